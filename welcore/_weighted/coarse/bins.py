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
        bins = Bins.between(_shared_ends(sample, bounded_rows(sample)))
        return bins.take(bins.totals(sample.right[exact], sample.counts[exact]) < FAIR_SHARE * _subjects(sample, bins))
    visits = np.unique(_finite_ends(sample, ~exact)[0])
    if is_grouped(sample) or len(_shared_ends(sample, ~exact)):
        return Bins.between(visits)
    # Events may be known to the year, and dropouts to the day.
    ends = _shared_ends(sample, bounded_rows(sample))
    return Bins.between(ends) if len(ends) else _pauses(visits)


def with_own_cells(bins: Bins, marginal: Marginal) -> Bins:
    """The bins, and the NPMLE's other bounded cells."""
    lower, upper = marginal.npmle.lower, marginal.npmle.atoms
    apart = bins.upper.searchsorted(lower, side="right") == bins.lower.searchsorted(upper)
    added = apart & (lower > -np.inf) & (lower < upper) & (lower >= np.append(-np.inf, upper[:-1]))
    return Bins(np.union1d(bins.lower, lower[added]), np.union1d(bins.upper, upper[added]))


def has_few_exact_values(sample: Sample) -> bool:
    return bool(sample.counts[kinds_of(sample) == EXACT].sum() < FAIR_SHARE * sample.n)


def is_grouped(sample: Sample) -> bool:
    counts = sample.counts[None]
    return bool(on_one_schedule(sample, counts, count_visits(sample, counts))[0])


def bounded_rows(sample: Sample) -> Bools:
    """The intervals, and beside them any first bin (0, r]."""
    kinds = kinds_of(sample)
    intervals: Bools = kinds == INTERVAL
    return np.asarray(intervals | ((kinds == LEFT_CENSORED) & (sample.left == 0) & intervals.any()))


def _finite_ends(sample: Sample, rows: Bools) -> tuple[Floats, Ints]:
    ends, counts = np.concatenate((sample.left[rows], sample.right[rows])), np.tile(sample.counts[rows], 2)
    return ends[np.isfinite(ends)], counts[np.isfinite(ends)]


def _shared_ends(sample: Sample, rows: Bools) -> Floats:
    """The rows' distinct ends, or none if too few subjects share them. The 0 of (0, r] is no evidence of that."""
    ends, counts = _finite_ends(sample, rows)
    distinct = np.unique(ends)
    shared = counts[ends != 0].sum() >= _SUBJECTS_PER_END * np.count_nonzero(distinct)
    return distinct if shared else distinct[:0]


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
