"""The spline's estimate of one study, as the rest of welcore asks for it."""

from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import ArrayLike

from welcore._data.distribution import Distribution
from welcore._data.errors import DataError, NotIdentifiedError
from welcore._data.frozen import Floats, read_only
from welcore._data.study import Part, Study
from welcore._inference.answers import HypothesisTest
from welcore._inference.estimate import Estimate, Sensitivity
from welcore._inference.resampling import Refit, Resamples
from welcore._inference.uncertainty import Uncertainty
from welcore._inference.window import Window, no_window
from welcore._marginal.marginal import Marginal, unadjusted_marginals
from welcore._model.checks import check_derivatives, check_values
from welcore._model.parameters import Parameters
from welcore._plugins.contracts import Model
from welcore._spline import hypotheses, start
from welcore._spline.fitted import Fitted
from welcore._spline.likelihood import Likelihood
from welcore._spline.limits import CurveLimits
from welcore._spline.ratio import ThetaProfile
from welcore._spline.refit import SplineRefit
from welcore._spline.sensitivity import Variant, rounding_notes, sensitivity_notes, variants
from welcore._spline.solution import Solution, solve

_RESAMPLED_POINTS = 400


@attrs.frozen(slots=False, eq=False)
class SplineEstimate(Estimate):
    name: ClassVar[str] = "spline"
    profiles_by_default: ClassVar[bool] = True

    solution: Solution
    _marginals: tuple[Marginal, ...]
    _support: Floats
    _theta: Floats

    @classmethod
    def of(
        cls, study: Study, marginals: tuple[Marginal, ...], models: Sequence[Model], *, verify: bool = True
    ) -> "SplineEstimate":
        """`models` has one for each group but the reference. Without `verify` the quadrature goes unchecked."""
        parts = start.rows_of(study.parts, [marginal.providers[0] for marginal in marginals], models)
        support = start.support_of(parts)
        parameters = start.parameters_of(study, models, support)
        parts = start.standardised(parts, parameters)
        start.require_identified(study, parts, parameters)
        solution = solve(study, parts, parameters, verify=verify)
        return cls(solution, marginals, support, _theta_of(solution, support))

    @property
    def study(self) -> Study:
        return self.solution.study

    @property
    def marginals(self) -> tuple[Marginal, ...]:
        return self._marginals

    @property
    def parameters(self) -> Parameters:
        return self.solution.likelihood.parameters

    @property
    def eta(self) -> Floats:
        return self.solution.eta

    @property
    def theta(self) -> Floats:
        return self._theta

    @property
    def placement(self) -> str:
        return "none"

    @property
    def support(self) -> Floats:
        return self._support

    @property
    def slow_sample(self) -> None:
        return None

    @cached_property
    def window(self) -> Window:
        return no_window(self.study.labels)

    @cached_property
    def spmle(self) -> tuple[Distribution, ...]:
        return tuple(
            self._fitted.distribution(group, has_tail=npmle.tail_mass > 0) for group, npmle in enumerate(self.npmle)
        )

    @cached_property
    def ks_statistic(self) -> float:
        """As (5.1), at the right ends of the NPMLE's cells, where it is known."""
        largest = [
            np.abs(fitted.cdf(npmle.atoms) - npmle.cdf(npmle.atoms)).max(initial=0)
            for fitted, npmle in zip(self.spmle, self.npmle, strict=True)
        ]
        return float(np.sqrt(self.study.n) * (largest[0] if len(largest) == 2 else max(largest)))

    @cached_property
    def profile(self) -> ThetaProfile:
        return ThetaProfile(self.solution, self.theta)

    @property
    def sensitivity(self) -> Sensitivity:
        knots = max(len(stratum.basis.knots) for stratum in self.solution.likelihood.strata.values())
        return Sensitivity(by_spline={name: each.theta for name, each in self._variants.items() if each}, knots=knots)

    @property
    def curve_grid(self) -> Floats:
        return self._fitted.points(_RESAMPLED_POINTS)

    def covariance(self) -> Floats:
        return self.solution.eta_covariance

    def refit(self, parts: Sequence[Part], grid: Floats) -> Refit:
        rows = start.rows_of(parts, [marginal.providers[0] for marginal in self.marginals], self.parameters.models)
        settings = self.solution.likelihood.settings
        likelihood = Likelihood(start.standardised(rows, self.parameters), self.parameters, settings)
        return SplineRefit(likelihood, self.solution.top.psi, self.theta, grid)

    def equality_test(
        self, groups: Sequence[int], uncertainty: Uncertainty, resamples: Resamples | None
    ) -> HypothesisTest:
        return hypotheses.equality_test(self.solution, groups)

    def homogeneity_test(self, resamples: Resamples | None) -> HypothesisTest:
        return hypotheses.homogeneity_test(self.solution)

    def goodness_of_fit(self, resamples: Resamples | None) -> HypothesisTest:
        return self._goodness_of_fit

    def unadjusted(self) -> "SplineEstimate":
        marginals = unadjusted_marginals(self.study, self.marginals)
        return self.of(self.study.unadjusted(), marginals, self.parameters.models)

    def notes(self, standard_error: Floats, resamples: Resamples | None) -> list[str]:
        return sensitivity_notes(self.solution, self.theta, standard_error, self._variants) + rounding_notes(self.study)

    def density(self, x: ArrayLike, group: int) -> Floats:
        points = np.asarray(x, dtype=np.float64)
        if np.isnan(points).any():
            raise DataError("x holds NaN")
        return self._fitted.density(points.ravel(), group).reshape(points.shape)[()]

    def curve_limits(self, group: int) -> CurveLimits:
        if group not in self._limits:
            self._limits[group] = CurveLimits(self._fitted, self.study, group)
        return self._limits[group]

    @cached_property
    def _limits(self) -> dict[int, CurveLimits]:
        return {}

    @cached_property
    def _fitted(self) -> Fitted:
        return Fitted(self.solution)

    @cached_property
    def _variants(self) -> dict[str, Variant | None]:
        return variants(self.solution, self.theta)

    @cached_property
    def _goodness_of_fit(self) -> HypothesisTest:
        return hypotheses.goodness_of_fit(self.solution)


def _theta_of(solution: Solution, support: Floats) -> Floats:
    """The model's own parameters, with (AS0) checked there."""
    parameters = solution.likelihood.parameters
    (theta,), (reached,) = parameters.to_theta(solution.eta[None], parameters.anchor)
    for stretch in parameters.stretches:
        design, own = stretch.design, theta[stretch.model_theta[0]]
        x = start.modelled(design.model, support)
        check_derivatives(design.model, x, own if reached else (design.anchor + own) / 2)
        if reached:
            offset, z = design.terms(x)
            rounding = design.rounding(z, own) * (1 + np.abs(z).sum(axis=1))
            check_values(
                design.model, x, own, offset + z @ parameters.model_etas(stretch, solution.eta[None])[0, 0], rounding
            )
    if not reached:
        names = " and ".join(dict.fromkeys(repr(model.name) for model in parameters.models))
        nearest = np.array2string(theta, precision=4)
        raise NotIdentifiedError(f"the data point outside the parameter space of the model {names}, past {nearest}")
    return read_only(np.array(theta, dtype=np.float64))
