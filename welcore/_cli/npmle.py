"""`welcore npmle`."""

import math
from pathlib import Path
from typing import Any

import click
import numpy as np

from welcore._cli import values
from welcore._cli.data import data_options, load
from welcore._cli.outputs import format_of, plot_option, write_whole
from welcore._cli.terminal import aligned, show, show_json
from welcore._data.distribution import tail_start
from welcore._data.sample import Sample
from welcore._marginal.npmle import Npmle
from welcore._marginal.npmle import npmle as estimate
from welcore._reporting.labels import printable

FORMAT = 1


@click.command(short_help="Estimate each group's distribution, with no model.")
@data_options
@click.option("--provider", metavar="NAME", help="The solver. Default: the best for the scheme.")
@values.json_option
@plot_option
def npmle(provider: str | None, as_json: bool, plot: Path | None, **source: Any) -> None:
    """Estimate each group's distribution by nonparametric maximum likelihood.

    FILE is a text table or a workbook, or - for standard input. Name the measurement's columns with --left and
    --right, with --time and --status, or with --value.
    """
    data = load(**source)
    estimates = {label: estimate(sample, provider=provider) for label, sample in data.samples.items()}
    groups = [(label, sample, estimates[label]) for label, sample in data.samples.items()]
    try:
        if plot:
            from welcore._results.outputs import npmle_plot_bytes

            write_whole(plot, npmle_plot_bytes(estimates, format_of(plot)))
    finally:
        if as_json:
            show_json({"format": FORMAT, "samples": [_content(*group) for group in groups], **data.to_dict()})
        else:
            show(data.below("\n\n".join(_table(*group) for group in groups)))


def _content(label: str, sample: Sample, result: Npmle) -> dict[str, Any]:
    return {"group": label, "n": sample.n, "scheme": sample.scheme, **result.to_dict()}


def _table(label: str, sample: Sample, result: Npmle) -> str:
    facts = [f"n = {sample.n:,}", f"scheme {sample.scheme}", f"provider {result.provider}"]
    if not math.isnan(result.loglik):
        facts.append(f"log-likelihood {result.loglik:.8g}")
    # An excluded right end, as in <0.5, puts its atom just below the value that was written.
    excluded = sample.right[sample.right_open]
    written = dict(zip(np.nextafter(excluded, -np.inf).tolist(), excluded.tolist(), strict=True))
    rows = [("where", "mass", "cumulative")]
    for low, atom, mass, total in zip(result.lower, result.atoms, result.masses, result.masses.cumsum(), strict=True):
        end = f"{written[atom]:.15g})" if atom in written else f"{atom:.15g}]"
        rows.append((f"{atom:.15g}" if low == atom else f"({low:.15g}, {end}", f"{mass:.6g}", f"{total:.6g}"))
    if result.tail_mass:
        rows.append((f"> {tail_start(result):.15g}", f"{result.tail_mass:.6g}", "1"))
    return "\n".join([f"{printable(label)}: {', '.join(facts)}", *result.notes, aligned(rows)])
