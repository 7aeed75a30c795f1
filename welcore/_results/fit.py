"""The result of `fit`."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from welcore._data.columns import as_finite
from welcore._data.distribution import Distribution
from welcore._data.errors import ConvergenceError, DataError, NotIdentifiedError
from welcore._data.frozen import Floats, FrozenMapping, read_only
from welcore._estimation.estimate import Estimate
from welcore._estimation.npmle import Npmle
from welcore._estimation.window import Window
from welcore._inference import covariance, diagnostics, intervals
from welcore._inference.answers import Interval
from welcore._plugins.contracts import Model
from welcore._plugins.discovery import Origin
from welcore._results.base import Result

if TYPE_CHECKING:
    from welcore._results.bootstrap import Bootstrap


class Fit(Result):
    """The estimate (3.10)–(3.11), with the standard errors of Theorem 1. `bootstrap` gives the rest."""

    _model_origin: Origin
    _provider_origins: tuple[Origin, ...]

    def __init__(self, estimate: Estimate, model_origin: Origin, provider_origins: tuple[Origin, ...]) -> None:
        self._store(_estimate=estimate, _model_origin=model_origin, _provider_origins=provider_origins)

    @property
    def theta(self) -> Floats:
        return self._estimate.theta

    @property
    def derived(self) -> Mapping[str, float]:
        """What the model derives from θ̃, such as w₀ or an odds ratio."""
        return FrozenMapping(intervals.derived_values(self.model, self.theta))

    @property
    def groups(self) -> tuple[str, ...]:
        """The labels, the reference first."""
        return tuple(group.label for group in self._estimate.groups)

    @property
    def model(self) -> Model:
        return self._estimate.model

    @property
    def npmle(self) -> tuple[Npmle, ...]:
        """F̂ and Ĝ (3.1), each from its own sample alone."""
        return tuple(group.npmle for group in self._estimate.groups)

    @property
    def spmle(self) -> tuple[Distribution, ...]:
        """F̃ (3.11) and G̃, from both samples and the model."""
        return self._estimate.spmle

    @property
    def window(self) -> Window:
        return self._estimate.window

    @property
    def ks_statistic(self) -> float:
        """(5.1): √n·sup|F̃ − F̂|."""
        return self._estimate.ks_statistic

    @cached_property
    def covariance(self) -> Floats:
        """The covariance of θ̃ by Theorem 1. It is NaN where a provider offers none; `notes` then says so."""
        if isinstance(self._closed_form, str):
            return read_only(np.full((len(self.theta),) * 2, np.nan))
        return read_only(covariance.to_theta(self._estimate, self._closed_form))

    @cached_property
    def notes(self) -> tuple[str, ...]:
        found = diagnostics.notes(self._estimate, self._sensitivity, self.standard_error)
        if isinstance(self._closed_form, str):
            found.append(f"There are no standard errors without the bootstrap: {self._closed_form}.")
        elif any(group.sample.scheme != "complete" for group in self._estimate.groups):
            found.append(
                "With censored data, intervals from these standard errors can cover too little, and p-values can be "
                "too small. Use the bootstrap for numbers that you publish."
            )
        return tuple(found)

    def confidence_interval(self, confidence_level: float = 0.95) -> Interval:
        """Normal, with the standard errors of Theorem 1."""
        return intervals.normal_interval(self._estimate, self._free_error, confidence_level, "normal")

    def likelihood_ratio(self, theta: ArrayLike) -> float:
        """−2 ln r(θ) of (4.1), not scaled by c₀. It is inf at a θ that the atoms cannot reach."""
        values = as_finite(np.ravel(theta), "theta")
        if len(values) != len(self.theta):
            raise DataError(
                f"theta must have one value for each of {', '.join(self.parameters)}, but has {len(values)}"
            )
        return self._profile.joint(values)

    def risk(self, x: ArrayLike, prevalence: float) -> Any:
        """(1.10): the chance of being in group 1 at x, where group 1 is the share `prevalence` of the population."""
        return intervals.risk(self._estimate, x, prevalence)

    def bootstrap(
        self, n_resamples: int = 999, *, rng: Any = None, n_jobs: int | None = None, progress: bool = False
    ) -> "Bootstrap":
        """Draw subjects within each sample and fit again, as in section 5.

        `rng` is a seed or a NumPy generator. `n_jobs` follows joblib's convention, and does not change the result.
        """
        from welcore._results.bootstrap import Bootstrap

        return Bootstrap(self, n_resamples, rng, n_jobs, progress)

    @cached_property
    def _closed_form(self) -> Floats | str:
        """The covariance of η̃, or the reason that there is none."""
        try:
            return covariance.eta_covariance(self._estimate)
        except (NotIdentifiedError, ConvergenceError) as error:
            return str(error)

    @property
    def _eta_covariance(self) -> Floats:
        if isinstance(self._closed_form, str):
            raise NotIdentifiedError(f"{self._closed_form}: use the bootstrap")
        return self._closed_form

    @property
    def _free_error(self) -> Floats:
        return covariance.free_errors(self._estimate, self._eta_covariance)

    @property
    def _resamples(self) -> None:
        return None

    @cached_property
    def _sensitivity(self) -> diagnostics.Sensitivity:
        return diagnostics.Sensitivity.of(self._estimate)
