"""The checks of a provider."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np

from welcore._data.distribution import Distribution, DistributionBatch, stated_lower, stated_resolved
from welcore._data.errors import ConvergenceError, DataError, InvalidDistributionError, NotIdentifiedError
from welcore._data.frozen import Floats, Ints, read_only
from welcore._data.sample import Sample
from welcore._data.schemes import BUILTIN_SCHEMES, EXACT
from welcore._marginal.certificate import CERTIFIED_GAP, certify
from welcore._marginal.npmle import takes_fractions, weighted
from welcore._marginal.observability import stated_observability
from welcore._marginal.truncation import truncation_of
from welcore._plugins.contracts import Provider
from welcore._plugins.lookup import resolve_provider
from welcore.testing._checks import Check, Outcome, Skipped, as_on_a_worker, explain, require, run_all
from welcore.testing._samples import builtin_samples, rebuilt

# Two answers that are each certified can differ by about this in their cdfs.
_SAME_CDF = 1e-6


def check_provider(p: Provider | str, samples: Iterable[Sample] | None = None) -> list[Outcome]:
    """Run every check of a provider, and raise one `AssertionError` that lists all failures.

    Parameters
    ----------
    p : Provider or str
        The provider, or its registered name.
    samples : iterable of Sample, optional
        What to try it on. By default, the kit's own samples and the provider's `example_samples()`.

    Returns
    -------
    list of Outcome
        If none failed.

    Examples
    --------
    >>> import welcore
    >>> outcomes = welcore.testing.check_provider("kaplan-meier")
    """
    return run_all("provider", p, provider_checks(p, samples))


def provider_checks(p: Provider | str, samples: Iterable[Sample] | None = None) -> list[Check]:
    """List the checks of a provider without running them, as for `pytest.mark.parametrize`.

    Parameters
    ----------
    p : Provider or str
        The provider, or its registered name.
    samples : iterable of Sample, optional
        What to try it on. By default, the kit's own samples and the provider's `example_samples()`.

    Returns
    -------
    list of Check

    Examples
    --------
    >>> import welcore
    >>> "row-order" in [check.name for check in welcore.testing.provider_checks("kaplan-meier")]
    True
    """
    trial = _Trial(p, [samples] if isinstance(samples, Sample) else None if samples is None else list(samples))
    return [
        Check("members", trial.has_members),
        Check("samples", trial.has_samples),
        Check("valid-output", partial(trial.on_each_sample, _valid_output)),
        Check("row-order", partial(trial.on_each_sample, _row_order)),
        Check("counts-equal-rows", partial(trial.on_each_sample, _counts_equal_rows)),
        Check("input-untouched", partial(trial.on_each_sample, _input_untouched)),
        Check("pickles", partial(trial.on_each_sample, _pickles)),
        Check("empirical-on-complete-data", lambda: _empirical_on_complete_data(trial.provider)),
        Check("optimal", partial(trial.on_each_sample, _optimal)),
        Check("batch-equals-npmle", partial(trial.on_each_sample, _batch_equals_npmle)),
        Check("covariance", partial(trial.on_each_sample, _covariance)),
    ]


class _Trial:
    """Lazy, so that a provider too broken to list its schemes fails checks, and not the collection of tests."""

    def __init__(self, choice: Provider | str, samples: list[Sample] | None) -> None:
        self._choice, self._given = choice, samples

    @cached_property
    def provider(self) -> Provider:
        return resolve_provider(self._choice, None)

    @cached_property
    def samples(self) -> list[Sample]:
        samples = self._given
        if samples is None:
            builtin = [scheme for scheme in self.provider.schemes if scheme in BUILTIN_SCHEMES]
            samples = [sample for scheme in builtin for sample in builtin_samples(scheme)]
            samples += getattr(self.provider, "example_samples", list)()
        require(samples, "there is nothing to check it on: pass samples, or give it a method example_samples()")
        for sample in samples:
            require(isinstance(sample, Sample), f"a sample must be a welcore.Sample, not a {type(sample).__name__}")
            require(sample.scheme in self.provider.schemes, f"it does not accept the scheme of {sample}")
        return [rebuilt(sample) for sample in samples]

    def has_members(self) -> None:
        for name in "npmle_batch", "loglik", "covariance", "observability", "truncation", "example_samples":
            member = getattr(self.provider, name, None)
            require(member is None or callable(member), f"{name} must be a method")
        for name in "root_n", "fractional_counts":
            require(isinstance(getattr(self.provider, name, False), bool), f"{name} must be True or False")

    def has_samples(self) -> str | None:
        untried = sorted(set(self.provider.schemes) - {sample.scheme for sample in self.samples})
        return f"not checked, for want of a sample: {', '.join(untried)}" if untried else None

    def on_each_sample(self, check: Callable[[Provider, Sample], None]) -> None:
        reasons = []
        for index, sample in enumerate(self.samples):
            try:
                check(self.provider, rebuilt(sample))
            except Skipped as reason:
                reasons.append(reason)
            except Exception as error:
                raise AssertionError(f"{explain(error)}; on sample {index}, {_shown(sample)}") from error
        if len(reasons) == len(self.samples):
            raise reasons[0]


def _shown(sample: Sample) -> str:
    if len(sample.left) > 8:
        return repr(sample)
    return f"{sample!r} with left={sample.left.tolist()} and right={sample.right.tolist()}"


def _solve(provider: Provider, sample: Sample) -> Distribution:
    answer = provider.npmle(sample)
    require(isinstance(answer, Distribution), f"npmle returned a {type(answer).__name__}, not a welcore.Distribution")
    return answer


def _require_same(first: Distribution, second: Distribution, change: str) -> None:
    points = np.union1d(first.atoms, second.atoms)
    # Just past each atom, so that atoms which were computed, and differ by rounding, count as one.
    points += 1e-15 * np.abs(points)
    distance = np.abs(first.cdf(points) - second.cdf(points)).max(initial=0)
    require(distance <= _SAME_CDF, f"{change} moves the cdf by {distance:.3g}")
    if stated_resolved(first) is not None or stated_resolved(second) is not None:
        require(
            np.allclose(first.resolved, second.resolved, rtol=1e-12, atol=0),
            f"{change} moves resolved from {first.resolved} to {second.resolved}",
        )


def _valid_output(provider: Provider, sample: Sample) -> None:
    answer = _solve(provider, sample)
    _require_same(answer, _solve(provider, sample), "a second call")
    if sample.scheme in BUILTIN_SCHEMES:
        strays = np.setdiff1d(answer.atoms, sample.right)
        require(not strays.size, f"an atom is the right end of its cell, but no row ends at {strays[:3].tolist()}")
    if getattr(provider, "observability", None) is not None and sample.scheme not in BUILTIN_SCHEMES:
        stated_observability(provider, sample, answer, sample.ranks.values)


def _row_order(provider: Provider, sample: Sample) -> None:
    answer, rows = _solve(provider, sample), np.arange(len(sample.left))
    for order in rows[::-1], np.random.default_rng(0).permutation(rows):
        _require_same(answer, _solve(provider, rebuilt(sample, order)), "another order of the rows")


def _counts_equal_rows(provider: Provider, sample: Sample) -> None:
    rows = np.arange(len(sample.left))
    counts = 1 + np.random.default_rng(0).permutation(rows) % 4
    repeated = rebuilt(sample, rows.repeat(counts), np.ones(counts.sum(), dtype=np.int64))
    counted = rebuilt(sample, rows, counts)
    _require_same(_solve(provider, counted), _solve(provider, repeated), "repeating rows in place of sample.counts")
    if takes_fractions(provider):
        weights = np.resize([1.0, 2.0, 3.0], len(sample.left))
        whole = _solve(provider, rebuilt(sample, counts=sample.counts * weights.astype(np.int64)))
        _require_same(whole, _solve(provider, weighted(sample, weights)), "the counts are scaled to fractions")


def _input_untouched(provider: Provider, sample: Sample) -> None:
    before = {name: np.array(value) for name, value in _contents(sample).items()}
    _solve(provider, sample)
    for name, value in _contents(sample).items():
        require(np.array_equal(before.get(name, ()), value), f"npmle changed sample.{name}")


def _contents(sample: Sample) -> dict[str, Any]:
    return (
        {name: getattr(sample, name) for name in ("left", "right", "counts", "right_open", "n", "scheme")}
        | {f"ranks.{name}": getattr(sample.ranks, name) for name in ("values", "first", "last")}
        | {f"extra[{name!r}]": column for name, column in sample.extra.items()}
    )


def _pickles(provider: Provider, sample: Sample) -> None:
    answer = _solve(provider, sample)
    _require_same(answer, as_on_a_worker(_solve(as_on_a_worker(provider), sample)), "pickling the provider")


def _empirical_on_complete_data(provider: Provider) -> None:
    schemes = [scheme for scheme in provider.schemes if BUILTIN_SCHEMES.get(scheme, 0) & EXACT]
    if not schemes:
        raise Skipped("it accepts no built-in scheme with exact values")
    x, counts = [3.0, -1.0, 3.0, 0.5, 7.0], [1, 2, 3, 1, 3]
    empirical = Distribution([-1, 0.5, 3, 7], [0.2, 0.1, 0.4, 0.3])
    for scheme in schemes:
        answer = _solve(provider, rebuilt(Sample(x, x, counts=counts, scheme=scheme)))
        require(
            np.array_equal(answer.atoms, empirical.atoms) and np.allclose(answer.masses, empirical.masses, 0, 1e-8),
            f"exact values {x} with counts {counts} gave masses {answer.masses} at {answer.atoms}, under {scheme!r}",
        )


def _optimal(provider: Any, sample: Sample) -> None:
    if sample.scheme in BUILTIN_SCHEMES:
        _, gap = certify(sample, _solve(provider, sample))
        require(gap <= CERTIFIED_GAP, f"the optimality gap is {gap:.3g}, above {CERTIFIED_GAP:g}")
        return
    truncates = getattr(provider, "truncation", None) is not None
    if truncates:
        _truncation(provider, sample)
    if getattr(provider, "loglik", None) is None:
        if truncates:
            return
        raise Skipped("the scheme's likelihood is unknown without a method loglik")
    answer = _solve(provider, sample)
    top = float(provider.loglik(sample, answer))
    require(np.isfinite(top), f"loglik is {top} at its own answer")
    for change, neighbour in _neighbours(answer):
        gain = float(provider.loglik(sample, neighbour)) - top
        require(gain <= 1e-9 * (sample.n + abs(top)), f"{change} raises its own loglik by {gain:.3g}")


def _truncation(provider: Provider, sample: Sample) -> None:
    """If the rows have the likelihood that it promises the spline estimator, its own NPMLE is that one's maximum."""
    low, high = truncation_of(provider, sample)
    informative = (low < sample.left) | (sample.right < high) | (sample.left == sample.right)
    left = np.where(sample.left < sample.right, sample.left, np.nextafter(sample.left, -np.inf))

    def loglik(distribution: Distribution) -> float:
        def chances(start: Floats, end: Floats) -> Floats:
            return np.asarray(
                distribution.cdf(end) + distribution.tail_mass * (end == np.inf) - distribution.cdf(start)
            )

        with np.errstate(all="ignore"):
            return float(
                sample.counts[informative] @ np.log(chances(left, sample.right) / chances(low, high))[informative]
            )

    answer = _solve(provider, sample)
    top = loglik(answer)
    require(np.isfinite(top), "under the likelihood that truncation promises, its own answer makes a row impossible")
    for change, neighbour in _neighbours(answer):
        gain = loglik(neighbour) - top
        require(gain <= 1e-9 * (sample.n + abs(top)), f"{change} raises the likelihood that truncation promises")


def _neighbours(answer: Distribution) -> Iterator[tuple[str, Distribution]]:
    """The answer with one mass a little larger or smaller."""
    everything, places = np.append(answer.masses, answer.tail_mass), np.append(answer.atoms, np.inf)
    for index in np.unique(np.linspace(0, len(answer.atoms), 30).astype(int)):
        for factor in 0.99, 1.01:
            masses = everything.copy()
            masses[index] *= factor
            masses /= masses.sum()
            neighbour = Distribution(
                answer.atoms,
                masses[:-1],
                lower=stated_lower(answer),
                tail_mass=masses[-1],
                resolved=stated_resolved(answer),
            )
            yield f"{factor} times the mass at {places[index]:g}", neighbour


def _resample_counts(sample: Sample, n_resamples: int) -> Ints:
    return read_only(np.random.default_rng(0).multinomial(sample.n, sample.counts / sample.n, n_resamples))


def _solve_resample(provider: Provider, sample: Sample, counts: Ints) -> Distribution | None:
    """None where the provider refuses it, as it may."""
    try:
        return _solve(provider, rebuilt(sample, counts=counts))
    except InvalidDistributionError:
        raise
    except (NotIdentifiedError, ConvergenceError, DataError):
        return None


def _batch_equals_npmle(provider: Any, sample: Sample) -> None:
    if getattr(provider, "npmle_batch", None) is None:
        raise Skipped("it has no npmle_batch")
    counts = _resample_counts(sample, 8)
    start = _solve(provider, sample)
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
        _require_same(plain, fast, f"npmle_batch in place of npmle, for resample {row},")
        strays = np.setxor1d(plain.atoms, fast.atoms)
        require(not strays.size, f"for resample {row}, only one of npmle_batch and npmle has mass at {strays[:3]}")


def _batch_row(batch: DistributionBatch, row: int) -> Distribution:
    support = batch.masses[row] != 0
    resolved = None if batch.resolved is None else tuple(batch.resolved[row])
    return Distribution(
        batch.atoms[support], batch.masses[row, support], tail_mass=batch.tail_mass[row], resolved=resolved
    )


def _covariance(provider: Any, sample: Sample) -> None:
    """Against resamples, with counts raised until a large-sample formula should hold."""
    if sample.scheme in BUILTIN_SCHEMES or getattr(provider, "covariance", None) is None:
        raise Skipped("it has no covariance for a scheme of its own")
    sample = rebuilt(sample, counts=sample.counts * max(1, min(20, 10**6 // sample.n)))
    answer = _solve(provider, sample)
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
