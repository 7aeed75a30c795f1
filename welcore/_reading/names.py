"""The measurement's name and unit, as far as the table gives them."""

import re

from welcore._data.sample import Measurement
from welcore._reading.headings import Hint, name_key, suggests, words
from welcore._reading.labels import shown
from welcore._reading.numbers import is_number
from welcore._reading.options import Options
from welcore._reading.table import Column, Table, is_missing

_NAME_AND_UNIT = re.compile(r"(.*\S)(?:\s+|(?=.*/))[(\[]([^()\[\]]+)[)\]]")
_END = r"(?:left|right|low|high|lower|upper|lo|hi|min|max|from|to|l|r)"
_END_WORD = re.compile(rf"^{_END}(?:[\s_.-]+|$)|[\s_.-]+{_END}$", re.IGNORECASE)
# Words in the heading of a column of units that do not say whose unit it is.
_GENERAL_WORDS = frozenset(
    {"unit", "units", "uom", "of", "code", "measure", "result", "value", "avalu", "lborresu", "lbstresu", "pcstresu"}
)


def find_measurement(table: Table, options: Options, time_unit: str | None) -> Measurement:
    """Unless the caller names it, two ends have the name that they share, as lead_low and lead_high do."""
    parts = [_split(column.name) for column in _measured(table, options)]
    names = {name if len(parts) == 1 else _END_WORD.sub("", name) for name, _ in parts}
    units = {unit for _, unit in parts if unit} or {
        shown(column, cell) for column in unit_columns(table, options, or_used=True) for cell in _units(column)
    }
    name = names.pop() if len(names) == 1 else None
    unit = min(units) if len(set(map(name_key, units))) == 1 else None
    if options.measurement is not None:
        name, stated_unit = _split(options.measurement)
        unit = stated_unit or unit
    return Measurement(name or ("time" if time_unit else "value"), time_unit or unit)


def unit_columns(table: Table, options: Options, *, or_used: bool = False) -> list[Column]:
    """The columns that give the measurement's own unit, and not that of a dose or a depth."""
    own = _GENERAL_WORDS.union(*(words(column.name) for column in _measured(table, options)))
    columns = [*table.unused, *(table.columns[name] for name in options.where if or_used)]
    return [
        column
        for column in columns
        if suggests(column.name, Hint.UNIT) and own.issuperset(words(column.name)) and _units(column)
    ]


def _measured(table: Table, options: Options) -> list[Column]:
    roles = "value", "time", "visit", "left", "right"
    return [table.columns[options.columns[role]] for role in roles if role in options.columns]


def _split(heading: str) -> tuple[str, str | None]:
    """Lead (µg/dl) has a unit, and log(lead) has none."""
    heading = " ".join(heading.split())
    found = _NAME_AND_UNIT.fullmatch(heading)
    return (found[1], found[2].strip()) if found else (heading, None)


def _units(column: Column) -> list[str]:
    return [str(cell) for cell in set(column.cells) if not is_missing(cell) and not is_number(cell)]
