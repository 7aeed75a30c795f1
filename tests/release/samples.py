"""Samples made without a random generator, so that every version of NumPy makes the same ones."""

import numpy as np

from welcore import Sample


def exponential(n, mean, step=2):
    """Exp(mean) at the fractional parts of multiples of √step, which fill (0, 1) evenly."""
    return np.round(-mean * np.log(np.arange(1, n + 1) * np.sqrt(step) % 1), 4) + 0.01


def censored(x, scheme):
    n = len(x)
    first = exponential(n, 0.5, 3)
    second = first + exponential(n, 1.5, 7)
    code = np.where(x <= first, 3, np.where(x > second, 2, 1))
    exact, rest = x[::2], slice(1, None, 2)
    match scheme:
        case "complete":
            return Sample.complete(x=x, counts=1 + np.arange(n) % 3)
        case "right":
            return Sample.right_censored(time=np.minimum(x, second), event=x <= second, counts=None)
        case "left":
            return Sample.left_censored(value=np.maximum(x, first), detected=x > first, counts=None)
        case "doubly":
            return Sample.doubly_censored(value=np.clip(x, first, second), delta=code, counts=None)
        case "current-status":
            return Sample.current_status(time=3 * first, delta=x <= 3 * first, counts=None)
        case "interval":
            return Sample.interval_case2(first=first, second=second, delta=code, counts=None)
        case "partly-1":
            return Sample.partly_interval_case1(exact=exact, time=second[rest], delta=(x <= second)[rest], counts=None)
        case "partly-2":
            flags = np.column_stack([code == 3, code == 1, code == 2])[rest]
            return Sample.partly_interval(exact=exact, exams=np.c_[first, second][rest], delta=flags, counts=None)
        case "limits":
            below = x < 0.3
            return Sample(np.where(below, -np.inf, x), np.where(below, 0.3, x), right_open=below, counts=None)
    raise ValueError(scheme)


def pair(control, case, n=(70, 45)):
    x0, x1 = exponential(n[0], 1), exponential(n[1], 1.7, 5)
    return {"control": censored(x0, control), "case": censored(x1, case)}


def delayed(n, mean, step):
    entry = np.maximum(exponential(n, 0.3, 11) - 0.2, 0)
    death, end = entry + exponential(n, mean, step), entry + exponential(n, 4, 13)
    right = np.where(death <= end, death, np.inf)
    return Sample(left=np.minimum(death, end), right=right, scheme="left-truncated", extra={"entry": entry})
