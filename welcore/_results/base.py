"""What a fit and its bootstrap both answer, each from its own measure of spread."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from welcore._data.columns import as_finite
from welcore._data.covariates import Columns
from welcore._data.frozen import Floats
from welcore._inference.analysis import Analysis
from welcore._inference.answers import Comparison, HypothesisTest, Interval
from welcore._inference.risk import Prevalence, Risk
from welcore._results.held import Held
from welcore._results.presentation import Presentation


class Result(Presentation, Held):
    _analysis: Analysis

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names of the entries of θ."""
        return self._analysis.estimate.parameters.names

    @property
    def estimator(self) -> str:
        """Which estimator ran: "weighted" or "spline"."""
        return self._analysis.estimate.name

    @property
    def covariance(self) -> Floats:
        """The covariance of θ̃. It is NaN where a fit has none without resampling; `notes` then says so."""
        return self._analysis.covariance

    @property
    def standard_error(self) -> Floats:
        return self._analysis.standard_error

    @property
    def pvalue(self) -> Floats:
        """Two-sided, for each slope against its value under φ ≡ 1, or else 0. An intercept has NaN."""
        return self._analysis.pvalue

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of the numbers should be warned of, in words."""
        return self._analysis.notes

    def equality_test(self) -> HypothesisTest:
        """Test that no groups differ inside the window. With covariates: that they do not differ given those."""
        return self._analysis.equality_test()

    def pairwise(self, confidence_level: float = 0.95) -> tuple[Comparison, ...]:
        """Each pair of groups: the difference in each slope, and the test of equality with Holm's p-value."""
        return self._analysis.pairwise(confidence_level)

    def term_tests(self) -> Mapping[str, HypothesisTest]:
        """For each covariate, the joint test of all its coefficients: every level of a category, in every group."""
        return self._analysis.term_tests()

    def homogeneity_test(self) -> HypothesisTest:
        """Test that the slopes are the same in all strata."""
        return self._analysis.homogeneity_test()

    def goodness_of_fit(self) -> HypothesisTest:
        """Test that the model fits. `method` says how, and with more than two groups `worst` names one of them."""
        return self._analysis.goodness_of_fit()

    def likelihood_ratio_interval(self, confidence_level: float = 0.95) -> Interval:
        """Theorem 3: for each parameter, the values whose profiled −2 ln r is within c₀ times the χ²₁ quantile."""
        return self._analysis.ratio_interval(confidence_level)

    def likelihood_ratio_test(self, value: float, parameter: str | None = None) -> HypothesisTest:
        """Theorem 3: test that one parameter, by default the model's last, equals `value`."""
        index = self._analysis.estimate.parameters.index(parameter)
        return self._analysis.ratio_test(index, float(as_finite(np.ravel(value), "value").item()))

    def risk_interval(
        self,
        confidence_level: float = 0.95,
        *,
        x: ArrayLike,
        prevalence: Prevalence,
        covariates: Columns | None = None,
        stratum: str | float | None = None,
    ) -> Interval:
        """Pointwise limits for the risk (1.10) at x."""
        risk = Risk.of(self._analysis.estimate, x, prevalence, covariates, stratum)
        return risk.interval(self._analysis.uncertainty, confidence_level)


def analysis_of(result: Result) -> Analysis:
    return result._analysis
