"""A whole resample of `Fit.bootstrap`, beside the two NPMLEs alone from the faster peer."""

import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np

import welcore
from benchmarks.speed import peers
from benchmarks.speed.data import FOUR_SCHEMES, SCHEMES, pair
from benchmarks.speed.report import Table, figure, milliseconds, span
from benchmarks.speed.timing import best_time

_ROWS = 1_000
_RESAMPLES = 999
_PEER_RESAMPLES = 10
_PEER_BUDGET = 0.02
_TURNS = 3
# For any version of welcore: reads the rows, and prints the seconds of a bootstrap under that version's defaults.
_ELSEWHERE = f"""
import pickle, sys, time, timeit, welcore
for ends in pickle.load(sys.stdin.buffer):
    fit = welcore.fit(*(welcore.Sample(*each) for each in ends))
    print(min(timeit.repeat(lambda: fit.bootstrap({_RESAMPLES}, rng=1), timer=time.process_time, number=1, repeat=3)))
"""


def against_peers() -> Table:
    table, ratios = Table(["Scheme", "welcore, ms", "surpyval", "icenReg", "Ratio"]), []
    for name in FOUR_SCHEMES:
        samples = pair(name, _ROWS)
        turns = [(_whole_resample(samples), *_peer_loops(samples)) for _ in range(_TURNS)]
        own, surpyval, icenreg = (min(filter(None, times), default=None) for times in zip(*turns, strict=True))
        ratios.append(min(surpyval, icenreg or np.inf) / own)
        table.add(name, *map(milliseconds, (own, surpyval, icenreg)), figure(ratios[-1]))
    table.headlines["A bootstrap resample, 1,000 rows a group"] = (
        f"{span(ratios)} times as fast as those programs estimate its two distributions"
    )
    return table


def against_checkout(this: Path, other: Path) -> Table:
    rows = pickle.dumps([[(sample.left, sample.right) for sample in pair(name, _ROWS)] for name in SCHEMES])

    def seconds(root: Path) -> list[float]:
        environment = os.environ | {"PYTHONPATH": os.pathsep.join((str(root), str(root / "plugins")))}
        command = [sys.executable, "-c", _ELSEWHERE]
        printed = subprocess.run(command, input=rows, cwd=root, env=environment, capture_output=True, check=True).stdout
        return [float(line) for line in printed.split()]

    table = Table(["Scheme", "This checkout, ms", "The other", "Ratio"])
    best = np.min([[seconds(this), seconds(other)] for _ in range(_TURNS)], axis=0) / _RESAMPLES
    for name, own, theirs in zip(SCHEMES, *best, strict=True):
        table.add(name, milliseconds(own), milliseconds(theirs), figure(theirs / own))
    return table


def _whole_resample(samples: tuple[welcore.Sample, ...]) -> float:
    fit = welcore.fit(*samples)
    return best_time(lambda: fit.bootstrap(_RESAMPLES, rng=1), budget=0.8) / _RESAMPLES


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
