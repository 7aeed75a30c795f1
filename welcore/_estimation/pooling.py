"""(3.2): both samples' masses on one sorted set of points, placed in their cells and weighted by the window."""

from collections.abc import Sequence

import attrs
import numpy as np

from welcore._data.frozen import Floats, Frozen, Ints
from welcore._data.ranks import sort_distinct
from welcore._estimation.cells import Cells
from welcore._estimation.resolution import Resolution
from welcore._estimation.window import window_weight

PLACEMENTS = ("right", "middle", "left")


@attrs.frozen(slots=False, eq=False)
class Placed(Frozen):
    """One sample's masses at increasing `points`, and the part of them `inside` the window. Rows are resamples."""

    points: Floats
    masses: Floats
    inside: Floats


@attrs.frozen(slots=False, eq=False)
class Pooled(Frozen):
    """`columns[i]` finds sample i's points among `points`, and `shares[i]` is its ρ."""

    points: Floats
    placed: tuple[Placed, ...]
    columns: tuple[Ints, ...]
    shares: tuple[float, ...]

    def spread(self, which: int, values: Floats) -> Floats:
        """Values at one sample's points, as values at the pooled points."""
        wide = np.zeros((len(values), len(self.points)))
        wide[:, self.columns[which]] = values
        return wide

    def weight(self, which: int) -> Floats:
        """ω of (3.2), inside the window."""
        return self.spread(which, self.shares[which] * self.placed[which].inside)


def pool(cells: Sequence[Cells], parts: Sequence[Resolution], placement: str, also: Floats | None = None) -> Pooled:
    """`also` are further points to list, with no mass."""
    placed = tuple(_place(each, parts, placement) for each in cells)
    lists = [each.points for each in placed] + ([] if also is None else [also])
    points, columns = sort_distinct(np.concatenate(lists))
    split = np.split(columns, np.cumsum([len(each) for each in lists]))[: len(placed)]
    n = sum(each.sample.n for each in cells)
    return Pooled(points, placed, tuple(split), tuple(each.sample.n / n for each in cells))


def positions(cells: Cells, placement: str) -> Floats:
    """Where each resample's mass sits in each cell. A cell with no left end keeps its right end."""
    if placement == "right":
        return np.broadcast_to(cells.atoms, cells.masses.shape)
    lower = cells.lower()
    lower = np.where(lower > -np.inf, lower, cells.atoms)
    return lower if placement == "left" else lower + (cells.atoms - lower) / 2


def _place(cells: Cells, parts: Sequence[Resolution], placement: str) -> Placed:
    weight = window_weight(parts, cells.atoms)  # read at the right ends, wherever the mass then sits
    inside = cells.masses if weight is None else weight * cells.masses
    if placement == "right":
        return Placed(cells.atoms, cells.masses, inside)
    held = cells.masses > 0
    points, columns = sort_distinct(positions(cells, placement)[held])
    slots, shape = held.nonzero()[0] * len(points) + columns, (len(held), len(points))
    moved = (np.bincount(slots, each[held], shape[0] * shape[1]).reshape(shape) for each in (cells.masses, inside))
    return Placed(points, *(each.astype(np.float64) for each in moved))
