"""`welcore fit`."""

import secrets
import shlex
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import click

from welcore._cli import values
from welcore._cli.cluster import on_cluster
from welcore._cli.data import Data, data_options, load
from welcore._cli.models import Models, model_options
from welcore._cli.outputs import format_of, output_option, plot_option, write_whole
from welcore._cli.terminal import as_options, show, show_json
from welcore._data.errors import DataError
from welcore._inference.bootstrap import MAX_RESAMPLES
from welcore._reading.groups import listed
from welcore._reporting.summary import summarise
from welcore._reporting.text import as_text
from welcore._results.base import analysis_of
from welcore._results.fit import Bootstrap, Fit
from welcore._results.fitting import fit as fit_samples
from welcore._results.record import record_of
from welcore._results.risk_setting import RiskSetting

# The key of the program's arguments in click's context.
ARGUMENTS = "welcore.arguments"
_RESAMPLES = 999


@click.command(short_help="Compare two groups or more, with odds ratios and tests.")
@data_options
@model_options
@click.option(
    "--estimator",
    type=click.Choice(["weighted", "spline"]),
    help="Default: weighted, unless covariates come with too few exact values.",
)
@click.option("--provider", metavar="NAME", callback=values.comma_list, help="The solver, or A,B,... for each group's.")
@click.option(
    "--window",
    metavar="adaptive|common|none|LOW,HIGH",
    default="adaptive",
    callback=values.window,
    help="The range to fit on. Default: adaptive, each group's values as far as they are well observed.",
)
@click.option(
    "--placement",
    type=click.Choice(["auto", "spread", "right", "middle", "left"]),
    default="auto",
    show_default=True,
    help="Where a value that is known only as an interval is put.",
)
@click.option(
    "--resamples",
    metavar="N",
    type=click.IntRange(0, MAX_RESAMPLES),
    help=f"Bootstrap resamples; 0 skips the bootstrap. Default: {_RESAMPLES}, and 0 for the spline, which needs none.",
)
@values.seed_option
@click.option("--jobs", metavar="N", type=int, help="Worker processes; -1 for all. Default: 1, or a whole cluster.")
@click.option("--scheduler", metavar="ADDRESS", help="Run the bootstrap on this Dask cluster.")
@values.level_option
@click.option(
    "--prevalence",
    metavar="[LABEL=]P",
    multiple=True,
    callback=values.prevalence,
    help="The share of cases in the population: it adds a risk curve. With more groups, repeat it as LABEL=P.",
)
@click.option(
    "--at",
    metavar="COL=VALUE",
    multiple=True,
    callback=values.pairs,
    help="A covariate's value or the stratum, for the risk curve. Default: its median, or its first level.",
)
@values.json_option
@plot_option
@output_option("--report", ("html", "htm"), "Write a self-contained report to this file")
@click.pass_context
def fit(
    ctx: click.Context,
    /,
    model_names: tuple[str, ...],
    model_settings: tuple[str, ...],
    estimator: Any,
    provider: list[str] | None,
    window: Any,
    placement: Any,
    resamples: int | None,
    seed: int | None,
    jobs: int | None,
    scheduler: str | None,
    confidence_level: float,
    prevalence: float | dict[str, float] | None,
    at: dict[str, str] | None,
    as_json: bool,
    plot: Path | None,
    report: Path | None,
    **source: Any,
) -> None:
    """Compare two groups or more under the density-ratio model.

    FILE is a table of data, or - for standard input. Name the column of labels with --group, and the measurement's
    columns with --value, with --time and --status, or with --left and --right.
    """
    _check_usage(source, resamples, jobs, scheduler)
    for option, value in ("--prevalence", prevalence), ("--at", at):
        if value is not None and not (plot or report):
            raise click.UsageError(f"{option} is for the risk curve, which needs --plot or --report.")
    if at is not None and prevalence is None:
        raise click.UsageError("--at is for the risk curve, which needs --prevalence.")
    models = Models.of(model_names, model_settings)
    data = load(**source)
    labels = _compared(data)
    fitted = fit_samples(
        data.samples,
        reference=labels[0],
        model=models.for_groups(labels),
        estimator=estimator,
        provider=_providers(provider, labels),
        window=window,
        placement=placement,
    )
    # A wrong share or covariate is refused now, and not after the bootstrap.
    held = dict(at or {})
    stratum = held.pop(source["strata"], None)
    risk = RiskSetting.of(analysis_of(fitted).estimate, prevalence, held, stratum)

    arguments = list(ctx.meta[ARGUMENTS])
    result: Fit | Bootstrap = fitted
    if resamples is None:
        resamples = 0 if fitted.estimator == "spline" and scheduler is None else _RESAMPLES
    if resamples:
        if seed is None:
            seed = secrets.randbelow(10**9)
            arguments.insert(arguments.index("fit") + 1, f"--seed={seed}")
        with nullcontext() if scheduler is None else on_cluster(scheduler):
            n_jobs = -1 if scheduler and jobs is None else jobs
            result = fitted.bootstrap(resamples, rng=seed, n_jobs=n_jobs, progress=_is_terminal(sys.stderr))

    try:
        if plot or report:
            _write_files(result, confidence_level, risk, plot, report, shlex.join(["welcore", *arguments]), data)
    finally:
        # Neither a file that cannot be written nor a closed pipe may cost the other's result.
        if as_json:
            show_json(result.to_dict(confidence_level=confidence_level) | data.to_dict())
        else:
            show(data.below(as_text(summarise(record_of(analysis_of(result), confidence_level), as_options))))


def _check_usage(source: dict[str, Any], resamples: int | None, jobs: int | None, scheduler: str | None) -> None:
    if source["file"] is not None and source["example"] is None and source["group"] is None:
        raise click.UsageError("Name the column of group labels with --group.")
    if resamples == 1:
        raise click.UsageError("--resamples cannot be 1: one resample has no spread.")
    if jobs == 0:
        raise click.UsageError("--jobs cannot be 0: give a number of workers, or -1 for all.")
    if scheduler is not None and resamples == 0:
        raise click.UsageError("--scheduler runs the bootstrap, which --resamples 0 skips.")


def _compared(data: Data) -> list[str]:
    labels = list(data.samples)
    if len(labels) == 1:
        raise DataError(f"fit compares groups, but there is only {listed(labels)}: welcore npmle describes one")
    return labels


def _providers(names: list[str] | None, labels: list[str]) -> str | tuple[str, ...] | None:
    if names is None:
        return None
    if len(names) not in (1, len(labels)):
        raise click.UsageError(f"--provider takes one name, or one for each of {listed(labels)}, in that order.")
    return names[0] if len(names) == 1 else tuple(names)


def _is_terminal(stream: Any) -> bool:
    return stream is not None and bool(stream.isatty())


def _write_files(
    result: Fit | Bootstrap,
    confidence_level: float,
    risk: RiskSetting,
    plot: Path | None,
    report: Path | None,
    command: str,
    data: Data,
) -> None:
    from welcore._results.outputs import plot_bytes, report_html

    if plot:
        write_whole(plot, plot_bytes(analysis_of(result), format_of(plot), confidence_level, risk))
    if report:
        page = report_html(
            analysis_of(result), confidence_level, risk, command=command, notes=data.notes, reword=as_options
        )
        write_whole(report, page.encode("utf-8", "replace"))
