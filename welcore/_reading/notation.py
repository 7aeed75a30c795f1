"""One column as laboratories and R write it: <0.5, <=0.5, >120, 12+, 12-, (3, 7]."""

import re

import numpy as np

from welcore._data.frozen import Bools, Floats
from welcore._data.schemes import TIE_TOLERANCE
from welcore._reading.table import BadCellError, Cell, Column, plain_text

# Each cell is its two ends and its brackets. A limit is an interval with an infinite end.
Split = tuple[Cell, Cell, str]

_LIMIT = re.compile(r"(<=|=<|>=|=>|<|>|=) *([^<>=]*\d[^<>=]*)")
_SUFFIXED = re.compile(r"([^<>=]*\d) *([+-])")
_BELOW = {"<": "()", "<=": "(]", "=<": "(]"}
_ABOVE = {">": "(]", ">=": "[)", "=>": "[)"}


def split_column(column: Column) -> tuple[Column, Column, list[str]]:
    """The cells' left ends, their right ends and their brackets."""
    parsed = column.parse_distinct(_split, column.cells)
    rows = list(map(parsed.__getitem__, column.cells))
    return column.parts([row[0] for row in rows]), column.parts([row[1] for row in rows]), [row[2] for row in rows]


def _split(cell: Cell) -> Split:
    text = plain_text(cell) if isinstance(cell, str) else ""
    if not text:
        return cell, cell, "(]"
    if text[0] in "([]" and text[-1] in ")][":
        return _interval(text)
    if text[0] in "<>=" and (limit := _LIMIT.fullmatch(text)):
        sign, value = limit.groups()
        if sign in _BELOW:
            return -np.inf, value, _BELOW[sign]
        return (value, np.inf, _ABOVE[sign]) if sign in _ABOVE else (value, value, "(]")
    if text[-1] in "+-" and (suffixed := _SUFFIXED.fullmatch(text)):
        return (suffixed[1], np.inf, "(]") if suffixed[2] == "+" else (-np.inf, suffixed[1], "(]")
    return cell, cell, "(]"


def _interval(text: str) -> Split:
    # An interval has two ends, so a lone comma parts them even where the decimal mark is a comma too.
    for separator in ";", ", ", ",":
        ends = text[1:-1].split(separator)
        if len(ends) == 2:
            return ends[0], ends[1], ("[" if text[0] == "[" else "(") + ("]" if text[-1] == "]" else ")")
    raise BadCellError("is not an interval with two clear ends, such as (3, 7] or (3,5; 7]")


def is_among(values: Floats, ends: Floats) -> Bools:
    """Which values equal one of `ends`, up to rounding."""
    ends = np.append(np.unique(ends[np.isfinite(ends)]), np.nan)
    finite = np.where(np.isfinite(values), values, np.nan)
    margin = TIE_TOLERANCE * np.abs(finite)
    among: Bools = ends[np.searchsorted(ends, finite - margin)] <= finite + margin
    return among


def include_left_ends(left: Floats, right: Floats, right_open: Bools, rows: Bools) -> tuple[Floats, Floats, Bools]:
    """Restate X ≥ v, on these rows, as X > a value just below v.

    The step is wider than the tie rule, which would undo it. X < v takes the same step, or the two would overlap.
    """

    def just_below(ends: Floats) -> Floats:
        return ends - np.maximum(10 * TIE_TOLERANCE * np.abs(ends), np.finfo(np.float64).tiny)

    moved = right_open & is_among(right, left[rows])
    left, right = left.copy(), right.copy()
    left[rows], right[moved] = just_below(left[rows]), just_below(right[moved])
    return left, right, right_open & ~moved
