"""The caller's description of a table, checked before the table is read."""

import math
from collections.abc import Collection, Iterable, Mapping
from datetime import date
from numbers import Real
from typing import Any

import attrs

from welcore._data.errors import DataError
from welcore._data.formula import Formula
from welcore._data.schemes import BUILTIN_SCHEMES
from welcore._reading.codes import CODINGS, EQUAL, Meanings
from welcore._reading.dates import DATE_ORDERS, UNITS, is_iso_date, looks_like_date
from welcore._reading.groups import quoted

BRACKETS = "literal", "survival"

_LAYOUTS = (
    {"left", "right"},
    {"time", "status"},
    {"start", "time", "status"},
    {"visit", "status"},
    {"value"},
    {"value", "status"},
    {"value", "qualifier"},
)


@attrs.frozen(kw_only=True)
class Options:
    """`columns` maps each role that is used, such as "left" or "count", to its column's name."""

    columns: Mapping[str, str]
    covariates: Formula | None
    formula_text: str | None  # None where the covariates came as a list
    extra: Mapping[str, str]
    where: Mapping[str, list[Any]]
    reference: Any
    groups: list[Any] | None
    exact_labels: bool
    drop_missing: bool
    scheme: str | None
    coding: str | None
    codes: Meanings | None
    limit: float | None  # one for all rows
    brackets: str | None
    origin_date: str | None
    unit: str | None
    date_order: str | None
    decimal: str | None
    measurement: str | None = None

    def __attrs_post_init__(self) -> None:
        roles = self.columns.keys()
        _require_companion("qualifier", self.columns.get("qualifier"), "value", "value" in roles)
        if roles & set().union(*_LAYOUTS) not in _LAYOUTS:
            raise DataError(
                "name the columns of the measurement in one way: left=... with right=..., or time=... with "
                "status=..., or visit=... with status=..., or value=..."
            )
        if not isinstance(self.measurement, str | None):
            raise DataError(f"measurement must be a name such as 'age (years)', not {self.measurement!r}")
        _require_choice("coding", self.coding, CODINGS)
        _require_choice("brackets", self.brackets, BRACKETS)
        _require_choice("unit", self.unit, UNITS)
        _require_choice("date_order", self.date_order, DATE_ORDERS)
        _require_choice("decimal", self.decimal, (".", ","))
        _require_companion("reference", self.reference, "group", "group" in roles)
        _require_companion("groups", self.groups, "group", "group" in roles)
        _require_companion("coding", self.coding, "status", "status" in roles)
        _require_companion("codes", self.codes, "status", "left" not in roles)
        _require_companion("brackets", self.brackets, "value", "value" in roles)
        _require_companion("date_order", self.date_order, "origin", self.has_origin)
        _require_companion("start", self.columns.get("start"), "id", "id" in roles)
        _require_companion("visit", self.columns.get("visit"), "id", "id" in roles)
        limit = self.columns.get("limit", self.limit)
        _require_companion("limit", limit, "value", not (roles & {"left", "start", "visit"} or self.has_origin))
        if self.coding is not None and self.codes is not None:
            raise DataError("coding=... and codes=... both say what the status means: give one of them")
        if self.extra and (self.scheme is None or self.scheme in BUILTIN_SCHEMES):
            raise DataError("extra=... needs a plugin's scheme=...: the built-in schemes would ignore the column")

    @property
    def has_origin(self) -> bool:
        return "origin" in self.columns or self.origin_date is not None

    @property
    def has_nondetects(self) -> bool:
        """Whether X below a value is a non-detect, and not an event before a visit."""
        if "status" not in self.columns or self.coding in ("left", "nondetect"):
            return True
        return "visit" not in self.columns and EQUAL in (self.codes or {}).values()

    @property
    def covariate_columns(self) -> list[str]:
        return [] if self.covariates is None else self.covariates.columns

    @property
    def wanted(self) -> list[str]:
        return list(dict.fromkeys([*self.columns.values(), *self.extra.values(), *self.covariate_columns, *self.where]))


def as_formula(covariates: Any) -> Formula | None:
    if isinstance(covariates, str):
        return Formula.parse(covariates)
    if isinstance(covariates, Mapping) or hasattr(covariates, "columns") or not isinstance(covariates, Iterable | None):
        raise DataError(f"covariates must be a list of column names or a formula, not a {type(covariates).__name__}")
    names = [] if covariates is None else [str(name) for name in covariates]
    return Formula.of_columns(dict.fromkeys(names)) if names else None


def as_groups(groups: Any) -> list[Any] | None:
    if isinstance(groups, str) or not isinstance(groups, Iterable | None):
        raise DataError(f"groups must be a list of labels, not {groups!r}")
    return None if groups is None else list(groups)


def as_extra(extra: Any) -> dict[str, str]:
    if not isinstance(extra, Mapping | None):
        raise DataError(f"extra must map names to columns, not be a {type(extra).__name__}")
    return {name: str(column) for name, column in (extra or {}).items()}


def as_conditions(where: Any) -> dict[str, list[Any]]:
    """The values to keep in each column, from a mapping or from text such as "PARAMCD=OS"."""
    if isinstance(where, str) and "=" in where:
        where = dict([where.split("=", 1)])
    if not isinstance(where, Mapping | None):
        raise DataError(f"where must map columns to the values to keep, not be {quoted(where)}")
    return {
        str(name): list(values) if isinstance(values, Iterable) and not isinstance(values, str | bytes) else [values]
        for name, values in (where or {}).items()
    }


def limit_number(limit: Any) -> float | None:
    """The limit if it is a number, and None if it names a column."""
    if limit is None:
        return None
    if isinstance(limit, bool) or not isinstance(limit, str | Real):
        raise DataError(f"limit must be a column's name or a number, not {limit!r}")
    try:
        number = float(str(limit).replace(",", ".") if str(limit).startswith("0,") else str(limit))
    except ValueError:
        return None
    if not math.isfinite(number):
        raise DataError(f"limit must be finite, not {limit!r}")
    return number


def origin_date(origin: Any) -> str | None:
    """The origin in ISO form if it is a date, and None if it names a column."""
    if isinstance(origin, date):
        return origin.isoformat()
    if origin is None or not looks_like_date(str(origin)):
        return None
    if not is_iso_date(str(origin)):
        raise DataError(f"origin: write the date {origin!r} with the year first, as in 2024-01-31")
    return str(origin)


def _require_companion(name: str, value: Any, companion: str, is_there: bool) -> None:
    if value is not None and not is_there:
        raise DataError(f"{name}=... applies only with {companion}=...")


def _require_choice(name: str, value: str | None, choices: Collection[str]) -> None:
    if value is not None and value not in list(choices):
        raise DataError(f"{name}: {value!r} is not one of {', '.join(map(repr, choices))}")
