"""Intervals for a quantile or a restricted mean of one group, or for group 1's less group 0's.

The data do not say where in a cell its mass lies, so the limits allow for every place.
"""

from collections.abc import Mapping
from statistics import NormalDist

import numpy as np

from welcore._data.distribution import tail_start
from welcore._data.errors import DataError
from welcore._data.frozen import Floats
from welcore._inference.answers import Interval
from welcore._inference.curves import Curve
from welcore._inference.estimate import Estimate
from welcore._inference.reference import critical_value
from welcore._marginal.resolution import resolve

# Each group that takes part, with its sign.
Contrast = Mapping[int, int]


def quantile_interval(
    estimate: Estimate, curves: tuple[Curve, ...], contrast: Contrast, p: float, confidence_level: float
) -> Interval:
    tail = NormalDist().cdf(-critical_value(confidence_level, curves[0].degrees_of_freedom))
    value, notes = 0.0, []
    lows, highs = np.zeros((2, len(curves[0].deviations)))
    for which, sign in contrast.items():
        quantile = float(curves[which].fitted.quantile(p))
        value += sign * quantile
        if quantile == np.inf:
            notes.append(f"the {p:g} quantile of {estimate.study.labels[which]} is not reached")
        start, end = curves[which].resampled_quantiles(p)
        lows, highs = (lows + start, highs + end) if sign > 0 else (lows - end, highs - start)
    # Order statistics, since interpolating between infinite ends has no meaning.
    rank = max(int(tail * (len(lows) + 1) + 1e-9) - 1, 0)
    low, high = float(np.sort(lows)[rank]), float(np.sort(highs)[-1 - rank])
    return Interval(value, low, high, confidence_level, "percentile", notes=tuple(notes))


def mean_interval(
    estimate: Estimate, curves: tuple[Curve, ...], contrast: Contrast, upto: float, confidence_level: float
) -> Interval:
    value = low = high = 0.0
    changes = np.zeros(len(curves[0].deviations))
    for which, sign in contrast.items():
        mean, least, most = _mean_bounds(estimate, which, upto)
        value += sign * mean
        low, high = (low + least, high + most) if sign > 0 else (low - most, high - least)
        changes += sign * curves[which].resampled_mean_changes(upto)
    error = float(changes.std(ddof=1))
    reach = critical_value(confidence_level, curves[0].degrees_of_freedom) * error
    notes = []
    if high - low > error:
        notes.append(
            f"the data leave this mean anywhere from {low:.4g} to {high:.4g}, since they do not say where censored "
            "mass lies, and the interval is widened by as much"
        )
    return Interval(value, low - reach, high + reach, confidence_level, "normal", error, notes=tuple(notes))


def _mean_bounds(estimate: Estimate, which: int, upto: float) -> tuple[float, float, float]:
    """The restricted mean, and the least and the greatest that the data allow. With no value negative, X ≥ 0."""
    study, fitted = estimate.study, estimate.spmle[which]
    floor = 0.0 if min(each.sample.ranks.values[0] for each in study.wholes) >= 0 else -np.inf
    masses = np.append(fitted.masses, fitted.tail_mass)
    atoms = np.append(fitted.atoms, np.inf)
    starts = np.maximum(np.append(fitted.lower, tail_start(fitted)), floor)
    lower, upper = starts, atoms

    # Scattered visits drop what lies beyond them on the outer atoms, with cells that do not show it.
    for marginal in estimate.marginals[which :: len(study.labels)]:
        resolution = resolve(marginal.cells)
        if resolution.visits is None:
            continue
        outer = resolution.weight(fitted.atoms)[0] < 1
        early = np.append(outer & (resolution.visits.shares(fitted.atoms)[0][0] < 0.5), False)
        late = np.append(outer, False) & ~early
        early[0] = late[-2] = True
        if resolution.rises[0]:
            lower = np.minimum(lower, np.where(early, np.maximum(starts - (resolution.low[0] - floor), floor), starts))
        if resolution.falls[0]:
            upper = np.maximum(upper, np.where(late, atoms + max(upto - resolution.high[0], 0), atoms))

    def mean(values: Floats) -> float:
        return float(np.minimum(values, upto)[masses > 0] @ masses[masses > 0])

    if mean(upper) == np.inf:
        raise DataError(f"upto is needed: {study.labels[which]} may have mass anywhere beyond {tail_start(fitted):g}")
    return mean(atoms), mean(lower), mean(upper)
