"""The measurement's columns, in each layout, to rows X ∈ (left, right]."""

from collections.abc import Mapping

import attrs
import numpy as np
from numpy.typing import NDArray

from welcore._data.columns import match_float32
from welcore._data.frozen import Bools, Floats
from welcore._data.schemes import TIE_TOLERANCE
from welcore._reading.codes import AT_LEAST, AT_MOST, BELOW, CODINGS, EQUAL, IN_WORDS, written
from welcore._reading.groups import quoted
from welcore._reading.limits import apply_limits
from welcore._reading.notation import LEFT_INCLUDED, RIGHT_EXCLUDED, Notation, include_left_ends, is_among
from welcore._reading.options import Options
from welcore._reading.scale import Scale
from welcore._reading.status import Status, read_qualifiers, read_status
from welcore._reading.table import Column, Gap


@attrs.frozen
class Rows:
    left: Floats
    right: Floats
    right_open: Bools
    gaps: list[Gap]
    doubts: list[str] = attrs.Factory(list)  # warnings, held back until the table is known to be readable
    legend: str = ""


def rows_from_ends(low: Column, high: Column, scale: Scale) -> Rows:
    left, right = scale.measure(low), scale.measure(high)
    if low.is_float32 and not high.is_float32:
        right = match_float32(right, left)
    elif high.is_float32 and not low.is_float32:
        left = match_float32(left, right)
    # An unsigned Inf on the left is an open end too, unless it leaves the row saying nothing finite.
    low.refuse((left == np.inf) & ~np.isfinite(right), "cannot be the left end of a row with no right end")
    high.refuse(right == -np.inf, "cannot be a right end")
    gap = Gap(low, np.isnan(left) & np.isnan(right), f"is missing, and so is the row's {quoted(high.name)}")
    left, right = np.where(np.isfinite(left), left, -np.inf), np.where(np.isnan(right), np.inf, right)
    low.refuse(_is_reversed(left, right), f"is above the row's {quoted(high.name)}: the ends are reversed")
    return Rows(left, right, np.zeros(len(left), dtype=np.bool_), [gap])


def rows_from_values(cells: Notation, by_role: Mapping[str, Column], scale: Scale, options: Options) -> Rows:
    """One column of values. The cell itself, a status or a qualifier says how X stands to each."""
    column, relations = cells.low, cells.relations
    low = scale.measure(column)
    high = low if cells.high is column else scale.measure(cells.high)
    column.refuse((low == np.inf) | (high == -np.inf), f"is not a finite {'value' if 'value' in by_role else 'time'}")
    is_interval = (low != high) & ~(np.isnan(low) & np.isnan(high))
    gaps, doubts, legend = [], [], ""

    if status := _read_flags(by_role, options):
        flags = by_role.get("status") or by_role["qualifier"]
        disagree = (np.sign(relations) != np.sign(status.relations)) & ~np.isnan(relations + status.relations)
        disagree |= is_interval & (np.abs(status.relations) > EQUAL)
        column.refuse(disagree, f"disagrees with the row's {quoted(flags.name)}")
        relations = np.where(np.isnan(relations), status.relations, relations)
        doubts += [status.doubt] if status.doubt else []
        legend = f"{quoted(flags.name)} is read {status.legend}"
        if "status" in by_role:
            gaps.append(Gap(flags, np.isnan(relations)))
    elif options.codes:
        said = (f"{quoted(code.upper())} as {IN_WORDS[meaning]}" for code, meaning in options.codes.items())
        legend = f"flags in {quoted(column.name)} are read as qualifiers ({'; '.join(said)})"

    values = np.where(is_interval, np.nan, low)
    if (limits := _limits(by_role, scale, options, len(low))) is not None:
        is_marked = status is not None or (relations < EQUAL).any() or is_interval.any()
        values, relations, more = apply_limits(cells, values, relations, limits, is_marked=bool(is_marked))
        doubts += more
    blank = np.isnan(values) & ~is_interval
    if options.has_nondetects and scale.origin is None:
        where = "name a column or a number with limit=..." if limits is None else "its row has none in limit=..."
        column.refuse(blank & (relations < EQUAL), f"is a non-detect, but does not give its limit: {where}")
        column.refuse(blank & (cells.relations > EQUAL), f"does not give its limit: {where}")
    is_explained = status is not None or limits is not None or scale.origin is not None
    gaps.insert(0, Gap(column, blank, may_be_nondetect=not is_explained))
    doubts += _doubts(column, values, relations, scale, options)

    left = np.where(is_interval, low, np.where(relations < EQUAL, -np.inf, values))
    right = np.where(is_interval, high, np.where(relations > EQUAL, np.inf, values))
    brackets = cells.brackets.copy()
    brackets[relations == BELOW] = RIGHT_EXCLUDED
    brackets[relations == AT_LEAST] = LEFT_INCLUDED | RIGHT_EXCLUDED
    return Rows(*_apply_brackets(column, left, right, brackets, options.brackets), gaps, doubts, legend)


def _read_flags(by_role: Mapping[str, Column], options: Options) -> Status | None:
    if "status" in by_role:
        return read_status(by_role["status"], options.coding, options.codes, at_visits="visit" in by_role)
    return read_qualifiers(by_role["qualifier"], options.codes) if "qualifier" in by_role else None


def _limits(by_role: Mapping[str, Column], scale: Scale, options: Options, n_rows: int) -> Floats | None:
    if "limit" not in by_role:
        return None if options.limit is None else np.full(n_rows, options.limit)
    limits = scale.measure(by_role["limit"])
    by_role["limit"].refuse(np.isinf(limits), "is not a finite limit")
    return limits


def _doubts(column: Column, values: Floats, relations: Floats, scale: Scale, options: Options) -> list[str]:
    doubts = []
    negative = values < 0
    is_time = "value" not in options.columns and scale.origin is None
    if is_time and 0 < negative.sum() < len(values) / 2 and len(set(values[negative])) == 1:
        doubts.append(
            f"{column.where(int(negative.argmax()))} is the only negative time, in {negative.sum():,} of the rows, and "
            "is read as a value: if it marks a missing one, leave those cells blank"
        )
    if options.coding in ("left", "nondetect"):
        tied = (relations == AT_MOST) & is_among(values, values[relations == EQUAL])
        strict = {code: BELOW if meaning else EQUAL for code, meaning in CODINGS[options.coding].meanings.items()}
        if tied.any():
            doubts.append(
                column.about(tied, "is a non-detect's limit, and also a detected value")
                + f". coding={options.coding!r} "
                f"lets the two be equal. If a non-detect lies strictly below its limit, pass {written(strict)} instead"
            )
    if "qualifier" in options.columns and not negative.any() and (zero := (relations < EQUAL) & (values == 0)).any():
        doubts.append(column.about(zero, "is read as a limit of 0: if it stands for a non-detect, pass limit=..."))
    return doubts


def _apply_brackets(
    column: Column, left: Floats, right: Floats, brackets: NDArray[np.uint8], reading: str | None
) -> tuple[Floats, Floats, Bools]:
    left, right = np.where(np.isnan(left), -np.inf, left), np.where(np.isnan(right), np.inf, right)
    column.refuse(_is_reversed(left, right), "has its ends reversed")
    point = ~_is_reversed(right, left)
    right_open = (brackets & RIGHT_EXCLUDED > 0) & (right < np.inf)
    column.refuse(point & right_open, "holds no value")

    # Mass lies at right ends alone, so including a left end matters only where some row ends there.
    square = brackets == LEFT_INCLUDED
    included = (brackets & LEFT_INCLUDED > 0) & ~(square & (reading == "survival"))
    if not included.any():
        return left, right, right_open
    included &= ~point & is_among(left, right[~right_open])
    column.refuse(
        included & square & (reading is None),
        "includes its left end as written (brackets='literal'), but excludes it as R's survival package prints "
        "intervals (brackets='survival'): say which",
    )
    return include_left_ends(left, right, right_open, included)


def _is_reversed(left: Floats, right: Floats) -> Bools:
    with np.errstate(over="ignore", invalid="ignore"):
        return (left > right) & ~(left - right < TIE_TOLERANCE * np.abs(left))
