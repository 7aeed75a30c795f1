"""The range in which a sample still has enough subjects under observation."""

import numpy as np

from welcore._data.frozen import Floats
from welcore._data.sample import Sample

# With fewer subjects than this beyond a point, resamples understate the error of a censored sample's curve there.
_ENOUGH = 10


def enough_at_risk(sample: Sample) -> float:
    return min(_ENOUGH, sample.n / 4)


def well_observed(sample: Sample) -> tuple[float, float]:
    """Beyond each end, fewer than enough subjects remain. A side without censoring has no end."""
    enough = enough_at_risk(sample)
    first = _nth_smallest(sample.right, sample, enough) if (sample.left == -np.inf).any() else -np.inf
    last = -_nth_smallest(-sample.left, sample, enough) if (sample.right == np.inf).any() else np.inf
    return first, last


def _nth_smallest(values: Floats, sample: Sample, n: float) -> float:
    order = values.argsort()
    return float(values[order[sample.counts[order].cumsum().searchsorted(n)]])
