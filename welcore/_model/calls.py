"""Every call of a model, with its answer checked for shape and its exceptions attributed to it."""

from typing import Any

import numpy as np

from welcore._data.errors import PluginError, WelcoreError
from welcore._data.frozen import Floats, read_only
from welcore._plugins.contracts import Model


def log_phi(model: Model, x: Floats, theta: Floats) -> Floats:
    values = _call(model, "log_phi", read_only(x.view()), theta.copy())
    if values.ndim == 0:
        return np.full(len(x), values)
    if values.shape != x.shape:
        raise _wrong_shape(model, "log_phi", values, f"{x.shape}, as x has")
    return values


def trial_log_phi(model: Model, x: Floats, theta: Floats) -> Floats:
    """At a θ that may be outside the parameter space, where `math.log` and its like raise."""
    try:
        return log_phi(model, x, theta)
    except PluginError as error:
        if isinstance(error.__cause__, ValueError | ArithmeticError):
            return np.full(len(x), np.nan)
        raise


def h1(model: Model, theta: Floats) -> Floats:
    """As a matrix, whose entry (i, j) is ∂ηⱼ/∂θᵢ."""
    q = len(theta)
    values = _call(model, "h1", theta.copy())
    if values.size == 1:
        return np.diag(np.full(q, values.item()))
    if values.shape != (q, q):
        raise _wrong_shape(model, "h1", values, f"a number or {(q, q)}")
    return values


def basis(model: Model, x: Floats) -> Floats:
    """(1, h2(x)) of (AS0), with a row for each x."""
    q = len(model.parameters)
    rows = np.ones((len(x), q), order="F")  # NumPy is slow along rows as short as these
    if q > 1:
        values = _call(model, "h2", read_only(x.view()))
        if values.shape != (len(x), q - 1) and (q != 2 or values.shape != x.shape):
            raise _wrong_shape(model, "h2", values, f"{(len(x), q - 1)} for {q} parameters")
        rows[:, 1:] = values.reshape(len(x), q - 1)
    return rows


def _call(model: Model, method: str, *arguments: Any) -> Floats:
    try:
        with np.errstate(all="ignore"):
            return np.asarray(getattr(model, method)(*arguments), dtype=np.float64)
    except (WelcoreError, MemoryError):
        raise
    except Exception as error:
        raise PluginError(f"model {model.name!r}: {method} raised {type(error).__name__}: {error}") from error


def _wrong_shape(model: Model, method: str, values: Floats, wanted: str) -> PluginError:
    return PluginError(f"model {model.name!r}: {method} returned shape {values.shape}, but must return {wanted}")
