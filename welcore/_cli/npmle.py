"""`welcore npmle`."""

import math
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs
import click
import numpy as np

from welcore._cli import values
from welcore._cli.data import data_options, load
from welcore._cli.outputs import format_of, plot_option, write_whole
from welcore._cli.terminal import aligned, as_options, show, show_json
from welcore._data.distribution import cells_and_tail, tail_start
from welcore._data.errors import ConvergenceError, NotIdentifiedError
from welcore._data.frozen import Floats
from welcore._data.plain import plain
from welcore._data.sample import Sample, measurement_of
from welcore._inference.answers import Band
from welcore._inference.curve_set import CurveSet
from welcore._inference.one_sample import OneSample
from welcore._reporting import numbers
from welcore._reporting.as_json import preamble
from welcore._reporting.description import Description
from welcore._reporting.labels import printable
from welcore._results.description import describe, end_of_data
from welcore._results.npmle import NpmleResult, conditioning_notes, limits_of
from welcore._results.npmle import npmle as estimate
from welcore._results.record import versions

# Without Greenwood's formula, each atom's limits take a pass over the rows. Past this much work only some get them.
_MOST_WORK, _FEWEST_ATOMS = 2e7, 25


@click.command(short_help="Describe each group's distribution, with no model.")
@data_options
@click.option("--provider", metavar="NAME", help="The solver. Default: the best for the scheme.")
@values.quantiles_option
@click.option("--upto", metavar="X", type=float, help="Restrict the mean to this value. Default: where the data end.")
@values.level_option
@values.resamples_option(0, "Take the limits from a bootstrap with this many resamples. Default: from formulas.")
@values.seed_option
@click.option("--brief", is_flag=True, help="Print only the quantiles and the mean, without the curve.")
@values.json_option
@plot_option
def npmle(
    provider: str | None,
    quantiles: tuple[float, ...],
    upto: float | None,
    confidence_level: float,
    resamples: int,
    seed: int | None,
    brief: bool,
    as_json: bool,
    plot: Path | None,
    **source: Any,
) -> None:
    """Estimate each group's distribution, its quantiles and its mean, with confidence limits.

    FILE is a table of data, or - for standard input. Name the measurement's columns with --left and
    --right, with --time and --status, or with --value.
    """
    data, seed = load(compares=False, **source), secrets.randbelow(10**9) if seed is None else seed
    estimates = {label: estimate(sample, provider=provider) for label, sample in data.samples.items()}
    limits: dict[str, OneSample | CurveSet] = {}
    for label, result in estimates.items():
        own = limits_of(result, [sample for other, sample in data.samples.items() if other != label])
        limits[label] = own.bootstrap(resamples, seed, None, False)[1] if resamples else own
    if upto is None:  # one end for all groups, so that their means can be compared
        ends = [end_of_data(estimates[label], each) for label, each in limits.items()]
        upto = min((end for end in ends if end > -math.inf), default=None)
    groups = [
        _Group.of(label, data.samples[label], estimates[label], each, confidence_level, quantiles, upto)
        for label, each in limits.items()
    ]
    try:
        if plot:
            from welcore._results.outputs import npmle_plot_bytes

            measurement, bands = measurement_of(groups[0].sample), [group.band() for group in groups]
            write_whole(plot, npmle_plot_bytes(estimates, format_of(plot), measurement, bands))
    finally:
        if as_json:
            bootstrap = {"n_resamples": resamples, "seed": seed} if resamples else None
            content = {"confidence_level": confidence_level, "bootstrap": bootstrap}
            samples = [group.to_dict() for group in groups]
            show_json({**preamble(versions()), **content, "samples": samples, **data.to_dict()})
        else:
            drawn = [f"The limits are from {resamples:,} resamples, with seed {seed}."] if resamples else []
            summaries = data.below("\n\n".join([*(group.summary_text() for group in groups), *drawn]))
            show("\n\n".join([summaries, *(group.curve_text() for group in groups if not brief)]))


@attrs.frozen(eq=False)
class _Group:
    """`curve` has a row each for the cdf's standard error and its limits at the atoms, with NaN for none."""

    label: str
    sample: Sample
    result: NpmleResult
    curve: Floats
    description: Description

    @classmethod
    def of(
        cls,
        label: str,
        sample: Sample,
        result: NpmleResult,
        limits: OneSample | CurveSet,
        level: float,
        quantiles: tuple[float, ...],
        upto: float | None,
    ) -> "_Group":
        description, count = describe(result, limits, level, quantiles, upto), len(result.atoms)
        curve, notes = np.full((3, count), np.nan), (*conditioning_notes(result), *description.notes)
        if isinstance(limits, OneSample) and not limits.is_quick:
            count = min(count, max(int(_MOST_WORK / len(sample.left)), _FEWEST_ATOMS))
        chosen = np.linspace(0, len(result.atoms) - 1, count).round().astype(np.int64)
        try:
            interval = limits.cdf_interval(level, result.atoms[chosen])
        except (NotIdentifiedError, ConvergenceError) as error:
            reason = str(error)
            if "AS6" in reason:  # said once, for the curve and the quantiles
                notes = tuple(note for note in notes if "AS6" not in note)
                reason = (
                    "the curve and the quantiles have no limits, and are rough: the usual theory does not hold with "
                    "scattered visits and few exact values, nor for a plugin's scheme that does not say it does"
                )
            notes = (reason, *notes)
        else:
            curve[:, chosen] = interval.standard_error, interval.low, interval.high
            if count < len(result.atoms):
                notes += (f"the curve has limits at {count:,} of its steps. --resamples gives them at all",)
        return cls(label, sample, result, curve, attrs.evolve(description, notes=notes))

    def band(self) -> Band | None:
        """Inside a cell, the upper limit is already that of its right end."""
        known = ~np.isnan(self.curve[1])
        if not known.any():
            return None
        _, lower, atoms = (each[:-1][known] for each in cells_and_tail(self.result))
        x = np.union1d(atoms, lower[lower > -np.inf])
        x = np.union1d(x, [tail_start(self.result)]) if self.result.tail_mass else x
        _, low, high = self.curve[:, known]
        ended, begun = atoms.searchsorted(x, "right"), lower.searchsorted(x, "right")
        low, high = np.append(0, low)[ended], high[(begun - 1).clip(0)]
        return Band(x, np.asarray(self.result.cdf(x)), low, high, self.description.confidence_level)

    def to_dict(self) -> dict[str, Any]:
        curve = dict(zip(("standard_error", "low", "high"), plain(self.curve), strict=True))
        content = {"group": self.label, "n": self.sample.n, "scheme": self.sample.scheme, **self.result.to_dict()}
        content["cdf_interval"] = None if np.isnan(self.curve).all() else curve
        return content | self.description.to_dict() | {"summary_notes": list(map(_in_options, self.description.notes))}

    def summary_text(self) -> str:
        description = attrs.evolve(self.description, notes=tuple(map(_in_options, self.description.notes)))
        return f"{printable(self.label)}: n = {self.sample.n:,}\n{description.to_text(self.result.notes)}"

    def curve_text(self) -> str:
        result = self.result
        facts = [f"n = {self.sample.n:,}", f"scheme {self.sample.scheme}", f"provider {result.provider}"]
        if not math.isnan(result.loglik):
            facts.append(f"log-likelihood {result.loglik:.8g}")
        heading = "" if np.isnan(self.curve).all() else f"{numbers.level(self.description.confidence_level)} interval"
        table = aligned([("where", "mass", "cumulative", heading), *self._rows()])
        return f"{printable(self.label)}: {', '.join(facts)}\n{table}"

    def _rows(self) -> Iterator[tuple[str, ...]]:
        result = self.result
        # An excluded right end, as in <0.5, puts its atom just below the value that was written.
        excluded = self.sample.right[self.sample.right_open]
        written = dict(zip(np.nextafter(excluded, -np.inf).tolist(), excluded.tolist(), strict=True))
        columns = np.vstack((result.lower, result.atoms, result.masses, result.masses.cumsum(), self.curve[1:]))
        for start, atom, mass, total, low, high in columns.T.tolist():
            end = f"{written[atom]:.15g})" if atom in written else f"{atom:.15g}]"
            where = f"{atom:.15g}" if start == atom else f"({start:.15g}, {end}"
            yield where, f"{mass:.6g}", f"{total:.6g}", "" if math.isnan(low) else numbers.limits(low, high)
        if result.tail_mass:
            yield f"> {tail_start(result):.15g}", f"{result.tail_mass:.6g}", "1", ""


def _in_options(note: str) -> str:
    return as_options(note).replace("use the bootstrap", "use the bootstrap, with --resamples 999")
