"""Runs on disk, in chunks, so that the study resumes where it stopped."""

import json
from collections import defaultdict
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks.study.cells import Cell
from benchmarks.study.measure import measure

CHUNK = 50

Results = dict[str, NDArray[np.float64]]


def missing_chunks(folder: Path, cell: Cell, most_runs: int) -> list[int]:
    return [first for first in range(0, min(cell.runs, most_runs), CHUNK) if not _path(folder, cell, first).exists()]


def run_chunk(folder: Path, cell: Cell, first: int) -> None:
    path = _path(folder, cell, first)
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(".partial")
    partial.write_text(json.dumps([measure(cell, run) for run in range(first, first + CHUNK)]))
    partial.replace(path)


def load(folder: Path, cell: Cell) -> Results:
    """Each measure over the runs that have it."""
    columns = defaultdict(list)
    for path in sorted((folder / cell.name).glob("*.json")):
        for run in json.loads(path.read_text()):
            for name, value in run.items():
                columns[name].append(value)
    return {name: np.array(values) for name, values in columns.items()}


def _path(folder: Path, cell: Cell, first: int) -> Path:
    return folder / cell.name / f"{first:05}.json"
