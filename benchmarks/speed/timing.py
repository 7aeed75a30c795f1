"""Time and memory. Times are CPU times, which other work on the machine disturbs least."""

import multiprocessing
import re
import resource
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import welcore

Work = Callable[[], Any]


def best_time(work: Work, budget: float = 0.3) -> float:
    """The shortest of as many runs as start within `budget` seconds. The first also warms up."""
    times: list[float] = []
    while sum(times) < budget or (len(times) < 2 and sum(times) < 4 * budget):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def in_turns(*works: Work, turns: int = 3, budget: float = 0.3) -> list[float]:
    """Each one's best time. A machine's speed drifts, and taking turns shares the drift out."""
    rounds = [[best_time(work, budget) for work in works] for _ in range(turns)]
    return [min(times) for times in zip(*rounds, strict=True)]


def in_new_process(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """What `work` returns, and the peak memory in GB of a process that did nothing else."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, work, *arguments).result()


def _with_peak(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    warnings.simplefilter("ignore", welcore.WelcoreWarning)
    result, status = work(*arguments), Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage would count the parent's memory too
        return result, int(re.findall(r"VmHWM:\s*(\d+)", status.read_text())[0]) * 1024 / 1e9
    return result, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9
