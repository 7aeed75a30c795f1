"""The content of files: a panel of plots, and the report."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

from welcore._data.distribution import Distribution
from welcore._data.errors import NotIdentifiedError
from welcore._data.sample import Measurement
from welcore._inference.analysis import Analysis
from welcore._inference.answers import Band
from welcore._reporting.methods import methods
from welcore._reporting.odds import odds_ratios
from welcore._reporting.plots.canvas import SINGLE_SIZE, CaptionedPlot, as_bytes, figure_of
from welcore._reporting.plots.distributions import FitPlot, NpmlePlot, PopulationPlot
from welcore._reporting.record import Record
from welcore._reporting.report import Picture, report
from welcore._reporting.script import script
from welcore._reporting.summary import summarise
from welcore._results import plotting
from welcore._results.debiased import Debiased, DebiasedBootstrap
from welcore._results.record import record_of
from welcore._results.risk_setting import RiskSetting


def plot_bytes(
    analysis: Analysis, format: str, confidence_level: float = 0.95, risk: RiskSetting | None = None
) -> bytes:
    """A panel of all the plots that apply, as "png", "svg" or "pdf"."""
    record = record_of(analysis, confidence_level)
    groups = _group_plots(analysis, record)
    rest = [*_answer_plots(analysis, record, risk), *_check_plots(analysis, record)]
    rows = [rest[start : start + 2] for start in range(0, len(rest), 2)]
    return as_bytes(figure_of(rows, grid=groups) if len(groups) > 2 else figure_of([groups, *rows]), format)


def report_html(
    analysis: Analysis,
    confidence_level: float = 0.95,
    risk: RiskSetting | None = None,
    *,
    command: str | None = None,
    notes: Sequence[str] = (),
    reword: Callable[[str], str] = str,
) -> str:
    """One page that needs no other file. `notes` say where the data came from, and `reword` edits each warning."""
    record = record_of(analysis, confidence_level)
    summary, groups = summarise(record, reword), _group_plots(analysis, record)
    pictures = [Picture.of(plot) for plot in _answer_plots(analysis, record, risk)]
    if len(groups) > 2:
        pictures.append(Picture.of_grid(groups, groups[0].caption_for("each group")))
    else:
        pictures += map(Picture.of, groups)
    pictures += map(Picture.of, _check_plots(analysis, record))
    lacks_risk = bool(record.slopes) and not (risk and risk.is_stated)
    repeat, sources = command or script(record), notes or record.reading.notes
    return report(summary, pictures, methods(record), repeat, sources, lacks_risk=lacks_risk)


def npmle_plot_bytes(
    estimates: Mapping[str, Distribution],
    format: str,
    measurement: Measurement | None = None,
    limits: Sequence[Band | None] = (),
) -> bytes:
    plot = NpmlePlot(list(estimates), list(estimates.values()), measurement or Measurement(), limits)
    return as_bytes(figure_of([[plot]], SINGLE_SIZE), format)


def population_plot_bytes(
    debiased: Debiased, resampled: DebiasedBootstrap | None, measurement: Measurement, level: float, format: str
) -> bytes:
    try:
        band: Band | str = "it needs the bootstrap" if resampled is None else resampled.band(level)
    except NotIdentifiedError:
        band = "the data give it no basis"
    plot = PopulationPlot(debiased.groups, debiased.npmle, debiased.distribution, band, measurement)
    return as_bytes(figure_of([[plot]], SINGLE_SIZE), format)


def _answer_plots(analysis: Analysis, record: Record, risk: RiskSetting | None) -> list[CaptionedPlot]:
    """One odds ratio makes no forest, and a risk from the samples' own shares would be taken for the population's."""
    plots: list[CaptionedPlot] = []
    ratios = odds_ratios(record)
    if len(ratios) > 1 or any(ratio.unadjusted for ratio in ratios):
        plots.append(plotting.forest_plot(record))
    if risk is not None and risk.is_stated:
        plots.append(plotting.risk_plot(analysis, record, risk))
    if record.roc is not None:
        plots.append(plotting.roc_plot(analysis, record, None))
    if record.estimator == "spline":
        plots.append(plotting.density_plot(analysis, record))
    return plots


def _group_plots(analysis: Analysis, record: Record) -> list[FitPlot]:
    return [plotting.fit_plot(analysis, record, [which]) for which in range(len(record.groups))]


def _check_plots(analysis: Analysis, record: Record) -> list[CaptionedPlot]:
    builders: list[Callable[[], CaptionedPlot]] = [lambda: plotting.null_plot(record)]
    if len(record.groups) == 2 and not analysis.estimate.study.is_adjusted:
        builders.insert(0, lambda: plotting.profile_plot(analysis, record, None))
    plots = []
    for build in builders:
        with suppress(NotIdentifiedError):
            plots.append(build())
    return plots
