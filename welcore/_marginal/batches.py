"""The NPMLEs of a batch of resamples: through a provider's `npmle_batch` where it has one, else one by one."""

import attrs
import numpy as np

from welcore._data.distribution import TOTAL_TOLERANCE, Distribution, DistributionBatch, stated_lower, stated_resolved
from welcore._data.errors import ConvergenceError, DataError, NotIdentifiedError, PluginError
from welcore._data.frozen import Bools, Counts
from welcore._data.sample import altered
from welcore._data.schemes import BUILTIN_SCHEMES
from welcore._marginal.cells import Cells, rows_drawn, stack
from welcore._marginal.certificate import certify
from welcore._marginal.marginal import Marginal
from welcore._marginal.npmle import TOLERATED_GAP, call_provider, solve, takes_fractions

_NO_MASS = Distribution([], [])
_REFUSALS = (ConvergenceError, NotIdentifiedError, DataError)


def resample_npmles(marginal: Marginal, counts: Counts, *, needs_lower: bool, verify: bool) -> tuple[Cells, Bools]:
    """The cells, and which resamples have no NPMLE: those are given no mass.

    `counts` may add up to any total. A batch has no room for the cells' left ends, so it cannot serve a placement
    that needs a provider's own.
    """
    scaled, provider = _scaled_to_n(marginal, counts), marginal.providers[0]
    fits = scaled is counts or takes_fractions(provider)
    usable = (
        fits and hasattr(provider, "npmle_batch") and not (needs_lower and stated_lower(marginal.npmle) is not None)
    )
    counts = scaled if fits else np.where(counts.any(axis=1, keepdims=True), counts, marginal.sample.counts)
    cells = _ask_for_batch(marginal, counts) if usable else None
    declined = np.ones(len(counts), dtype=np.bool_) if cells is None else np.isnan(cells.tail_mass)
    if cells is not None and verify and not declined.all():
        _verify(marginal, cells, int(declined.argmin()))
    if cells is not None and not declined.any():
        return cells, declined

    answers = [
        _solve_plainly(marginal, counts[b]) if cells is None or declined[b] else cells.distribution(b)
        for b in range(len(counts))
    ]
    failed = np.array([answer is None for answer in answers])
    return stack(marginal.sample, scaled, [answer or _NO_MASS for answer in answers]), failed


def _scaled_to_n(marginal: Marginal, counts: Counts) -> Counts:
    """A resample that drew no cluster with this sample's subjects gets the sample itself, at no weight in the fit."""
    sample, totals = marginal.sample, counts.sum(axis=1, keepdims=True)
    if (totals == sample.n).all():
        return counts
    return np.where(totals > 0, counts * (sample.n / np.where(totals > 0, totals, 1)), sample.counts)


def _solve_plainly(marginal: Marginal, counts: Counts) -> Distribution | None:
    try:
        return solve(rows_drawn(marginal.sample, counts), marginal.providers)[0]
    except _REFUSALS:
        return None


def _ask_for_batch(marginal: Marginal, counts: Counts) -> Cells | None:
    """In the cells returned, a NaN tail mass marks a resample that the provider left to the plain way."""
    provider = marginal.providers[0]
    try:
        batch = call_provider(provider, provider.npmle_batch, marginal.sample, counts, marginal.npmle)  # type: ignore[attr-defined]
    except _REFUSALS:
        return None
    if not isinstance(batch, DistributionBatch):
        raise _fault(marginal, f"returned a {type(batch).__name__}, not a DistributionBatch")
    atoms, masses, tail = (
        call_provider(provider, np.asarray, each, np.float64) for each in (batch.atoms, batch.masses, batch.tail_mass)
    )
    if atoms.ndim != 1 or not (np.isfinite(atoms).all() and (atoms[1:] > atoms[:-1]).all()):
        raise _fault(marginal, "returned atoms that are not finite and increasing")
    if masses.shape != (len(counts), len(atoms)) or tail.shape != (len(counts),):
        raise _fault(marginal, f"returned shapes {masses.shape} and {tail.shape} for {len(counts)} resamples")
    total = masses.sum(axis=1) + tail
    if (np.abs(total - 1) > TOTAL_TOLERANCE).any() or (masses < 0).any() or (tail < 0).any():
        raise _fault(marginal, "returned masses that are negative or do not add up to 1")
    cells = Cells(marginal.sample, counts, atoms, masses, np.where(np.isnan(total), np.nan, tail))

    if batch.resolved is None:
        if stated_resolved(marginal.npmle) is not None:
            raise _fault(marginal, "must state `resolved`, as npmle does")
        return cells
    resolved = call_provider(provider, np.asarray, batch.resolved, np.float64)
    if resolved.shape != (len(counts), 2):
        raise _fault(marginal, f"returned `resolved` of shape {resolved.shape} for {len(counts)} resamples")
    return attrs.evolve(cells, stated_resolved=resolved)


def _verify(marginal: Marginal, cells: Cells, b: int) -> None:
    """Certifying every resample would cost as much as solving it, so only some are."""
    fast = cells.distribution(b)
    if marginal.sample.scheme in BUILTIN_SCHEMES:
        gap = certify(altered(marginal.sample, counts=cells.counts[b]), fast)[1]
        if not gap <= TOLERATED_GAP:
            raise _fault(marginal, f"returned a distribution that is not the NPMLE: its optimality gap is {gap:.3g}")
        return
    plain = _solve_plainly(marginal, cells.counts[b])
    points = fast.atoms if plain is None else np.concatenate((fast.atoms, plain.atoms))
    if plain is None or np.abs(fast.cdf(points) - plain.cdf(points)).max(initial=0) > TOLERATED_GAP:
        raise _fault(marginal, "and npmle disagree on the same resample")


def _fault(marginal: Marginal, problem: str) -> PluginError:
    return PluginError(f"provider {marginal.providers[0].name!r}: npmle_batch {problem}")
