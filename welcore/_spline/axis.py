"""The scale on which log f is a spline.

A value x has a position t. The body, from the least end of any row to the greatest, is 0 ≤ t ≤ 1. A tail is added on
each side that some row reaches. Positions do not depend on the unit of x.
"""

from collections.abc import Sequence

import attrs
import numpy as np

from welcore._data.errors import NotIdentifiedError
from welcore._data.frozen import Floats
from welcore._spline.inputs import Rows

# In units of the span of the middle 90% of the ends.
TAIL_LENGTH = 3.0
_MIDDLE = np.array([0.05, 0.95])
_MOST_STRETCH = 4


@attrs.frozen(eq=False)
class Axis:
    """Positive data are put on a log scale. Other data are on one that is linear near their `centre`.

    `ends` are the rows' distinct ends, and `levels` their ranks from 0 to 1. A tail that is `open` has no bound.
    """

    ends: Floats
    levels: Floats
    logarithmic: bool
    has_lower_tail: bool
    lower_is_open: bool
    has_upper_tail: bool
    centre: float
    span: float
    log_span: float

    @classmethod
    def of(cls, parts: Sequence[Rows], ends_from: Sequence[Rows]) -> "Axis":
        lowest = min(rows.left.min() for rows in parts)
        logarithmic = all(
            rows.right.min() > 0 and not ((rows.left < 0) & (rows.left > -np.inf)).any() for rows in ends_from
        )
        ends, subjects = distinct_ends(ends_from)
        if logarithmic:
            ends, subjects = ends[ends > 0], subjects[ends > 0]
        if len(ends) < 2:
            raise NotIdentifiedError(
                "the spline estimator needs rows that end at two different values at least: "
                "one cut point says nothing of the shape of a density"
            )
        # The root keeps a heap, such as a detection limit, from drawing most of the knots to itself.
        shares = np.sqrt(subjects)
        levels = shares.cumsum() - shares / 2
        levels = (levels - levels[0]) / (levels[-1] - levels[0])
        low, high = np.interp(_MIDDLE, levels, ends)
        # The more subjects lie outside the ends, the more the ends understate their spread.
        outside = sum(rows.counts @ ((rows.right <= low) | (rows.left >= high)) for rows in parts)
        stretch = 1 / max(1 - outside / sum(rows.counts.sum() for rows in parts), 1 / _MOST_STRETCH)
        return cls(
            ends,
            levels,
            logarithmic,
            has_lower_tail=bool(lowest < ends[0]),
            lower_is_open=bool(lowest == -np.inf),
            has_upper_tail=any(rows.right.max() == np.inf for rows in parts),
            centre=float(np.interp(0.5, levels, ends)),
            span=float(stretch * (high - low)),
            log_span=float(stretch * np.log(high / low)) if logarithmic else np.nan,
        )

    @property
    def limits(self) -> tuple[float, float]:
        """The first and the last position."""
        return -TAIL_LENGTH * self.has_lower_tail, 1 + TAIL_LENGTH * self.has_upper_tail

    def quantiles(self, levels: Floats) -> Floats:
        """The positions below which these shares of the ends lie."""
        return self.position(np.interp(levels, self.levels, self.ends))

    def position(self, x: Floats) -> Floats:
        """A value beyond the limits is put at the limit."""
        low, high = self.ends[[0, -1]]
        first, last = self._bend(self.ends[[0, -1]])
        body = ((self._bend(x.clip(low, high)) - first) / (last - first)).clip(0, 1)
        with np.errstate(divide="ignore"):
            below = np.log(x.clip(0, low) / low) / self.log_span if self.logarithmic else (x - low) / self.span
        t = np.where(x <= low, below, np.where(x >= high, 1 + (x - high) / self.span, body))
        return np.asarray(t.clip(*self.limits))

    def value(self, t: Floats) -> Floats:
        low, high = self.ends[[0, -1]]
        first, last = self._bend(self.ends[[0, -1]])
        bent = first + t.clip(0, 1) * (last - first)
        body = self.centre * np.exp(bent) if self.logarithmic else self.centre + self.span * np.sinh(bent)
        below = low * np.exp(np.minimum(t, 0) * self.log_span) if self.logarithmic else low + t * self.span
        above = high + (t - 1) * self.span
        return np.asarray(np.where(t <= 0, below, np.where(t >= 1, above, body.clip(low, high))))

    def slope(self, x: Floats) -> Floats:
        """dt/dx, which turns a density of t into one of x."""
        first, last = self._bend(self.ends[[0, -1]])
        body = 1 / (x if self.logarithmic else np.hypot(self.span, x - self.centre)) / (last - first)
        below = 1 / (x * self.log_span) if self.logarithmic else 1 / self.span
        return np.where(x < self.ends[0], below, np.where(x > self.ends[-1], 1 / self.span, body))

    def _bend(self, x: Floats) -> Floats:
        return np.log(x / self.centre) if self.logarithmic else np.arcsinh((x - self.centre) / self.span)


def distinct_ends(parts: Sequence[Rows]) -> tuple[Floats, Floats]:
    """The rows' finite ends, sorted, and the number of subjects with each. An exact value counts twice."""
    ends = np.concatenate([end for rows in parts for end in (rows.left, rows.right)])
    counts = np.concatenate([rows.counts for rows in parts for _ in range(2)])
    finite = np.isfinite(ends)
    values, places = np.unique(ends[finite], return_inverse=True)
    return values, np.bincount(places, counts[finite]).astype(np.float64)
