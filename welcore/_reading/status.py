"""The codings of a status column. Only 0/1 with 1 for the event goes without saying."""

import math
import re

import attrs
import numpy as np

from welcore._data.errors import DataError, warn
from welcore._data.frozen import Floats
from welcore._data.schemes import EXACT, LEFT_CENSORED, RIGHT_CENSORED
from welcore._reading.groups import label_key, listed, quoted
from welcore._reading.table import MISSING_WORDS, BadCellError, Cell, Column, plain_text


@attrs.frozen
class Coding:
    meaning: str
    kinds: dict[str, int]


def _flags(true: int, false: int) -> dict[str, int]:
    return dict.fromkeys(("1", "true", "t", "yes", "y"), true) | dict.fromkeys(("0", "false", "f", "no", "n"), false)


_EVENT_WORDS = dict.fromkeys(("event", "dead", "died"), EXACT) | dict.fromkeys(("censored", "alive"), RIGHT_CENSORED)

CODINGS = {
    "right": Coding("1 event, 0 right-censored", _flags(EXACT, RIGHT_CENSORED) | _EVENT_WORDS),
    "censored": Coding("1 right-censored, 0 event", _flags(RIGHT_CENSORED, EXACT)),
    "r": Coding("2 event, 1 right-censored", {"2": EXACT, "1": RIGHT_CENSORED}),
    "left": Coding("1 detected, 0 at or below the value", _flags(EXACT, LEFT_CENSORED)),
    "nondetect": Coding("1 at or below the value, 0 detected", _flags(LEFT_CENSORED, EXACT)),
    "current-status": Coding("1 event by then, 0 not yet", _flags(LEFT_CENSORED, RIGHT_CENSORED)),
    "doubly": Coding(
        "1 exact, 2 right-censored, 3 left-censored", {"1": EXACT, "2": RIGHT_CENSORED, "3": LEFT_CENSORED}
    ),
}

# Under such a heading, 1 often marks the rows that are not events.
_DOUBTFUL_NAME = re.compile(
    r"cens|cnsr|detect|alive|surviv(ed|or)|living|lost|below|current|(\b|_)(nd|bdl|blq|l?lo[dq])(\b|_)"
)


def read_status(column: Column, coding: str | None) -> Floats:
    """Each row's kind, and NaN where the status is missing."""
    coding = coding or _evident_coding(column)
    chosen = CODINGS[coding]

    def kind(cell: Cell) -> float:
        code = _code(cell)
        if code not in chosen.kinds and code not in MISSING_WORDS:
            raise BadCellError(f"is not a code of coding={coding!r} ({chosen.meaning})")
        return chosen.kinds.get(code, math.nan)

    return column.floats(kind)


def status_ends(time: Floats, kinds: Floats) -> tuple[Floats, Floats]:
    return np.where(kinds == LEFT_CENSORED, -np.inf, time), np.where(kinds == RIGHT_CENSORED, np.inf, time)


def _code(cell: Cell) -> str:
    key = label_key(plain_text(str(cell)).replace(",", "."))
    return key if isinstance(key, str) else f"{float(key):.15g}"


def _evident_coding(column: Column) -> str:
    code_of = {cell: _code(cell) for cell in dict.fromkeys(column.cells)}
    codes = set(code_of.values()) - MISSING_WORDS
    if codes <= _EVENT_WORDS.keys():
        return "right"
    if codes <= CODINGS["right"].kinds.keys() and not _DOUBTFUL_NAME.search(column.name.lower()):
        if codes == {"1"}:
            warn(
                f"column {quoted(column.name)} is 1 throughout, and is read as all events; coding=... can say otherwise"
            )
        return "right"

    fitting = [name for name, coding in CODINGS.items() if codes <= coding.kinds.keys()]
    choices = " or ".join(f"coding={name!r} ({CODINGS[name].meaning})" for name in fitting or CODINGS)
    if fitting:
        raise DataError(
            f"column {quoted(column.name)} holds {listed(sorted(codes))}, which is ambiguous: pass {choices}"
        )
    nearest = max(CODINGS.values(), key=lambda coding: sum(code_of[cell] in coding.kinds for cell in column.cells))
    row = next(row for row, cell in enumerate(column.cells) if code_of[cell] in codes - nearest.kinds.keys())
    competing = " A second kind of event has no coding: welcore does not model competing risks." * (codes == set("012"))
    raise DataError(
        f"{column.where(row)} fits no coding of the codes {listed(sorted(codes))}.{competing} Recode them for {choices}"
    )
