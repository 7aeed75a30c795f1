"""Array types, and the step from masses on a sample's positions to what a provider returns."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from welcore import DataError, Distribution, DistributionBatch, Sample

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
# Numbers of subjects, or sums of their sampling weights on any scale.
Counts = NDArray[np.int64 | np.float64]
# Unsigned, so that numba leaves out its test for an index from the end. Kernels hold flags in these too, as 0 and 1.
Indices = NDArray[np.uint32]

EVERY_SCHEME = ("complete", "right", "left", "current-status", "doubly", "interval", "partly-interval")

# The optimality gap at which the iterative solvers stop: a tenth of what the core accepts.
TOLERANCE = 1e-10
# Masses that only a few rows in a million tell apart barely show in the gap. So a solver also waits for a Newton step
# that moves no mass by more than this, which leaves an error of about its square.
SETTLED = 2e-5


class Found(NamedTuple):
    """What a kernel fills in: each resample's number of atoms, then their positions and masses end to end."""

    atoms: Ints
    positions: Indices
    masses: Floats

    @classmethod
    def empty(cls, resamples: int, most_atoms: int) -> Self:
        room = resamples * most_atoms + 1  # a loop without branches writes one place ahead
        return cls(np.empty(resamples, np.int64), np.empty(room, np.uint32), np.empty(room))

    def to_distribution(self, sample: Sample) -> Distribution:
        """The first resample's."""
        return as_distribution(sample, self.positions[: self.atoms[0]], self.masses[: self.atoms[0]])

    def to_batch(self, sample: Sample) -> DistributionBatch:
        """On the positions that some resample uses. A resample with no atoms has failed, and gets a row of NaN."""
        positions = self.positions[: self.atoms.sum()].astype(np.int64)
        is_used = np.zeros(len(sample.ranks.values) + 1, dtype=np.bool_)
        is_used[positions] = is_used[-1] = True
        used = is_used.nonzero()[0]
        table = np.zeros((len(self.atoms), len(used)))
        row_starts = np.repeat(np.arange(len(table)) * len(used), self.atoms)
        table.ravel()[row_starts + (is_used.cumsum() - 1)[positions]] = self.masses[: len(positions)]
        table[self.atoms == 0] = np.nan
        return as_batch(sample, used, table)


def check_counts(sample: Sample, counts: Counts) -> None:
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


def as_distribution(sample: Sample, positions: Ints | Indices, masses: Floats) -> Distribution:
    """As `as_batch`, for one set of masses. Those that are 0 are left out."""
    values, tail_mass = sample.ranks.values, 0.0
    if positions[-1] == len(values):
        positions, masses, tail_mass = positions[:-1], masses[:-1], masses[-1]
    if np.count_nonzero(masses) < len(masses):
        positions, masses = positions[masses != 0], masses[masses != 0]
    return Distribution(values.take(positions), masses, tail_mass=tail_mass)


def tally(counts: Counts, slots: Ints, size: int) -> Floats:
    """For each resample, the subjects in each of `size` slots, where row i belongs to `slots[i]`."""
    if len(counts) > 1:
        slots = (slots + size * np.arange(len(counts))[:, None]).ravel()
    totals = np.bincount(slots, counts.ravel(), len(counts) * size)
    return totals.astype(np.float64, copy=False).reshape(len(counts), size)
