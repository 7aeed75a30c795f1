"""From an interior-point answer, which has some mass in every cell, to the certified maximum."""

import numpy as np

from welcore import ConvergenceError
from welcore_builtin.providers._arrays import SETTLED, TOLERANCE, Bools, Floats
from welcore_builtin.providers._cells import Cells

_MAX_STEPS = 500
_MAX_HALVINGS = 50
# An atom is in doubt if the gradient at it would change by less than this without it.
_DOUBTFUL = 1e-7


def polish(cells: Cells, rough: Floats) -> Floats:
    masses = _maximise(cells, _clean(cells, rough))
    # Where the gradient is 1 at a cell that needs no mass, rounding leaves a trace. A true atom comes back.
    for _ in range(2):
        doubtful = (masses > 0) & (masses * _curvature(cells, masses) < _DOUBTFUL)
        if not doubtful.any():
            break
        masses = _maximise(cells, _without(cells, masses, doubtful))
    return masses


def _clean(cells: Cells, rough: Floats) -> Floats:
    """Empty the cells that a Newton step in their own mass would empty."""
    masses = np.maximum(rough, 1e-3 * cells.weight.min() / cells.size)
    masses *= cells.gradient(masses)  # an EM step, after which no row has less probability than weight
    return _without(cells, masses, masses * _curvature(cells, masses) < 1 - cells.gradient(masses))


def _without(cells: Cells, masses: Floats, dropped: Bools) -> Floats:
    """The masses without those `dropped`, except where a row depends on them."""
    starved = cells.row_sums(masses * ~dropped) < cells.row_sums(masses) / 2
    return _normalised(masses * (~dropped | (cells.cell_sums(starved.astype(np.float64)) > 0)))


def _normalised(masses: Floats) -> Floats:
    return masses / float(masses.sum())


def _curvature(cells: Cells, masses: Floats) -> Floats:
    return cells.cell_sums(cells.weight / cells.row_sums(masses) ** 2)


def _maximise(cells: Cells, masses: Floats) -> Floats:
    previous = np.zeros(cells.size)
    for _ in range(_MAX_STEPS):
        slope = cells.gradient(masses) - 1
        gap = max(slope.max(), -slope[masses > 0].min())
        if gap <= TOLERANCE and np.abs(masses - previous).max() <= SETTLED:
            return masses
        previous = masses
        if gap > 1:
            masses = masses * (slope + 1)  # EM lifts a starved row at once, where Newton only doubles it
            slope = cells.gradient(masses) - 1
        masses = _improve(cells, masses, slope)
    raise ConvergenceError(f"the Newton steps after cvxpy stopped at an optimality gap of {gap:.2g}")


def _improve(cells: Cells, masses: Floats, slope: Floats) -> Floats:
    """A Newton step on the atoms and on the empty cells at which the slope peaks above 0."""
    empty = masses == 0
    padded = np.concatenate(([0.0], slope * empty, [0.0]))
    free = ~empty | ((slope > TOLERANCE / 2) & (slope >= padded[:-2]) & (slope > padded[2:]))
    probability = cells.row_sums(masses)
    step = _newton_step(cells, probability, slope, free)
    while (unwanted := empty & (step < 0)).any():
        free &= ~unwanted
        step = _newton_step(cells, probability, slope, free)

    # Long steps empty many cells at once. The one that stops at the first cell to empty always gains.
    reach = np.divide(masses, -step, out=np.full(cells.size, np.inf), where=step < 0)
    lengths = 0.5 ** np.arange(_MAX_HALVINGS)
    safe = min(reach.min(), 1.0)
    for length in np.concatenate((lengths[lengths > safe], safe * lengths)):
        change = np.where(reach <= length, -masses, length * step)
        growth = cells.row_sums(change) / probability
        if growth.min() > -0.99 and cells.weight @ (growth - np.log1p(growth)) <= 0.9 * (slope @ change):
            return _normalised(np.maximum(masses + change, 0.0))
    return masses * (slope + 1)


def _newton_step(cells: Cells, probability: Floats, slope: Floats, free: Bools) -> Floats:
    """The change in the `free` masses that keeps their total, found in the cumulative values between them."""
    from scipy.sparse import csr_array, diags_array
    from scipy.sparse.linalg import splu

    step = np.zeros(cells.size)
    node = np.concatenate(([0], free.cumsum()))
    if node[-1] == 1:
        return step
    rows = np.arange(len(probability))
    differences = csr_array(
        (np.repeat([1.0, -1.0], len(rows)), (np.tile(rows, 2), node[np.concatenate((cells.stop, cells.start))]))
    )[:, 1:-1]
    information = (differences.T @ diags_array(cells.weight / probability**2) @ differences).tocsc()
    try:
        factors = splu(information, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError as error:
        raise ConvergenceError(f"a Newton step after cvxpy failed ({error})") from error
    step[free] = np.diff(factors.solve(-np.diff(slope[free])), prepend=0, append=0)
    return step
