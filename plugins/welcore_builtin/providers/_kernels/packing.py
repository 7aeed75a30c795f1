"""Lays out the resamples' atoms as one table, with a column for each position that some resample uses."""

import numpy as np

from welcore_builtin.providers._arrays import Floats, Ints
from welcore_builtin.providers._kernels import Indices, kernel


@kernel
def tabulate(offsets: Ints, positions: Indices, masses: Floats, size: int) -> tuple[Ints, Floats]:
    """Resample b has the atoms from `offsets[b]` to `offsets[b + 1]`. One that has none gets a row of NaN.

    The tail, at position `size - 1`, always has a column.
    """
    resamples = len(offsets) - 1
    column = np.zeros(size, np.uint32)
    column[size - 1] = 1
    for i in range(offsets[resamples]):
        column[positions[i]] = 1
    used = np.empty(size, np.int64)
    columns = 0
    for position in range(size):
        used[columns] = position
        is_used = column[position] > 0
        column[position] = columns
        columns += is_used

    table = np.zeros((resamples, columns))
    for b in range(resamples):
        for i in range(offsets[b], offsets[b + 1]):
            table[b, column[positions[i]]] = masses[i]
        if offsets[b] == offsets[b + 1]:
            for k in range(columns):
                table[b, k] = np.nan
    return used[:columns], table
