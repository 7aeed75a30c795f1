"""Limits for a fitted curve and for its quantiles, without resampling."""

import numpy as np

from welcore._data.frozen import Floats
from welcore._data.study import Study
from welcore._inference.answers import Interval
from welcore._inference.curves import wilson_limit
from welcore._inference.reference import critical_value
from welcore._spline.fitted import Fitted

_VARIANCE_POINTS, _QUANTILE_POINTS = 120, 2000


class CurveLimits:
    """Wilson's interval, for as many subjects as would give the delta method's variance, and no more than there are.

    In a tail the fitted curve is a guess, so there the limits say only that a cdf never falls.
    """

    def __init__(self, fitted: Fitted, study: Study, group: int) -> None:
        self._fitted, self._study, self._group = fitted, study, group
        self._x = fitted.points(_VARIANCE_POINTS)
        cdf = fitted.cdf(self._x, group)
        self._inverse_n = np.maximum(fitted.variance(self._x, group) / np.maximum(cdf * (1 - cdf), 1e-12), 1 / study.n)

    def cdf_interval(self, x: Floats, confidence_level: float) -> Interval:
        flat, first, last = x.ravel(), self._x[0], self._x[-1]
        cdf = self._fitted.cdf(flat, self._group)
        low, high = self._limits(flat.clip(first, last), confidence_level)
        low, high = np.where(flat < first, 0, low), np.where(flat > last, 1, high)
        error = np.sqrt(cdf * (1 - cdf) * np.interp(flat, self._x, self._inverse_n))
        cdf, low, high, error = (each.reshape(x.shape)[()] for each in (cdf, low, high, error))
        return Interval(cdf, low, high, float(confidence_level), "Wilson", standard_error=error)

    def quantile_interval(self, p: float, confidence_level: float) -> Interval:
        """The values at which the cdf's limits hold p."""
        axis, x = self._fitted.axis, self._fitted.points(_QUANTILE_POINTS)
        cdf, (low, high) = self._fitted.cdf(x, self._group), self._limits(x, confidence_level)
        floor = 0.0 if axis.logarithmic and not axis.lower_is_open else -np.inf
        # The limits need not rise everywhere, so take the first and the last value that they allow.
        start = np.interp(p, np.maximum.accumulate(high), x, left=floor)
        end = np.interp(p, np.minimum.accumulate(low[::-1])[::-1], x, right=np.inf)
        value, label = np.interp(p, np.maximum.accumulate(cdf), x, right=np.inf), self._study.labels[self._group]
        notes = [f"the {p:g} quantile of {label} is not reached"] * bool(p > cdf[-1])
        notes += [f"the {p:g} quantile of {label} is known only to be below {x[0]:g}"] * bool(p < cdf[0])
        return Interval(float(value), float(start), float(end), float(confidence_level), "Wilson", notes=tuple(notes))

    def _limits(self, x: Floats, confidence_level: float) -> tuple[Floats, Floats]:
        z = critical_value(confidence_level, self._study.sampling.degrees_of_freedom)
        p, inverse_n = self._fitted.cdf(x, self._group), np.interp(x, self._x, self._inverse_n)
        return wilson_limit(p, inverse_n, -z), wilson_limit(p, inverse_n, z)
