"""Excel and OpenDocument workbooks."""

import io
import zipfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np

from welcore._data.errors import DataError, warn
from welcore._reading.files import ods, xlsx
from welcore._reading.files.content import reading_as, refuse_size
from welcore._reading.files.sheets import UNCALCULATED, Overlay
from welcore._reading.groups import listed, quoted
from welcore._reading.header import HEADER_SEARCH_ROWS, Header, find_header, is_blank, refuse_totals
from welcore._reading.headings import name_key
from welcore._reading.table import Column, Table, as_cell, refuse_too_many_rows

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def read_workbook(data: bytes, wanted: Sequence[str], sheet: str | None) -> Table:
    with reading_as("a workbook", "save it again as .xlsx or CSV"):
        sheets, overlays = _open(data, sheet)
        name, header = _sheet_with(wanted, sheets, sheet)
        rows = _rows(sheets[name], None)
        _apply(overlays.get(name, Overlay(name)), rows, sheets[name].merged_cell_ranges or [])
    refuse_too_many_rows(len(rows) - header.row - 1)
    lines = [index + 1 for index in range(header.row + 1, len(rows)) if _holds_data(rows[index])]
    body = [rows[line - 1] for line in lines]
    place = f"sheet {quoted(name)}".replace("{", "{{").replace("}", "}}") + ", line {}"
    if body:
        refuse_totals(body[-1], body, place.format(lines[-1]))
    numbers = np.array(lines, dtype=np.int64)
    table = header.table(lambda title, at: Column(title, [as_cell(row[at]) for row in body], numbers, place))
    for column in table.columns.values():
        if UNCALCULATED in column.cells:
            advice = "cannot be read: open the workbook in a spreadsheet program, recalculate it and save it"
            column.refuse(column.flags(lambda cell: cell == UNCALCULATED), advice)
    if name not in overlays and any("" in column.cells for column in table.columns.values()):
        warn("in this format a cell with an error, such as #DIV/0!, is read as a blank: save as .xlsx to rule that out")
    return table


def _holds_data(row: list[Any]) -> bool:
    return float in map(type, row) or not is_blank(row)


def _open(data: bytes, sheet: str | None) -> tuple[dict[str, Any], dict[str, Overlay]]:
    """The sheets to choose from, and their overlays in the formats that are XML. Sizes are checked before loading."""
    from python_calamine import CalamineWorkbook

    archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(_ZIP) else None
    overlays: dict[str, Overlay] = {}
    if archive:
        refuse_size(sum(member.file_size for member in archive.infolist()), "the unpacked workbook")
    if archive and ods.CONTENT in archive.namelist():
        with suppress(ParseError):  # calamine is more lenient
            overlays = _checked(ods.overlays(archive))
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    names = _sheet_names(book, sheet)
    if archive and xlsx.WORKBOOK in archive.namelist():
        overlays = _checked(xlsx.overlays(archive, names))
    return {name: book.get_sheet_by_name(name) for name in names}, overlays


def _checked(overlays: dict[str, Overlay]) -> dict[str, Overlay]:
    for overlay in overlays.values():
        overlay.refuse_vast()
    return overlays


def _sheet_with(wanted: Sequence[str], sheets: Mapping[str, Any], sheet: str | None) -> tuple[str, Header]:
    """The only sheet that has the wanted columns, or else the one that comes closest."""
    headers = {
        name: find_header(_rows(content, HEADER_SEARCH_ROWS), wanted) for name, content in sheets.items() if content.end
    }
    if not headers:
        raise DataError("the workbook is empty" if sheet is None else f"sheet {quoted(sheet)} is empty")
    complete = [name for name, header in headers.items() if header.is_complete]
    if len(complete) > 1:
        raise DataError(f"the sheets {listed(complete)} all have these columns: pick one with sheet=...")
    return max(headers.items(), key=lambda item: item[1].merit)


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


def _apply(overlay: Overlay, rows: list[list[Any]], merged: list[Any]) -> None:
    """Make the cells say what the sheet shows. Above all, a false blank would pass for an open end."""
    width = len(rows[0])
    for (row, column), cell in overlay.cells.items():
        if cell is not None and column < width:
            rows.extend([""] * width for _ in range(row + 1 - len(rows)))
            rows[row][column] = cell
    for (top, first), (bottom, last) in [*merged, *overlay.merged]:
        for cells in rows[top : bottom + 1]:
            for column in range(first, min(last + 1, width)):
                cells[column] = rows[top][first]
