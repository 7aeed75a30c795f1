"""`read_samples`: a file or a data frame to one sample for each group."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np

from welcore._data.errors import DataError, warn
from welcore._data.frozen import Bools, Ints
from welcore._data.sample import Sample, with_lines
from welcore._reading.groups import Samples, quoted
from welcore._reading.labels import MISSING, NOT_PICKED, Groups, read_groups
from welcore._reading.layouts import Gap, Rows, read_rows
from welcore._reading.options import Options, origin_date, require_companion
from welcore._reading.sources import read_table
from welcore._reading.table import Column, Table

# The label of the one sample of a table with no group column.
UNGROUPED = "all"


def read_samples(
    source: Any,
    *,
    group: str | None = None,
    reference: Any = None,
    groups: Sequence[Any] | None = None,
    exact_labels: bool = False,
    left: str | None = None,
    right: str | None = None,
    time: str | None = None,
    status: str | None = None,
    coding: str | None = None,
    value: str | None = None,
    brackets: str | None = None,
    count: str | None = None,
    scheme: str | None = None,
    extra: Mapping[str, str] | None = None,
    origin: str | date | None = None,
    unit: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    drop_missing: bool = False,
) -> Samples:
    """Read a table into `{label: Sample}`, the reference group first. Labels are text.

    `source` is the path of a text file or a workbook, an open file, a pandas or polars frame, or a mapping of columns.
    The measurement is in `left` and `right`, or `time` and `status` under a `coding`, or one column `value` with
    cells such as <0.5 and (3, 7]. `group` and `count` name the columns of labels and of numbers of subjects, and
    `groups` picks some of the labels. `extra` maps the names that a plugin's `scheme` needs to columns. Dates are
    measured from `origin`, a column or a date, in `unit`.

    The other keywords settle what a file leaves ambiguous: a `DataError` names the one that is needed. A row with a
    missing value is an error too, unless `drop_missing` is set. docs/data.md has the details.
    """
    require_companion("reference", reference, "group", group is not None)
    require_companion("groups", groups, "group", group is not None)
    if isinstance(groups, str) or not isinstance(groups, Iterable | None):
        raise DataError(f"groups must be a list of labels, not {groups!r}")
    if not isinstance(extra, Mapping | None):
        raise DataError(f"extra must map names to columns, not be a {type(extra).__name__}")
    start = origin_date(origin)
    roles = {"group": group, "left": left, "right": right, "time": time, "status": status, "value": value}
    roles |= {"count": count, "origin": None if start or origin is None else str(origin)}
    options = Options(
        columns={role: str(name) for role, name in roles.items() if name is not None},
        extra={name: str(column) for name, column in (extra or {}).items()},
        scheme=scheme,
        coding=coding.lower() if isinstance(coding, str) else coding,
        brackets=brackets,
        origin_date=start,
        unit=unit,
        date_order=date_order,
        decimal=decimal,
    )
    table = read_table(source, options.wanted, sheet=sheet, encoding=encoding, delimiter=delimiter)
    if count is None:
        _warn_of_counts(table.possible_counts)
    return _samples(table, options, reference, groups, exact_labels=exact_labels, drop_missing=drop_missing)


def _samples(
    table: Table,
    options: Options,
    reference: Any,
    groups: Iterable[Any] | None,
    *,
    exact_labels: bool,
    drop_missing: bool,
) -> Samples:
    columns, group = table.columns, options.columns.get("group")
    labels, codes, unpicked = Groups([UNGROUPED], np.zeros_like(columns[options.wanted[0]].lines), {})
    gaps = []
    if group is not None:
        picked = None if groups is None else list(groups)
        labels, codes, unpicked = read_groups(columns[group], reference, picked, exact=exact_labels)
        columns = {name: column.keep(codes != NOT_PICKED) for name, column in columns.items()}
        codes = codes[codes != NOT_PICKED]
        gaps.append(_label_gap(columns[group], codes == MISSING))
    rows = read_rows(columns, options, table.delimiter)
    first = columns[options.wanted[0]]
    dropped = _incomplete_rows(gaps + rows.gaps, first, drop=drop_missing)

    samples = Samples(dropped=int(dropped.sum()), unpicked=unpicked)
    for code, label in enumerate(labels):
        samples[label] = _sample(rows, np.flatnonzero((codes == code) & ~dropped), label, first, options.scheme)
    return samples


def _warn_of_counts(columns: Iterable[Column]) -> None:
    for column in columns:
        texts = {str(cell).strip() for cell in set(column.cells)} - {"", "NA"}
        numbers = {re.sub(r"[.,]0+$", "", text) for text in texts}
        if numbers - {"1"} and all(re.fullmatch(r"\d[\d,. ]*", number) for number in numbers):
            warn(
                f"column {quoted(column.name)} looks like counts, but each row is read as one subject: "
                f"if it is, pass count={column.name!r}"
            )


def _label_gap(column: Column, rows: Bools) -> Gap:
    if rows.any() and str(column.cells[rows.argmax()]).strip():
        return Gap(column, rows, "is a missing label, unless exact_labels=True makes it the name of a group")
    return Gap(column, rows)


def _incomplete_rows(gaps: Sequence[Gap], column: Column, *, drop: bool) -> Bools:
    incomplete: Bools = np.logical_or.reduce([gap.rows for gap in gaps])
    if not incomplete.any():
        return incomplete
    row, total = int(incomplete.argmax()), int(incomplete.sum())
    rows = "1 row with a missing value" if total == 1 else f"{total:,} rows with missing values"
    if not drop:
        gap = next(gap for gap in gaps if gap.rows[row])
        raise DataError(f"{gap.column.where(row)} {gap.problem}. To leave out the {rows}, pass drop_missing=True")
    if incomplete.all():
        raise DataError("every row has a missing value")
    warn(f"left out {rows}, {'at' if total == 1 else 'the first at'} {column.place.format(column.lines[row])}")
    return incomplete


def _sample(rows: Rows, chosen: Ints, label: str, column: Column, scheme: str | None) -> Sample:
    if not chosen.size:
        raise DataError(f"group {quoted(label)}: every row has a missing value")
    lines = column.lines[chosen]
    try:
        sample = Sample(
            rows.left[chosen],
            rows.right[chosen],
            counts=None if rows.counts is None else rows.counts[chosen],
            right_open=None if rows.right_open is None else rows.right_open[chosen],
            scheme=scheme,
            extra={name: values[chosen] for name, values in rows.extra.items()},
        )
    except DataError as error:
        # A sample counts its own rows, which are not the table's.
        problem = re.sub(
            r"row (\d+) \(counting from 0\)", lambda found: column.place.format(lines[int(found[1])]), str(error)
        )
        raise DataError(f"group {quoted(label)}: {problem}") from None
    return with_lines(sample, lines, column.place)
