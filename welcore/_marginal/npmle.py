"""Run a provider, and check what it returns."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from welcore._data.distribution import Distribution, stated_lower, stated_resolved
from welcore._data.errors import ConvergenceError, DataError, InvalidDistributionError, PluginError, WelcoreError
from welcore._data.frozen import Floats, read_only
from welcore._data.plain import Json, plain
from welcore._data.sample import Sample, altered
from welcore._data.schemes import BUILTIN_SCHEMES
from welcore._marginal.cells import single
from welcore._marginal.certificate import CERTIFIED_GAP, certify
from welcore._marginal.resolution import resolve
from welcore._plugins.contracts import Provider

# Up to this gap an answer is a loose maximum, and is passed on with a warning. Beyond it, it is something else.
TOLERATED_GAP = 1e-4

_Result = TypeVar("_Result")


class Npmle(Distribution):
    """A provider's answer, with its certificate. `notes` says which providers gave up before it, and why.

    `loglik` and `optimality_gap` are NaN where they are unknown: the core knows only the built-in schemes' likelihood.
    """

    loglik: float
    optimality_gap: float
    provider: str
    notes: tuple[str, ...]
    _sample: Sample

    def __init__(self, answer: Distribution, sample: Sample, provider: Provider, notes: Sequence[str]) -> None:
        loglik, gap = _loglik_and_gap(provider, sample, answer)
        if gap > CERTIFIED_GAP:
            notes = [
                *notes,
                f"provider {provider.name!r} stopped short of the maximum, at an optimality gap of {gap:.1g}",
            ]
        self._store(atoms=answer.atoms, masses=answer.masses, tail_mass=answer.tail_mass)
        self._store(_lower=stated_lower(answer), _resolved=stated_resolved(answer), _sample=sample)
        self._store(loglik=loglik, optimality_gap=gap, provider=provider.name, notes=tuple(notes))

    @cached_property
    def lower(self) -> Floats:
        """The left ends of the cells; an exact atom is its own."""
        return read_only(single(self._sample, self).lower().ravel())

    @cached_property
    def resolved(self) -> tuple[float, float]:
        """The range (low, high] in which the data place mass."""
        resolution = resolve(single(self._sample, self))
        return float(resolution.low[0]), float(resolution.high[0])

    @property
    def _starts(self) -> Floats:
        """Non-detects join an exact value that ties with their limit, but may lie anywhere below it."""
        starts, sample = self.lower.copy(), getattr(self, "_sample", None)  # a mixture of strata has no one sample
        if sample is not None and len(starts) and starts[0] == self.atoms[0]:
            starts[0] = sample.left[sample.right == starts[0]].min(initial=starts[0])
        return starts

    def to_dict(self) -> dict[str, Json]:
        """The estimate as strict JSON.

        Returns
        -------
        dict
            The keys of `Distribution.to_dict`, and `loglik`, `optimality_gap`, `provider` and `notes`.

        Examples
        --------
        >>> import welcore
        >>> welcore.npmle([1, 1, 2, 5]).to_dict()["masses"]
        [0.5, 0.25, 0.25]
        """
        names = "loglik", "optimality_gap", "provider", "notes"
        return super().to_dict() | {name: plain(getattr(self, name)) for name in names}

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, loglik={self.loglik:.8g}, provider={self.provider!r})"


def npmle_of_strata(mixed: Distribution, strata: Sequence[Npmle]) -> Npmle:
    """The mixture of one group's NPMLEs, with their joint certificate."""
    whole = Npmle.__new__(Npmle)
    vars(whole).update(**vars(mixed), lower=mixed.lower, resolved=mixed.resolved)
    vars(whole).update(
        loglik=sum(each.loglik for each in strata),
        optimality_gap=float(np.max([each.optimality_gap for each in strata])),
        provider=strata[0].provider,
        notes=tuple(note for each in strata for note in each.notes),
    )
    return whole


def weighted(sample: Sample, weights: Floats | None) -> Sample:
    """The sample as a provider sees it: with counts in proportion to the weights, which still add up to n."""
    if weights is None:
        return sample
    counts = sample.counts * (weights / weights.max())
    return altered(sample, counts=counts * (sample.n / counts.sum()))


def takes_fractions(provider: Provider) -> bool:
    return bool(getattr(provider, "fractional_counts", False))


def taking_fractions(providers: Sequence[Provider]) -> list[Provider]:
    able = [provider for provider in providers if takes_fractions(provider)]
    if not able:
        raise DataError(
            f"provider {providers[0].name!r} cannot take sampling weights or design strata: they make counts "
            "fractions, and it does not state `fractional_counts = True`"
        )
    return able


def solve(sample: Sample, providers: Sequence[Provider]) -> tuple[Npmle, tuple[Provider, ...]]:
    """The first certified answer for a settled sample, and the providers from the one that gave it on."""
    reasons: list[str] = []
    for place, provider in enumerate(providers):
        try:
            answer = call_provider(provider, provider.npmle, sample)
        except ConvergenceError as error:
            reasons.append(f"provider {provider.name!r} gave up ({error})")
            continue
        if not isinstance(answer, Distribution):
            raise PluginError(f"provider {provider.name!r} returned a {type(answer).__name__}, not a Distribution")
        notes = [f"{reason}, so {provider.name!r} took over" for reason in reasons]
        return Npmle(answer, sample, provider, notes), tuple(providers[place:])
    raise ConvergenceError("; ".join(reasons))


def call_provider(provider: Provider, method: Callable[..., _Result], *arguments: Any) -> _Result:
    """A provider may refuse data with one of welcore's errors. Any other exception is its own fault."""
    try:
        return method(*arguments)
    except InvalidDistributionError as error:
        raise PluginError(f"provider {provider.name!r} returned no valid distribution: {error}") from error
    except (WelcoreError, MemoryError):
        raise
    except Exception as error:
        cause = error.__cause__
        while isinstance(cause, SystemError):
            cause = cause.__cause__
        if isinstance(cause, KeyboardInterrupt):  # Ctrl-C inside compiled code arrives wrapped in a SystemError
            raise cause from None
        raise PluginError(f"provider {provider.name!r} raised {type(error).__name__}: {error}") from error


def _loglik_and_gap(provider: Provider, sample: Sample, answer: Distribution) -> tuple[float, float]:
    if sample.scheme not in BUILTIN_SCHEMES:
        own = getattr(provider, "loglik", None)
        return np.nan if own is None else call_provider(provider, lambda: float(own(sample, answer))), np.nan
    loglik, gap = certify(sample, answer)
    if not gap <= TOLERATED_GAP:
        raise PluginError(
            f"provider {provider.name!r} returned a distribution that is not the NPMLE: its optimality gap is {gap:.3g}"
        )
    return loglik, gap
