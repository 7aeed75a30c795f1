"""With covariates, the test that some groups do not differ: the fit against one in which they share their slopes."""

from collections.abc import Sequence

import attrs
import numpy as np

from welcore._data.errors import NotIdentifiedError
from welcore._data.frozen import Floats, Ints
from welcore._inference.answers import HypothesisTest
from welcore._inference.reference import quadratic_test
from welcore._inference.uncertainty import Uncertainty
from welcore._model.parameters import Parameters
from welcore._weighted.equations import Equations
from welcore._weighted.newton import minimise
from welcore._weighted.solution import Solution

_DROPPED = -1


def equal_slopes_test(solution: Solution, groups: Sequence[int], uncertainty: Uncertainty) -> HypothesisTest:
    """The likelihood ratio, times the ratio of Wald's statistic under the true covariance and under the loss's own.

    For one slope, that factor is 1/c₀ of Theorem 3. Wald's statistic alone would fade as the groups draw apart.
    """
    partner = _partners(solution.parameters, groups)
    tied, unit = np.flatnonzero(partner != np.arange(len(partner))), np.eye(len(partner))
    contrasts = unit[tied] - unit[partner[tied]] * (partner[tied] != _DROPPED)[:, None]
    implied = contrasts @ np.linalg.solve(solution.equations.derivatives(solution.eta)[1][0], contrasts.T)
    root = np.linalg.cholesky(implied)
    standard = np.linalg.solve(root, contrasts)
    distance = standard @ solution.eta[0]

    rise = _least_loss(solution, partner) - float(solution.equations.loss(solution.eta)[0])
    if 2 * rise > 1e-12:
        distance *= np.sqrt(2 * rise / (distance @ distance))
    method = "scaled likelihood ratio of equal slopes, given the covariates"
    return quadratic_test(distance, standard @ uncertainty.eta @ standard.T, method, uncertainty.degrees_of_freedom)


def _partners(parameters: Parameters, groups: Sequence[int]) -> Ints:
    """For each entry of η, the one that it equals under the hypothesis. The reference's slopes are 0."""
    partner, first = np.arange(len(parameters)), groups[0]
    for group in groups[1:]:
        if first and parameters.models[first - 1] is not parameters.models[group - 1]:
            raise NotIdentifiedError("these groups have different models, so their slopes cannot be compared")
        slopes = parameters.stretches[group - 1].model_eta[0, 1:]
        partner[slopes] = parameters.stretches[first - 1].model_eta[0, 1:] if first else _DROPPED
    if (partner == np.arange(len(partner))).all():
        raise NotIdentifiedError("the model has no slope whose equality could be tested")
    return partner


def _least_loss(solution: Solution, partner: Ints) -> float:
    free = np.flatnonzero(partner == np.arange(len(partner)))
    blocks = []
    for block in solution.equations.blocks:
        kept = [partner[columns] != _DROPPED for columns in block.columns]
        z = tuple(each[rows] for each, rows in zip(block.z, kept, strict=True))
        columns = tuple(free.searchsorted(partner[each[rows]]) for each, rows in zip(block.columns, kept, strict=True))
        blocks.append(attrs.evolve(block, z=z, columns=columns))
    equations = Equations(tuple(blocks), solution.equations.idle[:, free])
    size: Floats = np.sum([atoms.totals for atoms in solution.atoms], axis=0).min(axis=0)
    return float(equations.loss(minimise(equations, np.zeros(len(free)), size)[0])[0])
