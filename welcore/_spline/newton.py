"""Newton's method for a smooth function that need not be concave, with its maximum verified."""

from collections.abc import Callable
from typing import TypeVar

import attrs
import numpy as np

from welcore._data.errors import ConvergenceError
from welcore._data.frozen import Floats

_MAX_STEPS, _MAX_HALVINGS, _MAX_CORRECTIONS = 300, 30, 3
_LONGEST_STEP = 8.0
# Added to each curvature, so that flat directions hardly move. The parameters' natural sizes are near 1.
_DAMPING, _CORRECTION_DAMPING = 1.0, 3.0
# A step that promises less than this is near the top, where the likelihood is a narrow, curved ridge.
_NEAR = 50.0
# Of the squared distance to the maximum, in standard errors.
TOLERANCE = 1e-10


@attrs.frozen(eq=False)
class Point:
    """A function's value at `psi`, its gradient, and its `curvature`, which is minus its Hessian."""

    psi: Floats
    value: float
    gradient: Floats
    curvature: Floats


# None stands for a ψ at which the function cannot be worked out.
Objective = Callable[[Floats], Point | None]
AnyPoint = TypeVar("AnyPoint", bound=Point)


def maximise(objective: Objective, start: Floats, tolerance: float = TOLERANCE) -> Point:
    """Stop where the curvature is positive definite and the next step is within `tolerance`, or raise."""
    point = objective(start)
    for _ in range(_MAX_STEPS):
        if point is None:
            break
        step, concave = direction(point.gradient, point.curvature)
        if concave and step @ point.gradient <= tolerance:
            return point
        point = climb(objective, point, step)
    raise ConvergenceError("the spline's likelihood reached no maximum")


def maximise_within(objective: Objective, start: Floats, constraints: Floats) -> tuple[Point, Floats]:
    """The maximum with constraints @ ψ = 0, and its inverse curvature. The constraints must be orthonormal rows."""
    across = constraints.T @ constraints
    along = np.eye(len(start)) - across

    def confined(psi: Floats) -> Point | None:
        point = objective(psi)
        if point is None:
            return None
        return Point(psi, point.value, along @ point.gradient, along @ point.curvature @ along + across)

    top = maximise(confined, along @ start)
    return top, np.linalg.inv(top.curvature) - across


def direction(gradient: Floats, curvature: Floats) -> tuple[Floats, bool]:
    """Newton's step, or where the function is not concave a cautious one uphill; and whether it is concave."""
    try:
        np.linalg.cholesky(curvature)
        return np.linalg.solve(curvature, gradient).astype(np.float64, copy=False), True
    except np.linalg.LinAlgError:
        return _damped(gradient, curvature, _DAMPING), False


def climb(objective: Callable[[Floats], AnyPoint | None], point: AnyPoint, step: Floats) -> AnyPoint | None:
    """Halve the step until it gains a share of what it promises, allowing for rounding in the value."""
    step = step * _LONGEST_STEP / max(np.abs(step).max(), _LONGEST_STEP)
    floor = point.value - 1e-11 * (1 + abs(point.value))
    for _ in range(_MAX_HALVINGS):
        gain, trial = float(step @ point.gradient), objective(point.psi + step)
        if trial is not None and gain < _NEAR and trial.value < floor + 0.45 * gain:
            trial = _back_to_ridge(objective, trial, point.value, gain)
        if trial is not None and trial.value >= floor + 0.01 * gain:
            return trial
        step = step / 2
    return None


def _back_to_ridge(
    objective: Callable[[Floats], AnyPoint | None], trial: AnyPoint, to_beat: float, gain: float
) -> AnyPoint:
    """A straight step falls off a curved ridge. Moving only in the steep directions climbs back on to it."""
    for _ in range(_MAX_CORRECTIONS):
        step = _damped(trial.gradient, trial.curvature, _CORRECTION_DAMPING)
        promise = step @ trial.gradient
        if promise < 0.05 * gain or trial.value + promise < to_beat:
            break
        better = objective(trial.psi + step)
        if better is None or better.value < trial.value:
            break
        trial = better
    return trial


def _damped(gradient: Floats, curvature: Floats, damping: float) -> Floats:
    values, vectors = np.linalg.eigh(curvature)
    return np.asarray((vectors / (np.abs(values) + damping)) @ (vectors.T @ gradient))
