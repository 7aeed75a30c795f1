"""Intervals for θ, and for the quantities derived from it."""

import attrs
import numpy as np

from welcore._data.frozen import Floats, FrozenMapping
from welcore._inference.answers import Interval, as_level
from welcore._inference.estimate import Estimate
from welcore._inference.reference import critical_value
from welcore._inference.uncertainty import Uncertainty

_MUCH_SHORTER = 0.75


def normal_interval(estimate: Estimate, uncertainty: Uncertainty, confidence_level: float) -> Interval:
    """Symmetric on the scale on which the parameters are unbounded, such as log θ."""
    bounds, error = estimate.parameters.bounds, uncertainty.free_error
    centre = bounds.to_free(estimate.theta)
    reach = critical_value(confidence_level, uncertainty.degrees_of_freedom) * error
    low, high = bounds.from_free(centre - reach), bounds.from_free(centre + reach)
    interval = theta_interval(estimate, low, high, confidence_level, uncertainty.method)
    return attrs.evolve(interval, standard_error=error * uncertainty.slope)


def percentile_interval(estimate: Estimate, resampled: Floats, confidence_level: float, *, reflect: bool) -> Interval:
    """Reflected about θ̃, it is the basic interval. With few clusters it is stretched as t stretches the normal."""
    bounds, tail = estimate.parameters.bounds, (1 - as_level(confidence_level)) / 2
    centre = bounds.to_free(estimate.theta)
    stretch = critical_value(confidence_level, estimate.study.sampling.degrees_of_freedom) / critical_value(
        confidence_level
    )
    below, above = stretch * (
        np.quantile(bounds.to_free(resampled), [tail, 1 - tail], axis=0, method="weibull") - centre
    )
    low, high = (centre - above, centre - below) if reflect else (centre + below, centre + above)
    method = "basic" if reflect else "percentile"
    return theta_interval(estimate, bounds.from_free(low), bounds.from_free(high), confidence_level, method)


def ratio_interval(
    estimate: Estimate, uncertainty: Uncertainty, low: Floats, high: Floats, scale: Floats, confidence_level: float
) -> Interval:
    """(4.1) moves mass only among the atoms, so their hull bounds its limits however large c₀ is.

    Where that is known to bite, the interval also takes in the normal one. Elsewhere a note says when it does.
    """
    usual, free = normal_interval(estimate, uncertainty, confidence_level), estimate.parameters.bounds.to_free
    usual_low, usual_high = np.asarray(usual.low), np.asarray(usual.high)
    low = np.where(estimate.hull_bound, np.minimum(low, usual_low), low)
    high = np.where(estimate.hull_bound, np.maximum(high, usual_high), high)
    is_short = (free(high) - free(low) < _MUCH_SHORTER * (free(usual_high) - free(usual_low))).any()
    note = "The likelihood-ratio interval is cut short by the few atoms in the window: prefer the default interval."
    interval = theta_interval(estimate, low, high, confidence_level, "likelihood-ratio")
    if estimate.profiles_by_default:
        return attrs.evolve(interval, scale=scale, standard_error=usual.standard_error)
    return attrs.evolve(interval, scale=scale, notes=(note,) if is_short else ())


def contrast_interval(
    estimate: Estimate, uncertainty: Uncertainty, contrast: Floats, confidence_level: float
) -> Interval:
    """For `contrast @ θ`."""
    value = float(contrast @ estimate.theta)
    error = max(float(contrast @ uncertainty.covariance @ contrast), 0) ** 0.5
    reach = critical_value(confidence_level, uncertainty.degrees_of_freedom) * error
    return Interval(value, value - reach, value + reach, float(confidence_level), uncertainty.method, error)


def theta_interval(estimate: Estimate, low: Floats, high: Floats, confidence_level: float, method: str) -> Interval:
    interval = Interval(estimate.theta, low, high, float(confidence_level), method)
    values, at_low, at_high = (estimate.parameters.derived(theta) for theta in (estimate.theta, low, high))
    derived = {}
    for name, value in values.items():
        least, most = sorted((at_low[name], at_high[name]))
        derived[name] = Interval(value, least, most, interval.confidence_level, method)
    return attrs.evolve(interval, derived=FrozenMapping(derived))
