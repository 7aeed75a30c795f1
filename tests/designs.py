"""Seeded random samples under each built-in scheme. The censoring suits values on the scale of Exp(1).

Groups differ in size, since equal ones hide a share that is taken from the wrong group.
"""

import numpy as np

from welcore import Sample

SCHEMES = ("complete", "right", "left", "current-status", "doubly", "interval", "partly-interval")
RELEASED = {"window": "common", "placement": "right"}


def censor(x, scheme, rng):
    n = len(x)
    first = rng.exponential(0.5, n)
    second = first + rng.exponential(1.5, n)
    code = np.where(x <= first, 3, np.where(x > second, 2, 1))
    match scheme:
        case "complete":
            return Sample.complete(x)
        case "right":
            return Sample.right_censored(np.minimum(x, second), x <= second)
        case "left":
            return Sample.left_censored(np.maximum(x, first), x > first)
        case "current-status":
            return Sample.current_status(3 * first, x <= 3 * first)
        case "doubly":
            return Sample.doubly_censored(np.clip(x, first, second), code)
        case "interval":
            return Sample.interval_case2(first, second, code)
        case "partly-interval":
            coarse, exact = Sample.interval_case2(first, second, code), np.arange(n) % 2 == 0
            return Sample(np.where(exact, x, coarse.left), np.where(exact, x, coarse.right))
    raise ValueError(scheme)


def tilted_pair(n, scheme, rng, beta=0.5):
    """n from Exp(1), and 1.5 n from its logistic tilt, for which θ = (ln(1 − β), β)."""
    x0, x1 = rng.exponential(1, n), rng.exponential(1 / (1 - beta), 3 * n // 2)
    return censor(x0, scheme, rng), censor(x1, scheme, rng)


def length_biased_pair(n, scheme, rng):
    """n from Exp(1), and 0.6 n from its length-biased form, for which θ = 1."""
    return censor(rng.exponential(1, n), scheme, rng), censor(rng.gamma(2, 1, 3 * n // 5), scheme, rng)
