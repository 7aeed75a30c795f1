"""Starting a program, and starting workers."""

import os
import resource
import subprocess
import sys
import tempfile

from benchmarks.speed.report import Table, figure

_EXAMPLE = "-m", "welcore", "fit", "--example", "cosmesis"
_TURNS = 3
_LONG_RUN = 60_000


def start_up() -> Table:
    table = Table(["Command", "Seconds", "Ratio to a later run"])
    with tempfile.TemporaryDirectory() as folder:
        compiling = _python(*_EXAMPLE, NUMBA_CACHE_DIR=f"{folder}/full", WELCORE_COMPILE="always")
        turns = [
            [_python(*_EXAMPLE, NUMBA_CACHE_DIR=f"{folder}/{cache}") for cache in (f"empty{turn}", "full")]
            for turn in range(_TURNS)
        ]
    first, later = map(min, zip(*turns, strict=True))
    runs = {"first run": first, "a later run, compiled": later, "the run that compiles": compiling}
    for name, seconds in runs.items():
        table.add(f"`welcore fit --example cosmesis`, {name}", figure(seconds), figure(seconds / later))
    for statement in "import welcore", "from welcore import Sample, fit":
        seconds = min(_python("-c", statement) for _ in range(_TURNS))
        table.add(f"`{statement}`", figure(seconds), figure(seconds / later))
    table.headlines["The first run: 94 rows, 999 resamples"] = f"{figure(first, 2)} s"
    return table


def two_workers() -> Table:
    """By CPU time, since the time by the clock says as much about the machine's other work."""
    table = Table(["Resamples", "One worker, s", "Two workers together, s", "Ratio"])
    script = "import welcore; from benchmarks.speed.data import pair; welcore.fit(*pair('doubly', 1000)).bootstrap({})"
    runs = "20", f"{_LONG_RUN}, n_jobs=1", f"{_LONG_RUN}, n_jobs=2"  # the first fills the cache
    _, one, two = (_python("-c", script.format(run), WELCORE_COMPILE="always") for run in runs)
    table.add(f"{_LONG_RUN:,}", *map(figure, (one, two, two / one)))
    return table


def _python(*arguments: str, **environment: str) -> float:
    """The CPU time of a new interpreter, which by default decides for itself whether to compile."""
    inherited = {name: value for name, value in os.environ.items() if name != "WELCORE_COMPILE"}
    before = _time_of_children()
    subprocess.run([sys.executable, *arguments], env=inherited | environment, capture_output=True, check=True)
    return _time_of_children() - before


def _time_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
