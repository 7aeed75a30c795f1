"""The spline's fit to each resample, on the knots and from the maximum of the data themselves."""

import zlib
from collections.abc import Sequence

import attrs
import numpy as np

from welcore._data.errors import ConvergenceError
from welcore._data.frozen import Counts, Floats
from welcore._inference.resampling import Failure, Resamples
from welcore._spline.fitted import node_masses, shares_below
from welcore._spline.likelihood import Likelihood
from welcore._spline.newton import maximise
from welcore._spline.solution import UNBOUNDED_ERROR

_TOLERANCE = 1e-5


@attrs.frozen(eq=False)
class SplineRefit:
    """Resampling subjects says nothing of what only the penalty holds, such as the shape of a tail.

    So each resample also draws the penalty's centre, from the normal distribution that the penalty stands for.
    """

    likelihood: Likelihood
    psi: Floats
    theta: Floats
    grid: Floats

    def __call__(self, counts: Sequence[Counts], *, verify: bool) -> Resamples:
        likelihood, size = self.likelihood, len(counts[0])
        below = shares_below(likelihood, self.grid)
        fitted = node_masses(likelihood, self.psi, [rows.weights for rows in likelihood.parts])
        spreads = _spreads(likelihood)
        failure, eta = np.zeros(size, dtype=np.int64), np.full((size, len(self.theta)), np.nan)
        curves = np.zeros((size, len(fitted), len(self.grid)), dtype=np.float32)
        for i in range(size):
            weights = [each[i].astype(np.float64) for each in counts]
            failure[i], psi = self._fit(weights, spreads)
            if not failure[i]:
                eta[i] = likelihood.eta(psi)[0]
                curves[i] = (node_masses(likelihood, psi, weights) - fitted) @ below.T
        theta, solved = eta.copy(), np.flatnonzero(failure == 0)
        if len(solved):
            theta[solved], reached = likelihood.parameters.to_theta(eta[solved], self.theta)
            failure[solved[~reached]] = Failure.OUTSIDE_PARAMETER_SPACE
        eta[failure > 0] = theta[failure > 0] = np.nan
        return Resamples(failure, eta, theta, curves)

    def _fit(self, weights: list[Floats], spreads: Floats) -> tuple[Failure, Floats]:
        if not all(each.any() for each in weights):
            return Failure.NO_MASS_IN_WINDOW, self.psi
        # Seeded by the resample itself, so that it does not matter which worker fits it.
        generator = np.random.default_rng(zlib.crc32(np.concatenate(weights).round(4).tobytes()))
        centre = self.likelihood.centre + spreads @ generator.standard_normal(len(self.psi))
        try:
            top = maximise(self.likelihood.objective(weights, centre), self.psi, _TOLERANCE)
        except ConvergenceError:
            return Failure.NO_CONVERGENCE, self.psi
        # Newton's method stops sooner here, and so at a smaller error.
        bounded = np.linalg.inv(top.curvature).diagonal()[: len(self.theta)].max() < UNBOUNDED_ERROR**2 / 10
        return Failure.NONE if bounded else Failure.SEPARATED, top.psi


def _spreads(likelihood: Likelihood) -> Floats:
    """The symmetric root of the penalty's covariance, and 0 in the directions that it leaves free."""
    values, vectors = np.linalg.eigh(likelihood.precision)
    held = values > 1e-9
    spreads: Floats = (vectors[:, held] / np.sqrt(values[held])) @ vectors[:, held].T
    spreads[: len(likelihood.parameters)] = 0
    return spreads
