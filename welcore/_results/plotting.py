"""From an analysis to the data of each plot. One that has no basis raises `NotIdentifiedError`, with the reason."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from welcore._data.errors import DataError, NotIdentifiedError
from welcore._data.frozen import Floats
from welcore._data.study import group_index
from welcore._inference.analysis import Analysis
from welcore._inference.answers import Band, Interval
from welcore._inference.estimate import Estimate
from welcore._inference.roc import Pair
from welcore._model.bounds import Bounds
from welcore._reporting.odds import odds_ratios
from welcore._reporting.plots.canvas import Plot
from welcore._reporting.plots.curves import WindowShape
from welcore._reporting.plots.density import DensityPlot
from welcore._reporting.plots.distributions import MOST_IN_DETAIL, FitPlot
from welcore._reporting.plots.forest import ForestPlot
from welcore._reporting.plots.inference import PROFILE_HEIGHT, NullPlot, ProfilePlot
from welcore._reporting.plots.risk import RiskPlot
from welcore._reporting.plots.roc import RocPlot
from welcore._reporting.plots.scale import RESOLUTION, Scale
from welcore._reporting.record import Record
from welcore._results.record import record_of, roc_of
from welcore._results.risk_setting import RiskSetting

# The options of each kind.
_KINDS = {
    "fit": ("sample",),
    "density": (),
    "forest": (),
    "risk": ("prevalence", "covariates", "stratum"),
    "roc": ("sample",),
    "profile": ("parameter",),
    "test": (),
}
_CURVE_POINTS = 200
# Each point of a profile takes several passes over the atoms. With many atoms it is a parabola, and few points do.
_PROFILE_POINTS, _FEW_PROFILE_POINTS, _MANY_ATOMS = 16, 2, 20_000


def plot_of(analysis: Analysis, kind: str, confidence_level: float, options: dict[str, Any]) -> Plot:
    """An option that belongs to another kind is refused."""
    if kind not in tuple(_KINDS):
        raise DataError(f"kind must be one of {', '.join(_KINDS)}, not {kind!r}")
    for name, value in options.items():
        if value is not None and name not in _KINDS[kind]:
            owners = " and ".join(f"kind={owner!r}" for owner, names in _KINDS.items() if name in names)
            raise DataError(f"{name} applies to {owners}, not to kind={kind!r}")
    own, record = [options[name] for name in _KINDS[kind]], record_of(analysis, confidence_level)
    match kind:
        case "fit":
            labels = analysis.estimate.study.labels
            return fit_plot(analysis, record, range(len(labels)) if own[0] is None else [group_index(labels, *own)])
        case "density":
            return density_plot(analysis, record)
        case "forest":
            return forest_plot(record)
        case "risk":
            return risk_plot(analysis, record, RiskSetting.of(analysis.estimate, *own))
        case "roc":
            return roc_plot(analysis, record, *own)
        case "profile":
            return profile_plot(analysis, record, *own)
    return null_plot(record)


def fit_plot(analysis: Analysis, record: Record, shown: Sequence[int]) -> FitPlot:
    estimate, alone = analysis.estimate, shown[0] if len(shown) == 1 else None
    span = record.window.span if alone is None else record.groups[alone].window
    window = WindowShape(span, lambda x: np.asarray(estimate.window.weight(x, alone)))
    pointwise = estimate.name == "spline" and analysis.resamples is None
    bands: list[Band] | str
    if len(shown) > MOST_IN_DETAIL:
        bands = "plot one group to see it"
    elif pointwise:
        bands = [_pointwise_limits(estimate, record, which) for which in shown]
    elif estimate.slow_sample is not None:
        bands = "none is known to hold for such data"
    elif analysis.resamples is None:
        bands = "it needs the bootstrap"
    else:
        bands = [analysis.curves[which].band(record.confidence_level) for which in shown]
    return FitPlot(record, estimate.npmle, estimate.spmle, window, bands, shown, pointwise)


def _pointwise_limits(estimate: Estimate, record: Record, group: int) -> Band:
    x = _fitted_span(estimate, record).points(RESOLUTION)
    limits = estimate.curve_limits(group).cdf_interval(x, record.confidence_level)
    return Band(
        x, np.asarray(limits.estimate), np.asarray(limits.low), np.asarray(limits.high), limits.confidence_level
    )


def _fitted_span(estimate: Estimate, record: Record) -> Scale:
    low, high = float(estimate.support[0]), float(estimate.support[-1])
    return Scale(low, high, Scale.of(estimate.npmle, prefers_log=record.is_on_log_scale).logarithmic and low > 0)


def density_plot(analysis: Analysis, record: Record) -> DensityPlot:
    span = _fitted_span(analysis.estimate, record)
    x = span.points(_CURVE_POINTS)
    return DensityPlot(record, span, x, [analysis.estimate.density(x, which) for which in range(len(record.groups))])


def forest_plot(record: Record) -> ForestPlot:
    ratios = odds_ratios(record)
    if not ratios:
        raise NotIdentifiedError("there is no forest plot to draw: this model has no odds ratios")
    return ForestPlot(record, ratios)


def risk_plot(analysis: Analysis, record: Record, setting: RiskSetting) -> RiskPlot:
    """Over the values that the model was fitted on, and no further."""
    estimate = analysis.estimate
    span = _fitted_span(estimate, record)
    x = setting.inside_domain(estimate, span.points(_CURVE_POINTS))
    risk, limits = setting.risk(estimate, x), None
    shown = [1] if len(record.groups) == 2 else list(range(len(record.groups)))
    if record.interval is not None:
        interval = risk.interval(analysis.uncertainty, record.confidence_level)
        limits = np.asarray(interval.low)[:, shown], np.asarray(interval.high)[:, shown]
    return RiskPlot(
        record,
        shown,
        scale=span if span.low < span.high else Scale.of(estimate.npmle),
        x=x,
        risk=risk.value()[:, shown],
        limits=limits,
        prevalence=setting.shares.tolist(),
        is_samples_share=not setting.is_stated,
        setting=setting.held,
    )


def roc_plot(analysis: Analysis, record: Record, sample: int | str | None) -> RocPlot:
    pair = Pair.of(analysis.curve_set, sample)
    roc, curve = record.roc or roc_of(pair, record.confidence_level), pair.curve()
    return RocPlot(record, pair.group, roc, curve.false_positive, curve.true_positive)


def profile_plot(analysis: Analysis, record: Record, parameter: str | None) -> ProfilePlot:
    estimate, level = analysis.estimate, record.confidence_level
    j = estimate.parameters.index(parameter)
    name, cutoff = estimate.parameters.names[j], float(analysis.ratio_cutoffs(level)[j])
    if not 0 < cutoff < np.inf:
        raise NotIdentifiedError(f"{name} has no profile to draw, since its standard error is not a positive number")
    interval = Interval(float(estimate.theta[j]), *estimate.profile.interval(j, cutoff), level, "likelihood-ratio")
    values, statistics = _profile_curve(analysis, j, interval, cutoff)
    return ProfilePlot(name, values, statistics, interval, float(analysis.ratio_scale[j]), cutoff)


def _profile_curve(analysis: Analysis, j: int, interval: Interval, cutoff: float) -> tuple[Floats, Floats]:
    """The root of the statistic is nearly linear in the parameter's free scale, so that is what is interpolated."""
    estimate = analysis.estimate
    every = estimate.parameters.bounds
    bounds = Bounds(every.low[j], every.high[j])
    low, centre, high = bounds.to_free(np.array([interval.low, interval.estimate, interval.high]))
    reaches = np.array([low - centre, high - centre])
    reaches = np.where(np.isfinite(reaches), reaches, np.array([-3, 3]) * analysis.uncertainty.free_error[j])
    count = _PROFILE_POINTS if len(estimate.support) < _MANY_ATOMS else _FEW_PROFILE_POINTS
    steps = np.union1d(np.linspace(0, 1.05 * np.sqrt(PROFILE_HEIGHT), count)[1:], [1])
    knots = centre + np.concatenate((reaches[0] * steps[::-1], [0], reaches[1] * steps))
    statistics = np.array([estimate.profile.statistic(j, value) for value in bounds.from_free(knots)])
    roots = np.sqrt(statistics.clip(0, 100 * cutoff))
    free = np.union1d(knots, np.linspace(knots[0], knots[-1], _CURVE_POINTS))
    return bounds.from_free(free), np.interp(free, knots, roots) ** 2


def null_plot(record: Record) -> NullPlot:
    test = record.goodness_of_fit
    if record.resampling is None:
        raise NotIdentifiedError("the test's distribution needs resamples: plot the result of bootstrap()")
    if test is None or test.degrees_of_freedom == 0:
        raise NotIdentifiedError("there is no test to draw: the model has as many parameters as the data determine")
    if test.null_distribution is None:
        raise NotIdentifiedError(f"there is no distribution to draw: this test ({test.method}) uses no resamples")
    return NullPlot(test.method, test.statistic, test.pvalue, test.null_distribution)
