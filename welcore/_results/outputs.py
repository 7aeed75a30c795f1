"""The content of the files that the command line writes."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from welcore._data.distribution import Distribution
from welcore._data.errors import NotIdentifiedError
from welcore._reporting.plots.canvas import SINGLE_SIZE, CaptionedPlot, as_bytes, figure_of
from welcore._reporting.plots.distributions import NpmlePlot
from welcore._reporting.report import report
from welcore._results import plotting
from welcore._results.base import Result, analysis_of


def plot_bytes(
    result: Result, format: str, *, confidence_level: float = 0.95, prevalence: float | None = None
) -> bytes:
    """A panel of all the plots that apply, as "png", "svg" or "pdf"."""
    return as_bytes(figure_of(_plots(result, confidence_level, prevalence)), format)


def report_html(
    result: Result,
    *,
    command: str,
    notes: Sequence[str] = (),
    confidence_level: float = 0.95,
    prevalence: float | None = None,
) -> str:
    """One page that needs no other file. `notes` are shown after the result's own."""
    plots = [plot for row in _plots(result, confidence_level, prevalence) for plot in row]
    return report(result.to_dict(confidence_level), plots, command, notes)


def npmle_plot_bytes(estimates: Mapping[str, Distribution], format: str) -> bytes:
    plot = NpmlePlot(list(estimates), list(estimates.values()))
    return as_bytes(figure_of([[plot]], SINGLE_SIZE), format)


def _plots(result: Result, confidence_level: float, prevalence: float | None) -> list[list[CaptionedPlot]]:
    """A row of the groups, and a row of the rest."""
    analysis = analysis_of(result)
    groups = range(len(analysis.estimate.study.labels))
    rest: list[CaptionedPlot] = [plotting.risk_plot(analysis, confidence_level, prevalence)]
    with suppress(NotIdentifiedError):
        rest.append(plotting.profile_plot(analysis, confidence_level, None))
    with suppress(NotIdentifiedError):
        rest.append(plotting.null_plot(analysis))
    return [[plotting.fit_plot(analysis, confidence_level, which) for which in groups], rest]
