"""Columns that the caller did not name, but which suggest that the table is being misread."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np

from welcore._data.frozen import Bools, Floats
from welcore._reading.codes import ABOVE, BELOW, TRUTH, code_of, qualifier_meaning
from welcore._reading.groups import label_key, listed, quoted
from welcore._reading.headings import Hint, suggests
from welcore._reading.labels import shown, spelling
from welcore._reading.names import unit_columns
from welcore._reading.numbers import is_number
from welcore._reading.options import Options
from welcore._reading.subjects import repeat_advice
from welcore._reading.table import Column, Table, is_missing


def overlooked(table: Table, options: Options, left: Floats, right: Floats) -> Iterator[str]:
    """At most one warning of each kind. The table and the ends hold only the rows that are used."""
    roles = options.columns.keys()
    kinds = [
        map(_mixed, _columns(table, Hint.ANALYTE)),
        map(_mixed, unit_columns(table, options)),
    ]
    if "count" not in roles:
        kinds.append(map(_counts, _columns(table, Hint.COUNT)))
    if not roles & {"id", "cluster"}:
        kinds.append(map(_repeats, _columns(table, Hint.SUBJECT)))
    if "value" in roles and not roles & {"status", "qualifier"}:
        flags = _columns(table, Hint.QUALIFIER, Hint.CENSORED)
        kinds.append(map(_flags, [column.keep(left == right) for column in flags]))
        kinds.append(map(_above_range, [column.keep(left == -np.inf) for column in flags]))
    for doubts in kinds:
        if doubt := next(filter(None, doubts), None):
            yield doubt


def nondetect_advice(table: Table, blank: Bools) -> str | None:
    """How to read rows with no value, if other columns suggest that they are non-detects."""
    qualifiers = [
        column
        for column in _columns(table, Hint.QUALIFIER, Hint.CENSORED)
        if any(qualifier_meaning(code) == BELOW for code in _codes(column.keep(blank)))
    ]
    limits = [column for column in _columns(table, Hint.LIMIT) if any(map(is_number, set(column.keep(blank).cells)))]
    if not qualifiers and not limits:
        return None
    evidence = qualifiers or limits
    options = [f"qualifier={column.name!r}" for column in qualifiers[:1]]
    options.append(f"limit={limits[0].name!r}" if limits else "limit=...")
    return f"Column {quoted(evidence[0].name)} suggests a non-detect: to read it so, pass {' and '.join(options)}"


def lost_by_unit(table: Table, met: Mapping[str, Bools]) -> Iterator[str]:
    """A non-detect often has no unit, so picking one would lose it. `met` has the rows that meet each condition."""
    for name in met:
        column = table.columns[name]
        if suggests(column.name, Hint.UNIT):
            others = [rows for other, rows in met.items() if other != name]
            lost = np.logical_and.reduce([column.flags(is_missing), ~met[name], *others])
            if lost.any():
                blank = f"{column.name}={spelling(column.cells[lost.argmax()])}"
                yield (
                    column.about(lost, "is left out, but may be a non-detect's") + f": to keep it, add where={blank!r}"
                )


def _columns(table: Table, *hints: Hint) -> list[Column]:
    return [column for column in table.unused if suggests(column.name, *hints)]


def _codes(column: Column) -> set[str]:
    return {code_of(column.labels.get(cell, cell)) for cell in set(column.cells)} - {""}


def _mixed(column: Column) -> str | None:
    texts = [shown(column, cell) for cell in dict.fromkeys(column.cells) if not is_missing(cell)]
    if len(set(map(label_key, texts))) < 2:
        return None
    problem = f"column {quoted(column.name)} holds {listed(texts)}, and their rows are pooled"
    if suggests(column.name, Hint.UNIT):
        return f"{problem}: keep one analyte with where=..., or convert the values to one unit"
    return f"{problem}: to keep one kind, pass where={f'{column.name}={texts[0]}'!r}"


def _counts(column: Column) -> str | None:
    texts = {str(cell).strip() for cell in set(column.cells)} - {"", "NA"}
    numbers = {re.sub(r"[.,]0+$", "", text) for text in texts}
    if not numbers - {"1"} or not all(re.fullmatch(r"\d[\d,. ]*", number) for number in numbers):
        return None
    return (
        f"column {quoted(column.name)} looks like counts, but each row is read as one subject: "
        f"if it is, pass count={column.name!r}"
    )


def _repeats(column: Column) -> str | None:
    repeated = [cell for cell, count in Counter(column.cells).items() if count > 1 and not is_missing(cell)]
    if not repeated:
        return None
    rows = column.flags(set(repeated).__contains__)
    return (
        f"column {quoted(column.name)} looks like an identifier, and repeats in {np.count_nonzero(rows):,} rows, such "
        f"as {quoted(shown(column, repeated[0]))}; but each row is read as one subject. {repeat_advice(column)}"
    )


def _above_range(column: Column) -> str | None:
    if marks := sorted(code for code in _codes(column) if qualifier_meaning(code) == ABOVE):
        problem = f"rows with {listed(marks)} in {quoted(column.name)} are read as non-detects"
        return f"{problem}: pass qualifier={column.name!r}"
    return None


def _flags(column: Column) -> str | None:
    codes = _codes(column)
    if marks := sorted(code for code in codes if qualifier_meaning(code)):
        advice = f"holds {listed(marks)}: if it qualifies them, pass qualifier={column.name!r}"
    elif suggests(column.name, Hint.CENSORED) and {TRUTH.get(code, code) for code in codes} == {"0", "1"}:
        advice = f"looks like a flag: if it marks censored ones, pass status={column.name!r}"
    else:
        return None
    return f"plain values are read as exact, but column {quoted(column.name)} {advice}"
