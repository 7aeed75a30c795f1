"""Solve (3.10) for the data themselves, checking the models on the way, or say why there is no solution."""

from collections.abc import Sequence

import attrs
import numpy as np

from welcore._data.errors import ConvergenceError, DataError, NotIdentifiedError
from welcore._data.frozen import Floats
from welcore._data.ranks import sort_distinct
from welcore._inference.resampling import Failure
from welcore._model import calls
from welcore._model.checks import check_derivatives, check_values, outside_domain
from welcore._model.design import Design, build_design
from welcore._model.parameters import Parameters
from welcore._plugins.contracts import Model
from welcore._weighted import identification
from welcore._weighted.atoms import Atoms, Pooling
from welcore._weighted.solution import Solution, set_up, solve

# From this size of log φ at the model's start, rounding in it would reach the digits of θ̃ that matter.
_LARGE_OFFSET = 1e5


@attrs.frozen(eq=False)
class _Support:
    """The distinct points at which one model's φ enters (3.10), with their weights and log φ at its start."""

    model: Model
    x: Floats
    weights: Floats
    offset: Floats

    def design(self, anchor: Floats) -> Design:
        design = build_design(self.model, anchor, self.x, self.weights)
        check_derivatives(self.model, self.x, anchor)
        return design


def solve_study(pooling: Pooling, models: Sequence[Model]) -> Solution:
    """`models` has one for each group but the reference."""
    atoms, study = pooling.fitted_atoms(), pooling.study
    identification.require_overlap(pooling, atoms)
    identification.require_enough_bins(pooling, atoms, models)
    distinct = {id(model): model for model in models}
    by_model = {key: _support(pooling, atoms, model, models) for key, model in distinct.items()}
    designs = {key: each.design(np.array(each.model.start, dtype=np.float64)) for key, each in by_model.items()}
    supports = [by_model[id(model)] for model in models]
    parameters = Parameters.of(study, [designs[id(model)] for model in models])
    if study.terms.names:
        identification.require_free_covariates(study, atoms, set_up(atoms, parameters)[0])

    solution = _solve(pooling, atoms, parameters, supports)
    if max(np.abs(each.offset).max() for each in supports) > _LARGE_OFFSET:
        anchors = [solution.theta[0, stretch.model_theta[0]] for stretch in parameters.stretches]
        nearer = [each.design(anchor) for each, anchor in zip(supports, anchors, strict=True)]
        solution = _solve(pooling, atoms, Parameters.of(study, nearer), supports)
    _check_at_solution(solution, supports)
    return solution


def _support(pooling: Pooling, strata: Sequence[Atoms], model: Model, models: Sequence[Model]) -> _Support:
    x, weight = np.concatenate([each.x for each in strata]), np.concatenate([each.weight[0] for each in strata])
    group = np.concatenate([each.owner for each in strata])[weight > 0]
    x, columns = sort_distinct(x[weight > 0])
    offset, basis = calls.log_phi(model, x, np.array(model.start, dtype=np.float64)), calls.basis(model, x)
    is_own = np.array([False, *(each is model for each in models)])[group]
    outside = np.where(is_own, *(outside_domain(offset, basis, own=own)[columns] for own in (True, False)))
    if outside.any():
        first, label = x[columns[outside.argmax()]], pooling.study.labels[group[outside.argmax()]]
        raise DataError(
            f"placement={pooling.placement!r} puts mass of {label} at {first:g}, "
            f"outside the domain of the model {model.name!r}"
        )
    positive = offset > -np.inf
    if not positive[columns[~is_own]].any():
        raise NotIdentifiedError(f"φ is 0 wherever {pooling.study.labels[0]} has mass, so nothing determines its size")
    weights = np.bincount(columns, weight[weight > 0]).astype(np.float64)
    return _Support(model, x[positive], weights[positive], offset[positive])


def _solve(
    pooling: Pooling, atoms: tuple[Atoms, ...], parameters: Parameters, supports: Sequence[_Support]
) -> Solution:
    solution = solve(pooling, atoms, parameters, np.zeros(len(parameters)), parameters.anchor)
    failure, theta = solution.failure[0], solution.theta[0]
    if failure == Failure.SEPARATED:
        raise NotIdentifiedError(identification.separation(pooling.study, atoms))
    if failure == Failure.OUTSIDE_PARAMETER_SPACE:
        # A wrong h1 leads the search astray too. Its end may be at the very edge of the space, so look halfway.
        for each, stretch in zip(supports, parameters.stretches, strict=True):
            check_derivatives(each.model, each.x, (stretch.design.anchor + theta[stretch.model_theta[0]]) / 2)
        names = " and ".join(dict.fromkeys(repr(model.name) for model in parameters.models))
        raise NotIdentifiedError(
            f"no value of the parameters of the model {names} solves (3.10): the data point outside its "
            f"parameter space, past {np.array2string(theta, precision=4)}"
        )
    if failure != Failure.NONE:
        raise ConvergenceError("Newton's method did not settle on a solution of (3.10)")
    return solution


def _check_at_solution(solution: Solution, supports: Sequence[_Support]) -> None:
    """(AS0) at θ̃, in the first stratum and the last."""
    parameters = solution.parameters
    for each, stretch in zip(supports, parameters.stretches, strict=True):
        offset, z = stretch.design.terms(each.x)
        etas = parameters.model_etas(stretch, solution.eta)[0]
        for stratum in {0, len(etas) - 1}:
            theta = solution.theta[0, stretch.model_theta[stratum]]
            check_derivatives(each.model, each.x, theta)
            rounding = stretch.design.rounding(z, theta) * (1 + np.abs(z).sum(axis=1))
            check_values(each.model, each.x, theta, offset + z @ etas[stratum], rounding)
