"""One sample's NPMLEs under several sets of counts. A plain fit is a batch of one, so both share all later code."""

from collections.abc import Sequence

import attrs
import numpy as np

from welcore._data.distribution import Distribution, stated_lower, stated_resolved
from welcore._data.frozen import Counts, Floats, Ints
from welcore._data.ranks import sort_distinct
from welcore._data.sample import Sample, take_rows


@attrs.frozen(eq=False)
class Cells:
    """`counts`, `masses` and `tail_mass` have a row for each resample. Each row of `counts` adds up to n.

    The last two fields are NaN where unstated.
    """

    sample: Sample
    counts: Counts
    atoms: Floats
    masses: Floats
    tail_mass: Floats
    stated_resolved: Floats | None = None
    stated_lower: Floats | None = None

    def distribution(self, b: int) -> Distribution:
        """The NPMLE of one resample."""
        held, stated = self.masses[b] > 0, self.stated_resolved
        resolved = None if stated is None or np.isnan(stated[b]).any() else (stated[b, 0], stated[b, 1])
        return Distribution(self.atoms[held], self.masses[b, held], tail_mass=self.tail_mass[b], resolved=resolved)

    def resample(self, b: int) -> Sample:
        return rows_drawn(self.sample, self.counts[b])

    def lower(self) -> Floats:
        """Each cell's left end: the resample's largest left end below the atom, or the atom where a row is exact."""
        starts = row_starts(self.sample.left, self.sample.right)
        order = starts.argsort()
        latest = np.zeros((len(self.counts), len(order) + 1), dtype=np.int64)
        np.maximum.accumulate((self.counts[:, order] > 0) * np.arange(1, len(order) + 1), axis=1, out=latest[:, 1:])
        begun = starts[order].searchsorted(self.atoms, side="right")
        found: Floats = np.concatenate(([-np.inf], self.sample.left[order]))[latest[:, begun]]
        if self.stated_lower is None:
            return found
        return np.where(np.isnan(self.stated_lower), found, self.stated_lower)


def row_starts(left: Floats, right: Floats) -> Floats:
    """The least value that each row allows."""
    return np.where(left == right, left, np.nextafter(left, np.inf))


def running_totals(amounts: Counts, columns: Ints, slots: Ints, size: int) -> Counts:
    """For each resample and each of `size` slots, the total up to that slot. Column `columns[i]` goes in `slots[i]`.

    One sample is tallied, which needs no sort. A batch shares one sort, and then only adds.
    """
    if len(amounts) == 1:
        return np.bincount(slots, amounts[0].take(columns), size).astype(amounts.dtype, copy=False).cumsum()[None]
    running: Counts = np.zeros((len(amounts), len(slots) + 1), dtype=np.result_type(amounts))
    amounts.take(columns[slots.argsort(kind="stable")], axis=1).cumsum(axis=1, out=running[:, 1:])
    return running.take(np.bincount(slots, minlength=size).cumsum(), axis=1)


def rows_drawn(sample: Sample, counts: Counts) -> Sample:
    rows = counts.nonzero()[0]
    return take_rows(sample, rows, counts[rows])


def single(sample: Sample, distribution: Distribution) -> Cells:
    resolved, lower = stated_resolved(distribution), stated_lower(distribution)
    return Cells(
        sample,
        sample.counts[None],
        distribution.atoms,
        distribution.masses[None],
        np.array([distribution.tail_mass]),
        None if resolved is None else np.array([resolved]),
        None if lower is None else lower[None],
    )


def stack(sample: Sample, counts: Counts, distributions: Sequence[Distribution]) -> Cells:
    atoms, columns = sort_distinct(np.concatenate([each.atoms for each in distributions]))
    rows = np.repeat(np.arange(len(counts)), [len(each.atoms) for each in distributions])
    masses = np.zeros((len(counts), len(atoms)))
    masses[rows, columns] = np.concatenate([each.masses for each in distributions])
    resolved = lower = None
    if any(stated_resolved(each) is not None for each in distributions):
        resolved = np.array([stated_resolved(each) or (np.nan, np.nan) for each in distributions])
    if any(stated_lower(each) is not None for each in distributions):
        lower = np.full(masses.shape, np.nan)
        lower[rows, columns] = np.concatenate(
            [np.full(len(each.atoms), np.nan) if stated_lower(each) is None else each.lower for each in distributions]
        )
    return Cells(sample, counts, atoms, masses, np.array([each.tail_mass for each in distributions]), resolved, lower)
