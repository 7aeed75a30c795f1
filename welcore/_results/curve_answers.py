"""The answers about distributions that every bootstrap gives: of a fit, of one sample, and of `debias`."""

from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from welcore._data.errors import DataError, warn
from welcore._data.frozen import Floats, FrozenMapping
from welcore._inference.answers import Band, Interval

if TYPE_CHECKING:  # `npmle` loads these only when it is asked for limits
    from welcore._inference.curve_set import CurveSet
    from welcore._inference.resampling import Resamples

# A lower confidence level, with no p beside it, was probably meant as p.
_LEAST_USUAL_LEVEL = 0.8


def as_points(x: ArrayLike) -> Floats:
    try:
        points = np.asarray(x, dtype=np.float64)
    except (TypeError, ValueError):
        raise DataError(f"x must be numbers, not {x!r}") from None
    if np.isnan(points).any():
        raise DataError("x holds NaN")
    return points


def share_meant(confidence_level: float, p: float | None) -> float:
    """The median's, unless p is given."""
    if p is None and isinstance(confidence_level, Real) and 0 < confidence_level < _LEAST_USUAL_LEVEL:
        warn(
            f"this is a {100 * confidence_level:g}% interval for the median: the first argument is the confidence "
            f"level. For the {confidence_level:g} quantile, pass p={confidence_level:g}. To confirm the median, p=0.5"
        )
    return 0.5 if p is None else p


def warn_of_limit(interval: Interval) -> Interval:
    """A quantile among non-detects looks like any other number, where one that is not reached is plainly inf."""
    for note in interval.notes:
        if note.endswith(("that limit", "sampling error")):
            warn(note)
    return interval


def warn_of_notes(interval: Interval) -> Interval:
    for note in interval.notes:
        warn(note)
    return interval


class CurveAnswers:
    if TYPE_CHECKING:
        _resamples: Resamples

        @property
        def _curve_set(self) -> CurveSet: ...

    @property
    def n_resamples(self) -> int:
        """How many resamples were drawn."""
        return len(self._resamples.failure)

    @property
    def n_failed(self) -> int:
        """How many resamples have no solution."""
        return int(np.count_nonzero(self._resamples.failure))

    @property
    def failures(self) -> Mapping[str, int]:
        """The number of failed resamples for each reason."""
        return FrozenMapping(self._resamples.failures)

    def band(self, confidence_level: float = 0.95, sample: int | str = 0) -> Band:
        """Limits that hold a whole distribution function at once (Theorem 2).

        Parameters
        ----------
        confidence_level : float
            The chance that the band holds all of the curve.
        sample : int or str
            The group, by its number or label.

        Returns
        -------
        Band
            Over the range in which enough subjects are under observation.

        Examples
        --------
        >>> import welcore
        >>> band = welcore.fit(welcore.load_example("tongue")).bootstrap(99, rng=1).band(sample=1)
        >>> bool((band.low < band.high).all())
        True
        """
        return self._curve_set.band(confidence_level, sample)

    def cdf_interval(self, confidence_level: float = 0.95, *, x: ArrayLike, sample: int | str = 0) -> Interval:
        """Limits for P(X ≤ x), at each x on its own (Theorem 2).

        Parameters
        ----------
        confidence_level : float
            Of each interval.
        x : array_like
            Where to read the curve.
        sample : int or str
            The group, by its number or label.

        Returns
        -------
        Interval
            Shaped like x. Inside a cell, the limits allow for its mass lying anywhere in it.

        Examples
        --------
        >>> import welcore
        >>> boot = welcore.fit(welcore.load_example("tongue")).bootstrap(99, rng=1)
        >>> boot.cdf_interval(x=[26, 52]).low.shape
        (2,)
        """
        return self._curve_set.cdf_interval(confidence_level, as_points(x), sample)

    def quantile_interval(
        self,
        confidence_level: float = 0.95,
        *,
        p: float | None = None,
        sample: int | str = 0,
        minus: int | str | None = None,
    ) -> Interval:
        """Limits for the median or another quantile, or for its difference between two groups.

        Parameters
        ----------
        confidence_level : float
            Of the interval.
        p : float, optional
            The quantile's share. By default 0.5, the median.
        sample : int or str
            The group, by its number or label. With two groups, "difference" is group 1's less group 0's.
        minus : int or str, optional
            Another group, whose quantile is subtracted.

        Returns
        -------
        Interval
            A quantile that is not reached is inf, as is a limit that too many resamples do not reach. Where the
            quantile is known only to lie in a range, the estimate is its upper end, and `notes` gives the range.

        Examples
        --------
        >>> import welcore
        >>> boot = welcore.fit(welcore.load_example("tongue")).bootstrap(99, rng=1)
        >>> low, high = boot.quantile_interval(p=0.25, sample=1, minus=0)
        >>> low < high
        True
        """
        p = share_meant(confidence_level, p)
        return warn_of_limit(self._curve_set.quantile_interval(confidence_level, p, sample, minus))

    def mean_interval(
        self,
        confidence_level: float = 0.95,
        *,
        upto: float | None = None,
        sample: int | str = 0,
        minus: int | str | None = None,
    ) -> Interval:
        """Limits for the mean or the restricted mean, or for its difference between two groups.

        Parameters
        ----------
        confidence_level : float
            Of the interval.
        upto : float, optional
            For the restricted mean E min(X, upto). It is needed where mass lies beyond the data.
        sample : int or str
            The group, by its number or label. With two groups, "difference" is group 1's less group 0's.
        minus : int or str, optional
            Another group, whose mean is subtracted.

        Returns
        -------
        Interval
            Widened by the range that censoring leaves open. It warns if that range exceeds the standard error.

        Examples
        --------
        >>> import welcore
        >>> boot = welcore.fit(welcore.load_example("tongue")).bootstrap(99, rng=1)
        >>> low, high = boot.mean_interval(upto=104)
        >>> 0 < low < high < 104
        True
        """
        return warn_of_notes(self._curve_set.mean_interval(confidence_level, upto, sample, minus))
