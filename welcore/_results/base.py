"""What a fit and its bootstrap both answer, each from its own measure of spread."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, NoReturn

import attrs
import numpy as np
from numpy.typing import ArrayLike

from welcore._data.columns import as_finite
from welcore._data.errors import DataError, NotIdentifiedError
from welcore._data.frozen import Floats, Frozen, read_only
from welcore._estimation.bounds import Bounds
from welcore._estimation.estimate import Estimate
from welcore._inference import diagnostics, hypotheses, intervals
from welcore._inference.answers import HypothesisTest, Interval, chi_squared_pvalue, normal_quantile
from welcore._inference.profile import Profile
from welcore._inference.resampling import Resamples
from welcore._results.presentation import Presentation


class Result(Presentation, Frozen, ABC):
    _estimate: Estimate

    @property
    @abstractmethod
    def covariance(self) -> Floats:
        """The covariance of θ̃."""

    @property
    @abstractmethod
    def notes(self) -> tuple[str, ...]:
        """What a reader of the numbers should be warned of, in words."""

    @abstractmethod
    def confidence_interval(self, confidence_level: float = 0.95) -> Interval: ...

    @property
    @abstractmethod
    def _eta_covariance(self) -> Floats: ...

    @property
    @abstractmethod
    def _free_error(self) -> Floats:
        """The standard errors on the scale on which the parameters are unbounded."""

    @property
    @abstractmethod
    def _resamples(self) -> Resamples | None: ...

    @property
    @abstractmethod
    def _sensitivity(self) -> diagnostics.Sensitivity: ...

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names of the entries of θ."""
        return tuple(self._estimate.model.parameters)

    @property
    def standard_error(self) -> Floats:
        return read_only(np.sqrt(np.maximum(self.covariance.diagonal(), 0)))

    @cached_property
    def pvalue(self) -> Floats:
        """Two-sided, for each slope against its value under φ ≡ 1, or else 0. The intercept has NaN."""
        bounds = Bounds.of(self._estimate.model)
        null = np.zeros(len(self.parameters)) if self._null_theta is None else self._null_theta
        with np.errstate(all="ignore"):
            distance = (bounds.to_free(self._estimate.theta) - bounds.to_free(null)) / self._free_error
        testable = hypotheses.slopes(self._estimate) & np.isfinite(distance)
        return read_only(np.where(testable, [chi_squared_pvalue(each) for each in distance**2], np.nan))

    def equality_test(self) -> HypothesisTest:
        """Test that the groups do not differ inside the window: φ ≡ 1."""
        if self._null_theta is None:
            name = self._estimate.model.name
            raise NotIdentifiedError(
                f"no parameters of the model {name!r} give φ ≡ 1: under it the groups always differ"
            )
        _ = self._eta_covariance  # refuses, with the reason, where there is no measure of spread
        return hypotheses.equality_test(self._estimate, self._resamples)

    def likelihood_ratio_interval(self, confidence_level: float = 0.95) -> Interval:
        """Theorem 3: for each parameter, the values whose profiled −2 ln r is within c₀ times the χ²₁ quantile."""
        scale = self._profile.scale(self._free_error**2)
        cutoffs = scale * normal_quantile(confidence_level) ** 2
        low, high = np.transpose([self._profile.interval(j, cutoff) for j, cutoff in enumerate(cutoffs)])
        interval = intervals.theta_interval(self._estimate, low, high, confidence_level, "likelihood-ratio")
        notes = diagnostics.short_interval_notes(self._estimate, interval, self.confidence_interval(confidence_level))
        return attrs.evolve(interval, scale=scale, notes=notes)

    def likelihood_ratio_test(self, value: float, parameter: str | None = None) -> HypothesisTest:
        """Theorem 3: test that one parameter, by default the last, equals `value`. The statistic is −2 ln r / c₀."""
        name = self.parameters[-1] if parameter is None else parameter
        if name not in self.parameters:
            raise DataError(f"parameter must be one of {', '.join(self.parameters)}, not {parameter!r}")
        j = self.parameters.index(name)
        unscaled = self._profile.statistic(j, float(as_finite(np.ravel(value), "value").item()))
        with np.errstate(divide="ignore"):
            statistic = float(unscaled / self._profile.scale(self._free_error**2)[j]) if unscaled else 0.0
        return HypothesisTest(statistic, chi_squared_pvalue(statistic), "scaled likelihood ratio (4.1)", 1)

    def risk_interval(self, confidence_level: float = 0.95, *, x: ArrayLike, prevalence: float) -> Interval:
        """Pointwise limits for the risk (1.10) at x."""
        return intervals.risk_interval(self._estimate, self._eta_covariance, x, prevalence, confidence_level)

    def to_dict(self, confidence_level: float = 0.95) -> dict[str, Any]:
        """Everything in the summary, as strict JSON: None stands for what is infinite or unknown."""
        from welcore._results.record import record

        return record(self, confidence_level)

    @cached_property
    def _profile(self) -> Profile:
        return Profile(self._estimate)

    @cached_property
    def _null_theta(self) -> Floats | None:
        return hypotheses.null_theta(self._estimate)

    def __setattr__(self, name: str, value: Any) -> NoReturn:
        raise attrs.exceptions.FrozenInstanceError

    def __delattr__(self, name: str) -> NoReturn:
        raise attrs.exceptions.FrozenInstanceError

    def __reduce__(self) -> tuple[Any, ...]:
        """Through cloudpickle, so that a model built on a lambda or in a notebook pickles too."""
        import cloudpickle

        return _restore, (type(self), cloudpickle.dumps(dict(vars(self))))


def _restore(cls: type[Result], payload: bytes) -> Result:
    import pickle

    result = cls.__new__(cls)
    result._store(**pickle.loads(payload))
    return result
