"""The result of `Fit.bootstrap`."""

from collections.abc import Mapping
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from welcore._data.errors import DataError, NotIdentifiedError, warn
from welcore._data.frozen import Floats, FrozenMapping, read_only
from welcore._estimation.bounds import Bounds
from welcore._estimation.engine import Failure
from welcore._inference import diagnostics, functionals, hypotheses, intervals
from welcore._inference.answers import Band, HypothesisTest, Interval
from welcore._inference.covariance import free_errors, sample_covariance, sandwich
from welcore._inference.curves import Curve
from welcore._inference.draws import as_seed
from welcore._inference.resampling import Resampler, Resamples
from welcore._inference.workers import run_resamples
from welcore._reporting import sentences
from welcore._results.base import Result
from welcore._results.fit import Fit

MAX_RESAMPLES = 1_000_000
# Failed resamples are the extreme ones, so from this share on they leave a tail of a 95% interval visibly short.
_FAILURES_THAT_MATTER = 0.01
_FEW_RESAMPLES = 99
_METHODS = ("normal", "sandwich", "percentile", "basic", "likelihood-ratio")


class Bootstrap(Result):
    """One set of resamples, which serves every interval and test. `seed` repeats it.

    Where a method takes `sample`, that is 0, 1 or a group's label; and for quantiles and means also "difference",
    which is group 1's less group 0's.
    """

    fit: Fit
    seed: int
    _all: Resamples
    _grid: Floats

    def __init__(self, fit: Fit, n_resamples: int, rng: Any, n_jobs: int | None, progress: bool) -> None:
        if not isinstance(n_resamples, Integral) or not 2 <= n_resamples <= MAX_RESAMPLES:
            raise DataError(f"n_resamples must be a whole number from 2 to {MAX_RESAMPLES:,}, not {n_resamples!r}")
        resampler = Resampler.of(fit._estimate, as_seed(rng), int(n_resamples))
        resamples = run_resamples(resampler, n_jobs, progress)
        self._store(fit=fit, seed=resampler.seed, _estimate=fit._estimate, _all=resamples, _grid=resampler.grid)
        if n_resamples - self.n_failed < 2:
            raise NotIdentifiedError(self._failure_note)
        if self.n_failed > _FAILURES_THAT_MATTER * n_resamples:
            warn(self._failure_note)

    @property
    def theta(self) -> Floats:
        """θ̃ of each resample, with a row of NaN where one failed."""
        return self._all.theta

    @property
    def corrected_theta(self) -> Floats:
        """θ̃ less the bootstrap's estimate of its bias. Only in some designs is that nearer the truth."""
        bounds = Bounds.of(self._estimate.model)
        return read_only(bounds.from_free(2 * bounds.to_free(self._estimate.theta) - self._free_theta.mean(axis=0)))

    @property
    def n_resamples(self) -> int:
        return len(self.theta)

    @property
    def n_failed(self) -> int:
        return int(np.count_nonzero(self._all.failure))

    @property
    def failures(self) -> Mapping[str, int]:
        """The number of failed resamples for each reason."""
        tally = np.bincount(self._all.failure, minlength=len(Failure))
        return FrozenMapping({each.name.lower(): int(tally[each]) for each in Failure if each and tally[each]})

    @cached_property
    def covariance(self) -> Floats:
        return read_only(sample_covariance(self.theta[self._all.solved]))

    @cached_property
    def notes(self) -> tuple[str, ...]:
        found = diagnostics.notes(self._estimate, self._sensitivity, self.standard_error)
        if self.n_failed > _FAILURES_THAT_MATTER * self.n_resamples:
            found.append(self._failure_note)
        if self.n_resamples < _FEW_RESAMPLES:
            found.append(f"With only {self.n_resamples} resamples, intervals and p-values vary much from seed to seed.")
        return tuple(found)

    def confidence_interval(self, confidence_level: float = 0.95, method: str | None = None) -> Interval:
        """`method` is "normal", "sandwich", "percentile", "basic" or "likelihood-ratio".

        "normal" takes the spread of the resamples' θ̃. With scattered visits that is too wide, so the default there is
        "sandwich", which takes the spread of (3.10) at θ̃ and carries it over by (A.9).
        """
        method = self._default_method if method is None else method
        if method in ("normal", "sandwich"):
            return intervals.normal_interval(self._estimate, self._errors_by(method), confidence_level, method)
        if method == "likelihood-ratio":
            return self.likelihood_ratio_interval(confidence_level)
        if method not in _METHODS:
            raise DataError(f"method must be one of {', '.join(_METHODS)}, not {method!r}")
        if self._estimate.has_scattered_visits:
            warn(f"the {method} interval can cover too little with scattered visits: prefer the default method")
        solved = self.theta[self._all.solved]
        return intervals.percentile_interval(self._estimate, solved, confidence_level, reflect=method == "basic")

    def goodness_of_fit(self) -> HypothesisTest:
        """The test (5.1) where (AS6) holds, and otherwise a test of a term added to the model. `method` says which."""
        return hypotheses.goodness_of_fit(self._estimate, self._all)

    def band(self, confidence_level: float = 0.95, sample: int | str = 0) -> Band:
        """Theorem 2: a simultaneous band for F̃, or for G̃, over the range in which enough subjects are at risk."""
        self._require_root_n("a band")
        return self._curves[self._index(sample)].band(confidence_level)

    def cdf_interval(self, confidence_level: float = 0.95, *, x: ArrayLike, sample: int | str = 0) -> Interval:
        """Theorem 2: pointwise limits for F̃ or G̃ at x."""
        self._require_root_n("a pointwise interval")
        return self._curves[self._index(sample)].interval(np.asarray(x, dtype=np.float64), confidence_level)

    def quantile_interval(self, confidence_level: float = 0.95, *, p: float = 0.5, sample: int | str = 0) -> Interval:
        """A quantile that is not reached is inf, as is a limit that too many resamples do not reach."""
        if not isinstance(p, Real) or not 0 < p < 1:
            raise DataError(f"p must be one number between 0 and 1, not {p!r}")
        self._require_root_n("an interval for a quantile")
        return functionals.quantile_interval(self._estimate, self._curves, self._contrast(sample), p, confidence_level)

    def mean_interval(
        self, confidence_level: float = 0.95, *, upto: float | None = None, sample: int | str = 0
    ) -> Interval:
        """For the mean, or with `upto` the restricted mean E min(X, upto). It does not need (AS6)."""
        if upto is not None and not (isinstance(upto, Real) and upto > -np.inf):
            raise DataError(f"upto must be one number, not {upto!r}")
        limit, contrast = np.inf if upto is None else float(upto), self._contrast(sample)
        interval = functionals.mean_interval(self._estimate, self._curves, contrast, limit, confidence_level)
        for note in interval.notes:
            warn(note)
        return interval

    @cached_property
    def _has_bands(self) -> bool:
        return all(map(hypotheses.is_root_n, self._estimate.groups))

    def _require_root_n(self, what: str) -> None:
        if not self._has_bands:
            label = next(group.label for group in self._estimate.groups if not hypotheses.is_root_n(group))
            raise NotIdentifiedError(
                f"{what} has no basis here: the NPMLE of {label} is not known to be √n-normal (AS6), as happens with "
                "scattered visits and few exact values. Intervals for θ, the risk and restricted means do not need that"
            )

    @cached_property
    def _curves(self) -> tuple[Curve, ...]:
        deviations = self._all.curves[self._all.solved[: len(self._all.curves)]].astype(np.float64)
        return tuple(
            Curve(group.sample, self._estimate.spmle[which], self._grid, deviations[:, which])
            for which, group in enumerate(self._estimate.groups)
        )

    def _index(self, sample: int | str) -> int:
        groups = self.fit.groups
        if isinstance(sample, str) and sample in groups:
            return groups.index(sample)
        if isinstance(sample, Integral) and 0 <= sample < len(groups):
            return int(sample)
        raise DataError(f"sample must be 0, 1 or one of the labels {', '.join(map(repr, groups))}, not {sample!r}")

    def _contrast(self, sample: int | str) -> functionals.Contrast:
        return {1: 1, 0: -1} if sample == "difference" else {self._index(sample): 1}

    @property
    def _failure_note(self) -> str:
        return (
            f"{self.n_failed} of {self.n_resamples} resamples have no solution ({sentences.reasons(self.failures)}). "
            "The data barely determine the model, so intervals may be too narrow and p-values too small."
        )

    @property
    def _default_method(self) -> str:
        return "sandwich" if self._estimate.has_scattered_visits else "normal"

    @cached_property
    def _sandwich(self) -> Floats:
        return sandwich(self._estimate, sample_covariance(self._all.gradients[self._all.evaluated]))

    @cached_property
    def _eta_covariance(self) -> Floats:
        by_sandwich = self._default_method == "sandwich"
        return self._sandwich if by_sandwich else sample_covariance(self._all.eta[self._all.solved])

    @cached_property
    def _free_error(self) -> Floats:
        return self._errors_by(self._default_method)

    def _errors_by(self, method: str) -> Floats:
        if method == "sandwich":
            return free_errors(self._estimate, self._sandwich)
        return np.asarray(self._free_theta.std(axis=0, ddof=1))

    @property
    def _free_theta(self) -> Floats:
        return Bounds.of(self._estimate.model).to_free(self.theta[self._all.solved])

    @property
    def _resamples(self) -> Resamples:
        return self._all

    @property
    def _sensitivity(self) -> diagnostics.Sensitivity:
        return self.fit._sensitivity
