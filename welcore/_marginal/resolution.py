"""The range in which one sample's NPMLE places its mass, as a weight between 0 and 1. See docs/method.md."""

import attrs
import numpy as np

from welcore._data.frozen import Bools, Counts, Floats, Frozen
from welcore._data.sample import kinds_of
from welcore._data.schemes import BUILTIN_SCHEMES, EXACT, INTERVAL, LEFT_CENSORED, RIGHT_CENSORED
from welcore._marginal.cells import Cells, row_starts
from welcore._marginal.visits import Visits, count_visits, on_one_schedule

# The share of exact values from which an NPMLE behaves as an empirical distribution does.
FAIR_SHARE = 0.1


@attrs.frozen
class Taper:
    """The weight rises over the first `rise` of a sample's visits, and falls over the last `fall` of them."""

    rise: float
    fall: float


TAPER = Taper(rise=0.3, fall=0.25)


@attrs.frozen(slots=False, eq=False)
class Steps(Frozen):
    """A step function for each resample. Column j of `values` holds on (edges[j − 1], edges[j]]."""

    edges: Floats
    values: Floats

    def at(self, x: Floats) -> Floats:
        return self.values.take(self.edges.searchsorted(x), axis=1)


@attrs.frozen(slots=False, eq=False)
class Resolution(Frozen):
    """Hard edges (low, high] for each resample, and inside them a taper where `rises` or `falls` says so.

    `thinning` is a further cap on the weight, where few subjects are observed.
    """

    low: Floats
    high: Floats
    scattered: Bools
    rises: Bools
    falls: Bools
    visits: Visits | None = None
    thinning: Steps | None = None

    def covers(self, x: Floats) -> bool:
        """Whether the weight is 1 at all of x, in every resample."""
        is_flat = self.visits is None and self.thinning is None
        return not len(x) or (is_flat and self.low.max() < x.min() and x.max() <= self.high.min())

    def weight(self, x: Floats) -> Floats:
        inside = (x > self.low[:, None]) & (x <= self.high[:, None])
        weight = inside.astype(np.float64) if self.thinning is None else inside * self.thinning.at(x)
        if self.visits is not None:
            earlier, later = self.visits.shares(x)
            rise = np.maximum(earlier / TAPER.rise, ~self.rises[:, None])
            fall = np.maximum(later / TAPER.fall, ~self.falls[:, None])
            np.minimum(weight, np.minimum(rise, fall), out=weight)
        return weight


def hard_edges(low: Floats, high: Floats) -> Resolution:
    never = np.zeros(len(low), dtype=np.bool_)
    return Resolution(low, high, never, never, never)


def resolve(cells: Cells) -> Resolution:
    """What the rows resolve, narrowed to what the provider states. For another scheme, its provider knows best."""
    found = hard_edges(_first_atom_if_left_censored(cells), _start_of_tail(cells))
    builtin = cells.sample.scheme in BUILTIN_SCHEMES
    if builtin and cells.sample.scheme not in ("complete", "right", "left"):
        found = _with_few_exact_values(cells, found)
    if cells.stated_resolved is None:
        return found
    low, high = cells.stated_resolved.T
    if builtin:
        return attrs.evolve(found, low=np.fmax(found.low, low), high=np.fmin(found.high, high))
    return hard_edges(np.where(np.isnan(low), found.low, low), np.where(np.isnan(high), found.high, high))


def _start_of_tail(cells: Cells) -> Floats:
    """τ, the largest left end, where there is tail mass."""
    if not cells.tail_mass.any():
        return np.full(len(cells.counts), np.inf)
    last_atom = first_held(cells.atoms[::-1], cells.masses[:, ::-1], -np.inf)
    rows = (cells.sample.left >= last_atom.min()).nonzero()[0]
    last_left = np.where(cells.counts[:, rows] > 0, cells.sample.left[rows], -np.inf).max(axis=1, initial=-np.inf)
    return np.where(cells.tail_mass > 0, np.maximum(last_left, last_atom), np.inf)


def _first_atom_if_left_censored(cells: Cells) -> Floats:
    """The first cell is left-censored when every row that starts by its right end is."""
    sample = cells.sample
    from_start = (kinds_of(sample) & LEFT_CENSORED) > 0
    if not from_start.any():
        return np.full(len(cells.counts), -np.inf)
    first_atom = first_held(cells.atoms, cells.masses, -np.inf)
    rows = ((sample.left <= first_atom.max()) & ~from_start).nonzero()[0]
    starts = row_starts(sample.left[rows], sample.right[rows])
    return np.where(((cells.counts[:, rows] > 0) & (starts <= first_atom[:, None])).any(axis=1), -np.inf, first_atom)


def first_held(atoms: Floats, masses: Counts, otherwise: float) -> Floats:
    if not len(atoms):
        return np.full(len(masses), otherwise)
    first = (masses > 0).argmax(axis=1)
    return np.where(masses[np.arange(len(masses)), first] > 0, atoms[first], otherwise)


def _with_few_exact_values(cells: Cells, edges: Resolution) -> Resolution:
    sample, counts = cells.sample, cells.counts
    exact, left, right, bounded = (
        np.einsum("br,r->b", counts, (kinds_of(sample) == kind).astype(np.int64))
        for kind in (EXACT, LEFT_CENSORED, RIGHT_CENSORED, INTERVAL)
    )
    one_sided = (bounded == 0) & ((left == 0) | (right == 0))
    coarse = (exact < FAIR_SHARE * sample.n) & ~one_sided
    if not coarse.any():
        return edges

    visits = count_visits(sample, counts)
    grouped = coarse & on_one_schedule(sample, counts, visits)
    scattered = coarse & ~grouped
    # In a table of bins, a first bin (0, r] is a bin like the others.
    unbounded = counts[:, sample.left == -np.inf].any(axis=1) if grouped.any() else grouped
    low = np.where(grouped & (bounded > 0) & ~unbounded, -np.inf, edges.low)
    if not scattered.any():
        return attrs.evolve(edges, low=low)

    # Only a row that is open on one side can leave mass beyond the visits on that side.
    rises, falls = scattered & (left > 0), scattered & (right > 0)
    first, last = visits.span()
    low = np.where(scattered, np.where(rises, first, -np.inf), low)
    return Resolution(low, np.where(falls, last, edges.high), scattered, rises, falls, visits)
