"""The overlay of each sheet of an OpenDocument file, from its XML."""

import re
from itertools import product
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from welcore._reading.files.sheets import UNCALCULATED, Overlay, says_censored

CONTENT = "content.xml"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A|Err:\d+")
_NUMBER = re.compile(r"-?[\d.,]*\d(?:E[-+]?\d+)?")


def overlays(archive: ZipFile) -> dict[str, Overlay]:
    found: dict[str, Overlay] = {}
    overlay, row = Overlay(""), 0
    with archive.open(CONTENT) as file:
        for event, element in iterparse(file, ("start", "end")):
            if event == "start" and element.tag == f"{_TABLE}table":
                name = element.get(f"{_TABLE}name", "")
                overlay, row = found.setdefault(name, Overlay(name)), 0
            elif event == "end" and element.tag == f"{_TABLE}table-row":
                rows = range(row, row + _count(element, "rows-repeated"))
                _add_row(overlay, element, rows)
                row = rows.stop
                element.clear()
    return found


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _add_row(overlay: Overlay, element: Element, rows: range) -> None:
    columns = range(0)
    for cell in element:
        columns = range(columns.stop, columns.stop + _count(cell, "columns-repeated"))
        if cell.get(f"{_OFFICE}value-type") is None and cell.get(f"{_TABLE}formula") is None:
            continue
        overlay.span(rows[-1], columns[-1], 1)
        height, width = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
        if height * width > 1:
            overlay.merged.append(((rows[0], columns[0]), (rows[0] + height - 1, columns[0] + width - 1)))
        if (shown := _shown(cell)) is not None:
            if len(rows) * len(columns) > 1:
                overlay.refuse_vast()
            overlay.cells |= dict.fromkeys(product(rows, columns), shown)


def _shown(cell: Element) -> str | None:
    """The cell's text, where it says something other than the value does."""
    paragraphs = cell.findall("{*}p")
    text = " ".join("".join(paragraph.itertext()) for paragraph in paragraphs).strip()
    if cell.get(_CALC_TYPE) == "error" or _ERROR.fullmatch(text):
        return text or "#error"
    if cell.get(f"{_OFFICE}value-type") is None:
        return None if paragraphs else UNCALCULATED
    value = cell.get(f"{_OFFICE}value")
    if value is None:
        return None
    before, after = [*_NUMBER.split(text, maxsplit=1), ""][:2]
    return text if says_censored(before.rstrip("+")) or says_censored(after) else None
