"""The schemes whose NPMLE is a formula: complete, right-censored, left-censored and current-status data."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from welcore import Distribution, DistributionBatch, Sample
from welcore_builtin.providers._arrays import (
    Bools,
    Counts,
    Floats,
    Found,
    Ints,
    as_batch,
    as_distribution,
    check_counts,
    tally,
    without_unused,
)
from welcore_builtin.providers._kernels import pooling
from welcore_builtin.providers._loader import Runner

_POOLING = Runner(pooling)

# Sums of fractional counts are rounded, so two shares whose odds differ by this relative amount or less are equal.
_EQUAL_ODDS = 1e-13
# Up to this total, products of whole counts are exact in floating point.
_EXACT_TOTAL = 2**26
# SciPy's regression gives the kernel's digits. It is quicker than plain Python on more than a few rows, and on many
# rows nearly as quick as machine code.
_FEW_ROWS, _MANY_ROWS = 300, 20_000


class ClosedForm(ABC):
    """A formula that serves one sample and a batch of resamples alike."""

    priority = 100
    fractional_counts = True

    def npmle(self, sample: Sample) -> Distribution:
        positions, (masses,) = self._masses(sample, sample.counts[None])
        return as_distribution(sample, positions, masses)

    def npmle_batch(self, sample: Sample, counts: Counts, start: Distribution) -> DistributionBatch:
        check_counts(sample, counts)
        return as_batch(sample, *without_unused(*self._masses(sample, counts)))

    @abstractmethod
    def _masses(self, sample: Sample, counts: Counts) -> tuple[Ints, Floats]:
        """Increasing positions of `sample.ranks`, and their masses for each row of `counts`."""


class Empirical(ClosedForm):
    """The empirical distribution of complete data."""

    name = "empirical"
    schemes = ("complete",)

    def _masses(self, sample: Sample, counts: Counts) -> tuple[Ints, Floats]:
        size = len(sample.ranks.values) + 1
        return np.arange(size), tally(counts, sample.ranks.last, size) / counts.sum(axis=1, keepdims=True)


class KaplanMeier(ClosedForm):
    """The product-limit estimator for right-censored data."""

    name = "kaplan-meier"
    schemes = ("right",)

    def _masses(self, sample: Sample, counts: Counts) -> tuple[Ints, Floats]:
        ranks = sample.ranks
        tail = len(ranks.values)
        return _product_limit(ranks.first, ranks.last < tail, counts, tail)


class ReverseKaplanMeier(ClosedForm):
    """The product-limit estimator run from the top down, for left-censored data."""

    name = "reverse-kaplan-meier"
    schemes = ("left",)

    def _masses(self, sample: Sample, counts: Counts) -> tuple[Ints, Floats]:
        ranks = sample.ranks
        tail = len(ranks.values)
        # What is left at the bottom belongs to the resample's lowest right end, so any of those may be an atom.
        lowest = np.where(counts > 0, ranks.last, tail).min(axis=1)
        depths, masses = _product_limit(tail - ranks.last, ranks.first == ranks.last, counts, tail + 1, tail - lowest)
        masses[np.arange(len(counts)), depths.searchsorted(tail - lowest)] += masses[:, -1]
        return tail - depths[-2::-1], masses[:, -2::-1]


class Isotonic(ClosedForm):
    """The isotonic regression of status on time, for current-status data."""

    name = "isotonic"
    schemes = ("current-status",)

    def npmle(self, sample: Sample) -> Distribution:
        rows = len(sample.left)
        if rows <= _MANY_ROWS and sample.counts.dtype.kind == "i" and sample.n <= _EXACT_TOTAL:
            run = _POOLING.for_work(1, rows)
            if _POOLING.is_compiled or rows <= _FEW_ROWS:
                return _pool(run, sample, sample.counts[None]).to_distribution(sample)
        return super().npmle(sample)

    def npmle_batch(self, sample: Sample, counts: Counts, start: Distribution) -> DistributionBatch:
        check_counts(sample, counts)
        whole = counts.astype(np.int64, copy=False) if counts.sum(axis=1).max() <= _EXACT_TOTAL else None
        if whole is None or (whole is not counts and (whole != counts).any()):
            return super().npmle_batch(sample, counts, start)
        return _pool(_POOLING.for_work(*whole.shape), sample, whole).to_batch(sample)

    def _masses(self, sample: Sample, counts: Counts) -> tuple[Ints, Floats]:
        size = len(sample.ranks.values) + 1
        tallies = tally(counts, _status_slots(sample), 2 * size + 1)
        tallies = np.ldexp(tallies, -np.frexp(tallies.max(axis=1, keepdims=True))[1])  # exact, and no product overflows
        tallies[:, -2] = 1  # a last subject at the tail gives it the mass that is left
        fits = [_isotonic_jumps(subjects[1::2], subjects[2::2]) for subjects in tallies]
        if len(fits) == 1:
            return fits[0][0], fits[0][1][None]
        masses = np.zeros((len(counts), size))
        for row, (positions, jumps) in zip(masses, fits, strict=True):
            row[positions] = jumps
        return np.arange(size), masses


def _product_limit(
    first: Ints, event: Bools, counts: Counts, end: int, also: Ints | None = None
) -> tuple[Ints, Floats]:
    """Masses on the events' positions, on `also`, and on `end`, for rows that are at `first` or else from it on."""
    # Slots run from the far end, so that the last few at risk keep their digits and nobody is exactly 0.
    # Slot 2(end − j) holds the events at position j, and the next slot those who leave the risk set just before them.
    leaving = tally(counts, 2 * end + 1 - (2 * first + event), 2 * end + 2)
    is_atom: Bools = (leaving[0, ::2] if len(counts) == 1 else leaving[:, ::2].max(axis=0)) > 0
    is_atom[0] = True
    if also is not None:
        is_atom[end - also] = True
    depths = is_atom.nonzero()[0][::-1]
    slots = 2 * depths
    masses = leaving.take(slots, axis=1)
    # Whole counts are summed as integers, which is several times as quick.
    summed = leaving.astype(np.int64) if counts.dtype.kind == "i" else leaving
    survivors = summed.cumsum(axis=1, out=summed).take(slots[:-1] - 1, axis=1).astype(np.float64, copy=False)
    at_risk = survivors + masses[:, :-1]
    if np.count_nonzero(at_risk[:, -1:]) < len(counts):  # with nobody left, the hazard is 0
        survivors[at_risk == 0] = 1
        at_risk[at_risk == 0] = 1

    masses[:, :-1] /= at_risk
    masses[:, -1] = 1
    survivors /= at_risk
    masses[:, 1:] *= survivors.cumprod(axis=1, out=survivors)
    return end - depths, masses


def _pool(run: Callable[..., None], sample: Sample, counts: NDArray[Any]) -> Found:
    return pooling.launch(run, _status_slots(sample), counts, len(sample.ranks.values) + 1)


def _status_slots(sample: Sample) -> Ints:
    """Slot 2j + 1 for a row that says X ≤ value j, and 2j + 2 for X > value j. Slot 0 says nothing."""
    ranks = sample.ranks
    return np.where(ranks.last < len(ranks.values), 2 * ranks.last + 1, 2 * ranks.first)


def _isotonic_jumps(below: Floats, above: Floats) -> tuple[Ints, Floats]:
    """The positions at which the fitted cdf may step, and its steps there."""
    from scipy.optimize import isotonic_regression

    seen = below + above
    visits = seen.nonzero()[0]
    weights = seen[visits]
    starts = visits[isotonic_regression(below[visits] / weights, weights=weights).blocks[:-1]]
    yes, no = np.add.reduceat(below, starts), np.add.reduceat(above, starts)
    total = yes + no
    jumps = yes / total
    # Over a common denominator, a step between equal shares is exactly 0 and one near 1 keeps its digits.
    gained, lost = yes[1:] * no[:-1], yes[:-1] * no[1:]
    jumps[1:] = np.where(gained > lost * (1 + _EQUAL_ODDS), gained - lost, 0.0) / (total[1:] * total[:-1])
    return starts, jumps
