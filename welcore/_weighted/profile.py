"""Theorem 3: the likelihood ratio profiled for one parameter, its scale c₀, and the interval that they give."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from welcore._data.frozen import Bools, Floats
from welcore._inference.uncertainty import to_free_covariance
from welcore._model.parameters import moves_shape
from welcore._weighted.ratio import LikelihoodRatio, Tilt
from welcore._weighted.solution import Solution

_MAX_STEPS = 60
_TOLERANCE = 1e-9  # in the statistic


class RatioProfile:
    """Parameters are searched on their unbounded scale, called `free` here."""

    def __init__(self, solution: Solution) -> None:
        self._parameters, self._bounds = solution.parameters, solution.parameters.bounds
        self._theta, self._eta_at_top = solution.theta[0], solution.eta[0]
        self._centre = self._bounds.to_free(self._theta)
        self._ratio = LikelihoodRatio.of(solution)

    def joint(self, theta: Floats) -> float:
        """−2 ln r(θ). It is inf outside the parameter space too."""
        return self._tilt(self._bounds.to_free(theta), constrained=True).statistic

    def scale(self, free_variance: Floats) -> Floats:
        """c₀ for each parameter: its true variance times the curvature of its profile."""
        return free_variance / np.maximum(self._free_covariance.diagonal(), 1e-12 * free_variance + 1e-300)

    def statistic(self, j: int, value: float) -> float:
        """The least −2 ln r with parameter j at `value`."""
        theta = self._theta.copy()
        theta[j] = value
        return self._least(j, float(self._bounds.to_free(theta)[j]))

    def interval(self, j: int, cutoff: float) -> tuple[float, float]:
        """The values of parameter j whose statistic is at most `cutoff`."""
        ends = np.tile(self._centre, (2, 1))
        ends[:, j] = [self._limit(j, cutoff, direction) for direction in (-1, 1)]
        low, high = self._bounds.from_free(ends)[:, j]
        return float(low), float(high)

    @cached_property
    def _free_covariance(self) -> Floats:
        """The covariance that θ̃ would have without censoring."""
        ones = np.array([stretch.one for stretch in self._parameters.stretches])
        return to_free_covariance(self._parameters, self._theta, self._ratio.implied_covariance(self._eta_at_top, ones))

    @cached_property
    def binds(self) -> Bools:
        """Whether fixing each parameter leaves some intercept unable to meet the constraints at no cost."""
        binds = np.zeros(len(self._theta), dtype=np.bool_)
        for stretch in self._parameters.stretches:
            moves = moves_shape(stretch.design.model, self._theta[stretch.model_theta[0]])
            binds[stretch.model_theta] = ~moves | moves.all()
        return binds

    def _limit(self, j: int, cutoff: float, direction: int) -> float:
        from scipy.optimize import brentq

        centre, root = float(self._centre[j]), np.sqrt(cutoff)
        if cutoff == 0:
            return centre
        unit = direction * max(float(np.sqrt(max(self._free_covariance[j, j], 0) * cutoff)), 1e-12)
        known = {0.0: -root}

        def excess(distance: float) -> float:
            if distance not in known:  # the root of the statistic is nearly linear
                known[distance] = min(np.sqrt(self._least(j, centre + distance * unit)), 10 * root) - root
            return float(known[distance])

        near, far = 0.0, 1.0
        while excess(far) < 0:
            near, far = far, far * (1.25 if far == 1 else 2)
            if far > 1e18:
                return direction * np.inf
        return centre + unit * float(brentq(excess, near, far, xtol=1e-9, rtol=1e-9))

    def _least(self, j: int, value: float) -> float:
        if not np.isfinite(value):
            return np.inf
        if len(self._centre) == 1:
            return self._tilt(np.array([value]), constrained=True).statistic
        others = np.arange(len(self._centre)) != j
        variance = self._free_covariance[j, j]
        expected = (value - self._centre[j]) ** 2 / variance if variance > 0 else 0.0
        least = np.inf
        for start in self._starts(j, value, others):
            least = min(least, self._descend(start, others, constrained=bool(self.binds[j])))
            if least <= 2 * expected + _TOLERANCE:
                break
        return least

    def _starts(self, j: int, value: float, others: Bools) -> Iterator[Floats]:
        """Near φ ≡ 1 the convex hull is a thin double cone, which the first guess can miss."""
        covariance = self._free_covariance
        guess = self._centre.copy()
        if covariance[j, j] > 0:
            guess += covariance[j] * (value - guess[j]) / covariance[j, j]
        guess[j] = value
        if self.binds[j]:
            yield self._balanced(guess, others)
        yield guess
        spread = np.sqrt(np.abs(covariance.diagonal())) * others
        for multiple in (2, -2) if self.binds[j] else (0,):
            yield np.where(others, self._centre + multiple * spread, value)

    def _balanced(self, free: Floats, others: Bools) -> Floats:
        """Move the other parameters, changing η as little as may be, until the intercepts' part of (3.10) holds.

        There, η is inside the convex hull.
        """
        intercepts = self._ratio.intercepts
        for _ in range(_MAX_STEPS):
            eta = self._eta(free)
            if np.isnan(eta).any():
                break
            (gradient,), (hessian,) = self._ratio.equations.derivatives(eta[None])
            jacobian, frame = self._directions(free, others)
            change = frame @ np.linalg.lstsq(hessian[intercepts] @ frame, -gradient[intercepts])[0]
            reach = np.abs(change).max()
            if not reach < np.inf:
                break
            free = free.copy()
            free[others] += _least_squares(jacobian, change) / max(reach, 1)
            if reach < 1e-7:
                break
        return free

    def _descend(self, free: Floats, others: Bools, *, constrained: bool) -> float:
        tilt = self._tilt(free, constrained=constrained)
        for _ in range(_MAX_STEPS if tilt.statistic < np.inf else 0):
            gradient, hessian = self._ratio.derivatives(tilt)
            jacobian, frame = self._directions(free, others)
            values, vectors = np.linalg.eigh(frame.T @ hessian @ frame)
            change = frame @ vectors @ ((gradient @ frame @ vectors) / np.maximum(np.abs(values), 1e-12))
            if not gradient @ change > _TOLERANCE:
                break
            step = np.zeros_like(free)
            step[others] = _least_squares(jacobian, change / max(np.abs(change).max() / 50, 1))
            for halvings in range(30):
                trial = self._tilt(free - step / 2**halvings, constrained=constrained)
                if trial.statistic < tilt.statistic:
                    free, tilt = free - step / 2**halvings, trial
                    break
            else:
                break
        return tilt.statistic

    def _tilt(self, free: Floats, *, constrained: bool) -> Tilt:
        eta = self._eta(free)
        return Tilt(np.inf, eta) if np.isnan(eta).any() else self._ratio.tilt(eta, constrained=constrained)

    def _eta(self, free: Floats) -> Floats:
        return self._parameters.to_eta(self._bounds.from_free(free))

    def _directions(self, free: Floats, others: Bools) -> tuple[Floats, Floats]:
        """How the other parameters move η, and an orthonormal frame for those directions."""
        theta = self._bounds.from_free(free)
        jacobian = (self._parameters.jacobian(theta) * self._bounds.slope(theta))[:, others]
        return jacobian, np.linalg.qr(jacobian / np.linalg.norm(jacobian, axis=0))[0]


def _least_squares(matrix: Floats, vector: Floats) -> Floats:
    units = np.linalg.norm(matrix, axis=0)
    solution: Floats = np.linalg.lstsq(matrix / units, vector)[0] / units
    return solution
