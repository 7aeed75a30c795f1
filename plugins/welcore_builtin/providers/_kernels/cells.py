"""A resample's innermost intervals, its cells, and its rows restated on them."""

from typing import NamedTuple

import numpy as np

from welcore_builtin.providers._arrays import Floats, Ints
from welcore_builtin.providers._kernels import Indices, kernel


class Rows(NamedTuple):
    """Shares of the subjects, by the cells that their rows hold."""

    exact: Floats  # cell j alone
    below: Floats  # the cells up to and including j
    above: Floats  # the cells from j on
    start: Indices  # any other row holds the cells from `start` up to but not including `stop`
    stop: Indices
    weight: Floats


@kernel
def find_cells(first: Ints, last: Ints, counts: Ints, size: int) -> tuple[Indices, Indices]:
    """The position of each cell's right end, and for each position a cell that every row holding it holds too."""
    begins = np.zeros(size, np.uint8)
    ends = np.zeros(size, np.uint8)
    for i in range(len(counts)):
        begins[first[i]] |= counts[i] > 0
        ends[last[i]] |= counts[i] > 0

    right_end = np.empty(size + 1, np.uint32)
    cell_of = np.empty(size, np.uint32)
    closed = is_open = 0
    for position in range(size):
        is_open |= int(begins[position] > 0)
        cell_of[position] = max(closed + is_open - 1, 0)
        right_end[closed] = position
        closes = is_open & int(ends[position] > 0)
        closed += closes
        is_open -= closes
    return right_end[:closed], cell_of


@kernel
def restate_rows(first: Ints, last: Ints, counts: Ints, cell_of: Indices, cells: int) -> Rows:
    shares = np.zeros(3 * cells)
    start = np.empty(len(counts), np.uint32)
    stop = np.empty(len(counts), np.uint32)
    weight = np.empty(len(counts))
    inner = subjects = 0
    for i in range(len(counts)):
        low, high, count = np.int64(cell_of[first[i]]), np.int64(cell_of[last[i]]), counts[i]
        is_inner = (low < high) & (low > 0) & (high < cells - 1)
        one_sided = cells + high if low == 0 else 2 * cells + low
        shares[low if low == high else one_sided] += count * (not is_inner)
        start[inner], stop[inner], weight[inner] = low, high + 1, count
        inner += is_inner & (count > 0)
        subjects += count

    if inner > cells * cells // 2:
        inner = _merge_equal(start[:inner], stop[:inner], weight[:inner], cells)
    for j in range(3 * cells):
        shares[j] /= subjects
    for i in range(inner):
        weight[i] /= subjects
    return Rows(
        shares[:cells], shares[cells : 2 * cells], shares[2 * cells :], start[:inner], stop[:inner], weight[:inner]
    )


@kernel
def _merge_equal(start: Indices, stop: Indices, weight: Floats, cells: int) -> int:
    """Add up equal rows at the front of the arrays, and return how many there are."""
    table = np.zeros(cells * cells)
    for i in range(len(weight)):
        table[start[i] * cells + stop[i]] += weight[i]
    distinct = 0
    for key in range(len(table)):
        if table[key] > 0:
            start[distinct], stop[distinct], weight[distinct] = key // cells, key % cells, table[key]
            distinct += 1
    return distinct


@kernel
def sparse_start(rows: Rows) -> Floats:
    """Equal masses on few cells, such that every row holds one of them."""
    cells = len(rows.exact)
    latest_start = np.zeros(cells + 1, np.uint32)  # among the inner rows that stop here
    for i in range(len(rows.weight)):
        latest_start[rows.stop[i]] = max(latest_start[rows.stop[i]], rows.start[i])

    masses = np.zeros(cells)
    chosen = 0
    for j in range(cells):
        if j == 0 or j == cells - 1 or rows.exact[j] > 0 or latest_start[j + 1] > chosen:
            masses[j] = 1.0
            chosen = j
    return masses
