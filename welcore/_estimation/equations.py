"""Solve (3.10) for η, by Newton's method on the convex loss (A.1), for many resamples at once."""

import attrs
import numpy as np

from welcore._data.frozen import Bools, Floats, Ints

_TOLERANCE = 1e-6  # of the last step, which leaves an error of about its square
_MAX_STEPS = 200
# A Newton step that moves no log-odds by more than this is sure to lower a logistic loss.
_SAFE_REACH = 1.5
_SINGULAR = 1e-12


def integrate(masses: Floats, integrands: Floats) -> Floats:
    """`masses @ integrands` without BLAS, whose last digits depend on the number of threads in a worker."""
    integrals: Floats = np.einsum("bk,jk->bj", masses, np.ascontiguousarray(integrands.T))
    return integrals


@attrs.frozen(eq=False)
class Equations:
    """`weight0` and `weight1` are the ω of (3.2) inside the window, with a row for each resample.

    The log-odds of sample 1 at each point are `shift + z @ η`, where `shift` is the offset plus ln(ρ₁/ρ₀).
    """

    shift: Floats
    z: Floats
    weight0: Floats
    weight1: Floats

    def take(self, rows: Ints | Bools) -> "Equations":
        return Equations(self.shift, self.z, self.weight0[rows], self.weight1[rows])

    def log_odds(self, eta: Floats) -> Floats:
        values: Floats = self.shift + eta[:, :1] * self.z[:, 0]
        for j in range(1, eta.shape[1]):
            values += eta[:, j, None] * np.ascontiguousarray(self.z[:, j])
        return values

    def chances(self, eta: Floats) -> tuple[Floats, Floats]:
        """ρ₀/(ρ₀ + ρ₁φ) and ρ₁φ/(ρ₀ + ρ₁φ), each to full relative precision."""
        odds = self.log_odds(eta)
        np.exp(odds.clip(-700, 700, out=odds), out=odds)
        chance0 = odds + 1
        np.reciprocal(chance0, out=chance0)
        odds *= chance0
        return chance0, odds

    def residual(self, eta: Floats) -> Floats:
        """The terms of (3.10), times ρ₀ρ₁. They are also the masses of ρ₀(F̂ − F̃) and of ρ₁(G̃ − Ĝ)."""
        chance0, chance1 = self.chances(eta)
        return self.weight0 * chance1 - self.weight1 * chance0

    def derivatives(self, eta: Floats) -> tuple[Floats, Floats]:
        """The gradient (3.10) and the Hessian (A.2) of the loss. One row of η may stand for all resamples."""
        chance0, chance1 = self.chances(eta)
        q = self.z.shape[1]
        surplus0, surplus1 = self.weight0 * chance1, self.weight1 * chance0
        gradient = integrate(surplus0 - surplus1, self.z)
        surplus0 *= chance0
        surplus1 *= chance1
        surplus0 += surplus1
        products = (self.z[:, :, None] * self.z[:, None, :]).reshape(-1, q * q)
        return gradient, integrate(surplus0, products).reshape(-1, q, q)

    def loss(self, eta: Floats) -> Floats:
        """(A.1), up to a constant and a factor."""
        odds = self.log_odds(eta)
        shared = np.log1p(np.exp(-np.abs(odds)))
        terms = self.weight0 * (shared + np.maximum(odds, 0)) + self.weight1 * (shared - np.minimum(odds, 0))
        total: Floats = terms.sum(axis=1)
        return total


def separated(equations: Equations) -> Bools:
    """Whether one column of h2 leaves the samples' atoms no overlap. With more columns, `minimise` finds out."""
    if equations.z.shape[1] != 2:
        return np.zeros(len(equations.weight0), dtype=np.bool_)
    order = equations.z[:, 1].argsort(kind="stable")
    slope = equations.z[order, 1]
    ranges = []
    for weight in (equations.weight0, equations.weight1):
        held = (weight > 0)[:, order]
        ranges.append((slope[held.argmax(axis=1)], slope[::-1][held[:, ::-1].argmax(axis=1)]))
    (least0, most0), (least1, most1) = ranges
    apart: Bools = (most0 <= least1) | (most1 <= least0)
    return apart


def minimise(equations: Equations, start: Floats) -> Floats:
    """η̃ for each resample, and NaN where the loss has no minimum: there the steps never shrink."""
    count, q = len(equations.weight0), len(start)
    found = np.full((count, q), np.nan)
    rows, eta = np.arange(count), start[None]
    extent = np.abs(equations.z).max(axis=0)
    size = np.minimum(equations.weight0.sum(axis=1), equations.weight1.sum(axis=1))
    for _ in range(_MAX_STEPS):
        gradient, hessian = equations.derivatives(eta)
        step, regular = _newton_step(gradient, hessian)
        reach = np.abs(step) @ extent
        # Beside an outlier the reach is never small; a small step alone can be that outlier's doing.
        done = (reach <= _TOLERANCE) | (
            (np.abs(step).max(axis=1) <= _TOLERANCE) & (np.abs(gradient).max(axis=1) <= _TOLERANCE * size[rows])
        )
        eta = eta - step * _step_lengths(equations, np.broadcast_to(eta, step.shape), step, reach * ~done)[:, None]
        solved = done & (regular | (q <= 2))
        found[rows[solved]] = eta[solved]
        going = ~done & np.isfinite(eta).all(axis=1)
        if not going.any():
            break
        if not going.all():
            equations, rows, eta = equations.take(going), rows[going], eta[going]
    return found


def _newton_step(gradient: Floats, hessian: Floats) -> tuple[Floats, Bools]:
    """The step, and whether the Hessian is far enough from singular for rounding not to have made it."""
    unit = np.sqrt(np.maximum(hessian.diagonal(axis1=1, axis2=2), 1e-250))
    values, vectors = np.linalg.eigh(hessian / (unit[:, :, None] * unit[:, None, :]))
    along = np.einsum("bij,bi->bj", vectors, gradient / unit) / np.maximum(values, 1e-15)
    return np.einsum("bij,bj->bi", vectors, along) / unit, values[:, 0] > _SINGULAR


def _step_lengths(equations: Equations, eta: Floats, step: Floats, reach: Floats) -> Floats:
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
