"""Tables with several rows for one subject: a row for each visit, or for each period from a start to a stop."""

from collections.abc import Iterable, Mapping

import attrs
import numpy as np

from welcore._data.errors import DataError
from welcore._data.frozen import Bools, Floats, Ints
from welcore._reading.groups import listed, quoted
from welcore._reading.layouts import Rows
from welcore._reading.table import Column
from welcore._reading.traits import Trait

_ROUNDING = 1e-12


@attrs.frozen
class _Histories:
    """Rows in order of subject, and then of time."""

    subject: Trait
    rows: Ints

    @classmethod
    def of(cls, subject: Trait, kept: Bools, *times: Floats) -> "_Histories":
        rows = np.flatnonzero(kept)
        return cls(subject, rows[np.lexsort([*(time[rows] for time in reversed(times)), subject.values[rows]])])

    @property
    def is_first(self) -> Bools:
        names = self.subject.values[self.rows]
        return np.append(True, names[1:] != names[:-1])

    @property
    def steps(self) -> tuple[Ints, Ints]:
        """Each row that has a successor in its subject, and that successor."""
        goes_on = ~self.is_first[1:]
        return self.rows[:-1][goes_on], self.rows[1:][goes_on]

    def refuse(self, rows: Ints, problem: str, advice: str) -> None:
        if rows.size:
            column, names = self.subject.column, list(dict.fromkeys(self.subject.values[rows].tolist()))
            others = f" So too {listed(names[1:])}." if len(names) > 1 else ""
            place = column.place.format(column.lines[rows[0]])
            raise DataError(f"{place}: subject {quoted(names[0])} {problem}.{others} {advice}")

    def require_constant(self, traits: Iterable[Trait]) -> None:
        before, after = self.steps
        for trait in traits:
            self.refuse(
                after[trait.values[before] != trait.values[after]],
                f"changes in column {quoted(trait.column.name)}",
                "A group or a covariate must hold for the whole of a subject's follow-up",
            )

    def merged(self, rows: Rows, left: Floats, right: Floats) -> tuple[Rows, Bools]:
        """Each subject's ends, put in its first row; and which rows those are."""
        first = self.rows[self.is_first]
        lefts, rights, stands = rows.left.copy(), rows.right.copy(), np.zeros(len(rows.left), dtype=np.bool_)
        lefts[first], rights[first], stands[first] = left, right, True
        return attrs.evolve(rows, left=lefts, right=rights, right_open=np.zeros_like(stands)), stands


def refuse_repeats(subject: Trait, kept: Bools) -> None:
    histories = _Histories.of(subject, kept)
    histories.refuse(histories.steps[1], "has more than one row", repeat_advice(subject.column))


def repeat_advice(column: Column) -> str:
    return (
        f"For repeated measurements, pass cluster={column.name!r}. With id={column.name!r}, visit=... reads a row for "
        "each visit, and start=... reads start and stop rows. To keep only some rows, pass where=..."
    )


def merge_visits(subject: Trait, rows: Rows, kept: Bools, traits: Iterable[Trait]) -> tuple[Rows, Bools]:
    """X ∈ (the last negative visit, the first positive one]."""
    time, is_positive = _times(rows), rows.right < np.inf
    histories = _Histories.of(subject, kept, time, np.where(is_positive, 0.0, 1.0))
    before, after = histories.steps
    histories.refuse(
        after[is_positive[before] & ~is_positive[after]],
        "is negative after a positive visit, or on its day",
        "An event cannot be undone: correct or remove the visit that is wrong",
    )
    histories.require_constant(traits)
    starts = np.flatnonzero(histories.is_first)
    left = np.maximum.reduceat(np.where(is_positive, -np.inf, time)[histories.rows], starts)
    right = np.minimum.reduceat(np.where(is_positive, time, np.inf)[histories.rows], starts)
    return histories.merged(rows, left, right)


def merge_periods(
    subject: Trait, start: Trait, rows: Rows, kept: Bools, traits: Iterable[Trait], extra: Mapping[str, Trait]
) -> tuple[Rows, Bools]:
    """X is the last stop, or beyond it. A plugin that takes the start column gets each subject's entry."""
    stop = _times(rows)
    histories = _Histories.of(subject, kept, start.values, stop)
    before, after = histories.steps
    start.column.refuse(kept & (start.values > stop), "is after the row's stop")
    histories.refuse(
        np.flatnonzero(kept & (rows.left == -np.inf)), "is left-censored", "A period ends in the event, or without it"
    )
    histories.refuse(
        after[rows.right[before] < np.inf], "goes on after its event", "welcore takes one event for each subject"
    )
    histories.refuse(
        after[~np.isclose(start.values[after], stop[before], rtol=_ROUNDING, atol=0)],
        "does not start where its row before stopped",
        "Its periods must follow each other, without a gap or an overlap",
    )
    entries = [trait for trait in extra.values() if trait.column.name == start.column.name]
    histories.require_constant(trait for trait in traits if not any(trait is entry for entry in entries))
    first = histories.rows[histories.is_first]
    if not entries:
        histories.refuse(
            first[start.values[first] > start.values[first].min()],
            "enters later than others do",
            "For delayed entry, install the plugin welcore-truncation, and pass scheme='left-truncated' with the "
            f"column {quoted(start.column.name)} as its entry in extra=...",
        )
    last = histories.rows[np.roll(histories.is_first, -1)]
    return histories.merged(rows, rows.left[last], rows.right[last])


def _times(rows: Rows) -> Floats:
    return np.where(rows.right < np.inf, rows.right, rows.left)
