"""How well a sample observes each x, and the weight that this leaves it where few subjects are observed."""

from typing import Any

import attrs
import numpy as np

from welcore._data.distribution import Distribution
from welcore._data.errors import PluginError
from welcore._data.frozen import Bools, Floats, Ints
from welcore._data.sample import Sample, kinds_of
from welcore._data.schemes import BUILTIN_SCHEMES, EXACT, LEFT_CENSORED, RIGHT_CENSORED
from welcore._marginal.cells import Cells, row_starts, running_totals
from welcore._marginal.npmle import call_provider
from welcore._marginal.resolution import Resolution, Steps, first_held
from welcore._plugins.contracts import Provider

# A value is thinly observed where its chance of being seen is under this share of the sample's best.
THIN = 0.2
# Solvers leave this much of a chance that is really 0.
UNSEEN = 1e-8


def thinned(resolution: Resolution, cells: Cells, provider: Provider, *, exact_only: bool, thin: float) -> Resolution:
    """Cap the weight at (K / `thin`)^1.5, where K is the chance of seeing a value at x, scaled to a maximum of 1.

    With `exact_only`, a value counts as seen only if it is exact. Otherwise a bounded interval will do.
    """
    sample = cells.sample
    hidden = kinds_of(sample) != EXACT if exact_only else _open_ended(sample)
    if sample.scheme in BUILTIN_SCHEMES:
        # Scattered visits have their taper.
        spared = np.zeros_like(resolution.scattered) if exact_only else resolution.scattered
        chance = None if spared.all() or hidden.all() or not hidden.any() else _chance_seen(cells, hidden)
    else:
        spared, chance = np.zeros_like(resolution.scattered), _stated_chance(cells, provider)
    if chance is None:
        return resolution

    best = chance.values.max(axis=1, keepdims=True)
    weight = np.minimum(chance.values / (thin * np.maximum(best, UNSEEN)), 1)
    # In proportion to K alone, the last few subjects would still sway the fit, and its standard error would miss that.
    weight *= np.sqrt(weight.clip(0))
    weight[chance.values < UNSEEN] = 0
    weight[spared | (best[:, 0] < UNSEEN)] = 1
    if weight.min() == 1:
        return resolution

    # Past its outermost value a thin sample shows no mass only because it sees too little.
    low, high = resolution.low, resolution.high
    if (thin_above := (weight[:, -1] < 1) & (high == np.inf)).any():
        high = np.where(thin_above, first_held(cells.atoms[::-1], cells.masses[:, ::-1], -np.inf), high)
    if (thin_below := (weight[:, 0] < 1) & (low == -np.inf)).any():
        low = np.where(thin_below, np.nextafter(_least_seen(cells, hidden), -np.inf), low)
    return attrs.evolve(resolution, low=low, high=high, thinning=Steps(chance.edges, weight))


def above_tied_limit(resolution: Resolution, cells: Cells) -> Resolution:
    """A detected value that equals the lowest limit draws every non-detect onto itself, so that atom is left out."""
    sample = cells.sample
    below = np.flatnonzero(kinds_of(sample) & LEFT_CENSORED)
    if not len(below) or sample.scheme not in BUILTIN_SCHEMES:
        return resolution
    first = first_held(cells.atoms, cells.masses, -np.inf)
    exact = np.flatnonzero((kinds_of(sample) == EXACT) & (sample.right <= first.max()))
    if not len(exact):
        return resolution

    def at_first(rows: Ints) -> Bools:
        return np.asarray(((sample.right[rows] == first[:, None]) & (cells.counts[:, rows] > 0)).any(axis=1))

    tied = at_first(exact) & at_first(below[sample.right[below] <= first.max()])
    return attrs.evolve(resolution, low=np.where(tied, np.maximum(first, resolution.low), resolution.low))


def _open_ended(sample: Sample) -> Bools:
    """A first bin (0, r] with no end inside it is a bin like the others."""
    hidden: Bools = (kinds_of(sample) & (LEFT_CENSORED | RIGHT_CENSORED)) > 0
    if sample.scheme in ("interval", "partly-interval"):
        hidden &= (sample.ranks.first < sample.ranks.last) | np.isinf(sample.left) | np.isinf(sample.right)
    return hidden


def _chance_seen(cells: Cells, hidden: Bools) -> Steps:
    """K(x) = 1 − n⁻¹ Σ 1/P(row), over the hidden rows that hold x.

    Under right censoring, that is the Kaplan–Meier curve of the censoring times.
    """
    sample, rows = cells.sample, np.flatnonzero(hidden)
    ranks = sample.ranks
    # A row runs from `start` to `stop` among these ends.
    ends = np.concatenate(([-np.inf], ranks.values, [np.inf]))
    start = ranks.first.take(rows) * (kinds_of(sample).take(rows) & LEFT_CENSORED == 0)
    stop = ranks.last.take(rows) + 1

    cdf = np.zeros((len(cells.masses), len(cells.atoms) + 2))
    cells.masses.cumsum(axis=1, out=cdf[:, 1:-1])
    cdf[:, -1] = cdf[:, -2] + cells.tail_mass
    column = np.append(cells.atoms, np.inf).searchsorted(ends, "right")
    held = cdf.take(column.take(stop), axis=1)
    held -= cdf.take(column.take(start), axis=1)
    held *= sample.n
    shares = np.divide(cells.counts.take(rows, axis=1), np.maximum(held, 1e-300, out=held), out=held)

    is_edge = np.zeros(len(ends), dtype=np.bool_)
    is_edge[start] = is_edge[stop] = is_edge[0] = is_edge[-1] = True
    edges, step = ends.compress(is_edge), is_edge.cumsum() - 1
    # A row's share counts from its start up to its stop.
    late, bounded = np.flatnonzero(start), np.flatnonzero(stop < len(ends) - 1)
    chance = running_totals(shares, late, step.take(start[late]), len(edges) - 1)
    chance = 1 - shares.compress(start == 0, axis=1).sum(axis=1, keepdims=True) - chance
    if len(bounded):
        chance += running_totals(shares, bounded, step.take(stop[bounded]), len(edges) - 1)
    return Steps(edges[1:-1], chance)


def _stated_chance(cells: Cells, provider: Provider) -> Steps | None:
    """From a provider's `observability`, at the sample's own values and just past the last."""
    values = cells.sample.ranks.values
    if getattr(provider, "observability", None) is None or not len(values):
        return None
    x = np.append(values, np.nextafter(values[-1], np.inf))
    chance = np.ones((len(cells.masses), len(x)))
    for b in np.flatnonzero(cells.masses.any(axis=1)).tolist():
        chance[b] = stated_observability(provider, cells.resample(b), cells.distribution(b), x)
    return Steps(values, chance)


def stated_observability(provider: Any, sample: Sample, distribution: Distribution, x: Floats) -> Floats:
    """Checked, and scaled to a maximum of 1."""
    answer = call_provider(provider, provider.observability, sample, distribution, x.copy())
    chance: Floats = call_provider(provider, np.asarray, answer, np.float64)
    if chance.shape != x.shape or not (np.isfinite(chance).all() and chance.min() >= 0 and chance.max() > 0):
        raise PluginError(
            f"provider {provider.name!r}: observability must return a number of 0 or more for each x, not all 0"
        )
    return np.asarray(chance / chance.max())


def _least_seen(cells: Cells, hidden: Bools) -> Floats:
    starts = row_starts(cells.sample.left, cells.sample.right)
    rows = np.flatnonzero(~hidden)
    rows = rows[starts[rows].argsort()]
    return first_held(starts[rows], cells.counts.take(rows, axis=1), np.inf)
