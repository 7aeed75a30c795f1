"""Find the header among a table's first rows, and the caller's columns in it."""

import difflib
import re
from collections.abc import Callable, Iterable, Sequence

import attrs

from welcore._data.errors import DataError
from welcore._reading.groups import listed, quoted
from welcore._reading.headings import Hint, name_key, suggests
from welcore._reading.table import Cell, Column, Table, plain_text

# How far down a title and notes may push the header.
HEADER_SEARCH_ROWS = 1000

_TOTAL_WORDS = frozenset({"total", "totals", "grandtotal", "sum", "mean", "average"})


def _name(cell: Cell) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell).strip().lstrip("\ufeff")


def is_blank(row: Sequence[Cell]) -> bool:
    return not any(plain_text(str(cell)) for cell in row)


@attrs.frozen
class Header:
    row: int
    names: list[str]
    wanted: Sequence[str]

    @property
    def n_found(self) -> int:
        keys = set(map(name_key, self.names))
        return sum(name_key(name) in keys for name in self.wanted)

    @property
    def is_complete(self) -> bool:
        return self.n_found == len(self.wanted)

    @property
    def merit(self) -> tuple[int, int]:
        """Of rows that lack a wanted name, the best is the one to suggest names from."""
        return self.n_found, sum(bool(name) and not re.match(r"[\d<>(+-]", name) for name in self.names)

    def wanted_positions(self) -> list[int]:
        return [self._position(name) for name in self.wanted]

    def positions(self) -> list[int]:
        """Where the wanted columns are, and those whose headings hint at something that the caller overlooked."""
        return sorted({*self.wanted_positions(), *(at for at, name in enumerate(self.names) if suggests(name, *Hint))})

    def table(self, column: Callable[[str, int], Column], delimiter: str | None = None) -> Table:
        """The table, given a way to make a column from its name and position."""
        columns = {position: column(self.names[position], position) for position in self.positions()}
        used = self.wanted_positions()
        n_rows = len(columns[used[0]].cells)
        if not n_rows:
            raise DataError("there are no rows of data below the header")
        unused = [found for at, found in columns.items() if at not in used and len(found.cells) == n_rows]
        return Table({name: columns[at] for name, at in zip(self.wanted, used, strict=True)}, unused, delimiter)

    def _position(self, wanted: str) -> int:
        matches = [at for at, name in enumerate(self.names) if name == wanted.strip()]
        matches = matches or [at for at, name in enumerate(self.names) if name and name_key(name) == name_key(wanted)]
        if len(matches) > 1:
            places = " and ".join(str(at + 1) for at in matches)
            raise DataError(f"columns {places} are each named {quoted(wanted)}: rename all but one")
        if not matches:
            raise DataError(f"there is no column {quoted(wanted)}{self._suggestion(wanted)}")
        return matches[0]

    def _suggestion(self, wanted: str) -> str:
        names = {name_key(name): name for name in self.names if name}
        key = name_key(wanted)
        close = difflib.get_close_matches(key, names, n=1) or [other for other in names if key and key in other]
        guess = f": did you mean {quoted(names[close[0]])}?" if close else "."
        return f"{guess} The columns are {listed(name for name in self.names if name)}"


def find_header(rows: Sequence[Sequence[Cell]], wanted: Sequence[str]) -> Header:
    """The first row that holds every wanted name, or else the row that comes closest."""
    headers = []
    for index, row in enumerate(rows):
        header = Header(index, [_name(cell) for cell in row], wanted)
        # A row with one name may be a title that repeats the name of a column below it.
        if header.is_complete and sum(map(bool, header.names)) > 1:
            return header
        headers.append(header)
    return max(headers, key=lambda header: header.merit, default=Header(0, [], wanted))


def refuse_totals(last: Sequence[Cell], rows: Iterable[Sequence[Cell]], place: str) -> None:
    """A closing row of totals would pass for one more subject. A word that other rows have too is a mere label."""
    at, word = next((at, cell) for at, cell in enumerate(last) if cell != "")
    if name_key(str(word)) in _TOTAL_WORDS and sum(row[at : at + 1] == [word] for row in rows) == 1:
        raise DataError(f"{place} starts with {quoted(word)}, and looks like a row of totals: remove it")
