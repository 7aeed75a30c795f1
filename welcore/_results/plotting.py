"""From a result to the data of each plot. One that has no basis raises `NotIdentifiedError`, with the reason."""

from collections.abc import Callable
from typing import Any

import numpy as np

from welcore._data.errors import DataError, NotIdentifiedError
from welcore._data.frozen import Floats
from welcore._data.study import group_index
from welcore._inference.analysis import Analysis
from welcore._inference.answers import Band, Interval, as_level
from welcore._inference.risk import Risk
from welcore._model.bounds import Bounds
from welcore._model.checks import outside_domain
from welcore._reporting.plots.canvas import Plot
from welcore._reporting.plots.distributions import FitPlot
from welcore._reporting.plots.inference import PROFILE_HEIGHT, NullPlot, ProfilePlot, RiskPlot
from welcore._reporting.plots.scale import Scale

_CURVE_POINTS = 200
# Each point of a profile takes several passes over the atoms. With many atoms it is a parabola, and few points do.
_PROFILE_POINTS, _FEW_PROFILE_POINTS, _MANY_ATOMS = 16, 2, 20_000


def plot_of(analysis: Analysis, kind: str, confidence_level: float, options: dict[str, Any]) -> Plot:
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
    return build(analysis, level, options[option]) if option else build(analysis)


def fit_plot(analysis: Analysis, confidence_level: float, sample: int | str | None) -> FitPlot:
    estimate, labels = analysis.estimate, analysis.estimate.study.labels
    shown = range(len(labels)) if sample is None else [group_index(labels, sample)]
    bands: list[Band] | str = "it needs the bootstrap"
    if estimate.slow_sample is not None:
        bands = "none is known to hold for such data"
    elif analysis.resamples is not None:
        bands = [analysis.curves[which].band(confidence_level) for which in shown]
    return FitPlot(labels, estimate.npmle, estimate.spmle, estimate.window, bands, shown)


def risk_plot(analysis: Analysis, confidence_level: float, prevalence: float | None) -> RiskPlot:
    """Over the values that the model was fitted on, and no further."""
    estimate, fitted = analysis.estimate, analysis.estimate.support
    scale = Scale.of(estimate.npmle)
    span = Scale(fitted[0], fitted[-1], scale.logarithmic and fitted[0] > 0)
    x = span.points(_CURVE_POINTS)
    x = x[~outside_domain(*estimate.parameters.stretches[0].design.terms(x), own=False)]
    share = float(estimate.study.shares[1]) if prevalence is None else prevalence
    risk = Risk.of(estimate, x, share, None, None)
    try:
        limits = risk.interval(analysis.uncertainty, confidence_level)
    except NotIdentifiedError:
        limits = None
    return RiskPlot(
        estimate.study.labels[1],
        span if span.low < span.high else scale,
        x,
        risk.value(),
        limits,
        share,
        prevalence is None,
    )


def profile_plot(analysis: Analysis, confidence_level: float, parameter: str | None) -> ProfilePlot:
    j = analysis.estimate.parameters.index(parameter)
    name, scale = analysis.estimate.parameters.names[j], float(analysis.ratio_scale[j])
    cutoff = float(analysis.ratio_cutoffs(confidence_level)[j])
    if not 0 < cutoff < np.inf:
        raise NotIdentifiedError(f"{name} has no profile to draw, since its standard error is not a positive number")
    centre = float(analysis.estimate.theta[j])
    interval = Interval(
        centre, *analysis.estimate.profile.interval(j, cutoff), as_level(confidence_level), "likelihood-ratio"
    )
    values, statistics = _profile_curve(analysis, j, interval, cutoff)
    return ProfilePlot(name, values, statistics, interval, scale, cutoff)


def _profile_curve(analysis: Analysis, j: int, interval: Interval, cutoff: float) -> tuple[Floats, Floats]:
    """The root of the statistic is nearly linear in the parameter's free scale, so that is what is interpolated."""
    every = analysis.estimate.parameters.bounds
    bounds = Bounds(every.low[j], every.high[j])
    low, centre, high = bounds.to_free(np.array([interval.low, interval.estimate, interval.high]))
    reaches = np.array([low - centre, high - centre])
    reaches = np.where(np.isfinite(reaches), reaches, np.array([-3, 3]) * analysis.uncertainty.free_error[j])
    count = _PROFILE_POINTS if len(analysis.estimate.support) < _MANY_ATOMS else _FEW_PROFILE_POINTS
    steps = np.union1d(np.linspace(0, 1.05 * np.sqrt(PROFILE_HEIGHT), count)[1:], [1])
    knots = centre + np.concatenate((reaches[0] * steps[::-1], [0], reaches[1] * steps))
    statistics = np.array([analysis.estimate.profile.statistic(j, value) for value in bounds.from_free(knots)])
    roots = np.sqrt(statistics.clip(0, 100 * cutoff))
    free = np.union1d(knots, np.linspace(knots[0], knots[-1], _CURVE_POINTS))
    return bounds.from_free(free), np.interp(free, knots, roots) ** 2


def null_plot(analysis: Analysis) -> NullPlot:
    if analysis.resamples is None:
        raise NotIdentifiedError("the test's distribution needs resamples: plot the result of bootstrap()")
    test = analysis.goodness_of_fit()
    if test.null_distribution is None or test.degrees_of_freedom == 0:
        raise NotIdentifiedError("there is no test to draw: the model has as many parameters as the data determine")
    return NullPlot(test.method, test.statistic, test.pvalue, test.null_distribution)
