"""One group's observations, in the one form that covers all censoring: X ∈ (left, right]."""

import sys
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Protocol, Self, TypedDict, Unpack

import attrs
import numpy as np
from numpy.typing import ArrayLike

from welcore._data import codings
from welcore._data.columns import (
    ROW_NAME,
    Labels,
    as_counts,
    as_ends,
    as_flags,
    refuse_rows,
    require_rows,
    require_same_length,
    warn_of_indexes,
)
from welcore._data.covariates import Columns, Covariates
from welcore._data.errors import DataError
from welcore._data.frozen import Bools, Floats, Frozen, FrozenMapping, Ints
from welcore._data.optional_columns import check_scheme, covariate_columns, extra_columns, label_column, weight_column
from welcore._data.ranks import Ranks, rank_rows
from welcore._data.schemes import EXACT, INTERVAL, Kinds, infer_scheme, row_kinds

# The optional columns that say how each row was sampled.
DESIGN_ROLES = ("strata", "weights", "clusters", "design_strata")


class StudyColumns(TypedDict, total=False):
    """The keywords that every constructor passes on to `Sample`."""

    covariates: Columns | None
    strata: ArrayLike | None
    weights: ArrayLike | None
    clusters: ArrayLike | None
    design_strata: ArrayLike | None


@attrs.frozen
class Measurement:
    """What was measured, as far as its file says."""

    name: str | None = None
    unit: str | None = None


@attrs.frozen
class Reading:
    """What a report must say of how a table was read. `qualifiers` says what a laboratory's flags were taken for."""

    notes: tuple[str, ...] = ()
    qualifiers: str = ""


@attrs.frozen(slots=False, eq=False, init=False, repr=False)
class Sample(Frozen):
    """One group's observations. Each row says that the value X is above `left`, and at most `right`.

    The arguments are also its attributes. To read a file or a data frame, use `read_samples`.

    Parameters
    ----------
    left, right : array_like
        Equal ends are an exact value. An open end is -inf or inf.
    counts : array_like, optional
        The number of subjects in each row. By default 1.
    right_open : array_like, optional
        True for a row that excludes its right end, as "<0.5" does.
    scheme : str, optional
        The kind of censoring. By default the first that fits of "complete", "right", "left", "current-status",
        "doubly", "interval" and "partly-interval".
    extra : mapping, optional
        Further columns that a plugin's scheme needs, by name.
    covariates : mapping or data frame, optional
        Columns to adjust for. A column of text is a category.
    strata : array_like, optional
        Labels. The groups are compared within each stratum.
    weights : array_like, optional
        Sampling weights. Their scale does not matter.
    clusters, design_strata : array_like, optional
        Labels of the units that were sampled, and of the strata in which a survey drew them.

    Attributes
    ----------
    n : int
        The number of subjects.

    Examples
    --------
    >>> import welcore
    >>> from math import inf
    >>> welcore.Sample([2, 3, 5], [2, 7, inf])  # exactly 2; between 3 and 7; above 5
    Sample(n=3, rows=3, scheme='partly-interval')
    """

    left: Floats
    right: Floats
    counts: Ints
    right_open: Bools
    n: int
    scheme: str
    extra: Mapping[str, Floats | Labels]
    covariates: Covariates | None
    strata: Labels | None
    weights: Floats | None
    clusters: Labels | None
    design_strata: Labels | None
    _measurement: Measurement
    _headings: Mapping[str, str]  # the file's column for each of the DESIGN_ROLES
    _reading: Reading
    _kinds: Kinds
    _numbers: Ints | None  # each row's number where it came from, if that is not its index here
    _place: str  # how a message names one of those numbers
    _settled: bool  # ties and open ends have been dealt with, and must not be again

    def __init__(
        self,
        left: ArrayLike,
        right: ArrayLike,
        *,
        counts: ArrayLike | None = None,
        right_open: ArrayLike | None = None,
        scheme: str | None = None,
        extra: Mapping[str, ArrayLike] | None = None,
        covariates: Columns | None = None,
        strata: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        clusters: ArrayLike | None = None,
        design_strata: ArrayLike | None = None,
    ) -> None:
        design = {"strata": strata, "weights": weights, "clusters": clusters, "design_strata": design_strata}
        warn_of_indexes(left=left, right=right, counts=counts, covariates=covariates, extra=extra, **design)
        left, right = as_ends(left, right)
        require_rows(left=left, right=right)
        if not (left.max() < np.inf and right.min() > -np.inf):
            refuse_rows(~(left < np.inf), "left", left, "but must be a number, or -inf for an open end")
            refuse_rows(~(right > -np.inf), "right", right, "but must be a number, or inf for an open end")

        kinds = row_kinds(left, right)
        if np.count_nonzero(backwards := left > right):
            refuse_rows(backwards & (kinds != EXACT), "left", left, "which is above right: the ends are reversed")
        if counts is None:
            counts, n = np.ones(len(left), dtype=np.int64), len(left)
        else:
            counts = as_counts(counts)
            require_same_length(left=left, counts=counts)
            n = int(counts.sum())
            if n == 0:
                raise DataError("the sample is empty: counts are all 0")
        if right_open is None:
            right_open = np.zeros(len(left), dtype=np.bool_)
        else:
            right_open = as_flags(right_open, "right_open", "excludes its right end", "includes it")
            require_same_length(left=left, right_open=right_open)
            refuse_rows(right_open & (kinds == EXACT), "right_open", right_open, "but that row is an exact value")

        observed = slice(None) if np.count_nonzero(counts) == len(counts) else counts > 0
        if not isinstance(observed, slice):
            kinds = np.full(len(left), INTERVAL, dtype=np.uint8)
            kinds[observed] = row_kinds(left[observed], right[observed])
        if scheme is not None:
            check_scheme(scheme, kinds, counts)
        self._store(
            left=left,
            right=right,
            counts=counts,
            right_open=right_open,
            n=n,
            scheme=scheme or infer_scheme(kinds[observed]),
            extra=extra_columns(extra, scheme, left),
            covariates=covariate_columns(covariates, left),
            strata=label_column(strata, "strata", left),
            weights=weight_column(weights, counts),
            clusters=label_column(clusters, "clusters", left),
            design_strata=label_column(design_strata, "design_strata", left),
            _measurement=Measurement(),
            _headings=FrozenMapping(),
            _reading=Reading(),
            _kinds=kinds,
            _numbers=None,
            _place=ROW_NAME,
            _settled=False,
        )

    @cached_property
    def ranks(self) -> Ranks:
        """The rows as ranges on the sorted, distinct ends. Providers that use it share the core's one sort."""
        return rank_rows(self.left, self.right)

    def describe_row(self, index: int) -> str:
        """Name a row for an error message: by its line in the file, or by the caller's own index.

        Parameters
        ----------
        index : int
            The row's position in this sample.

        Returns
        -------
        str

        Examples
        --------
        >>> import welcore
        >>> "1" in welcore.Sample.complete([5, 8]).describe_row(1)
        True
        """
        return self._place.format(index if self._numbers is None else self._numbers[index])

    def __repr__(self) -> str:
        return f"Sample(n={self.n}, rows={len(self.left)}, scheme={self.scheme!r})"

    @classmethod
    def complete(cls, x: ArrayLike, *, counts: ArrayLike | None = None, **study: Unpack[StudyColumns]) -> Self:
        """Values that are all exact.

        Parameters
        ----------
        x : array_like
            The values.
        counts : array_like, optional
            The number of subjects in each row.
        **study
            `covariates`, `strata`, `weights`, `clusters` and `design_strata`, as in `Sample`.

        Returns
        -------
        Sample

        Examples
        --------
        >>> import welcore
        >>> welcore.Sample.complete([1.5, 2], counts=[3, 4]).n
        7
        """
        warn_of_indexes(x=x, counts=counts, **study)
        return cls(*codings.complete(x), counts=counts, **study)

    @classmethod
    def right_censored(
        cls, time: ArrayLike, event: ArrayLike, *, counts: ArrayLike | None = None, **study: Unpack[StudyColumns]
    ) -> Self:
        """Times to an event that some subjects were not followed long enough to have. This is (1.2) of the paper.

        Parameters
        ----------
        time : array_like
            Of the event, or of the end of follow-up.
        event : array_like
            1 where X = time, and 0 where X > time.
        counts : array_like, optional
            The number of subjects in each row.
        **study
            `covariates`, `strata`, `weights`, `clusters` and `design_strata`, as in `Sample`.

        Returns
        -------
        Sample

        Examples
        --------
        >>> import welcore
        >>> welcore.Sample.right_censored([2, 5], [1, 0]).right.tolist()
        [2.0, inf]
        """
        warn_of_indexes(time=time, event=event, counts=counts, **study)
        return cls(*codings.right_censored(time, event), counts=counts, **study)

    @classmethod
    def left_censored(
        cls, value: ArrayLike, detected: ArrayLike, *, counts: ArrayLike | None = None, **study: Unpack[StudyColumns]
    ) -> Self:
        """Values of which some are known only to be at or below a limit.

        For "strictly below", which differs where a measured value equals a limit, use `Sample` with `right_open`.

        Parameters
        ----------
        value : array_like
            The measured value, or the limit.
        detected : array_like
            1 where X = value, and 0 where X ≤ value.
        counts : array_like, optional
            The number of subjects in each row.
        **study
            `covariates`, `strata`, `weights`, `clusters` and `design_strata`, as in `Sample`.

        Returns
        -------
        Sample

        Examples
        --------
        >>> import welcore
        >>> welcore.Sample.left_censored([0.5, 1.2], [0, 1]).left.tolist()
        [-inf, 1.2]
        """
        warn_of_indexes(value=value, detected=detected, counts=counts, **study)
        return cls(*codings.left_censored(value, detected), counts=counts, **study)

    @classmethod
    def doubly_censored(
        cls, value: ArrayLike, delta: ArrayLike, *, counts: ArrayLike | None = None, **study: Unpack[StudyColumns]
    ) -> Self:
        """Values with a lower and an upper limit. This is (1.3) of the paper.

        Parameters
        ----------
        value : array_like
            The measured value, or the limit.
        delta : array_like
            1 where X = value, 2 where X > value, and 3 where X ≤ value.
        counts : array_like, optional
            The number of subjects in each row.
        **study
            `covariates`, `strata`, `weights`, `clusters` and `design_strata`, as in `Sample`.

        Returns
        -------
        Sample

        Examples
        --------
        >>> import welcore
        >>> welcore.Sample.doubly_censored([4, 9, 1], [1, 2, 3]).right.tolist()
        [4.0, inf, 1.0]
        """
        warn_of_indexes(value=value, delta=delta, counts=counts, **study)
        return cls(*codings.doubly_censored(value, delta), counts=counts, **study)

    @classmethod
    def current_status(
        cls, time: ArrayLike, delta: ArrayLike, *, counts: ArrayLike | None = None, **study: Unpack[StudyColumns]
    ) -> Self:
        """Subjects who were each examined once. This is (1.4) of the paper.

        Parameters
        ----------
        time : array_like
            Of the examination.
        delta : array_like
            1 where the event had happened by then, and 0 where it had not.
        counts : array_like, optional
            The number of subjects in each row.
        **study
            `covariates`, `strata`, `weights`, `clusters` and `design_strata`, as in `Sample`.

        Returns
        -------
        Sample

        Examples
        --------
        >>> import welcore
        >>> welcore.Sample.current_status([3, 6], [0, 1]).left.tolist()
        [3.0, -inf]
        """
        warn_of_indexes(time=time, delta=delta, counts=counts, **study)
        return cls(*codings.current_status(time, delta), counts=counts, **study)

    @classmethod
    def interval_case2(
        cls,
        first: ArrayLike,
        second: ArrayLike,
        delta: ArrayLike,
        *,
        counts: ArrayLike | None = None,
        **study: Unpack[StudyColumns],
    ) -> Self:
        """Subjects who were each examined twice. This is (1.5) of the paper.

        Parameters
        ----------
        first, second : array_like
            The times of the examinations.
        delta : array_like
            1 where first < X ≤ second, 2 where X > second, and 3 where X ≤ first.
        counts : array_like, optional
            The number of subjects in each row.
        **study
            `covariates`, `strata`, `weights`, `clusters` and `design_strata`, as in `Sample`.

        Returns
        -------
        Sample

        Examples
        --------
        >>> import welcore
        >>> welcore.Sample.interval_case2([1, 2], [4, 6], [1, 2]).left.tolist()
        [1.0, 6.0]
        """
        warn_of_indexes(first=first, second=second, delta=delta, counts=counts, **study)
        return cls(*codings.interval_case2(first, second, delta), counts=counts, **study)

    @classmethod
    def partly_interval_case1(
        cls,
        exact: ArrayLike,
        time: ArrayLike,
        delta: ArrayLike,
        *,
        counts: ArrayLike | None = None,
        **study: Unpack[StudyColumns],
    ) -> Self:
        """Some exact values, and some subjects who were examined once. This is (1.6) of the paper.

        `counts` and other columns cover the exact values first, and then the examined subjects.

        Parameters
        ----------
        exact : array_like
            The exact values.
        time, delta : array_like
            As in `current_status`.
        counts : array_like, optional
            The number of subjects in each row.
        **study
            `covariates`, `strata`, `weights`, `clusters` and `design_strata`, as in `Sample`.

        Returns
        -------
        Sample

        Examples
        --------
        >>> import welcore
        >>> welcore.Sample.partly_interval_case1([2.5], [3, 6], [0, 1]).right.tolist()
        [2.5, inf, 6.0]
        """
        warn_of_indexes(time=time, delta=delta)
        return cls(*codings.partly_interval_case1(exact, time, delta), counts=counts, **study)

    @classmethod
    def partly_interval(
        cls,
        exact: ArrayLike,
        exams: ArrayLike,
        delta: ArrayLike,
        *,
        counts: ArrayLike | None = None,
        **study: Unpack[StudyColumns],
    ) -> Self:
        """Some exact values, and some subjects who were examined N times. This is (1.7) of the paper.

        `counts` and other columns cover the exact values first, and then the examined subjects.

        Parameters
        ----------
        exact : array_like
            The exact values.
        exams : array_like
            N times for everyone, or a row of N times for each subject.
        delta : array_like
            A row of N + 1 flags for each subject, with a 1 for the interval that holds X.
        counts : array_like, optional
            The number of subjects in each row.
        **study
            `covariates`, `strata`, `weights`, `clusters` and `design_strata`, as in `Sample`.

        Returns
        -------
        Sample

        Examples
        --------
        >>> import welcore
        >>> welcore.Sample.partly_interval([2.5], [3, 6], [[0, 1, 0]]).right.tolist()
        [2.5, 6.0]
        """
        warn_of_indexes(exams=exams, delta=delta)
        return cls(*codings.partly_interval(exact, exams, delta), counts=counts, **study)


class CensoredData(Protocol):
    """What marks a `scipy.stats.CensoredData`, which is too slow to import for a type."""

    def num_censored(self) -> int: ...


SampleLike = Sample | ArrayLike | CensoredData


def as_sample(data: Any, name: str) -> Sample:
    """A `Sample` from itself, a `scipy.stats.CensoredData` or a column of exact values."""
    if isinstance(data, Sample):
        return data
    stats = sys.modules.get("scipy.stats")  # whoever holds a CensoredData has imported it
    if stats is not None and isinstance(data, stats.CensoredData):
        return Sample(*codings.scipy_censored(data))
    return Sample(*codings.complete(data, name))


def altered(sample: Sample, **fields: Any) -> Sample:
    """A copy with some fields replaced, unchecked: for the core's own, valid changes."""
    result = object.__new__(type(sample))
    vars(result).update(vars(sample))
    if "left" in fields or "right" in fields:
        vars(result).pop("ranks", None)
    if "counts" in fields:
        fields.setdefault("n", max(1, round(float(fields["counts"].sum()))))
    result._store(**fields)
    return result


def take_rows(sample: Sample, rows: Ints, counts: Ints | Floats) -> Sample:
    """Some rows with new counts, under the same scheme. Sampling weights make the counts fractions."""
    design = {role: getattr(sample, role) for role in DESIGN_ROLES}
    return altered(
        sample,
        left=sample.left[rows],
        right=sample.right[rows],
        counts=counts,
        right_open=sample.right_open[rows],
        extra=FrozenMapping({name: column[rows] for name, column in sample.extra.items()}),
        covariates=None if sample.covariates is None else sample.covariates.take(rows),
        **{role: column[rows] for role, column in design.items() if column is not None},
        _kinds=sample._kinds[rows],
        _numbers=rows if sample._numbers is None else sample._numbers[rows],
    )


def with_lines(sample: Sample, lines: Ints, place: str) -> Sample:
    """Remember each row's line in its file, so that a later error can point to it."""
    return altered(sample, _numbers=lines, _place=place)


def with_names(sample: Sample, measurement: Measurement, headings: Mapping[str, str]) -> Sample:
    """Remember what the file calls the measurement, and the columns in the DESIGN_ROLES."""
    return altered(sample, _measurement=measurement, _headings=FrozenMapping(headings))


def with_reading(sample: Sample, reading: Reading) -> Sample:
    return altered(sample, _reading=reading)


def reading_of(sample: Sample) -> Reading:
    return sample._reading


def kinds_of(sample: Sample) -> Kinds:
    """How each row is censored, as the bits of `schemes`."""
    return sample._kinds


def is_settled(sample: Sample) -> bool:
    """Whether ties and open ends have been dealt with."""
    return sample._settled


def measurement_of(sample: Sample) -> Measurement:
    return sample._measurement


def column_of(sample: Sample, role: str) -> str:
    """What a message should call one of the DESIGN_ROLES: its column in the file, or else the argument."""
    return sample._headings.get(role, role)
