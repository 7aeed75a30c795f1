"""A report on the paper's (AS1), from a model's values at a few points.

Theorem 1 assumes it, to show that θ̃ is consistent. The fit does not need it, so it is never a failure.
"""

from typing import Any

import numpy as np

from welcore._data.frozen import Floats
from welcore.testing._points import bounds, log_phi

_ROUNDING = 1e-12


def report_as1(model: Any, x: Floats, thetas: Floats) -> str:
    q = len(model.parameters)
    parts = {
        "(a) φ is monotone in x": _verdict(all(_is_monotone(log_phi(model, x, theta)) for theta in thetas)),
        "(b) φ increases in each parameter": _increases(model, x, thetas),
        f"(c) φ runs from 0 to ∞ with {model.parameters[0]}": _verdict(_is_unbounded(model, x, thetas[0])),
        "(d) the limits as the second parameter grows": "does not apply" if q == 1 else "not examined",
    }
    scope = " The paper states it for one or two parameters." if q > 2 else ""
    findings = "; ".join(f"{claim}: {verdict}" for claim, verdict in parts.items())
    return (
        "Nothing to mend, whatever follows. Ren (2008) proves consistency under a condition on φ called (AS1). "
        f"Tried for x from {x[0]:.3g} to {x[-1]:.3g}: {findings}.{scope} The fit does not depend on it."
    )


def _verdict(holds: bool) -> str:
    return "holds" if holds else "does not hold"


def _is_monotone(values: Floats) -> bool:
    steps = np.diff(values)
    return bool((steps >= -_ROUNDING).all() or (steps <= _ROUNDING).all())


def _increases(model: Any, x: Floats, thetas: Floats) -> str:
    x = x[x > 0]
    if not x.size:
        return "not examined, as it concerns x > 0"
    for index, name in enumerate(model.parameters):
        lower, upper = thetas[0].copy(), thetas[0].copy()
        lower[index], upper[index] = thetas[:, index].min(), thetas[:, index].max()
        falls = ~(log_phi(model, x, upper) > log_phi(model, x, lower))
        if falls.any():
            return f"does not hold for {name} at x = {x[falls][0]:.3g}"
    return "holds"


def _is_unbounded(model: Any, x: Floats, start: Floats) -> bool:
    """Whether log φ still moves outwards, and has not levelled off, near both ends of the first parameter's range."""
    low, high = bounds(model)[0]
    if high < np.inf:
        return False
    scale = max(abs(start[0]), 1.0)
    rises = _gain(model, x, start, start[0] + scale * np.array([1e6, 1e12])) > 1
    if low > -np.inf:
        return rises and _gain(model, x, start, low + (start[0] - low) * np.array([1e-6, 1e-12])) < -1
    # A parameter that must be positive may come without bounds.
    ends = start[0] - scale * np.array([1e6, 1e12]), start[0] * np.array([1e-6, 1e-12])
    return rises and any(_gain(model, x, start, values) < -1 for values in ends)


def _gain(model: Any, x: Floats, start: Floats, values: Floats) -> float:
    try:
        near, far = (float(log_phi(model, x, np.append(value, start[1:]))[-1]) for value in values)
    except (ValueError, ArithmeticError):
        return np.nan
    return far if np.isinf(far) else far - near
