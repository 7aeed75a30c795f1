"""A resample's innermost intervals, its cells, and its rows restated on them."""

from typing import NamedTuple

from welcore_builtin.providers._arrays import Floats, Indices, Ints
from welcore_builtin.providers._kernels import Scratch, beyond, fill, kernel, unsigned
from welcore_builtin.providers._kernels.links import merge_links, sort_links

# With more cells, rows in random order spend their time waiting for memory.
_CELLS_IN_CACHE = 20_000


class Rows(NamedTuple):
    """Shares of the subjects, by the cells that their rows hold."""

    exact: Floats  # cell j alone
    below: Floats  # the cells up to and including j
    above: Floats  # the cells from j on
    start: Indices  # an inner row holds the cells from `start` up to but not including `stop`
    stop: Indices
    weight: Floats


@kernel
def find_cells(first: Ints, last: Ints, counts: Floats, cell_of: Indices, right_end: Indices) -> int:
    """The number of cells. Fills in the position of each one's `right_end`.

    `cell_of` gets, for each position, a cell that every row which holds the position holds too.
    """
    begins, ends = 1, 2
    marks = cell_of  # each is read before its place is needed
    fill(marks, 0)
    for i in range(len(counts)):
        marks[first[i]] |= begins * int(counts[i] > 0)
    for i in range(len(counts)):
        marks[last[i]] |= ends * int(counts[i] > 0)

    closed = is_open = 0
    for position in range(len(marks)):
        mark = int(marks[position])
        is_open |= mark & begins
        cell_of[position] = max(closed + is_open - 1, 0)
        right_end[closed] = position
        closes = is_open & (mark >> 1)
        closed += closes
        is_open -= closes
    return closed


@kernel
def restate_rows(first: Ints, last: Ints, counts: Floats, cell_of: Indices, cells: int, scratch: Scratch) -> Rows:
    """The result lives in the first 4 rows of floats and 2 of indices."""
    shares, weight = scratch.floats, scratch.floats[3]
    exact, below, above = shares[0][:cells], shares[1][:cells], shares[2][:cells]
    start, stop = scratch.indices[0], scratch.indices[1]
    for j in range(cells):
        exact[j] = below[j] = above[j] = 0.0
    inner, subjects = 0, 0.0
    for i in range(len(counts)):
        low, high, count = cell_of[first[i]], cell_of[last[i]], counts[i]
        is_inner = (low < high) & (low > 0) & (high < cells - 1)
        kind = unsigned((low < high) * (1 + (low > 0)))
        shares[kind][high if low == 0 else low] += count * (not is_inner)
        start[inner], stop[inner], weight[inner] = low, high + 1, count
        inner += is_inner & (count > 0)
        subjects += count

    inner = merge_links(start, stop, weight[:inner], cells, scratch.floats[4])
    if inner > 0 and cells > _CELLS_IN_CACHE:
        sort_links(start, stop, weight[:inner], cells, beyond(scratch, 4, 2))
    for j in range(cells):
        exact[j], below[j], above[j] = exact[j] / subjects, below[j] / subjects, above[j] / subjects
    for i in range(inner):
        weight[i] /= subjects
    return Rows(exact, below, above, start[:inner], stop[:inner], weight[:inner])


@kernel
def sparse_start(rows: Rows, masses: Floats, scratch: Scratch) -> None:
    """Put equal masses on few cells, such that every row holds one of them."""
    cells = len(masses)
    latest_start = scratch.indices[0][: cells + 1]  # among the inner rows that stop here
    fill(latest_start, 0)
    for i in range(len(rows.weight)):
        latest_start[rows.stop[i]] = max(latest_start[rows.stop[i]], rows.start[i])

    chosen = 0
    for j in range(cells):
        is_needed = (j == 0) | (j == cells - 1) | (rows.exact[j] > 0) | (latest_start[j + 1] > chosen)
        masses[j] = is_needed / cells
        chosen = j if is_needed else chosen
