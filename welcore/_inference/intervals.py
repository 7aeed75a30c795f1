"""Intervals for θ, for the quantities derived from it, and for the risk (1.10)."""

from numbers import Real
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from welcore._data.columns import as_finite
from welcore._data.errors import DataError, PluginError
from welcore._data.frozen import Floats, FrozenMapping
from welcore._estimation.bounds import Bounds
from welcore._estimation.estimate import Estimate
from welcore._estimation.model_checks import outside_domain
from welcore._inference.answers import Interval, as_level, normal_quantile
from welcore._plugins.contracts import Model


def normal_interval(estimate: Estimate, free_error: Floats, confidence_level: float, method: str) -> Interval:
    """Symmetric on the scale on which the parameters are unbounded, such as log θ."""
    bounds = Bounds.of(estimate.model)
    centre, reach = bounds.to_free(estimate.theta), normal_quantile(confidence_level) * free_error
    low, high = bounds.from_free(centre - reach), bounds.from_free(centre + reach)
    interval = theta_interval(estimate, low, high, confidence_level, method)
    return attrs.evolve(interval, standard_error=free_error * bounds.slope(estimate.theta))


def percentile_interval(estimate: Estimate, resampled: Floats, confidence_level: float, *, reflect: bool) -> Interval:
    """Reflected about θ̃, it is the basic interval."""
    bounds = Bounds.of(estimate.model)
    tail = (1 - as_level(confidence_level)) / 2
    low, high = np.quantile(bounds.to_free(resampled), [tail, 1 - tail], axis=0, method="weibull")
    if reflect:
        centre = bounds.to_free(estimate.theta)
        low, high = 2 * centre - high, 2 * centre - low
    method = "basic" if reflect else "percentile"
    return theta_interval(estimate, bounds.from_free(low), bounds.from_free(high), confidence_level, method)


def theta_interval(estimate: Estimate, low: Floats, high: Floats, confidence_level: float, method: str) -> Interval:
    interval = Interval(estimate.theta, low, high, float(confidence_level), method)
    values, at_low, at_high = (derived_values(estimate.model, theta) for theta in (estimate.theta, low, high))
    derived = {}
    for name, value in values.items():
        least, most = sorted((at_low[name], at_high[name]))
        derived[name] = Interval(value, least, most, interval.confidence_level, method)
    return attrs.evolve(interval, derived=FrozenMapping(derived))


def derived_values(model: Model, theta: Floats) -> dict[str, float]:
    values = {}
    for name, (parameter, function) in (getattr(model, "derived", None) or {}).items():
        try:
            with np.errstate(all="ignore"):
                values[name] = float(function(theta[list(model.parameters).index(parameter)]))
        except OverflowError:
            values[name] = np.inf
        except Exception as error:
            raise PluginError(
                f"model {model.name!r}: derived {name!r} raised {type(error).__name__}: {error}"
            ) from error
    return values


def risk(estimate: Estimate, x: ArrayLike, prevalence: float) -> Any:
    """(1.10): the chance of being in group 1 at x, in a population of which group 1 is the share `prevalence`."""
    return _expit(_log_odds(estimate, x, prevalence)[0])


def risk_interval(
    estimate: Estimate, eta_covariance: Floats, x: ArrayLike, prevalence: float, confidence_level: float
) -> Interval:
    """Normal on the scale of the log-odds, which is linear in η. The prevalence is taken as known."""
    log_odds, z = _log_odds(estimate, x, prevalence)
    error = np.sqrt(np.maximum(np.einsum("...i,ij,...j->...", z, eta_covariance, z), 0))
    reach = normal_quantile(confidence_level) * error
    return Interval(_expit(log_odds), _expit(log_odds - reach), _expit(log_odds + reach), confidence_level, "normal")


def _log_odds(estimate: Estimate, x: ArrayLike, prevalence: float) -> tuple[Floats, Floats]:
    if not isinstance(prevalence, Real) or not 0 < prevalence < 1:
        raise DataError(f"prevalence must lie between 0 and 1, but is {prevalence!r}")
    shape = np.shape(x)
    points = as_finite(np.ravel(x), "x")
    offset, z = estimate.design.terms(points)
    outside = points[outside_domain(offset, z, 0)]
    if len(outside):
        raise DataError(f"x holds {outside[0]:g}, outside the domain of the model {estimate.model.name!r}")
    log_odds = offset + z @ estimate.eta + np.log(prevalence / (1 - prevalence))
    return log_odds.reshape(shape), z.reshape(*shape, z.shape[1])


def _expit(log_odds: Floats) -> Any:
    return np.exp(-np.logaddexp(0, -log_odds))
