"""The semiparametric estimate of one data set: θ̃ (3.10), and F̃ (3.11) and G̃."""

from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np

from welcore._data.distribution import Distribution
from welcore._data.errors import ConvergenceError, DataError, NotIdentifiedError
from welcore._data.frozen import Floats, Frozen, Ints, read_only
from welcore._data.sample import Sample
from welcore._estimation import model_calls
from welcore._estimation.cells import Cells, single
from welcore._estimation.design import Design, build_design
from welcore._estimation.engine import Failure, Solution, solve
from welcore._estimation.model_checks import check_derivatives, check_values, outside_domain
from welcore._estimation.npmle import Npmle
from welcore._estimation.pooling import Pooled, pool, positions
from welcore._estimation.resolution import resolve
from welcore._estimation.window import Window, WindowChoice, describe_window, window_parts
from welcore._plugins.contracts import Model, Provider

# From this size of log φ at the model's start, rounding in it would reach the digits of θ̃ that matter.
_LARGE_OFFSET = 1e5


@attrs.frozen(slots=False, eq=False)
class Group:
    """One sample, with its ties settled. `providers` starts with the one that found its NPMLE."""

    label: str
    sample: Sample
    npmle: Npmle
    providers: tuple[Provider, ...]

    @property
    def cells(self) -> Cells:
        return single(self.sample, self.npmle)

    @cached_property
    def has_scattered_visits(self) -> bool:
        """Then the NPMLE converges only at the rate n^⅓."""
        return bool(resolve(self.cells).scattered[0])


@attrs.frozen(slots=False, eq=False)
class Estimate(Frozen):
    groups: tuple[Group, ...]
    window_choice: WindowChoice
    placement: str
    window: Window
    pooled: Pooled
    design: Design
    solution: Solution

    @property
    def model(self) -> Model:
        return self.design.model

    @property
    def has_scattered_visits(self) -> bool:
        return any(group.has_scattered_visits for group in self.groups)

    @property
    def n(self) -> int:
        return sum(group.sample.n for group in self.groups)

    @property
    def theta(self) -> Floats:
        return self.solution.theta.ravel()

    @property
    def eta(self) -> Floats:
        return self.solution.eta.ravel()

    @cached_property
    def residual(self) -> Floats:
        """The terms of (3.10) at θ̃, at the pooled points."""
        return read_only(self.solution.equations.residual(self.solution.eta).ravel())

    @cached_property
    def ks_statistic(self) -> float:
        """(5.1)."""
        return float(np.sqrt(self.n) * np.abs(self.residual.cumsum()).max() / self.pooled.shares[0])

    @cached_property
    def spmle(self) -> tuple[Distribution, ...]:
        return tuple(self._spmle(which) for which in range(len(self.groups)))

    def _spmle(self, which: int) -> Distribution:
        """(3.11) on the mass inside the window. The rest stays as the NPMLE has it."""
        pooled, equations, own = self.pooled, self.solution.equations, self.groups[which].npmle
        placed = pooled.placed[which]
        kept = pooled.spread(which, placed.masses)[0]
        kept[self.solution.modelled] = pooled.spread(which, placed.masses - placed.inside)[0, self.solution.modelled]
        pooled_weight = (equations.weight0 + equations.weight1)[0]
        masses = kept + pooled_weight * equations.chances(self.solution.eta)[which][0] / pooled.shares[which]

        lower = pooled.points.copy()
        if self.placement == "right":
            for other, group in enumerate(self.groups):
                lent = (other == which) | (pooled.placed[other].inside[0] > 0)
                columns = pooled.columns[other][lent]
                lower[columns] = np.minimum(lower[columns], group.npmle.lower[lent])
        held = masses > 0
        return Distribution(
            pooled.points[held], masses[held], lower=lower[held], tail_mass=own.tail_mass, resolved=own.resolved
        )

    def atom_columns(self, which: int) -> Ints:
        """For each atom of one NPMLE, the pooled point at which its mass sits."""
        return self.pooled.points.searchsorted(positions(self.groups[which].cells, self.placement).ravel())


def estimate(groups: Sequence[Group], model: Model, window_choice: WindowChoice, placement: str) -> Estimate:
    cells = [group.cells for group in groups]
    parts = window_parts(window_choice, cells)
    pooled = pool(cells, parts, placement)
    window = describe_window(window_choice, parts, [float(each.inside.sum()) for each in pooled.placed])

    anchor = np.array(model.start, dtype=np.float64)
    x, weights, offset = _modelled_points(groups, model, anchor, pooled, window, placement)
    design, solution = _solve_from(groups, model, anchor, pooled, x, weights)
    if np.abs(offset).max() > _LARGE_OFFSET:
        design, solution = _solve_from(groups, model, solution.theta[0], pooled, x, weights)

    offset, z = design.terms(x)
    theta = solution.theta[0]
    check_values(model, x, theta, offset + z @ solution.eta[0], design.rounding(z, theta) * (1 + np.abs(z).sum(axis=1)))
    return Estimate(tuple(groups), window_choice, placement, window, pooled, design, solution)


def _modelled_points(
    groups: Sequence[Group], model: Model, anchor: Floats, pooled: Pooled, window: Window, placement: str
) -> tuple[Floats, Floats, Floats]:
    """The points that enter (3.10), with their weights and log φ at the anchor."""
    weights = np.concatenate([pooled.weight(which) for which in range(len(groups))])
    for group, weight in zip(groups, weights, strict=True):
        if not weight.any():
            raise NotIdentifiedError(_no_mass(group, window))
    weighed = weights.any(axis=0)
    x, weights = pooled.points[weighed], weights[:, weighed]
    offset, basis = model_calls.log_phi(model, x, anchor), model_calls.basis(model, x)
    for which, group in enumerate(groups):
        outside = x[outside_domain(offset, basis, which) & (weights[which] > 0)]
        if len(outside):
            raise DataError(
                f"placement={placement!r} puts mass of {group.label} at {outside[0]:g}, "
                f"outside the domain of the model {model.name!r}"
            )
    positive = offset > -np.inf
    if not weights[0, positive].any():
        raise NotIdentifiedError(f"φ is 0 wherever {groups[0].label} has mass, so nothing determines its size")
    return x[positive], weights[:, positive].sum(axis=0), offset[positive]


def _solve_from(
    groups: Sequence[Group], model: Model, anchor: Floats, pooled: Pooled, x: Floats, weights: Floats
) -> tuple[Design, Solution]:
    design = build_design(model, anchor, x, weights)
    check_derivatives(model, x, anchor)
    solution = solve(pooled, design, np.zeros(len(anchor)), anchor)
    failure = solution.failure[0]
    if failure == Failure.SEPARATED:
        raise NotIdentifiedError(_separation(groups, pooled))
    if failure == Failure.OUTSIDE_PARAMETER_SPACE:
        # A wrong h1 leads the search astray too. Its end may be at the very edge of the space, so look halfway.
        check_derivatives(model, x, (anchor + solution.theta[0]) / 2)
        raise NotIdentifiedError(
            f"no value of the parameters of the model {model.name!r} solves (3.10): the data point outside its "
            f"parameter space, past {np.array2string(solution.theta[0], precision=4)}"
        )
    if failure != Failure.NONE:
        raise ConvergenceError("Newton's method did not settle on a solution of (3.10)")
    check_derivatives(model, x, solution.theta[0])
    return design, solution


def _no_mass(group: Group, window: Window) -> str:
    if not len(group.npmle.atoms):
        return f"{group.label} is all right-censored, so it has no mass in any window, not even with window=None"
    edges = f"({window.low:g}, {window.high:g}]"
    where = (
        f"the window {edges}" if window.low < window.high else "the window, since the samples resolve no common range"
    )
    return (
        f"{group.label} has no mass in {where}. window=None (--window none) uses all the mass, as the paper does, "
        "but is biased where the samples resolve different ranges"
    )


def _separation(groups: Sequence[Group], pooled: Pooled) -> str:
    spans = []
    for group, placed in zip(groups, pooled.placed, strict=True):
        held = placed.points[placed.inside[0] > 0]
        spans.append(f"{group.label} has its mass on [{held[0]:g}, {held[-1]:g}]")
    return (
        f"the samples are separated: inside the window, {' and '.join(spans)}, and the model can tell them apart "
        "with no overlap, so its slope would be infinite"
    )
