"""One Newton step that keeps the masses non-negative and their total fixed."""

from typing import NamedTuple

from welcore_builtin.providers._arrays import TOLERANCE, Floats, Indices
from welcore_builtin.providers._kernels import Scratch, beyond, fill, inlined, kernel
from welcore_builtin.providers._kernels.information import Information, compress, multiply, restrict
from welcore_builtin.providers._kernels.likelihood import Point
from welcore_builtin.providers._kernels.linear import solve

# A cell that is some row's only candidate must not be emptied, so one step leaves it at least this share of its mass.
LEAST_SHARE = 0.25
# The slope at which an empty cell is worth filling.
_UPWARD = TOLERANCE / 2
# Releasing cells can cycle, so it ends after this many rounds. Pinning cannot.
_RELEASE_ROUNDS = 8
# Less than one cell in this many is not worth another round.
_FEW = 1_000


class Model(NamedTuple):
    """The quadratic model of the likelihood in the masses of the candidate cells."""

    masses: Floats
    room: Floats  # how far each mass may fall
    slope: Floats
    information: Information


@inlined
def newton_step(point: Point, slack: float, thorough: bool, strict: bool, step: Floats, scratch: Scratch) -> None:
    """Fill in the `step` in each cell's mass.

    Cells that would fall through their floor are pinned to it, and the rest are solved for again. That may pin too
    many, so a `thorough` step also releases the cells that the model would then rather fill. In a large sample
    each round sinks a few more cells somewhere. Unless the step is `strict`, these borrow from their neighbours.
    """
    cells = scratch.indices[0]
    model = _model_on_candidates(point, cells, beyond(scratch, 0, 1))
    scratch = beyond(scratch, 6, 3)
    size = len(model.masses)
    change, slope, free = scratch.floats[0][:size], scratch.floats[1][:size], scratch.indices[0][:size]
    scratch = beyond(scratch, 2, 1)

    fill(free, 1)
    for attempt in range(size + _RELEASE_ROUNDS):
        _maximise_model(model, free, attempt > 0, slack, change, scratch)
        switched = 0
        if thorough and 0 < attempt < _RELEASE_ROUNDS:
            _slope_after(model, change, slope, scratch)
            switched = _release(slope, slack, free)
        for k in range(size):
            sinks = (free[k] > 0) & (change[k] < -model.room[k])
            free[k] -= sinks
            switched += sinks
        if switched == 0:
            break
        if switched * _FEW < size and not strict:
            borrow(model.room, change)
            break

    fill(step, 0.0)
    for k in range(size):
        step[cells[k]] = change[k]


@kernel
def _model_on_candidates(point: Point, cells: Indices, scratch: Scratch) -> Model:
    """The candidates are the atoms, and between each two the empty cell with the steepest upward slope.

    Fills in their `cells`. The result lives in the first 6 rows of floats and 2 of indices.
    """
    size = 0
    steepest = _UPWARD
    for j in range(len(point.masses)):
        if point.masses[j] > 0:
            size += steepest > _UPWARD
            cells[size] = j
            size, steepest = size + 1, _UPWARD
        elif point.slope[j] > steepest:
            cells[size], steepest = j, point.slope[j]
    size += steepest > _UPWARD

    masses, room, slope = scratch.floats[0][:size], scratch.floats[1][:size], scratch.floats[2][:size]
    is_candidate = scratch.indices[3][: len(point.masses)]
    fill(is_candidate, 0)
    for k in range(size):
        j = cells[k]
        is_candidate[j], masses[k], slope[k] = 1, point.masses[j], point.slope[j]
    information = restrict(point.information, is_candidate, beyond(scratch, 3, 0))
    for k in range(size):
        room[k] = masses[k] * (1 - LEAST_SHARE * (information.path[k] > 0))
    return Model(masses, room, slope, information)


@inlined
def _maximise_model(
    model: Model, free: Indices, any_pinned: bool, slack: float, change: Floats, scratch: Scratch
) -> None:
    """Fill in the best `change` in the masses that holds the cells that are not `free` on their floor."""
    masses, _, slope, information = model
    shift = scratch.floats[0]
    if any_pinned:
        masses, slope = scratch.floats[1], scratch.floats[2]
        _pin(model.room, free, change)
        _slope_after(model, change, slope, beyond(scratch, 3, 0))
        compress(slope[: len(free)], free, slope)
        compress(model.masses, free, masses)
        information = restrict(information, free, beyond(scratch, 3, 0))
    else:
        fill(change, 0.0)
    solve(information, slope, masses, slack, shift, beyond(scratch, 6, 2))
    node = 0
    for k in range(len(free)):
        following = node + int(free[k])
        change[k] += shift[following] - shift[node]
        node = following


@kernel
def _pin(room: Floats, free: Indices, change: Floats) -> None:
    """Fill in the `change` that moves what the pinned cells can spare to a free neighbour."""
    carried, last = 0.0, 0
    for k in range(len(free)):
        if free[k]:
            change[k], carried, last = carried, 0.0, k
        else:
            change[k] = -room[k]
            carried += room[k]
    change[last] += carried


@kernel
def borrow(room: Floats, change: Floats) -> None:
    """Lift each `change` to its floor, at the cost of the next cells, or at the far end of those before."""
    owed = 0.0
    for turn in range(2 * len(change)):
        k = min(turn, 2 * len(change) - 1 - turn)
        wanted = change[k] - owed
        change[k] = max(wanted, -room[k])
        owed = change[k] - wanted


@kernel
def _slope_after(model: Model, change: Floats, slope: Floats, scratch: Scratch) -> None:
    """Fill in the model's `slope`, up to a constant, after a `change` in the masses."""
    shift, product = scratch.floats[0], scratch.floats[1]
    moved = shift[0] = 0.0
    for k in range(len(change)):
        moved += change[k]
        shift[k + 1] = moved
    multiply(model.information, shift, product)
    gained = 0.0
    for k in range(len(change)):
        gained += product[k]
        slope[k] = model.slope[k] + gained


@kernel
def _release(slope: Floats, slack: float, free: Indices) -> int:
    """Free the pinned cells whose slope is clearly above that of the free cells, and count them."""
    level = 0.0
    for k in range(len(free) - 1, -1, -1):
        level = slope[k] if free[k] else level
    released = 0
    for k in range(len(free)):
        if free[k]:
            level = slope[k]
        elif slope[k] > level + slack:
            free[k], released = 1, released + 1
    return released
