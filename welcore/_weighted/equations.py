"""(3.10), as the gradient of the convex loss (A.1). For any number of groups that is a multinomial logistic loss.

At a point, group g has a chance proportional to ρ·k·φ, with its own ρ, k and φ. Every array has a row for each
resample, and one row of η may stand for all of them. BLAS is avoided, since its last digits depend on the number of
threads in a worker.
"""

from collections.abc import Sequence
from itertools import pairwise

import attrs
import numpy as np

from welcore._data.frozen import Bools, Floats, Ints

# The log of a chance of 0. Unlike -inf, it can be multiplied by a weight of 0.
NEVER = -1e300
_IN_CACHE, _FEWEST_POINTS = 2**18, 256


def integrate(masses: Floats, integrands: Floats) -> Floats:
    """Σ mass · h for each row h of `integrands`."""
    integrals: Floats = np.einsum("...m,jm->...j", masses, integrands)
    return integrals


@attrs.frozen(eq=False)
class Block:
    """The terms of one stratum. `weight` is ω (3.2), and `spans[g]` finds group g's own points.

    Group g's log ρ·k·φ is `shifts[g] + η[columns[g]] @ z[g]`. The reference has no columns and no rows in z.
    """

    weight: Floats
    spans: tuple[slice, ...]
    shifts: tuple[Floats, ...]
    z: tuple[Floats, ...]
    columns: tuple[Ints, ...]

    @property
    def others(self) -> range:
        return range(1, len(self.spans))

    def take(self, rows: Ints | Bools) -> "Block":
        shifts = tuple(shift if len(shift) == 1 else shift[rows] for shift in self.shifts)
        return attrs.evolve(self, weight=self.weight[rows], shifts=shifts)

    def log_odds(self, eta: Floats, group: int) -> Floats:
        values = self.shifts[group]
        if group:
            values = values + np.einsum("bj,jm->bm", eta[:, self.columns[group]], self.z[group])
        return values

    def chances(self, eta: Floats) -> Sequence[Floats]:
        """Each group's chance at each point."""
        if len(self.spans) == 2:
            return _chances_of_two(self.log_odds(eta, 1) - self.shifts[0])
        odds = np.stack(np.broadcast_arrays(*(self.log_odds(eta, group) for group in range(len(self.spans)))))
        odds -= odds.max(axis=0)
        np.exp(odds, out=odds)
        odds /= odds.sum(axis=0)
        return list(odds)

    def residual(self, chances: Sequence[Floats], group: int) -> Floats:
        """A group's terms of (3.10): ω · (its chance − whether the point is its own). They are also ρ(G̃ − Ĝ)."""
        own = self.spans[group]
        residual = self.weight * chances[group]
        np.multiply(self.weight[:, own], -_complement(chances, group, own), out=residual[:, own])
        return residual

    def add_gradient(self, chances: Sequence[Floats], gradient: Floats) -> None:
        """(3.10)."""
        for group in self.others:
            gradient[:, self.columns[group]] += integrate(self.residual(chances, group), self.z[group])

    def add_hessian(self, chances: Sequence[Floats], hessian: Floats) -> None:
        """(A.2)."""
        for group in self.others:
            columns, z, expected = self.columns[group], self.z[group], self.weight * chances[group]
            hessian[:, columns[:, None], columns] += _squares(expected * _complement(chances, group, slice(None)), z)
        if len(self.others) > 1:
            columns = np.concatenate(self.columns)
            hessian[:, columns[:, None], columns] -= _between_groups(self.weight, chances[1:], self.z[1:])

    def loss(self, eta: Floats) -> Floats:
        """(A.1), up to a constant and a factor: −Σ ω · log(the chance of the point's own group)."""
        odds = np.stack(np.broadcast_arrays(*(self.log_odds(eta, group) for group in range(len(self.spans)))))
        odds -= odds.max(axis=0)
        terms = np.log1p((np.exp(odds) * (odds < 0)).sum(axis=0) + ((odds == 0).sum(axis=0) - 1))
        for group, own in enumerate(self.spans):
            terms[:, own] -= odds[group, :, own]
        return np.asarray((self.weight * terms).sum(axis=1))


@attrs.frozen(eq=False)
class Equations:
    """The sum over the strata. `idle` marks, for each resample, the intercepts on which nothing bears."""

    blocks: tuple[Block, ...]
    idle: Bools

    def take(self, rows: Ints | Bools) -> "Equations":
        return Equations(tuple(block.take(rows) for block in self.blocks), self.idle[rows])

    def gradient(self, eta: Floats) -> Floats:
        gradient = np.zeros(self.idle.shape)
        for block in self.blocks:
            block.add_gradient(block.chances(eta), gradient)
        return gradient

    def derivatives(self, eta: Floats) -> tuple[Floats, Floats]:
        gradient = np.zeros(self.idle.shape)
        hessian = self.idle[:, :, None] * np.eye(self.idle.shape[1])  # which keeps an idle intercept where it is
        for block in self.blocks:
            chances = block.chances(eta)
            block.add_gradient(chances, gradient)
            block.add_hessian(chances, hessian)
        return gradient, hessian

    def loss(self, eta: Floats) -> Floats:
        return np.asarray(np.sum([block.loss(eta) for block in self.blocks], axis=0))


def _chances_of_two(log_odds: Floats) -> list[Floats]:
    """With one exponential in place of two, and each to full relative precision. It overwrites its argument."""
    odds = np.exp(log_odds.clip(-700, 700, out=log_odds), out=log_odds)
    first = odds + 1
    np.reciprocal(first, out=first)
    odds *= first
    return [first, odds]


def _complement(chances: Sequence[Floats], group: int, points: slice) -> Floats:
    return chances[1 - group][:, points] if len(chances) == 2 else 1 - chances[group][:, points]


def _between_groups(weight: Floats, chances: Sequence[Floats], z: Sequence[Floats]) -> Floats:
    """Σ ω · (chance · z of one group) · (chance · z of another), and 0 within a group. A few points go at a time."""
    ends = np.cumsum([len(each) for each in z]).tolist()
    sums = np.zeros((len(weight), ends[-1], ends[-1]))
    step = max(_IN_CACHE // (len(weight) * ends[-1]), _FEWEST_POINTS)
    for points in (slice(first, first + step) for first in range(0, weight.shape[1], step)):
        terms = np.hstack([chance[:, None, points] * rows[:, points] for chance, rows in zip(chances, z, strict=True)])
        for start, end in pairwise(ends):
            own = terms[:, start:end] * weight[:, None, points]
            sums[:, start:end, :start] += np.einsum("bim,bjm->bij", own, terms[:, :start])
    return sums + sums.transpose(0, 2, 1)


def _squares(masses: Floats, z: Floats) -> Floats:
    """Σ mass · a · b for each two rows a and b of z."""
    squares = np.empty((len(masses), len(z), len(z)))
    for j, row in enumerate(z):
        sums = integrate(masses * row, z[: j + 1]) if len(masses) <= j else integrate(masses, row * z[: j + 1])
        squares[:, j, : j + 1] = squares[:, : j + 1, j] = sums
    return squares
