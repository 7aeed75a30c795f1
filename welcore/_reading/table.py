"""What every kind of source is read into: columns of cells that know their place in the file."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date, datetime, time, timedelta
from itertools import compress
from typing import Any, Self, TypeVar

import attrs
import numpy as np

from welcore._data.errors import DataError
from welcore._data.frozen import Bools, Floats, Ints
from welcore._reading.groups import quoted

# Far above real studies, and below what would exhaust an ordinary machine.
MAX_BYTES = 10**9
MAX_ROWS = 10**7

# A missing cell is "". Dates and truth values of workbooks and frames are held as text.
Cell = str | float | timedelta

MISSING_WORDS = frozenset({"", ".", "na", "n/a", "nan", "nat", "<na>", "null"})

# Not NFKC, which would turn 10³ into 103.
_PLAIN_SIGNS = str.maketrans(
    {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}
    | dict.fromkeys("\u00a0\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u200b\u200e\u200f\ufeff\0", "")
    | dict.fromkeys("≤≦⩽", "<=")
    | dict.fromkeys("≥≧⩾", ">=")
    | {"−": "-", "–": "-", "﹤": "<", "﹥": ">", "∞": "inf", "’": "'"}
)

_Parsed = TypeVar("_Parsed")


class BadCellError(Exception):
    """What is wrong with a cell. The column adds where the cell is."""


def plain_text(cell: str) -> str:
    """The cell without padding, and with full-width and typographic signs as their ASCII forms."""
    return (cell if cell.isascii() and "\0" not in cell else cell.translate(_PLAIN_SIGNS)).strip()


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and plain_text(cell).lower() in MISSING_WORDS


def as_cell(value: Any) -> Cell:
    """A value of a workbook or a frame as a cell."""
    if type(value) is str or type(value) is int or isinstance(value, timedelta):
        return value
    if isinstance(value, np.timedelta64):  # which counts as an integer
        return as_cell(value.astype("timedelta64[us]").item())
    if isinstance(value, time) and value.tzinfo is None:  # how a sheet gives a duration under 24 hours
        return datetime.combine(date.min, value) - datetime.min
    if isinstance(value, bytes):
        return _decoded(value)
    if isinstance(value, np.float32):
        return as_cell(float(str(value)))
    if isinstance(value, float | np.floating):
        return float(value) if value == value else ""
    if isinstance(value, np.integer):
        return int(value)
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    # str() would write a Decimal with a point, which may not be the decimal mark of the other cells.
    return as_cell(float(value)) if type(value).__name__ == "Decimal" else str(value)


def _decoded(text: bytes) -> str:
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("cp1252", "replace")


def refuse_too_many_rows(n_rows: int) -> None:
    if n_rows > MAX_ROWS:
        raise DataError(f"there are {n_rows:,} rows, above the limit of {MAX_ROWS:,}: merge equal rows, with count=...")


@attrs.frozen
class Column:
    name: str
    cells: list[Cell]
    lines: Ints
    place: str = "line {}"  # how a message names one of `lines`
    written: list[Cell] | None = None  # the whole cells, where `cells` holds a part of each
    labels: Mapping[Cell, str] = attrs.Factory(dict)  # the value labels that the file declares, in its order
    levels: tuple[str, ...] | None = None  # the categories that a frame declares
    is_float32: bool = False

    def where(self, row: int) -> str:
        cell = (self.written or self.cells)[row]
        shown = "the blank cell" if cell == "" else quoted(cell)
        return f"{self.place.format(self.lines[row])}, column {quoted(self.name)}: {shown}"

    def about(self, rows: Bools, problem: str) -> str:
        """A sentence about the first of some rows."""
        others = f" ({rows.sum():,} such cells in all)" if rows.sum() > 1 else ""
        return f"{self.where(int(rows.argmax()))} {problem}{others}"

    def refuse(self, bad: Bools, problem: str) -> None:
        """Raise for the first bad cell, if there is one."""
        if bad.any():
            raise DataError(self.about(bad, problem))

    def parse_distinct(self, parse: Callable[[Cell], _Parsed], cells: Iterable[Cell]) -> dict[Cell, _Parsed]:
        """Parse each of some of the column's cells once."""
        parsed: dict[Cell, Any] = dict.fromkeys(cells)
        for cell in parsed:
            try:
                parsed[cell] = parse(cell)
            except BadCellError as problem:
                raise DataError(f"{self.where(self.cells.index(cell))} {problem}") from None
        return parsed

    def floats(self, parse: Callable[[Cell], float]) -> Floats:
        parsed = self.parse_distinct(parse, self.cells)
        return np.fromiter(map(parsed.__getitem__, self.cells), np.float64, len(self.cells))

    def flags(self, test: Callable[[Cell], bool]) -> Bools:
        return self.floats(test).astype(np.bool_)

    def parts(self, cells: list[Cell]) -> Self:
        return attrs.evolve(self, cells=cells, written=self.written or self.cells)

    def keep(self, rows: Bools) -> Self:
        if rows.all():
            return self
        flags = rows.tolist()
        written = self.written and list(compress(self.written, flags))
        return attrs.evolve(self, cells=list(compress(self.cells, flags)), lines=self.lines[rows], written=written)


@attrs.frozen
class Table:
    """The columns that were asked for, by the caller's names, and unused ones whose headings are a `Hint`."""

    columns: dict[str, Column]
    unused: list[Column]
    delimiter: str | None = None

    def keep(self, rows: Bools) -> Self:
        columns = {name: column.keep(rows) for name, column in self.columns.items()}
        return attrs.evolve(self, columns=columns, unused=[column.keep(rows) for column in self.unused])


@attrs.frozen
class Gap:
    """The rows in which a column lacks a value."""

    column: Column
    rows: Bools
    problem: str = "is a missing value"
    may_be_nondetect: bool = False
