"""The log-likelihood Σ c ln P(left < X ≤ right) of the built-in schemes, and how far a distribution is from its top."""

import numpy as np

from welcore._data.distribution import Distribution
from welcore._data.frozen import Floats, Ints
from welcore._data.ranks import Ranks, rank_rows
from welcore._data.sample import Sample

CERTIFIED_GAP = 1e-9


def certify(sample: Sample, distribution: Distribution) -> tuple[float, float]:
    """The log-likelihood and the optimality gap.

    With d(x) the mean over subjects of 1{x in row} / P(row), the maximum has d ≤ 1 everywhere and d = 1 on every
    atom. The gap is the largest breach of either.
    """
    ranks, positions = locate_atoms(sample, distribution.atoms)
    size = len(ranks.values) + 1
    masses = np.zeros(size)
    masses[positions] = distribution.masses
    masses[-1] = distribution.tail_mass

    first, stop, counts = ranks.first, ranks.last + 1, sample.counts
    if np.count_nonzero(counts) < len(counts):
        first, stop, counts = first[counts > 0], stop[counts > 0], counts[counts > 0]
    probabilities = range_sums(masses, first, stop)
    if not probabilities.all():
        return -np.inf, np.inf

    shares = counts / probabilities
    slope = (np.bincount(first, shares, size + 1) - np.bincount(stop, shares, size + 1))[:-1].cumsum()
    least = slope.take(positions).min(initial=slope[-1] if distribution.tail_mass else np.inf)
    gap = max(slope.max() / sample.n - 1, 1 - least / sample.n, 0.0)
    return float((counts * np.log(probabilities)).sum()), float(gap)


def locate_atoms(sample: Sample, atoms: Floats) -> tuple[Ranks, Ints]:
    """The sample's ranks, on values that include the atoms, and the atoms' positions among those values."""
    ranks = sample.ranks
    if len(ranks.values):
        # `interp` starts each search from the last, which is twice as quick as `searchsorted` on sorted atoms.
        positions = np.interp(atoms, ranks.values, np.arange(len(ranks.values), dtype=np.float64)).astype(np.int64)
        if (ranks.values.take(positions) == atoms).all():
            return ranks, positions
    rows = len(sample.left)
    joint = rank_rows(np.concatenate((sample.left, atoms)), np.concatenate((sample.right, atoms)))
    return Ranks(joint.values, joint.first[:rows], joint.last[:rows]), joint.last[rows:]


def range_sums(masses: Floats, first: Ints, stop: Ints) -> Floats:
    """`masses[first:stop].sum()` for each pair, to nearly full relative precision however small the sum.

    The real parts are multiples of 2⁻⁴⁰, whose running sums are exact. The imaginary parts carry the small remainders.
    """
    parts = np.zeros(len(masses) + 1, dtype=np.complex128)
    parts.real[1:] = (masses + 4096.0) - 4096.0
    parts.imag[1:] = masses - parts.real[1:]
    parts.cumsum(out=parts)
    sums = parts.take(stop)
    sums -= parts.take(first)
    return sums.real + sums.imag
