"""The NPMLEs of a batch of resamples: through a provider's `npmle_batch` where it has one, else one by one."""

import attrs
import numpy as np

from welcore._data.distribution import TOTAL_TOLERANCE, Distribution, DistributionBatch
from welcore._data.errors import ConvergenceError, DataError, NotIdentifiedError, PluginError
from welcore._data.frozen import Bools, Ints
from welcore._data.sample import Sample, altered, take_rows
from welcore._data.schemes import BUILTIN_SCHEMES
from welcore._estimation.cells import Cells, stack
from welcore._estimation.certificate import certify
from welcore._estimation.estimate import Group
from welcore._estimation.npmle import TOLERATED_GAP, call_provider, solve

_NO_MASS = Distribution([], [])
_REFUSALS = (ConvergenceError, NotIdentifiedError, DataError)


def resample_npmles(group: Group, counts: Ints, *, needs_lower: bool, verify: bool) -> tuple[Cells, Bools]:
    """The cells, and which resamples have no NPMLE: those are given no mass.

    A batch has no room for the cells' left ends, so it cannot serve a placement that needs a provider's own.
    """
    usable = hasattr(group.providers[0], "npmle_batch") and not (needs_lower and group.npmle._lower is not None)
    cells = _ask_for_batch(group, counts) if usable else None
    declined = np.ones(len(counts), dtype=np.bool_) if cells is None else np.isnan(cells.tail_mass)
    if cells is not None and verify and not declined.all():
        _verify(group, cells, int(declined.argmin()))
    if cells is not None and not declined.any():
        return cells, declined

    answers = [
        _solve_plainly(group, counts[b]) if cells is None or declined[b] else _one_of(cells, b)
        for b in range(len(counts))
    ]
    failed = np.array([answer is None for answer in answers])
    return stack(group.sample, counts, [answer or _NO_MASS for answer in answers]), failed


def resample(sample: Sample, counts: Ints) -> Sample:
    rows = counts.nonzero()[0]
    return take_rows(sample, rows, counts[rows])


def _solve_plainly(group: Group, counts: Ints) -> Distribution | None:
    try:
        return solve(resample(group.sample, counts), group.providers)[0]
    except _REFUSALS:
        return None


def _ask_for_batch(group: Group, counts: Ints) -> Cells | None:
    """In the cells returned, a NaN tail mass marks a resample that the provider left to the plain way."""
    provider = group.providers[0]
    try:
        batch = call_provider(provider, provider.npmle_batch, group.sample, counts, group.npmle)  # type: ignore[attr-defined]
    except _REFUSALS:
        return None
    if not isinstance(batch, DistributionBatch):
        raise _fault(group, f"returned a {type(batch).__name__}, not a DistributionBatch")
    atoms, masses, tail = (
        call_provider(provider, np.asarray, each, np.float64) for each in (batch.atoms, batch.masses, batch.tail_mass)
    )
    if atoms.ndim != 1 or not (np.isfinite(atoms).all() and (atoms[1:] > atoms[:-1]).all()):
        raise _fault(group, "returned atoms that are not finite and increasing")
    if masses.shape != (len(counts), len(atoms)) or tail.shape != (len(counts),):
        raise _fault(group, f"returned shapes {masses.shape} and {tail.shape} for {len(counts)} resamples")
    total = masses.sum(axis=1) + tail
    if (np.abs(total - 1) > TOTAL_TOLERANCE).any() or (masses < 0).any() or (tail < 0).any():
        raise _fault(group, "returned masses that are negative or do not add up to 1")
    cells = Cells(group.sample, counts, atoms, masses, np.where(np.isnan(total), np.nan, tail))

    if batch.resolved is None:
        if group.npmle._resolved is not None:
            raise _fault(group, "must state `resolved`, as npmle does")
        return cells
    resolved = call_provider(provider, np.asarray, batch.resolved, np.float64)
    if resolved.shape != (len(counts), 2):
        raise _fault(group, f"returned `resolved` of shape {resolved.shape} for {len(counts)} resamples")
    return attrs.evolve(cells, stated_resolved=resolved)


def _one_of(cells: Cells, b: int) -> Distribution:
    held = cells.masses[b] > 0
    stated = cells.stated_resolved
    resolved = None if stated is None or np.isnan(stated[b]).any() else (stated[b, 0], stated[b, 1])
    return Distribution(cells.atoms[held], cells.masses[b, held], tail_mass=cells.tail_mass[b], resolved=resolved)


def _verify(group: Group, cells: Cells, b: int) -> None:
    """Certifying every resample would cost as much as solving it, so one stands for its batch."""
    fast = _one_of(cells, b)
    if group.sample.scheme in BUILTIN_SCHEMES:
        gap = certify(altered(group.sample, counts=cells.counts[b]), fast)[1]
        if not gap <= TOLERATED_GAP:
            raise _fault(group, f"returned a distribution that is not the NPMLE: its optimality gap is {gap:.3g}")
        return
    plain = _solve_plainly(group, cells.counts[b])
    points = fast.atoms if plain is None else np.concatenate((fast.atoms, plain.atoms))
    if plain is None or np.abs(fast.cdf(points) - plain.cdf(points)).max(initial=0) > TOLERATED_GAP:
        raise _fault(group, "and npmle disagree on the same resample")


def _fault(group: Group, problem: str) -> PluginError:
    return PluginError(f"provider {group.providers[0].name!r}: npmle_batch {problem}")
