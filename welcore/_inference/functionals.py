"""What the data leave open of a quantile or a restricted mean, before any sampling error.

They do not say where in a cell its mass lies, so all limits allow for every place.
"""

from collections.abc import Sequence
from numbers import Real

import attrs
import numpy as np

from welcore._data.distribution import (
    Distribution,
    below_limit,
    cells_and_tail,
    mean_range,
    restricted_mean,
    tail_start,
)
from welcore._data.errors import DataError
from welcore._data.frozen import Floats
from welcore._data.study import Study
from welcore._marginal.marginal import Marginal
from welcore._marginal.resolution import resolve


def as_share(p: object) -> float:
    if not isinstance(p, Real) or not 0 < float(p) < 1:
        raise DataError(f"p must be one number between 0 and 1, not {p!r}")
    return float(p)


def as_upto(upto: object) -> float:
    if upto is not None and not (isinstance(upto, Real) and float(upto) > -np.inf):
        raise DataError(f"upto must be one number, not {upto!r}")
    return np.inf if upto is None else float(upto)


def floor_of(study: Study) -> float:
    """With no value or limit negative, X is taken to be at least 0."""
    values = np.concatenate([whole.sample.ranks.values for whole in study.wholes])
    return 0.0 if values.min(initial=0) >= 0 and values.any() else -np.inf


def quantile_notes(label: str, fitted: Distribution, p: float) -> list[str]:
    least, most = map(float, fitted.quantile_bounds(p))
    if most == np.inf:
        return [f"the {p:g} quantile of {label} is not reached: it lies above {least:g}"]
    if least == -np.inf:
        return [f"in {label}, {below_limit(p, most)}, and the estimate is that limit"]
    if least < most:
        return [f"the {p:g} quantile of {label} is known only to lie between {least:g} and {most:g}"]
    return []


def mean_notes(least: float, most: float, error: float) -> tuple[str, ...]:
    return (f"{mean_range(least, most)}, and the interval is widened by as much",) if most - least > error else ()


@attrs.frozen(eq=False)
class MeanBounds:
    """min(X, upto) in each cell and in the tail: as the estimate has it, at its least, and at its greatest."""

    masses: Floats
    values: Floats
    lower: Floats
    upper: Floats

    @classmethod
    def of(
        cls, label: str, fitted: Distribution, marginals: Sequence[Marginal], floor: float, upto: float
    ) -> "MeanBounds":
        """`marginals` are those of the group's own subjects."""
        masses, starts, atoms = cells_and_tail(fitted)
        starts = np.maximum(starts, floor)
        lower, upper = starts, atoms

        # Scattered visits drop what lies beyond them on the outer atoms, with cells that do not show it.
        for marginal in marginals:
            resolution = resolve(marginal.cells)
            if resolution.visits is None or not len(fitted.atoms):
                continue
            outer = resolution.weight(fitted.atoms)[0] < 1
            early = np.append(outer & (resolution.visits.shares(fitted.atoms)[0][0] < 0.5), False)
            late = np.append(outer, False) & ~early
            early[0] = late[-2] = True
            if resolution.rises[0]:
                moved = np.maximum(starts - (resolution.low[0] - floor), floor)
                lower = np.minimum(lower, np.where(early, moved, starts))
            if resolution.falls[0]:
                upper = np.maximum(upper, np.where(late, atoms + max(upto - resolution.high[0], 0), atoms))

        bounds = cls(masses, np.minimum(atoms, upto), np.minimum(lower, upto), np.minimum(upper, upto))
        if bounds.most == np.inf:
            raise DataError(f"upto is needed: {label} may have mass anywhere beyond {tail_start(fitted):g}")
        return bounds

    @property
    def mean(self) -> float:
        return restricted_mean(self.masses, self.values)

    @property
    def least(self) -> float:
        return restricted_mean(self.masses, self.lower)

    @property
    def most(self) -> float:
        return restricted_mean(self.masses, self.upper)
