"""The range in which a sample still has enough subjects under observation."""

import numpy as np

from welcore._data.frozen import Floats
from welcore._data.sample import Sample

# With fewer subjects than this beyond a point, resamples understate the error of a censored sample's curve there.
_ENOUGH = 10


def enough_at_risk(sample: Sample) -> float:
    return min(_ENOUGH, sample.n / 4)


def first_well_observed(sample: Sample) -> float:
    """Below it, fewer than enough subjects remain. Without left censoring there is no such end."""
    return _reached_by_enough(sample.right, sample) if (sample.left == -np.inf).any() else -np.inf


def last_well_observed(sample: Sample) -> float:
    """Beyond it, fewer than enough subjects remain. Without right censoring there is no such end."""
    return -_reached_by_enough(-sample.left, sample) if (sample.right == np.inf).any() else np.inf


def _reached_by_enough(values: Floats, sample: Sample) -> float:
    order = values.argsort()
    return float(values[order[sample.counts[order].cumsum().searchsorted(enough_at_risk(sample))]])
