"""From pooled masses to θ̃, for any model that satisfies (AS0). The fit and its resamples both run through here."""

from enum import IntEnum

import attrs
import numpy as np

from welcore._data.frozen import Bools, Floats, Frozen, Ints
from welcore._estimation.design import Design
from welcore._estimation.equations import Equations, minimise, separated
from welcore._estimation.model_checks import outside_domain
from welcore._estimation.parameters import find_theta
from welcore._estimation.pooling import Pooled


class Failure(IntEnum):
    """Why there is no θ̃."""

    NONE = 0
    NO_NPMLE = 1
    NO_MASS_IN_WINDOW = 2
    OUTSIDE_DOMAIN = 3
    SEPARATED = 4
    NO_CONVERGENCE = 5
    OUTSIDE_PARAMETER_SPACE = 6


@attrs.frozen(slots=False, eq=False)
class Solution(Frozen):
    """A row for each resample. Where one failed, `theta` is NaN or, past the parameter space, the nearest found.

    `modelled` marks the points that some resample weighs and at which φ > 0. The equations are blank at the others.
    """

    equations: Equations
    modelled: Bools
    failure: Ints
    eta: Floats
    theta: Floats


def solve(pooled: Pooled, design: Design, eta_start: Floats, theta_start: Floats) -> Solution:
    equations, modelled, failure = _set_up(pooled, design)
    failure[(failure == Failure.NONE) & separated(equations)] = Failure.SEPARATED
    q = len(eta_start)
    eta, theta = np.full((2, len(failure), q), np.nan)

    rows = (failure == Failure.NONE).nonzero()[0]
    if len(rows):
        eta[rows] = minimise(equations if len(rows) == len(failure) else equations.take(rows), eta_start)
        failure[rows[np.isnan(eta[rows, 0])]] = Failure.SEPARATED if q > 2 else Failure.NO_CONVERGENCE
        rows = (failure == Failure.NONE).nonzero()[0]
    if len(rows):
        theta[rows], reached = find_theta(design, eta[rows], theta_start)
        failure[rows[~reached]] = Failure.OUTSIDE_PARAMETER_SPACE
    return Solution(equations, modelled, failure, eta, theta)


def _set_up(pooled: Pooled, design: Design) -> tuple[Equations, Bools, Ints]:
    weights = pooled.weight(0), pooled.weight(1)
    weighed = (weights[0].max(axis=0) > 0) | (weights[1].max(axis=0) > 0)
    offset, z = np.zeros(len(weighed)), np.zeros((len(weighed), len(design.trend)))
    if weighed.any():
        offset[weighed], z[weighed] = design.terms(pooled.points[weighed])

    failure = np.zeros(len(weights[0]), dtype=np.int64)
    blank = outside_domain(offset, z, 1)
    if blank.any():
        for which, weight in enumerate(weights):
            failure[weight[:, outside_domain(offset, z, which)].any(axis=1)] = Failure.OUTSIDE_DOMAIN
            weight[:, blank] = 0  # where φ is 0, sample 0 adds nothing to (3.10)
        offset[blank], z[blank] = 0, 0
    empty = (weights[0].sum(axis=1) == 0) | (weights[1].sum(axis=1) == 0)
    failure[empty & (failure == Failure.NONE)] = Failure.NO_MASS_IN_WINDOW
    shift = offset + np.log(pooled.shares[1] / pooled.shares[0])
    return Equations(shift, z, *weights), weighed & ~blank, failure
