"""The answers that need resamples."""

from collections.abc import Mapping
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from welcore._data.errors import DataError, NotIdentifiedError, warn
from welcore._data.frozen import Floats, FrozenMapping, read_only
from welcore._data.study import group_index
from welcore._inference import functionals
from welcore._inference.answers import Band, Interval
from welcore._inference.resampling import Resamples
from welcore._results.base import Result


class Resampled(Result):
    _resamples: Resamples

    @property
    def theta(self) -> Floats:
        """θ̃ of each resample, with a row of NaN where one failed."""
        return self._resamples.theta

    @property
    def corrected_theta(self) -> Floats:
        """θ̃ less the bootstrap's estimate of its bias. Only in some designs is that nearer the truth."""
        estimate = self._analysis.estimate
        bounds = estimate.parameters.bounds
        mean = bounds.to_free(self._analysis.solved_theta).mean(axis=0)
        return read_only(bounds.from_free(2 * bounds.to_free(estimate.theta) - mean))

    @property
    def n_resamples(self) -> int:
        return len(self.theta)

    @property
    def n_failed(self) -> int:
        return int(np.count_nonzero(self._resamples.failure))

    @property
    def failures(self) -> Mapping[str, int]:
        """The number of failed resamples for each reason."""
        return FrozenMapping(self._resamples.failures)

    def confidence_interval(self, confidence_level: float = 0.95, method: str | None = None) -> Interval:
        """`method` is "normal", "sandwich", "percentile", "basic" or "likelihood-ratio".

        "normal" takes the spread of the resamples' θ̃. With scattered visits that is too wide, so the default there is
        "sandwich", which takes the spread of (3.10) at θ̃ and carries it over by (A.9).
        """
        return self._analysis.interval(confidence_level, method)

    def band(self, confidence_level: float = 0.95, sample: int | str = 0) -> Band:
        """Theorem 2: a simultaneous band for F̃, or for G̃, over the range in which enough subjects are at risk."""
        self._require_root_n("a band")
        return self._analysis.curves[self._index(sample)].band(confidence_level)

    def cdf_interval(self, confidence_level: float = 0.95, *, x: ArrayLike, sample: int | str = 0) -> Interval:
        """Theorem 2: pointwise limits for F̃ or G̃ at x."""
        self._require_root_n("a pointwise interval")
        return self._analysis.curves[self._index(sample)].interval(np.asarray(x, dtype=np.float64), confidence_level)

    def quantile_interval(self, confidence_level: float = 0.95, *, p: float = 0.5, sample: int | str = 0) -> Interval:
        """A quantile that is not reached is inf, as is a limit that too many resamples do not reach."""
        if not isinstance(p, Real) or not 0 < p < 1:
            raise DataError(f"p must be one number between 0 and 1, not {p!r}")
        self._require_root_n("an interval for a quantile")
        analysis = self._analysis
        return functionals.quantile_interval(
            analysis.estimate, analysis.curves, self._contrast(sample), p, confidence_level
        )

    def mean_interval(
        self, confidence_level: float = 0.95, *, upto: float | None = None, sample: int | str = 0
    ) -> Interval:
        """For the mean, or with `upto` the restricted mean E min(X, upto). It does not need (AS6)."""
        if upto is not None and not (isinstance(upto, Real) and upto > -np.inf):
            raise DataError(f"upto must be one number, not {upto!r}")
        analysis, limit = self._analysis, np.inf if upto is None else float(upto)
        interval = functionals.mean_interval(
            analysis.estimate, analysis.curves, self._contrast(sample), limit, confidence_level
        )
        for note in interval.notes:
            warn(note)
        return interval

    def _require_root_n(self, what: str) -> None:
        label = self._analysis.estimate.slow_sample
        if label is not None:
            raise NotIdentifiedError(
                f"{what} has no basis here: the NPMLE of {label} is not known to be √n-normal (AS6), as happens with "
                "scattered visits and few exact values. Intervals for θ, the risk and restricted means do not need that"
            )

    def _index(self, sample: int | str) -> int:
        return group_index(self._analysis.estimate.study.labels, sample)

    def _contrast(self, sample: int | str) -> functionals.Contrast:
        if sample != "difference":
            return {self._index(sample): 1}
        if len(self._analysis.estimate.study.labels) > 2:
            raise DataError("sample='difference' needs two groups")
        return {1: 1, 0: -1}
