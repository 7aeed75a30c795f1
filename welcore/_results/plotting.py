"""From a result to the data of each plot. One that has no basis raises `NotIdentifiedError`, with the reason."""

from collections.abc import Callable
from typing import Any

import numpy as np

from welcore._data.errors import DataError, NotIdentifiedError
from welcore._data.frozen import Floats
from welcore._estimation.bounds import Bounds
from welcore._estimation.model_checks import outside_domain
from welcore._inference import hypotheses
from welcore._inference.answers import Band, Interval, as_level, normal_quantile
from welcore._reporting.plots.canvas import Plot
from welcore._reporting.plots.distributions import FitPlot
from welcore._reporting.plots.inference import PROFILE_HEIGHT, NullPlot, ProfilePlot, RiskPlot
from welcore._reporting.plots.scale import Scale
from welcore._results.base import Result
from welcore._results.bootstrap import Bootstrap
from welcore._results.fit import Fit

_CURVE_POINTS = 200
# Each point of a profile takes several passes over the atoms. With many atoms it is a parabola, and few points do.
_PROFILE_POINTS, _FEW_PROFILE_POINTS, _MANY_ATOMS = 16, 2, 20_000


def plot_of(result: Result, kind: str, confidence_level: float, options: dict[str, Any]) -> Plot:
    """Each option belongs to one kind, and is refused with another."""
    kinds: dict[str, tuple[str | None, Callable[..., Plot]]] = {
        "fit": ("sample", fit_plot),
        "risk": ("prevalence", risk_plot),
        "profile": ("parameter", profile_plot),
        "test": (None, null_plot),
    }
    if kind not in tuple(kinds):
        raise DataError(f"kind must be one of {', '.join(kinds)}, not {kind!r}")
    for owner, (option, _) in kinds.items():
        if option and owner != kind and options[option] is not None:
            raise DataError(f"{option} applies to kind={owner!r}, not to kind={kind!r}")
    option, build = kinds[kind]
    level = as_level(confidence_level)
    return build(result, level, options[option]) if option else build(result)


def fit_plot(result: Result, confidence_level: float, sample: int | str | None) -> FitPlot:
    fit = _fit_of(result)
    shown = range(len(fit.groups)) if sample is None else [_index(fit.groups, sample)]
    bands: list[Band] | str = "it needs the bootstrap"
    if not all(map(hypotheses.is_root_n, fit._estimate.groups)):
        bands = "none is known to hold for such data"
    elif isinstance(result, Bootstrap):
        bands = [result.band(confidence_level, which) for which in shown]
    return FitPlot(fit.groups, fit.npmle, fit.spmle, fit.window, bands, shown)


def _index(groups: tuple[str, ...], sample: int | str) -> int:
    choices = {key: index for index, label in enumerate(groups) for key in (index, label)}
    if sample not in tuple(choices):
        raise DataError(f"sample must be 0, 1 or one of the labels {', '.join(map(repr, groups))}, not {sample!r}")
    return choices[sample]


def risk_plot(result: Result, confidence_level: float, prevalence: float | None) -> RiskPlot:
    """Over the values that the model was fitted on, and no further."""
    fit = _fit_of(result)
    estimate = fit._estimate
    fitted = estimate.pooled.points[estimate.solution.modelled]
    scale = Scale.of(fit.npmle)
    span = Scale(fitted[0], fitted[-1], scale.logarithmic and fitted[0] > 0)
    x = span.points(_CURVE_POINTS)
    x = x[~outside_domain(*estimate.design.terms(x), 0)]
    share = estimate.pooled.shares[1] if prevalence is None else prevalence
    risk = fit.risk(x, share)
    try:
        limits = result.risk_interval(confidence_level, x=x, prevalence=share)
    except NotIdentifiedError:
        limits = None
    return RiskPlot(fit.groups[1], span if span.low < span.high else scale, x, risk, limits, share, prevalence is None)


def profile_plot(result: Result, confidence_level: float, parameter: str | None) -> ProfilePlot:
    name = result.parameters[-1] if parameter is None else parameter
    if name not in result.parameters:
        raise DataError(f"parameter must be one of {', '.join(result.parameters)}, not {parameter!r}")
    j = result.parameters.index(name)
    scale = float(result._profile.scale(result._free_error**2)[j])
    cutoff = scale * normal_quantile(confidence_level) ** 2
    if not 0 < cutoff < np.inf:
        raise NotIdentifiedError(f"{name} has no profile to draw, since its standard error is not a positive number")
    centre = float(result._estimate.theta[j])
    interval = Interval(centre, *result._profile.interval(j, cutoff), as_level(confidence_level), "likelihood-ratio")
    values, statistics = _profile_curve(result, j, interval, cutoff)
    return ProfilePlot(name, values, statistics, interval, scale, cutoff)


def _profile_curve(result: Result, j: int, interval: Interval, cutoff: float) -> tuple[Floats, Floats]:
    """The root of the statistic is nearly linear in the parameter's free scale, so that is what is interpolated."""
    every = Bounds.of(result._estimate.model)
    bounds = Bounds(every.low[j], every.high[j])
    low, centre, high = bounds.to_free(np.array([interval.low, interval.estimate, interval.high]))
    reaches = np.array([low - centre, high - centre])
    reaches = np.where(np.isfinite(reaches), reaches, np.array([-3, 3]) * result._free_error[j])
    count = _PROFILE_POINTS if len(result._estimate.pooled.points) < _MANY_ATOMS else _FEW_PROFILE_POINTS
    steps = np.union1d(np.linspace(0, 1.05 * np.sqrt(PROFILE_HEIGHT), count)[1:], [1])
    knots = centre + np.concatenate((reaches[0] * steps[::-1], [0], reaches[1] * steps))
    statistics = np.array([result._profile.statistic(j, value) for value in bounds.from_free(knots)])
    roots = np.sqrt(statistics.clip(0, 100 * cutoff))
    free = np.union1d(knots, np.linspace(knots[0], knots[-1], _CURVE_POINTS))
    return bounds.from_free(free), np.interp(free, knots, roots) ** 2


def null_plot(result: Result) -> NullPlot:
    if not isinstance(result, Bootstrap):
        raise NotIdentifiedError("the test's distribution needs resamples: plot the result of bootstrap()")
    test = result.goodness_of_fit()
    if test.null_distribution is None or test.degrees_of_freedom == 0:
        raise NotIdentifiedError("there is no test to draw: the model has as many parameters as the data determine")
    return NullPlot(test.method, test.statistic, test.pvalue, test.null_distribution)


def _fit_of(result: Result) -> Fit:
    fit = result.fit if isinstance(result, Bootstrap) else result
    assert isinstance(fit, Fit)
    return fit
