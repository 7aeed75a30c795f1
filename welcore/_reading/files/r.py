"""R's .rds and .rda files, through rdata, which parses them without running anything."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, date, datetime, timedelta
from functools import partial
from typing import Any, NamedTuple

import attrs
import numpy as np

from welcore._data.errors import DataError
from welcore._reading.files.content import optional_library, reading_as
from welcore._reading.frames import as_column
from welcore._reading.groups import listed, quoted
from welcore._reading.header import Header
from welcore._reading.table import Column, Table, refuse_too_many_rows

_WORKSPACE = re.compile(rb"RD[XAB][23]\n")
_ONE_OBJECT = b"X\n\0\0\0"
_EPOCH = datetime(1970, 1, 1)
_SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": 86400, "weeks": 604800}
# A Surv object's rows as R prints them, for each type and status.
_SURVIVAL = {
    "right": ("{0!r}+", "{0!r}"),
    "left": ("{0!r}-", "{0!r}"),
    "interval": ("{0!r}+", "{0!r}", "{0!r}-", "({0!r}, {1!r}]"),
}


class _Object(NamedTuple):
    """A value that has a class in R."""

    value: Any
    attributes: Mapping[str, Any]

    def is_a(self, name: str) -> bool:
        return name in list(self.attributes.get("class", ()))


class _AnyClass(dict[str, Any]):
    """rdata's table of constructors. It keeps each object as it is, so that an unused one cannot fail or warn."""

    def get(self, key: str, default: Any = None) -> Any:
        return _Object


def is_r_data(data: bytes) -> bool:
    return data.startswith(_ONE_OBJECT) or _WORKSPACE.match(data) is not None


def read_r_data(data: bytes, wanted: Sequence[str], sheet: str | None, encoding: str | None) -> Table:
    rdata = optional_library("rdata", "r", "a file of R")
    is_workspace = not data.startswith(_ONE_OBJECT)
    with reading_as("data of R", "save the data frame alone, with saveRDS"):
        parsed = rdata.parser.parse_data(
            data, extension=".rda" if is_workspace else ".rds", altrep_constructor_dict=_bounded(rdata)
        )
        encoding = encoding or parsed.extra.encoding or "utf-8"
        convert = partial(rdata.conversion.convert, constructor_dict=_AnyClass(), default_encoding=encoding)
        objects = _members(parsed.object, convert) if is_workspace else {"": parsed.object}
        # A workspace also holds functions and fitted models, not all of which rdata can convert.
        frames = {name: convert(item) for name, item in objects.items() if "data.frame" in _classes(item, convert)}
        frame = _frame_with(wanted, frames, sheet)
        return _header(frame, wanted).table(lambda name, _: _column(name, frame.value[name]))


def _bounded(rdata: Any) -> dict[bytes, Any]:
    """R stores 1:n as three numbers, whatever n is."""
    usual = rdata.parser.DEFAULT_ALTREP_MAP

    def expand(name: bytes, state: Any) -> Any:
        refuse_too_many_rows(int(state.value[0]))
        return usual[name](state)

    return {**usual, **{name: partial(expand, name) for name in (b"compact_intseq", b"compact_realseq")}}


def _members(node: Any, convert: Callable[[Any], Any]) -> dict[str, Any]:
    """The items of one of R's linked lists, by name and not yet converted."""
    members = {}
    while node is not None and node.tag is not None:
        members[str(convert(node.tag))] = node.value[0]
        node = node.value[1]
    return members


def _classes(item: Any, convert: Callable[[Any], Any]) -> list[str]:
    classes = _members(item.attributes, convert).get("class")
    return [] if classes is None else _listed(convert(classes))


def _header(frame: _Object, wanted: Sequence[str]) -> Header:
    return Header(0, list(map(str, frame.attributes["names"])), wanted)


def _frame_with(wanted: Sequence[str], frames: Mapping[str, _Object], sheet: str | None) -> _Object:
    """The named data frame, or else the only one that has the wanted columns."""
    if not frames:
        raise DataError("the file of R holds no data frame")
    if sheet is not None:
        if sheet not in frames:
            raise DataError(f"there is no data frame {quoted(sheet)}; the file holds {listed(frames)}")
        return frames[sheet]
    complete = [name for name, frame in frames.items() if _header(frame, wanted).is_complete]
    if len(complete) > 1:
        raise DataError(f"the data frames {listed(complete)} all have these columns: pick one with sheet=...")
    return max(frames.values(), key=lambda frame: _header(frame, wanted).merit)


def _column(name: str, vector: Any) -> Column:
    vector = vector if isinstance(vector, _Object) else _Object(vector, {})
    about = vector.attributes
    values, labels = _listed(vector.value), {}
    if vector.is_a("factor"):
        levels = _listed(about["levels"])
        labels = {level: level for level in levels if level is not None}
        values = [None if code is None else levels[code - 1] for code in values]
    elif vector.is_a("haven_labelled"):  # as imported from SAS, Stata or SPSS
        named = about.get("labels")
        labels = {} if named is None else dict(sorted(zip(_listed(named), _listed(named[named.dims[0]]), strict=True)))
        values = [None if _is_declared_missing(value, about) else value for value in values]
    elif vector.is_a("Surv") and str(about["type"][0]) in _SURVIVAL:
        forms = _SURVIVAL[str(about["type"][0])]
        values = [None if np.isnan(row).any() else forms[int(row[-1])].format(*row) for row in values]
    elif vector.is_a("integer64"):  # held in the bits of doubles
        values = np.ma.masked_equal(np.asarray(vector.value).view(np.int64), np.iinfo(np.int64).min).tolist()
    elif convert := _time_converter(vector):
        values = [convert(value) if value is not None and math.isfinite(value) else value for value in values]
    return attrs.evolve(as_column(name, values, "row {}", first=1), labels=labels)


def _listed(vector: Any) -> list[Any]:
    """With None for NA. A vector with names or dimensions comes as an xarray."""
    return vector if isinstance(vector, list) else list(getattr(vector, "values", vector).tolist())


def _is_declared_missing(value: Any, about: Mapping[str, Any]) -> bool:
    bounds = about.get("na_range")
    return value in _listed(about.get("na_values", [])) or (bounds is not None and bounds[0] <= value <= bounds[1])


def _time_converter(vector: _Object) -> Callable[[float], date | timedelta] | None:
    if vector.is_a("Date"):
        return lambda days: _EPOCH.date() + timedelta(days=days)
    if vector.is_a("difftime"):
        return lambda count: timedelta(seconds=count * _SECONDS[str(vector.attributes["units"][0])])
    if vector.is_a("POSIXct"):
        # R's readers mark a time that has no zone as UTC.
        has_zone = _listed(vector.attributes.get("tzone", []))[:1] != ["UTC"]
        return lambda seconds: _EPOCH.replace(tzinfo=UTC if has_zone else None) + timedelta(seconds=seconds)
    return None
