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
from welcore._cli.outputs import format_of, output_option, plot_option, write_whole
from welcore._cli.terminal import as_options, show, show_json
from welcore._data.errors import DataError
from welcore._plugins.lookup import model as build_model
from welcore._reading.groups import listed
from welcore._results.fit import MAX_RESAMPLES, Bootstrap, Fit
from welcore._results.fitting import fit as fit_samples

# The key of the program's arguments in click's context.
ARGUMENTS = "welcore.arguments"


@click.command(short_help="Fit the density-ratio model to two groups.")
@data_options
@click.option("--model", metavar="NAME", default="logistic", show_default=True, help="See welcore plugins.")
@values.model_option
@click.option("--provider", metavar="NAME", callback=values.comma_list, help="The solver, or A,B for each group's.")
@click.option(
    "--window",
    metavar="adaptive|common|none|LOW,HIGH",
    default="adaptive",
    callback=values.window,
    help="The range to fit on. Default: adaptive, which weighs each value by how well it is observed.",
)
@click.option(
    "--placement",
    type=click.Choice(["auto", "spread", "right", "middle", "left"]),
    default="auto",
    show_default=True,
    help="Where in its interval a mass is put.",
)
@click.option(
    "--resamples",
    metavar="N",
    type=click.IntRange(0, MAX_RESAMPLES),
    default=999,
    show_default=True,
    help="Bootstrap resamples; 0 skips the bootstrap.",
)
@click.option("--seed", metavar="N", type=click.IntRange(0), help="Default: one is drawn, and printed.")
@click.option("--jobs", metavar="N", type=int, help="Worker processes; -1 for all. Default: 1, or a whole cluster.")
@click.option("--scheduler", metavar="ADDRESS", help="Run the bootstrap on this Dask cluster.")
@click.option(
    "--confidence-level", metavar="P", default=0.95, show_default=True, callback=values.proportion, help="Of intervals."
)
@click.option(
    "--prevalence", metavar="P", type=float, callback=values.proportion, help="Of cases, to draw the risk curve."
)
@values.json_option
@plot_option
@output_option("--report", ("html", "htm"), "Write a self-contained report to this file")
@click.pass_context
def fit(
    ctx: click.Context,
    /,
    model: str,
    model_options: dict[str, Any],
    provider: list[str] | None,
    window: Any,
    placement: Any,
    resamples: int,
    seed: int | None,
    jobs: int | None,
    scheduler: str | None,
    confidence_level: float,
    prevalence: float | None,
    as_json: bool,
    plot: Path | None,
    report: Path | None,
    **source: Any,
) -> None:
    """Fit the density-ratio model to two groups, and bootstrap it.

    FILE is a text table or a workbook, or - for standard input. Name the column of labels with --group, and the
    measurement's columns with --left and --right, with --time and --status, or with --value.
    """
    _check_usage(source, provider, resamples, jobs, scheduler)
    if prevalence is not None and not (plot or report):
        raise click.UsageError("--prevalence is for the risk curve, which needs --plot or --report.")
    arguments = list(ctx.meta[ARGUMENTS])
    if seed is None and resamples:
        seed = secrets.randbelow(10**9)
        arguments.insert(arguments.index("fit") + 1, f"--seed={seed}")
    chosen_model = build_model(model, **model_options)
    data = load(**source)
    reference = _reference_of_two(data)

    fitted = fit_samples(
        data.samples,
        reference=reference,
        model=chosen_model,
        provider=None if provider is None else (provider[0], provider[-1]),
        window=window,
        placement=placement,
    )
    result: Fit | Bootstrap = fitted
    if resamples:
        with nullcontext() if scheduler is None else on_cluster(scheduler):
            n_jobs = -1 if scheduler and jobs is None else jobs
            result = fitted.bootstrap(resamples, rng=seed, n_jobs=n_jobs, progress=_is_terminal(sys.stderr))

    try:
        if plot or report:
            command = shlex.join(["welcore", *arguments])
            _write_files(result, plot, report, command, data, confidence_level=confidence_level, prevalence=prevalence)
    finally:
        # Neither a file that cannot be written nor a closed pipe may cost the other's result.
        if as_json:
            show_json(result.to_dict(confidence_level=confidence_level) | data.to_dict())
        else:
            show(data.below(as_options(result.summary(confidence_level=confidence_level))))


def _check_usage(
    source: dict[str, Any], provider: list[str] | None, resamples: int, jobs: int | None, scheduler: str | None
) -> None:
    if source["file"] is not None and source["example"] is None and source["group"] is None:
        raise click.UsageError("Name the column of group labels with --group.")
    if provider is not None and len(provider) not in (1, 2):
        raise click.UsageError("--provider takes one name, or two: the reference group's and the other's.")
    if resamples == 1:
        raise click.UsageError("--resamples cannot be 1: one resample has no spread.")
    if jobs == 0:
        raise click.UsageError("--jobs cannot be 0: give a number of workers, or -1 for all.")
    if scheduler is not None and not resamples:
        raise click.UsageError("--scheduler runs the bootstrap, which --resamples 0 skips.")


def _reference_of_two(data: Data) -> str:
    labels = list(data.samples)
    if len(labels) == 1:
        raise DataError(f"fit compares two groups, but there is only {listed(labels)}: welcore npmle describes one")
    if len(labels) > 2:
        raise DataError(
            f"fit compares two groups, but there are {len(labels)}: {listed(labels)}. Pick two with --groups A,B"
        )
    return labels[0]


def _is_terminal(stream: Any) -> bool:
    return stream is not None and bool(stream.isatty())


def _write_files(
    result: Fit | Bootstrap, plot: Path | None, report: Path | None, command: str, data: Data, **style: Any
) -> None:
    from welcore._results.base import analysis_of
    from welcore._results.outputs import plot_bytes, report_html
    from welcore._results.risk_setting import RiskSetting

    analysis, level = analysis_of(result), style["confidence_level"]
    risk = RiskSetting.of(analysis.estimate, style["prevalence"])
    if plot:
        write_whole(plot, plot_bytes(analysis, format_of(plot), level, risk))
    if report:
        page = report_html(analysis, level, risk, command=command, notes=data.notes)
        write_whole(report, page.encode("utf-8", "replace"))
