"""The small, immutable objects in which intervals, bands and tests are returned."""

import math
from collections.abc import Iterator, Mapping
from numbers import Real
from statistics import NormalDist
from typing import Any

import attrs
import numpy as np

from welcore._data.errors import DataError
from welcore._data.frozen import Floats, Frozen, FrozenMapping
from welcore._data.plain import plain


@attrs.frozen(slots=False, eq=False)
class Interval(Frozen):
    """Confidence limits, each shaped like `estimate`. It unpacks as `low, high`.

    For θ, `derived` holds the intervals of the model's derived quantities, such as w₀ or an odds ratio. For a
    likelihood-ratio interval, `scale` is c₀. `notes` says in words what is unusual about it.
    """

    estimate: Any
    low: Any
    high: Any
    confidence_level: float
    method: str
    standard_error: Any = None
    scale: Floats | None = None
    notes: tuple[str, ...] = ()
    derived: Mapping[str, "Interval"] = attrs.field(factory=FrozenMapping)

    def __iter__(self) -> Iterator[Any]:
        return iter((self.low, self.high))

    def __getitem__(self, index: int) -> Any:
        return (self.low, self.high)[index]

    def __len__(self) -> int:
        return 2

    def to_dict(self) -> dict[str, Any]:
        """Strict JSON, in which an infinite limit is None."""
        fields = plain(attrs.asdict(self, recurse=False))
        return dict(fields, derived={name: interval.to_dict() for name, interval in self.derived.items()})


@attrs.frozen(slots=False, eq=False)
class Band(Frozen):
    """Limits that hold a whole distribution function at once, from `x[0]` to `x[-1]`. All three curves step at `x`."""

    x: Floats
    estimate: Floats
    low: Floats
    high: Floats
    confidence_level: float

    def to_dict(self) -> dict[str, Any]:
        return dict(plain(attrs.asdict(self, recurse=False)))


@attrs.frozen(slots=False, eq=False)
class HypothesisTest(Frozen):
    """`method` names the test that ran. `null_distribution` holds the resampled statistics, where they gave p."""

    statistic: float
    pvalue: float
    method: str
    degrees_of_freedom: int | None = None
    null_distribution: Floats | None = attrs.field(default=None, repr=False)

    def to_dict(self) -> dict[str, Any]:
        return {name: plain(getattr(self, name)) for name in ("statistic", "pvalue", "method", "degrees_of_freedom")}


def as_level(confidence_level: Any) -> float:
    if not isinstance(confidence_level, Real) or not 0 < float(confidence_level) < 1:
        raise DataError(f"confidence_level must lie between 0 and 1, such as 0.95, but is {confidence_level!r}")
    return float(confidence_level)


def normal_quantile(confidence_level: float) -> float:
    """The multiple of a standard error that a two-sided interval reaches."""
    return -NormalDist().inv_cdf((1 - as_level(confidence_level)) / 2)


def chi_squared_pvalue(statistic: float, degrees_of_freedom: int = 1) -> float:
    """The finite series for whole degrees. Importing `scipy.special` would add a warning filter to the host program."""
    half = statistic / 2
    if half in (0, math.inf):
        return float(half == 0)
    tail = math.erfc(math.sqrt(half)) if degrees_of_freedom % 2 else 0.0
    powers = (degrees / 2 for degrees in range(degrees_of_freedom - 2, -1, -2))
    return tail + sum(math.exp(power * math.log(half) - half - math.lgamma(power + 1)) for power in powers)


def resampled_pvalue(statistic: float, resampled: Floats) -> float:
    """Ties, to within rounding, count against the hypothesis's rejection."""
    return (1 + int(np.count_nonzero(resampled >= statistic * (1 - 1e-9)))) / (len(resampled) + 1)
