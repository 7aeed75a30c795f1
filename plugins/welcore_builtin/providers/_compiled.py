"""The default provider for doubly, interval and partly interval-censored data."""

import numpy as np

from welcore import ConvergenceError, Distribution, DistributionBatch, Sample
from welcore_builtin.providers._arrays import EVERY_SCHEME, Counts, Floats, Found, Ints, check_counts
from welcore_builtin.providers._kernels import resamples
from welcore_builtin.providers._loader import Runner

_NEWTON = Runner(resamples)


class Compiled:
    """Newton's method on a support that grows and shrinks, compiled by numba once the work repays it."""

    name = "numba"
    schemes = EVERY_SCHEME
    priority = 50
    fractional_counts = True

    def npmle(self, sample: Sample) -> Distribution:
        found, gaps = _solve(sample, sample.counts[None], np.empty(0, dtype=np.int64), np.empty(0))
        if not found.atoms[0]:
            raise ConvergenceError(f"Newton's method stopped at an optimality gap of {gaps[0]:.2g}")
        return found.to_distribution(sample)

    def npmle_batch(self, sample: Sample, counts: Counts, start: Distribution) -> DistributionBatch:
        check_counts(sample, counts)
        positions = sample.ranks.values.searchsorted(np.append(start.atoms, np.inf))
        found, _ = _solve(sample, counts, positions, np.append(start.masses, start.tail_mass))
        return found.to_batch(sample)


def _solve(sample: Sample, counts: Counts, start_positions: Ints, start_masses: Floats) -> tuple[Found, Floats]:
    ranks, run = sample.ranks, _NEWTON.for_work(*counts.shape)
    return resamples.launch(
        run, ranks.first, ranks.last, counts, len(ranks.values) + 1, (start_positions, start_masses)
    )
