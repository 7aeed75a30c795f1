"""Checks that a provider's answer is valid, and depends on the data alone."""

from typing import Any

import numpy as np

from welcore._data.distribution import Distribution, stated_resolved
from welcore._data.sample import Sample
from welcore._data.schemes import BUILTIN_SCHEMES, EXACT
from welcore._marginal.npmle import takes_fractions, weighted
from welcore._marginal.observability import stated_observability
from welcore._plugins.contracts import Provider
from welcore.testing._checks import Skipped, as_on_a_worker, require
from welcore.testing._samples import rebuilt

# Two answers that are each certified can differ by about this in their cdfs.
_SAME_CDF = 1e-6


def solve(provider: Provider, sample: Sample) -> Distribution:
    answer = provider.npmle(sample)
    require(isinstance(answer, Distribution), f"npmle returned a {type(answer).__name__}, not a welcore.Distribution")
    return answer


def require_same(first: Distribution, second: Distribution, change: str) -> None:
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


def valid_output(provider: Provider, sample: Sample) -> None:
    answer = solve(provider, sample)
    require_same(answer, solve(provider, sample), "a second call")
    if sample.scheme in BUILTIN_SCHEMES:
        strays = np.setdiff1d(answer.atoms, sample.right)
        require(not strays.size, f"an atom is the right end of its cell, but no row ends at {strays[:3].tolist()}")
    if getattr(provider, "observability", None) is not None and sample.scheme not in BUILTIN_SCHEMES:
        stated_observability(provider, sample, answer, sample.ranks.values)


def row_order(provider: Provider, sample: Sample) -> None:
    answer, rows = solve(provider, sample), np.arange(len(sample.left))
    for order in rows[::-1], np.random.default_rng(0).permutation(rows):
        require_same(answer, solve(provider, rebuilt(sample, order)), "another order of the rows")


def counts_equal_rows(provider: Provider, sample: Sample) -> None:
    rows = np.arange(len(sample.left))
    counts = 1 + np.random.default_rng(0).permutation(rows) % 4
    repeated = rebuilt(sample, rows.repeat(counts), np.ones(counts.sum(), dtype=np.int64))
    counted = rebuilt(sample, rows, counts)
    require_same(solve(provider, counted), solve(provider, repeated), "repeating rows in place of sample.counts")
    if takes_fractions(provider):
        weights = np.resize([1.0, 2.0, 3.0], len(sample.left))
        whole = solve(provider, rebuilt(sample, counts=sample.counts * weights.astype(np.int64)))
        require_same(whole, solve(provider, weighted(sample, weights)), "the counts are scaled to fractions")


def input_untouched(provider: Provider, sample: Sample) -> None:
    before = {name: np.array(value) for name, value in _contents(sample).items()}
    solve(provider, sample)
    for name, value in _contents(sample).items():
        require(np.array_equal(before.get(name, ()), value), f"npmle changed sample.{name}")


def _contents(sample: Sample) -> dict[str, Any]:
    return (
        {name: getattr(sample, name) for name in ("left", "right", "counts", "right_open", "n", "scheme")}
        | {f"ranks.{name}": getattr(sample.ranks, name) for name in ("values", "first", "last")}
        | {f"extra[{name!r}]": column for name, column in sample.extra.items()}
    )


def pickles(provider: Provider, sample: Sample) -> None:
    answer = solve(provider, sample)
    require_same(answer, as_on_a_worker(solve(as_on_a_worker(provider), sample)), "pickling the provider")


def empirical_on_complete_data(provider: Provider) -> None:
    schemes = [scheme for scheme in provider.schemes if BUILTIN_SCHEMES.get(scheme, 0) & EXACT]
    if not schemes:
        raise Skipped("it accepts no built-in scheme with exact values")
    x, counts = [3.0, -1.0, 3.0, 0.5, 7.0], [1, 2, 3, 1, 3]
    empirical = Distribution([-1, 0.5, 3, 7], [0.2, 0.1, 0.4, 0.3])
    for scheme in schemes:
        answer = solve(provider, rebuilt(Sample(x, x, counts=counts, scheme=scheme)))
        require(
            np.array_equal(answer.atoms, empirical.atoms) and np.allclose(answer.masses, empirical.masses, 0, 1e-8),
            f"exact values {x} with counts {counts} gave masses {answer.masses} at {answer.atoms}, under {scheme!r}",
        )
