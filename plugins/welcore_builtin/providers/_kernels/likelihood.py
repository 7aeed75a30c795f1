"""The derivatives of the mean log-likelihood, and the optimality gap."""

from typing import NamedTuple

import numpy as np

from welcore_builtin.providers._arrays import Floats
from welcore_builtin.providers._kernels import Scratch, fill, kernel
from welcore_builtin.providers._kernels.cells import Rows
from welcore_builtin.providers._kernels.information import Information

# Stands in for a probability of 0, so that a row of weight 0 adds nothing without a branch.
_TINY = 1e-100
# No row's weight is above its probability at the maximum. One this far above has in effect lost it all.
_STARVED = 1e6
# An atom is in doubt if the gradient at it would change by less than this without it.
_DOUBTFUL = 1e-7


class Point(NamedTuple):
    masses: Floats
    slope: Floats  # the gradient less 1: at the maximum it is at most 0, and 0 wherever there is mass
    information: Information


@kernel
def point_at(rows: Rows, masses: Floats, scratch: Scratch) -> Point:
    """A point that is yet to be evaluated. It lives in the first 4 rows of floats."""
    cells, floats = len(masses), scratch.floats
    link = floats[3][: len(rows.weight)]
    return Point(masses, floats[0][:cells], Information(floats[1][:cells], floats[2], rows.start, rows.stop, link))


@kernel
def evaluate(rows: Rows, point: Point, scratch: Scratch) -> bool:
    """Bring the derivatives up to date with the masses. False if some row is all but impossible under them."""
    masses, slope, (path, ground, start, stop, link) = point
    cells = len(masses)
    rounded, lost = scratch.floats[0], scratch.floats[1]
    change = scratch.floats[2]  # of the gradient from one cell to the next, apart from the exact rows
    _accumulate(masses, rounded, lost)
    starved = False

    change[0] = ground[0] = 0.0
    for j in range(cells):
        inverse = 1 / (rounded[j + 1] + _TINY)
        ratio = rows.below[j] * inverse
        change[j + 1] = -ratio
        ground[j + 1] = ratio * inverse
        starved |= ratio > _STARVED

    total, total_lost = rounded[cells], lost[cells]
    running = -1.0
    for j in range(cells):
        running -= change[j + 1]
    for j in range(cells):
        inverse = 1 / ((total - rounded[j]) + (total_lost - lost[j]) + _TINY)
        ratio = rows.above[j] * inverse
        change[j] += ratio
        ground[j] += ratio * inverse
        starved |= ratio > _STARVED

    for i in range(len(link)):
        low, high = start[i], stop[i]
        inverse = 1 / ((rounded[high] - rounded[low]) + (lost[high] - lost[low]) + _TINY)
        ratio = rows.weight[i] * inverse
        change[low] += ratio
        change[high] -= ratio
        link[i] = ratio * inverse
        starved |= ratio > _STARVED

    for j in range(cells):
        running += change[j]
        slope[j] = running
    for j in range(cells):
        inverse = 1 / (masses[j] + _TINY)
        ratio = rows.exact[j] * inverse
        # At the maximum the ratio equals -slope, the price of mass here. Newton's method is exact for this term if
        # the curvature is taken from the price, which saves a third of the steps.
        path[j] = min(max(-slope[j], ratio / 4), ratio * 4) * inverse
        slope[j] += ratio
        starved |= ratio > _STARVED
    return not starved


@kernel
def find_starved_cells(rows: Rows, point: Point, holders: Floats) -> None:
    """Fill in, for each cell, how many of the inner rows that hold it are all but impossible."""
    fill(holders, 0.0)
    for i in range(len(rows.weight)):
        if point.information.link[i] * rows.weight[i] > _STARVED * _STARVED:
            holders[rows.start[i]] += 1
            holders[rows.stop[i]] -= 1
    for j in range(len(holders) - 1):
        holders[j + 1] += holders[j]


@kernel
def _accumulate(masses: Floats, rounded: Floats, lost: Floats) -> None:
    """Cumulative sums and what rounding took from them: a mass of 1e-9 would otherwise keep 7 digits."""
    total = error = rounded[0] = lost[0] = 0.0
    for j in range(len(masses)):
        following = total + masses[j]
        taken = following - total
        error += (total - (following - taken)) + (masses[j] - taken)
        total = following
        rounded[j + 1], lost[j + 1] = total, error


@kernel
def optimality_gap(point: Point) -> float:
    gap = checksum = 0.0
    for j in range(len(point.masses)):
        slope = point.slope[j]
        gap = max(gap, max(slope, -slope * (point.masses[j] > 0)))
        checksum += slope
    return gap if checksum < np.inf else np.inf  # `max` would pass over a NaN


@kernel
def remove_doubtful_atoms(point: Point, scratch: Scratch) -> bool:
    """Empty the cells whose mass the gradient can hardly tell from none, and say whether there were any."""
    masses, _, (path, _, start, stop, link) = point
    removed = False
    for j in range(len(masses)):
        removed |= (masses[j] > 0) & (masses[j] < _DOUBTFUL)
    if not removed:
        return False

    change = scratch.floats[0][: len(masses) + 1]
    fill(change, 0.0)
    for i in range(len(link)):
        change[start[i]] += link[i]
        change[stop[i]] -= link[i]
    curvature, removed = 1.0, False
    for j in range(len(masses)):
        curvature += change[j]
        if masses[j] > 0 and masses[j] * (curvature + path[j]) < _DOUBTFUL:
            masses[j], removed = 0.0, True
    return removed
