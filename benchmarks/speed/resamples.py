"""A whole resample of `Fit.bootstrap`, beside the two NPMLEs alone from the faster peer."""

import warnings

import numpy as np

import welcore
from benchmarks.speed import peers
from benchmarks.speed.data import FOUR_SCHEMES, pair
from benchmarks.speed.report import Table, best_time, milliseconds

_ROWS = 1_000
_RESAMPLES = 999
_PEER_RESAMPLES = 10
_PEER_BUDGET = 0.02


def against_peers() -> Table:
    table = Table(["Scheme", "welcore, ms", "surpyval", "icenReg", "Ratio"], target="a ratio of at least 10")
    for name in FOUR_SCHEMES:
        samples = pair(name, _ROWS)
        own = _whole_resample(samples)
        surpyval, icenreg = _peer_loops(samples)
        ratio = min(surpyval, icenreg or np.inf) / own
        table.add(name, *map(milliseconds, (own, surpyval, icenreg)), table.judged(ratio, ratio >= 10))
    return table


def _whole_resample(samples: tuple[welcore.Sample, ...]) -> float:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", welcore.WelcoreWarning)
        fit = welcore.fit(*samples)
        fit.bootstrap(20, rng=0)
        return best_time(lambda: fit.bootstrap(_RESAMPLES, rng=1), budget=1.5) / _RESAMPLES


def _peer_loops(samples: tuple[welcore.Sample, ...]) -> tuple[float, float | None]:
    """Seconds a resample. surpyval is given distinct rows with counts; icenReg, repeated rows."""
    rng = np.random.default_rng(1)
    draws = [(sample, rng.integers(_ROWS, size=_ROWS)) for sample in samples for _ in range(_PEER_RESAMPLES)]
    repeated = [(sample.left[rows], sample.right[rows]) for sample, rows in draws]
    icenreg = peers.run_icenreg(repeated, _PEER_BUDGET)
    surpyval = []
    for (sample, rows), ends, other in zip(draws, repeated, icenreg, strict=True):
        distinct, counts = np.unique(rows, return_counts=True)
        surpyval.append(peers.run_surpyval((sample.left[distinct], sample.right[distinct]), counts, _PEER_BUDGET))
        peers.shortfall(peers.Run(0, welcore.npmle(welcore.Sample(*ends)).loglik), [surpyval[-1], other])
    first, second = (sum(run.seconds for run in runs if run) / _PEER_RESAMPLES for runs in (surpyval, icenreg))
    return first, second or None
