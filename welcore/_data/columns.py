"""Turn what callers pass into checked arrays. Errors name the caller's own argument and the row."""

from collections.abc import Sized
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from welcore._data.errors import DataError, warn
from welcore._data.frozen import Bools, Floats, Ints

# Masses of 1/n must stay well above the solvers' tolerance for their certificates to mean anything.
MAX_SUBJECTS = 10**9
ROW_NAME = "row {} (counting from 0)"

Labels = NDArray[np.str_]


def row_name(index: int) -> str:
    return ROW_NAME.format(index)


def refuse_rows(bad: Bools, name: str, values: NDArray[Any], problem: str) -> None:
    """Raise for the first bad row, if there is one."""
    if np.count_nonzero(bad):
        where = np.argwhere(bad)
        others = f" ({len(where)} such values in all)" if len(where) > 1 else ""
        value = values[tuple(where[0])]
        shown = "NaN or missing" if value != value else f"{value:.15g}"
        raise DataError(f"{name}: {row_name(where[0][0])} is {shown}, {problem}{others}")


def as_floats(values: Any, name: str, *, dimensions: tuple[int, ...] = (1,)) -> Floats:
    """A fresh array of floats, in which missing values are NaN."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise DataError(f"{name}: its rows differ in length") from None
    if array.ndim not in dimensions:
        wanted = "a column of numbers" if dimensions == (1,) else "a table of numbers"
        raise DataError(f"{name} must be {wanted}, but has shape {array.shape}")
    if array.dtype.kind in "mM":
        raise DataError(f"{name} holds dates or durations: turn them into numbers in a unit of your choice")
    if array.dtype.kind in "biuf":
        floats = array.astype(np.float64)
    else:
        floats = _parse_objects(np.asarray(values, dtype=object), name)
    if hasattr(values, "_mask") and isinstance(values, np.ma.MaskedArray):
        floats[np.ma.getmaskarray(values)] = np.nan
    return floats


def _parse_objects(array: NDArray[Any], name: str) -> Floats:
    floats = np.empty(array.shape)
    for index, value in np.ndenumerate(array):
        if isinstance(value, np.timedelta64 | np.datetime64):  # float() would count its nanoseconds
            raise DataError(f"{name} holds dates or durations: turn them into numbers in a unit of your choice")
        try:
            floats[index] = np.nan if value is None else float(value)
        except (TypeError, ValueError, OverflowError):
            raise DataError(f"{name}: {row_name(index[0])} is {value!r}, not a number") from None
    return floats


def widen_float32(values: NDArray[Any]) -> Floats:
    """The shortest decimals that round to these, so that a float32 of 0.7 is 0.7 and not 0.699999988."""
    distinct, which = np.unique(values, return_inverse=True)
    widened: Floats = distinct.astype(np.str_).astype(np.float64)[which]
    return widened


def match_float32(values: Floats, widened: Floats) -> Floats:
    """`values`, each moved onto the one of `widened` that float32 cannot tell it from, if there is one."""
    with np.errstate(over="ignore"):
        rounded = values.astype(np.float32)
    matched = np.isfinite(rounded) & np.isin(rounded, widened.astype(np.float32))
    result = values.copy()
    result[matched] = widen_float32(rounded[matched])
    return result


def as_ends(left: Any, right: Any, names: tuple[str, str] = ("left", "right")) -> tuple[Floats, Floats]:
    """Both ends as floats. If only one came as float32, equal ends must not overlap by its rounding."""
    low, high = as_floats(left, names[0]), as_floats(right, names[1])
    narrow = [np.asarray(end).dtype == np.float32 for end in (left, right)]
    if narrow == [True, False]:
        low = widen_float32(low.astype(np.float32))
        high = match_float32(high, low)
    elif narrow == [False, True]:
        high = widen_float32(high.astype(np.float32))
        low = match_float32(low, high)
    return low, high


def warn_of_indexes(**columns: object) -> None:
    """Columns are paired by position, while pandas has taught its users to expect pairing by label."""
    named = [
        item
        for name, column in columns.items()
        if column is not None and type(column) is not np.ndarray
        for item in (column if isinstance(column, dict) else {name: column}).items()
    ]
    indexed: list[tuple[str, Any]] = [(name, column) for name, column in named if hasattr(type(column), "iloc")]
    for (first, one), (second, other) in pairwise(indexed):
        if len(one) == len(other) and not one.index.equals(other.index):
            warn(
                f"the indexes of {first} and {second} differ, but their rows are paired by position: "
                "to pair them by label, put them in one data frame"
            )
            return


def as_finite(values: Any, name: str, *, dimensions: tuple[int, ...] = (1,)) -> Floats:
    floats = as_floats(values, name, dimensions=dimensions)
    refuse_rows(~np.isfinite(floats), name, floats, "not a finite number")
    return floats


def as_codes(values: Any, name: str, meanings: dict[int, str], *, dimensions: tuple[int, ...] = (1,)) -> Floats:
    codes = as_floats(values, name, dimensions=dimensions)
    unknown = np.ones(codes.shape, dtype=np.bool_)
    for code in meanings:
        unknown &= codes != code
    listed = ", ".join(f"{code} ({meaning})" for code, meaning in meanings.items())
    refuse_rows(unknown, name, codes, f"not one of the codes {listed}")
    return codes


def as_flags(values: Any, name: str, true: str, false: str) -> Bools:
    flags: Bools = as_codes(values, name, {1: true, 0: false}) == 1
    return flags


def as_counts(values: Any) -> Ints:
    counts = as_finite(values, "counts")
    refuse_rows((counts < 0) | (counts != np.floor(counts)), "counts", counts, "not a whole number of subjects")
    refuse_rows(counts > MAX_SUBJECTS, "counts", counts, f"above the limit of {MAX_SUBJECTS:,} subjects a sample")
    if counts.sum() > MAX_SUBJECTS:
        raise DataError(f"counts add up to {counts.sum():,.0f}, above the limit of {MAX_SUBJECTS:,} subjects a sample")
    return counts.astype(np.int64)


def as_weights(values: Any, name: str = "weights") -> Floats:
    weights = as_finite(values, name)
    refuse_rows(weights < 0, name, weights, "but a weight cannot be negative")
    return weights


def is_missing(value: Any) -> bool:
    """None, NaN, blank text, and the missing values of pandas and NumPy."""
    if isinstance(value, str):
        return not value.strip()
    try:
        return value is None or value is np.ma.masked or bool(value != value)
    except TypeError:  # pandas.NA is neither true nor false
        return True


def label_of(value: Any) -> str:
    """The text that stands for a category. A whole number has no decimals, so that 1 and 1.0 are one label."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return value.decode() if isinstance(value, bytes) else str(value)


def as_column(values: Any, name: str) -> NDArray[Any]:
    """One dimension, in which a number beside text is still a number and a masked value is None."""
    if isinstance(values, np.ma.MaskedArray):
        values = values.tolist()
    column = np.asarray(values, dtype=object if isinstance(values, list | tuple) else None)
    if column.ndim != 1:
        raise DataError(f"{name} must be a column with a value for each row, but has shape {column.shape}")
    return column


def as_labels(values: Any, name: str) -> Labels:
    """Categories as text. None may be missing."""
    column = as_column(values, name)
    cells, which = np.unique(column, return_inverse=True) if column.dtype != object else (column, slice(None))
    missing = np.array([is_missing(cell) for cell in cells], dtype=np.bool_)[which]
    refuse_rows(missing, name, np.full(len(column), np.nan), "but every row needs a value")
    return np.array([label_of(cell) for cell in cells], dtype=np.str_)[which]


def require_rows(**columns: Sized) -> None:
    """The columns have one length, and it is not 0."""
    require_same_length(**columns)
    if not len(next(iter(columns.values()))):
        raise DataError(f"the sample is empty: there are no rows in {' and '.join(columns)}")


def require_same_length(**columns: Sized) -> None:
    if len({len(column) for column in columns.values()}) > 1:
        lengths = ", ".join(f"{name} has {len(column)}" for name, column in columns.items())
        raise DataError(f"the columns differ in length: {lengths}")
