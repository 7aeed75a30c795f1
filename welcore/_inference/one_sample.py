"""Limits for one sample's NPMLE: without resampling, and its bootstrap."""

from collections.abc import Callable, Sequence
from functools import cached_property

import attrs
import numpy as np

from welcore._data.distribution import atom_reaching, cells_and_tail
from welcore._data.errors import NotIdentifiedError
from welcore._data.frozen import Bools, Counts, Floats, Ints
from welcore._data.sample import Sample, altered
from welcore._data.study import Study
from welcore._inference.answers import Interval
from welcore._inference.bootstrap import resample
from welcore._inference.curve_set import CurveSet, require_root_n
from welcore._inference.curves import cdfs_on, curve_grid, wilson_limit
from welcore._inference.draws import Draws
from welcore._inference.functionals import MeanBounds, as_share, as_upto, floor_of, mean_notes, quantile_notes
from welcore._inference.greenwood import cdf_variances, has_product_form, integral_variances
from welcore._inference.reference import critical_value
from welcore._inference.resampling import Failure, Resampler, Resamples
from welcore._marginal.batches import resample_npmles
from welcore._marginal.marginal import Marginal, marginals_of, slow_sample
from welcore._marginal.npmle import Npmle
from welcore._plugins.contracts import Provider

# Where each variance takes a solve of its own, a search tries this many atoms a round.
_PROBES = 24
# An exact value is thinly supported if it has this much of the mass, and each of its subjects stands for this many.
_MUCH_MASS, _MANY_EACH = 0.1, 10


def unadjusted_study(labels: Sequence[str], samples: Sequence[Sample]) -> Study:
    return Study.of(labels, [altered(sample, covariates=None, strata=None) for sample in samples])


@attrs.frozen(slots=False, eq=False)
class OneSample:
    """A study of one group, with its NPMLE."""

    study: Study
    marginal: Marginal

    @classmethod
    def of(
        cls, sample: Sample, npmle: Npmle, providers: Sequence[Provider], others: Sequence[Sample] = ()
    ) -> "OneSample":
        """`others` are the rest of the same survey: clusters in which this sample has nobody still count as drawn."""
        samples = [sample, *(others if sample.clusters is not None else ())]
        study = unadjusted_study(["the sample"] * len(samples), samples)
        study = attrs.evolve(study, labels=study.labels[:1], wholes=study.wholes[:1], parts=study.parts[:1])
        if study.sampling.is_simple:
            return cls(study, Marginal(study.parts[0], study.parts[0].sample, npmle, tuple(providers)))
        return cls(study, *marginals_of(study, [providers]))

    @property
    def is_quick(self) -> bool:
        """Whether the limits at all atoms take no longer than those at one."""
        return has_product_form(self.marginal, self.study.sampling)

    def cdf_interval(self, confidence_level: float, x: Floats) -> Interval:
        require_root_n(self._slow_sample, "a pointwise interval")
        npmle, z = self.marginal.npmle, self._critical_value(confidence_level)
        # Inside a cell, P(X ≤ x) may be anything from its value at the cell's start to that at its end.
        ended = npmle.atoms.searchsorted(x.ravel(), "right")
        _, lower, atoms = cells_and_tail(npmle)
        inside = (x.ravel() > lower[ended]) & (lower[ended] < atoms[ended])
        error, low, high = self._limits(np.concatenate((ended, np.minimum(ended + inside, len(npmle.atoms)))), z)
        high = np.where(inside & (ended == len(npmle.atoms)), 1.0, high[x.size :])
        error, low, high = (each[: x.size].reshape(x.shape)[()] for each in (error, low, high))
        return Interval(npmle.cdf(x), low, high, confidence_level, "log-log", error)

    def quantile_interval(self, confidence_level: float, p: float) -> Interval:
        """Brookmeyer and Crowley (1982): the x at which the limits for the cdf hold p."""
        p = as_share(p)
        require_root_n(self._slow_sample, "an interval for a quantile")
        npmle, z = self.marginal.npmle, self._critical_value(confidence_level)
        _, lower, atoms = cells_and_tail(npmle)
        estimate = float(atom_reaching(npmle, p))
        reached = int(atoms.searchsorted(estimate)) + 1
        first = self._first(lambda steps: self._limits(steps, z)[2] >= p, 0, reached)
        last = self._first(lambda steps: self._limits(steps, z)[1] >= p, reached, len(atoms))
        low, high = float(lower[first - 1]) if first else -np.inf, float(atoms[last - 1])
        notes = (*quantile_notes(self.marginal.label, npmle, p), *self._thin_notes(low, high))
        return Interval(estimate, low, high, confidence_level, "Brookmeyer-Crowley", notes=notes)

    def mean_bounds(self, upto: float | None) -> MeanBounds:
        marginal = self.marginal
        return MeanBounds.of(marginal.label, marginal.npmle, [marginal], floor_of(self.study), as_upto(upto))

    def mean_interval(self, confidence_level: float, upto: float | None) -> Interval:
        """Each end of the range that censoring leaves open has its own standard error."""
        bounds, z = self.mean_bounds(upto), self._critical_value(confidence_level)
        lower = bounds.lower if bounds.least > -np.inf else bounds.values
        values = np.column_stack((bounds.values, lower, bounds.upper))
        integrands = values[:-1] - (values[-1] if self.marginal.npmle.tail_mass else 0)
        error, below, above = np.sqrt(integral_variances(self.marginal, self.study.sampling, integrands)).tolist()
        low = max(bounds.least - z * below, min(floor_of(self.study), bounds.least))
        high = min(bounds.most + z * above, as_upto(upto))
        notes = mean_notes(bounds.least, bounds.most, error) + self._thin_notes(-np.inf, as_upto(upto))
        if not (below or above):
            notes += ("the sample shows no spread in this range, so the limits do not allow for sampling error",)
        return Interval(bounds.mean, low, high, confidence_level, "normal", error, notes=notes)

    def bootstrap(self, n_resamples: int, seed: int, n_jobs: int | None, progress: bool) -> tuple[Resamples, CurveSet]:
        study, npmle = self.study, self.marginal.npmle
        draws, grid = Draws.of(study, seed), curve_grid(study, [npmle])
        if not len(grid):
            raise NotIdentifiedError("there is nothing to resample: no row says anything about its value")
        refit = _Refit(self.marginal.on_rows_of(draws.parts[0]), grid)
        resamples = resample(Resampler(draws, refit, n_resamples), n_jobs, progress)
        return resamples, CurveSet.of(study, (self.marginal,), [npmle], grid, resamples, self._slow_sample)

    @cached_property
    def _slow_sample(self) -> str | None:
        return slow_sample([self.marginal])

    def _critical_value(self, confidence_level: float) -> float:
        return critical_value(confidence_level, self.study.sampling.degrees_of_freedom)

    def _limits(self, steps: Ints, z: float) -> tuple[Floats, Floats, Floats]:
        """The standard error and the limits of the cdf, after so many atoms.

        They are symmetric in log(−log S). Under left censoring, which is right censoring in a mirror, F stands for S.
        A share of 0 or 1 has no variance, so it gets Wilson's limits.
        """
        npmle = self.marginal.npmle
        cdf = np.append(0, npmle.masses.cumsum()).clip(max=1)
        last = len(npmle.atoms) - (not npmle.tail_mass)  # from step 1 to here, the cdf is neither 0 nor 1
        cdf[last + 1 :] = 1
        share, subjects = cdf[steps], self._subjects_at_ends[np.minimum(steps, 1)]
        error, low, high = np.zeros((3, len(steps)))
        if last:
            nearest = steps.clip(1, last)
            variance, regular = cdf_variances(self.marginal, self.study.sampling, nearest), cdf[nearest]
            error = np.where(steps == nearest, np.sqrt(variance), 0)
            subjects = np.minimum(subjects, regular * (1 - regular) / np.maximum(variance, 1e-300))
            mirrored = self.marginal.sample.scheme == "left"
            survival = (regular if mirrored else 1 - regular).clip(1e-300, 1 - 1e-16)
            power = np.exp(np.minimum(z * error / (survival * -np.log(survival)), 700))
            low, high = survival**power, survival ** (1 / power)
            low, high = (low, high) if mirrored else (1 - high, 1 - low)
        certain = error == 0
        low[certain], high[certain] = (wilson_limit(share, 1 / subjects, each)[certain] for each in (-z, z))
        return error, low, high

    @cached_property
    def _subjects_at_ends(self) -> Floats:
        """Peto's effective size at the first and the last cell: the subjects known to be in it, over its mass."""
        sample, (masses, lower, upper) = self.marginal.part.sample, cells_and_tail(self.marginal.npmle)
        ends = np.flatnonzero(masses)[[0, -1]]
        known = [sample.counts[(sample.left >= lower[end]) & (sample.right <= upper[end])].sum() for end in ends]
        return np.asarray(np.minimum(np.maximum(known, 1) / masses[ends], sample.n))

    def _thin_notes(self, low: float, high: float) -> tuple[str, ...]:
        """Of an exact value in this range to which censored subjects have handed much of their mass."""
        sample, npmle = self.marginal.part.sample, self.marginal.npmle
        masses, lower, atoms = cells_and_tail(npmle)
        heavy = (masses > _MUCH_MASS) & (lower == atoms) & (atoms >= low) & (atoms <= high)
        for atom, mass in zip(atoms[heavy], masses[heavy], strict=True):
            seen = (sample.left == atom) & (sample.right == atom)
            if 0 < _MANY_EACH * self.marginal.sample.counts[seen].sum() < mass * sample.n:
                return (
                    f"the estimate puts {mass:.0%} of the mass at {atom:g}, where only {sample.counts[seen].sum()} of "
                    "the subjects were observed. Censored ones may lie elsewhere, so the limits understate the "
                    "sampling error",
                )
        return ()

    def _first(self, holds: Callable[[Ints], Bools], start: int, stop: int) -> int:
        """The first step from `start` on at which a condition holds, or `stop` if it holds at none before."""
        while start < stop:
            count = stop - start if self.is_quick else min(stop - start, _PROBES)
            steps = np.linspace(start, stop - 1, count).round().astype(np.int64)
            found = np.append(holds(steps), True).argmax()
            start, stop = int(np.append(start - 1, steps)[found]) + 1, int(np.append(steps, stop)[found])
        return stop


@attrs.frozen(eq=False)
class _Refit:
    marginal: Marginal
    grid: Floats

    def __call__(self, counts: Sequence[Counts], *, verify: bool) -> Resamples:
        cells, unsolved = resample_npmles(self.marginal, counts[0], needs_lower=False, verify=verify)
        deviations = cdfs_on(self.grid, cells.atoms, cells.masses) - self.marginal.npmle.cdf(self.grid)
        failure = np.where(unsolved, Failure.NO_NPMLE, Failure.NONE)
        failure[~counts[0].any(axis=1)] = Failure.NO_NPMLE  # it drew no cluster with this sample's subjects
        nothing = np.empty((len(failure), 0))
        return Resamples(failure, nothing, nothing, deviations[:, None].astype(np.float32))
