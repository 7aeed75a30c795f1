"""Checks of a provider's batches and covariance, against resamples solved one by one."""

from typing import Any

import numpy as np

from welcore._data.distribution import Distribution, DistributionBatch, stated_resolved
from welcore._data.errors import ConvergenceError, DataError, InvalidDistributionError, NotIdentifiedError
from welcore._data.frozen import Floats, Ints, read_only
from welcore._data.sample import Sample
from welcore._data.schemes import BUILTIN_SCHEMES
from welcore._plugins.contracts import Provider
from welcore.testing._checks import Skipped, require
from welcore.testing._provider_answers import require_same, solve
from welcore.testing._samples import rebuilt


def _resample_counts(sample: Sample, n_resamples: int) -> Ints:
    return read_only(np.random.default_rng(0).multinomial(sample.n, sample.counts / sample.n, n_resamples))


def _solve_resample(provider: Provider, sample: Sample, counts: Ints) -> Distribution | None:
    """None where the provider refuses it, as it may."""
    try:
        return solve(provider, rebuilt(sample, counts=counts))
    except InvalidDistributionError:
        raise
    except (NotIdentifiedError, ConvergenceError, DataError):
        return None


def batch_equals_npmle(provider: Any, sample: Sample) -> None:
    if getattr(provider, "npmle_batch", None) is None:
        raise Skipped("it has no npmle_batch")
    counts = _resample_counts(sample, 8)
    start = solve(provider, sample)
    batch = provider.npmle_batch(sample, counts, start)
    require(isinstance(batch, DistributionBatch), f"npmle_batch returned a {type(batch).__name__}")
    require(
        stated_resolved(start) is None or batch.resolved is not None, "npmle_batch must state resolved, as npmle does"
    )
    for name, shape in ("masses", (8, len(batch.atoms))), ("tail_mass", (8,)), ("resolved", (8, 2)):
        value = getattr(batch, name)
        if value is not None or name != "resolved":
            require(np.shape(value) == shape, f"the batch's {name} has shape {np.shape(value)}, not {shape}")
    solved = np.flatnonzero(~(np.isnan(batch.masses).any(axis=1) | np.isnan(batch.tail_mass)))
    if not solved.size:
        raise Skipped("npmle_batch left every resample to npmle")
    for row in solved.tolist():
        plain = _solve_resample(provider, sample, counts[row])
        if plain is None:
            raise AssertionError(f"npmle_batch answers for resample {row}, which npmle refuses")
        fast = _batch_row(batch, row)
        require_same(plain, fast, f"npmle_batch in place of npmle, for resample {row},")
        strays = np.setxor1d(plain.atoms, fast.atoms)
        require(not strays.size, f"for resample {row}, only one of npmle_batch and npmle has mass at {strays[:3]}")


def _batch_row(batch: DistributionBatch, row: int) -> Distribution:
    support = batch.masses[row] != 0
    resolved = None if batch.resolved is None else tuple(batch.resolved[row])
    return Distribution(
        batch.atoms[support], batch.masses[row, support], tail_mass=batch.tail_mass[row], resolved=resolved
    )


def covariance_matches_resamples(provider: Any, sample: Sample) -> None:
    """Against resamples, with counts raised until a large-sample formula should hold."""
    if sample.scheme in BUILTIN_SCHEMES or getattr(provider, "covariance", None) is None:
        raise Skipped("it has no covariance for a scheme of its own")
    sample = rebuilt(sample, counts=sample.counts * max(1, min(20, 10**6 // sample.n)))
    answer = solve(provider, sample)
    if len(answer.atoms) < 3:
        raise Skipped("the samples give too few atoms")
    cuts = answer.atoms[[len(answer.atoms) // 3, (2 * len(answer.atoms) - 1) // 3]]
    stated = np.asarray(provider.covariance(sample, answer, (answer.atoms[:, None] <= cuts).astype(np.float64)))
    require(stated.shape == (2, 2), f"covariance has shape {stated.shape} for two integrands, not (2, 2)")
    require(np.isfinite(stated).all() and np.allclose(stated, stated.T, atol=0), "covariance is not symmetric")
    resamples = (_solve_resample(provider, sample, counts) for counts in _resample_counts(sample, 200))
    values: Floats = np.array([resample.cdf(cuts) for resample in resamples if resample is not None])
    if len(values) < 100:
        raise Skipped("it refuses most resamples")
    for cut, variance, resampled in zip(cuts, stated.diagonal(), values.var(axis=0), strict=True):
        require(
            resampled / 2.5 - 1e-20 <= variance <= resampled * 2.5 + 1e-20,
            f"covariance gives the cdf at {cut:g} a variance of {variance:.3g}, and resamples give {resampled:.3g}",
        )
