"""Peers in R. They are timed inside R, so that neither starting it nor reading the rows counts."""

import shutil
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

import numpy as np

PACKAGES = "icenReg", "lodi", "drmdel"


def run(package: str, tables: Sequence[Mapping[str, np.ndarray]], budget: float) -> list[tuple[float, float] | None]:
    """For each table, the seconds and the answer that peers.R prints. None where the package is not installed."""
    if version(package) is None:
        return [None] * len(tables)
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, f"{index}.csv") for index in range(len(tables))]
        for file, columns in zip(files, tables, strict=True):
            rows = np.column_stack(list(columns.values()))
            np.savetxt(file, rows, fmt="%.17g", delimiter=",", header=",".join(columns), comments="")
        command = ["Rscript", Path(__file__).with_name("peers.R"), package, str(budget), *files]
        finished = subprocess.run(command, capture_output=True, text=True)
    if finished.returncode:
        raise SystemExit(f"{package} failed: {finished.stderr}")
    lines = finished.stdout.splitlines()
    return [(float(seconds), float(answer)) for seconds, answer in map(str.split, lines[-len(tables) :])]


@cache
def version(package: str) -> str | None:
    if shutil.which("Rscript") is None:
        return None
    question = f'cat(format(packageVersion("{package}")))'
    asked = subprocess.run(["Rscript", "-e", question], capture_output=True, text=True)
    return None if asked.returncode else asked.stdout
