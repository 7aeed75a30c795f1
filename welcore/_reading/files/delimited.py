"""CSV, TSV and their kin."""

import importlib.util
import io
import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import islice
from operator import itemgetter
from typing import Any

import numpy as np

from welcore._data.errors import DataError, warn
from welcore._reading.header import HEADER_SEARCH_ROWS, Header, find_header, is_blank, refuse_totals
from welcore._reading.table import MAX_BYTES, Cell, Column, Table, refuse_too_many_rows

_DELIMITERS = ",;\t|"
_NAMED_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " "}
# In a file of one column, a comma belongs to the cell.
_NO_DELIMITER = "\x1f"
_HEAD_CHARACTERS = 2_000_000
_COMMENT = re.compile(r"#[^\r\n]*(?:\r\n?|\n)")
_OPENING, _CLOSING = re.compile(r"[(\[][^()\[\]]+"), re.compile(r"[^()\[\]]+[)\]] *")
# The US Geological Survey puts each column's width and type below the header.
_WIDTH_AND_TYPE = re.compile(r"\d+[sdn]")


def read_delimited(text: str, wanted: Sequence[str], delimiter: str | None) -> Table:
    if not text or text.isspace():
        raise DataError("the file is empty")
    refuse_too_many_rows(max(text.count("\n"), text.count("\r")) - 1)
    text = text.rstrip("\x1a\0")  # DOS and fixed-width exports end so
    header, delimiter, header_line = _layout_below_comments(text, wanted, delimiter)
    positions = header.positions()
    if '"' in text:
        text = _quote_ditto_marks(text, delimiter, len(header.names))

    cells, numbers, last = _body(_reader(text, delimiter, skip=header_line, strict=True), header, header_line)
    if last:
        refuse_totals(last, _reader(text, delimiter, skip=header_line), f"line {numbers[-1]}")
    starts = np.array(numbers, dtype=np.int64)
    return header.table(lambda name, at: Column(name, cells[positions.index(at) :: len(positions)], starts), delimiter)


def _reader(text: str, delimiter: str, *, skip: int = 0, strict: bool = False) -> Any:
    # StringIO would take four bytes a character.
    file = io.TextIOWrapper(io.BytesIO(text.encode("utf-8", "replace")), encoding="utf-8", newline="")
    lines: Iterator[str] = islice(file, skip, None)
    if delimiter == " ":
        lines = (line.strip() + "\n" for line in lines)
    return _csv().reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


@cache
def _csv() -> Any:
    """A copy of Python's CSV parser that takes cells of any size. The shared one's limit is the host program's."""
    spec: Any = importlib.util.find_spec("_csv")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.field_size_limit(MAX_BYTES)
    return module


def _quote_ditto_marks(text: str, delimiter: str, width: int) -> str:
    """A cell that is a lone " would swallow the rows down to the next one.

    Such marks are cells if they stand in full rows, and no other quotation runs over the end of a line.
    """
    inside = rf"[^{re.escape(delimiter)}\r\n]"
    lone = re.compile(rf'"(?<!{inside}")(?!{inside})')
    if width == 1 or not lone.search(text):
        return text
    lines = list(io.StringIO(text, newline=""))
    for index, line in enumerate(lines):
        if line.count(delimiter) == width - 1:
            lines[index] = lone.sub('""""', line)
    return text if any(line.count('"') % 2 for line in lines if not line.startswith("#")) else "".join(lines)


def _layout_below_comments(text: str, wanted: Sequence[str], delimiter: str | None) -> tuple[Header, str, int]:
    """Lines at the top that start with # are notes, however many. Failing that, the header is among them."""
    starts = [0]
    while comment := _COMMENT.match(text, starts[-1]):
        starts.append(comment.end())
    layouts = []
    for n_skipped in sorted({len(starts) - 1, max(len(starts) - 2, 0), 0}, reverse=True):
        header, found, line = _layout(text[starts[n_skipped] : starts[n_skipped] + _HEAD_CHARACTERS], wanted, delimiter)
        layouts.append((header, found, line + n_skipped))
        if header.is_complete:
            break
    return max(layouts, key=lambda layout: layout[0].n_found)


def _layout(head: str, wanted: Sequence[str], delimiter: str | None) -> tuple[Header, str, int]:
    """The header, the delimiter that brings out the wanted names in it, and the line on which it ends."""
    if delimiter is not None:
        delimiter = _NAMED_DELIMITERS.get(delimiter, delimiter)
        if len(delimiter) != 1 or delimiter in '"\r\n':
            raise DataError(f"delimiter must be one character, 'tab' or 'space', not {delimiter!r}")
        return _header_under(delimiter, head, wanted)
    declared = re.match(r'"?sep=([^"\r\n])"?[\r\n]', head, re.IGNORECASE)
    layouts = [_header_under(mark, head, wanted) for mark in (declared[1] if declared else _DELIMITERS)]
    header, delimiter, line = max(layouts, key=lambda layout: layout[0].merit)
    if not header.is_complete:
        spaced = _header_under(" ", head, wanted)
        if spaced[0].is_complete and len(header.names) < len(spaced[0].names) and not header.n_found:
            return spaced
    return header, delimiter if len(header.names) > 1 else _NO_DELIMITER, line


def _header_under(delimiter: str, head: str, wanted: Sequence[str]) -> tuple[Header, str, int]:
    reader = _reader(head, delimiter)
    rows, ends = [], []
    try:
        for row in islice(reader, HEADER_SEARCH_ROWS):
            rows.append(row)
            ends.append(reader.line_num)
    except _csv().Error:
        pass  # a wrong delimiter can make a field overlong; under the right one, reading the body reports it
    header = find_header(rows, wanted)
    return header, delimiter, ends[header.row] if ends else 0


def _body(reader: Any, header: Header, header_line: int) -> tuple[list[Cell], list[int], list[str]]:
    """The wanted cells, row after row; the line on which each row starts; and the whole last row."""
    positions = header.positions()
    cells: list[Cell] = []
    starts: list[int] = []
    pick: Any = itemgetter(*positions) if len(positions) > 1 else itemgetter(slice(positions[0], positions[0] + 1))
    shape = _Shape(header, reader.dialect.delimiter)
    last: list[str] = []
    line = header_line + 1
    try:
        for row in reader:
            if ((row and row[0].strip()) or not is_blank(row)) and (starts or not _gives_widths(row)):
                last = row
                cells += pick(row if len(row) == shape.plain_width else shape.mend(row, line, starts))
                starts.append(line)
            end = header_line + reader.line_num
            if end > line:
                shape.check_swallowed_rows(row, line, end)
            line = end + 1
    except _csv().Error as error:
        raise DataError(f"line {line} cannot be split into cells: check its quotation marks ({error})") from None
    shape.warn_of_short_rows()
    return cells, starts, last


def _join_intervals(row: list[str]) -> list[str]:
    """R writes an interval such as [ 8, 10] without quotation marks."""
    joined = row[:1]
    for cell in row[1:]:
        if _OPENING.fullmatch(joined[-1]) and _CLOSING.fullmatch(cell):
            joined[-1] += f", {cell}"
        else:
            joined.append(cell)
    return joined


def _gives_widths(row: list[str]) -> bool:
    return len(row) > 1 and all(map(_WIDTH_AND_TYPE.fullmatch, row))


class _Shape:
    """Deals with rows that are not as wide as the header. One cell too many or too few shifts all that follow it."""

    def __init__(self, header: Header, delimiter: str) -> None:
        self.plain_width = self._width = len(header.names)
        self._needed = max(header.wanted_positions()) + 1
        self._delimiter = delimiter
        # Every row may have one more cell: a blank after a closing delimiter, or the row names of R's write.table.
        self._n_wider = 0
        self._has_row_names = False
        self._short_lines: list[int] = []

    def mend(self, row: list[str], line: int, earlier: list[int]) -> list[str]:
        if len(row) > self._width and self._delimiter == ",":
            row = _join_intervals(row)
        if len(row) == self.plain_width:
            return row
        if self._needed <= len(row) < self._width and not self._n_wider:
            self._short_lines.append(line)
            return row + [""] * (self._width - len(row))
        if len(row) == self._width + 1 and self._n_wider == len(earlier):
            self._n_wider += 1
            self.plain_width = -1  # from here on every row must be wider, and in the same way
            if not earlier:
                self._has_row_names = row[0] == "1" and bool(row[-1].strip()) and self._delimiter != ","
            if self._has_row_names and row[0].isdigit():
                return row[1:]
            if not self._has_row_names and not row[-1].strip():
                return row
        raise self._ragged(len(row), line, earlier)

    def _ragged(self, width: int, line: int, earlier: list[int]) -> DataError:
        if width == self._width:
            width, line = width + 1, earlier[0]
        advice = (
            f"put quotation marks around a cell that holds {self._delimiter!r}"
            if width > self._width
            else "give each row all its cells, and remove notes from below the header"
        )
        cells = "1 cell" if width == 1 else f"{width} cells"
        return DataError(f"line {line} has {cells}, but the header has {self._width}: {advice}")

    def check_swallowed_rows(self, row: list[str], first: int, last: int) -> None:
        """Stray quotation marks make one cell of several lines, each of which is as wide as a row."""
        whole = self._delimiter.join(row).splitlines()
        if self._width == 1 or any(line.count(self._delimiter) != self._width - 1 for line in whole):
            return
        problem = f"lines {first} to {last} look like rows, but quotation marks join them into one"
        edges = self._delimiter, "\r", "\n"
        if any(cell.startswith(edges) and cell.endswith(edges) for cell in row):
            raise DataError(f"{problem}: remove the marks")
        warn(f"{problem}: if they are rows, remove the marks")

    def warn_of_short_rows(self) -> None:
        if self._short_lines:
            warn(
                f"{len(self._short_lines):,} of the rows have fewer cells than the header, first on line "
                f"{self._short_lines[0]}: the absent cells are taken to be the last ones"
            )
