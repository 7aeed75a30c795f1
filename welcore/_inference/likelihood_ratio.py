"""The weighted empirical likelihood ratio (4.1), for any model and window.

Where the masses inside the window sum to a and b, the constraints of (3.4) are Σp = a and Σpφ = b.
"""

import attrs
import numpy as np

from welcore._data.frozen import Floats
from welcore._estimation.estimate import Estimate

# φ this close to b/a everywhere meets the constraint whatever the masses, and rounding must not say otherwise.
_FLAT = 1e-9
_LARGEST_LOG = 300.0


@attrs.frozen(eq=False)
class Tilt:
    """(3.6) at one η: `ratio` is φ·a/b, and the masses are proportional to ω / (1 + λ(ratio − 1))."""

    statistic: float
    multiplier: float
    ratio: Floats


@attrs.frozen(eq=False)
class LikelihoodRatio:
    """Over the points inside the window, with weights that count subjects. Where φ is 0, the offset is -inf."""

    offset: Floats
    z: Floats
    weight: Floats
    weight1: Floats
    share1: float
    top: float

    @classmethod
    def of(cls, estimate: Estimate) -> "LikelihoodRatio":
        pooled, solution = estimate.pooled, estimate.solution
        weight0, weight1 = (estimate.n * pooled.weight(which)[0] for which in (0, 1))
        held = (weight0 + weight1) > 0
        offset = np.where(solution.modelled, solution.equations.shift + np.log(weight0.sum() / weight1.sum()), -np.inf)
        share1 = float(weight1.sum() / (weight0.sum() + weight1.sum()))
        ratio = cls(offset[held], solution.equations.z[held], (weight0 + weight1)[held], weight1[held], share1, 0.0)
        log_ratio = ratio._log_ratio(estimate.eta)
        return attrs.evolve(ratio, top=ratio._loglik(log_ratio, np.expm1(log_ratio), share1))  # λ = ρ₁ by (3.9)

    def tilt(self, eta: Floats) -> Tilt:
        """The statistic −2 ln r is inf outside the convex hull (3.5)."""
        log_ratio = self._log_ratio(eta)
        excess = np.expm1(log_ratio)
        if np.abs(excess).max() < _FLAT:
            multiplier = self.share1
        elif excess.min() < 0 < excess.max():
            multiplier = self._multiplier(excess)
        else:
            return Tilt(np.inf, np.nan, excess + 1)
        return Tilt(max(2 * (self.top - self._loglik(log_ratio, excess, multiplier)), 0.0), multiplier, excess + 1)

    def derivatives(self, tilt: Tilt) -> tuple[Floats, Floats]:
        """The gradient (3.8) and the Hessian of the statistic in η, with λ following."""
        excess = tilt.ratio - 1
        inverse = 1 / (1 + tilt.multiplier * excess)
        tilted = self.weight * tilt.ratio * inverse
        gradient = (tilt.multiplier * tilted - self.weight1) @ self.z
        hessian = tilt.multiplier * (1 - tilt.multiplier) * (self.z.T * (tilted * inverse)) @ self.z
        coupling = (tilted * inverse) @ self.z
        hessian += np.outer(coupling, coupling) / max(float(self.weight @ (excess * inverse) ** 2), 1e-12)
        return 2 * gradient, 2 * hessian

    def balance(self, eta: Floats) -> tuple[float, Floats]:
        """The first equation of (3.10), and its gradient in η. Where it holds, η is inside the convex hull."""
        odds = np.exp(self._log_ratio(eta)) * self.share1 / (1 - self.share1)
        chance = odds / (1 + odds)
        return float(self.weight @ chance - self.weight1.sum()), (self.weight * chance / (1 + odds)) @ self.z

    def _log_ratio(self, eta: Floats) -> Floats:
        return np.minimum(self.offset + self.z @ eta, _LARGEST_LOG)

    def _loglik(self, log_ratio: Floats, excess: Floats, multiplier: float) -> float:
        seen = self.weight1 > 0
        return float(self.weight1[seen] @ log_ratio[seen] - self.weight @ np.log1p(multiplier * excess))

    def _multiplier(self, excess: Floats) -> float:
        """The root of (3.7), by Newton steps kept inside a bracket. No mass can exceed 1, which gives the bracket."""
        with np.errstate(divide="ignore"):
            limits = (self.weight / self.weight.sum() - 1) / excess
        low, high = float(limits[excess > 0].max()), float(limits[excess < 0].min())
        multiplier = float(np.clip(self.share1, low, high))
        for _ in range(200):
            terms = excess / (1 + multiplier * excess)
            value, curvature = float(self.weight @ terms), float(self.weight @ terms**2)
            step = value / curvature
            if abs(step) * np.abs(terms).max() < 1e-7:
                return multiplier + step
            low, high = (multiplier, high) if value > 0 else (low, multiplier)
            multiplier = multiplier + step if low < multiplier + step < high else (low + high) / 2
            if high - low <= 4e-16 * abs(multiplier):
                break
        return multiplier
