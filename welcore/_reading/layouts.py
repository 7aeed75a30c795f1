"""Each layout of columns to rows X ∈ (left, right]."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from welcore._data.columns import MAX_SUBJECTS
from welcore._data.errors import warn
from welcore._data.frozen import Bools, Floats
from welcore._data.schemes import TIE_TOLERANCE
from welcore._reading.dates import looks_like_date
from welcore._reading.groups import quoted
from welcore._reading.notation import LEFT_INCLUDED, RIGHT_EXCLUDED, include_left_ends, is_among, split_column
from welcore._reading.options import Options
from welcore._reading.scale import Scale, find_scale
from welcore._reading.status import read_status, status_ends
from welcore._reading.table import MISSING_WORDS, Column, plain_text


@attrs.frozen
class Gap:
    """The rows in which a column lacks a value."""

    column: Column
    rows: Bools
    problem: str = "is a missing value"


@attrs.define
class Rows:
    left: Floats
    right: Floats
    gaps: list[Gap]
    right_open: Bools | None = None
    counts: Floats | None = None
    extra: dict[str, NDArray[Any]] = attrs.Factory(dict)


def read_rows(columns: Mapping[str, Column], options: Options, delimiter: str | None) -> Rows:
    by_role = {role: columns[name] for role, name in options.columns.items()}
    extra = {name: columns[title] for name, title in options.extra.items()}
    if "value" in by_role:
        low, high, brackets = split_column(by_role["value"])
        ends = [low, high]
    else:
        ends = [by_role[role] for role in ("left", "right", "time") if role in by_role]
    dated = {name for name, column in extra.items() if options.has_origin and any(map(looks_like_date, column.cells))}
    plain = [column for name, column in extra.items() if name not in dated]
    plain += [by_role["count"]] if "count" in by_role else []
    scale = find_scale(
        [*ends, *(extra[name] for name in sorted(dated))], plain, by_role.get("origin"), options, delimiter
    )

    if "value" in by_role:
        rows = _from_notation(low, high, brackets, scale, options.brackets)
    elif "time" in by_role:
        rows = _from_status(by_role["time"], by_role["status"], scale, options.coding)
    else:
        rows = _from_ends(by_role["left"], by_role["right"], scale)
    if "origin" in by_role and scale.origin is not None:
        rows.gaps.insert(0, Gap(by_role["origin"], np.isnan(scale.origin)))
    if "count" in by_role:
        rows.counts = _counts(by_role["count"], scale)
        rows.gaps.append(Gap(by_role["count"], np.isnan(rows.counts)))
    for name, column in extra.items():
        rows.extra[name], absent = _extra(column, scale, is_dated=name in dated)
        rows.gaps.append(Gap(column, absent))
    return rows


def _from_ends(low: Column, high: Column, scale: Scale) -> Rows:
    left, right = scale.measure(low), scale.measure(high)
    # An unsigned Inf on the left is an open end too, unless it leaves the row saying nothing finite.
    low.refuse((left == np.inf) & ~np.isfinite(right), "cannot be the left end of a row with no right end")
    high.refuse(right == -np.inf, "cannot be a right end")
    gap = Gap(low, np.isnan(left) & np.isnan(right), f"is missing, and so is the row's {quoted(high.name)}")
    left, right = np.where(np.isfinite(left), left, -np.inf), np.where(np.isnan(right), np.inf, right)
    low.refuse(_is_reversed(left, right), f"is above the row's {quoted(high.name)}: the ends are reversed")
    return Rows(left, right, [gap])


def _from_status(time: Column, status: Column, scale: Scale, coding: str | None) -> Rows:
    values, kinds = scale.measure(time), read_status(status, coding)
    time.refuse(np.isinf(values), "is not a finite time")
    negative = values < 0
    if scale.origin is None and 0 < negative.sum() < len(values) / 2 and len(set(values[negative])) == 1:
        warn(
            f"{time.where(int(negative.argmax()))} is the only negative time, in {negative.sum():,} of the rows, and "
            "is read as a value: if it marks a missing one, leave those cells blank"
        )
    return Rows(*status_ends(values, kinds), [Gap(time, np.isnan(values)), Gap(status, np.isnan(kinds))])


def _from_notation(low: Column, high: Column, brackets: NDArray[np.uint8], scale: Scale, reading: str | None) -> Rows:
    left, right = scale.measure(low), scale.measure(high)
    low.refuse((left == np.inf) | (right == -np.inf), "is not a finite value")
    gap = Gap(low, np.isnan(left) & np.isnan(right))
    left, right = np.where(np.isnan(left), -np.inf, left), np.where(np.isnan(right), np.inf, right)
    low.refuse(_is_reversed(left, right), "has its ends reversed")
    point = ~_is_reversed(right, left)
    right_open = (brackets & RIGHT_EXCLUDED > 0) & (right < np.inf)
    low.refuse(point & right_open, "holds no value")

    # Mass lies at right ends alone, so including a left end matters only where some row ends there.
    square = brackets == LEFT_INCLUDED
    included = (brackets & LEFT_INCLUDED > 0) & ~(square & (reading == "survival"))
    if included.any():
        included &= ~point & is_among(left, right[~right_open])
        low.refuse(
            included & square & (reading is None),
            "includes its left end as written (brackets='literal'), but excludes it as R's survival package prints "
            "intervals (brackets='survival'): say which",
        )
        left, right, right_open = include_left_ends(left, right, right_open, included)
    return Rows(left, right, [gap], right_open)


def _is_reversed(left: Floats, right: Floats) -> Bools:
    with np.errstate(over="ignore", invalid="ignore"):
        return (left > right) & ~(left - right < TIE_TOLERANCE * np.abs(left))


def _counts(column: Column, scale: Scale) -> Floats:
    counts = scale.numbers.read(column)
    column.refuse((counts < 0) | (counts > np.floor(counts)), "is not a whole number of subjects")
    column.refuse(counts > MAX_SUBJECTS, f"is above the limit of {MAX_SUBJECTS:,} subjects a sample")
    return counts


def _extra(column: Column, scale: Scale, *, is_dated: bool) -> tuple[NDArray[Any], Bools]:
    """A plugin's column and its gaps. It is text only if no cell starts like a number, so that a slip is reported."""
    if not is_dated and all(isinstance(cell, str) and _is_word(plain_text(cell)) for cell in column.cells):
        texts = [str(cell).strip() for cell in column.cells]
        return np.array(texts), np.array([text.lower() in MISSING_WORDS for text in texts])
    values = scale.measure(column) if is_dated else scale.numbers.read(column)
    return values, np.isnan(values)


def _is_word(text: str) -> bool:
    return not text.lstrip("+-.,<>=")[:1].isdigit() and text.lower().lstrip("+-") != "inf"
