"""Maximises the likelihood by Newton steps on a support that grows and shrinks."""

import numpy as np

from welcore_builtin.providers._arrays import TOLERANCE, Floats
from welcore_builtin.providers._kernels import kernel
from welcore_builtin.providers._kernels.cells import Rows
from welcore_builtin.providers._kernels.likelihood import Point, doubtful_atoms_removed, evaluate, optimality_gap
from welcore_builtin.providers._kernels.step import newton_step

_MAX_STEPS = 500
_SHORTEST_STEP = 1e-12
_DOUBTFUL = 1e-7
_EM_STEPS = 2


@kernel
def maximise(rows: Rows, masses: Floats) -> tuple[Floats, float]:
    """The masses at the maximum and their optimality gap, from `masses` under which every row is possible."""
    point = evaluate(rows, masses)
    for _ in range(_EM_STEPS):
        point = _em_step(rows, point)
    cautious = False
    cleanings = 0
    for _ in range(_MAX_STEPS):
        gap = optimality_gap(point)
        if gap <= TOLERANCE:
            kept, removed = doubtful_atoms_removed(point, _DOUBTFUL)
            if removed == 0 or cleanings == 2:
                break
            cleanings += 1
            cleaned = evaluate(rows, kept)
            if cleaned.starved:
                break
            point = _em_step(rows, cleaned)
            continue
        if gap > 1:
            point = _em_step(rows, point)
        accuracy = min(max(gap, 0.01 * TOLERANCE / gap), 0.03)
        point, length = _line_search(rows, point, newton_step(rows, point, accuracy, cautious))
        cautious = length < 0.1 and not cautious
    return point.masses, optimality_gap(point)


@kernel
def _em_step(rows: Rows, point: Point) -> Point:
    masses = np.empty(len(point.masses))
    for j in range(len(masses)):
        masses[j] = point.masses[j] * max(1 + point.slope[j], 1e-12)
    return evaluate(rows, masses)


@kernel
def _line_search(rows: Rows, point: Point, step: Floats) -> tuple[Point, float]:
    """Halve `step` until the slope at its end is not as steep downward as it was upward at its start."""
    rise = 0.0
    for j in range(len(step)):
        rise += point.slope[j] * step[j]
    length = 1.0
    while rise > 0 and length > _SHORTEST_STEP:
        masses = np.empty(len(step))
        for j in range(len(step)):
            masses[j] = point.masses[j] + length * step[j]
        trial = evaluate(rows, masses)
        fall = 0.0
        for j in range(len(step)):
            fall -= trial.slope[j] * step[j]
        if fall < 0.9 * rise and not trial.starved:
            return trial, length
        length /= 2
    return _em_step(rows, point), 0.0
