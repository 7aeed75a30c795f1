"""The verified maximum of the likelihood, and the covariance of anything that depends on it."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from welcore._data.errors import ConvergenceError, NotIdentifiedError
from welcore._data.frozen import Floats
from welcore._data.study import Study
from welcore._inference.uncertainty import design_covariance
from welcore._model.parameters import Parameters
from welcore._spline.inputs import Rows, Settings
from welcore._spline.likelihood import Likelihood
from welcore._spline.newton import Point, direction, maximise, maximise_within

_MOST_HALVINGS, _HALVINGS_AFTER_FAILURE = 4, 2
# How far, in standard errors, cells of half the size may move η.
_QUADRATURE_TOLERANCE = 0.005
_SKETCH_ROWS, _SEARCH_ROWS, _ROUGHLY = 6000, 100_000, 1e-3
_LARGE_JUMP = 1.0
_MANY_SUBJECTS = 50_000
# η is in units of the data's spread, so an error of this size means that it runs off to infinity.
UNBOUNDED_ERROR = 300.0


@attrs.frozen(slots=False, eq=False)
class Solution:
    study: Study
    likelihood: Likelihood
    top: Point

    @cached_property
    def inverse(self) -> Floats:
        """Of the curvature. It is the covariance of ψ when the subjects are a simple sample."""
        return np.asarray(np.linalg.inv(self.top.curvature))

    @cached_property
    def eta(self) -> Floats:
        return self.likelihood.eta(self.top.psi)[0]

    @cached_property
    def jacobian(self) -> Floats:
        """∂η/∂ψ."""
        return self.likelihood.eta(self.top.psi)[1]

    @cached_property
    def implied_covariance(self) -> Floats:
        """Of η, as the likelihood alone has it."""
        return self.jacobian @ self.inverse @ self.jacobian.T

    @cached_property
    def eta_covariance(self) -> Floats:
        """With covariates the likelihood takes the groups' sizes for chance, which the intercepts must not inherit."""
        by_size = self._intercepts_by_size()
        if not self.study.sampling.is_simple:
            direct = [np.broadcast_to(each, (len(rows.left), len(each))) for rows, each in by_size]
            return self.sandwich(self.jacobian @ self.inverse, direct)
        return self.implied_covariance - sum(rows.counts.sum() * np.outer(each, each) for rows, each in by_size)

    def sandwich(self, pulls: Floats, direct: Sequence[Floats] | None = None, held: Floats | None = None) -> Floats:
        """The covariance of quantities that a subject moves by pulls @ its score, and by `direct` besides.

        The penalty, or `held` in its place, counts as an observation: what it holds is no better known than it says.
        """
        influences = []
        for i, (part, scores) in enumerate(zip(self.study.parts, self.likelihood.scores(self.top.psi), strict=True)):
            values = scores @ pulls.T + (0 if direct is None else direct[i])
            values = values if part.weights is None else values * part.weights[:, None]
            influences.append((part, values, np.arange(len(pulls))))
        held = self.likelihood.precision if held is None else held
        return design_covariance(self.study.sampling, influences, len(pulls)) + pulls @ held @ pulls.T

    def under(self, **changes: Any) -> "Solution":
        """The fit with other settings. It starts from this one where their parameters match."""
        likelihood = self.likelihood.under(**changes)
        start = likelihood.centre.copy()
        if "knots" not in changes:
            start[~likelihood.is_extra] = self.top.psi
        return Solution(self.study, likelihood, maximise(likelihood.objective(), start))

    def _intercepts_by_size(self) -> list[tuple[Rows, Floats]]:
        """For each part, how one more subject moves η through the log of the groups' sizes."""
        likelihood = self.likelihood
        moves = np.zeros((len(likelihood.parts), len(self.eta)))
        for i, place in likelihood.intercepts.items() if likelihood.adjusted else ():
            group = likelihood.parts[i].group
            for part, sign in ((i, -1), (i - group, 1)):
                one = likelihood.parameters.stretches[group - 1].one
                moves[part, place] = sign * one / likelihood.parts[part].weights.sum()
        return list(zip(likelihood.parts, moves, strict=True))


def solve(study: Study, parts: Sequence[Rows], parameters: Parameters, *, verify: bool = True) -> Solution:
    """Without `verify`, the first maximum will do, however coarse its quadrature."""
    # Many rows make for small errors, which need fine cells. Without covariates those cost next to nothing.
    halvings = int(study.n >= _MANY_SUBJECTS and not study.terms.names)
    # A far outlier draws a spike out of the products, which no quadrature follows.
    for products in (True, False):
        solution = _refined(
            study, Likelihood(parts, parameters, Settings(halvings=halvings, products=products)), verify
        )
        if solution is not None:
            return solution
    raise ConvergenceError(
        "the spline estimator found no maximum that it could verify. That happens with a far outlier, with very few "
        "distinct values, or where the model nearly tells the groups apart. Check the extreme values, or use "
        "estimator='weighted'"
    )


def _refined(study: Study, likelihood: Likelihood, verify: bool) -> Solution | None:
    """Halve the quadrature's cells until halving them again no longer moves η."""
    start, searched = _start(likelihood)
    for halvings in range(likelihood.settings.halvings, _MOST_HALVINGS + 1):
        try:
            top = maximise(likelihood.objective(), start) if searched else _highest(likelihood, start)
        except ConvergenceError:
            if halvings >= _HALVINGS_AFTER_FAILURE or not verify:
                return None
            likelihood, start, searched = likelihood.under(halvings=halvings + 1), likelihood.centre, False
            continue
        solution = Solution(study, likelihood, top)
        _require_bounded(solution)
        if not verify:
            return solution
        likelihood = likelihood.under(halvings=halvings + 1)
        moved = _moved_by(solution, likelihood)
        if moved <= _QUADRATURE_TOLERANCE:
            return solution
        start, searched = (top.psi, searched) if moved < np.inf else (likelihood.centre, False)
    return None


def _highest(likelihood: Likelihood, start: Floats) -> Point:
    """A tail that one group has to itself can be a lesser maximum, so then try again from where φ holds in it."""
    objective = likelihood.objective()
    top = maximise(objective, start)
    jumps = [place for stratum in likelihood.strata.values() for place in stratum.own_jumps]
    if np.abs(top.psi[jumps]).max(initial=0) > _LARGE_JUMP:
        with suppress(ConvergenceError):
            tied, _ = maximise_within(objective, top.psi, np.eye(len(start))[jumps])
            other = maximise(objective, tied.psi)
            return other if other.value > top.value else top
    return top


def _start(likelihood: Likelihood) -> tuple[Floats, bool]:
    """Most of Newton's steps are spent far from the top, and some of the rows serve as well for those.

    So they do for the search past a lesser maximum, if they are very many. The flag says that this search is done.
    """
    rows = sum(len(each.left) for each in likelihood.parts)
    few = _SKETCH_ROWS // 4 if likelihood.adjusted else _SKETCH_ROWS
    start, searched = likelihood.centre, False
    for size in few, _SEARCH_ROWS:
        if rows < 4 * size:
            break
        sketch, search = likelihood.sketch(size), size == _SEARCH_ROWS
        if len(sketch.centre) == len(start):
            with suppress(ConvergenceError):
                psi = (_highest(sketch, start) if search else maximise(sketch.objective(), start, _ROUGHLY)).psi
                if likelihood.objective()(psi) is not None:
                    start, searched = psi, search
    return start, searched


def _moved_by(solution: Solution, finer: Likelihood) -> float:
    """In standard errors, by one step of Newton's."""
    point = finer.objective()(solution.top.psi)
    if point is None:
        return np.inf
    eta = finer.eta(point.psi + direction(point.gradient, point.curvature)[0])[0]
    errors = np.sqrt(solution.implied_covariance.diagonal())
    return float(np.nan_to_num(np.abs(eta - solution.eta) / (errors + 1e-6), nan=np.inf).max())


def _require_bounded(solution: Solution) -> None:
    if not np.sqrt(solution.implied_covariance.diagonal().max()) < UNBOUNDED_ERROR:
        raise NotIdentifiedError(
            "the samples are separated, or the data say nothing of some parameter: the spline's likelihood has no "
            "finite maximum"
        )
