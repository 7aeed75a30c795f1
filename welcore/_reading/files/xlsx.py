"""What calamine does not tell about an .xlsx file: its size unpacked, its errors, and formulas with no value."""

import io
import re
import zipfile
from xml.etree import ElementTree

from welcore._data.errors import DataError
from welcore._reading.groups import quoted
from welcore._reading.table import MAX_BYTES

# calamine allocates the whole rectangle that a sheet's values span.
MAX_CELLS = 10**8

_WORKBOOK = "xl/workbook.xml"
_PREFIX = rb"(?:\w+:)?"
_ERROR = re.compile(rb""" t=["']e["']""")
_NO_VALUE = re.compile(rb"(?:f>|<f[^<>]*/>)(?:<v ?/>|<v></v>)?</" + _PREFIX + rb"c>")
_CELL = re.compile(rb"<" + _PREFIX + rb"""c [^<>]*?\br=["']([A-Z]+)(\d+)["'][^<>]*>""")
_FAR_CELL = re.compile(rb""" r=["']([A-Z]{2,3})\d+["'][^<>]*(?<!/)>""")
_VALUE = re.compile(rb"v>(#[^<]*)<")


def is_xlsx(data: bytes) -> bool:
    return data.startswith(b"PK") and _WORKBOOK in zipfile.ZipFile(io.BytesIO(data)).namelist()


def unseen_cells(data: bytes) -> dict[str, dict[tuple[int, int], str]]:
    """For each sheet, text for the cells that would wrongly be read as blank, by (row, column) from 0."""
    if not data.startswith(b"PK"):
        return {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise DataError(f"the workbook unpacks to more than the limit of {MAX_BYTES:,} bytes")
        return {name: _scan(name, archive.read(path)) for name, path in _sheet_paths(archive).items()}


def _sheet_paths(archive: zipfile.ZipFile) -> dict[str, str]:
    if _WORKBOOK not in archive.namelist():
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    paths = {}
    for sheet in ElementTree.fromstring(archive.read(_WORKBOOK)).iterfind("{*}sheets/{*}sheet"):
        target = next(targets[value] for key, value in sheet.attrib.items() if key.endswith("}id"))
        paths[sheet.attrib["name"]] = target[1:] if target.startswith("/") else f"xl/{target}"
    return paths


def _scan(name: str, xml: bytes) -> dict[tuple[int, int], str]:
    _refuse_vast(name, xml)
    unseen = {}
    for found in _NO_VALUE.finditer(xml):
        cell = _cell_before(xml, found.start())
        # A formula whose result is the empty text has a value, and that is a true blank.
        if cell and b'"str"' not in cell[0]:
            unseen[_position(cell)] = "#formula with no saved value"
    for found in _ERROR.finditer(xml):
        if cell := _cell_before(xml, found.end()):
            value = _VALUE.search(xml, cell.end(), xml.find(b"c>", cell.end()))
            unseen[_position(cell)] = value[1].decode() if value else "#error"
    return unseen


def _refuse_vast(name: str, xml: bytes) -> None:
    width = max((_column_index(letters) + 1 for letters in set(_FAR_CELL.findall(xml))), default=0)
    last = _cell_before(xml, max(xml.rfind(b"v>"), xml.rfind(b"is>"))) if width else None
    if last and width * int(last[2]) > MAX_CELLS:
        raise DataError(
            f"sheet {quoted(name)} spans {int(last[2]):,} rows and {width:,} columns, above the limit of "
            f"{MAX_CELLS:,} cells: clear the stray cells, or save the table as CSV"
        )


def _cell_before(xml: bytes, end: int) -> re.Match[bytes] | None:
    """The start tag of the cell that holds this offset."""
    while (end := xml.rfind(b"<", 0, end)) >= 0:
        if cell := _CELL.match(xml, end):
            return cell
        if b"row" in xml[end : end + 8]:
            break
    return None


def _position(cell: re.Match[bytes]) -> tuple[int, int]:
    return int(cell[2]) - 1, _column_index(cell[1])


def _column_index(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters))) - 1
