"""The likelihood on a sample's innermost intervals, in NumPy: what the cvxpy provider maximises."""

from typing import Self

import attrs
import numpy as np

from welcore import Sample
from welcore_builtin.providers._arrays import Floats, Ints


@attrs.frozen(eq=False)
class Cells:
    """Distinct rows, of which row i holds the cells `start[i]` up to but not including `stop[i]`."""

    positions: Ints  # of the cells' right ends
    start: Ints
    stop: Ints
    weight: Floats  # the rows' shares of the subjects

    @classmethod
    def of(cls, sample: Sample) -> Self:
        present = sample.counts > 0
        first, last = sample.ranks.first[present], sample.ranks.last[present]
        ends = np.unique(last)
        # A right end closes a cell if some row has begun since the right end before it.
        positions = ends[np.unique(ends.searchsorted(first))]
        nodes = len(positions) + 1
        keys, rows = np.unique(
            positions.searchsorted(first) * nodes + positions.searchsorted(last, side="right"), return_inverse=True
        )
        weight = np.bincount(rows, sample.counts[present]) / sample.counts.sum()
        return cls(positions, keys // nodes, keys % nodes, weight)

    @property
    def size(self) -> int:
        return len(self.positions)

    def row_sums(self, masses: Floats) -> Floats:
        """Each row's total of `masses`, from cumulative sums that carry their rounding errors along."""
        rounded = np.concatenate(([0.0], masses.cumsum()))
        taken = np.diff(rounded)
        lost = np.concatenate(([0.0], ((rounded[:-1] - (rounded[1:] - taken)) + (masses - taken)).cumsum()))
        sums: Floats = (rounded[self.stop] - rounded[self.start]) + (lost[self.stop] - lost[self.start])
        return sums

    def cell_sums(self, terms: Floats) -> Floats:
        """Each cell's total of `terms` over the rows that hold it."""
        change = np.bincount(self.start, terms, self.size + 1) - np.bincount(self.stop, terms, self.size + 1)
        return change[:-1].cumsum(dtype=np.float64)

    def gradient(self, masses: Floats) -> Floats:
        """At the maximum this is at most 1, and 1 wherever there is mass."""
        return self.cell_sums(self.weight / self.row_sums(masses))
