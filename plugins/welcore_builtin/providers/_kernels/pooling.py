"""Isotonic regression of many resamples of current-status data, by pooling adjacent violators."""

import numpy as np
from numba import types

from welcore_builtin.providers._arrays import Floats, Ints
from welcore_builtin.providers._kernels import INT_TABLE, INTS, Indices, kernel
from welcore_builtin.providers._kernels.packing import tabulate

SIGNATURE = INTS, INT_TABLE, types.int64


@kernel
def pool_resamples(slots: Ints, counts: Ints, size: int) -> tuple[Ints, Floats]:
    """The positions in use out of `size`, and each resample's masses on them.

    A row in slot 2j + 1 says that X is at position j or below, and one in slot 2j + 2 that it is above.
    """
    resamples = len(counts)
    offsets = np.zeros(resamples + 1, np.int64)
    positions = np.empty(resamples * (len(slots) + 1), np.uint32)
    masses = np.empty(len(positions))
    for b in range(resamples):
        subjects = np.zeros(2 * size)
        for i in range(len(slots)):
            subjects[slots[i]] += counts[b, i]
        starts, yes, no = _runs(subjects)
        yes_before, no_before = 0.0, 1.0
        filled = offsets[b]
        for k in range(_pool(starts, yes, no)):
            # Over a common denominator, a step near 1 keeps its digits.
            step = (yes[k] * no_before - yes_before * no[k]) / ((yes[k] + no[k]) * (yes_before + no_before))
            positions[filled], masses[filled] = starts[k], step
            filled += step > 0
            yes_before, no_before = yes[k], no[k]
        offsets[b + 1] = filled
    return tabulate(offsets, positions, masses, size)


@kernel
def _runs(subjects: Floats) -> tuple[Indices, Floats, Floats]:
    """The first position and the subjects of each run of "yes, X is below" and then "no". It ends up in one block."""
    size = len(subjects) // 2
    subjects[2 * size - 1] = 1.0  # everyone is at the tail or below, which gives the tail the mass that is left
    starts, yes, no = np.empty(size + 1, np.uint32), np.empty(size + 1), np.empty(size + 1)
    run = 0
    run_yes = run_no = 0.0
    for position in range(size):
        below = subjects[2 * position + 1]
        is_new = (below > 0) & ((run_no > 0) | (run == 0))
        starts[run] = position
        run += is_new
        run_yes = run_yes * (not is_new) + below
        run_no = run_no * (not is_new) + (subjects[2 * position + 2] if position < size - 1 else 0.0)
        yes[run], no[run] = run_yes, run_no
    return starts[:run], yes[1 : run + 1], no[1 : run + 1]


@kernel
def _pool(starts: Indices, yes: Floats, no: Floats) -> int:
    """Pool runs, in place, into blocks whose shares of "yes" increase. Returns the number of blocks."""
    blocks = 0
    for k in range(len(starts)):
        start, block_yes, block_no = starts[k], yes[k], no[k]
        while blocks > 0 and yes[blocks - 1] * block_no >= block_yes * no[blocks - 1]:
            blocks -= 1
            start, block_yes, block_no = starts[blocks], block_yes + yes[blocks], block_no + no[blocks]
        starts[blocks], yes[blocks], no[blocks] = start, block_yes, block_no
        blocks += 1
    return blocks
