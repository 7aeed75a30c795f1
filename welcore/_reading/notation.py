"""One column as laboratories and R write it: <0.5, <=0.5, >120, 12+, 12-, (3, 7]."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from welcore._data.errors import DataError
from welcore._data.frozen import Bools, Floats
from welcore._data.schemes import TIE_TOLERANCE
from welcore._reading.table import Cell, Column, plain_text

# A cell's brackets as bits. Neither is set in (3, 7].
LEFT_INCLUDED, RIGHT_EXCLUDED = 1, 2

# A limit is an interval with an infinite end.
Split = tuple[Cell, Cell, int]

_LIMIT = re.compile(r"(<=|=<|>=|=>|<|>|=)([^<>=\d]*\d[^<>=]*)")
_BELOW = {"<": RIGHT_EXCLUDED, "<=": 0, "=<": 0}
_ABOVE = {">": 0, ">=": LEFT_INCLUDED | RIGHT_EXCLUDED, "=>": LEFT_INCLUDED | RIGHT_EXCLUDED}


def split_column(column: Column) -> tuple[Column, Column, NDArray[np.uint8]]:
    """The cells' left ends, their right ends and their brackets."""
    lows, highs, brackets = column.cells.copy(), column.cells.copy(), bytearray(len(column.cells))
    for row, cell in enumerate(column.cells):
        if isinstance(cell, str) and not (cell[:1].isdigit() and cell[-1].isdigit()) and (text := plain_text(cell)):
            split = _split(text)
            if split is None:
                raise DataError(f"{column.where(row)} is not an interval with two clear ends, as in (3, 7] or (3,5; 7]")
            lows[row], highs[row], brackets[row] = split
    return column.parts(lows), column.parts(highs), np.frombuffer(brackets, dtype=np.uint8)


def _split(text: str) -> Split | None:
    first, last = text[0], text[-1]
    if first in "([]" and last in ")][":
        # An interval has two ends, so a lone comma parts them even where the decimal mark is a comma too.
        ends = text[1:-1].split(";" if ";" in text else ", " if ", " in text else ",")
        brackets = LEFT_INCLUDED * (first == "[") + RIGHT_EXCLUDED * (last != "]")
        return (ends[0], ends[1], brackets) if len(ends) == 2 else None
    if first in "<>=" and (limit := _LIMIT.fullmatch(text)):
        sign, value = limit.groups()
        if sign in _BELOW:
            return -math.inf, value, _BELOW[sign]
        return (value, math.inf, _ABOVE[sign]) if sign in _ABOVE else (value, value, 0)
    if last in "+-" and text[:-1].rstrip()[-1:].isdigit():
        return (text[:-1], math.inf, 0) if last == "+" else (-math.inf, text[:-1], 0)
    return text, text, 0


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
