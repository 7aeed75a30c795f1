"""`npmle`: one sample's distribution with no model. What its limits need is loaded only when they are asked for."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from welcore._data.errors import warn
from welcore._data.sample import Sample, SampleLike, as_sample, take_rows
from welcore._data.ties import settle
from welcore._inference.answers import Interval
from welcore._marginal.memory import keep_freed_memory
from welcore._marginal.npmle import Npmle, solve, taking_fractions, weighted
from welcore._marginal.truncation import truncation_of
from welcore._plugins.contracts import Provider
from welcore._plugins.lookup import providers_for
from welcore._plugins.registry import Registry
from welcore._results.curve_answers import CurveAnswers, as_points, share_meant, warn_of_limit, warn_of_notes
from welcore._results.held import Held

if TYPE_CHECKING:
    from welcore._inference.one_sample import OneSample

QUARTILES = (0.25, 0.5, 0.75)


def npmle(
    sample: SampleLike, *, provider: str | Provider | None = None, registry: Registry | None = None
) -> "NpmleResult":
    """Estimate one sample's distribution by nonparametric maximum likelihood (3.1).

    Under right censoring that is the Kaplan–Meier curve. Sampling weights are used, and the limits allow for clusters
    and design strata. Covariates and strata play no part, and it warns if the sample has them.

    Parameters
    ----------
    sample : Sample, array_like or scipy.stats.CensoredData
        The observations. A plain column holds exact values.
    provider : str or Provider, optional
        The only solver to try. By default the scheme's providers are tried in order of priority.
    registry : Registry, optional
        Where to look for providers. By default, among the installed plugins.

    Returns
    -------
    NpmleResult
        A `Distribution`, with confidence limits for its curve, quantiles and mean.

    Examples
    --------
    >>> import welcore
    >>> curve = welcore.npmle(welcore.Sample.right_censored([1, 2, 3, 4], [1, 0, 1, 0]))
    >>> curve.sf([1, 3]).tolist()
    [0.75, 0.375]
    """
    keep_freed_memory()
    (settled,) = settle([as_sample(sample, "sample")])
    providers, used = providers_for(settled.scheme, provider, registry), settled
    if settled.weights is not None:
        rows = np.flatnonzero(settled.weights)
        used = weighted(take_rows(settled, rows, settled.counts[rows]), settled.weights[rows])
        providers = taking_fractions(providers)
    found, tried = solve(used, providers)
    result = NpmleResult(found, settled, tried, unused_notes([settled]))
    for note in result.notes:
        warn(note)
    return result


def unused_notes(samples: Sequence[Sample]) -> tuple[str, ...]:
    """What the samples hold that an estimate of one distribution does not use."""
    notes: tuple[str, ...] = ()
    if unused := [role for role in ("covariates", "strata") if getattr(samples[0], role) is not None]:
        notes += (f"the {' and '.join(unused)} are not used: the estimate describes all subjects together, unadjusted",)
    if weightless := sum(int(each.counts[each.weights == 0].sum()) for each in samples if each.weights is not None):
        notes += (f"a weight of 0 leaves {weightless:,} of the subjects out of the estimate",)
    return notes


class NpmleResult(Held, Npmle):
    """One sample's `Distribution`, as `npmle` returns it. Its limits need no resampling.

    Attributes
    ----------
    loglik, optimality_gap : float
        The log-likelihood, and a bound on how far it is from its maximum. They are NaN where unknown.
    provider : str
        The solver that found it.
    notes : tuple of str
        What a reader should be warned of.

    Examples
    --------
    >>> import welcore
    >>> welcore.npmle([1, 2, 6]).mean()
    3.0
    """

    _found: Npmle
    _subjects: Sample
    _providers: tuple[Provider, ...]

    def __init__(self, found: Npmle, subjects: Sample, providers: tuple[Provider, ...], notes: tuple[str, ...]) -> None:
        vars(self).update(
            vars(found), _found=found, _subjects=subjects, _providers=providers, notes=found.notes + notes
        )

    def cdf_interval(self, confidence_level: float = 0.95, *, x: ArrayLike) -> Interval:
        """Limits for P(X ≤ x), at each x on its own.

        The standard error is Greenwood's under right or left censoring, and comes from the observed information
        otherwise. The limits are symmetric in log(−log S). With scattered visits there are none, and it refuses.

        Parameters
        ----------
        confidence_level : float
            Of each interval.
        x : array_like
            Where to read the curve.

        Returns
        -------
        Interval
            Shaped like x. Below a detection limit, inside a cell or past the data, the limits allow for the mass
            lying anywhere that it may.

        Examples
        --------
        >>> import welcore
        >>> curve = welcore.npmle(welcore.Sample.right_censored([1, 2, 3, 4], [1, 0, 1, 0]))
        >>> round(float(curve.cdf_interval(x=3).standard_error), 4)
        0.2864
        """
        return self._limits.cdf_interval(confidence_level, as_points(x))

    def quantile_interval(self, confidence_level: float = 0.95, *, p: float | None = None) -> Interval:
        """Limits for the median or another quantile: the x at which `cdf_interval` holds p.

        Parameters
        ----------
        confidence_level : float
            Of the interval.
        p : float, optional
            The quantile's share. By default 0.5, the median.

        Returns
        -------
        Interval
            What the data do not bound is infinite. Where the quantile is known only to lie in a range, the estimate is
            its upper end, and `notes` gives the range.

        Examples
        --------
        >>> import welcore
        >>> tuple(welcore.npmle(range(1, 101)).quantile_interval())
        (40.0, 60.0)
        """
        return warn_of_limit(self._limits.quantile_interval(confidence_level, share_meant(confidence_level, p)))

    def mean_interval(self, confidence_level: float = 0.95, *, upto: float | None = None) -> Interval:
        """Limits for the mean, or the restricted mean.

        Parameters
        ----------
        confidence_level : float
            Of the interval.
        upto : float, optional
            For the restricted mean E min(X, upto). It is needed where mass lies beyond the data.

        Returns
        -------
        Interval
            Widened by the range that censoring leaves open. It warns if that range exceeds the standard error.

        Examples
        --------
        >>> import welcore
        >>> [round(end, 1) for end in welcore.npmle(range(1, 101)).mean_interval()]
        [44.8, 56.2]
        """
        return warn_of_notes(self._limits.mean_interval(confidence_level, upto))

    def summary(
        self, confidence_level: float = 0.95, *, quantiles: Sequence[float] = QUARTILES, upto: float | None = None
    ) -> str:
        """The quantiles and the mean with their intervals. A value that censoring leaves open is shown as a range.

        Parameters
        ----------
        confidence_level : float
            Of the intervals.
        quantiles : sequence of float
            Their shares.
        upto : float, optional
            For the restricted mean. Where one is needed, it is by default the end of the data.

        Returns
        -------
        str

        Examples
        --------
        >>> import welcore
        >>> sample = welcore.Sample.right_censored([2, 3, 5, 5], [1, 0, 0, 0])
        >>> "above 5" in welcore.npmle(sample).summary()
        True
        """
        from welcore._results.description import describe

        return describe(self, self._limits, confidence_level, quantiles, upto).to_text(
            (*conditioning_notes(self), *self.notes)
        )

    def bootstrap(
        self,
        n_resamples: int = 999,
        *,
        rng: int | np.random.Generator | None = None,
        n_jobs: int | None = None,
        progress: bool = False,
    ) -> "NpmleBootstrap":
        """Draw subjects, or whole clusters, and estimate the distribution again.

        Parameters
        ----------
        n_resamples : int
            How many times.
        rng : int or numpy.random.Generator, optional
            The seed. By default one is drawn, and kept as `seed`.
        n_jobs : int, optional
            The number of workers, as in joblib. It does not change the result.
        progress : bool
            Whether to show a progress bar.

        Returns
        -------
        NpmleBootstrap
            With `band`, `cdf_interval`, `quantile_interval` and `mean_interval`.

        Examples
        --------
        >>> import welcore
        >>> band = welcore.npmle(range(1, 101)).bootstrap(199, rng=1).band()
        >>> band.x[[0, -1]].tolist()
        [1.0, 100.0]
        """
        return NpmleBootstrap(self, self._limits, n_resamples, rng, n_jobs, progress)

    @cached_property
    def _limits(self) -> "OneSample":
        return limits_of(self)


def conditioning_notes(result: NpmleResult) -> tuple[str, ...]:
    """Whom the estimate describes, if its provider states that subjects are seen only within a range."""
    provider, sample = (
        next((each for each in result._providers if each.name == result.provider), None),
        result._subjects,
    )
    if getattr(provider, "truncation", None) is None:
        return ()
    seen = sample.counts > 0 if sample.weights is None else sample.counts * sample.weights > 0
    lows, highs = truncation_of(provider, sample)
    low, high, notes = lows[seen].min(), highs[seen].max(), []
    # Entry at 0 is from the start.
    if low not in (-np.inf, 0):
        notes.append(
            f"the estimate is conditional on delayed entry: nobody is observed until {low:.10g}, so the curve, the "
            f"quantiles and the mean describe only those whose value is above {low:.10g}"
        )
    if high < np.inf:
        notes.append(f"the estimate is conditional on a value of {high:.10g} or below, since no other could be sampled")
    return tuple(notes)


def limits_of(result: NpmleResult, others: Sequence[Sample] = ()) -> "OneSample":
    """`others` are the other groups of the same survey."""
    from welcore._inference.one_sample import OneSample

    return OneSample.of(result._subjects, result._found, result._providers, others)


class NpmleBootstrap(Held, CurveAnswers):
    """The resamples of one sample's NPMLE.

    Attributes
    ----------
    npmle : NpmleResult
        What was resampled.
    seed : int
        It repeats the resamples.

    Examples
    --------
    >>> import welcore
    >>> welcore.npmle(range(1, 101)).bootstrap(199, rng=1).quantile_interval().estimate
    50.0
    """

    npmle: NpmleResult
    seed: int

    def __init__(
        self, npmle: NpmleResult, limits: "OneSample", n_resamples: int, rng: object, n_jobs: int | None, progress: bool
    ) -> None:
        from welcore._inference.bootstrap import as_resample_count
        from welcore._inference.draws import as_seed

        count, seed = as_resample_count(n_resamples), as_seed(rng)
        resamples, curves = limits.bootstrap(count, seed, n_jobs, progress)
        self._store(npmle=npmle, seed=seed, _resamples=resamples, _curve_set=curves)

    def __repr__(self) -> str:
        return f"<NpmleBootstrap: {self.n_resamples} resamples, seed {self.seed}>"
