"""The times at which a sample's censored subjects were seen, and whether they form one schedule."""

import attrs
import numpy as np

from welcore._data.frozen import Bools, Counts, Floats, Frozen
from welcore._data.sample import Sample, kinds_of
from welcore._data.schemes import EXACT, INTERVAL, LEFT_CENSORED, RIGHT_CENSORED
from welcore._marginal.cells import running_totals

# A few wide rows nearly always show that visits are scattered, which spares looking at the rest.
_WIDEST_ROWS = 16


@attrs.frozen(slots=False, eq=False)
class Visits(Frozen):
    """`before[b, j]` is the number of visits of resample b before `times[j]`; a last column holds the total."""

    times: Floats
    before: Counts

    def shares(self, x: Floats) -> tuple[Floats, Floats]:
        """The shares of visits before x, and from x on but for the last one. Both are constant in a cell (l, r]."""
        before, total = self.before.take(self.times.searchsorted(x), axis=1), np.maximum(self.before[:, -1:], 1)
        return before / total, np.maximum(total - 1 - before, 0) / total

    def span(self) -> tuple[Floats, Floats]:
        """Each resample's first and last visit."""
        later = self.before[:, 1:]
        return self.times[(later > 0).argmax(axis=1)], self.times[(later == later[:, -1:]).argmax(axis=1)]


def count_visits(sample: Sample, counts: Counts) -> Visits:
    """A visit is a finite end of a censored row, other than the 0 of a left-censored (0, c]."""
    ranks, kinds = sample.ranks, kinds_of(sample)
    with_left = ((kinds & (EXACT | LEFT_CENSORED)) == 0).nonzero()[0]
    with_right = ((kinds & (EXACT | RIGHT_CENSORED)) == 0).nonzero()[0]
    positions = np.concatenate((ranks.first[with_left] - 1, ranks.last[with_right]))
    rows = np.concatenate((with_left, with_right))
    return Visits(ranks.values, running_totals(counts, rows, positions + 1, len(ranks.values) + 1))


def on_one_schedule(sample: Sample, counts: Counts, visits: Visits) -> Bools:
    """Whether the visits are a fixed grid, on which the NPMLE is multinomial and so √n-normal."""
    seen = visits.before[:, 1:] > visits.before[:, :-1]
    distinct = seen.sum(axis=1, dtype=np.int32)
    # Scattered visits give an NPMLE of about n^⅓ cells: with no more times than that, each time is estimated alone.
    grouped: Bools = distinct.astype(np.float64) ** 3 <= 4.0 * sample.n
    bounded = (kinds_of(sample) == INTERVAL).nonzero()[0]
    if grouped.all() or not len(bounded):
        return grouped

    # Or the bounded rows are the bins of a table: none has a visit inside, and their ends are most of the visits.
    start, end = sample.ranks.first[bounded] - 1, sample.ranks.last[bounded]
    widest = np.argpartition(start - end, min(_WIDEST_ROWS, len(bounded) - 1))[:_WIDEST_ROWS]
    straddles = visits.before[:, end[widest]] > visits.before[:, start[widest] + 1]
    for b in (~grouped & ~(straddles & (counts[:, bounded[widest]] > 0)).any(axis=1)).nonzero()[0]:
        present = counts[b, bounded] > 0
        if not (visits.before[b, end[present]] > visits.before[b, start[present] + 1]).any():
            grouped[b] = 2 * len(np.union1d(start[present], end[present])) >= distinct[b]
    return grouped
