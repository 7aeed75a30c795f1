"""The results that users hold: of `fit`, and of its bootstrap."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from welcore._data.columns import as_finite
from welcore._data.covariates import Columns
from welcore._data.distribution import Distribution
from welcore._data.errors import DataError
from welcore._data.frozen import Floats, FrozenMapping, Values
from welcore._data.study import group_index
from welcore._inference.analysis import Analysis
from welcore._inference.answers import Interval
from welcore._inference.bootstrap import as_resample_count
from welcore._inference.draws import as_seed
from welcore._inference.functionals import as_share
from welcore._inference.risk import Prevalence, Risk
from welcore._inference.window import Window
from welcore._marginal.npmle import Npmle
from welcore._plugins.contracts import Model
from welcore._results.base import Result, analysis_of
from welcore._results.curve_answers import share_meant
from welcore._results.resampled import Resampled


class Fit(Result):
    """A fitted model, as `welcore.fit` returns it. Its intervals come from formulas, with no resampling.

    It cannot be changed, and it pickles. Printing it gives the summary, and a notebook shows that as tables.

    Examples
    --------
    >>> import welcore
    >>> fit = welcore.fit(welcore.load_example("kyphosis"))
    >>> fit.groups, fit.parameters
    (('absent', 'present'), ('alpha', 'beta'))
    """

    def __init__(self, analysis: Analysis) -> None:
        self._store(_analysis=analysis)

    @property
    def theta(self) -> Floats:
        """The estimates, in the order of `parameters`."""
        return self._analysis.estimate.theta

    @property
    def derived(self) -> Mapping[str, float]:
        """What follows from the estimates, by name, such as `odds_ratio` or `w0`."""
        return FrozenMapping(self._analysis.estimate.parameters.derived(self.theta))

    @property
    def groups(self) -> tuple[str, ...]:
        """The labels, the reference first."""
        return self._analysis.estimate.study.labels

    @property
    def model(self) -> Model:
        """The model. Where the groups have different ones, it is the second group's: see `models`."""
        return self._analysis.estimate.parameters.models[0]

    @property
    def models(self) -> Mapping[str, Model]:
        """The model of each group but the reference, by its label."""
        return FrozenMapping(zip(self.groups[1:], self._analysis.estimate.parameters.models, strict=True))

    @property
    def npmle(self) -> tuple[Npmle, ...]:
        """Each group's `Distribution`, from its own sample alone and with no model.

        Each also has `loglik`, `optimality_gap`, `provider` and `notes`, as an `NpmleResult` does.
        """
        return self._analysis.estimate.npmle

    @property
    def spmle(self) -> tuple[Distribution, ...]:
        """Each group's `Distribution` under the model, from all the samples together."""
        return self._analysis.estimate.placed_spmle

    @property
    def window(self) -> Window:
        """The range of values on which the model was fitted, and the share of each group that it leaves out."""
        return self._analysis.estimate.window

    @property
    def ks_statistic(self) -> float:
        """The largest gap between `npmle` and `spmle`, times √n. This is (5.1) of the paper."""
        return self._analysis.estimate.ks_statistic

    def confidence_interval(self, confidence_level: float = 0.95) -> Interval:
        """Limits for each parameter, without resampling.

        The weighted estimator's come from its standard errors, and the spline's from the profile likelihood.

        Parameters
        ----------
        confidence_level : float
            Between 0 and 1.

        Returns
        -------
        Interval
            With an entry for each parameter. Its `derived` has the intervals of odds ratios and the like.

        Examples
        --------
        >>> import welcore
        >>> low, high = welcore.fit(welcore.load_example("bilirubin-left")).confidence_interval()
        >>> bool(0 < low[1] < high[1])
        True
        """
        return self._analysis.interval(confidence_level)

    def cdf_interval(self, confidence_level: float = 0.95, *, x: ArrayLike, sample: int | str = 0) -> Interval:
        """Pointwise limits for a group's distribution function, from the spline estimator and without resampling.

        Parameters
        ----------
        confidence_level : float
        x : array_like
            Where to give limits. Beyond the data, they say only that the curve never falls.
        sample : int or str
            The group's number or label.

        Returns
        -------
        Interval
            Its `estimate`, `low` and `high` are shaped like `x`.

        Examples
        --------
        >>> import welcore
        >>> fit = welcore.fit(welcore.load_example("cosmesis"), estimator="spline")
        >>> low, high = fit.cdf_interval(x=24)
        >>> bool(0 < low < fit.spmle[0].cdf(24) < high < 1)
        True
        """
        points = np.asarray(x, dtype=np.float64)
        if np.isnan(points).any():
            raise DataError("x holds NaN")
        limits = self._analysis.estimate.curve_limits(group_index(self.groups, sample))
        return limits.cdf_interval(points, confidence_level)

    def quantile_interval(
        self, confidence_level: float = 0.95, *, p: float | None = None, sample: int | str = 0
    ) -> Interval:
        """Limits for a group's quantile, from the spline estimator and without resampling.

        Parameters
        ----------
        confidence_level : float
        p : float
            Which quantile: 0.5 is the median.
        sample : int or str
            The group's number or label.

        Returns
        -------
        Interval
            A value that lies beyond the data is infinite.

        Examples
        --------
        >>> import welcore
        >>> fit = welcore.fit(welcore.load_example("cosmesis"), estimator="spline")
        >>> quartile = fit.quantile_interval(p=0.25)
        >>> quartile.low < quartile.estimate < quartile.high
        True
        """
        share = as_share(share_meant(confidence_level, p))
        limits = self._analysis.estimate.curve_limits(group_index(self.groups, sample))
        return limits.quantile_interval(share, confidence_level)

    def likelihood_ratio(self, theta: ArrayLike) -> float:
        """−2 times the log of the likelihood ratio at θ. This is (4.1) of the paper, before any scaling.

        Parameters
        ----------
        theta : array_like
            One value for each parameter.

        Returns
        -------
        float
            0 at the estimate, and inf at a θ that the data rule out.

        Examples
        --------
        >>> import welcore
        >>> fit = welcore.fit(welcore.load_example("kyphosis"))
        >>> abs(fit.likelihood_ratio(fit.theta)) < 1e-8
        True
        """
        values = as_finite(np.ravel(theta), "theta")
        if len(values) != len(self.theta):
            raise DataError(
                f"theta must have one value for each of {', '.join(self.parameters)}, but has {len(values)}"
            )
        return self._analysis.estimate.profile.joint(values)

    def risk(
        self,
        x: ArrayLike,
        prevalence: Prevalence,
        covariates: Columns | None = None,
        stratum: str | float | None = None,
    ) -> Values:
        """The chance of being a case at each value of the measurement. This is (1.10) of the paper.

        Parameters
        ----------
        x : array_like
            Values of the measurement.
        prevalence : float or mapping
            The share of cases in the population. With more than two groups, each group's share by its label.
        covariates : mapping or data frame, optional
            The subject's covariates, if the fit has any: one value of each, or one for each x.
        stratum : str, optional
            The subject's stratum, if the fit has any. `prevalence` is then the share within that stratum.

        Returns
        -------
        float or ndarray
            Shaped like `x`. If `prevalence` is a mapping, it has a further axis for the groups.

        Examples
        --------
        >>> import welcore
        >>> fit = welcore.fit(welcore.load_example("nhanes"))
        >>> fit.risk([0.5, 2], 0.05, {"age": 70, "sex": "male", "smoking": "never"}).shape
        (2,)
        """
        return Risk.of(self._analysis.estimate, x, prevalence, covariates, stratum).value()

    def density(self, x: ArrayLike, sample: int | str = 0) -> Values:
        """A group's density, from the spline estimator.

        Parameters
        ----------
        x : array_like
            Beyond the rows' last ends, the density's shape is a guess and only its total is estimated.
        sample : int or str
            The group's number or label. With covariates or strata, the density is over all of the group's subjects.

        Returns
        -------
        float or ndarray
            Shaped like `x`.

        Examples
        --------
        >>> import welcore
        >>> fit = welcore.fit(welcore.load_example("cosmesis"), estimator="spline")
        >>> fit.density([10, 20, 30], sample=1).shape
        (3,)
        """
        return self._analysis.estimate.density(x, group_index(self.groups, sample))

    def bootstrap(
        self,
        n_resamples: int = 999,
        *,
        rng: int | np.random.Generator | None = None,
        n_jobs: int | None = None,
        progress: bool = False,
    ) -> "Bootstrap":
        """Draw subjects from each sample, or whole clusters, and fit again many times.

        Parameters
        ----------
        n_resamples : int
            How many times, from 2 to 1,000,000.
        rng : int or numpy.random.Generator, optional
            The seed. By default one is drawn, and kept as `seed`.
        n_jobs : int, optional
            The number of workers, as in joblib: -1 is one for each core. It does not change the result.
        progress : bool
            Whether to show a progress bar.

        Returns
        -------
        Bootstrap
            With intervals and tests from the resamples, the test of fit, limits for curves, and the ROC curve.

        Examples
        --------
        >>> import welcore
        >>> boot = welcore.fit(welcore.load_example("kyphosis")).bootstrap(199, rng=1)
        >>> boot.theta.shape
        (199, 2)
        """
        return Bootstrap(self, n_resamples, rng, n_jobs, progress)


class Bootstrap(Resampled):
    """One set of resamples, which serves every interval and test. `Fit.bootstrap` returns it.

    It cannot be changed, and it pickles. Printing it gives the summary, and a notebook shows that as tables.

    Attributes
    ----------
    fit : Fit
        What was resampled. It holds the estimates.
    seed : int
        Pass it as `rng` to repeat the resamples.

    Examples
    --------
    >>> import welcore
    >>> boot = welcore.fit(welcore.load_example("kyphosis")).bootstrap(199, rng=1)
    >>> boot.n_resamples, boot.n_failed, boot.seed
    (199, 0, 1)
    """

    fit: Fit
    seed: int

    def __init__(self, fit: Fit, n_resamples: int, rng: object, n_jobs: int | None, progress: bool) -> None:
        analysis = analysis_of(fit).bootstrap(as_resample_count(n_resamples), as_seed(rng), n_jobs, progress)
        self._store(fit=fit, seed=analysis.seed, _analysis=analysis, _resamples=analysis.resamples)
