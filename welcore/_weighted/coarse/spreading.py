"""Each bin's mass spread over the nodes inside it, in a fit and in its resamples."""

from collections.abc import Sequence

import attrs
import numpy as np

from welcore._data.frozen import Floats, Ints
from welcore._marginal.cells import Cells
from welcore._weighted.coarse.bins import Bins
from welcore._weighted.placement import Placed


@attrs.frozen(eq=False)
class Spread:
    """One sample's bins. Bin i has the nodes from `firsts[i]` up to `firsts[i + 1]`, at `x`.

    The nodes have `shares` of their bin, and `design` says how the shares' logarithms follow the coefficients of
    the stratum's shape. Those in turn follow the sample's `masses` between the ends `pieces`, by `response`.
    A `narrow` bin has its mass at its middle.
    """

    bins: Bins
    narrow: Bins
    firsts: Ints
    x: Floats
    shares: Floats
    design: Floats
    pieces: Floats
    masses: Floats
    response: Floats

    def change(self, cells: Cells) -> Floats:
        """What each resample's masses do to the coefficients."""
        masses = masses_between(self.pieces, at_middles(self.narrow, cells.atoms), cells.masses)
        return np.asarray(np.einsum("bp,cp->bc", masses - self.masses, self.response))

    def place(self, cells: Cells, change: Floats) -> Placed:
        cell, node = self._points(cells.atoms)
        x, masses, spread = at_middles(self.narrow, cells.atoms)[cell], cells.masses.take(cell, axis=1), node >= 0
        if spread.any():
            x[spread] = self.x[node[spread]]
            masses[:, spread] *= self._shares(change).take(node[spread], axis=1)
        return Placed(x, masses, cell, cells.atoms[cell])

    def slopes(self, atoms: Floats, values: Floats) -> Floats:
        """How each row's sum of `values`, which are the points' masses times an integrand, follows the coefficients."""
        node = self._points(atoms)[1]
        return np.array([np.bincount(node + 1, row, len(self.x) + 1)[1:] for row in values]) @ self.design

    def integrands(self, atoms: Floats, slopes: Floats) -> Floats:
        """How such sums follow the mass of each atom, by way of the shape."""
        piece = Bins.between(self.pieces).find(at_middles(self.narrow, atoms))
        return np.pad(self.response.T @ slopes.T, ((0, 1), (0, 0)))[piece]

    def _points(self, atoms: Floats) -> tuple[Ints, Ints]:
        """Each point's atom and node. An atom outside the bins is one point, whose node is −1."""
        index = self.bins.find(atoms)
        counts = np.append(np.diff(self.firsts), 1)[index]
        cell = np.repeat(np.arange(len(atoms)), counts)
        first = np.where(index >= 0, self.firsts[index], -1)
        return cell, (first - counts.cumsum() + counts)[cell] + np.arange(len(cell))

    def _shares(self, change: Floats) -> Floats:
        shares = self.shares * np.maximum(1 + np.einsum("bc,nc->bn", change, self.design), 0)
        totals = np.add.reduceat(shares, self.firsts[:-1], axis=1)
        return np.asarray(shares / np.repeat(totals, np.diff(self.firsts), axis=1))


@attrs.frozen(eq=False)
class Spreading:
    """Of one stratum. Its shape is fitted once, and follows a resample's masses to first order."""

    spreads: tuple[Spread, ...]

    def place(self, cells: Sequence[Cells]) -> tuple[Placed, ...]:
        pairs = list(zip(self.spreads, cells, strict=True))
        change = np.sum([spread.change(each) for spread, each in pairs], axis=0)
        return tuple(spread.place(each, change) for spread, each in pairs)

    def pull_back(self, atoms: Sequence[Floats], values: dict[int, Floats]) -> list[Floats]:
        """What the shape adds to each sample's integrands at its NPMLE's atoms, given some samples' summands."""
        slopes = np.sum([self.spreads[group].slopes(atoms[group], each) for group, each in values.items()], axis=0)
        return [spread.integrands(each, slopes) for spread, each in zip(self.spreads, atoms, strict=True)]


def at_middles(narrow: Bins, atoms: Floats) -> Floats:
    if not len(narrow):
        return atoms
    index = narrow.find(atoms)
    return np.where(index >= 0, (narrow.upper - narrow.widths / 2)[index], atoms)


def masses_between(ends: Floats, x: Floats, masses: Floats) -> Floats:
    """With a row for each resample."""
    starts = x.searchsorted(ends, side="right")
    held = np.flatnonzero(np.diff(starts))
    found = np.zeros((len(masses), len(ends) - 1))
    if len(held):
        found[:, held] = np.add.reduceat(masses[:, : starts[-1]], starts[held], axis=1)
    return found
