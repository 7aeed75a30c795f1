"""The entry to the Newton solver. A plain NPMLE is a batch of one, with no start."""

import numpy as np
from numba import types

from welcore_builtin.providers._arrays import TOLERANCE, Floats, Ints
from welcore_builtin.providers._kernels import INT_TABLE, INTS, kernel
from welcore_builtin.providers._kernels.cells import find_cells, restate_rows, sparse_start
from welcore_builtin.providers._kernels.newton import maximise
from welcore_builtin.providers._kernels.packing import tabulate

SIGNATURE = INTS, INTS, INT_TABLE, types.int64, INTS, types.float64[::1]


@kernel
def solve_resamples(
    first: Ints, last: Ints, counts: Ints, size: int, start_positions: Ints, start_masses: Floats
) -> tuple[Ints, Floats, Floats]:
    """The positions in use out of `size`, each resample's masses on them, and each resample's optimality gap."""
    resamples = len(counts)
    offsets = np.zeros(resamples + 1, np.int64)
    positions = np.empty(resamples * len(first) + 1, np.uint32)
    found = np.empty(len(positions))
    gaps = np.empty(resamples)
    filled = 0
    for b in range(resamples):
        right_end, cell_of = find_cells(first, last, counts[b], size)
        gaps[b] = np.inf
        if len(right_end) > 0:
            rows = restate_rows(first, last, counts[b], cell_of, len(right_end))
            masses = np.zeros(len(right_end))
            if len(start_masses) > 0:
                for k in range(len(start_masses)):
                    masses[cell_of[start_positions[k]]] += start_masses[k]
                masses, gaps[b] = maximise(rows, masses)
            if gaps[b] > TOLERANCE:
                masses, gaps[b] = maximise(rows, sparse_start(rows))
            if gaps[b] <= TOLERANCE:
                for j in range(len(masses)):
                    positions[filled], found[filled] = right_end[j], masses[j]
                    filled += masses[j] > 0
        offsets[b + 1] = filled
    used, table = tabulate(offsets, positions, found, size)
    return used, table, gaps
