"""Dates as people write them. One order of day and month holds for a whole file, and is never guessed."""

import math
import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta

import attrs
import numpy as np

from welcore._data.errors import DataError, warn
from welcore._data.frozen import Floats
from welcore._reading.table import MISSING_WORDS, BadCellError, Cell, Column, plain_text

DATE_ORDERS = "dmy", "mdy", "ymd"
UNITS = {
    "seconds": timedelta(seconds=1),
    "minutes": timedelta(minutes=1),
    "hours": timedelta(hours=1),
    "days": timedelta(days=1),
    "weeks": timedelta(weeks=1),
    "months": timedelta(days=365.25 / 12),
    "years": timedelta(days=365.25),
}
# Whole microseconds are exact in a float for centuries either side of the epoch, so equal spans come out equal.
TICK = timedelta(microseconds=1)

# Not calendar.month_name, which follows the locale.
_MONTHS = "january february march april may june july august september october november december"
_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:[\d:.]+(Z|[+-][\d:]+)?)?|[12]\d{3}[01]\d[0-3]\d", re.ASCII)
_PLAIN_ISO = re.compile(r"[12]\d{3}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,9})?)?)?", re.ASCII)
_PART = rf"(\d{{1,4}}|(?:{'|'.join(name[:3] for name in _MONTHS.split())})[a-z]*)"
_WRITTEN = re.compile(
    rf"{_PART}[-/., 年]+{_PART}[-/., 月]+(\d{{1,4}})[.日]?"
    r"(?:[t, ]+(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? *([ap]m)?)?",
    re.ASCII,
)
_EPOCH = datetime(1970, 1, 1)
_ZONED_EPOCH = _EPOCH.replace(tzinfo=UTC)
_OPEN_ENDS = {"inf": math.inf, "+inf": math.inf, "-inf": -math.inf}


def looks_like_date(cell: Cell) -> bool:
    text = _text(cell)
    return bool((_ISO.fullmatch(text.upper()) and "-" in text) or _WRITTEN.fullmatch(text))


def is_iso_date(text: str) -> bool:
    return bool(_ISO.fullmatch(text)) and "-" in text


def _text(cell: Cell) -> str:
    return plain_text(str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)).lower()


@attrs.define
class Dates:
    """Reads cells as ticks since 1970: NaN where one is missing."""

    order: str | None
    order_was_given: bool
    _zoned: bool | None = None
    _warned_of_century: bool = False

    def read(self, column: Column) -> Floats:
        quick = np.array([type(cell) is str and _PLAIN_ISO.fullmatch(cell) is not None for cell in column.cells])
        if self._zoned or not quick.any():
            return column.floats(self._ticks)
        ticks = np.empty(len(quick))
        try:
            ticks[quick] = np.array(column.keep(quick).cells, dtype="datetime64[us]").astype(np.int64)
        except ValueError:
            return column.floats(self._ticks)  # which names the cell
        self._zoned = False
        ticks[~quick] = column.keep(~quick).floats(self._ticks)
        return ticks

    def _ticks(self, cell: Cell) -> float:
        text = _text(cell)
        if text in MISSING_WORDS or text in _OPEN_ENDS:
            return _OPEN_ENDS.get(text, math.nan)
        try:
            moment = datetime.fromisoformat(text.upper()) if _ISO.fullmatch(text.upper()) else self._written(text)
        except ValueError:
            order = f" in the order {self.order} (date_order=...)" if self.order else ""
            raise BadCellError(f"is not a date of the calendar{order}") from None
        zoned = moment.tzinfo is not None
        if self._zoned is None:
            self._zoned = zoned
        if zoned != self._zoned:
            raise BadCellError(f"has {'a' if zoned else 'no'} time zone, unlike other dates: give all or none a zone")
        return (moment - (_ZONED_EPOCH if zoned else _EPOCH)) / TICK

    def _written(self, text: str) -> datetime:
        found = _WRITTEN.fullmatch(text)
        if not found:
            serial = ": if it is a spreadsheet's day number, format it as a date" if text.isdigit() else ""
            raise BadCellError(f"is not a date such as 2024-01-31, which origin=... calls for{serial}")
        *parts, hour, minute, second, half = found.groups()
        fields = dict(zip(self._order_of(parts), parts, strict=True))
        if half and not 1 <= int(hour) <= 12:
            raise ValueError(hour)
        hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour or 0)
        start = datetime(self._year(fields["y"]), _month(fields["m"]), int(fields["d"]), hours, int(minute or 0))
        return start + timedelta(seconds=float(second or 0))

    def _order_of(self, parts: Sequence[str]) -> str:
        if parts[0].isalpha():
            return "mdy"
        if len(parts[0]) == 4:
            return "ymd"
        if parts[1].isalpha() and (len(parts[2]) == 4 or self.order != "ymd"):
            return "dmy"
        return self.order or "dmy"  # no order is known only if day and month are equal

    def _year(self, digits: str) -> int:
        if len(digits) == 4:
            return int(digits)
        if len(digits) != 2:
            raise ValueError(digits)
        if not self.order_was_given:
            raise BadCellError("has no four-digit year: say which part is the year with date_order=... (dmy, mdy, ymd)")
        if not self._warned_of_century:
            self._warned_of_century = True
            warn("two-digit years are read as 1969 to 2068")
        return 1969 + (int(digits) - 69) % 100


def _month(part: str) -> int:
    return int(part) if part.isdigit() else [name.startswith(part) for name in _MONTHS.split()].index(True) + 1


def date_order(columns: Iterable[Column]) -> str | None:
    """The order that the first telling cell shows: 31/01/2024 tells, and 01/02/2024 does not."""
    doubtful = None
    for column in columns:
        for cell in dict.fromkeys(cell for cell in column.cells if type(cell) is str and not cell[:4].isdigit()):
            found = _WRITTEN.fullmatch(_text(cell))
            if found and found[1].isdigit() and found[2].isdigit() and len(found[1]) < 3 and len(found[3]) == 4:
                first, second = int(found[1]), int(found[2])
                if max(first, second) > 12:
                    return "dmy" if first > 12 else "mdy"
                if doubtful is None and first != second:
                    doubtful = column.where(column.cells.index(cell))
    if doubtful:
        raise DataError(f"{doubtful} may have the day or the month first: pass date_order='dmy' or date_order='mdy'")
    return None
