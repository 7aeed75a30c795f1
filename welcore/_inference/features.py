"""What is kept of each resample beside θ̃. Its size does not grow with the rows."""

import attrs
import numpy as np

from welcore._data.frozen import Floats, Frozen
from welcore._estimation.equations import integrate
from welcore._estimation.estimate import Estimate
from welcore._estimation.pooling import Pooled

_GRID_BY_MASS = 384
_GRID_BY_VALUE = 128
_RANK_KNOTS = 17


@attrs.frozen(slots=False, eq=False)
class AddedTerm(Frozen):
    """A function of x that the model lacks: the next Legendre polynomial, in the rank of x among the rows' ends.

    Unlike log x or x², it exists for every x, is bounded, and does not depend on the unit. A second, more wavy term
    is left out: with it, the test rejected about one true model in ten at n = 200.
    """

    knots: Floats
    ranks: Floats
    degree: int

    @classmethod
    def of(cls, estimate: Estimate) -> "AddedTerm":
        samples = [group.sample for group in estimate.groups]
        ends = np.concatenate([end for sample in samples for end in (sample.left, sample.right)])
        counts = np.concatenate([np.tile(sample.counts, 2) for sample in samples])
        modelled = estimate.pooled.points[estimate.solution.modelled]
        inside = (ends >= modelled[0]) & (ends <= modelled[-1])
        values, index = np.unique(np.concatenate((ends[inside], modelled[[0, -1]])), return_inverse=True)
        tally = np.bincount(index, np.concatenate((counts[inside], (1, 1))))
        ranks = (tally.cumsum() - tally / 2) / tally.sum()
        # Few knots keep the term smooth, which its √n rate needs.
        kept = np.unique(ranks.searchsorted(np.linspace(0, ranks[-1], _RANK_KNOTS)))
        return cls(values[kept], 2 * ranks[kept] - 1, len(estimate.theta))

    def __call__(self, x: Floats) -> Floats:
        """As one column."""
        return np.asarray(np.polynomial.legendre.legvander(np.interp(x, self.knots, self.ranks), self.degree)[:, -1:])


def moment_differences(weight0: Floats, weight1: Floats, z: Floats, shares: tuple[float, ...]) -> Floats:
    """∫ k·z d(Ĝ − F̂), which is (3.10) at φ ≡ 1."""
    return integrate(weight1, z) / shares[1] - integrate(weight0, z) / shares[0]


def curve_grid(estimate: Estimate) -> Floats:
    """Every value at which a resample's curve can step; or, of very many, a set that is dense in mass and in x."""
    points = estimate.pooled.points
    values = np.unique(np.concatenate([points, *(group.sample.ranks.values for group in estimate.groups)]))
    if len(values) <= _GRID_BY_MASS + _GRID_BY_VALUE:
        return values
    pooled = estimate.pooled
    mass = np.sum([pooled.spread(which, placed.masses) for which, placed in enumerate(pooled.placed)], axis=0).cumsum()
    levels = mass[-1] * np.sin(np.linspace(0, np.pi / 2, _GRID_BY_MASS)) ** 2  # denser in the tails
    by_value = values[values.searchsorted(np.linspace(values[0], values[-1], _GRID_BY_VALUE))]
    return np.union1d(points[mass.searchsorted(levels)], by_value)


def fitted_curves(pooled: Pooled, summed_residual: Floats, grid: Floats) -> Floats:
    """F̃ and G̃ on the grid, with axes resample, sample and point."""
    shift = _steps_at(summed_residual, pooled.points, grid)
    curves = [
        _steps_at(placed.masses.cumsum(axis=1), placed.points, grid) + sign * shift / share
        for placed, share, sign in zip(pooled.placed, pooled.shares, (-1, 1), strict=True)
    ]
    return np.stack(curves, axis=1)


def _steps_at(cumulative: Floats, points: Floats, grid: Floats) -> Floats:
    if not len(points):
        return np.zeros((len(cumulative), len(grid)))
    passed = points.searchsorted(grid, side="right")
    return cumulative.take(passed - 1, axis=1) * (passed > 0)
