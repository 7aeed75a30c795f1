"""Tell the kinds of source apart, by their content and not by a file's extension."""

import os
from collections.abc import Sequence
from typing import Any

from welcore._data.errors import DataError, warn
from welcore._reading.files.content import read_content, unpacked
from welcore._reading.files.decoding import decode
from welcore._reading.files.delimited import read_delimited
from welcore._reading.files.packages import package_of, read_package
from welcore._reading.files.parquet import is_parquet, read_parquet
from welcore._reading.files.r import is_r_data, read_r_data
from welcore._reading.files.workbooks import is_workbook, read_workbook
from welcore._reading.frames import is_frame, read_frame
from welcore._reading.groups import quoted
from welcore._reading.table import Table


def read_table(
    source: Any, wanted: Sequence[str], *, sheet: str | None, encoding: str | None, delimiter: str | None
) -> Table:
    if is_frame(source):
        _refuse_options("a data frame", sheet=sheet, encoding=encoding, delimiter=delimiter)
        return read_frame(source, wanted)
    if not hasattr(source, "read") and not isinstance(source, str | os.PathLike):
        raise DataError(f"source must be a path, an open file or a data frame, not a {type(source).__name__}")
    data = read_content(source)
    if isinstance(data, str):
        _refuse_options("a file opened as text", sheet=sheet, encoding=encoding)
        return read_delimited(data.removeprefix("\ufeff"), wanted, delimiter)
    data = unpacked(data)
    if is_workbook(data):
        _refuse_options("a workbook", encoding=encoding, delimiter=delimiter)
        return read_workbook(data, wanted, sheet)
    if package := package_of(data):
        _refuse_options(package.name, sheet=sheet, delimiter=delimiter)
        return read_package(data, wanted, package, encoding)
    if is_r_data(data):
        _refuse_options("a file of R", delimiter=delimiter)
        return read_r_data(data, wanted, sheet, encoding)
    if is_parquet(data):
        _refuse_options("a Parquet file", sheet=sheet, encoding=encoding, delimiter=delimiter)
        return read_parquet(data, wanted)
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


def _warn_of_guess(table: Table, guess: str) -> None:
    """A guessed code page matters only if it shaped a cell that is used."""
    for column in table.columns.values():
        cell = next((cell for cell in column.cells if not str(cell).isascii()), None)
        if cell is not None:
            warn(f"the file was read as {guess}, which gives {quoted(cell)}: if that is wrong, pass encoding=...")
            return
