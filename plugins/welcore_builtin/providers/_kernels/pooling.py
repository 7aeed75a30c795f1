"""Isotonic regression of many resamples of current-status data, as the slopes of a greatest convex minorant."""

from collections.abc import Callable

import numpy as np

from welcore_builtin.providers._arrays import Floats, Found, Indices, Ints
from welcore_builtin.providers._kernels import fill, kernel


def launch(run: Callable[..., None], slots: Ints, counts: Ints, size: int) -> Found:
    """Each resample's atoms among `size` positions.

    A row in slot 2j + 1 says yes, X is at position j or below. One in slot 2j + 2 says no.
    """
    found = Found.empty(len(counts), size)
    run(slots, np.ascontiguousarray(counts, np.int64), np.empty((3, 2 * size + 1), np.int64), *found)
    return found


# The type and the dimensions of each argument of `entry`: first those that it only reads.
READS = "int64 1", "int64 2"
WRITES = "int64 2", "int64 1", "uint32 1", "float64 1"


def entry(slots: Ints, counts: Ints, scratch: Ints, atoms: Ints, positions: Indices, masses: Floats) -> None:
    subjects, yes, no = scratch[0], scratch[1], scratch[2]
    filled = 0
    for b in range(len(counts)):
        drawn = counts[b]
        fill(subjects, 0)
        for i in range(len(slots)):
            subjects[slots[i]] += drawn[i]
        subjects[-2] = 1  # a last yes gives the tail the mass that is left
        corners = _find_corners(subjects, positions[filled:], yes, no)
        atoms[b] = _keep_convex(corners, positions[filled:], yes, no)
        _find_steps(yes, no, masses[filled : filled + atoms[b]])
        filled += atoms[b]


@kernel
def _find_corners(subjects: Ints, positions: Indices, yes: Ints, no: Ints) -> int:
    """The number of positions at which a yes follows a no, or comes first. Only there can the cdf step.

    Fills in these `positions`, and the answers of each kind before each of them and in all.
    """
    corners = all_yes = all_no = 0
    no_at_last_yes = -1
    for position in range(len(subjects) // 2):
        positions[corners], yes[corners], no[corners] = position, all_yes, all_no
        said_yes = subjects[2 * position + 1]
        corners += (said_yes > 0) & (all_no > no_at_last_yes)
        no_at_last_yes = all_no if said_yes > 0 else no_at_last_yes
        all_yes += said_yes
        all_no += subjects[2 * position + 2]
    yes[corners], no[corners] = all_yes, all_no
    return corners


@kernel
def _keep_convex(corners: int, positions: Indices, yes: Ints, no: Ints) -> int:
    """Keep, in place, the corners between which the share of yes increases. Returns the number of those blocks."""
    top = 0
    for k in range(1, corners + 1):
        while top > 0 and (yes[top] - yes[top - 1]) * (no[k] - no[top]) >= (yes[k] - yes[top]) * (
            no[top] - no[top - 1]
        ):
            top -= 1
        top += 1
        positions[top], yes[top], no[top] = positions[k], yes[k], no[k]
    return top


@kernel
def _find_steps(yes: Ints, no: Ints, steps: Floats) -> None:
    """Differences of the blocks' shares, taken over a common denominator so that they keep their digits."""
    yes_before, no_before = 0, 1
    for k in range(len(steps)):
        block_yes, block_no = yes[k + 1] - yes[k], no[k + 1] - no[k]
        steps[k] = (block_yes * no_before - yes_before * block_no) / ((block_yes + block_no) * (yes_before + no_before))
        yes_before, no_before = block_yes, block_no
