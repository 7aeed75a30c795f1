"""What is done without welcore: ordinary logistic regression on substituted values, or on the exact rows alone."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy.special import expit

from benchmarks.study.laws import Floats
from welcore import Sample


def substituted(sample: Sample, share: float) -> Floats:
    """This share of the limit for a non-detect, the last time seen for a survivor, and the middle of an interval."""
    left, right = sample.left, sample.right
    return np.select([np.isinf(left), np.isinf(right)], [share * right, left], (left + right) / 2)


def exact_only(sample: Sample) -> Floats:
    return np.where(sample.left == sample.right, sample.left, np.nan)


VALUES = {
    "limit": partial(substituted, share=1),
    "limit/√2": partial(substituted, share=0.5**0.5),
    "limit/2": partial(substituted, share=0.5),
    "exact rows": exact_only,
}


def regression(
    samples: Sequence[Sample], values: Callable[[Sample], Floats], term: Callable[[Floats], Floats]
) -> tuple[float, float] | None:
    """The exposure's coefficient and its sandwich error, which follows weights and clusters. None with no rows."""

    def joined(column: Callable[[Sample], object]) -> Floats:
        return np.concatenate([column(sample) for sample in samples])[kept]

    kept = np.isfinite(np.concatenate([values(sample) for sample in samples]))
    if not kept.any():
        return None
    first, case = samples[0], joined(lambda sample: np.full(len(sample.left), float(sample is samples[1])))
    columns = [term(joined(values))]
    columns += [joined(lambda sample, name=name: sample.covariates[name]) for name in first.covariates or ()]
    stratum = np.zeros(len(case)) if first.strata is None else joined(lambda sample: sample.strata)
    z = np.column_stack([*columns, stratum[:, None] == np.unique(stratum)])
    weights = np.ones(len(case)) if first.weights is None else joined(lambda sample: sample.weights)
    clusters = np.arange(len(case)) if first.clusters is None else joined(lambda sample: sample.clusters)

    coefficients = np.zeros(z.shape[1])
    for _ in range(50):
        chance = expit(z @ coefficients)
        inverse = np.linalg.inv((z.T * weights * chance * (1 - chance)) @ z)
        influence = (weights * (case - chance))[:, None] * z @ inverse
        step = influence.sum(axis=0)
        coefficients += step
        if np.abs(step).max() < 1e-8:
            totals = np.bincount(np.unique(clusters, return_inverse=True)[1], influence[:, 0])
            return float(coefficients[0]), float(np.sqrt(len(totals) * totals.var(ddof=1)))
    return None
