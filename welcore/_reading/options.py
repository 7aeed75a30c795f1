"""The caller's description of a table, checked before the table is read."""

from collections.abc import Collection, Mapping
from datetime import date
from typing import Any

import attrs

from welcore._data.errors import DataError
from welcore._data.schemes import BUILTIN_SCHEMES
from welcore._reading.dates import DATE_ORDERS, UNITS, is_iso_date, looks_like_date
from welcore._reading.status import CODINGS

BRACKETS = "literal", "survival"

_LAYOUTS = ["left", "right"], ["time", "status"], ["value"]


@attrs.frozen(kw_only=True)
class Options:
    """`columns` maps each role that is used, such as "left" or "count", to its column's name."""

    columns: Mapping[str, str]
    extra: Mapping[str, str]
    scheme: str | None
    coding: str | None
    brackets: str | None
    origin_date: str | None
    unit: str | None
    date_order: str | None
    decimal: str | None

    def __attrs_post_init__(self) -> None:
        if [role for layout in _LAYOUTS for role in layout if role in self.columns] not in _LAYOUTS:
            raise DataError(
                "name the columns of the measurement in one way: left=... with right=..., or time=... with "
                "status=..., or value=..."
            )
        _require_choice("coding", self.coding, CODINGS)
        _require_choice("brackets", self.brackets, BRACKETS)
        _require_choice("unit", self.unit, UNITS)
        _require_choice("date_order", self.date_order, DATE_ORDERS)
        _require_choice("decimal", self.decimal, (".", ","))
        require_companion("coding", self.coding, "status", "status" in self.columns)
        require_companion("brackets", self.brackets, "value", "value" in self.columns)
        require_companion("date_order", self.date_order, "origin", self.has_origin)
        if self.extra and (self.scheme is None or self.scheme in BUILTIN_SCHEMES):
            raise DataError("extra=... needs a plugin's scheme=...: the built-in schemes would ignore the column")

    @property
    def has_origin(self) -> bool:
        return "origin" in self.columns or self.origin_date is not None

    @property
    def wanted(self) -> list[str]:
        return list(dict.fromkeys([*self.columns.values(), *self.extra.values()]))


def origin_date(origin: Any) -> str | None:
    """The origin in ISO form if it is a date, and None if it names a column."""
    if isinstance(origin, date):
        return origin.isoformat()
    if origin is None or not looks_like_date(str(origin)):
        return None
    if not is_iso_date(str(origin)):
        raise DataError(f"origin: write the date {origin!r} with the year first, as in 2024-01-31")
    return str(origin)


def require_companion(name: str, value: Any, companion: str, is_there: bool) -> None:
    if value is not None and not is_there:
        raise DataError(f"{name}=... applies only with {companion}=...")


def _require_choice(name: str, value: str | None, choices: Collection[str]) -> None:
    if value is not None and value not in list(choices):
        raise DataError(f"{name}: {value!r} is not one of {', '.join(map(repr, choices))}")
