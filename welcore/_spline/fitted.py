"""Each group's fitted distribution, over all of its strata and covariates."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from welcore._data.distribution import Distribution
from welcore._data.frozen import Floats
from welcore._spline.adjusted import AdjustedLikelihood
from welcore._spline.axis import Axis
from welcore._spline.likelihood import Likelihood
from welcore._spline.solution import Solution

_FEW_ENDS = 400
_ATOMS = 2000
_SLIGHT_SHARE, _SLIGHT_SUBJECTS = 0.01, 2


def node_masses(likelihood: Likelihood, psi: Floats, weights: Sequence[Floats]) -> Floats:
    """A row for each group, which adds up to 1 over the nodes of all strata in turn."""
    found = []
    for piece, members in likelihood.pieces:
        own = [weights[i] for i in members]
        if isinstance(piece, AdjustedLikelihood):
            found += list(piece.joint_masses(psi, piece.gather(own)))
        else:
            found.append(piece.distribution(psi)[0] * own[0].sum())
    groups = len(found) // len(likelihood.strata)
    masses = np.array([np.concatenate(found[group::groups]) for group in range(groups)])
    return np.asarray(masses / masses.sum(axis=1, keepdims=True))


def shares_below(likelihood: Likelihood, x: Floats) -> Floats:
    """The share of each of those nodes' masses that lies at or below each x."""
    return np.hstack([each.basis.grid.below(each.axis.position(x)) for each in likelihood.strata.values()])


class Fitted:
    def __init__(self, solution: Solution) -> None:
        self._solution, self._likelihood = solution, solution.likelihood
        parts = solution.likelihood.parts
        self.axis = Axis.of(parts, parts)
        self._masses = node_masses(self._likelihood, solution.top.psi, [rows.weights for rows in parts])

    def points(self, count: int) -> Floats:
        """About so many values over the body, close both in rank and in position. Few ends are all among them."""
        axis, even = self.axis, np.linspace(0, 1, count // 2)
        x = axis.value(np.concatenate((even, axis.quantiles(even[1:-1]))))
        ends = axis.ends if len(axis.ends) <= min(count, _FEW_ENDS) else axis.ends[[0, -1]]
        return np.union1d(x, ends)

    def cdf(self, x: Floats, group: int) -> Floats:
        return np.asarray(shares_below(self._likelihood, x) @ self._masses[group]).clip(0, 1)

    def density(self, x: Floats, group: int) -> Floats:
        total, first = np.zeros(len(x)), 0
        for stratum in self._likelihood.strata.values():
            axis, grid = stratum.axis, stratum.basis.grid
            masses, first = self._masses[group, first : first + len(grid.nodes)], first + len(grid.nodes)
            low, high = axis.value(np.array(axis.limits))
            seen = stratum.parts[group].observable
            inside = np.flatnonzero((x >= max(low, seen[0])) & (x <= min(high, seen[1])))
            # The body's first value belongs to the body, though its cell starts there.
            t = np.where(x[inside] == axis.ends[0], 1e-300, axis.position(x[inside]))
            heights = masses / grid.weights
            logs = grid.interpolate(np.log(np.where(heights > 0, heights, np.nan)), t)
            smooth = np.where(np.isnan(logs), grid.interpolate(heights, t).clip(0), np.exp(logs))
            total[inside] += smooth * axis.slope(x[inside])
        return total

    def distribution(self, group: int, *, has_tail: bool) -> Distribution:
        """Fine cells over the body. A tail is one lump, since the data do not say where in it the mass lies.

        Where the group's own rows leave no tail, a slight fitted one joins the last cell.
        """
        x = self._atoms
        cdf = np.maximum.accumulate(self.cdf(x, group))
        is_slight = 1 - cdf[-1] < min(_SLIGHT_SHARE, _SLIGHT_SUBJECTS / self._solution.study.wholes[group].size)
        if not self.axis.has_upper_tail or (is_slight and not has_tail):
            cdf[-1] = 1
        floor = -np.inf if self.axis.lower_is_open else min(rows.left.min() for rows in self._likelihood.parts)
        masses, lower = np.diff(cdf, prepend=0), np.append(floor, x[:-1])
        kept = masses > 0
        resolved = x[0] if self.axis.lower_is_open else -np.inf, x[-1] if cdf[-1] < 1 else np.inf
        return Distribution(x[kept], masses[kept], lower=lower[kept], tail_mass=1 - cdf[-1], resolved=resolved)

    def variance(self, x: Floats, group: int) -> Floats:
        """Of the cdf at each x, by the delta method."""
        solution, likelihood = self._solution, self._likelihood
        psi, size = solution.top.psi, solution.study.wholes[group].size
        centred = (shares_below(likelihood, x) - self.cdf(x, group)[:, None]) / size
        gradient, first = np.zeros((len(x), len(psi))), 0
        direct = [np.zeros((len(rows.left), 1)) for rows in likelihood.parts]
        for piece, members in likelihood.pieces:
            if not isinstance(piece, AdjustedLikelihood) and piece.rows.group != group:
                continue
            own = centred[:, first : first + len(piece.stratum.basis.grid.nodes)]
            first += own.shape[1]
            if isinstance(piece, AdjustedLikelihood):
                moves, by_row = piece.mass_derivatives(psi, group)
                splits = np.cumsum([len(rows.left) for rows in piece.stratum.parts])[:-1]
                for i, each in zip(members, np.split(by_row @ own.T, splits), strict=True):
                    direct[i] = each
            else:
                masses, columns, _ = piece.distribution(psi)
                moves = piece.rows.weights.sum() * masses[:, None] * (columns - masses @ columns)
                direct[members[0]] = (own @ masses)[None]
            gradient[:, piece.places] += own @ moves
        pulls = gradient @ solution.inverse
        if solution.study.sampling.is_simple and not likelihood.adjusted:
            return np.asarray((pulls * gradient).sum(axis=1))
        return solution.sandwich(pulls, direct).diagonal()

    @cached_property
    def _atoms(self) -> Floats:
        return self.points(_ATOMS)
