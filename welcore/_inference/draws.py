"""Which subjects each resample holds. It depends on the seed and the data, and not on row order or on workers."""

import secrets
from numbers import Integral
from typing import Any

import numpy as np

from welcore._data.errors import DataError
from welcore._data.frozen import Ints, read_only
from welcore._data.sample import Sample, take_rows

# Rows times resamples in a batch: enough to hide Python's overhead, and little enough to stay in the cache.
_BATCH_ENTRIES = 2**17
_LARGEST_BATCH = 256
# With more subjects a row than this, a multinomial draw is quicker than drawing the subjects.
_SUBJECTS_PER_ROW = 8


def as_seed(rng: Any) -> int:
    """One integer that repeats the run, whatever was passed."""
    if rng is None:
        return secrets.randbits(32)
    try:
        generator = np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise DataError(f"rng must be a seed of 0 or more, a numpy.random.Generator or None, not {rng!r}") from None
    return int(rng) if isinstance(rng, Integral) else int(generator.integers(2**53))


def distinct_rows(sample: Sample) -> Sample:
    """The rows in sorted order, with equal ones merged into counts."""
    columns = [*(sample.extra[name] for name in sorted(sample.extra)), sample.right, sample.left]
    order = np.lexsort(columns)
    fresh = np.zeros(len(order), dtype=np.bool_)
    fresh[0] = True
    for column in columns:
        ordered = column[order]
        fresh[1:] |= ordered[1:] != ordered[:-1]
    return take_rows(sample, order[fresh], np.add.reduceat(sample.counts[order], fresh.nonzero()[0]))


def batch_size(samples: list[Sample]) -> int:
    return max(1, min(_BATCH_ENTRIES // sum(len(sample.left) for sample in samples), _LARGEST_BATCH))


def draw_counts(sample: Sample, seed: int, batch: int, which: int, size: int) -> Ints:
    """The n out of n bootstrap of section 5, as each row's count in each of `size` resamples."""
    generator = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(batch, which)))
    rows = len(sample.counts)
    if sample.n > _SUBJECTS_PER_ROW * rows:
        return read_only(generator.multinomial(sample.n, sample.counts / sample.n, size))
    drawn = generator.integers(sample.n, size=(size, sample.n))
    if sample.n > rows:
        drawn = np.repeat(np.arange(rows), sample.counts)[drawn]
    drawn += np.arange(size)[:, None] * rows
    return read_only(np.bincount(drawn.ravel(), minlength=size * rows).reshape(size, rows))
