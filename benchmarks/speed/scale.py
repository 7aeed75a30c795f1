"""Time and memory on large problems. Each is measured in a process of its own, so that its peak is its own."""

import multiprocessing
import re
import resource
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import welcore
from benchmarks.speed.data import HARD_SHAPES, SCHEMES, pair
from benchmarks.speed.report import Table, best_time, figure

_BOOTSTRAP_ROWS = 20_000


def million_rows() -> Table:
    table = Table(
        ["Data", "100,000 rows, s", "1,000,000 rows, s", "Ratio", "Peak, GB"],
        target="a ratio of at most 20, in under 1.5 GB",
    )
    for name in [*SCHEMES, *HARD_SHAPES]:
        small, large, peak = _in_new_process(_fit_both_sizes, name)
        ratio = large / small
        table.add(name, figure(small), figure(large), table.judged(ratio, ratio <= 20), table.judged(peak, peak < 1.5))
    return table


def bootstrap_memory() -> Table:
    table = Table(["Resamples", "Peak, GB", "Resamples × rows as 8-byte numbers, GB"])
    for resamples in 100, 2_000:
        peak = _in_new_process(_bootstrap, resamples)
        table.add(f"{resamples:,}", figure(peak), figure(resamples * 2 * _BOOTSTRAP_ROWS * 8 / 1e9))
    return table


def _in_new_process(work: Callable[[Any], Any], argument: Any) -> Any:
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, argument).result()


def _fit_both_sizes(name: str) -> tuple[float, float, float]:
    warnings.simplefilter("ignore", welcore.WelcoreWarning)

    def fitting(rows: int) -> Callable[[], Any]:
        ends = [(sample.left, sample.right) for sample in pair(name, rows)]
        return lambda: welcore.fit(*(welcore.Sample(*each) for each in ends)).standard_error

    fitting(1_000)()
    return best_time(fitting(100_000)), best_time(fitting(1_000_000), budget=1.5), _peak_gigabytes()


def _bootstrap(resamples: int) -> float:
    welcore.fit(*pair("doubly", _BOOTSTRAP_ROWS)).bootstrap(resamples, rng=1)
    return _peak_gigabytes()


def _peak_gigabytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage would count the parent's memory too
        return int(re.findall(r"VmHWM:\s*(\d+)", status.read_text())[0]) * 1024 / 1e9
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9
