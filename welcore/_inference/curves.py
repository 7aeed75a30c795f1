"""Theorem 2: intervals and bands for F̃ and G̃, and intervals for their quantiles and restricted means."""

from collections.abc import Sequence
from functools import cached_property
from statistics import NormalDist
from typing import Any

import attrs
import numpy as np

from welcore._data.distribution import Distribution, atom_reaching, cells_and_tail
from welcore._data.frozen import Floats
from welcore._data.sample import Sample
from welcore._data.study import Study
from welcore._inference.answers import Band, Interval, as_level
from welcore._inference.reference import critical_value
from welcore._marginal.at_risk import first_well_observed, last_well_observed

CURVE_ROUNDING = 1e-7  # resampled curves are kept in single precision
_GRID_BY_MASS = 384
_GRID_BY_VALUE = 128


def curve_grid(study: Study, npmles: Sequence[Distribution]) -> Floats:
    """Every value at which a resample's curve can step; or, of very many, a set that is dense in mass and in x."""
    points, columns = np.unique(np.concatenate([npmle.atoms for npmle in npmles]), return_inverse=True)
    values = np.unique(np.concatenate([points, *(whole.sample.ranks.values for whole in study.wholes)]))
    if len(values) <= _GRID_BY_MASS + _GRID_BY_VALUE:
        return values
    mass = np.bincount(columns, np.concatenate([npmle.masses for npmle in npmles])).cumsum()
    levels = mass[-1] * np.sin(np.linspace(0, np.pi / 2, _GRID_BY_MASS)) ** 2  # denser in the tails
    by_value = values[values.searchsorted(np.linspace(values[0], values[-1], _GRID_BY_VALUE))]
    return np.union1d(points[mass.searchsorted(levels)], by_value)


def cdfs_on(grid: Floats, atoms: Floats, masses: Floats) -> Floats:
    """A row for each row of `masses`."""
    return np.pad(masses.cumsum(axis=1), ((0, 0), (1, 0))).take(atoms.searchsorted(grid, "right"), axis=1)


def wilson_limit(p: Floats, inverse_n: Floats, z: float) -> Floats:
    """For a share p of n subjects: the lower limit if z is negative, and else the upper."""
    pull = z * z * inverse_n
    limit = (p + pull / 2 + z * np.sqrt(inverse_n * (p * (1 - p) + pull / 4))) / (1 + pull)
    return np.asarray(np.clip(limit, 0, p) if z < 0 else np.clip(limit, p, 1))


def percentile_limits(lows: Floats, highs: Floats, confidence_level: float, degrees: float) -> tuple[float, float]:
    """From each resample's least and greatest value. They are order statistics, since some may be infinite."""
    tail = NormalDist().cdf(-critical_value(confidence_level, degrees))
    rank = max(int(tail * (len(lows) + 1) + 1e-9) - 1, 0)
    return float(np.sort(lows)[rank]), float(np.sort(highs)[-1 - rank])


@attrs.frozen(slots=False, eq=False)
class Curve:
    """One fitted distribution, and how its resamples deviate from it on a grid. Deviations step at the grid."""

    sample: Sample
    fitted: Distribution
    grid: Floats
    deviations: Floats
    degrees_of_freedom: float = np.inf

    def stretch(self, confidence_level: float) -> float:
        """How much few clusters widen an interval."""
        return critical_value(confidence_level, self.degrees_of_freedom) / critical_value(confidence_level)

    def interval(self, x: Floats, confidence_level: float) -> Interval:
        """Wilson's interval, for as many subjects as would give the bootstrap's standard error."""
        z = critical_value(confidence_level, self.degrees_of_freedom)
        least, most, end = self._bounds(x)
        low, high = self._wilson(least, self._error_at(x), -z), self._wilson(most, self._error_at(end), z)
        return Interval(least, low[()], high[()], confidence_level, "Wilson", standard_error=self._error_at(x)[()])

    def band(self, confidence_level: float) -> Band:
        """Its width is a standard error plus half the largest, since the error alone is too noisy in the tails."""
        first, last = self._trusted_range()
        fitted = self.fitted
        cell_starts = np.nextafter(fitted.lower[fitted.lower < fitted.atoms], np.inf)
        x = np.union1d(np.append(fitted.atoms, (first, last)), cell_starts)
        x = x[(x >= first) & (x <= last)]
        columns = slice(max(self._column(first), 0), self._column(last) + 1)
        floor = max(self._errors[columns].max() / 2, 1e-300)
        deviations = self.deviations[:, columns]
        largest = (np.abs(deviations) / (self._errors[columns] + floor)).max(axis=1)
        multiple = np.quantile(largest, as_level(confidence_level), method="weibull") * self.stretch(confidence_level)

        # The true cdf moves on between the grid's points, where resamples cannot see it. Large steps are ties or bins.
        steps = np.diff(deviations, axis=1, prepend=deviations[:, :1])
        margin = multiple * floor + min(float(np.sqrt(np.mean(steps**2))), multiple * floor / 5)

        least, most, end = self._bounds(x)
        low = np.maximum.accumulate(least - multiple * self._error_at(x) - margin)
        high = np.minimum.accumulate((most + multiple * self._error_at(end) + margin)[::-1])[::-1]
        return Band(x, least, low.clip(0, 1), high.clip(0, 1), confidence_level)

    def resampled_quantiles(self, p: float) -> tuple[Floats, Floats]:
        """The ends of the cell in which each resample reaches p. For one that never does, they are its tail's."""
        fitted, grid = self.fitted, self.grid
        reached = fitted.cdf(grid) + self.deviations >= p - CURVE_ROUNDING
        column = reached.argmax(axis=1)
        # Where the grid skips atoms, the fitted curve shifted by the deviation finds the one between its points.
        shifted = (p - CURVE_ROUNDING - self.deviations[np.arange(len(column)), column]).clip(0, 1)
        following = np.append(fitted.atoms, np.inf)[
            fitted.atoms.searchsorted(np.append(-np.inf, grid)[column], "right")
        ]
        upper = np.minimum(np.maximum(atom_reaching(fitted, shifted), following), grid[column])
        upper[~reached.any(axis=1)] = np.inf
        cell, starts = fitted.atoms.searchsorted(upper), cells_and_tail(fitted)[1]
        lower = np.minimum(starts[cell], upper)
        # Where groups were recorded differently, a later cell can reach back past this one, and its mass may lie there.
        reach = np.minimum.accumulate(starts[::-1])[::-1][cell]
        return np.clip(fitted.quantile_bounds(shifted)[0], np.minimum(reach, lower), lower), upper

    def resampled_mean_changes(self, upto: float) -> Floats:
        """A restricted mean is `upto` less the area under the cdf."""
        edges = np.minimum(np.append(self.grid, upto if upto < np.inf else self.grid[-1]), upto)
        return np.asarray(-self.deviations @ np.maximum(np.diff(edges), 0))

    def resampled_sum_changes(self, values: Floats) -> Floats:
        """Of Σ mass · value, where `values` has an entry for each fitted atom and then one for the tail."""
        columns = self._column(self.fitted.atoms) + 1
        return np.asarray(self.deviations @ np.bincount(columns, -np.diff(values), len(self.grid) + 1)[1:])

    def resampled_cdfs(self, x: Floats) -> Floats:
        """Each resample's cdf, at its own entry of x."""
        column = self._column(x)
        deviation = np.where(column < 0, 0, self.deviations[np.arange(len(x)), column])
        return np.asarray((self.fitted.cdf(x) + deviation).clip(0, 1))

    @cached_property
    def _errors(self) -> Floats:
        errors: Floats = self.deviations.std(axis=0, ddof=1, dtype=np.float64)
        return errors

    def _column(self, x: Any) -> Any:
        return self.grid.searchsorted(x, side="right") - 1

    def _error_at(self, x: Floats) -> Floats:
        return np.asarray(np.append(self._errors, 0)[self._column(x)])

    def _bounds(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """Inside a cell the cdf is known only to lie between two values. The third is where it takes the greater."""
        least, most = np.asarray(self.fitted.cdf_bounds(x))
        return least, most, np.where(most > least + CURVE_ROUNDING, atom_reaching(self.fitted, most), x)

    def _wilson(self, p: Floats, error: Floats, z: float) -> Floats:
        variance = p * (1 - p)
        regular = (variance > CURVE_ROUNDING**2) & (error > CURVE_ROUNDING**2)
        return wilson_limit(p, np.where(regular, error**2 / np.where(regular, variance, 1), 1 / self.sample.n), z)

    def _trusted_range(self) -> tuple[float, float]:
        low, high = self.fitted.resolved
        low, high = max(low, float(self.grid[0])), min(high, float(self.grid[-1]))
        first, last = max(first_well_observed(self.sample), low), min(last_well_observed(self.sample), high)
        return (first, last) if first <= last else (low, high)
