"""Values of x and θ at which to try a model whose domain and units are unknown."""

from typing import Any

import numpy as np

from welcore._data.frozen import Floats
from welcore.testing._checks import require

_BASE = np.geomspace(0.21, 4.9, 25)
_GRIDS = (_BASE, _BASE / 5, np.linspace(-2.9, 3.1, 25), *(_BASE * 10.0**power for power in (1, 2, 3, -2, 5)), -_BASE)
# Beyond this, φ leaves one of the two samples next to no mass.
_LARGEST_LOG_PHI = 25


def log_phi(model: Any, x: Floats, theta: Floats) -> Floats:
    with np.errstate(all="ignore"):
        values = np.asarray(model.log_phi(x, theta), dtype=np.float64)
    require(values.shape == x.shape, f"log_phi has shape {values.shape} for x of shape {x.shape}")
    return values


def bounds(model: Any) -> Floats:
    stated = getattr(model, "bounds", None)
    return np.array([(-np.inf, np.inf)] * len(model.parameters) if stated is None else stated, dtype=np.float64)


def points_in_domain(model: Any, given: Floats | None) -> Floats:
    """The first grid on which φ is positive and h2 tells the parameters apart."""
    start = np.array(model.start, dtype=np.float64)
    for grid in _GRIDS if given is None else (given,):
        x = grid[np.abs(log_phi(model, grid.copy(), start)) < _LARGEST_LOG_PHI]
        if len(x) >= max(4, len(start) + 1) and _has_full_rank(model, x):
            return x
    tried = "the values of x that the kit tried" if given is None else "the given x"
    raise AssertionError(
        f"among {tried}, too few have a moderate log_phi at the start and an h2 whose columns vary independently; "
        "if the model is sound, pass x= with more values from its domain"
    )


def _has_full_rank(model: Any, x: Floats) -> bool:
    if len(model.parameters) == 1:
        return True
    with np.errstate(all="ignore"):
        h2 = np.asarray(model.h2(x.copy()), dtype=np.float64)
    require(h2.shape[:1] == x.shape and h2.ndim < 3, f"h2 has shape {h2.shape} for x of shape {x.shape}")
    design = np.column_stack((np.ones(len(x)), h2))
    sizes = np.abs(design).max(axis=0)
    return bool(np.isfinite(sizes).all() and sizes.all() and np.linalg.matrix_rank(design / sizes) == len(sizes))


def nearby_thetas(model: Any, x: Floats) -> Floats:
    """The start, and two points that differ from it in every parameter. A wrong h1 is often right at the start."""
    start = np.array(model.start, dtype=np.float64)
    signs = (-1.0) ** np.arange(len(start))
    thetas = [start]
    for direction in signs, -signs:
        theta = start
        for index, sign in enumerate(direction):
            theta = _moved(model, x, theta, index, sign)
        thetas.append(theta)
    return np.array(thetas)


def _moved(model: Any, x: Floats, theta: Floats, index: int, sign: float) -> Floats:
    """A step in one parameter that stays in bounds, and changes log φ by at most 1."""
    low, high = bounds(model)[index]
    before = log_phi(model, x, theta)
    for step in 0.7 * max(abs(theta[index]), 1.0) * 0.5 ** np.arange(80):
        moved = theta.copy()
        moved[index] += sign * step
        if low < moved[index] < high and _change(model, x, moved, before) <= 1:
            return moved
    raise AssertionError(f"log_phi is not finite and continuous in {model.parameters[index]} at θ = {theta}")


def _change(model: Any, x: Floats, theta: Floats, before: Floats) -> float:
    try:
        return float(np.abs(log_phi(model, x, theta) - before).max())
    except (ValueError, ArithmeticError):  # math.log, past a bound that the model does not state
        return np.inf
