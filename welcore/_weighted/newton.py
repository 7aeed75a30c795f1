"""Newton's method on the loss (A.1), for many resamples at once."""

import numpy as np

from welcore._data.frozen import Bools, Floats
from welcore._weighted.equations import Equations

_TOLERANCE = 1e-6  # of the last step, which leaves an error of about its square
_MAX_STEPS = 200
# A Newton step that moves no log-odds by more than this is sure to lower a logistic loss.
_SAFE_REACH = 1.5
_SINGULAR = 1e-12


def minimise(equations: Equations, start: Floats, size: Floats) -> tuple[Floats, Bools]:
    """η̃ for each resample, and whether the Hessian is regular there. `size` is the least weight of any group.

    Where the loss has no minimum the steps never shrink, and η̃ is NaN.
    """
    found, is_regular = np.full(equations.idle.shape, np.nan), np.zeros(len(size), dtype=np.bool_)
    rows, eta, extent = np.arange(len(size)), start[None], _extent(equations)
    for _ in range(_MAX_STEPS):
        gradient, hessian = equations.derivatives(eta)
        step, regular = _newton_step(gradient, hessian)
        reach = np.einsum("bj,sj->bs", np.abs(step), extent).max(axis=1)
        # Beside an outlier the reach is never small; a small step alone can be that outlier's doing.
        done = (reach <= _TOLERANCE) | (
            (np.abs(step).max(axis=1) <= _TOLERANCE) & (np.abs(gradient).max(axis=1) <= _TOLERANCE * size[rows])
        )
        eta = eta - step * _step_lengths(equations, np.broadcast_to(eta, step.shape), step, reach * ~done)[:, None]
        found[rows[done]], is_regular[rows[done]] = eta[done], regular[done]
        going = ~done & np.isfinite(eta).all(axis=1)
        if not going.any():
            break
        if not going.all():
            equations, rows, eta = equations.take(going), rows[going], eta[going]
    return found, is_regular


def _extent(equations: Equations) -> Floats:
    """The most that a unit of each η moves a log-odds, with a row for each stratum."""
    extent = np.zeros((len(equations.blocks), equations.idle.shape[1]))
    for row, block in zip(extent, equations.blocks, strict=True):
        for group in block.others:
            row[block.columns[group]] = np.abs(block.z[group]).max(axis=1, initial=0)
    return extent


def _newton_step(gradient: Floats, hessian: Floats) -> tuple[Floats, Bools]:
    """The step, and whether the Hessian is far enough from singular for rounding not to have made it."""
    unit = np.sqrt(np.maximum(hessian.diagonal(axis1=1, axis2=2), 1e-250))
    values, vectors = np.linalg.eigh(hessian / (unit[:, :, None] * unit[:, None, :]))
    along = np.einsum("bij,bi->bj", vectors, gradient / unit) / np.maximum(values, 1e-15)
    return np.einsum("bij,bj->bi", vectors, along) / unit, values[:, 0] > _SINGULAR


def _step_lengths(equations: Equations, eta: Floats, step: Floats, reach: Floats) -> Floats:
    """Halve each long step until it lowers the loss."""
    lengths = np.ones(len(step))
    rows = ((reach > _SAFE_REACH) & (reach < np.inf)).nonzero()[0]
    if len(rows):
        before = np.full(len(step), np.nan)
        before[rows] = equations.take(rows).loss(eta[rows])
    while len(rows):
        rows = rows[~(equations.take(rows).loss(eta[rows] - lengths[rows, None] * step[rows]) < before[rows])]
        lengths[rows] /= 2
        rows = rows[lengths[rows] * reach[rows] > _SAFE_REACH]
    return lengths
