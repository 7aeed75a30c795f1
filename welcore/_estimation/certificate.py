"""The log-likelihood Σ c ln P(left < X ≤ right) of the built-in schemes, and how far a distribution is from its top."""

import numpy as np

from welcore._data.distribution import Distribution
from welcore._data.frozen import Floats, Ints
from welcore._data.ranks import Ranks, rank_rows
from welcore._data.sample import Sample

CERTIFIED_GAP = 1e-9
# Below this, a difference of two cumulative sums keeps too few digits for the certificate.
_SMALL_PROBABILITY = 1e-4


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
    if not counts.all():
        first, stop, counts = first[counts > 0], stop[counts > 0], counts[counts > 0]
    probabilities = range_sums(masses, first, stop)
    if not probabilities.all():
        return -np.inf, np.inf

    shares = counts / probabilities
    slope = (np.bincount(first, shares, size + 1) - np.bincount(stop, shares, size + 1))[:-1].cumsum()
    gap = max(slope.max() / sample.n - 1, 1 - slope[masses > 0].min() / sample.n, 0.0)
    return float((counts * np.log(probabilities)).sum()), float(gap)


def locate_atoms(sample: Sample, atoms: Floats) -> tuple[Ranks, Ints]:
    """The sample's ranks, on values that include the atoms, and the atoms' positions among those values."""
    ranks = sample.ranks
    positions = ranks.values.searchsorted(atoms)
    if not len(atoms) or (positions[-1] < len(ranks.values) and (ranks.values[positions] == atoms).all()):
        return ranks, positions
    rows = len(sample.left)
    joint = rank_rows(np.concatenate((sample.left, atoms)), np.concatenate((sample.right, atoms)))
    return Ranks(joint.values, joint.first[:rows], joint.last[:rows]), joint.last[rows:]


def range_sums(masses: Floats, first: Ints, stop: Ints) -> Floats:
    """`masses[first:stop].sum()` for each pair, to nearly full relative precision."""
    sums = _differences(masses, first, stop)
    if sums.min() < _SMALL_PROBABILITY:
        coarse = (masses + 4096.0) - 4096.0  # multiples of 2⁻⁴⁰, whose sums are exact
        small = (sums < _SMALL_PROBABILITY).nonzero()[0]
        first, stop = first[small], stop[small]
        sums[small] = _differences(coarse, first, stop) + _differences(masses - coarse, first, stop)
    return sums


def _differences(masses: Floats, first: Ints, stop: Ints) -> Floats:
    cumulative = np.zeros(len(masses) + 1)
    masses.cumsum(out=cumulative[1:])
    return cumulative[stop] - cumulative[first]
