"""The likelihood ratio for θ: profiled for one entry, or for all of them at once."""

from functools import cached_property, partial

import numpy as np

from welcore._data.errors import ConvergenceError
from welcore._data.frozen import Floats
from welcore._inference.uncertainty import to_free_covariance
from welcore._spline.newton import Point, maximise
from welcore._spline.profile import ProfileOf, Quantity
from welcore._spline.solution import Solution

_SPRING, _MOST_ROUNDS, _REACHED = 100.0, 30, 1e-8


class ThetaProfile:
    """Parameters are searched on their unbounded scale, called `free` here."""

    def __init__(self, solution: Solution, theta: Floats) -> None:
        self._solution, self._theta = solution, theta
        self._parameters = solution.likelihood.parameters
        self._centre = self._parameters.bounds.to_free(theta)
        self._slopes = self._free_slopes(theta)
        self._implied = to_free_covariance(self._parameters, theta, solution.implied_covariance)
        self._limits: dict[tuple[int, float], tuple[float, float]] = {}

    def scale(self, free_variance: Floats) -> Floats:
        """c₀ is 1 for a slope of a simple sample. Otherwise it is the design effect of Rao and Scott."""
        return free_variance / np.maximum(self._implied.diagonal(), 1e-300)

    def statistic(self, j: int, value: float) -> float:
        free = self._parameters.bounds.to_free(np.where(np.arange(len(self._theta)) == j, value, self._theta))[j]
        return self._profile(j).deviance(float(free)) if np.isfinite(free) else np.inf

    def interval(self, j: int, cutoff: float) -> tuple[float, float]:
        if (j, cutoff) not in self._limits:
            profile, ends = self._profile(j), np.tile(self._centre, (2, 1))
            if cutoff > 0:
                ends[:, j] = profile.limit(cutoff, -1), profile.limit(cutoff, 1)
            low, high = self._parameters.bounds.from_free(ends)[:, j].tolist()
            self._limits[j, cutoff] = low, high
        return self._limits[j, cutoff]

    def joint(self, theta: Floats) -> float:
        """By the method of multipliers: a stiff spring holds η, and its anchor moves until η is where it should be."""
        solution, target = self._solution, self._parameters.to_eta(theta)
        if not np.isfinite(target).all():
            return np.inf
        objective, likelihood = solution.likelihood.objective(), solution.likelihood
        precision = np.linalg.inv(solution.implied_covariance)

        def held(anchor: Floats, psi: Floats) -> Point | None:
            point = objective(psi)
            if point is None:
                return None
            eta, jacobian = likelihood.eta(psi)
            force = _SPRING * precision @ (anchor - eta)
            curvature = _SPRING * jacobian.T @ precision @ jacobian - likelihood.eta_hessian(psi, force)
            value = point.value - float(force @ (anchor - eta)) / 2
            return Point(psi, value, point.gradient + force @ jacobian, point.curvature + curvature)

        anchor, psi = target, solution.top.psi
        for _ in range(_MOST_ROUNDS):
            try:
                top = maximise(partial(held, anchor), psi)
            except ConvergenceError:
                break
            psi, eta = top.psi, likelihood.eta(top.psi)[0]
            if (target - eta) @ precision @ (target - eta) < _REACHED:
                value = top.value + _SPRING * (anchor - target) @ precision @ (anchor - target) / 2
                return max(2 * float(solution.top.value - value), 0)
            anchor = anchor + target - eta
        return np.inf

    def _profile(self, j: int) -> ProfileOf:
        return ProfileOf(self._solution.likelihood.objective(), self._solution.top, partial(self._quantity, j))

    def _quantity(self, j: int, psi: Floats) -> Quantity:
        likelihood = self._solution.likelihood
        eta, jacobian = likelihood.eta(psi)
        if self._is_linear:
            value, slopes = self._centre[j] + self._slopes[j] @ (eta - self._solution.eta), self._slopes[j]
        else:
            (theta,), (reached,) = self._parameters.to_theta(eta[None], self._theta)
            if not reached:
                return Quantity(np.nan, np.zeros(len(psi)))
            value, slopes = self._parameters.bounds.to_free(theta)[j], self._free_slopes(theta)[j]
        return Quantity(float(value), slopes @ jacobian, likelihood.eta_hessian(psi, slopes))

    @cached_property
    def _is_linear(self) -> bool:
        """For most models the free scale is linear in η, which saves inverting the model at every step."""
        errors = np.sqrt(self._solution.implied_covariance.diagonal())
        for multiple in (-3, 3):
            change = multiple * np.sqrt(self._implied.diagonal()) * np.linspace(1, 2, len(errors))
            moved = self._parameters.to_eta(self._parameters.bounds.from_free(self._centre + change))
            if not (np.abs(moved - self._solution.eta - np.linalg.solve(self._slopes, change)) <= 1e-5 * errors).all():
                return False
        return True

    def _free_slopes(self, theta: Floats) -> Floats:
        """∂(free)/∂η, with a row for each entry of θ."""
        return np.asarray(np.linalg.inv(self._parameters.jacobian(theta) * self._parameters.bounds.slope(theta)))
