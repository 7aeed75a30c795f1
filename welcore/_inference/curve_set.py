"""The resampled curves of all groups, and the intervals for one group or for the difference between two."""

from collections.abc import Sequence

import attrs
import numpy as np

from welcore._data.distribution import Distribution, atom_reaching
from welcore._data.errors import DataError, NotIdentifiedError
from welcore._data.frozen import Floats
from welcore._data.study import Study, group_index
from welcore._inference.answers import Band, Interval
from welcore._inference.curves import Curve, percentile_limits
from welcore._inference.functionals import MeanBounds, as_share, as_upto, floor_of, mean_notes, quantile_notes
from welcore._inference.reference import critical_value
from welcore._inference.resampling import Resamples
from welcore._inference.window import Window
from welcore._marginal.marginal import Marginal


def require_root_n(slow: str | None, what: str) -> None:
    if slow is not None:
        raise NotIdentifiedError(
            f"{what} has no basis here: the NPMLE of {slow} is not known to be √n-normal (AS6), as happens with "
            "scattered visits and few exact values. Intervals for parameters and restricted means do not need that"
        )


@attrs.frozen(eq=False)
class CurveSet:
    """`marginals[g]` are those of group g's own subjects. No value is below `floor`. A model has a `window`."""

    labels: tuple[str, ...]
    curves: tuple[Curve, ...]
    marginals: tuple[tuple[Marginal, ...], ...]
    floor: float
    slow_sample: str | None
    window: Window | None = None

    @classmethod
    def of(
        cls,
        study: Study,
        marginals: tuple[Marginal, ...],
        fitted: Sequence[Distribution],
        grid: Floats,
        resamples: Resamples,
        slow: str | None,
        window: Window | None = None,
    ) -> "CurveSet":
        deviations, degrees = resamples.solved_curves, study.sampling.degrees_of_freedom
        curves = tuple(
            Curve(whole.sample, each, grid, deviations[:, whole.group], degrees)
            for whole, each in zip(study.wholes, fitted, strict=True)
        )
        own = tuple(marginals[group :: len(curves)] for group in range(len(curves)))
        return cls(study.labels, curves, own, floor_of(study), slow, window)

    @property
    def degrees_of_freedom(self) -> float:
        return self.curves[0].degrees_of_freedom

    def band(self, confidence_level: float, sample: int | str = 0) -> Band:
        require_root_n(self.slow_sample, "a band")
        return self.curves[group_index(self.labels, sample)].band(confidence_level)

    def cdf_interval(self, confidence_level: float, x: Floats, sample: int | str = 0) -> Interval:
        require_root_n(self.slow_sample, "a pointwise interval")
        return self.curves[group_index(self.labels, sample)].interval(x, confidence_level)

    def quantile_interval(
        self, confidence_level: float, p: float, sample: int | str = 0, minus: int | str | None = None
    ) -> Interval:
        p = as_share(p)
        require_root_n(self.slow_sample, "an interval for a quantile")
        value, notes = 0.0, []
        lows, highs = np.zeros((2, len(self.curves[0].deviations)))
        for group, sign in self._signs(sample, minus).items():
            curve = self.curves[group]
            value += sign * float(atom_reaching(curve.fitted, p))
            notes += quantile_notes(self.labels[group], curve.fitted, p)
            start, end = curve.resampled_quantiles(p)
            lows, highs = (lows + start, highs + end) if sign > 0 else (lows - end, highs - start)
        low, high = percentile_limits(lows, highs, confidence_level, self.degrees_of_freedom)
        return Interval(value, low, high, confidence_level, "percentile", notes=tuple(notes))

    def mean_bounds(self, upto: float | None, group: int = 0) -> MeanBounds:
        fitted = self.curves[group].fitted
        return MeanBounds.of(self.labels[group], fitted, self.marginals[group], self.floor, as_upto(upto))

    def mean_interval(
        self, confidence_level: float, upto: float | None, sample: int | str = 0, minus: int | str | None = None
    ) -> Interval:
        value = low = high = 0.0
        changes = np.zeros(len(self.curves[0].deviations))
        for group, sign in self._signs(sample, minus).items():
            bounds = self.mean_bounds(upto, group)
            value += sign * bounds.mean
            low, high = (
                (low + bounds.least, high + bounds.most) if sign > 0 else (low - bounds.most, high - bounds.least)
            )
            changes += sign * self.curves[group].resampled_mean_changes(as_upto(upto))
        error = float(changes.std(ddof=1))
        reach = critical_value(confidence_level, self.degrees_of_freedom) * error
        notes = mean_notes(low, high, error)
        return Interval(value, low - reach, high + reach, confidence_level, "normal", error, notes=notes)

    def _signs(self, sample: int | str, minus: int | str | None) -> dict[int, int]:
        """Each group that takes part, with its sign."""
        if minus is not None:
            first, second = group_index(self.labels, sample), group_index(self.labels, minus)
            if first == second:
                raise DataError(f"sample and minus must be two groups, but both are {self.labels[first]!r}")
            return {first: 1, second: -1}
        if sample != "difference":
            return {group_index(self.labels, sample): 1}
        if len(self.labels) != 2:
            named = f": name them, as in sample={self.labels[-1]!r}, minus={self.labels[0]!r}"
            raise DataError(f"sample='difference' needs two groups{named if len(self.labels) > 2 else ''}")
        return {1: 1, 0: -1}
