"""The derivatives of the mean log-likelihood, and the optimality gap."""

from typing import NamedTuple

import numpy as np

from welcore_builtin.providers._arrays import Floats
from welcore_builtin.providers._kernels import kernel
from welcore_builtin.providers._kernels.cells import Rows
from welcore_builtin.providers._kernels.information import Information

# Stands in for a probability of 0, so that a row of weight 0 adds nothing without a branch.
_TINY = 1e-100
# No row's weight is above its probability at the maximum. One this far above has in effect lost it all.
_STARVED = 1e6


class Point(NamedTuple):
    masses: Floats
    slope: Floats  # the gradient less 1: at the maximum it is at most 0, and 0 wherever there is mass
    information: Information
    starved: bool


@kernel
def evaluate(rows: Rows, masses: Floats) -> Point:
    cells = len(masses)
    rounded, lost = _cumulative(masses)
    slope, path, ground = np.empty(cells), np.empty(cells), np.empty(cells + 1)
    change = np.empty(cells + 1)  # of the gradient from one cell to the next, apart from the exact rows
    starved = False

    for j in range(cells):
        inverse = 1 / (masses[j] + _TINY)
        slope[j] = rows.exact[j] * inverse
        path[j] = slope[j] * inverse
        starved |= slope[j] > _STARVED

    running = change[0] = ground[0] = 0.0
    for j in range(cells):
        inverse = 1 / (rounded[j + 1] + _TINY)
        ratio = rows.below[j] * inverse
        change[j + 1] = -ratio
        ground[j + 1] = ratio * inverse
        running += ratio
    starved |= running > _STARVED

    total, total_lost = rounded[cells], lost[cells]
    for j in range(cells):
        inverse = 1 / ((total - rounded[j]) + (total_lost - lost[j]) + _TINY)
        ratio = rows.above[j] * inverse
        change[j] += ratio
        ground[j] += ratio * inverse
        starved |= ratio > _STARVED

    link = np.empty(len(rows.weight))
    for i in range(len(link)):
        start, stop = rows.start[i], rows.stop[i]
        inverse = 1 / ((rounded[stop] - rounded[start]) + (lost[stop] - lost[start]) + _TINY)
        ratio = rows.weight[i] * inverse
        change[start] += ratio
        change[stop] -= ratio
        link[i] = ratio * inverse
        starved |= ratio > _STARVED

    running -= 1
    for j in range(cells):
        running += change[j]
        slope[j] += running
    return Point(masses, slope, Information(path, ground, rows.start, rows.stop, link), starved)


@kernel
def _cumulative(masses: Floats) -> tuple[Floats, Floats]:
    """Cumulative sums and what rounding took from them: a mass of 1e-9 would otherwise keep 7 digits."""
    rounded, lost = np.empty(len(masses) + 1), np.empty(len(masses) + 1)
    total = error = rounded[0] = lost[0] = 0.0
    for j in range(len(masses)):
        following = total + masses[j]
        taken = following - total
        error += (total - (following - taken)) + (masses[j] - taken)
        total = following
        rounded[j + 1], lost[j + 1] = total, error
    return rounded, lost


@kernel
def optimality_gap(point: Point) -> float:
    gap = checksum = 0.0
    for j in range(len(point.masses)):
        slope = point.slope[j]
        gap = max(gap, abs(slope) if point.masses[j] > 0 else slope)
        checksum += slope
    return gap if checksum < np.inf and not point.starved else np.inf  # `max` would pass over a NaN


@kernel
def doubtful_atoms_removed(point: Point, threshold: float) -> tuple[Floats, int]:
    """The masses without the atoms whose loss changes their gradient by less than `threshold`, and their number."""
    masses, information = point.masses, point.information
    kept = np.empty(len(masses))
    curvature = np.zeros(len(masses) + 1)
    for i in range(len(information.link)):
        curvature[information.start[i]] += information.link[i]
        curvature[information.stop[i]] -= information.link[i]
    running = 0.0
    removed = 0
    for j in range(len(masses)):
        running += curvature[j]
        doubtful = masses[j] > 0 and masses[j] * (1 + running + information.path[j]) < threshold
        kept[j] = 0.0 if doubtful else masses[j]
        removed += doubtful
    return kept, removed
