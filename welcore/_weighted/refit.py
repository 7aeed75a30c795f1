"""Section 5: the fit of a batch of resamples, and what is kept of each. Its size does not grow with the rows."""

from collections.abc import Sequence

import attrs
import numpy as np

from welcore._data.frozen import Counts, Floats
from welcore._data.study import Part
from welcore._inference.resampling import Failure, Resamples
from welcore._marginal.batches import resample_npmles
from welcore._marginal.cells import Cells
from welcore._model.parameters import Parameters
from welcore._weighted import equality
from welcore._weighted.atoms import Pooling
from welcore._weighted.fitted import Departures, own_curves
from welcore._weighted.goodness import AddedTerm, departures_at
from welcore._weighted.homogeneity import with_own_slopes
from welcore._weighted.solution import Solution, solve


@attrs.frozen(eq=False)
class WeightedRefit:
    """All that a worker needs: the sorted rows, the parameters, and the fit that resamples are centred on.

    `departures[g]` is the fit's running sum of (3.10) from each of `steps` on, and `curves` its G̃ on the `grid`.
    Coarse samples are compared at some ends only, where the fit has the departures `at_ends`.
    """

    pooling: Pooling
    parameters: Parameters
    eta: Floats
    theta: Floats
    steps: Floats
    departures: Floats
    grid: Floats
    curves: Floats
    added_term: AddedTerm | None
    at_ends: Floats | None

    @classmethod
    def of(cls, fit: Solution, parts: Sequence[Part], grid: Floats) -> "WeightedRefit":
        marginals, departures = fit.pooling.marginals, Departures.of(fit)
        steps = np.unique(departures.steps)
        at_steps, at_grid = departures.columns(np.append(-np.inf, steps)), departures.columns(grid)
        curves = own_curves(fit, [marginal.cells for marginal in marginals], grid)
        own = np.array([factor[0] * summed[0] for summed, factor in departures])
        sorted_rows = tuple(marginal.on_rows_of(part) for marginal, part in zip(marginals, parts, strict=True))
        return cls(
            attrs.evolve(fit.pooling, marginals=sorted_rows),
            fit.parameters,
            fit.eta[0],
            fit.theta[0],
            steps,
            own[:, at_steps],
            grid,
            curves + own[:, at_grid],
            None if all(marginal.is_root_n for marginal in marginals) else AddedTerm.of(fit),
            None if fit.pooling.coarseness.ends is None else departures_at(fit, fit.pooling.coarseness.ends),
        )

    def __call__(self, counts: Sequence[Counts], *, verify: bool) -> Resamples:
        pooling = self.pooling
        needs_lower = pooling.placement in ("middle", "left")
        cells, unsolved = zip(
            *(
                resample_npmles(marginal, each, needs_lower=needs_lower, verify=verify)
                for marginal, each in zip(pooling.marginals, counts, strict=True)
            ),
            strict=True,
        )
        sizes = np.array([each.sum(axis=1) for each in counts], dtype=np.float64)
        atoms = pooling.atoms(cells, sizes[:, :1] if (sizes == sizes[:, :1]).all() else sizes)
        solution = solve(pooling, atoms, self.parameters, self.eta, self.theta)
        failure = np.where(np.any(unsolved, axis=0), Failure.NO_NPMLE, solution.failure)
        failed = (failure != Failure.NONE)[:, None]
        curves, departures = self._curves(solution, list(cells))
        return Resamples(
            failure=failure,
            eta=np.where(failed, np.nan, solution.eta),
            theta=np.where(failed, np.nan, solution.theta),
            curves=curves.astype(np.float32),
            statistics=self._scores(solution) | {"departures": departures},
        )

    def _curves(self, solution: Solution, cells: list[Cells]) -> tuple[Floats, Floats]:
        """G̃* − G̃ on the grid, and the centred statistic (5.2) of each group."""
        departures, curves = Departures.of(solution), own_curves(solution, cells, self.grid) - self.curves
        steps = np.union1d(departures.steps, self.steps)
        theirs, ours = departures.columns(steps), self.steps.searchsorted(steps, side="right")
        largest, ends = np.zeros(curves.shape[:2]), self.pooling.coarseness.ends
        if self.added_term is None and ends is not None and self.at_ends is not None:
            largest = np.abs(departures_at(solution, ends) - self.at_ends).max(axis=2)
        for group, (summed, factor) in enumerate(departures):
            curves[:, group] += factor * summed.take(departures.columns(self.grid), axis=1)
            if self.added_term is None and ends is None and (group == 0 or len(self.departures) > 2):
                centred = summed.take(theirs, axis=1)
                centred *= factor
                centred -= self.departures[group, ours]
                largest[:, group] = np.maximum(centred.max(axis=1), -centred.min(axis=1))
        return curves, np.sqrt(self.pooling.study.n) * largest

    def _scores(self, solution: Solution) -> dict[str, Floats]:
        """(3.10) at the fit's own θ̃ and at φ ≡ 1 need no solution of their own, so failed resamples have them too."""
        study, (equations, eta) = self.pooling.study, with_own_slopes(solution, self.eta)
        scores = {"gradient": equations.gradient(eta)}
        if self.added_term is not None:
            scores["added term"] = self.added_term.scores(solution)
        for groups in () if study.terms.names else equality.comparisons(len(study.labels)):
            scores[equality.key(groups)] = equality.null_scores(solution, groups)
        return scores
