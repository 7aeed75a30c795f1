"""A table to samples: pick the rows, read the cells, deal with gaps, make one row of each subject, and split."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from welcore._data.errors import DataError, warn
from welcore._data.frozen import Bools, Ints
from welcore._data.sample import Reading, Sample, with_lines, with_names, with_reading
from welcore._reading.gaps import incomplete_rows
from welcore._reading.groups import Samples, quoted
from welcore._reading.labels import MISSING, NOT_PICKED, Groups, label_gap, read_groups, read_identifiers, rows_with
from welcore._reading.layouts import Rows, rows_from_ends, rows_from_values
from welcore._reading.names import find_measurement
from welcore._reading.notation import plain_notation, read_notation
from welcore._reading.options import Options
from welcore._reading.overlooked import lost_by_unit, overlooked
from welcore._reading.scale import Scale, find_scale
from welcore._reading.subjects import merge_periods, merge_visits, refuse_repeats
from welcore._reading.table import Column, Gap, Table
from welcore._reading.traits import DESIGN_KEYWORDS, Trait, Traits, holds_dates, read_traits

# The label of the one sample of a table with no group column.
UNGROUPED = "all"


def assemble(table: Table, options: Options) -> Samples:
    table, excluded = _keep_where(table, options)
    table, groups = _keep_groups(table, options)
    by_role = {role: table.columns[name] for role, name in options.columns.items()}
    rows, scale = _read_measurement(table, by_role, options)
    traits = read_traits(table.columns, by_role, scale, options)
    history = _read_history(by_role, scale)

    gaps = [label_gap(by_role["group"], groups.codes == MISSING)] if "group" in by_role else []
    gaps += [Gap(by_role["origin"], np.isnan(scale.origin))] if "origin" in by_role and scale.origin is not None else []
    gaps += [*rows.gaps, *(trait.gap for trait in (*traits, *history.values()))]
    # Without one of its periods, a subject might seem censored before its event.
    dropped = incomplete_rows(
        gaps, table, drop=options.drop_missing, units=history["id"] if "start" in history else None
    )
    fixed = [*traits, *([Trait(by_role["group"], groups.codes)] if "group" in by_role else [])]
    rows, kept = _one_row_each(rows, ~dropped, history, fixed, traits.extra, by_role)

    used = table.keep(~dropped)
    measurement = find_measurement(used, options, scale.unit)
    headings = {keyword: by_role[role].name for role, keyword in DESIGN_KEYWORDS.items() if role in by_role}
    samples = Samples(dropped=int(dropped.sum()), excluded=excluded, unpicked=groups.unpicked, legend=rows.legend)
    doubts = [*rows.doubts, *overlooked(used, options, rows.left[~dropped], rows.right[~dropped])]
    reading = _reading(samples, doubts, has_qualifiers="status" not in by_role)
    for code, label in enumerate(groups.labels):
        chosen = np.flatnonzero((groups.codes == code) & kept)
        sample = _sample(label, rows, traits, chosen, _any_column(table), options.scheme)
        samples[label] = with_reading(with_names(sample, measurement, headings), reading)
    for doubt in doubts:
        warn(doubt)
    return samples


def _reading(samples: Samples, doubts: Sequence[str], *, has_qualifiers: bool) -> Reading:
    left_out = {
        "for a missing value": samples.dropped,
        "by the conditions in where=": samples.excluded,
        "as their group was not picked": sum(samples.unpicked.values()),
    }
    counts = [f"left out {count:,} of the table's rows {why}" for why, count in left_out.items() if count]
    return Reading(tuple(filter(None, (samples.legend, *counts, *doubts))), samples.legend * has_qualifiers)


def _any_column(table: Table) -> Column:
    return next(iter(table.columns.values()))


def _keep_where(table: Table, options: Options) -> tuple[Table, int]:
    if not options.where:
        return table, 0
    met = {name: rows_with(table.columns[name], of, exact=options.exact_labels) for name, of in options.where.items()}
    kept = np.logical_and.reduce(list(met.values()))
    if not kept.any():
        raise DataError("where: no row meets all the conditions")
    for doubt in lost_by_unit(table, met):
        warn(doubt)
    return table.keep(kept), int((~kept).sum())


def _keep_groups(table: Table, options: Options) -> tuple[Table, Groups]:
    if "group" not in options.columns:
        return table, Groups([UNGROUPED], np.zeros_like(_any_column(table).lines), {})
    column = table.columns[options.columns["group"]]
    groups = read_groups(column, options.reference, options.groups, exact=options.exact_labels)
    picked = groups.codes != NOT_PICKED
    return table.keep(picked), groups._replace(codes=groups.codes[picked])


def _read_measurement(table: Table, by_role: Mapping[str, Column], options: Options) -> tuple[Rows, Scale]:
    def scale_of(*ends: Column) -> Scale:
        """One decimal mark and one order of dates hold for all the columns that are used."""
        extra = [table.columns[name] for name in options.extra.values()]
        measured = [*ends, *(by_role[role] for role in ("start", "limit") if role in by_role)]
        measured += [column for column in extra if holds_dates(column, options)]
        plain = [column for column in extra if not holds_dates(column, options)]
        plain += [by_role[role] for role in ("count", "weight") if role in by_role]
        plain += [table.columns[name] for name in options.covariate_columns]
        return find_scale(measured, plain, by_role.get("origin"), options, table.delimiter)

    if "left" in by_role:
        scale = scale_of(by_role["left"], by_role["right"])
        return rows_from_ends(by_role["left"], by_role["right"], scale), scale
    if "value" in by_role:
        cells = read_notation(by_role["value"], options.codes or {})
    else:
        cells = plain_notation(by_role.get("time") or by_role["visit"])
    scale = scale_of(cells.low) if cells.low is cells.high else scale_of(cells.low, cells.high)
    return rows_from_values(cells, by_role, scale, options), scale


def _read_history(by_role: Mapping[str, Column], scale: Scale) -> dict[str, Trait]:
    """The columns that tie a subject's rows together."""
    readers = {"id": read_identifiers, "start": scale.measure}
    return {role: Trait(by_role[role], read(by_role[role])) for role, read in readers.items() if role in by_role}


def _one_row_each(
    rows: Rows,
    kept: Bools,
    history: Mapping[str, Trait],
    fixed: Sequence[Trait],
    extra: Mapping[str, Trait],
    by_role: Mapping[str, Column],
) -> tuple[Rows, Bools]:
    if "visit" in by_role:
        return merge_visits(history["id"], rows, kept, fixed)
    if "start" in by_role:
        return merge_periods(history["id"], history["start"], rows, kept, fixed, extra)
    if "id" in by_role and not ("cluster" in by_role and by_role["cluster"].name == by_role["id"].name):
        refuse_repeats(history["id"], kept)
    return rows, kept


def _sample(label: str, rows: Rows, traits: Traits, chosen: Ints, column: Column, scheme: str | None) -> Sample:
    if not chosen.size:
        raise DataError(f"group {quoted(label)}: every row has a missing value")
    lines = column.lines[chosen]
    try:
        ends = rows.left[chosen], rows.right[chosen]
        sample = Sample(*ends, right_open=rows.right_open[chosen], scheme=scheme, **traits.keywords(chosen))
    except DataError as error:
        # A sample counts its own rows, which are not the table's.
        problem = re.sub(
            r"row (\d+) \(counting from 0\)", lambda found: column.place.format(lines[int(found[1])]), str(error)
        )
        raise DataError(f"group {quoted(label)}: {problem}") from None
    return with_lines(sample, lines, column.place)
