"""Tell the kinds of source apart, by their content and not by a file's extension."""

import os
from collections.abc import Sequence
from typing import Any

from welcore._data.errors import DataError, warn
from welcore._reading.files.decoding import decode
from welcore._reading.files.delimited import read_delimited
from welcore._reading.files.workbooks import is_workbook, read_workbook
from welcore._reading.frames import is_frame, read_frame
from welcore._reading.groups import quoted
from welcore._reading.table import MAX_BYTES, Table

_COMPRESSED = b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd"


def read_table(
    source: Any, wanted: Sequence[str], *, sheet: str | None, encoding: str | None, delimiter: str | None
) -> Table:
    if is_frame(source):
        _refuse_options("a data frame", sheet=sheet, encoding=encoding, delimiter=delimiter)
        return read_frame(source, wanted)
    data = _content(source)
    if isinstance(data, str):
        _refuse_options("a file opened as text", sheet=sheet, encoding=encoding)
        return read_delimited(data.removeprefix("\ufeff"), wanted, delimiter)
    if is_workbook(data):
        _refuse_options("a workbook", encoding=encoding, delimiter=delimiter)
        return read_workbook(data, wanted, sheet)
    if data.startswith(_COMPRESSED):
        raise DataError("the file is compressed: unpack it first")
    _refuse_options("a text file", sheet=sheet)
    text, guess = decode(data, encoding, wanted)
    table = read_delimited(text, wanted, delimiter)
    if guess:
        _warn_of_guess(table, guess)
    return table


def _refuse_options(kind: str, **options: str | None) -> None:
    for name, value in options.items():
        if value is not None:
            raise DataError(f"{name}={value!r} does not apply to {kind}")


def _content(source: Any) -> bytes | str:
    if hasattr(source, "read"):
        return _read(source)
    if not isinstance(source, str | os.PathLike):
        raise DataError(f"source must be a path, an open file or a data frame, not a {type(source).__name__}")
    try:
        with open(source, "rb") as file:
            _refuse_size(os.fstat(file.fileno()).st_size)
            return _read(file)
    except DataError:
        raise
    except (OSError, ValueError) as error:
        raise DataError(f"cannot read {os.fspath(source)!r}: {getattr(error, 'strerror', None) or error}") from error


def _read(file: Any) -> bytes | str:
    """Read in pieces, so that an endless stream meets the limit."""
    pieces, size = [], 0
    try:
        while piece := file.read(2**24):
            pieces.append(piece)
            size += len(piece)
            _refuse_size(size)
    except UnicodeError:
        raise DataError("the file is not in the encoding that it was opened with: open it in binary mode") from None
    return "".join(pieces) if pieces and isinstance(pieces[0], str) else b"".join(pieces)


def _refuse_size(size: int) -> None:
    if size > MAX_BYTES:
        raise DataError(f"the file is larger than the limit of {MAX_BYTES:,} bytes")


def _warn_of_guess(table: Table, guess: str) -> None:
    """A guessed code page matters only if it shaped a cell that is used."""
    for column in table.columns.values():
        cell = next((cell for cell in column.cells if not str(cell).isascii()), None)
        if cell is not None:
            warn(f"the file was read as {guess}, which gives {quoted(cell)}: if that is wrong, pass encoding=...")
            return
