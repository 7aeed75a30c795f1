"""The small, immutable objects in which intervals, bands and tests are returned."""

from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

import attrs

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
    """`method` names the test that ran. `null_distribution` holds the resampled statistics, where they gave p.

    In a test of fit to more than two groups, `worst` is the label of the group that fits worst.
    """

    statistic: float
    pvalue: float
    method: str
    degrees_of_freedom: float | None = None
    null_distribution: Floats | None = attrs.field(default=None, repr=False)
    worst: str | None = attrs.field(default=None, kw_only=True)

    def to_dict(self) -> dict[str, Any]:
        names = "statistic", "pvalue", "method", "degrees_of_freedom", *(["worst"] if self.worst else [])
        return {name: plain(getattr(self, name)) for name in names}


@attrs.frozen(eq=False)
class Comparison:
    """Two groups side by side. Each of `differences` is a slope of `second` less that of `first`, by its name.

    `test` is the test that the two do not differ, and None if their models rule that out. `holm_pvalue` is its
    p-value, adjusted for the number of pairs. The intervals are not adjusted.
    """

    first: str
    second: str
    differences: Mapping[str, Interval]
    test: HypothesisTest | None
    holm_pvalue: float

    def to_dict(self) -> dict[str, Any]:
        return {
            "first": self.first,
            "second": self.second,
            "differences": {name: interval.to_dict() for name, interval in self.differences.items()},
            "test": None if self.test is None else self.test.to_dict(),
            "holm_pvalue": plain(self.holm_pvalue),
        }


def as_level(confidence_level: Any) -> float:
    if not isinstance(confidence_level, Real) or not 0 < float(confidence_level) < 1:
        raise DataError(f"confidence_level must lie between 0 and 1, such as 0.95, but is {confidence_level!r}")
    return float(confidence_level)
