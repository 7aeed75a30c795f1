"""Starting a program, and starting workers."""

import os
import subprocess
import sys
import tempfile
import time

import welcore
from benchmarks.speed.data import pair
from benchmarks.speed.report import Table, best_time, figure

_EXAMPLE = "-m", "welcore", "fit", "--example", "cosmesis"
_LONG_RUN = 100_000


def start_up() -> Table:
    table = Table(["Command", "Seconds"], target="the example in at most 3 s, after its first run")
    for statement in "import numpy", "import welcore", "from welcore import Sample, fit":
        table.add(f"`{statement}`", figure(best_time(lambda code=statement: _python("-c", code), 2)))
    with tempfile.TemporaryDirectory() as empty_cache:
        began = time.perf_counter()
        _python(*_EXAMPLE, NUMBA_CACHE_DIR=empty_cache)
        table.add("`welcore fit --example cosmesis`, first run", figure(time.perf_counter() - began))
        again = best_time(lambda: _python(*_EXAMPLE, NUMBA_CACHE_DIR=empty_cache), 5)
    table.add("the same, later", table.judged(again, again <= 3))
    return table


def two_workers() -> Table:
    table = Table(["Resamples", "One worker, s", "Two workers, s", "Ratio"], target="a ratio of at least 1.6")
    fit = welcore.fit(*pair("doubly", 1_000))
    seconds = []
    for workers in 1, 2:
        began = time.perf_counter()
        fit.bootstrap(_LONG_RUN, rng=1, n_jobs=workers)
        seconds.append(time.perf_counter() - began)
    ratio = seconds[0] / seconds[1]
    table.add(f"{_LONG_RUN:,}", *map(figure, seconds), table.judged(ratio, ratio >= 1.6))
    return table


def _python(*arguments: str, **environment: str) -> None:
    subprocess.run([sys.executable, *arguments], env=os.environ | environment, capture_output=True, check=True)
