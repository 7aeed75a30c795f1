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
        """The names of the entries of θ: the model's, and then the covariates' columns.

        With more than two groups each name has its group, as in `beta[B]`. With strata an intercept has its stratum, as
        in `alpha[north]`.
        """
        return self._analysis.estimate.parameters.names

    @property
    def estimator(self) -> str:
        """Which estimator ran: "weighted" or "spline"."""
        return self._analysis.estimate.name

    @property
    def covariance(self) -> Floats:
        """The covariance matrix of the estimates. It is NaN where only the bootstrap gives one, and `notes` says so."""
        return self._analysis.covariance

    @property
    def standard_error(self) -> Floats:
        """The standard error of each parameter: the root of the diagonal of `covariance`."""
        return self._analysis.standard_error

    @property
    def pvalue(self) -> Floats:
        """For each slope, the two-sided p-value against its value when the groups are equal, or else against 0.

        An intercept has NaN. That is the parameter which only scales the density ratio, or else the first.
        """
        return self._analysis.pvalue

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of the numbers should be warned of, in words."""
        return self._analysis.notes

    def equality_test(self) -> HypothesisTest:
        """Test that no groups differ inside the window. With covariates: that they do not differ given those.

        Returns
        -------
        HypothesisTest

        Examples
        --------
        >>> import welcore
        >>> welcore.fit(welcore.load_example("bilirubin-left")).equality_test().pvalue < 0.001
        True
        """
        return self._analysis.equality_test()

    def pairwise(self, confidence_level: float = 0.95) -> tuple[Comparison, ...]:
        """Compare each pair of groups.

        Parameters
        ----------
        confidence_level : float
            Between 0 and 1.

        Returns
        -------
        tuple of Comparison
            Each has the difference in each slope with its interval, and the test of equality with Holm's p-value.

        Examples
        --------
        >>> import welcore
        >>> fit = welcore.fit({"A": range(1, 30), "B": range(5, 40), "C": range(9, 50)})
        >>> [(pair.first, pair.second) for pair in fit.pairwise()]
        [('A', 'B'), ('A', 'C'), ('B', 'C')]
        """
        return self._analysis.pairwise(confidence_level)

    def term_tests(self) -> Mapping[str, HypothesisTest]:
        """Test each covariate as a whole: every level of a category, in every group.

        Returns
        -------
        mapping of str to HypothesisTest
            By the covariate's name.

        Examples
        --------
        >>> import welcore
        >>> list(welcore.fit(welcore.load_example("nhanes")).term_tests())
        ['age', 'sex', 'smoking']
        """
        return self._analysis.term_tests()

    def homogeneity_test(self) -> HypothesisTest:
        """Test that the slopes are the same in all strata.

        Returns
        -------
        HypothesisTest
            A small p-value says that one odds ratio does not describe them all.

        Examples
        --------
        >>> import welcore
        >>> centres = ["north", "south"] * 30
        >>> controls = welcore.Sample.complete(range(60), strata=centres)
        >>> cases = welcore.Sample.complete(range(10, 70), strata=centres)
        >>> welcore.fit(controls, cases).homogeneity_test().pvalue > 0.05
        True
        """
        return self._analysis.homogeneity_test()

    def goodness_of_fit(self) -> HypothesisTest:
        """Test that the model fits the data. With the weighted estimator, this needs a bootstrap.

        Returns
        -------
        HypothesisTest
            A small p-value speaks against the model. With more than two groups, `worst` names the one that fits worst.

        Examples
        --------
        >>> import welcore
        >>> boot = welcore.fit(welcore.load_example("bilirubin-left")).bootstrap(99, rng=1)
        >>> 0 < boot.goodness_of_fit().pvalue <= 1
        True
        """
        return self._analysis.goodness_of_fit()

    def likelihood_ratio_interval(self, confidence_level: float = 0.95) -> Interval:
        """For each parameter, the values that `likelihood_ratio_test` does not reject. It need not be symmetric.

        Parameters
        ----------
        confidence_level : float
            Between 0 and 1.

        Returns
        -------
        Interval
            With an entry for each parameter.

        Examples
        --------
        >>> import welcore
        >>> low, high = welcore.fit(welcore.load_example("bilirubin-left")).likelihood_ratio_interval()
        >>> bool(0 < low[1] < high[1])
        True
        """
        return self._analysis.ratio_interval(confidence_level)

    def likelihood_ratio_test(self, value: float, parameter: str | None = None) -> HypothesisTest:
        """Test that one parameter has a given value, with the others free.

        For the weighted estimator, the statistic is scaled to allow for censoring, by Theorem 3 of the paper.

        Parameters
        ----------
        value : float
            The value under the null hypothesis.
        parameter : str, optional
            One of `parameters`. By default the model's last.

        Returns
        -------
        HypothesisTest

        Examples
        --------
        >>> import welcore
        >>> welcore.fit(welcore.load_example("bilirubin-left")).likelihood_ratio_test(0, "beta").pvalue < 0.001
        True
        """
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
        """The chance of being a case at each value of the measurement, with limits for each on its own.

        Parameters
        ----------
        confidence_level : float
            Between 0 and 1.
        x : array_like
            Values of the measurement.
        prevalence : float or mapping
            The share of cases in the population, or each group's share by its label. It is taken as known.
        covariates : mapping or data frame, optional
            The subject's covariates, if the fit has any: one value of each, or one for each x.
        stratum : str, optional
            The subject's stratum, if the fit has any. `prevalence` is then the share within that stratum.

        Returns
        -------
        Interval
            Shaped like `x`. If `prevalence` is a mapping, it has a further axis for the groups.

        Examples
        --------
        >>> import welcore
        >>> fit = welcore.fit(welcore.load_example("bilirubin-left"))
        >>> fit.risk_interval(x=[2, 5, 10], prevalence=0.1).low.shape
        (3,)
        """
        risk = Risk.of(self._analysis.estimate, x, prevalence, covariates, stratum)
        return risk.interval(self._analysis.uncertainty, confidence_level)


def analysis_of(result: Result) -> Analysis:
    return result._analysis
