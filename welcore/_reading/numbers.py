"""Numbers as people write them. One decimal mark holds for a whole file, and is never guessed."""

import math
import re
from collections.abc import Iterable
from datetime import timedelta

import attrs
import numpy as np

from welcore._data.errors import DataError, warn
from welcore._data.frozen import Floats
from welcore._reading.dates import looks_like_date
from welcore._reading.groups import quoted
from welcore._reading.table import MISSING_WORDS, BadCellError, Cell, Column, plain_text

INFINITIES = {
    sign + word: -math.inf if sign == "-" else math.inf for sign in ("", "+", "-") for word in ("inf", "infinity")
}

_MARK_NAMES = {".": "point", ",": "comma"}
# Written with a decimal point; a cell with a decimal comma has its marks swapped first.
_NUMBER = re.compile(r"[+-]?((\d+|[1-9]\d{0,2}([, '])\d{3}(\3\d{3})*)(\.\d*)?|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_SWAP_MARKS = str.maketrans(",.", ".,")


@attrs.frozen
class Numbers:
    """Reads cells as numbers: NaN where one is missing, and a duration as a multiple of `unit`."""

    mark: str
    unit: timedelta

    def read(self, column: Column) -> Floats:
        cells = column.cells
        if self.mark == ",":
            cells = [cell.translate(_SWAP_MARKS) if isinstance(cell, str) else cell for cell in cells]
        values = np.fromiter(map(_quick, cells), np.float64, len(cells))
        rows = np.flatnonzero(~np.isfinite(values))
        others = [column.cells[row] for row in rows.tolist()]
        parsed = column.parse_distinct(self.parse, others)
        values[rows] = [parsed[cell] for cell in others]
        _warn_of_labels(column)
        return values

    def parse(self, cell: Cell) -> float:
        if isinstance(cell, timedelta):
            return cell / self.unit
        if isinstance(cell, float):
            return cell
        text = plain_text(str(cell)).lower()
        if text in MISSING_WORDS:
            return math.nan
        if text in INFINITIES:
            return INFINITIES[text]
        value = _value(text, self.mark)
        if value is None:
            raise BadCellError(self._problem(text))
        if math.isinf(value):
            raise BadCellError("is too large a number")
        return value

    def _problem(self, text: str) -> str:
        if looks_like_date(text):
            return "is a date: name the column or the date to measure from, with origin=..."
        if _value(text, "," if self.mark == "." else ".") is not None:
            return f"is not a number with a decimal {_MARK_NAMES[self.mark]}, which the file is read with (decimal=...)"
        if re.match(r"[<>]=? *[\d.,-]+$|[(\[].*[,;].*[)\]]$|[\d.,]+\+$", text):
            return "is not a plain number: a column that holds limits or intervals is read with value=..."
        if re.fullmatch(r"[\d.,]+ *(-|to) *[\d.,]+", text):
            return "does not say which of its ends it includes: write an interval as (3, 7]"
        if re.fullmatch(r"<? *(n\.?d\.?|bdl|blq|bql|l?lo[dq])", text):
            return "does not give its limit: read the column with value=... and limit=..."
        if text in ("yes", "no", "true", "false"):
            return "is not a number: write a measurement with two levels as 1 and 0"
        return "is not a number"


def is_number(cell: Cell) -> bool:
    """Under either decimal mark, so that a cell with the wrong one is reported and not taken for a word."""
    return not isinstance(cell, str) or any(_value(plain_text(cell), mark) is not None for mark in _MARK_NAMES)


def _warn_of_labels(column: Column) -> None:
    """A labelled value, such as 999 for "not measured", may be no number at all."""
    if (
        column.labels
        and (labelled := column.flags(lambda cell: not isinstance(cell, str) and cell in column.labels)).any()
    ):
        row = int(labelled.argmax())
        warn(f"{column.where(row)} has the label {quoted(column.labels[column.cells[row]])}, but is read as a number")


def _quick(cell: Cell) -> float:
    """The value of the usual cell, and NaN for one that needs a closer look."""
    try:
        return math.nan if cell == "" or (type(cell) is str and "_" in cell) else float(cell)  # type: ignore[arg-type]
    except (ValueError, TypeError, OverflowError):
        return math.nan


def _value(text: str, mark: str) -> float | None:
    if mark == ",":
        text = text.translate(_SWAP_MARKS)
    return float(re.sub("[, ']", "", text)) if _NUMBER.fullmatch(text) else None


def decimal_mark(columns: Iterable[Column], delimiter: str | None) -> str:
    """The mark that the first telling cell shows. 1,234 does not tell, nor does 1.234 in a file with semicolons."""
    doubtful = None
    for column in columns:
        for row, cell in enumerate(column.cells):
            if not isinstance(cell, str) or (cell.isascii() and "." not in cell and "," not in cell):
                continue
            text = plain_text(cell)
            with_point, with_comma = _value(text, "."), _value(text, ",")
            if (with_point is None) != (with_comma is None):
                return "," if with_point is None else "."
            if doubtful is None and with_point != with_comma and ("," in text or delimiter == ";"):
                doubtful = (
                    f"{column.where(row)} is {with_point:.15g} with a decimal point and {with_comma:.15g} with a "
                    "decimal comma: say which with decimal='.' or decimal=','"
                )
    if doubtful:
        raise DataError(doubtful)
    return "."
