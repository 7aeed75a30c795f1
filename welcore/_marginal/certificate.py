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
    if np.count_nonzero(probabilities) < len(probabilities):
        return -np.inf, np.inf

    shares = counts / probabilities
    slope = np.bincount(first, shares, size + 1)
    slope -= np.bincount(stop, shares, size + 1)
    slope = slope.cumsum(out=slope)[:-1]
    on_atoms = slope.take(positions)
    least = min(on_atoms[on_atoms.argmin()] if len(on_atoms) else np.inf, slope[-1] if masses[-1] else np.inf)
    gap = max(slope[slope.argmax()] / sample.n - 1, 1 - least / sample.n, 0.0)
    terms = np.log(probabilities, out=probabilities)
    terms *= counts
    return float(terms.sum()), float(gap)


def locate_atoms(sample: Sample, atoms: Floats) -> tuple[Ranks, Ints]:
    """The sample's ranks, on values that include the atoms, and the atoms' positions among those values."""
    ranks = sample.ranks
    if len(ranks.values):
        positions = _find_sorted(atoms, ranks.values)
        if not np.count_nonzero(ranks.values.take(positions, mode="clip") != atoms):
            return ranks, positions
    rows = len(sample.left)
    joint = rank_rows(np.concatenate((sample.left, atoms)), np.concatenate((sample.right, atoms)))
    return Ranks(joint.values, joint.first[:rows], joint.last[:rows]), joint.last[rows:]


def _find_sorted(atoms: Floats, values: Floats) -> Ints:
    """Each atom's index in `values`, if it is there. `interp` starts each search from the last, which suits many."""
    if len(atoms) == len(values):
        return np.arange(len(atoms))
    if 8 * len(atoms) < len(values):
        return values.searchsorted(atoms)
    return np.interp(atoms, values, np.arange(len(values), dtype=np.float64)).astype(np.int64)


def range_sums(masses: Floats, first: Ints, stop: Ints) -> Floats:
    """`masses[first:stop].sum()` for each pair, to nearly full relative precision however small the sum.

    The real parts are multiples of 2⁻⁴⁰, whose running sums are exact. The imaginary parts carry the small remainders.
    """
    parts = np.zeros(len(masses) + 1, dtype=np.complex128)
    rounded = masses + 4096.0
    rounded -= 4096.0
    parts.real[1:] = rounded
    np.subtract(masses, rounded, out=parts.imag[1:])
    parts.cumsum(out=parts)
    sums = parts.take(stop)
    sums -= parts.take(first)
    return sums.real + sums.imag
