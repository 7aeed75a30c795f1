"""From η back to the model's own θ, by damped Newton steps with h1 = ∂η/∂θ."""

import numpy as np

from welcore._data.frozen import Bools, Floats
from welcore._model import calls
from welcore._model.bounds import Bounds
from welcore._model.design import Design

_TOLERANCE = 1e-11
# Without bounds, a θ of 1e-30 is reached from 1 by halving.
_MAX_TRIALS = 2000
_SHORTEST_STEP = 2.0**-80


class EtaReader:
    """Reads η off log φ at the design's probes."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self._offset, self._z = design.terms(design.probes)
        self._inverse = np.linalg.inv(self._z)

    def __call__(self, theta: Floats) -> Floats:
        """η for each row of θ, and NaN for one outside the parameter space."""
        values = np.full(theta.shape, np.nan)
        for row in np.flatnonzero(np.isfinite(theta).all(axis=1)):
            values[row] = calls.trial_log_phi(self._design.model, self._design.probes, theta[row])
        values[~np.isfinite(values)] = np.nan
        return np.asarray((values - self._offset) @ self._inverse.T)

    def rounding(self, theta: Floats) -> Floats:
        return np.asarray(np.abs(self._inverse) @ self._design.rounding(self._z, theta))


def find_theta(design: Design, targets: Floats, start: Floats) -> tuple[Floats, Bools]:
    """For each row of η, the θ closest to it that was found, and whether that θ reaches it."""
    bounds, eta_at = Bounds.of(design.model), EtaReader(design)
    # η is mostly linear in the unbounded parameters. Where the outermost rows show so, the others need no model call.
    slope = design.jacobian(start) * bounds.slope(start)
    free = bounds.to_free(start) + _solve(slope[None], (targets - eta_at(start[None])).T[None])[0].T
    theta = bounds.from_free(free)
    both = np.hstack((free, targets))
    outermost = np.union1d(both.argmin(axis=0), both.argmax(axis=0))
    if _close(targets[outermost] - eta_at(theta[outermost]), targets[outermost]).all():
        return theta, np.ones(len(targets), dtype=np.bool_)
    return _search(design, bounds, eta_at, targets, start)


def _search(design: Design, bounds: Bounds, eta_at: EtaReader, targets: Floats, start: Floats) -> tuple[Floats, Bools]:
    count, unmixing = len(targets), np.linalg.inv(design.mixing)
    free = np.tile(bounds.to_free(start), (count, 1))
    misses = targets - eta_at(start[None])
    slopes = np.tile(calls.h1(design.model, start).T * bounds.slope(start), (count, 1, 1))
    lengths, reached = np.ones(count), np.zeros(count, dtype=np.bool_)
    rows = np.arange(count)
    for _ in range(_MAX_TRIALS):
        trial = free[rows] + lengths[rows, None] * _solve(slopes[rows], unmixing @ misses[rows, :, None])[:, :, 0]
        theta = bounds.from_free(trial)
        missed = targets[rows] - eta_at(theta)
        close = _close(missed, targets[rows])
        # Progress counts in either coordinates: a narrow valley in one is wide in the other.
        better = close | _shrinks(missed, misses[rows]) | _shrinks(missed @ unmixing.T, misses[rows] @ unmixing.T)
        free[rows[better]], misses[rows[better]] = trial[better], missed[better]
        lengths[rows] = np.where(better, np.minimum(4 * lengths[rows], 1), lengths[rows] / 2)
        for place in (~close).nonzero()[0]:
            current = bounds.from_free(free[rows[place]])
            slopes[rows[place]] = calls.h1(design.model, current).T * bounds.slope(current)
            close[place] = (np.abs(misses[rows[place]]) <= eta_at.rounding(current)).all()
        reached[rows[close]] = True
        rows = rows[~close & (lengths[rows] > _SHORTEST_STEP)]
        if not len(rows):
            break
    return bounds.from_free(free), reached


def _solve(matrices: Floats, vectors: Floats) -> Floats:
    """NaN where a matrix is singular."""
    with np.errstate(all="ignore"):
        regular = np.isfinite(np.linalg.slogdet(matrices)[1])
    solutions = np.full(vectors.shape, np.nan)
    solutions[regular] = np.linalg.solve(matrices[regular], vectors[regular])
    return solutions


def _close(misses: Floats, targets: Floats) -> Bools:
    close: Bools = np.abs(misses).max(axis=1) <= _TOLERANCE * (1 + np.abs(targets).max(axis=1))
    return close


def _shrinks(new: Floats, old: Floats) -> Bools:
    smaller: Bools = np.abs(new).sum(axis=1) < np.abs(old).sum(axis=1)
    return smaller
