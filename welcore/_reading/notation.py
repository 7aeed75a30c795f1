"""One column as laboratories and R write it: <0.5, ND<0.5, 0.5 U, ND, >120, 12+, 12-, (3, 7]."""

import math
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from welcore._data.frozen import Bools, Floats
from welcore._data.schemes import TIE_TOLERANCE
from welcore._reading.codes import (
    ABOVE,
    AT_LEAST,
    AT_MOST,
    BELOW,
    SIGNS,
    Meanings,
    code_of,
    qualifier_meaning,
)
from welcore._reading.table import BadCellError, Cell, Column, plain_text

# An interval's brackets as bits. Neither is set in (3, 7].
LEFT_INCLUDED, RIGHT_EXCLUDED = 1, 2

_SIGNS = SIGNS | {"=<": AT_MOST, "=>": AT_LEAST}
_SIGNED = re.compile(r"(<=|=<|>=|=>|<|>|=)([^<>=\d]*\d[^<>=]*)")
_NUMBER = r"[-+]?[.,]?\d(?:[\d.,]*\d)?(?:[eE][-+]?\d+)?"
_WORD_FIRST = re.compile(rf"(?P<word>[<>]? ?[A-Za-z][A-Za-z. -]{{0,40}}?) ?[(\[]? ?<? ?(?P<value>{_NUMBER}) ?[)\]]?")
_WORD_LAST = re.compile(rf"<? ?(?P<value>{_NUMBER}) ?\(?(?P<word>[A-Za-z.]+)\)?")


class _Parts(NamedTuple):
    low: Cell
    high: Cell
    relation: float = math.nan
    brackets: int = 0


class Notation(NamedTuple):
    """Each cell taken apart. A cell that is no interval has its one value at both ends, blank in a bare ND."""

    low: Column
    high: Column
    relations: Floats  # one of `codes.SIGNS`, and NaN where the cell has no sign
    brackets: NDArray[np.uint8]


def plain_notation(column: Column) -> Notation:
    """For a column that holds plain values only."""
    return Notation(column, column, np.full(len(column.cells), np.nan), np.zeros(len(column.cells), dtype=np.uint8))


def read_notation(column: Column, codes: Meanings) -> Notation:
    """`codes` explains letters beside a value that are not the usual ones."""
    cells = column.cells
    rows = [row for row, cell in enumerate(cells) if isinstance(cell, str) and not _is_plain(cell)]
    if not rows:
        return plain_notation(column)
    parsed = column.parse_distinct(lambda cell: _split(plain_text(str(cell)), codes), (cells[row] for row in rows))
    lows, highs = cells.copy(), cells.copy()
    _, _, relations, brackets = plain_notation(column)
    for row in rows:
        lows[row], highs[row], relations[row], brackets[row] = parsed[cells[row]]
    return Notation(column.parts(lows), column.parts(highs), relations, brackets)


def _is_plain(cell: str) -> bool:
    return not cell or (cell[0].isdigit() and cell[-1].isdigit())


def _split(text: str, codes: Meanings) -> _Parts:
    if len(text) > 1 and text[0] in "([]" and text[-1] in ")][":
        return _interval(text)
    if any(map(str.isalpha, text)) and (relation := _meaning(text, codes)):
        return _Parts("", "", relation)
    worded = _WORD_FIRST.fullmatch(text) or _WORD_LAST.fullmatch(text)
    if worded and (relation := _meaning(worded["word"], codes)) is not None:
        return _Parts(worded["value"], worded["value"], BELOW if "<" in text else relation)
    if signed := _SIGNED.fullmatch(text):
        return _Parts(signed[2], signed[2], _SIGNS[signed[1]])
    if text[-1:] in ("+", "-") and text[:-1].rstrip()[-1:].isdigit():
        return _Parts(text[:-1], text[:-1], ABOVE if text[-1] == "+" else AT_MOST)
    if worded and worded.re is _WORD_LAST and worded["word"].isupper() and len(worded["word"]) < 3:
        raise BadCellError(
            f"has the unknown qualifier {worded['word']!r}: if the value was measured, pass codes='{worded['word']}:='"
        )
    return _Parts(text, text)


def _meaning(word: str, codes: Meanings) -> int | None:
    code = code_of(word)
    return codes.get(code, qualifier_meaning(code))


def _interval(text: str) -> _Parts:
    # An interval has two ends, so a lone comma parts them even where the decimal mark is a comma too.
    ends = text[1:-1].split(";" if ";" in text else ", " if ", " in text else ",")
    if len(ends) != 2:
        raise BadCellError("is not an interval with two clear ends, as in (3, 7] or (3,5; 7]")
    return _Parts(ends[0], ends[1], brackets=LEFT_INCLUDED * (text[0] == "[") + RIGHT_EXCLUDED * (text[-1] != "]"))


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
