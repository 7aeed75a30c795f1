"""From a distribution, and whatever gives its limits, to its description."""

import math
from collections.abc import Callable, Sequence
from typing import Protocol

from welcore._data.distribution import Distribution, tail_start
from welcore._data.errors import ConvergenceError, DataError, NotIdentifiedError
from welcore._data.frozen import Values
from welcore._inference.answers import Interval, as_level
from welcore._inference.functionals import MeanBounds, as_share, as_upto
from welcore._reporting.description import Description, Located


class Limits(Protocol):
    def quantile_interval(self, confidence_level: float, p: float) -> Interval: ...

    def mean_bounds(self, upto: float | None) -> MeanBounds: ...

    def mean_interval(self, confidence_level: float, upto: float | None) -> Interval: ...


def end_of_data(distribution: Distribution, limits: Limits) -> float:
    """The furthest that a mean can be taken: inf, unless mass may lie beyond the data."""
    try:
        limits.mean_bounds(None)
    except DataError:
        return tail_start(distribution)
    return math.inf


def describe(
    distribution: Distribution, limits: Limits, confidence_level: float, quantiles: Sequence[float], upto: float | None
) -> Description:
    level, notes = as_level(confidence_level), []

    def located(least: Values, most: Values, interval: Callable[[], Interval]) -> Located:
        try:
            found = interval()
        except (NotIdentifiedError, ConvergenceError) as error:
            notes.append(str(error))
            return Located(float(least), float(most))
        # The table itself shows what censoring leaves open.
        notes.extend(note for note in found.notes if "sampling error" in note)
        return Located(float(least), float(most), *found)

    found = {
        p: located(*distribution.quantile_bounds(p), lambda p=p: limits.quantile_interval(level, p))  # type: ignore[misc]
        for p in sorted(map(as_share, quantiles))
    }
    end, mean = as_upto(upto), None
    if end == math.inf:
        end = end_of_data(distribution, limits)
    if end > -math.inf:
        bounds = limits.mean_bounds(end)
        mean = located(bounds.least, bounds.most, lambda: limits.mean_interval(level, end))
    if mean is not None and end < math.inf:
        notes.append(f"the mean up to {end:.10g} is a restricted mean: it counts every larger value as {end:.10g}")
    return Description(level, found, end, mean, tuple(dict.fromkeys(notes)))
