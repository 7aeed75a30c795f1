"""The score test that the slopes are the same in all strata, against a model that gives each stratum its own."""

import attrs
import numpy as np

from welcore._data.errors import NotIdentifiedError
from welcore._data.frozen import Floats
from welcore._inference.answers import HypothesisTest
from welcore._inference.reference import adjusted_score_test
from welcore._inference.resampling import Resamples
from welcore._inference.uncertainty import sample_covariance
from welcore._weighted.covariance import gradient_covariance
from welcore._weighted.equations import Equations
from welcore._weighted.solution import Solution


def with_own_slopes(solution: Solution, eta: Floats) -> tuple[Equations, Floats]:
    """The equations with further slopes for each stratum but the first, and one η with those at 0."""
    blocks, size = list(solution.equations.blocks), len(eta)
    for stratum, block in enumerate(blocks[1:], start=1):
        z, columns = list(block.z), list(block.columns)
        for group, model in enumerate(solution.parameters.models, start=1):
            slopes = z[group][1 : len(model.parameters)]
            z[group] = np.vstack((z[group], slopes))
            columns[group] = np.append(columns[group], size + np.arange(len(slopes)))
            size += len(slopes)
        blocks[stratum] = attrs.evolve(block, z=tuple(z), columns=tuple(columns))
    idle = np.zeros((len(solution.eta), size), dtype=np.bool_)
    return Equations(tuple(blocks), idle), np.append(eta, np.zeros(size - len(eta)))[None]


def homogeneity_test(solution: Solution, resamples: Resamples | None) -> HypothesisTest:
    shared, (equations, eta) = len(solution.parameters), with_own_slopes(solution, solution.eta[0])
    if eta.shape[1] == shared:
        raise NotIdentifiedError("a test of equal slopes needs two strata or more, and a model with a slope")
    (gradient,), (hessian,) = equations.derivatives(eta)
    if resamples is None:
        covariance = gradient_covariance(solution, equations, eta)
    else:
        covariance = sample_covariance(resamples.statistics["gradient"][resamples.evaluated])
    # Take out of the further scores what estimating the shared parameters absorbs.
    absorbed = np.linalg.solve(hessian[:shared, :shared], hessian[:shared, shared:]).T
    efficient = np.hstack((-absorbed, np.eye(len(absorbed))))
    information = efficient @ hessian @ efficient.T
    # A stratum with an empty cell shows too little spread. There is never less than uncensored data would have.
    candidates = (efficient @ each @ efficient.T for each in (covariance, _if_uncensored(solution, equations, eta)))
    inverse = np.linalg.pinv(information, hermitian=True)
    return adjusted_score_test(
        efficient @ gradient,
        information,
        max(candidates, key=lambda each: float((inverse * each).sum())),
        "score test of equal slopes in all strata",
        solution.pooling.study.sampling.degrees_of_freedom,
    )


def _if_uncensored(solution: Solution, equations: Equations, eta: Floats) -> Floats:
    """The covariance of (3.10) for independent, exact values under the model: the Hessian, with k twice."""
    blocks = []
    for atoms, block in zip(solution.atoms, equations.blocks, strict=True):
        window = np.hstack([atoms.own_window_weight(group) for group in range(len(atoms.spans))])
        blocks.append(attrs.evolve(block, weight=block.weight * window))
    return np.asarray(Equations(tuple(blocks), equations.idle).derivatives(eta)[1][0] / solution.pooling.study.n)
