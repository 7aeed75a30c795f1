"""Visits that scatter around a schedule, moved onto it.

The NPMLE of such visits has a wide cell between each two of the schedule's times, and is at its worst at that cell's
ends. On the schedule they are a table of bins. That moves F there by only half the jitter's variance times f′.
"""

from collections.abc import Sequence

import attrs
import numpy as np

from welcore._data.frozen import Bools, Floats, Ints
from welcore._data.sample import Sample, altered, kinds_of
from welcore._data.schemes import EXACT, INTERVAL, LEFT_CENSORED, RIGHT_CENSORED
from welcore._data.study import Part, Study
from welcore._marginal.marginal import Marginal, marginals_of
from welcore._weighted.coarse.bins import ends_of, has_few_exact_values, is_grouped

# Of the visits inside a row, scattered ones put a third in its middle third. A row with under this share is hollow.
_HOLLOW = 0.15
# The visits' standard deviation about their times, as a share of the times' spacing. Scattered visits have 0.29.
# A few can look tighter by chance.
_MOST_JITTER, _DOUBT = 0.2, 0.25
# A pause of this share of the spacing parts two times of the schedule.
_PAUSE = 0.4
_FEWEST_TIMES, _MOST_TIMES, _VISITS_PER_TIME = 3, 200, 5
_ROWS_SCREENED = 200


@attrs.frozen(eq=False)
class Schedule:
    """A visit between `cuts[j − 1]` and `cuts[j]` was meant for `times[j]`.

    A dropout can leave on any day. One who leaves before `earliest[j]` was last seen at the time before.
    """

    times: Floats
    cuts: Floats
    earliest: Floats

    def move(self, part: Part) -> Part:
        sample, kinds = part.sample, kinds_of(part.sample)
        first, last = self.cuts.searchsorted(sample.left), self.cuts.searchsorted(sample.right)
        # A row between two visits of one time goes to the side that it leans to.
        shrunk = np.flatnonzero((kinds == INTERVAL) & (first == last))
        early = sample.left[shrunk] + sample.right[shrunk] < 2 * self.times[first[shrunk]]
        first[shrunk] = (first[shrunk] - early).clip(0, len(self.times) - 2)
        last[shrunk] = first[shrunk] + 1
        first = np.where(kinds == RIGHT_CENSORED, self.earliest.searchsorted(sample.left, side="right") - 1, first)
        left = np.where((kinds & (EXACT | LEFT_CENSORED) > 0) | (first < 0), sample.left, self.times[first])
        right = np.where(kinds & (EXACT | RIGHT_CENSORED), sample.right, self.times[last])
        return attrs.evolve(part, sample=altered(sample, left=left, right=right))


def on_schedule(study: Study, marginals: tuple[Marginal, ...]) -> tuple[Study, tuple[Marginal, ...]]:
    """The study with each jittered group on its schedule, and its NPMLEs. The others stay the same objects."""
    schedules = [find_schedule(whole.sample) for whole in study.wholes]
    if not any(schedules):
        return study, marginals

    def moved(parts: Sequence[Part]) -> tuple[Part, ...]:
        return tuple(each.move(part) if (each := schedules[part.group]) else part for part in parts)

    study = attrs.evolve(study, wholes=moved(study.wholes), parts=moved(study.parts))
    anew = marginals_of(study, [marginal.providers for marginal in marginals[: len(schedules)]])
    return study, tuple(new if schedules[old.part.group] else old for old, new in zip(marginals, anew, strict=True))


def find_schedule(sample: Sample) -> Schedule | None:
    rows = np.flatnonzero(kinds_of(sample) == INTERVAL)
    if sample.scheme not in ("interval", "partly-interval") or not len(rows) or not has_few_exact_values(sample):
        return None
    visits, counts = ends_of(sample, kinds_of(sample) & (EXACT | RIGHT_CENSORED) == 0)
    if visits[0] == 0 and (kinds_of(sample)[sample.left == 0] & LEFT_CENSORED).all():  # the 0 of (0, r] is no visit
        visits, counts = visits[1:], counts[1:]
    between = _hollow_middles(sample, rows, visits, counts)
    if between is None or is_grouped(sample):
        return None
    middles, spacings = between
    spacing = np.interp(visits, middles, spacings)
    pauses = np.flatnonzero(np.diff(visits) > _PAUSE * spacing[1:])
    starts = np.unique(np.concatenate(([0], visits.searchsorted(middles), pauses + 1)))
    if not _FEWEST_TIMES <= len(starts) <= counts.sum() / _VISITS_PER_TIME:
        return None

    times = np.add.reduceat(counts * visits, starts) / np.add.reduceat(counts, starts)
    jitter = (visits - np.repeat(times, np.diff(starts, append=len(visits)))) / spacing
    deviation = np.sqrt(np.average(jitter**2, weights=counts))
    if not 1e-9 < deviation <= _MOST_JITTER - _DOUBT / np.sqrt(counts.sum()):
        return None
    cuts = (visits[starts[1:] - 1] + visits[starts[1:]]) / 2
    earliest = np.minimum(visits[starts], times - 3 * deviation * spacing[starts])
    return Schedule(times, cuts, np.maximum(earliest, np.append(-np.inf, cuts)))


def _hollow_middles(sample: Sample, rows: Ints, visits: Floats, counts: Floats) -> tuple[Floats, Floats] | None:
    """A point between each two times of the schedule, and their spacing there. None unless most rows are hollow."""
    left, right, subjects = sample.left[rows], sample.right[rows], sample.counts[rows]
    before = np.append(0, counts.cumsum())
    if len(rows) > _ROWS_SCREENED:  # which spares scattered visits the rest
        some = slice(None, None, len(rows) // _ROWS_SCREENED)
        if np.average(_is_hollow(left[some], right[some], visits, before), weights=subjects[some]) < 0.25:
            return None
    hollow = _is_hollow(left, right, visits, before)
    if np.average(hollow, weights=subjects) < 0.5:
        return None

    order = np.flatnonzero(hollow)[(left + right)[hollow].argsort(kind="stable")]
    left, right, subjects = left[order], right[order], subjects[order]
    middles: list[float] = []
    spacings: list[float] = []
    while len(left) and len(middles) < _MOST_TIMES:
        # The median row is a typical one, and the rows that hold its middle lie between the same two times.
        median = subjects.cumsum().searchsorted(subjects.sum() / 2)
        middle = (left[median] + right[median]) / 2
        alike = (left < middle) & (middle <= right)
        middles.append(np.average((left + right)[alike] / 2, weights=subjects[alike]))
        spacings.append(np.average((right - left)[alike], weights=subjects[alike]))
        rest = ~alike & ((middles[-1] <= left) | (right < middles[-1]))
        left, right, subjects = left[rest], right[rest], subjects[rest]
    return None if len(left) else (np.sort(middles), np.array(spacings)[np.argsort(middles)])


def _is_hollow(left: Floats, right: Floats, visits: Floats, before: Floats) -> Bools:
    third = (right - left) / 3
    inside = before[visits.searchsorted(right, side="right")] - before[visits.searchsorted(left)]
    middle = before[visits.searchsorted(right - third)] - before[visits.searchsorted(left + third)]
    return np.asarray(middle < _HOLLOW * inside)
