"""The score test that some groups do not differ: (3.10) at φ ≡ 1, among those groups alone.

It asks whether they give the window the same mass, and h2 the same integral over it.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from welcore._data.errors import NotIdentifiedError
from welcore._data.frozen import Floats
from welcore._inference.answers import HypothesisTest
from welcore._inference.reference import quadratic_test, whitening
from welcore._inference.resampling import Resamples
from welcore._inference.uncertainty import sample_covariance
from welcore._marginal.observability import THIN
from welcore._weighted.covariance import Summands, covariance_of_sums
from welcore._weighted.equations import integrate
from welcore._weighted.goodness import BIAS_MULTIPLE, small_sample_allowance
from welcore._weighted.solution import Solution

# With fewer subjects in the window, a group's own values say too little of its variance.
_FEW_INSIDE = 10
_SMALL_GROUP, _LARGE_GROUP = 40, 200
# The error allowed for where the window cuts a bin in two, as a share of the smaller part.
_GUESS_ERROR = 0.5


def comparisons(groups: int) -> list[tuple[int, ...]]:
    """All groups together, and each pair."""
    return list(dict.fromkeys((tuple(range(groups)), *combinations(range(groups), 2))))


def key(groups: Sequence[int]) -> str:
    return f"equality {tuple(groups)}"


def null_scores(solution: Solution, groups: Sequence[int]) -> Floats:
    """With axes resample, group and term of the model."""
    parts = [integrate(residual, z) for _, _, residual, z in _null_terms(solution, groups)]
    return np.asarray(np.sum(parts, axis=0).transpose(1, 0, 2))


def equality_test(
    solution: Solution, groups: Sequence[int], left_out: Sequence[float], resamples: Resamples | None
) -> HypothesisTest:
    if len(groups) == 2 and not _overlap(solution, *groups):
        raise NotIdentifiedError("these two groups are observed on no common range")
    shaped = null_scores(solution, groups)[0]
    observed, marginals = shaped.ravel(), solution.pooling.marginals
    if resamples is None:
        summands = (
            Summands(stratum, own, (residual * z).reshape(len(observed), -1), np.arange(len(observed)))
            for stratum, own, residual, z in _null_terms(solution, groups)
        )
        covariance = covariance_of_sums(solution, summands, len(observed))
    else:
        resampled = resamples.statistics[key(groups)][resamples.evaluated].reshape(-1, len(observed))
        covariance = sample_covariance(resampled)
        if any(marginal.has_scattered_visits for marginal in marginals if marginal.part.group in groups):
            bias = BIAS_MULTIPLE * (resampled.mean(axis=0) - observed)
            covariance = (covariance + np.outer(bias, bias)) * small_sample_allowance(solution, groups)

    # The groups' scores add up to 0, so each term leaves out one group.
    used = np.ones(shaped.shape, dtype=np.bool_)
    used[0] = False
    if shaped.shape[1] > 1:
        moves = _per_mass(solution, groups)
        if _is_thin(solution, groups):
            covariance = covariance + _added_subjects(solution, groups, moves, shaped.shape[1])
        # A mass left out that is within its own error of 0 has nothing to tell, and is far from normal.
        errors = np.sqrt(np.maximum(covariance.diagonal(), 0)).reshape(shaped.shape)[:, 0] / moves.diagonal()
        used[:, 0] = np.take(left_out, groups) >= 2 * errors
        used[0, 0] &= not used[:, 0].all()
    kept = np.flatnonzero(used)
    covariance, degrees = covariance[np.ix_(kept, kept)], solution.pooling.study.sampling.degrees_of_freedom
    if share := _pooled_share(solution, groups, left_out):
        covariance = covariance + share * _shortfall(
            covariance, _pooled_covariance(solution, groups)[np.ix_(kept, kept)]
        )
    if solution.pooling.coarseness.spreadings:
        guesses = _guess_errors(solution, groups)[:, kept]
        covariance = covariance + guesses.T @ guesses
    if resamples is not None and len(groups) > 2:  # a large covariance is noisy even from hundreds of resamples
        degrees = min(degrees, int(resamples.evaluated.sum()) - 1)
    return quadratic_test(observed[kept], covariance, "score test of φ ≡ 1", degrees)


def _is_thin(solution: Solution, groups: Sequence[int]) -> bool:
    """Whether some group counts for less somewhere. At a plain limit or end of follow-up the weight just ends."""
    if solution.pooling.window != "adaptive":
        return False
    caps = (atoms.window.resolutions[group].thinning for atoms in solution.atoms for group in groups)
    return any(cap is not None and ((cap.values > 0) & (cap.values < 1)).any() for cap in caps)


def _added_subjects(solution: Solution, groups: Sequence[int], moves: Floats, terms: int) -> Floats:
    """The covariance from a further subject of each group where values are thinly observed, who stands for 1 / THIN.

    A group that happens to show nobody there would otherwise seem to know that mass without error.
    """
    sizes = np.array([solution.pooling.study.wholes[group].sample.n for group in groups])
    scores = np.kron(moves / (THIN * sizes[:, None]), np.eye(terms)[0])
    return np.asarray(scores.T @ scores)


def _guess_errors(solution: Solution, groups: Sequence[int]) -> Floats:
    """For each group, how far the scores may be off because the window's edge cuts one of its bins.

    No sample has counted the two parts. Only smoothness divides them, and its error does not shrink with n.
    """
    errors: dict[int, Floats] = {}
    for stratum, own, residual, z in _null_terms(solution, groups):
        placed, is_compared = solution.atoms[stratum].placed[own], residual[:, 0].any(axis=0)
        inside, outside = (np.bincount(placed.cell, placed.masses[0] * side) for side in (is_compared, ~is_compared))
        doubt = _GUESS_ERROR * np.minimum(inside, outside) / np.maximum(inside, 1e-300)
        errors[own] = errors.get(own, 0) + integrate(residual[:, 0] * doubt[placed.cell], z).ravel()
    return np.array(list(errors.values()))


def _pooled_share(solution: Solution, groups: Sequence[int], left_out: Sequence[float]) -> float:
    """How far a variance below that of the pooled values is raised towards it, under the default window.

    A small group's own variance is low just when its mean is off, and over many groups those errors add up.
    """
    if solution.pooling.window != "adaptive":
        return 0.0
    inside = {group: (1 - left_out[group]) * solution.pooling.study.wholes[group].sample.n for group in groups}
    if any(left_out[group] and inside[group] < _FEW_INSIDE for group in groups):
        return 1.0
    fewest = min(inside.values())
    return min(_SMALL_GROUP / fewest, 1) / 2 if len(groups) > 2 and fewest < _LARGE_GROUP else 0.0


def _pooled_covariance(solution: Solution, groups: Sequence[int]) -> Floats:
    """The scores' covariance if each group drew exact values from the pooled ones."""
    chosen, unit = list(groups), np.eye(len(groups))[:, :, None]
    basis, total = _richest(solution, groups), np.zeros(())
    for atoms, block in zip(solution.atoms, solution.equations.blocks, strict=True):
        weight, z = atoms.weight[0] * np.isin(atoms.owner, chosen), block.z[basis]
        window = np.broadcast_to(atoms.window_weights[:, 0], (len(atoms.spans), len(weight)))[chosen]
        shares = atoms.shares[chosen, 0]
        chances = shares * window / np.maximum((shares * window).sum(axis=0), 1e-300)
        for group, share in enumerate(shares):
            scores = ((chances - unit[group])[:, None] * z).reshape(-1, len(weight))
            mean = scores @ (weight * chances[group])
            total = total + (scores * weight * chances[group] * window[group]) @ scores.T - np.outer(mean, mean) / share
    return total / solution.pooling.study.n


def _shortfall(covariance: Floats, floor: Floats) -> Floats:
    """What would raise it to the floor, in each direction in which it is below that."""
    columns = whitening(floor)
    ratios, directions = np.linalg.eigh(columns.T @ covariance @ columns)
    back = floor @ columns @ directions
    return np.asarray((back * np.maximum(1 - ratios, 0)) @ back.T)


def _null_terms(solution: Solution, groups: Sequence[int]) -> Iterator[tuple[int, int, Floats, Floats]]:
    """For each sample: its stratum and group, the residual of each of `groups` at its points, and z there."""
    basis = _richest(solution, groups)
    for stratum, (atoms, block) in enumerate(zip(solution.atoms, solution.equations.blocks, strict=True)):
        for own in groups:
            span = atoms.spans[own]
            prior = (atoms.prior if atoms.prior.shape[2] == 1 else atoms.prior[:, :, span])[list(groups)]
            chances = prior / np.maximum(prior.sum(axis=0), 1e-300)
            residual = (chances - np.equal(groups, own)[:, None, None]) * atoms.weight[:, span]
            yield stratum, own, residual, block.z[basis][:, span]


def _overlap(solution: Solution, first: int, second: int) -> bool:
    """Whether either group has weight at a point where the other could have had some."""
    return any(
        (atoms.weight[0] * atoms.prior[other, 0])[atoms.spans[own]].any()
        for atoms in solution.atoms
        for own, other in ((first, second), (second, first))
    )


def _richest(solution: Solution, groups: Sequence[int]) -> int:
    """The group whose model has the most terms."""
    return max((group for group in groups if group), key=lambda group: len(solution.parameters.columns(group, 0)))


def _per_mass(solution: Solution, groups: Sequence[int]) -> Floats:
    """Row g: how far each group's first score moves, if all of group g's mass goes out of the window."""
    shares = np.array([atoms.shares[list(groups), 0, 0] for atoms in solution.atoms])
    one = solution.parameters.stretches[_richest(solution, groups) - 1].one
    return np.asarray((np.diag(shares.sum(axis=0)) - (shares.T / shares.sum(axis=1)) @ shares) / abs(one))
