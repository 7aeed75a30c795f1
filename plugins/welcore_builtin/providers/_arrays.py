"""Array types, and the step from masses on a sample's positions to what a provider returns."""

import numpy as np
from numpy.typing import NDArray

from welcore import DataError, Distribution, DistributionBatch, Sample

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

EVERY_SCHEME = ("complete", "right", "left", "current-status", "doubly", "interval", "partly-interval")

# The optimality gap at which the iterative solvers stop: a tenth of what the core accepts.
TOLERANCE = 1e-10


def check_counts(sample: Sample, counts: Ints) -> None:
    """The kernels test no index, so a table of another shape must never reach them."""
    if counts.ndim != 2 or counts.shape[1] != len(sample.left):
        raise DataError(f"counts needs a column for each of the {len(sample.left)} rows, but has shape {counts.shape}")


def as_batch(sample: Sample, positions: Ints, masses: Floats) -> DistributionBatch:
    """From a column of `masses` for each of some increasing positions of `sample.ranks`, the tail included."""
    values = sample.ranks.values
    if len(positions) and positions[-1] == len(values):
        return DistributionBatch(values[positions[:-1]], masses[:, :-1], masses[:, -1])
    return DistributionBatch(values[positions], masses, np.zeros(len(masses)))


def without_unused(positions: Ints, masses: Floats) -> tuple[Ints, Floats]:
    used = masses.any(axis=0)
    return (positions, masses) if used.all() else (positions[used], masses.compress(used, axis=1))


def only_member(batch: DistributionBatch) -> Distribution:
    return Distribution(batch.atoms, batch.masses[0], tail_mass=batch.tail_mass[0])


def tally(counts: Ints, slots: Ints, size: int) -> Floats:
    """For each resample, the subjects in each of `size` slots, where row i belongs to `slots[i]`."""
    resamples = len(counts)
    if resamples > 1:
        slots = (slots + size * np.arange(resamples)[:, None]).ravel()
    totals = np.bincount(slots, weights=counts.ravel(), minlength=size * resamples)
    return np.asarray(totals, dtype=np.float64).reshape(resamples, size)


def for_kernel(array: Ints) -> Ints:
    """A contiguous, read-only view: numba would compile a kernel again for each other kind of array."""
    view = np.ascontiguousarray(array, dtype=np.int64).view()
    view.setflags(write=False)
    return view
