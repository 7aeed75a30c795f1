"""pandas, polars and Arrow tables, and mappings of columns. None of these libraries is imported."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from welcore._data.columns import ROW_NAME, require_same_length, warn_of_indexes, widen_float32
from welcore._data.covariates import declared_levels
from welcore._data.errors import DataError
from welcore._reading.groups import quoted
from welcore._reading.header import Header
from welcore._reading.table import Cell, Column, Table, as_cell, refuse_too_many_rows

# pandas reads a 0 in a SAS transport file as the smallest number of that format.
_SAS_ZERO = 16.0**-65


def is_frame(source: Any) -> bool:
    return isinstance(source, Mapping) or any(hasattr(type(source), sign) for sign in ("iloc", "to_series", "num_rows"))


def read_frame(frame: Any, wanted: Sequence[str]) -> Table:
    if not isinstance(frame, Mapping) and not hasattr(frame, "columns"):
        raise DataError(f"source must be a whole data frame, not a {type(frame).__name__}")
    is_arrow = hasattr(type(frame), "column_names")
    names = list(frame if isinstance(frame, Mapping) else frame.column_names if is_arrow else frame.columns)
    header = Header(0, [str(name).strip() for name in names], wanted)

    def values_at(position: int) -> Any:
        return frame.iloc[:, position] if hasattr(type(frame), "iloc") else frame[names[position]]

    used = {quoted(header.names[at]): values_at(at) for at in header.wanted_positions()}
    for name, values in used.items():
        if not _is_column(values):
            raise DataError(f"column {name} must be a list or an array, not a {type(values).__name__}")
    require_same_length(**used)
    warn_of_indexes(**used)
    return header.table(lambda name, at: as_column(name, values_at(at) if _is_column(values_at(at)) else []))


def as_column(name: str, values: Any, place: str = ROW_NAME, first: int = 0) -> Column:
    """`place` is how a message names a row, and `first` is the first row's number."""
    refuse_too_many_rows(len(values))
    levels = declared_levels(values)
    array = _as_array(values) if levels is None else None
    if array is None:
        cells = list(map(as_cell, _as_list(values)))
    else:
        cells = _number_cells(array) if array.dtype.kind in "fiu" else _time_cells(array)
    is_float32 = array is not None and array.dtype == np.float32
    return Column(name, cells, np.arange(len(cells)) + first, place, levels=levels, is_float32=is_float32)


def _is_column(values: Any) -> bool:
    return (
        hasattr(values, "__len__") and not isinstance(values, str | bytes | Mapping) and getattr(values, "ndim", 1) > 0
    )


def _as_array(values: Any) -> NDArray[Any] | None:
    """The column as numbers, dates or durations, where NumPy loses nothing: it has no time zones."""
    kind = getattr(values, "dtype", getattr(values, "type", None))
    kind = getattr(kind, "pyarrow_dtype", kind)
    if kind is None or isinstance(values, np.ma.MaskedArray) or getattr(kind, "time_zone", getattr(kind, "tz", None)):
        return None
    array = np.asarray(values)
    return array if array.dtype.kind in "fiumM" and array.ndim == 1 else None


def _as_list(values: Any) -> Any:
    for method in "to_pylist", "to_list", "tolist":
        if hasattr(values, method):
            return getattr(values, method)()
    return values


def _number_cells(array: NDArray[Any]) -> list[Cell]:
    if array.dtype == np.float32:
        array = widen_float32(array)
    elif array.dtype == np.float64:
        array = np.where(array == _SAS_ZERO, 0.0, array)
    cells: list[Cell] = np.where(np.isnan(array), "", array.astype(object)).tolist()
    return cells


def _time_cells(array: NDArray[Any]) -> list[Cell]:
    if array.dtype.kind == "m":
        return list(map(as_cell, array.astype("timedelta64[us]").tolist()))
    cells: list[Cell] = np.where(np.isnat(array), "", np.datetime_as_string(array)).tolist()
    return cells
