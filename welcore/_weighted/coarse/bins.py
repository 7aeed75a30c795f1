"""The bins of a coarsely recorded sample: the ranges in which it knows how much mass lies, but not where."""

import attrs
import numpy as np

from welcore._data.frozen import Bools, Floats, Frozen, Ints
from welcore._data.sample import Sample, kinds_of
from welcore._data.schemes import BUILTIN_SCHEMES, EXACT, INTERVAL, LEFT_CENSORED
from welcore._marginal.marginal import Marginal
from welcore._marginal.resolution import FAIR_SHARE
from welcore._marginal.visits import count_visits, on_one_schedule

# Ends that this many subjects share on average were set by the recording, and not by chance.
_SUBJECTS_PER_END = 5
# A pause in scattered visits is a bin if it is longer than this many visits take, before it and after it.
_VISITS_BESIDE_PAUSE = 20


@attrs.frozen(slots=False, eq=False)
class Bins(Frozen):
    """Increasing ranges (lower, upper] that do not overlap."""

    lower: Floats
    upper: Floats

    @classmethod
    def between(cls, ends: Floats) -> "Bins":
        return cls(ends[:-1], ends[1:])

    def __len__(self) -> int:
        return len(self.lower)

    @property
    def widths(self) -> Floats:
        return self.upper - self.lower

    @property
    def ends(self) -> Floats:
        return np.union1d(self.lower, self.upper)

    def take(self, chosen: Ints | Bools) -> "Bins":
        return Bins(self.lower[chosen], self.upper[chosen])

    def find(self, x: Floats) -> Ints:
        """The bin that holds each x, or −1."""
        index = self.upper.searchsorted(x)
        return np.where(x > np.append(self.lower, np.inf)[index], index, -1)

    def allowed(self, x: float) -> tuple[float, float]:
        """The least and the greatest value that a mass at x stands for."""
        (index,) = self.find(np.array([x]))
        return (x, x) if index < 0 else (np.nextafter(self.lower[index], np.inf), self.upper[index])

    def totals(self, x: Floats, amounts: Floats | Ints) -> Floats:
        """The sum in each bin of the amounts at x."""
        return np.bincount(self.find(x) + 1, amounts, len(self) + 1)[1:].astype(np.float64)

    def depth(self, x: Floats) -> Floats:
        """How far each x is from the nearer end of its bin, as a share of the bin's width. Outside the bins it is 0."""
        index, depth = self.find(x), np.zeros(len(x))
        held, index = index >= 0, index[index >= 0]
        depth[held] = np.minimum(x[held] - self.lower[index], self.upper[index] - x[held]) / self.widths[index]
        return depth


def recorded_bins(sample: Sample) -> Bins:
    """From the rows alone, so that all strata and all resamples of a group have the same."""
    if sample.scheme not in BUILTIN_SCHEMES or sample.scheme in ("complete", "right", "left"):
        return Bins.between(np.empty(0))
    exact = kinds_of(sample) == EXACT
    if not has_few_exact_values(sample):
        bins = _shared_bins(sample)
        return bins.take(bins.totals(sample.right[exact], sample.counts[exact]) < FAIR_SHARE * _subjects(sample, bins))
    visits, subjects = ends_of(sample, ~exact)
    # Events may be known to the year, and dropouts to the day. Such a dropout does not divide its year.
    bins = _shared_bins(sample)
    if len(bins):
        closing = ends_of(sample, ~exact & (sample.right < np.inf))[0]
        whole = visits[(bins.depth(visits) == 0) | np.isin(visits, closing)]
        return Bins.between(whole) if len(closing) <= 2 * (len(bins) + 1) or is_grouped(sample) else bins
    return Bins.between(visits) if _are_shared(visits, subjects) or is_grouped(sample) else _pauses(visits)


def with_own_cells(bins: Bins, marginal: Marginal) -> Bins:
    """The bins, and the NPMLE's other bounded cells."""
    lower, upper = marginal.npmle.lower, marginal.npmle.atoms
    apart = bins.upper.searchsorted(lower, side="right") == bins.lower.searchsorted(upper)
    added = apart & (lower > -np.inf) & (lower < upper) & (lower >= np.append(-np.inf, upper[:-1]))
    return Bins(np.union1d(bins.lower, lower[added]), np.union1d(bins.upper, upper[added]))


def has_few_exact_values(sample: Sample) -> bool:
    return bool(sample.counts[kinds_of(sample) == EXACT].sum() < FAIR_SHARE * sample.n)


def is_grouped(sample: Sample) -> bool:
    kinds, ranks = kinds_of(sample), sample.ranks
    if (len(ranks.values) - 1) ** 3 > 4 * sample.n and not (kinds == EXACT).any():
        spans = (ranks.last - ranks.first)[kinds == INTERVAL]
        if not len(spans) or spans.any():  # which spares scattered visits a sort
            return False
    counts = sample.counts[None]
    return bool(on_one_schedule(sample, counts, count_visits(sample, counts))[0])


def bounded_rows(sample: Sample) -> Bools:
    """The intervals, and beside them any first bin (0, r]."""
    kinds = kinds_of(sample)
    intervals: Bools = kinds == INTERVAL
    return np.asarray(intervals | ((kinds == LEFT_CENSORED) & (sample.left == 0) & intervals.any()))


def ends_of(sample: Sample, rows: Bools) -> tuple[Floats, Floats]:
    """The distinct finite ends of these censored rows, and the subjects at each."""
    ranks, counts = sample.ranks, sample.counts[rows]
    size = len(ranks.values) + 2  # with both infinities
    subjects = (np.bincount(ranks.first[rows], counts, size) + np.bincount(ranks.last[rows] + 1, counts, size))[1:-1]
    return ranks.values[subjects > 0], subjects[subjects > 0].astype(np.float64)


def _are_shared(ends: Floats, subjects: Floats) -> bool:
    """The 0 of (0, r] is no evidence."""
    return bool(ends.any() and subjects[ends != 0].mean() >= _SUBJECTS_PER_END)


def _shared_bins(sample: Sample) -> Bins:
    """Between the ends of the bounded rows, if the subjects share those."""
    ends, subjects = ends_of(sample, bounded_rows(sample))
    return Bins.between(ends if _are_shared(ends, subjects) else ends[:0])


def _subjects(sample: Sample, bins: Bins) -> Floats:
    """How many subjects of the bounded rows each bin holds, if a row that spans several is shared out equally."""
    if not len(bins):
        return np.empty(0)
    rows = bounded_rows(sample)
    first, stop = bins.lower.searchsorted(sample.left[rows]), bins.lower.searchsorted(sample.right[rows])
    each = sample.counts[rows] / (stop - first)
    changes = np.bincount(first, each, len(bins) + 1) - np.bincount(stop, each, len(bins) + 1)
    return np.asarray(changes.cumsum()[:-1].round(6))


def _pauses(visits: Floats) -> Bins:
    reach = _VISITS_BESIDE_PAUSE
    starts = np.arange(reach, len(visits) - reach - 1)
    beside = np.maximum(visits[starts] - visits[starts - reach], visits[starts + 1 + reach] - visits[starts + 1])
    starts = starts[visits[starts + 1] - visits[starts] > beside]
    return Bins(visits[starts], visits[starts + 1])
