"""Theorem 3: the likelihood ratio profiled for one parameter, its scale c₀, and the interval that they give."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from welcore._data.frozen import Bools, Floats
from welcore._estimation.bounds import Bounds
from welcore._estimation.estimate import Estimate
from welcore._estimation.parameters import EtaReader
from welcore._inference.covariance import to_theta
from welcore._inference.likelihood_ratio import LikelihoodRatio, Tilt

_MAX_STEPS = 60
_TOLERANCE = 1e-9  # in the statistic
_OUTSIDE = Tilt(np.inf, np.nan, np.empty(0))


class Profile:
    """Parameters are searched on their unbounded scale, called `free` here."""

    def __init__(self, estimate: Estimate) -> None:
        self._estimate = estimate
        self._ratio = LikelihoodRatio.of(estimate)
        self._bounds = Bounds.of(estimate.model)
        self._eta_at = EtaReader(estimate.design)
        self._centre = self._bounds.to_free(estimate.theta)

    def joint(self, theta: Floats) -> float:
        """−2 ln r(θ). It is inf outside the parameter space too."""
        return self._tilt(self._bounds.to_free(theta)).statistic

    @cached_property
    def implied_covariance(self) -> Floats:
        """The inverse of the curvature of −ln r at θ̃: the covariance that θ̃ would have without censoring."""
        ratio = self._ratio
        odds = np.exp(np.minimum(ratio.offset + ratio.z @ self._estimate.eta, 300)) * ratio.share1 / (1 - ratio.share1)
        information = (ratio.z.T * (ratio.weight * odds / (1 + odds) ** 2)) @ ratio.z
        # Fixing both totals takes their multinomial variance out of the intercept.
        intercept = self._estimate.design.mixing[:, 0]
        totals = 1 / (ratio.weight.sum() * ratio.share1 * (1 - ratio.share1))
        return to_theta(self._estimate, np.linalg.inv(information) - totals * np.outer(intercept, intercept))

    def scale(self, free_variance: Floats) -> Floats:
        """c₀ for each parameter: its true variance times the curvature of its profile."""
        return free_variance / np.maximum(self._free_covariance.diagonal(), 1e-12 * free_variance + 1e-300)

    def statistic(self, j: int, value: float) -> float:
        """The least −2 ln r with parameter j at `value`."""
        theta = self._estimate.theta.copy()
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
        slope = self._bounds.slope(self._estimate.theta)
        return self.implied_covariance / np.outer(slope, slope)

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
            return self._tilt(np.array([value])).statistic
        others = np.arange(len(self._centre)) != j
        variance = self._free_covariance[j, j]
        expected = (value - self._centre[j]) ** 2 / variance if variance > 0 else 0.0
        least = np.inf
        for start in self._starts(j, value, others):
            least = min(least, self._descend(start, others))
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
        yield self._balanced(guess, others)
        yield guess
        spread = np.sqrt(np.abs(covariance.diagonal())) * others
        for multiple in (2, -2):
            yield np.where(others, self._centre + multiple * spread, value)

    def _balanced(self, free: Floats, others: Bools) -> Floats:
        """Move the other parameters until the first equation of (3.10) holds, changing η as little as may be."""
        for _ in range(_MAX_STEPS):
            eta = self._eta(free)
            if np.isnan(eta).any():
                break
            imbalance, gradient = self._ratio.balance(eta)
            jacobian = self._jacobian(free)[:, others]
            direction = _least_squares(jacobian, gradient)
            change = jacobian @ direction
            if not gradient @ change > 0:
                break
            length = -imbalance / (gradient @ change)
            reach = abs(length) * np.abs(change).max()
            free = free.copy()
            free[others] += direction * length / max(reach, 1)
            if reach < 1e-7:
                break
        return free

    def _descend(self, free: Floats, others: Bools) -> float:
        tilt = self._tilt(free)
        for _ in range(_MAX_STEPS if tilt.statistic < np.inf else 0):
            gradient, hessian = self._ratio.derivatives(tilt)
            jacobian = self._jacobian(free)[:, others]
            frame = np.linalg.qr(jacobian / np.linalg.norm(jacobian, axis=0))[0]
            values, vectors = np.linalg.eigh(frame.T @ hessian @ frame)
            change = frame @ vectors @ ((gradient @ frame @ vectors) / np.maximum(np.abs(values), 1e-12))
            if not gradient @ change > _TOLERANCE:
                break
            step = np.zeros_like(free)
            step[others] = _least_squares(jacobian, change)
            for halvings in range(30):
                trial = self._tilt(free - step / 2**halvings)
                if trial.statistic < tilt.statistic:
                    free, tilt = free - step / 2**halvings, trial
                    break
            else:
                break
        return tilt.statistic

    def _tilt(self, free: Floats) -> Tilt:
        eta = self._eta(free)
        return _OUTSIDE if np.isnan(eta).any() else self._ratio.tilt(eta)

    def _eta(self, free: Floats) -> Floats:
        eta: Floats = self._eta_at(self._bounds.from_free(free)[None])[0]
        return eta

    def _jacobian(self, free: Floats) -> Floats:
        theta = self._bounds.from_free(free)
        return self._estimate.design.jacobian(theta) * self._bounds.slope(theta)


def _least_squares(matrix: Floats, vector: Floats) -> Floats:
    units = np.linalg.norm(matrix, axis=0)
    solution: Floats = np.linalg.lstsq(matrix / units, vector)[0] / units
    return solution
