"""The small, immutable objects in which intervals, bands and tests are returned."""

from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

import attrs

from welcore._data.errors import DataError
from welcore._data.frozen import Floats, Frozen, FrozenMapping, Values
from welcore._data.plain import Json, plain


@attrs.frozen(slots=False, eq=False)
class Interval(Frozen):
    """An estimate with its confidence limits. It unpacks as `low, high`.

    Attributes
    ----------
    estimate, low, high : float or ndarray
        All of one shape. For θ, there is an entry for each parameter.
    confidence_level : float
        Between 0 and 1.
    method : str
        How the limits were found.
    standard_error : float, ndarray or None
        Where the method has one.
    scale : ndarray or None
        For a likelihood-ratio interval, the factor c₀ by which the usual χ² cutoff was multiplied.
    notes : tuple of str
        What is unusual about it.
    derived : mapping of str to Interval
        The intervals of quantities that follow from it, such as an odds ratio.

    Examples
    --------
    >>> import welcore
    >>> interval = welcore.fit(welcore.load_example("kyphosis")).confidence_interval()
    >>> low, high = interval.derived["odds_ratio"]
    >>> bool(low < high)
    True
    """

    estimate: Values
    low: Values
    high: Values
    confidence_level: float
    method: str
    standard_error: Values | None = None
    scale: Floats | None = None
    notes: tuple[str, ...] = ()
    derived: Mapping[str, "Interval"] = attrs.field(factory=FrozenMapping)

    def __iter__(self) -> Iterator[Values]:
        return iter((self.low, self.high))

    def __getitem__(self, index: int) -> Values:
        return (self.low, self.high)[index]

    def __len__(self) -> int:
        return 2

    def to_dict(self) -> dict[str, Json]:
        """The interval as strict JSON.

        Returns
        -------
        dict
            With a key for each attribute. An infinite limit is None.

        Examples
        --------
        >>> import welcore
        >>> welcore.fit(welcore.load_example("kyphosis")).confidence_interval(0.9).to_dict()["confidence_level"]
        0.9
        """
        fields = plain(attrs.asdict(self, recurse=False))
        return dict(fields, derived={name: interval.to_dict() for name, interval in self.derived.items()})


@attrs.frozen(slots=False, eq=False)
class Band(Frozen):
    """Limits that hold a whole distribution function at once, from `x[0]` to `x[-1]`.

    Attributes
    ----------
    x : ndarray
        Where the three curves step.
    estimate, low, high : ndarray
        P(X ≤ x), and its limits.
    confidence_level : float
        The chance that the limits hold all of the curve.

    Examples
    --------
    >>> import welcore
    >>> band = welcore.npmle(range(1, 101)).bootstrap(99, rng=1).band()
    >>> round(float(band.estimate[49]), 2)
    0.5
    """

    x: Floats
    estimate: Floats
    low: Floats
    high: Floats
    confidence_level: float

    def to_dict(self) -> dict[str, Json]:
        """The band as strict JSON.

        Returns
        -------
        dict
            With a key for each attribute.

        Examples
        --------
        >>> import welcore
        >>> list(welcore.npmle(range(1, 101)).bootstrap(99, rng=1).band().to_dict())
        ['x', 'estimate', 'low', 'high', 'confidence_level']
        """
        return dict(plain(attrs.asdict(self, recurse=False)))


@attrs.frozen(slots=False, eq=False)
class HypothesisTest(Frozen):
    """The outcome of a test.

    Attributes
    ----------
    statistic, pvalue : float
        The test statistic, and its p-value.
    method : str
        Which test ran.
    degrees_of_freedom : float or None
        Where the test has them. 0 means that the data leave nothing to test.
    null_distribution : ndarray or None
        The resampled statistics, where they gave the p-value.
    worst : str or None
        In a test of fit with more than two groups, the label of the group that fits worst.

    Examples
    --------
    >>> import welcore
    >>> welcore.fit(welcore.load_example("bilirubin-left")).equality_test().pvalue < 0.001
    True
    """

    statistic: float
    pvalue: float
    method: str
    degrees_of_freedom: float | None = None
    null_distribution: Floats | None = attrs.field(default=None, repr=False)
    worst: str | None = attrs.field(default=None, kw_only=True)

    def to_dict(self) -> dict[str, Json]:
        """The test as strict JSON.

        Returns
        -------
        dict
            With `statistic`, `pvalue`, `method` and `degrees_of_freedom`, and `worst` if there is one.

        Examples
        --------
        >>> import welcore
        >>> list(welcore.fit(welcore.load_example("kyphosis")).equality_test().to_dict())
        ['statistic', 'pvalue', 'method', 'degrees_of_freedom']
        """
        names = "statistic", "pvalue", "method", "degrees_of_freedom", *(["worst"] if self.worst else [])
        return {name: plain(getattr(self, name)) for name in names}


@attrs.frozen(eq=False)
class Comparison:
    """Two groups side by side, as `pairwise` returns them.

    Attributes
    ----------
    first, second : str
        Their labels.
    differences : mapping of str to Interval
        Each slope of `second` less that of `first`, by its name. These do not allow for the number of pairs.
    test : HypothesisTest or None
        The test that the two do not differ. It is None if their models or their data do not allow one.
    holm_pvalue : float
        The test's p-value, adjusted for the number of pairs by Holm's method.

    Examples
    --------
    >>> import welcore
    >>> (pair,) = welcore.fit(welcore.load_example("kyphosis")).pairwise()
    >>> pair.first, pair.second, list(pair.differences)
    ('absent', 'present', ['beta'])
    """

    first: str
    second: str
    differences: Mapping[str, Interval]
    test: HypothesisTest | None
    holm_pvalue: float

    def to_dict(self) -> dict[str, Json]:
        """The comparison as strict JSON.

        Returns
        -------
        dict
            With a key for each attribute.

        Examples
        --------
        >>> import welcore
        >>> welcore.fit(welcore.load_example("kyphosis")).pairwise()[0].to_dict()["second"]
        'present'
        """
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
