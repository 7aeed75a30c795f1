"""The paper's estimate of one study, as the rest of welcore asks for it."""

from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar

import attrs
import numpy as np

from welcore._data.distribution import Distribution
from welcore._data.errors import WelcoreError
from welcore._data.frozen import Bools, Floats
from welcore._data.study import Part, Study
from welcore._inference.answers import HypothesisTest
from welcore._inference.estimate import Estimate, Sensitivity
from welcore._inference.resampling import Refit, Resamples
from welcore._inference.uncertainty import Uncertainty, sample_covariance
from welcore._inference.window import Window
from welcore._marginal.marginal import Marginal, group_npmles, unadjusted_marginals
from welcore._marginal.npmle import Npmle
from welcore._model.parameters import Parameters
from welcore._plugins.contracts import Model
from welcore._weighted import covariance, equality, fitted, goodness, homogeneity, nested, notes
from welcore._weighted.atoms import Pooling
from welcore._weighted.coarse.coarseness import Coarseness
from welcore._weighted.coarse.jitter import on_schedule
from welcore._weighted.coarse_notes import coarse_notes
from welcore._weighted.description import describe_window, informing_subjects
from welcore._weighted.placement import SPREADING
from welcore._weighted.profile import RatioProfile
from welcore._weighted.refit import WeightedRefit
from welcore._weighted.solution import Solution
from welcore._weighted.start import solve_study
from welcore._weighted.window import WindowChoice


@attrs.frozen(slots=False, eq=False)
class WeightedEstimate(Estimate):
    """The solution's study has jittered visits on their schedule. `recorded` and its NPMLEs have them as given."""

    name: ClassVar[str] = "weighted"

    solution: Solution
    recorded: Study
    recorded_marginals: tuple[Marginal, ...]

    @classmethod
    def of(
        cls,
        study: Study,
        marginals: tuple[Marginal, ...],
        models: Sequence[Model],
        window: WindowChoice,
        placement: str,
    ) -> "WeightedEstimate":
        pooling = Pooling(study, marginals, window, placement)
        if placement in SPREADING:
            moved = (study, marginals) if study.terms.names else on_schedule(study, marginals)
            pooling = Pooling(*moved, window, placement, Coarseness.of(*moved, models, window, placement))
        return cls(solve_study(pooling, models), study, marginals)

    @cached_property
    def npmle(self) -> tuple[Npmle, ...]:
        return group_npmles(self.recorded, self.recorded_marginals)

    @property
    def study(self) -> Study:
        return self.solution.pooling.study

    @property
    def marginals(self) -> tuple[Marginal, ...]:
        return self.solution.pooling.marginals

    @property
    def parameters(self) -> Parameters:
        return self.solution.parameters

    @property
    def eta(self) -> Floats:
        return self.solution.eta.ravel()

    @property
    def theta(self) -> Floats:
        return self.solution.theta.ravel()

    @property
    def placement(self) -> str:
        return self.solution.pooling.placement

    @property
    def spreads_cells(self) -> bool:
        return any(self.solution.pooling.coarseness.spreadings)

    @property
    def support(self) -> Floats:
        return self.solution.modelled

    @cached_property
    def window(self) -> Window:
        return describe_window(self.solution)

    @cached_property
    def informing(self) -> tuple[int, ...] | None:
        return informing_subjects(self.solution) if self.study.terms.names else None

    @cached_property
    def spmle(self) -> tuple[Distribution, ...]:
        return tuple(fitted.spmle(self.solution, group) for group in range(len(self.study.labels)))

    @cached_property
    def placed_spmle(self) -> tuple[Distribution, ...]:
        if self.placement not in ("middle", "left") or self.study.terms.names:
            return self.spmle
        return tuple(fitted.spmle(self.solution, group, as_placed=True) for group in range(len(self.study.labels)))

    @cached_property
    def ks_statistic(self) -> float:
        return float(goodness.ks_statistic(goodness.largest_departures(self.solution)))

    @cached_property
    def profile(self) -> RatioProfile:
        return RatioProfile(self.solution)

    @cached_property
    def sensitivity(self) -> Sensitivity:
        window, placement = self.solution.pooling.window, self.placement
        has_cells = not self.study.terms.names and any((each.lower < each.atoms).any() for each in self.npmle)
        by_placement = {
            each: self._theta_under(window, each) if has_cells else self.theta
            for each in dict.fromkeys(("right", "middle", "left", placement))
        }
        found = {each: theta for each, theta in by_placement.items() if theta is not None}
        return Sensitivity(self._theta_under(None, placement), found)

    @cached_property
    def hull_bound(self) -> Bools:
        few_atoms = self.window.kind == "adaptive" and self.has_scattered_visits
        return self.profile.binds & few_atoms

    @property
    def bootstrap_method(self) -> str:
        return "sandwich" if self.has_scattered_visits else "normal"

    def covariance(self) -> Floats:
        solution = self.solution
        return covariance.sandwich(solution, covariance.gradient_covariance(solution, solution.equations, solution.eta))

    def sandwich(self, resamples: Resamples) -> Floats:
        gradients = resamples.statistics["gradient"][resamples.evaluated, : len(self.eta)]
        return covariance.sandwich(self.solution, sample_covariance(gradients))

    def refit(self, parts: Sequence[Part], grid: Floats) -> Refit:
        return WeightedRefit.of(self.solution, parts, grid)

    def equality_test(
        self, groups: Sequence[int], uncertainty: Uncertainty, resamples: Resamples | None
    ) -> HypothesisTest:
        if self.study.terms.names:
            return nested.equal_slopes_test(self.solution, groups, uncertainty)
        return equality.equality_test(self.solution, groups, self.window.left_out, resamples)

    def homogeneity_test(self, resamples: Resamples | None) -> HypothesisTest:
        return homogeneity.homogeneity_test(self.solution, resamples)

    def goodness_of_fit(self, resamples: Resamples | None) -> HypothesisTest | None:
        return None if resamples is None else goodness.goodness_of_fit(self.solution, resamples)

    def unadjusted(self) -> "WeightedEstimate":
        pooling, marginals = self.solution.pooling, unadjusted_marginals(self.recorded, self.recorded_marginals)
        return self.of(self.recorded.unadjusted(), marginals, self.parameters.models, pooling.window, pooling.placement)

    def notes(self, standard_error: Floats, resamples: Resamples | None) -> list[str]:
        found = notes.notes(self) + coarse_notes(self.solution.pooling, self.recorded)
        if not self.spreads_cells:
            found += notes.placement_notes(self, standard_error)
        if resamples is None and np.isfinite(standard_error).all():
            found += notes.closed_form_notes(self)
        return found

    def _theta_under(self, window: WindowChoice, placement: str) -> Floats | None:
        if (window, placement) == (self.solution.pooling.window, self.placement):
            return self.theta
        try:
            return self.of(self.recorded, self.recorded_marginals, self.parameters.models, window, placement).theta
        except WelcoreError:
            return None
