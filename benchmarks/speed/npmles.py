"""From raw arrays to the NPMLE, beside the peers."""

from collections.abc import Callable
from itertools import product
from typing import Any

from benchmarks.speed import peers
from benchmarks.speed.data import FOUR_SCHEMES, raw_ends
from benchmarks.speed.report import Table, figure, milliseconds, span

SIZES = 1_000, 10_000, 100_000
_MOST_FOR_CVXPY = 1_000
_SMALL = 100
_TURNS = 3
# lifelines stops its EM steps on the change in the log-likelihood, some way short of the maximum.
_LIFELINES_SHORTFALL = 1e-2


def against_peers() -> Table:
    table = Table(
        ["Scheme", "Rows", "welcore, ms", "surpyval", "icenReg", "`cvxpy`", "Ratio", "Log-likelihoods differ by"],
    )
    ratios = {rows: [] for rows in SIZES}
    for name, rows in product(FOUR_SCHEMES, SIZES):
        ends = raw_ends(name, rows)
        own, surpyval, icenreg = _in_turns(ends, peers.run_welcore, peers.run_surpyval, _run_icenreg)
        cvxpy = peers.run_welcore(ends, "cvxpy") if rows <= _MOST_FOR_CVXPY else None
        ratio = min(run.seconds for run in (surpyval, icenreg) if run) / own.seconds
        ratios[rows].append(ratio)
        table.add(
            name,
            f"{rows:,}",
            *(milliseconds(run and run.seconds) for run in (own, surpyval, icenreg, cvxpy)),
            figure(ratio),
            f"{peers.shortfall(own, [surpyval, icenreg, cvxpy]):.0e}",
        )
    table.headlines["One group's censored distribution"] = (
        f"{span(ratios[SIZES[0]])} times as fast as the faster of surpyval and R's icenReg at {SIZES[0]:,} rows, "
        f"and {span(ratios[SIZES[-1]])} times at {SIZES[-1]:,}"
    )
    return table


def small_samples() -> Table:
    table = Table(["Scheme", "welcore, ms", "surpyval", "icenReg", "lifelines", "Ratio", "lifelines falls short by"])
    for name in FOUR_SCHEMES:
        ends = raw_ends(name, _SMALL)
        own, surpyval, icenreg = _in_turns(ends, peers.run_welcore, peers.run_surpyval, _run_icenreg)
        lifelines = peers.run_lifelines(ends)
        peers.shortfall(own, [surpyval, icenreg])
        table.add(
            name,
            *(milliseconds(run and run.seconds) for run in (own, surpyval, icenreg, lifelines)),
            figure(min(run.seconds for run in (surpyval, icenreg, lifelines) if run) / own.seconds),
            f"{peers.shortfall(own, [lifelines], _LIFELINES_SHORTFALL):.0e}",
        )
    return table


def right_censored() -> Table:
    table = Table(["Rows", "welcore, ms", "`scipy.stats.ecdf`", "Ratio"])
    for rows in _SMALL, *SIZES, 1_000_000:
        ends = raw_ends("right", rows)
        own, scipy = _in_turns(ends, peers.run_welcore, peers.run_scipy)
        peers.shortfall(own, [scipy])
        ratio = scipy.seconds / own.seconds
        table.add(f"{rows:,}", milliseconds(own.seconds), milliseconds(scipy.seconds), figure(ratio))
    return table


def _in_turns(ends: peers.Ends, *programs: Callable[[peers.Ends], peers.Run | None]) -> list[Any]:
    """Each program's best run. A shared machine's speed drifts, and taking turns shares the drift out."""
    turns = [[program(ends) for program in programs] for _ in range(_TURNS)]
    return [min(filter(None, runs), default=None) for runs in zip(*turns, strict=True)]


def _run_icenreg(ends: peers.Ends) -> peers.Run | None:
    return peers.run_icenreg([ends])[0]
