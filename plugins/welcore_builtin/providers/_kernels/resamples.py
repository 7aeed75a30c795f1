"""The entry to the Newton solver. A plain NPMLE is a batch of one, with no start."""

from collections.abc import Callable

import numpy as np

from welcore_builtin.providers._arrays import TOLERANCE, Counts, Floats, Found, Indices, Ints
from welcore_builtin.providers._kernels import Scratch, beyond, fill, inlined, kernel
from welcore_builtin.providers._kernels.cells import Rows, find_cells, restate_rows, sparse_start
from welcore_builtin.providers._kernels.newton import maximise

# The deepest chain of kernels takes this many rows of working memory. Only what is used is ever mapped.
_FLOAT_ROWS, _INDEX_ROWS, _BAND_ROWS = 28, 9, 12


def launch(
    run: Callable[..., None], first: Ints, last: Ints, counts: Counts, size: int, start: tuple[Ints, Floats]
) -> tuple[Found, Floats]:
    """Each resample's atoms among `size` positions, and its optimality gap. `start` has positions and masses."""
    width = (len(first) + 64) | 8  # rows that lie a power of 2 apart would compete for the same cache lines
    scratch = np.empty((_FLOAT_ROWS, width)), np.empty((_INDEX_ROWS, width), np.uint32), np.empty(_BAND_ROWS * width)
    found, gaps = Found.empty(len(counts), min(len(first), size)), np.empty(len(counts))
    run(
        first, last, np.ascontiguousarray(counts, np.float64), *start, np.empty(size, np.uint32), *scratch, *found, gaps
    )
    return found, gaps


# The type and the dimensions of each argument of `entry`: first those that it only reads.
READS = "int64 1", "int64 1", "float64 2", "int64 1", "float64 1"
WRITES = "uint32 1", "float64 2", "uint32 2", "float64 1", "int64 1", "uint32 1", "float64 1", "float64 1"


def entry(
    first: Ints,
    last: Ints,
    counts: Floats,
    start_positions: Ints,
    start_masses: Floats,
    cell_of: Indices,
    floats: Floats,
    indices: Indices,
    band: Floats,
    atoms: Ints,
    positions: Indices,
    masses: Floats,
    gaps: Floats,
) -> None:
    scratch = Scratch(floats, indices, band)
    filled = 0
    for b in range(len(counts)):
        atoms[b], gaps[b] = 0, np.inf
        cells = find_cells(first, last, counts[b], cell_of, positions[filled:])
        if cells == 0:
            continue
        rows = restate_rows(first, last, counts[b], cell_of, cells, scratch)
        own = masses[filled : filled + cells]
        gaps[b] = _solve(rows, cell_of, start_positions, start_masses, own, beyond(scratch, 4, 2))
        if gaps[b] <= TOLERANCE:
            atoms[b] = _keep_atoms(positions[filled:], own)
            filled += atoms[b]


@inlined
def _solve(
    rows: Rows, cell_of: Indices, start_positions: Ints, start_masses: Floats, masses: Floats, scratch: Scratch
) -> float:
    """Fill in the `masses` and return their optimality gap. A warm start that fails is followed by a cold one."""
    is_warm = len(start_masses) > 0 and not _is_mostly_exact(rows)
    while True:
        if is_warm:
            fill(masses, 0.0)
            for k in range(len(start_masses)):
                masses[cell_of[start_positions[k]]] += start_masses[k]
        else:
            sparse_start(rows, masses, scratch)
        gap = maximise(rows, masses, scratch)
        if gap <= TOLERANCE or not is_warm:
            return gap
        is_warm = False


@kernel
def _is_mostly_exact(rows: Rows) -> bool:
    """Whether most cells have exact rows. Their own counts are then a better guide than any start."""
    exact_cells = 0
    for j in range(len(rows.exact)):
        exact_cells += rows.exact[j] > 0
    return 2 * exact_cells >= len(rows.exact)


@kernel
def _keep_atoms(positions: Indices, masses: Floats) -> int:
    atoms = 0
    for j in range(len(masses)):
        mass = masses[j]
        positions[atoms], masses[atoms] = positions[j], mass
        atoms += mass > 0
    return atoms
