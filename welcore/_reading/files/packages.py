"""Files of SAS, Stata and SPSS, through pyreadstat. Their declared missing values come as missing."""

import io
import re
from collections.abc import Sequence
from datetime import timedelta
from typing import Any, NamedTuple

import attrs
import numpy as np

from welcore._data.errors import DataError
from welcore._reading import table
from welcore._reading.files.content import reading_as, refuse_size
from welcore._reading.frames import as_column
from welcore._reading.header import Header
from welcore._reading.table import Column, Table, as_cell, refuse_too_many_rows

_TRANSPORT_RECORD = 80  # bytes
_DURATION = re.compile(r"[DM]?TIME(?![A-Z])|HHMM|MMSS|HOUR")  # formats of SAS and SPSS for a number of seconds


class Package(NamedTuple):
    name: str
    start: bytes  # a pattern
    reader: str  # pyreadstat's function


_PACKAGES = (
    Package("a SAS transport file", rb"HEADER RECORD\*{7}LIB", "read_xport"),
    Package("a SAS data set", rb"\0{12}\xc2\xea\x81\x60", "read_sas7bdat"),
    Package("a Stata file", rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01\0", "read_dta"),
    Package("an SPSS file", rb"\$FL[23]", "read_sav"),
)


def package_of(data: bytes) -> Package | None:
    return next((package for package in _PACKAGES if re.match(package.start, data)), None)


def read_package(data: bytes, wanted: Sequence[str], package: Package, encoding: str | None) -> Table:
    import pyreadstat

    def read(**options: Any) -> Any:
        with reading_as(package.name, "it may be damaged, or need encoding=..."):
            reader = getattr(pyreadstat, package.reader)
            return reader(io.BytesIO(data), output_format="dict", encoding=encoding, **options)

    if package.reader == "read_xport":
        _check_transport(data)
    about = read(metadataonly=True)[1]
    header = Header(0, about.column_names, wanted)
    names = [about.column_names[at] for at in header.positions()]
    n_rows = about.number_rows or 0  # a transport file does not say
    refuse_too_many_rows(n_rows)
    refuse_size(n_rows * sum(about.variable_storage_width.get(name, 0) for name in names), "the unpacked file")
    columns = read(usecols=names, row_limit=table.MAX_ROWS + 1)[0]

    def column(name: str, position: int) -> Column:
        values = columns[name]
        if len(values) < n_rows:
            raise DataError(f"the file is cut short: it declares {n_rows:,} rows, but holds {len(values):,}")
        if _DURATION.match(about.original_variable_types.get(name) or ""):  # as a time of day it would lose whole days
            seconds = read(usecols=[name], disable_datetime_conversion=True)[0][name]
            values = [None if as_cell(value) == "" else timedelta(seconds=value) for value in seconds]
        elif about.readstat_variable_types[name] == "float" and set(map(type, values)) <= {float, type(None)}:
            values = np.array(values, dtype=np.float32)
        labels = dict(sorted(about.variable_value_labels.get(name, {}).items(), key=lambda item: _order(item[0])))
        return attrs.evolve(as_column(name, values, "row {}", first=1), labels=labels)

    return header.table(column)


def _order(code: float | str) -> tuple[bool, float | str]:
    return isinstance(code, str), code


def _check_transport(data: bytes) -> None:
    """Neither fault stops the library, which would return other rows than the data set's."""
    if len(data) % _TRANSPORT_RECORD:
        raise DataError("the SAS transport file is cut short, or was copied as text")
    if data.count(b"HEADER RECORD*******MEMB") > 1:
        raise DataError("the SAS transport file holds several data sets: export the one that you need alone")
