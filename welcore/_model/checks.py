"""Refuse a model that breaks (AS0), and data that lie outside a model's domain."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from welcore._data.errors import DataError, PluginError
from welcore._data.frozen import Bools, Floats
from welcore._data.sample import Sample
from welcore._model import calls
from welcore._plugins.contracts import Model

_DERIVATIVE_TOLERANCE = 1e-4
_PROBES = 33
_OUTLYING = 1e6
# No one step suits every unit of x and θ, so a derivative is wrong only if none of these confirms it.
_STEPS = (1e-5, 1e-3, 1e-7, 1e-1)


def check_derivatives(model: Model, x: ArrayLike, theta: ArrayLike) -> None:
    """Raise `PluginError`, with the place, unless ∇ log φ = h1(θ)·(1, h2(x)) at θ and a spread of the x."""
    x, theta = np.asarray(x, dtype=np.float64), np.asarray(theta, dtype=np.float64)
    x = x[np.linspace(0, len(x) - 1, min(len(x), _PROBES)).round().astype(np.int64)]
    sizes = np.abs(calls.log_phi(model, x, theta))
    if not np.isfinite(sizes).any():
        raise PluginError(f"model {model.name!r}: log_phi is finite at none of the x tried, at {_at(model, theta)}")
    x = x[sizes <= _OUTLYING * (1 + np.nanmin(sizes))]  # at an outlier, a difference of log φ is all rounding
    claimed = calls.basis(model, x) @ calls.h1(model, theta).T
    for i, name in enumerate(model.parameters):
        numerical = _closest_derivative(model, x, theta, i, claimed[:, i])
        if numerical is not None:
            worst = np.nan_to_num(np.abs(numerical - claimed[:, i]), nan=np.inf).argmax()
            raise PluginError(
                f"model {model.name!r} breaks (AS0) in its parameter {name!r}: at x = {x[worst]:.6g} and "
                f"{_at(model, theta)}, the derivative of log_phi is {numerical[worst]:.6g}, "
                f"but h1 and h2 give {claimed[worst, i]:.6g}"
            )


def _closest_derivative(model: Model, x: Floats, theta: Floats, i: int, claimed: Floats) -> Floats | None:
    """None if some central difference confirms `claimed`; otherwise the first that could be computed."""
    size = np.abs(claimed).max()
    units = [unit for unit in (1 / size if size > 0 else 0, abs(theta[i]), 1.0) if 0 < unit < np.inf]
    first = np.full(len(x), np.nan)
    for step in (step * unit for step in _STEPS for unit in units):
        up, down = theta.copy(), theta.copy()
        up[i] += step
        down[i] -= step
        with np.errstate(all="ignore"):
            change = calls.trial_log_phi(model, x, up) - calls.trial_log_phi(model, x, down)
            numerical: Floats = change / (up[i] - down[i])
            if np.abs(numerical - claimed).max() < _DERIVATIVE_TOLERANCE * size:
                return None
        if not (np.isfinite(first).all() and first.any()):
            first = numerical
    return first


def check_values(model: Model, x: Floats, theta: Floats, expected: Floats, rounding: Floats) -> None:
    """(AS0) integrated: log φ at θ̃ is what the equations were solved with, at every atom."""
    actual = calls.log_phi(model, x, theta)
    excess = np.nan_to_num(np.abs(actual - expected) - 1e-6 * (1 + np.abs(expected)) - rounding, nan=np.inf)
    excess[np.isinf(actual) & (actual * expected > 0) & (np.abs(expected) > 700)] = 0  # φ itself over- or underflows
    if excess.max() > 0:
        worst = excess.argmax()
        raise PluginError(
            f"model {model.name!r} breaks (AS0): at x = {x[worst]:.6g} and {_at(model, theta)}, "
            f"log_phi is {actual[worst]:.8g}, but h1 and h2 lead to {expected[worst]:.8g}"
        )


def outside_domain(offset: Floats, basis: Floats, *, own: bool) -> Bools:
    """φ may be 0 at other groups' values, but its `own` group cannot have been drawn there."""
    undefined = ~np.isfinite(offset) if own else ~(offset < np.inf)
    outside: Bools = undefined | ~np.isfinite(basis).all(axis=1)
    return outside


def check_domain(model: Model, sample: Sample, label: str, edges: tuple[float, float], *, own: bool) -> None:
    """Every right end inside the edges may become an atom, in the fit or in a resample."""
    ends = np.nextafter(sample.right, -np.inf, out=sample.right.copy(), where=sample.right_open)
    rows = ((ends > edges[0]) & (ends <= edges[1]) & (sample.right < np.inf) & (sample.counts > 0)).nonzero()[0]
    if not len(rows):
        return
    x = ends[rows]
    offset = calls.log_phi(model, x, np.array(model.start, dtype=np.float64))
    outside = outside_domain(offset, calls.basis(model, x), own=own).nonzero()[0]
    if len(outside):
        first = outside[0]
        reason = "gives it no chance of being drawn" if offset[first] == -np.inf else "is not defined there"
        others = f" ({len(outside)} such rows in all)" if len(outside) > 1 else ""
        raise DataError(
            f"{label}: {sample.describe_row(rows[first])} has the value {sample.right[rows[first]]:.15g}, outside "
            f"the domain of the model {model.name!r}, which {reason}{others}"
        )


def check_domains(
    models: Sequence[Model], samples: Sequence[Sample], labels: Sequence[str], edges: tuple[float, float]
) -> None:
    """Each group's model is evaluated at the values of all groups. The reference has no model."""
    for sample, label, own in zip(samples, labels, (None, *models), strict=True):
        for model in {id(model): model for model in models}.values():
            check_domain(model, sample, label, edges, own=model is own)


def _at(model: Model, theta: Floats) -> str:
    return ", ".join(f"{name} = {value:.6g}" for name, value in zip(model.parameters, theta, strict=True))
