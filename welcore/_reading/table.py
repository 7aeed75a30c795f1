"""What every kind of source is read into: columns of cells that know their place in the file."""

from collections.abc import Callable, Iterable
from datetime import timedelta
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


def as_cell(value: Any) -> Cell:
    """A value of a workbook or a frame as a cell."""
    if type(value) is str or type(value) is int or isinstance(value, timedelta):
        return value
    if isinstance(value, float | np.floating):
        return float(value) if value == value else ""
    if isinstance(value, np.integer):
        return int(value)
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    # str() would write a Decimal with a point, which may not be the decimal mark of the other cells.
    return as_cell(float(value)) if type(value).__name__ == "Decimal" else str(value)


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

    def where(self, row: int) -> str:
        cell = (self.written or self.cells)[row]
        shown = "the blank cell" if cell == "" else quoted(cell)
        return f"{self.place.format(self.lines[row])}, column {quoted(self.name)}: {shown}"

    def refuse(self, bad: Bools, problem: str) -> None:
        """Raise for the first bad cell, if there is one."""
        if bad.any():
            others = f" ({bad.sum():,} such cells in all)" if bad.sum() > 1 else ""
            raise DataError(f"{self.where(int(bad.argmax()))} {problem}{others}")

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
    """The columns that were asked for, by the caller's names, and others whose names suggest counts."""

    columns: dict[str, Column]
    possible_counts: list[Column]
    delimiter: str | None = None
