"""Cells to values of the measurement: numbers as they stand, or dates less their origin."""

from collections.abc import Sequence
from datetime import timedelta

import attrs
import numpy as np

from welcore._data.errors import DataError, warn
from welcore._data.frozen import Floats
from welcore._reading.dates import TICK, UNITS, Dates, date_order
from welcore._reading.numbers import Numbers, decimal_mark
from welcore._reading.options import Options
from welcore._reading.table import Column


@attrs.frozen
class Scale:
    numbers: Numbers
    dates: Dates | None = None
    origin: Floats | None = None
    unit: str | None = None  # of the values, where they come from dates or durations

    def measure(self, column: Column) -> Floats:
        """NaN where the cell or its origin is missing."""
        if self.dates is None or self.origin is None:
            return self.numbers.read(column)
        values = (self.dates.read(column) - self.origin) / (self.numbers.unit / TICK)
        early = np.isfinite(values) & (values < 0)
        if early.any():
            warn(f"{column.where(int(early.argmax()))} is before its origin ({early.sum():,} in this column)")
        return values


def find_scale(
    measured: Sequence[Column], plain: Sequence[Column], origin: Column | None, options: Options, delimiter: str | None
) -> Scale:
    """Settle how the file writes its cells. `plain` columns hold numbers even where `measured` ones hold dates."""
    numeric = plain if options.has_origin else [*measured, *plain]
    unit = options.unit or "days"
    numbers = Numbers(options.decimal or decimal_mark(numeric, delimiter), UNITS[unit])
    if not options.has_origin:
        kinds = {kind for column in measured for kind in set(map(type, column.cells))}
        has_durations = any(issubclass(kind, timedelta) for kind in kinds)
        if options.unit and not has_durations:
            raise DataError("unit=... applies only to dates, with origin=..., and to durations")
        return Scale(numbers, unit=unit if has_durations else None)
    if origin is None:
        origin = Column("origin", [options.origin_date or ""], np.zeros(1, dtype=np.int64), "the argument")
    dates = Dates(options.date_order or date_order([origin, *measured]), options.date_order is not None)
    start = dates.read(origin)
    origin.refuse(np.isinf(start), "is not a date")
    return Scale(numbers, dates, start, unit)
