"""Integrals over any range of positions, from a function's values at three Gauss nodes in each cell."""

from functools import cached_property
from typing import Any

import attrs
import numpy as np

from welcore._data.frozen import Bools, Floats, Ints

_NODES = 0.5 + np.sqrt(0.15) * np.array([-1.0, 0.0, 1.0])
_WEIGHTS = np.array([5, 8, 5]) / 18
# Column k holds the coefficients of the parabola that is 1 at node k and 0 at the other two.
_PARABOLAS = np.linalg.inv(np.vander(_NODES, increasing=True))
_NEAR_EDGES = np.array([1e-6, 1 - 1e-6])
_FEW_RANGES = 600


@attrs.frozen(slots=False, eq=False)
class Grid:
    """Cells between the `edges`. A node's mass is the function's value there times the node's weight."""

    edges: Floats

    @cached_property
    def nodes(self) -> Floats:
        return self._inside(_NODES)

    @cached_property
    def weights(self) -> Floats:
        return np.outer(np.diff(self.edges), _WEIGHTS).ravel()

    @property
    def checkpoints(self) -> Floats:
        """Just inside each cell's two edges."""
        return self._inside(_NEAR_EDGES)

    def miss(self, at_nodes: Floats, at_checkpoints: Floats) -> Floats:
        """For each cell, the furthest that any column is from its parabola."""
        cells = len(self.edges) - 1
        predicted = np.vander(_NEAR_EDGES, 3, increasing=True) @ _PARABOLAS @ at_nodes.reshape(cells, 3, -1)
        miss: Floats = np.abs(predicted - at_checkpoints.reshape(cells, 2, -1)).max(axis=(1, 2))
        return miss

    def halved(self, cells: Bools | slice = slice(None)) -> "Grid":
        return Grid(np.union1d(self.edges, ((self.edges[:-1] + self.edges[1:]) / 2)[cells]))

    def locate(self, t: Floats) -> tuple[Ints, Floats]:
        """The cell that starts at or before t, and the share of each of its nodes' masses that lies below t."""
        cell = self.edges.searchsorted(t, side="right") - 1
        part = (t - self.edges[cell]) / np.append(np.diff(self.edges), 1)[cell]
        return cell, np.column_stack((part, part**2 / 2, part**3 / 3)) @ (_PARABOLAS / _WEIGHTS)

    def interpolate(self, at_nodes: Floats, t: Floats) -> Floats:
        """The parabola of each position's cell, which is the one that ends at or after it."""
        cell = (self.edges.searchsorted(t) - 1).clip(0, len(self.edges) - 2)
        part = (t - self.edges[cell]) / np.diff(self.edges)[cell]
        weights = np.vander(part, 3, increasing=True) @ _PARABOLAS
        return np.asarray((weights * at_nodes.reshape(-1, 3)[cell]).sum(axis=1))

    def shares(self, left: Floats, right: Floats) -> Floats:
        """The share of each node's mass in each range (left, right], as a full matrix."""
        return self.below(right) - self.below(left)

    def below(self, t: Floats) -> Floats:
        """The same for the ranges that end at t and have no start."""
        cell, part = self.locate(t)
        shares = (np.arange(len(self.nodes) + 3) < 3 * cell[:, None]).astype(np.float64)
        np.put_along_axis(shares, 3 * cell[:, None] + np.arange(3), part, axis=1)
        return shares[:, :-3]

    def _inside(self, parts: Floats) -> Floats:
        return (self.edges[:-1, None] + np.outer(np.diff(self.edges), parts)).ravel()


class Ranges:
    """`Grid.shares` for many ranges, at a cost that does not grow with the number of nodes.

    A range's total is a difference of two running totals, plus a part of a cell at each end. Totals run from the
    nearer end of the grid, so that a small tail keeps its digits.
    """

    def __init__(self, grid: Grid, left: Floats, right: Floats, middle: float) -> None:
        self._cells = cells = len(grid.edges) - 1
        from_top = (left > middle) | (right == grid.edges[-1])
        totals_at = 3 * cells + 3 + (cells + 1) * from_top
        columns, entries = np.empty((len(left), 2, 4), dtype=np.int64), np.empty((len(left), 2, 4))
        for side, (end, sign) in enumerate(((left, -1), (right, 1))):
            cell, part = grid.locate(end)
            columns[:, side, :3], entries[:, side, :3] = 3 * cell[:, None] + np.arange(3), sign * part
            columns[:, side, 3], entries[:, side, 3] = totals_at + cell, sign
        self._matrix = _matrix_of(columns.reshape(-1, 8), entries.reshape(-1, 8), 5 * cells + 5)
        self._transposed: Any = self._matrix.T

    def totals(self, masses: Floats) -> Floats:
        """shares @ masses, where `masses` has a row for each node."""
        cells = self._cells
        in_cells = masses.reshape(cells, 3, -1).sum(axis=1)
        table = np.zeros((5 * cells + 5, masses.shape[1]))
        table[: 3 * cells] = masses
        table[3 * cells + 4 : 4 * cells + 4] = in_cells.cumsum(axis=0)
        table[4 * cells + 4 : -1] = -in_cells[::-1].cumsum(axis=0)[::-1]
        return np.asarray(self._matrix @ table)

    def spread(self, values: Floats) -> Floats:
        """values @ shares, where `values` has an entry for each range."""
        cells, table = self._cells, self._transposed @ values
        from_bottom = table[3 * cells + 4 : 4 * cells + 4][::-1].cumsum()[::-1]
        from_top = table[4 * cells + 4 : -1].cumsum()
        return np.asarray(table[: 3 * cells] + (from_bottom - from_top).repeat(3))


def _matrix_of(columns: Ints, entries: Floats, width: int) -> Any:
    """Entries in one place add up. A small matrix is full, which spares a first run the import of SciPy."""
    if len(columns) <= _FEW_RANGES:
        places = columns + width * np.arange(len(columns))[:, None]
        return np.bincount(places.ravel(), entries.ravel(), len(columns) * width).reshape(-1, width)
    from scipy.sparse import csr_array

    starts = np.arange(0, entries.size + 1, entries.shape[1])
    matrix = csr_array((entries.ravel(), columns.ravel(), starts), shape=(len(columns), width))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix
