"""`welcore debias`."""

import math
import secrets
from pathlib import Path
from typing import Any

import click

from welcore._cli import values
from welcore._cli.data import data_options, load
from welcore._cli.outputs import format_of, plot_option, write_whole
from welcore._cli.terminal import as_options, show, show_json
from welcore._data.sample import measurement_of
from welcore._results.debias import debias as estimate

_POWERS = {"none": 0.0, "length": 1.0, "area": 2.0, "volume": 3.0}


def _biases(ctx: click.Context, param: click.Parameter, items: tuple[str, ...]) -> dict[str, float]:
    """The power for each label. The empty label stands for all others."""
    found = {}
    for item in items:
        label, _, text = (part.strip() for part in item.rpartition("="))
        try:
            power = _POWERS[text.lower()] if text.lower() in _POWERS else float(text)
        except ValueError:
            power = math.nan
        if not math.isfinite(power):
            raise click.BadParameter(f"{text!r} must be {', '.join(_POWERS)} or a power of x")
        if label in found:
            raise click.BadParameter(f"{repr(label) if label else 'the bias for all samples'} is given twice")
        found[label] = power
    return found


def _window(ctx: click.Context, param: click.Parameter, text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    try:
        low, high = map(float, text.split(","))
        if low < high:
            return low, high
    except ValueError:
        pass
    raise click.BadParameter(f"{text!r} must be LOW,HIGH with LOW below HIGH, such as 0.5,inf")


@click.command(short_help="Estimate the population behind biased samples.")
@data_options
@click.option(
    "--bias",
    metavar="[LABEL=]W",
    multiple=True,
    required=True,
    callback=_biases,
    help="What the chance of being drawn is proportional to: length, area, volume, none or a power of x. "
    "Repeat it as LABEL=W to give a group its own.",
)
@click.option("--window", metavar="LOW,HIGH", callback=_window, help="Describe only this part of the population.")
@click.option("--provider", metavar="NAME", help="The solver. Default: the best for the scheme.")
@values.quantiles_option
@values.level_option
@values.resamples_option(999, "Bootstrap resamples; 0 skips the bootstrap. Default: 999.")
@values.seed_option
@click.option("--jobs", metavar="N", type=int, help="Worker processes; -1 for all. Default: 1.")
@values.json_option
@plot_option
def debias(
    bias: dict[str, float],
    window: tuple[float, float] | None,
    provider: str | None,
    quantiles: tuple[float, ...],
    confidence_level: float,
    resamples: int,
    seed: int | None,
    jobs: int | None,
    as_json: bool,
    plot: Path | None,
    **source: Any,
) -> None:
    """Estimate a population from one or more biased samples of it, with no need for an unbiased one.

    FILE is a table of data, or - for standard input. Name the column of samples, if there are several, with --group,
    and the measurement's columns with --value, with --time and --status, or with --left and --right.
    """
    if jobs == 0:
        raise click.UsageError("--jobs cannot be 0: give a number of workers, or -1 for all.")
    data, seed = load(compares=False, **source), secrets.randbelow(10**9) if seed is None else seed
    if "" in bias:
        bias = dict.fromkeys(data.samples, bias.pop("")) | bias
    debiased = estimate(data.samples, bias=bias, window=window, provider=provider)
    resampled = debiased.bootstrap(resamples, rng=seed, n_jobs=jobs) if resamples else None
    try:
        if plot:
            from welcore._results.outputs import population_plot_bytes

            measurement = measurement_of(next(iter(data.samples.values())))
            write_whole(
                plot, population_plot_bytes(debiased, resampled, measurement, confidence_level, format_of(plot))
            )
    finally:
        result = resampled or debiased
        if as_json:
            show_json(result.to_dict(confidence_level, quantiles=quantiles) | data.to_dict())
        else:
            show(data.below(as_options(result.summary(confidence_level, quantiles=quantiles))))
