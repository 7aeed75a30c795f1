"""Runs on disk, a line each, so that the study resumes where it stopped."""

import json
import time
import traceback
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import astuple
from itertools import takewhile
from pathlib import Path

import joblib

from benchmarks.study.cells import Cell
from benchmarks.study.measure import Measures, measure
from benchmarks.study.pools import Pool

_RUNS_IN_A_TASK = 20

Run = tuple[Cell, int]


def load(folder: Path, cells: Iterable[Cell]) -> Pool:
    found = defaultdict(list)
    for path in folder.glob("*.jsonl"):
        for line in path.read_text(encoding="utf-8").splitlines():
            cell, measures = json.loads(line)
            found[Cell(*cell)].append(measures)
    return Pool({cell: found[cell] for cell in cells if cell in found})


def forget(folder: Path, cells: Iterable[Cell]) -> None:
    for path in {_path(folder, cell) for cell in cells}:
        path.unlink(missing_ok=True)


def missing(folder: Path, runs: list[Run]) -> list[Run]:
    kept = load(folder, {cell for cell, _ in runs}).cells
    done = {(cell, measures["run"]) for cell in kept for measures in kept[cell]}
    return [run for run in runs if run not in done]


def fill(folder: Path, runs: list[Run], jobs: int, minutes: float) -> Iterator[int]:
    """Make and keep these runs, in order, until the time is up. Yields how many each step has added."""
    folder.mkdir(parents=True, exist_ok=True)
    deadline = time.monotonic() + 60 * minutes
    starts = takewhile(lambda _: time.monotonic() < deadline, range(0, len(runs), _RUNS_IN_A_TASK))
    tasks = (joblib.delayed(_measured)(runs[start : start + _RUNS_IN_A_TASK]) for start in starts)
    for results in joblib.Parallel(jobs, return_as="generator_unordered", batch_size=1)(tasks):
        for cell, measures in results:
            with _path(folder, cell).open("a", encoding="utf-8") as file:
                file.write(json.dumps([astuple(cell), measures]) + "\n")
        yield len(results)


def _measured(runs: list[Run]) -> list[tuple[Cell, Measures]]:
    results = []
    for cell, run in runs:
        try:
            measures = measure(cell, run)
        except Exception as error:  # a fault in one run is shown and counted, and does not end the others
            traceback.print_exc()
            measures = {"refused": 1, "reason": f"fault, {error!r}"}
        results.append((cell, measures | {"run": run}))
    return results


def _path(folder: Path, cell: Cell) -> Path:
    return folder / f"{cell.design}, {cell.method}.jsonl"
