"""Excel and OpenDocument workbooks."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np

from welcore._data.errors import DataError, warn
from welcore._reading.files import xlsx
from welcore._reading.groups import listed, quoted
from welcore._reading.header import HEADER_SEARCH_ROWS, Header, find_header, is_blank, refuse_totals
from welcore._reading.headings import name_key
from welcore._reading.table import Column, Table, as_cell

_SIGNATURES = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith(_SIGNATURES)


def read_workbook(data: bytes, wanted: Sequence[str], sheet: str | None) -> Table:
    try:
        name, header, rows = _sheet_with(wanted, data, sheet)
    except (DataError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in calamine's Rust is no Exception
        raise DataError(f"the file cannot be read as a workbook ({error}): save it again as .xlsx or CSV") from None
    lines = [index + 1 for index in range(header.row + 1, len(rows)) if _holds_data(rows[index])]
    body = [rows[line - 1] for line in lines]
    place = f"sheet {quoted(name)}".replace("{", "{{").replace("}", "}}") + ", line {}"
    if body:
        refuse_totals(body[-1], body, place.format(lines[-1]))
    numbers = np.array(lines, dtype=np.int64)
    table = header.table(lambda title, at: Column(title, [as_cell(row[at]) for row in body], numbers, place))
    if not xlsx.is_xlsx(data) and any("" in column.cells for column in table.columns.values()):
        warn("in this format a cell with an error, such as #DIV/0!, is read as a blank: save as .xlsx to rule that out")
    return table


def _holds_data(row: list[Any]) -> bool:
    return float in map(type, row) or not is_blank(row)


def _sheet_with(wanted: Sequence[str], data: bytes, sheet: str | None) -> tuple[str, Header, list[list[Any]]]:
    """The named sheet, or else the only one that has the wanted columns."""
    from python_calamine import CalamineWorkbook

    unseen = xlsx.unseen_cells(data)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = {name: book.get_sheet_by_name(name) for name in _sheet_names(book, sheet)}
    headers = {
        name: find_header(_rows(content, HEADER_SEARCH_ROWS), wanted) for name, content in sheets.items() if content.end
    }
    if not headers:
        raise DataError("the workbook is empty" if sheet is None else f"sheet {quoted(sheet)} is empty")
    complete = [name for name, header in headers.items() if header.is_complete]
    if len(complete) > 1:
        raise DataError(f"the sheets {listed(complete)} all have these columns: pick one with sheet=...")
    name = max(headers, key=lambda name: headers[name].merit)
    rows = _rows(sheets[name], None)
    _fill(rows, unseen.get(name, {}), sheets[name].merged_cell_ranges or [])
    return name, headers[name], rows


def _rows(sheet: Any, limit: int | None) -> list[list[Any]]:
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False, nrows=limit)
    return rows


def _sheet_names(book: Any, sheet: str | None) -> list[str]:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    sheets = [about for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet]
    if sheet is None:
        return [about.name for about in sheets if about.visible == SheetVisibleEnum.Visible]
    names = [about.name for about in sheets]
    matches = [name for name in names if name == sheet] or [name for name in names if name_key(name) == name_key(sheet)]
    if len(matches) != 1:
        raise DataError(f"there is no sheet {quoted(sheet)}; the sheets are {listed(names)}")
    return matches


def _fill(rows: list[list[Any]], unseen: dict[tuple[int, int], str], merged: list[Any]) -> None:
    """Fill the cells that calamine leaves blank though they are not, since a blank may pass for an open end."""
    width = len(rows[0])
    for (row, column), text in unseen.items():
        if column < width:
            rows.extend([""] * width for _ in range(row + 1 - len(rows)))
            if rows[row][column] == "":
                rows[row][column] = text
    for (top, first), (bottom, last) in merged:
        for cells in rows[top : bottom + 1]:
            for column in range(first, min(last + 1, width)):
                cells[column] = rows[top][first]
