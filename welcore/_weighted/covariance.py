"""Theorem 1: the sandwich (A.9), whose middle comes from the NPMLEs' information or from resamples."""

from collections.abc import Iterable, Iterator
from itertools import groupby

import attrs
import numpy as np

from welcore._data.errors import NotIdentifiedError
from welcore._data.frozen import Floats, Ints
from welcore._data.schemes import BUILTIN_SCHEMES
from welcore._inference.uncertainty import design_covariance
from welcore._marginal.information import integral_influence
from welcore._marginal.marginal import Marginal
from welcore._marginal.variance import covariance_of_integrals
from welcore._weighted.equations import Equations
from welcore._weighted.placement import Placed
from welcore._weighted.solution import Solution


@attrs.frozen(eq=False)
class Summands:
    """One sample's part in a vector of integrals: `values` has a row for each of `columns`, and sums to their part.

    Each of its columns is a point's mass times the integrands there.
    """

    stratum: int
    group: int
    values: Floats
    columns: Ints


def sandwich(solution: Solution, middle: Floats) -> Floats:
    """Σ₁⁻¹ V Σ₁⁻¹, where Σ₁ is the Hessian (A.2) and V the covariance of the integrals in (3.10)."""
    bread = np.linalg.inv(solution.equations.derivatives(solution.eta)[1][0])
    return bread @ middle @ bread


def gradient_covariance(solution: Solution, equations: Equations, eta: Floats) -> Floats:
    """V without resampling. The window and ρ are estimated too, but (3.10) is unbiased whatever they are."""

    def summands() -> Iterator[Summands]:
        for stratum, block in enumerate(equations.blocks):
            chances, columns = block.chances(eta), np.concatenate(block.columns)
            residuals = {group: block.residual(chances, group) for group in block.others}
            for group, own in enumerate(block.spans):
                values = np.vstack([residuals[other][:, own] * block.z[other][:, own] for other in block.others])
                yield Summands(stratum, group, values, columns)

    return covariance_of_sums(solution, summands(), eta.shape[1])


def covariance_of_sums(solution: Solution, summands: Iterable[Summands], size: int) -> Floats:
    study, covariance = solution.pooling.study, np.zeros((size, size))
    influences = []
    for each, integrands in _at_atoms(solution, summands):
        marginal = solution.pooling.marginals[each.stratum * len(study.labels) + each.group]
        placed = solution.atoms[each.stratum].placed[each.group]
        if study.sampling.is_simple and placed.rows is None:
            covariance[np.ix_(each.columns, each.columns)] += covariance_of_integrals(marginal, integrands)
        else:
            influences.append((marginal.part, _influence(marginal, placed, each.values, integrands), each.columns))
    return covariance + design_covariance(study.sampling, influences, size)


def _at_atoms(solution: Solution, summands: Iterable[Summands]) -> Iterator[tuple[Summands, Floats]]:
    """With the integrands at the NPMLE's atoms. Where bins are spread, every sample also acts through their shape."""
    groups = len(solution.pooling.study.labels)
    for stratum, found in groupby(summands, key=lambda each: each.stratum):
        npmles = [marginal.npmle for marginal in solution.pooling.marginals[stratum * groups : (stratum + 1) * groups]]
        given, spreading = {each.group: each for each in found}, solution.pooling.coarseness.spreading(stratum)
        integrands = {}
        for group, each in given.items():
            cell, masses = solution.atoms[stratum].placed[group].cell, npmles[group].masses
            integrands[group] = np.column_stack([np.bincount(cell, row, len(masses)) / masses for row in each.values])
        if spreading is not None:
            values = {group: each.values for group, each in given.items()}
            for group, added in enumerate(spreading.pull_back([npmle.atoms for npmle in npmles], values)):
                integrands[group] = integrands.get(group, 0) + added
        columns = next(iter(given.values())).columns
        for group, own in integrands.items():
            yield given.get(group, Summands(stratum, group, np.empty((len(columns), 0)), columns)), own


def _influence(marginal: Marginal, placed: Placed, values: Floats, integrands: Floats) -> Floats:
    """How far one more subject in each row moves the integrals."""
    sample, npmle = marginal.sample, marginal.npmle
    if sample.scheme not in BUILTIN_SCHEMES:
        raise NotIdentifiedError(
            f"for the scheme {sample.scheme!r}, no formula allows for covariates, weights or clusters"
        )
    influence = integral_influence(sample, npmle, integrands)
    if placed.rows is not None:
        # An exact row also pulls its atom's integrand towards its own covariates.
        counts = sample.counts[placed.rows][:, None]
        influence[placed.rows] += (values.T - placed.masses.T * integrands[placed.cell]) / counts
    return np.asarray(influence * (sample.counts / marginal.part.sample.counts)[:, None])
