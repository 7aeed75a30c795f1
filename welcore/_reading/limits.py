"""Non-detects whose limit is not in their own cell."""

import math
from typing import NamedTuple

import numpy as np

from welcore._data.errors import DataError
from welcore._data.frozen import Bools, Floats
from welcore._reading.codes import BELOW, EQUAL, code_of
from welcore._reading.groups import listed
from welcore._reading.notation import Notation
from welcore._reading.table import Column

# What is commonly put in place of a non-detect, as a share of its limit; and how far rounding may move that.
_STAND_INS = 0, 1 / 2, 1 / math.sqrt(2)
_ROUNDING = 0.06


class Limited(NamedTuple):
    values: Floats
    relations: Floats
    doubts: list[str]


def apply_limits(cells: Notation, values: Floats, relations: Floats, limits: Floats, *, is_marked: bool) -> Limited:
    """Give the limit to each censored row that has no value, or only a stand-in for one.

    Unless `is_marked`, nothing in the table says which rows are non-detects: then they are those with a stand-in,
    or else the blank ones.
    """
    column, doubts = cells.low, []
    unsigned = np.isnan(cells.relations)  # a cell such as <0.5 states its own limit
    blank, stand_in = np.isnan(values), unsigned & _is_stand_in(values, limits)
    if not is_marked:
        has_stand_ins = stand_in.any() and stand_in[values < limits].all()
        found = stand_in if has_stand_ins else blank & ~np.isnan(limits)
        relations = np.where(found, BELOW, relations)
        if not found.any() and (values <= limits).any():
            doubts.append(column.about(values <= limits, "is read as measured, though it is not above its limit"))
        elif found.any() and not has_stand_ins and not np.isnan(limits[~blank]).all():
            doubts.append(column.about(found, "is read as a non-detect, and not as a missing value"))

    below = relations < EQUAL
    replaced = below & (stand_in if stand_in[below].all() else stand_in & (values == 0))
    if replaced.any():
        doubts.append(column.about(replaced, "is taken for a stand-in, and read as below its limit"))
    taken = replaced | (blank & (below | (relations > EQUAL)))
    kept = below & unsigned & ~taken & (values < limits)
    if kept.any() and not taken.any():
        doubts.append(column.about(kept, "is read as the non-detect's own limit, though limit=... gives a higher one"))
    if len(np.unique(limits[taken])) == 1:
        doubts += _check_one_limit(column, taken & blank, below)
    return Limited(np.where(taken, limits, values), relations, doubts)


def _is_stand_in(values: Floats, limits: Floats) -> Bools:
    with np.errstate(all="ignore"):
        shares = values / limits
    near: Bools = np.logical_or.reduce([np.abs(shares - share) <= _ROUNDING * share for share in _STAND_INS])
    return near & (limits > 0)


def _check_one_limit(column: Column, rows: Bools, below: Bools) -> list[str]:
    """One number cannot be both ends of the range, nor the limits of both detection and quantification."""
    if (rows & below).any() and (rows & ~below).any():
        raise DataError(
            f"{column.where(int((rows & ~below).argmax()))} is above the range, but has the limit of the non-detects: "
            "give each row its own, with a column in limit=..."
        )
    cells = column.written or column.cells
    words = sorted({str(cells[row]).strip() for row in np.flatnonzero(rows)})
    of_quantification = {"q" in code_of(word) for word in words if code_of(word)}
    if len(of_quantification) < 2:
        return []
    return [f"{listed(words)} may mean different limits, but are read with one: limit=... can name a column of them"]
