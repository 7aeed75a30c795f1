"""Rows with a missing value: refused, or left out and counted. A blank value may be a non-detect, which must stay."""

from collections.abc import Sequence

import numpy as np

from welcore._data.errors import DataError, warn
from welcore._data.frozen import Bools
from welcore._reading.groups import quoted
from welcore._reading.overlooked import nondetect_advice
from welcore._reading.table import Gap, Table
from welcore._reading.traits import Trait


def incomplete_rows(gaps: Sequence[Gap], table: Table, *, drop: bool, units: Trait | None = None) -> Bools:
    """The rows to leave out. Rows with the same value in `units` go together."""
    incomplete: Bools = np.logical_or.reduce([gap.rows for gap in gaps])
    if not incomplete.any():
        return incomplete
    gaps = [gap for gap in gaps if gap.rows.any()]
    blank = next((gap for gap in gaps if gap.may_be_nondetect), None)
    if blank and (advice := nondetect_advice(table, blank.rows)):
        problem = f"{blank.column.about(blank.rows, 'has no value')}. {advice}"
        if not drop:
            raise DataError(problem)
        warn(f"{problem}. Leaving out non-detects biases the result")

    row, total = int(incomplete.argmax()), int(incomplete.sum())
    first = next(gap for gap in gaps if gap.rows[row])
    rows = "1 row with a missing value" if total == 1 else f"{total:,} rows with missing values"
    if not drop:
        remedy = "To leave out the"
        if blank:
            remedy = (
                f"If a blank {quoted(blank.column.name)} is a non-detect, give its limit with limit=..., since it "
                "must stay. If it was never measured, and you want to leave out the"
            )
        raise DataError(f"{first.column.where(row)} {first.problem}. {remedy} {rows}, pass drop_missing=True")
    if units is not None:
        incomplete = np.isin(units.values, units.values[incomplete])
        rows += f" ({incomplete.sum():,} with the other rows of the same subjects)" * bool(incomplete.sum() > total)
    if incomplete.all():
        raise DataError("every row has a missing value")
    place = first.column.place.format(first.column.lines[row])
    counts = ", ".join(
        f"{quoted(gap.column.name)} is missing in {gap.rows.sum():,} row{'s' * int(gap.rows.sum() > 1)}" for gap in gaps
    )
    by_column = f" ({counts})" if len(table.columns) > 1 else ""
    warn(f"left out {rows}, {'at' if total == 1 else 'the first at'} {place}{by_column}")
    return incomplete
