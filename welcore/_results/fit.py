"""The results that users hold: of `fit`, and of its bootstrap."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from welcore._data.columns import as_finite
from welcore._data.covariates import Columns
from welcore._data.distribution import Distribution
from welcore._data.errors import DataError
from welcore._data.frozen import Floats, FrozenMapping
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
    """The estimate (3.10)–(3.11), with the standard errors of Theorem 1. `bootstrap` gives the rest."""

    def __init__(self, analysis: Analysis) -> None:
        self._store(_analysis=analysis)

    @property
    def theta(self) -> Floats:
        return self._analysis.estimate.theta

    @property
    def derived(self) -> Mapping[str, float]:
        """What follows from θ̃, such as w₀ or an odds ratio."""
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
        """Each group's distribution (3.1), from its own sample alone."""
        return self._analysis.estimate.npmle

    @property
    def spmle(self) -> tuple[Distribution, ...]:
        """Each group's distribution (3.11), from all samples and the model."""
        return self._analysis.estimate.placed_spmle

    @property
    def window(self) -> Window:
        return self._analysis.estimate.window

    @property
    def ks_statistic(self) -> float:
        """(5.1): √n·sup|F̃ − F̂|. With more than two groups, it is the largest of any."""
        return self._analysis.estimate.ks_statistic

    def confidence_interval(self, confidence_level: float = 0.95) -> Interval:
        """Normal, with the standard errors of Theorem 1. For the spline estimator, from the profile likelihood."""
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
        """−2 ln r(θ) of (4.1), not scaled by c₀. It is inf at a θ that the atoms cannot reach."""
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
    ) -> Any:
        """(1.10): the chance of being in group 1 at x, where group 1 is the share `prevalence` of the population.

        If `prevalence` maps labels to shares, the result has a column for each group.
        """
        return Risk.of(self._analysis.estimate, x, prevalence, covariates, stratum).value()

    def density(self, x: ArrayLike, sample: int | str = 0) -> Any:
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
        self, n_resamples: int = 999, *, rng: Any = None, n_jobs: int | None = None, progress: bool = False
    ) -> "Bootstrap":
        """Draw subjects within each sample, or whole clusters, and fit again.

        `rng` is a seed or a NumPy generator. `n_jobs` follows joblib's convention, and does not change the result.
        """
        return Bootstrap(self, n_resamples, rng, n_jobs, progress)


class Bootstrap(Resampled):
    """One set of resamples, which serves every interval and test. `seed` repeats it.

    Where a method takes `sample`, that is a group's number or label. For the quantiles and means of two groups it may
    also be "difference", which is group 1's less group 0's.
    """

    fit: Fit
    seed: int

    def __init__(self, fit: Fit, n_resamples: int, rng: Any, n_jobs: int | None, progress: bool) -> None:
        analysis = analysis_of(fit).bootstrap(as_resample_count(n_resamples), as_seed(rng), n_jobs, progress)
        self._store(fit=fit, seed=analysis.seed, _analysis=analysis, _resamples=analysis.resamples)
