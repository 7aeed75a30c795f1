"""The overlay of each sheet of an .xlsx file, from its XML."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from functools import lru_cache
from typing import IO
from xml.etree.ElementTree import Element, iterparse, parse
from zipfile import ZipFile

from welcore._reading.files.sheets import UNCALCULATED, NumberFormat, Overlay, Position

WORKBOOK = "xl/workbook.xml"
_STYLES = "xl/styles.xml"
_BUILT_IN_TIMES = {"20": "h:mm", "21": "h:mm:ss"}


def overlays(archive: ZipFile, names: Collection[str]) -> dict[str, Overlay]:
    """Of the named sheets."""
    book = _root(archive, WORKBOOK)
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in _root(archive, "xl/_rels/workbook.xml.rels")}
    is_stale = any(item.get("fullCalcOnLoad") in ("1", "true") for item in book.iterfind("{*}calcPr"))
    formats, found = _formats(archive), {}
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        if (name := sheet.attrib["name"]) in names:
            target = next(targets[value] for key, value in sheet.attrib.items() if key.endswith("}id"))
            with archive.open(target[1:] if target.startswith("/") else f"xl/{target}") as file:
                found[name] = _overlay(name, file, formats, is_stale=is_stale)
    return found


def _root(archive: ZipFile, path: str) -> Element:
    with archive.open(path) as file:
        return parse(file).getroot()


def _formats(archive: ZipFile) -> dict[str | None, NumberFormat]:
    """Those that change what a number means, by the index of their style."""
    if _STYLES not in archive.namelist():
        return {}
    styles = _root(archive, _STYLES)
    codes = {item.attrib["numFmtId"]: item.attrib["formatCode"] for item in styles.iterfind("{*}numFmts/{*}numFmt")}
    formats = {key: NumberFormat.of(code) for key, code in (_BUILT_IN_TIMES | codes).items()}
    by_style = (formats.get(style.get("numFmtId", "0")) for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(index): found for index, found in enumerate(by_style) if found}


def _overlay(name: str, file: IO[bytes], formats: Mapping[str | None, NumberFormat], *, is_stale: bool) -> Overlay:
    overlay = Overlay(name)
    formulas: dict[int, dict[Position, str | None]] = defaultdict(dict)
    for row, element in _rows(file):
        prefix = element.tag.removesuffix("row")
        value_tag, formula_tag = f"{prefix}v", f"{prefix}f"
        column, last, n_values = -1, -1, 0
        for cell in element:
            reference = cell.get("r")
            column = _column_index(reference.rstrip("0123456789")) if reference else column + 1
            if not len(cell):
                continue
            last, n_values = column, n_values + 1
            kind, value = cell.get("t", "n"), cell.findtext(value_tag)
            if kind == "e":
                overlay.cells[row, column] = value or "#error"
            elif cell[0].tag == formula_tag:
                formulas[column][row, column] = value
                # Empty text is a result, and a true blank.
                if value is None or (not value.strip() and kind != "str"):
                    overlay.cells[row, column] = UNCALCULATED
            if formats and value and kind == "n" and (style := formats.get(cell.get("s"))):
                overlay.cells[row, column] = style.shown(float(value))
        if n_values:
            overlay.span(row, last, n_values)
    # Programs that do not calculate save 0 for each formula, and ask Excel to calculate on opening.
    for results in formulas.values():
        if is_stale and set(results.values()) <= {"0", "", None} and "0" in results.values():
            overlay.cells |= dict.fromkeys(results, UNCALCULATED)
    return overlay


def _rows(file: IO[bytes]) -> Iterator[tuple[int, Element]]:
    """Each row with its index from 0. A row or a cell that does not give its place follows the one before."""
    number = 0
    for _, element in iterparse(file):
        if element.tag.endswith("}row"):
            placed = element[0].get("r", "").lstrip("ABCDEFGHIJKLMNOPQRSTUVWXYZ") if len(element) else ""
            number = int(placed or element.get("r") or number + 1)
            yield number - 1, element
            element.clear()


@lru_cache(maxsize=2**14)
def _column_index(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters.upper()))) - 1
