"""The covariance of integrals over an NPMLE, from its observed information: Greenwood's formula, for every scheme."""

import numpy as np

from welcore._data.distribution import Distribution
from welcore._data.errors import ConvergenceError
from welcore._data.frozen import Floats, Ints
from welcore._data.sample import Sample
from welcore._marginal.certificate import locate_atoms, range_sums

# Up to here a banded Cholesky factor takes at most a second or so, and 160 MB.
_MAX_BAND_ENTRIES = 2e7
_MAX_BAND_WORK = 1e10
_TOLERANCE = 1e-7  # of the residual; the quadratic form is then right to about its square
_MAX_ITERATIONS = 5000


def integral_covariance(sample: Sample, distribution: Distribution, integrands: Floats) -> Floats:
    """The covariance of `distribution.masses @ integrands`, which is cᵀH⁻¹c with cⱼ = hⱼ − hⱼ₊₁.

    The variables are the cumulative masses between cells. Each row's probability is a difference of two of them, so
    the information H is the Laplacian of a graph with an edge for each row, whose two end nodes are fixed at 0 and 1.
    """
    masses, contrasts = _contrasts(distribution, integrands)
    if not contrasts.any():
        return np.zeros((integrands.shape[1],) * 2)
    if sample.scheme == "complete":  # then it is the covariance of a mean
        centred = (integrands.T - (masses @ integrands)[:, None]) * np.sqrt(masses / sample.n)
        return np.asarray(centred @ centred.T)
    covariance = contrasts.T @ _directions(sample, masses, *_edges(sample, distribution), contrasts)
    return (covariance + covariance.T) / 2


def integral_influence(sample: Sample, distribution: Distribution, integrands: Floats) -> Floats:
    """How far one more count in each row moves `distribution.masses @ integrands`: the row's score times H⁻¹c."""
    masses, contrasts = _contrasts(distribution, integrands)
    if not contrasts.any():
        return np.zeros((len(sample.left), integrands.shape[1]))
    start, end = _edges(sample, distribution)
    directions = np.pad(_directions(sample, masses, start, end, contrasts), ((1, 1), (0, 0)))
    return np.asarray((directions[end] - directions[start]) / range_sums(masses, start, end)[:, None])


def _contrasts(distribution: Distribution, integrands: Floats) -> tuple[Floats, Floats]:
    """The masses with the tail as a last cell, and c."""
    masses = distribution.masses
    if distribution.tail_mass:
        masses = np.append(masses, distribution.tail_mass)
        integrands = np.vstack((integrands, np.zeros(integrands.shape[1])))
    return masses, integrands[:-1] - integrands[1:]


def _directions(sample: Sample, masses: Floats, start: Ints, end: Ints, contrasts: Floats) -> Floats:
    """H⁻¹c."""
    weights = sample.counts / range_sums(masses, start, end) ** 2
    try:
        return _solve(start, end, weights, masses, contrasts, sample.n)
    except np.linalg.LinAlgError:
        raise ConvergenceError("the information is singular: some atoms cannot be told apart by any row") from None


def _edges(sample: Sample, distribution: Distribution) -> tuple[Ints, Ints]:
    """Each row holds the cells from `start` up to, but not including, `end`."""
    ranks, positions = locate_atoms(sample, distribution.atoms)
    cells_before = np.zeros(len(ranks.values) + 2, dtype=np.int64)
    cells_before[positions + 1] = 1
    cells_before[-1] = distribution.tail_mass > 0
    cells_before.cumsum(out=cells_before)
    return cells_before[ranks.first], cells_before[ranks.last + 1]


def _solve(start: Ints, end: Ints, weights: Floats, masses: Floats, contrasts: Floats, n: int) -> Floats:
    from scipy.linalg import solveh_banded

    size = len(masses) - 1
    diagonal = np.add(np.bincount(start, weights, size + 2), np.bincount(end, weights, size + 2), dtype=float)[1:-1]
    free = (start > 0) & (end <= size)
    node, length, weights = start[free] - 1, (end - start)[free], weights[free]
    width = int(length.max(initial=0))
    if width == 0:
        return contrasts / diagonal[:, None]
    if width == 1 or (size * width <= _MAX_BAND_ENTRIES and size * width**2 <= _MAX_BAND_WORK):
        band = -np.bincount(length * size + node, weights, (width + 1) * size).reshape(width + 1, size)
        band[0] = diagonal
        return np.asarray(solveh_banded(band, contrasts, lower=True, overwrite_ab=True, check_finite=False))
    return _solve_iteratively(diagonal, node, length, weights, n / masses, contrasts)


def _solve_iteratively(
    diagonal: Floats, node: Ints, length: Ints, weights: Floats, complete: Floats, contrasts: Floats
) -> Floats:
    """Conjugate gradients. H's tridiagonal part suits rough errors, and the complete-data information smooth ones."""
    from scipy import sparse
    from scipy.linalg.lapack import dpttrf, dpttrs
    from scipy.sparse.linalg import LinearOperator, cg

    size = len(diagonal)
    upper = sparse.csr_array((-weights, (node, node + length)), shape=(size, size))
    information = upper + upper.T + sparse.diags_array(diagonal)
    factors = [dpttrf(diagonal, upper.diagonal(1))[:2], dpttrf(complete[:-1] + complete[1:], -complete[1:-1])[:2]]
    preconditioner = LinearOperator(
        (size, size), lambda residual: sum(dpttrs(*factor, residual)[0] for factor in factors), dtype=np.float64
    )
    solutions = np.empty_like(contrasts)
    for column, contrast in enumerate(contrasts.T):
        solutions[:, column], unfinished = cg(
            information, contrast, rtol=_TOLERANCE, maxiter=_MAX_ITERATIONS, M=preconditioner
        )
        if unfinished:
            raise ConvergenceError(f"the variance did not settle in {_MAX_ITERATIONS} iterations")
    return solutions
