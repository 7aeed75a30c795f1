"""The likelihood profiled for any smooth function of ψ, and the limits that it gives."""

from collections.abc import Callable
from functools import partial

import attrs
import numpy as np

from welcore._data.frozen import Floats
from welcore._spline.newton import Objective, Point, climb, direction

_MAX_STEPS, _MAX_TRIALS = 40, 40
_TOLERANCE = 1e-3  # of the squared length of the last step, whose gain is then added from the quadratic
_CLOSE = 1e-2  # in the root of the deviance, from where one more step of Newton's finds the limit
_FURTHEST = 1e3  # in standard errors
_LEAST_REACH = 1e-12  # of the variance, below which the quantity is at an end of its range
_SPRING, _STIFFEST = 4.0, 1e3


@attrs.frozen(eq=False)
class Quantity:
    """A function's value at some ψ, its gradient, and its Hessian unless that is 0."""

    value: float
    gradient: Floats
    hessian: Floats | None = None


@attrs.frozen(eq=False)
class Ridge:
    """The best ψ with the quantity at `value`. `slope` is that of the profile log-likelihood."""

    value: float
    deviance: float
    slope: float
    point: Point
    quantity: Quantity


class ProfileOf:
    """The deviance is twice the fall in the penalised log-likelihood from its maximum, `top`."""

    def __init__(self, objective: Objective, top: Point, quantity: Callable[[Floats], Quantity]) -> None:
        self._objective, self._quantity = objective, quantity
        at_top = quantity(top.psi)
        self._top = Ridge(at_top.value, 0, 0, top, at_top)
        self.variance = float(at_top.gradient @ np.linalg.solve(top.curvature, at_top.gradient))

    def deviance(self, value: float) -> float:
        """It is inf where no ψ gives the value. A value that is far off is reached in stages."""
        near, stride = self._top, 4 * np.sqrt(self.variance)
        for _ in range(_MAX_TRIALS):
            last = abs(value - near.value) <= stride
            found = self._hold(value if last else near.value + np.copysign(stride, value - near.value), near)
            if found is None:
                stride = min(stride, abs(value - near.value)) / 4
                if stride < 0.01 * np.sqrt(self.variance):
                    break
            elif last:
                return found.deviance
            else:
                near, stride = found, 2 * stride
        return np.inf

    def limit(self, cutoff: float, sign: int) -> float:
        """Where the deviance reaches `cutoff`, by Newton's method on its root, which is nearly straight."""
        root, unit = np.sqrt(cutoff), sign * np.sqrt(self.variance)
        inside, low, high, distance = self._top, 0.0, np.inf, root
        nearest = inside
        for _ in range(_MAX_TRIALS):
            if distance > _FURTHEST:
                return sign * np.inf
            found = self._hold(self._top.value + distance * unit, nearest)
            guess = np.nan
            if found is None:
                high, nearest = distance, inside
            else:
                reached, rise, nearest = np.sqrt(found.deviance), -found.slope * unit, found
                guess = distance + (root - reached) * reached / rise if rise > 0 else np.inf
                if abs(root - reached) <= _CLOSE and abs(guess - distance) <= 10 * _CLOSE:
                    return float(self._top.value + guess * unit)
                if reached < root:
                    inside, low = found, distance
                else:
                    high = distance
            if high - low <= _CLOSE * max(low, _CLOSE):
                break
            distance = min(guess, 3 * distance) if low < guess <= high else min((low + high) / 2, 3 * distance)
        return float(self._top.value + high * unit)

    def _hold(self, value: float, near: Ridge) -> Ridge | None:
        """Newton's method on the Lagrangian. A spring on the quantity keeps it concave where the profile is not."""
        point, quantity, slope = near.point, near.quantity, near.slope
        spring = _SPRING / self.variance
        for _ in range(_MAX_STEPS):
            held = _Held.of(point, quantity, value, slope, spring)
            normal, miss = quantity.gradient, value - quantity.value
            steps, concave = direction(np.column_stack((held.gradient, normal)), held.curvature)
            if not normal @ steps[:, 1] > _LEAST_REACH * self.variance:
                return None
            change = float((normal @ steps[:, 0] - miss) / (normal @ steps[:, 1]))
            step, slope = steps[:, 0] - change * steps[:, 1], slope + change
            size = float(step @ (held.gradient - change * normal))
            if concave and size <= _TOLERANCE:
                best = held.value + change * miss + size / 2
                return Ridge(value, max(2 * (self._top.point.value - best), 0), slope, point, quantity)
            if not concave:
                spring = min(4 * spring, _STIFFEST / self.variance)
            moved = climb(
                partial(self._held, value, slope, spring), _Held.of(point, quantity, value, slope, spring), step
            )
            if moved is None:
                return None
            point, quantity = moved.point, moved.quantity
        return None

    def _held(self, value: float, slope: float, spring: float, psi: Floats) -> "_Held | None":
        point = self._objective(psi)
        return None if point is None else _Held.of(point, self._quantity(psi), value, slope, spring)


@attrs.frozen(eq=False)
class _Held(Point):
    """The augmented Lagrangian: the log-likelihood + slope·miss − ½ spring·miss², where miss is value − quantity."""

    point: Point
    quantity: Quantity

    @classmethod
    def of(cls, point: Point, quantity: Quantity, value: float, slope: float, spring: float) -> "_Held":
        normal, miss = quantity.gradient, value - quantity.value
        curvature = point.curvature + spring * np.outer(normal, normal)
        if quantity.hessian is not None:
            curvature += slope * quantity.hessian
        total = point.value + slope * miss - spring * miss**2 / 2
        return cls(point.psi, total, point.gradient + (spring * miss - slope) * normal, curvature, point, quantity)
