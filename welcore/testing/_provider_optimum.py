"""Checks that a provider's answer maximises the likelihood."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from welcore._data.distribution import Distribution, stated_lower, stated_resolved
from welcore._data.frozen import Floats
from welcore._data.sample import Sample
from welcore._data.schemes import BUILTIN_SCHEMES
from welcore._marginal.certificate import CERTIFIED_GAP, certify
from welcore._marginal.truncation import truncation_of
from welcore._plugins.contracts import Provider
from welcore.testing._checks import Skipped, require
from welcore.testing._provider_answers import solve


def optimal(provider: Any, sample: Sample) -> None:
    if sample.scheme in BUILTIN_SCHEMES:
        _, gap = certify(sample, solve(provider, sample))
        require(gap <= CERTIFIED_GAP, f"the optimality gap is {gap:.3g}, above {CERTIFIED_GAP:g}")
        return
    truncates = getattr(provider, "truncation", None) is not None
    if truncates:
        _truncation(provider, sample)
    if getattr(provider, "loglik", None) is None:
        if truncates:
            return
        raise Skipped("the scheme's likelihood is unknown without a method loglik")
    answer = solve(provider, sample)
    top = float(provider.loglik(sample, answer))
    require(np.isfinite(top), f"loglik is {top} at its own answer")
    _require_no_gain(sample, answer, partial(provider.loglik, sample), top, "its own loglik")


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

    answer = solve(provider, sample)
    top = loglik(answer)
    require(np.isfinite(top), "under the likelihood that truncation promises, its own answer makes a row impossible")
    _require_no_gain(sample, answer, loglik, top, "the likelihood that truncation promises")


def _require_no_gain(
    sample: Sample, answer: Distribution, loglik: Callable[[Distribution], float], top: float, name: str
) -> None:
    for change, neighbour in _neighbours(answer):
        gain = float(loglik(neighbour)) - top
        require(gain <= 1e-9 * (sample.n + abs(top)), f"{change} raises {name} by {gain:.3g}")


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
