"""Maximises the likelihood by Newton steps on a support that grows and shrinks."""

import numpy as np

from welcore_builtin.providers._arrays import SETTLED, TOLERANCE, Floats
from welcore_builtin.providers._kernels import Scratch, beyond, copy, dot, inlined, kernel
from welcore_builtin.providers._kernels.cells import Rows
from welcore_builtin.providers._kernels.likelihood import (
    Point,
    evaluate,
    find_starved_cells,
    optimality_gap,
    point_at,
    remove_doubtful_atoms,
)
from welcore_builtin.providers._kernels.step import LEAST_SHARE, borrow, newton_step

_MAX_STEPS = 300
_HASTY_STEPS = 12
_SHORTEST_STEP = 1e-9
_ROUNDING = 1e-15
_MAX_CLEANINGS = 2
_MANY_CELLS = 2_000


@kernel
def maximise(rows: Rows, masses: Floats, scratch: Scratch) -> float:
    """Move `masses` to the maximum, and return the optimality gap there. They need not add up to 1 at first."""
    point = point_at(rows, masses, scratch)
    origin, step = scratch.floats[4][: len(masses)], scratch.floats[5][: len(masses)]
    scratch = beyond(scratch, 6, 0)
    if not evaluate(rows, point, scratch):
        return np.inf
    _em_step(rows, point, scratch)
    _em_step(rows, point, scratch)

    thorough = is_settled = False
    cleanings, looseness = 0, 1.0
    for steps in range(_MAX_STEPS):
        gap = optimality_gap(point)
        if gap <= (TOLERANCE if is_settled else _ROUNDING):
            if cleanings == _MAX_CLEANINGS or not _clean(rows, point, origin, scratch):
                return gap
            cleanings += 1
            continue
        if gap > 1:  # EM lifts a starved row at once, where Newton only doubles it
            _em_step(rows, point, scratch)
        # A step need be no more exact than the model itself, until steps fail: light rows show only in the last digits.
        slack = max(gap * min(gap, 0.05) * looseness, TOLERANCE / 100)
        newton_step(point, slack, thorough, looseness < 1 or steps >= 2 * _HASTY_STEPS, step, scratch)
        length = _line_search(rows, point, step, origin, scratch)
        looseness *= 0.01 if thorough and length < 1 else 1.0
        thorough |= length < 1 or steps >= _HASTY_STEPS
        is_settled = True
        for j in range(len(step)):
            is_settled &= length * abs(step[j]) <= SETTLED
    return optimality_gap(point)


@kernel
def _em_step(rows: Rows, point: Point, scratch: Scratch) -> None:
    for j in range(len(point.masses)):
        point.masses[j] *= max(1 + point.slope[j], 1e-12)
    evaluate(rows, point, scratch)


@inlined
def _line_search(rows: Rows, point: Point, step: Floats, origin: Floats, scratch: Scratch) -> float:
    """Take as much of `step` as leaves the slope at its end less steep downward than it was upward at its start.

    Slopes keep their digits near the maximum, where differences of the log-likelihood have none left.
    """
    copy(point.masses, origin)
    rise = dot(point.slope, step)
    length = 1.0 if rise > 0 else 0.0
    may_spare = len(step) > _MANY_CELLS
    while length > 0:
        for j in range(len(step)):
            point.masses[j] = origin[j] + length * step[j]
        is_possible = evaluate(rows, point, scratch)
        if is_possible and dot(point.slope, step) > -0.9 * rise:
            return length
        if may_spare and not is_possible:
            _spare_starved_rows(rows, point, origin, step, scratch.floats[0][: len(step) + 1])
        else:
            length = length / 2 if length > _SHORTEST_STEP else 0.0
        may_spare = False
    copy(origin, point.masses)
    evaluate(rows, point, scratch)
    _em_step(rows, point, scratch)
    return 0.0


@kernel
def _spare_starved_rows(rows: Rows, point: Point, origin: Floats, step: Floats, room: Floats) -> None:
    """Shorten `step` only where it leaves a row without mass. Among many rows there is always one."""
    find_starved_cells(rows, point, room)
    for j in range(len(step)):
        room[j] = max(origin[j] * (1 - LEAST_SHARE), -step[j] * (room[j] == 0))
    borrow(room, step)


@inlined
def _clean(rows: Rows, point: Point, origin: Floats, scratch: Scratch) -> bool:
    """Remove doubtful atoms, if there are any and the rows can do without them. A true atom comes back.

    Where the slope is 0 at a cell that needs no mass, Newton's method leaves a trace of mass there.
    """
    copy(point.masses, origin)
    if not remove_doubtful_atoms(point, scratch):
        return False
    if not evaluate(rows, point, scratch):
        copy(origin, point.masses)
        return False
    _em_step(rows, point, scratch)  # brings the total back to 1
    return True
