"""(3.11): the fitted distributions. Inside the window the model shares out the pooled mass; the rest stays put.

A mass goes back to its cell here, wherever the placement had put it.
"""

from collections.abc import Iterator

import attrs
import numpy as np

from welcore._data.distribution import Distribution
from welcore._data.frozen import Floats, Ints
from welcore._data.ranks import sort_distinct
from welcore._marginal.cells import Cells
from welcore._marginal.marginal import mix_strata
from welcore._weighted.solution import Solution

_UNDERFLOW = 1e-290  # what is left of a chance of 0


@attrs.frozen(eq=False)
class Departures:
    """G̃ − Ĝ of each group, as step functions with a row for each resample. Column j holds from `steps[j − 1]` on."""

    steps: Floats
    order: Ints
    solution: Solution

    @classmethod
    def of(cls, solution: Solution, *, as_placed: bool = False) -> "Departures":
        steps = np.concatenate([atoms.x if as_placed else atoms.right for atoms in solution.atoms])
        order = steps.argsort(kind="stable")
        return cls(steps[order], order, solution)

    def __iter__(self) -> Iterator[tuple[Floats, Floats]]:
        """For each group, the running sum of terms of (3.10), and the factor that turns it into G̃ − Ĝ."""
        shares = np.maximum(self.solution.shares, _UNDERFLOW)
        if len(shares) == 2:  # one group gains what the other loses
            summed = running_sums(self.solution.residual(1).take(self.order, axis=1))
            yield from ((summed, -1 / shares[0]), (summed, 1 / shares[1]))
            return
        for group, share in enumerate(shares):
            yield running_sums(self.solution.residual(group).take(self.order, axis=1)), 1 / share

    def columns(self, x: Floats) -> Ints:
        return self.steps.searchsorted(x, side="right")


def running_sums(masses: Floats) -> Floats:
    """From 0, so with one more column."""
    sums = np.zeros((len(masses), masses.shape[1] + 1))
    masses.cumsum(axis=1, out=sums[:, 1:])
    return sums


def own_curves(solution: Solution, cells: list[Cells], grid: Floats) -> Floats:
    """Ĝ of each group on the grid, with axes resample, group and point."""
    groups = len(solution.shares)
    curves = np.zeros((len(solution.eta), groups, len(grid)))
    for index, each in enumerate(cells):
        stratum, group = divmod(index, groups)
        share = solution.atoms[stratum].shares[group] / np.maximum(solution.shares[group], _UNDERFLOW)
        curves[:, group] += share * running_sums(each.masses).take(each.atoms.searchsorted(grid, "right"), axis=1)
    return curves


def spmle(solution: Solution, group: int, *, as_placed: bool = False) -> Distribution:
    """F̃ or G̃ of a plain fit. `as_placed` leaves each mass at the one point where the placement put it."""
    strata = [_in_stratum(solution, stratum, group, as_placed) for stratum in range(len(solution.atoms))]
    return mix_strata(solution.pooling.study, group, strata)


def _in_stratum(solution: Solution, stratum: int, group: int, as_placed: bool) -> Distribution:
    atoms, groups = solution.atoms[stratum], len(solution.shares)
    npmles = [marginal.npmle for marginal in solution.pooling.marginals[stratum * groups : (stratum + 1) * groups]]
    own, placed = npmles[group], atoms.placed[group]
    given = np.bincount(placed.cell, (placed.masses * atoms.own_window_weight(group))[0], len(own.atoms))
    kept = np.where(given < own.masses * (1 - 1e-12), own.masses - given, 0)
    received = (atoms.weight * solution.chances[stratum][group] / atoms.shares[group])[0]

    points, columns = sort_distinct(np.concatenate((placed.x, atoms.x) if as_placed else (own.atoms, atoms.right)))
    shares = np.concatenate((kept, received))
    lower = points.copy()
    starts = np.concatenate(
        [own.lower, *(npmle.lower[each.cell] for npmle, each in zip(npmles, atoms.placed, strict=True))]
    )
    if not as_placed:
        np.minimum.at(lower, columns[shares > _UNDERFLOW], starts[shares > _UNDERFLOW])
    masses = np.bincount(columns, shares)
    held = masses > _UNDERFLOW
    return Distribution(points[held], masses[held], lower=lower[held], tail_mass=own.tail_mass, resolved=own.resolved)
