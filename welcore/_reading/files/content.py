"""A file's bytes, unpacked and within the limit of size; and what every format's reader needs."""

import importlib
import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from welcore._data.errors import DataError, WelcoreWarning
from welcore._reading import table

# The standard library's module for each kind of compression, with how such a file starts.
_COMPRESSIONS = {"gzip": rb"\x1f\x8b", "bz2": rb"BZh\d1AY&SY", "lzma": rb"\xfd7zXZ"}
_ZSTANDARD = b"\x28\xb5\x2f\xfd"


def read_content(source: Any) -> bytes | str:
    """From a path or an open file."""
    if hasattr(source, "read"):
        return _read(source)
    try:
        with open(source, "rb") as file:
            refuse_size(os.fstat(file.fileno()).st_size, "the file")
            return _read(file)
    except DataError:
        raise
    except (OSError, ValueError) as error:
        raise DataError(f"cannot read {os.fspath(source)!r}: {getattr(error, 'strerror', None) or error}") from error


def unpacked(data: bytes) -> bytes:
    if data.startswith(_ZSTANDARD):
        raise DataError("the file is compressed with Zstandard: unpack it first")
    for module, start in _COMPRESSIONS.items():
        if re.match(start, data):
            with reading_as("a compressed file"), importlib.import_module(module).open(io.BytesIO(data)) as file:
                return b"".join(_pieces(file, "the unpacked file"))
    return data


def refuse_size(size: int, what: str) -> None:
    if size > table.MAX_BYTES:
        raise DataError(f"{what} is larger than the limit of {table.MAX_BYTES:,} bytes")


@contextmanager
def reading_as(kind: str, advice: str = "it may be damaged or cut short") -> Iterator[None]:
    """Whatever a library raises for a file that it cannot read becomes a `DataError`."""
    try:
        yield
    except (DataError, WelcoreWarning, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in a library's Rust is no Exception
        raise DataError(f"the file cannot be read as {kind} ({error}): {advice}") from None


def optional_library(module: str, extra: str, kind: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise DataError(f"reading {kind} needs one more package: pip install 'welcore[{extra}]'") from None


def _read(file: Any) -> bytes | str:
    try:
        pieces = list(_pieces(file, "the file"))
    except UnicodeError:
        raise DataError("the file is not in the encoding that it was opened with: open it in binary mode") from None
    return "".join(pieces) if pieces and isinstance(pieces[0], str) else b"".join(pieces)


def _pieces(file: Any, what: str) -> Iterator[Any]:
    """In pieces, so that an endless stream meets the limit."""
    size = 0
    while piece := file.read(2**24):
        size += len(piece)
        refuse_size(size, what)
        yield piece
