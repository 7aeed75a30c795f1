"""The paper's codings (1.2)–(1.7), each turned into the ends of rows X ∈ (left, right]."""

from typing import Any

import numpy as np

from welcore._data.columns import (
    as_codes,
    as_ends,
    as_finite,
    as_flags,
    refuse_rows,
    require_rows,
    require_same_length,
    row_name,
)
from welcore._data.errors import DataError
from welcore._data.frozen import Floats

Ends = tuple[Floats, Floats]


def complete(x: Any, name: str = "x") -> Ends:
    x = as_finite(x, name)
    require_rows(**{name: x})
    return x, x


def right_censored(time: Any, event: Any) -> Ends:
    time, event = as_finite(time, "time"), as_flags(event, "event", "observed", "censored")
    require_rows(time=time, event=event)
    return time, np.where(event, time, np.inf)


def left_censored(value: Any, detected: Any) -> Ends:
    value, detected = as_finite(value, "value"), as_flags(detected, "detected", "detected", "at or below the value")
    require_rows(value=value, detected=detected)
    return np.where(detected, value, -np.inf), value


def doubly_censored(value: Any, delta: Any) -> Ends:
    value = as_finite(value, "value")
    delta = as_codes(delta, "delta", {1: "exact", 2: "right-censored", 3: "left-censored"})
    require_rows(value=value, delta=delta)
    return np.where(delta == 3, -np.inf, value), np.where(delta == 2, np.inf, value)


def current_status(time: Any, delta: Any, *, may_be_empty: bool = False) -> Ends:
    time, delta = as_finite(time, "time"), as_flags(delta, "delta", "X ≤ time", "X > time")
    (require_same_length if may_be_empty else require_rows)(time=time, delta=delta)
    return np.where(delta, -np.inf, time), np.where(delta, time, np.inf)


def interval_case2(first: Any, second: Any, delta: Any) -> Ends:
    first, second = as_ends(first, second, ("first", "second"))
    first, second = as_finite(first, "first"), as_finite(second, "second")
    delta = as_codes(delta, "delta", {1: "between the visits", 2: "after the second", 3: "by the first"})
    require_rows(first=first, second=second, delta=delta)
    refuse_rows(first >= second, "second", second, "but must be later than first")
    between, after = delta == 1, delta == 2
    return (
        np.where(between, first, np.where(after, second, -np.inf)),
        np.where(between, second, np.where(after, np.inf, first)),
    )


def partly_interval_case1(exact: Any, time: Any, delta: Any) -> Ends:
    return _after_exact(exact, current_status(time, delta, may_be_empty=True))


def partly_interval(exact: Any, exams: Any, delta: Any) -> Ends:
    exams = as_finite(exams, "exams", dimensions=(1, 2))
    delta = as_codes(delta, "delta", {1: "X is in this interval", 0: "it is not"}, dimensions=(1, 2))
    n_intervals = exams.shape[-1] + 1
    if delta.size == 0:
        delta = delta.reshape(0, n_intervals)
    if delta.ndim != 2 or delta.shape[1] != n_intervals:
        raise DataError(
            f"delta needs a row for each censored subject and a column for each of the {n_intervals} intervals "
            f"that exams mark off, but has shape {delta.shape}"
        )
    if exams.ndim == 2:
        require_same_length(exams=exams, delta=delta)
    refuse_rows(np.diff(exams, prepend=-np.inf) <= 0, "exams", exams, "but exam times must increase")
    unclear = np.flatnonzero(delta.sum(axis=1) != 1)
    if unclear.size:
        raise DataError(f"delta: {row_name(unclear[0])} must hold exactly one 1")

    edges = np.empty((len(delta), n_intervals + 1))
    edges[:, 0], edges[:, 1:-1], edges[:, -1] = -np.inf, exams, np.inf
    rows, columns = delta.nonzero()
    return _after_exact(exact, (edges[rows, columns], edges[rows, columns + 1]))


def _after_exact(exact: Any, censored: Ends) -> Ends:
    exact = as_finite(exact, "exact")
    return np.concatenate((exact, censored[0])), np.concatenate((exact, censored[1]))


def scipy_censored(data: Any) -> Ends:
    # CensoredData has no public way to read its values.
    exact, below, above, intervals = data._uncensored, data._left, data._right, data._interval
    return (
        np.concatenate((exact, np.full(len(below), -np.inf), above, intervals[:, 0])),
        np.concatenate((exact, below, np.full(len(above), np.inf), intervals[:, 1])),
    )
