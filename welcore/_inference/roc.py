"""How well the measurement tells one group from the reference: the ROC curve, its area, and the best cut-off."""

import math
from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np

from welcore._data.distribution import Distribution, cells_and_tail
from welcore._data.errors import DataError, NotIdentifiedError
from welcore._data.frozen import Floats, Frozen, FrozenMapping, Ints
from welcore._data.plain import Json, plain
from welcore._data.study import group_index
from welcore._inference.answers import Interval
from welcore._inference.curve_set import CurveSet
from welcore._inference.curves import CURVE_ROUNDING, Curve, percentile_limits, wilson_limit
from welcore._inference.reference import critical_value
from welcore._marginal.marginal import Marginal
from welcore._marginal.resolution import resolve

# Scattered visits drop what lies beyond them on the atoms among this share of the first and the last visits.
_OUTER_VISITS = 0.05
_FEW_SUBJECTS = 10
_THIN = 0.5  # of the largest window weight
# A point inside a cell with more mass than this has no sensitivity or specificity to report.
_WIDE_CELL = 0.02


@attrs.frozen(slots=False, eq=False)
class RocCurve(Frozen):
    """The shares of a group and of the reference above each cut-off, from (0, 0) to (1, 1).

    Attributes
    ----------
    cutoffs : ndarray
        From the highest to the lowest.
    false_positive, true_positive : ndarray
        The share of the reference above each cut-off, and that of the group.

    Examples
    --------
    >>> import welcore
    >>> curve = welcore.fit(welcore.load_example("kyphosis")).bootstrap(99, rng=1).roc_curve()
    >>> bool(curve.cutoffs[0] > curve.cutoffs[-1])
    True
    """

    cutoffs: Floats
    false_positive: Floats
    true_positive: Floats

    def to_dict(self) -> dict[str, Json]:
        """The curve as strict JSON.

        Returns
        -------
        dict
            With a key for each attribute. An infinite cut-off is None.

        Examples
        --------
        >>> import welcore
        >>> list(welcore.fit(welcore.load_example("kyphosis")).bootstrap(99, rng=1).roc_curve().to_dict())
        ['cutoffs', 'false_positive', 'true_positive']
        """
        return dict(plain(attrs.asdict(self, recurse=False)))


@attrs.frozen(eq=False)
class _Cells:
    """A distribution's cells (lower, upper], with its tail as the last. Equal ends are an exact value."""

    masses: Floats
    lower: Floats
    upper: Floats

    @classmethod
    def of(cls, fitted: Distribution, marginals: Sequence[Marginal]) -> "_Cells":
        masses, lower, upper = cells_and_tail(fitted)
        for resolution in (resolve(marginal.cells) for marginal in marginals):
            if resolution.visits is not None:
                earlier, later = (share[0] for share in resolution.visits.shares(fitted.atoms))
                lower[:-1][resolution.rises[0] & (earlier < _OUTER_VISITS)] = -np.inf
                upper[:-1][resolution.falls[0] & (later < _OUTER_VISITS)] = np.inf
        return cls(masses, lower, upper)

    def below(self, other: "_Cells") -> Floats:
        """For each of the other's cells, the mass here that is surely below it, and half of any that ties with it."""
        ties = _sums_up_to(self.upper, self.masses * (self.lower == self.upper), other.lower)
        ended = _sums_up_to(self.upper, self.masses, other.lower)
        return np.where(other.lower < other.upper, ended[1], ended[0] + (ties[1] - ties[0]) / 2)

    def above(self, other: "_Cells") -> Floats:
        """Likewise for the mass that is surely above."""
        ties = _sums_up_to(self.upper, self.masses * (self.lower == self.upper), other.upper)
        not_above = np.where(other.lower < other.upper, 1, 0.5) * (ties[1] - ties[0])
        return np.asarray(1 - _sums_up_to(self.lower, self.masses, other.upper)[0] - not_above)


def _sums_up_to(ends: Floats, masses: Floats, x: Floats) -> tuple[Floats, Floats]:
    """The mass with an end below each x, and with one at or below it."""
    order = ends.argsort(kind="stable")
    sums, ends = np.append(0, masses[order].cumsum()), ends[order]
    return sums[ends.searchsorted(x, "left")], sums[ends.searchsorted(x, "right")]


@attrs.frozen(slots=False, eq=False)
class Pair:
    """One group of a set of curves, against the reference."""

    curve_set: CurveSet
    group: int

    @classmethod
    def of(cls, curve_set: CurveSet, sample: int | str | None) -> "Pair":
        reference, *others = curve_set.labels
        if sample is None and len(others) > 1:
            raise DataError(f"name the group to set against {reference!r}, as in sample={others[0]!r}")
        group = 1 if sample is None else group_index(curve_set.labels, sample)
        if group == 0:
            raise DataError(f"sample must be another group than the reference, {reference!r}")
        return cls(curve_set, group)

    @property
    def curves(self) -> tuple[Curve, Curve]:
        return self.curve_set.curves[0], self.curve_set.curves[self.group]

    @property
    def high_is_positive(self) -> bool:
        return sum(self._area_bounds[0]) >= 1 - CURVE_ROUNDING

    def curve(self) -> RocCurve:
        cutoffs = np.concatenate(([np.inf], self._known_points[::-1], [-np.inf]))
        false, true = (np.append(0, np.clip(each.fitted.sf(cutoffs[1:]), 0, 1)) for each in self.curves)
        return RocCurve(cutoffs, false, true)

    def area(self, confidence_level: float) -> Interval:
        """Each limit is symmetric in the logit about its end of the range that the data leave open."""
        (least, most), changes = self._area_bounds
        z, error = (
            critical_value(confidence_level, self.curve_set.degrees_of_freedom),
            float(changes.mean(0).std(ddof=1)),
        )
        below, above = changes.std(axis=1, ddof=1).tolist()
        subjects = min(each.sample.n for each in self.curves)
        low, high = _logit_limit(least, below, -z, subjects), _logit_limit(most, above, z, subjects)
        notes = []
        if most - least > error:
            notes.append(
                f"the data cannot order {most - least:.1%} of the pairs of subjects. That leaves the area anywhere "
                f"from {least:.3f} to {most:.3f}, and the interval is widened by as much"
            )
        return Interval((least + most) / 2, low, high, confidence_level, "logit", error, notes=tuple(notes))

    def cutoff(self, confidence_level: float) -> Interval:
        points, sign = self._known_points, 1 if self.high_is_positive else -1
        reference, other = self.curves
        if not len(points):
            raise NotIdentifiedError("there is no best cut-off: the two groups are not observed in a common range")
        youden = sign * np.asarray(reference.fitted.cdf(points) - other.fitted.cdf(points))
        best = float(points[(youden >= youden.max() - 1e-12).argmax()])

        # The index is known only at the points, so its true maximum may lie anywhere up to their neighbours.
        first, last = self._resampled_best(sign, youden)
        starts, ends = self._reaches()
        starts, ends = starts[first], ends[last]
        low, high = percentile_limits(starts, ends, confidence_level, self.curve_set.degrees_of_freedom)
        derived = {
            "sensitivity": self._share(other, best, starts, ends, confidence_level, above=sign > 0),
            "specificity": self._share(reference, best, starts, ends, confidence_level, above=sign < 0),
        }
        low, high, notes = min(low, best), max(high, best), self._cutoff_notes(low, high)
        return Interval(best, low, high, confidence_level, "percentile", notes=notes, derived=FrozenMapping(derived))

    @cached_property
    def _area_bounds(self) -> tuple[tuple[float, float], Floats]:
        """The least and the greatest area, and a row for each with its first-order change in every resample."""
        reference, other = self.curves
        theirs, ours = (
            _Cells.of(self.curve_set.curves[g].fitted, self.curve_set.marginals[g]) for g in (0, self.group)
        )
        wins, losses = theirs.below(ours), theirs.above(ours)
        changes = (
            other.resampled_sum_changes(wins) + reference.resampled_sum_changes(ours.above(theirs)),
            -other.resampled_sum_changes(losses) - reference.resampled_sum_changes(ours.below(theirs)),
        )
        least, most = np.clip([ours.masses @ wins, 1 - ours.masses @ losses], 0, 1).tolist()
        return (least, most), np.array(changes)

    @cached_property
    def _known_points(self) -> Floats:
        """The atoms at which both distribution functions are known. If cells overlap everywhere, all must do."""
        first, second = (each.fitted for each in self.curves)
        points = np.union1d(first.atoms, second.atoms)
        low, high = max(first.resolved[0], second.resolved[0]), min(first.resolved[1], second.resolved[1])
        points = points[(points >= low) & (points <= high)]
        least, most = np.swapaxes([first.cdf_bounds(points), second.cdf_bounds(points)], 0, 1)
        known = (most - least).max(axis=0) <= _WIDE_CELL
        is_between = (least.max(axis=0) > _WIDE_CELL) & (most.min(axis=0) < 1 - _WIDE_CELL)
        return points[known] if self.curve_set.slow_sample is None and (known & is_between).any() else points

    def _reaches(self) -> tuple[Floats, Floats]:
        """How low and how high the true maximum may lie, if the index is greatest at each point."""
        points, window = self._known_points, self.curve_set.window
        starts, ends = np.append(points, np.inf), np.append(points[1:], np.inf)
        for fitted in (each.fitted for each in self.curves):
            np.minimum.at(starts, points.searchsorted(fitted.atoms), fitted.lower)
        if any(each.fitted.resolved[0] > -np.inf for each in self.curves):
            starts[0] = -np.inf
        # Where few subjects are observed the index follows their noise, so a maximum there may be anywhere beyond the
        # range that has the full weight.
        if window is not None and window.tapered:
            weight = np.minimum(window.weight(points, 0), window.weight(points, self.group))
            first, last = np.flatnonzero(weight >= _THIN * weight.max())[[0, -1]]
            full = points[weight == weight.max()]
            if (weight[:first] > 0).any():
                starts[: first + 1], ends[:first] = -np.inf, full[0]
            if (weight[last + 1 :] > 0).any():
                starts[last + 1 :], ends[last:] = full[-1], np.inf
        return starts[:-1], ends

    def _resampled_best(self, sign: int, youden: Floats) -> tuple[Ints, Ints]:
        """The first and the last point at which each resample's index is greatest."""
        points, (reference, other) = self._known_points, self.curves
        tried = np.union1d([0], (points.searchsorted(reference.grid, "right") - 1).clip(0))
        columns = reference.grid.searchsorted(points[tried]).clip(max=len(reference.grid) - 1)
        index = youden[tried] + sign * (reference.deviations[:, columns] - other.deviations[:, columns])
        greatest = index >= index.max(axis=1, keepdims=True) - CURVE_ROUNDING / 10
        first, last = greatest.argmax(axis=1), len(tried) - 1 - greatest[:, ::-1].argmax(axis=1)
        if len(tried) == len(points):
            return first, last
        return _peak(tried, index, first), _peak(tried, index, last)

    def _share(
        self, curve: Curve, best: float, starts: Floats, ends: Floats, confidence_level: float, *, above: bool
    ) -> Interval:
        """Of one group, on one side of the best cut-off."""
        value, low, high = float(curve.fitted.cdf(best)), math.nan, math.nan
        if self.curve_set.slow_sample is None:
            ended, begun = curve.fitted.cdf_bounds(ends)
            most = np.where(ends < np.inf, np.minimum(curve.resampled_cdfs(ends) + begun - ended, 1), 1)
            low, high = percentile_limits(
                curve.resampled_cdfs(starts), most, confidence_level, curve.degrees_of_freedom
            )
            # Resamples cannot move a share of 0 or 1, and understate the error near them.
            least, greatest = curve.interval(np.array(best), confidence_level)
            if min(value, 1 - value) * curve.sample.n < _FEW_SUBJECTS:
                low, high = min(low, float(least)), max(high, float(greatest))
            low, high = min(low, value), max(high, value)
        if above:
            value, low, high = 1 - value, 1 - high, 1 - low
        return Interval(value, low, high, confidence_level, "percentile")

    def _cutoff_notes(self, low: float, high: float) -> tuple[str, ...]:
        notes = []
        if not self.high_is_positive:
            label = self.curve_set.labels[self.group]
            notes.append(f"{label} has the lower values, so a value at or below the cut-off counts as positive")
        if math.isinf(high - low):
            notes.append("the best cut-off may lie outside the range in which both groups are observed")
        if self.curve_set.slow_sample is not None:
            notes.append(
                f"the sensitivity and the specificity have no limits: the NPMLE of {self.curve_set.slow_sample} is not "
                "known to be √n-normal (AS6)"
            )
        return tuple(notes)


def _peak(tried: Ints, index: Floats, column: Ints) -> Ints:
    """Where the grid skips points: the point at the top of a parabola through the best column and its neighbours."""
    rows, inner = np.arange(len(column)), (column > 0) & (column < len(tried) - 1)
    before, after = (column - inner), (column + inner)
    rise, fall = (
        np.maximum(index[rows, column] - index[rows, side], 1e-300) / np.maximum(abs(tried[side] - tried[column]), 1)
        for side in (before, after)
    )
    peak = (tried[before] + tried[column] + (tried[after] - tried[before]) * rise / (rise + fall)) / 2
    return np.asarray(peak.round(), dtype=np.int64)


def _logit_limit(area: float, error: float, z: float, subjects: int) -> float:
    """An area of 0 or 1 has no variance, and gets Wilson's limit for the smaller group."""
    if not CURVE_ROUNDING < area < 1 - CURVE_ROUNDING:
        return float(wilson_limit(np.array(area), np.array(1 / subjects), z))
    logit = math.log(area / (1 - area)) + z * error / (area * (1 - area))
    return (1 + math.tanh(logit / 2)) / 2
