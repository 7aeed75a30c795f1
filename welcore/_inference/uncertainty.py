"""One covariance and how it was got. Every error, interval and p-value of a result comes from it."""

from collections.abc import Sequence

import attrs
import numpy as np

from welcore._data.frozen import Floats, Frozen, Ints
from welcore._data.sampling import Sampling
from welcore._data.study import Part
from welcore._model.parameters import Parameters


@attrs.frozen(slots=False, eq=False)
class Uncertainty(Frozen):
    """The covariance in η, and on the `free` scale on which θ is unbounded, such as log θ. `slope` is dθ/d(free).

    `degrees_of_freedom` is inf unless the design has clusters or design strata.
    """

    method: str
    eta: Floats
    free: Floats
    slope: Floats
    degrees_of_freedom: float

    @classmethod
    def of_eta(
        cls, method: str, parameters: Parameters, theta: Floats, covariance: Floats, degrees: float
    ) -> "Uncertainty":
        free = to_free_covariance(parameters, theta, covariance)
        return cls(method, covariance, free, parameters.bounds.slope(theta), degrees)

    @property
    def covariance(self) -> Floats:
        """Of θ̃."""
        return self.free * np.outer(self.slope, self.slope)

    @property
    def free_error(self) -> Floats:
        return np.asarray(np.sqrt(np.maximum(self.free.diagonal(), 0)))


def sample_covariance(rows: Floats) -> Floats:
    return np.atleast_2d(np.cov(rows, rowvar=False))


def to_free_covariance(parameters: Parameters, theta: Floats, covariance: Floats) -> Floats:
    """Carry a covariance of η̃ over to the free scale."""
    inverse = np.linalg.inv(parameters.jacobian(theta) * parameters.bounds.slope(theta))
    carried = inverse @ covariance @ inverse.T
    return np.asarray((carried + carried.T) / 2)


def design_covariance(sampling: Sampling, influences: Sequence[tuple[Part, Floats, Ints]], size: int) -> Floats:
    """The covariance of a sum over subjects, under the design. Units are taken as drawn with replacement.

    Each influence is a part, what one subject of each of its rows adds (weight included), and to which entries.
    """
    covariance = np.zeros((size, size))
    if sampling.units is None:
        for part, values, columns in influences:
            centred = values - part.sample.counts @ values / part.sample.n
            covariance[np.ix_(columns, columns)] += (centred.T * part.sample.counts) @ centred
        return covariance

    # Within a design stratum of m units, that is m/(m − 1) · (Σ t·tᵀ − (Σ t)(Σ t)ᵀ/m) of the units' totals t.
    m, strata = sampling.units, sampling.cluster_strata
    totals = np.zeros((len(m) if strata is None else len(strata), size))
    for part, values, columns in influences:
        units, in_all = np.asarray(part.units), values * part.sample.counts[:, None]
        totals[:, columns] += np.column_stack([np.bincount(units, column, len(totals)) for column in in_all.T])
        if strata is None:
            covariance[np.ix_(columns, columns)] += (in_all.T * (m / (m - 1))[units]) @ values
    if strata is not None:
        covariance = (totals.T * (m / (m - 1))[strata]) @ totals
        totals = np.column_stack([np.bincount(strata, column) for column in totals.T])
    return np.asarray(covariance - (totals.T / (m - 1)) @ totals)
