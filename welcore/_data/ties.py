"""The one tie rule, applied before any provider runs."""

from collections.abc import Sequence

import numpy as np

from welcore._data.errors import DataError
from welcore._data.frozen import Floats
from welcore._data.sample import Sample, altered, is_settled, take_rows
from welcore._data.schemes import TIE_TOLERANCE


def settle(samples: Sequence[Sample]) -> list[Sample]:
    """Merge values that differ by rounding alone, within and across the samples; then close the open right ends.

    Rows with a count of 0 hold nobody, and are left out so that they shape no cell.
    """
    if all(is_settled(sample) for sample in samples):
        return list(samples)
    samples = [_observed(sample) for sample in samples]
    if len(samples) == 1:
        values = samples[0].ranks.values
    else:
        values = np.sort(np.concatenate([sample.ranks.values for sample in samples]))
    steps = values[1:] - values[:-1]
    tied = steps <= TIE_TOLERANCE * np.abs(values[1:])
    if np.count_nonzero(tied) and steps[tied].any():
        # The smallest stands for its ties, so that a cdf read at any of them includes their step.
        kept = values[np.concatenate(([True], ~tied))]
        samples = [
            altered(sample, left=_round_down(sample.left, kept), right=_round_down(sample.right, kept))
            for sample in samples
        ]
    return [_close_ends(sample) for sample in samples]


def _observed(sample: Sample) -> Sample:
    if np.count_nonzero(sample.counts) == len(sample.counts):
        return sample
    rows = sample.counts.nonzero()[0]
    return take_rows(sample, rows, sample.counts[rows])


def _round_down(ends: Floats, kept: Floats) -> Floats:
    return np.where(np.isfinite(ends), kept[np.searchsorted(kept, ends, side="right") - 1], ends)


def _close_ends(sample: Sample) -> Sample:
    if not np.count_nonzero(sample.right_open):
        return altered(sample, _settled=True)
    moved = sample.right_open & (sample.right < np.inf)
    right = np.where(moved, np.nextafter(sample.right, -np.inf), sample.right)
    empty = np.flatnonzero(moved & (right <= sample.left))
    if empty.size:
        raise DataError(f"right_open: {sample.describe_row(empty[0])} excludes the only value that it allows")
    return altered(sample, right=right, right_open=np.zeros_like(moved), _settled=True)
