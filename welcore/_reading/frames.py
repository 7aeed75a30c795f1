"""pandas and polars frames, and mappings of columns. Neither library is imported."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from welcore._data.columns import require_same_length
from welcore._data.errors import DataError
from welcore._reading.groups import quoted
from welcore._reading.header import Header
from welcore._reading.table import Cell, Column, Table, as_cell, refuse_too_many_rows


def is_frame(source: Any) -> bool:
    return isinstance(source, Mapping) or hasattr(type(source), "iloc") or hasattr(type(source), "to_series")


def read_frame(frame: Any, wanted: Sequence[str]) -> Table:
    if not isinstance(frame, Mapping) and not hasattr(frame, "columns"):
        raise DataError(f"source must be a whole data frame, not a {type(frame).__name__}")
    names = list(frame if isinstance(frame, Mapping) else frame.columns)

    def column(name: str, position: int) -> Column:
        values = frame.iloc[:, position] if hasattr(type(frame), "iloc") else frame[names[position]]
        if isinstance(values, str | bytes | Mapping) or not hasattr(values, "__len__"):
            raise DataError(f"column {quoted(name)} must be a list or an array, not a {type(values).__name__}")
        refuse_too_many_rows(len(values))
        return Column(name, _cells(values), np.arange(len(values)), "row {} (counting from 0)")

    table = Header(0, [str(name).strip() for name in names], wanted).table(column)
    require_same_length(**{quoted(name): column.cells for name, column in table.columns.items()})
    return table


def _cells(values: Any) -> list[Cell]:
    if isinstance(values, np.ma.MaskedArray):
        values = values.tolist()
    elif hasattr(values, "__array__") and not _has_time_zone(values):
        array = np.asarray(values)
        if array.dtype.kind in "fiu" and array.ndim == 1:
            return list(np.where(np.isnan(array), "", array.astype(object)))
        if array.dtype.kind == "M":
            array = np.where(np.isnat(array), "", np.datetime_as_string(array))
        elif array.dtype.kind == "m":
            array = array.astype("timedelta64[us]")
        values = array.tolist()
    return list(map(as_cell, values))


def _has_time_zone(values: Any) -> bool:
    # NumPy has no zones, and polars would drop this one without a word.
    return getattr(getattr(values, "dtype", None), "time_zone", None) is not None
