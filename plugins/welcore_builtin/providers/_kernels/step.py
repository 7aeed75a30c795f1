"""One Newton step that keeps the masses non-negative and their total fixed."""

import numpy as np

from welcore_builtin.providers._arrays import TOLERANCE, Bools, Floats
from welcore_builtin.providers._kernels import Indices, kernel
from welcore_builtin.providers._kernels.cells import Rows
from welcore_builtin.providers._kernels.information import Information, multiply, restrict
from welcore_builtin.providers._kernels.likelihood import Point
from welcore_builtin.providers._kernels.linear import solve

# A cell that some row holds alone can never be empty, so one step leaves it at least this share of its mass.
_LEAST_SHARE = 0.25


@kernel
def newton_step(rows: Rows, point: Point, accuracy: float, cautious: bool) -> Floats:
    """The change in each cell's mass.

    Cells that would fall through their floor are pinned to it, and the rest are solved for again. That changes the
    support quickly, but may lead downhill. A `cautious` step stops at the first atom to reach its floor, and cannot.
    """
    free = _candidates(point)
    information = restrict(point.information, free)
    size = len(information.path)
    cells, slope, masses, room = np.empty(size, np.uint32), np.empty(size), np.empty(size), np.empty(size)
    k = 0
    for j in range(len(free)):
        if free[j]:
            cells[k], slope[k], masses[k] = j, point.slope[j], point.masses[j]
            room[k] = masses[k] * (1 - _LEAST_SHARE * (rows.exact[j] > 0))
            k += 1

    step = np.zeros(len(free))
    while True:
        shift = solve(information, slope[:size], masses[:size], accuracy)
        stays = np.empty(size, np.bool_)
        staying = 0
        for k in range(size):
            stays[k] = step[cells[k]] + shift[k + 1] - shift[k] > -room[k] or (cautious and room[k] > 0)
            staying += stays[k]
        if staying == size or staying == 0:
            break
        _pin(information, stays, cells, slope, room, step)
        information = restrict(information, stays)
        size = 0
        for k in range(len(stays)):
            cells[size], slope[size], masses[size], room[size] = cells[k], slope[k], masses[k], room[k]
            size += stays[k]

    length = 1.0
    if cautious:
        for k in range(size):
            if shift[k] - shift[k + 1] > room[k]:
                length = min(length, room[k] / (shift[k] - shift[k + 1]) * (1 + 1e-15))
    for k in range(size):
        step[cells[k]] = max(step[cells[k]] + length * (shift[k + 1] - shift[k]), -room[k])
    return step


@kernel
def _candidates(point: Point) -> Bools:
    """The atoms, and between each two the empty cell with the steepest upward slope."""
    free = np.empty(len(point.masses), np.bool_)
    best, steepest = 0, TOLERANCE / 2
    for j in range(len(free)):
        free[j] = point.masses[j] > 0
        if free[j]:
            free[best] |= steepest > TOLERANCE / 2
            steepest = TOLERANCE / 2
        elif point.slope[j] > steepest:
            best, steepest = j, point.slope[j]
    free[best] |= steepest > TOLERANCE / 2
    return free


@kernel
def _pin(information: Information, stays: Bools, cells: Indices, slope: Floats, room: Floats, step: Floats) -> None:
    """Move what the pinned cells can spare to a neighbour that stays, and update the model's `slope` to match."""
    size = len(stays)
    shift = np.empty(size + 1)
    carried = shift[0] = 0.0
    last = 0
    for k in range(size):
        if stays[k]:
            step[cells[k]] += carried
            carried, last = 0.0, k
        else:
            carried += step[cells[k]] + room[k]
            step[cells[k]] = -room[k]
        shift[k + 1] = -carried
    step[cells[last]] += carried
    for k in range(last, size):
        shift[k + 1] += carried

    product = multiply(information, shift)
    lost = 0.0
    for k in range(1, size):
        lost += product[k]
        slope[k] += lost
