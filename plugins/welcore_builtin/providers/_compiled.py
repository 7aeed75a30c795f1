"""The default provider for doubly, interval and partly interval-censored data."""

import numpy as np

from welcore import ConvergenceError, Distribution, DistributionBatch, Sample
from welcore_builtin.providers._arrays import (
    EVERY_SCHEME,
    Floats,
    Ints,
    as_batch,
    check_counts,
    for_kernel,
    only_member,
)
from welcore_builtin.providers._loader import load_kernel


class Compiled:
    """Newton's method on a support that grows and shrinks, compiled by numba."""

    name = "numba"
    schemes = EVERY_SCHEME
    priority = 50

    def npmle(self, sample: Sample) -> Distribution:
        batch, gaps = _solve(sample, sample.counts[None], np.empty(0, dtype=np.int64), np.empty(0))
        if np.isnan(batch.tail_mass[0]):
            raise ConvergenceError(f"Newton's method stopped at an optimality gap of {gaps[0]:.2g}")
        return only_member(batch)

    def npmle_batch(self, sample: Sample, counts: Ints, start: Distribution) -> DistributionBatch:
        check_counts(sample, counts)
        positions = sample.ranks.values.searchsorted(np.append(start.atoms, np.inf))
        return _solve(sample, counts, positions, np.append(start.masses, start.tail_mass))[0]


def _solve(
    sample: Sample, counts: Ints, start_positions: Ints, start_masses: Floats
) -> tuple[DistributionBatch, Floats]:
    ranks = sample.ranks
    positions, masses, gaps = load_kernel("resamples", "solve_resamples")(
        for_kernel(ranks.first),
        for_kernel(ranks.last),
        for_kernel(counts),
        len(ranks.values) + 1,
        for_kernel(start_positions),
        start_masses,
    )
    return as_batch(sample, positions, masses), gaps
