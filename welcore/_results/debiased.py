"""The results that users hold: of `debias`, and of its bootstrap."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from welcore._data.distribution import Distribution
from welcore._data.errors import NotIdentifiedError
from welcore._data.frozen import FrozenMapping
from welcore._data.plain import Json
from welcore._inference.answers import Interval
from welcore._inference.bootstrap import as_resample_count
from welcore._inference.draws import as_seed
from welcore._inference.functionals import MeanBounds, as_upto, floor_of
from welcore._inference.notes import resampling_notes
from welcore._inference.reference import critical_value
from welcore._inference.window import Window
from welcore._marginal.npmle import Npmle
from welcore._reporting.labels import printable
from welcore._reporting.population import BiasedSample, PopulationRecord
from welcore._reporting.record import Quantity, Resampling
from welcore._reporting.text import as_text
from welcore._results.curve_answers import CurveAnswers
from welcore._results.description import Limits, describe
from welcore._results.held import Held
from welcore._results.npmle import QUARTILES
from welcore._results.record import quantity, versions
from welcore._weighted.debiasing import LABEL, Debiasing

_ROUNDING = 1e-12


class _Shown(Held):
    _estimate: Debiasing
    notes: tuple[str, ...]

    def summary(self, confidence_level: float = 0.95, *, quantiles: Sequence[float] = QUARTILES) -> str:
        """The population's mean and quantiles, each sample's w0, and any warnings.

        Parameters
        ----------
        confidence_level : float
            Of the intervals, which only a bootstrap has.
        quantiles : sequence of float
            Their shares.

        Returns
        -------
        str
            What `print` shows.

        Examples
        --------
        >>> import welcore
        >>> "1.778" in welcore.debias({"survey": [1, 2, 2, 4]}, bias=1).summary()
        True
        """
        return as_text(self._record(confidence_level, quantiles).summarise())

    def to_dict(self, confidence_level: float = 0.95, *, quantiles: Sequence[float] = QUARTILES) -> dict[str, Json]:
        """Everything in the summary, and the distribution, as strict JSON.

        Parameters
        ----------
        confidence_level : float
            Of the intervals, which only a bootstrap has.
        quantiles : sequence of float
            Their shares.

        Returns
        -------
        dict
            None stands for what is infinite or unknown.

        Examples
        --------
        >>> import welcore
        >>> welcore.debias({"survey": [1, 2, 2, 4]}, bias=1).to_dict()["distribution"]["atoms"]
        [1.0, 2.0, 4.0]
        """
        return self._record(confidence_level, quantiles).to_dict()

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        means = (f"{label}: {w0:.4g}" for label, w0 in zip(self._estimate.study.labels, self._estimate.w0, strict=True))
        return printable(f"<{type(self).__name__}: w0 of {', '.join(means)}>")

    def _uncertainty(self, confidence_level: float) -> tuple[Limits, list[Quantity], Resampling | None]:
        return _NoLimits(self._estimate), [Quantity(w0) for w0 in self._estimate.w0.tolist()], None

    def _record(self, confidence_level: float, quantiles: Sequence[float]) -> PopulationRecord:
        estimate, (limits, means, resampling) = self._estimate, self._uncertainty(confidence_level)
        formulas = [_formula(getattr(bias, "formula", "")) for bias in estimate.population.pooled.biased.biases]
        samples = tuple(
            BiasedSample(each.label, each.part.sample.n, each.sample.scheme, each.npmle.provider, formula, w0)
            for each, formula, w0 in zip(estimate.marginals, formulas, means, strict=True)
        )
        description = describe(estimate.distribution, limits, confidence_level, quantiles, None)
        found = estimate.distribution, description, estimate.window
        return PopulationRecord(versions(), estimate.study.measurement, samples, *found, resampling, self.notes)


def _formula(phi: str) -> str:
    return "1" if phi == "theta·x^0" else phi.removeprefix("theta·")


@attrs.frozen
class _NoLimits:
    estimate: Debiasing

    def quantile_interval(self, confidence_level: float, p: float) -> Interval:
        raise NotIdentifiedError("the intervals need the bootstrap")

    def mean_bounds(self, upto: float | None) -> MeanBounds:
        return MeanBounds.of(LABEL, self.estimate.distribution, (), floor_of(self.estimate.study), as_upto(upto))

    def mean_interval(self, confidence_level: float, upto: float | None) -> Interval:
        raise NotIdentifiedError("the intervals need the bootstrap")


class Debiased(_Shown):
    """The population behind biased samples, as `debias` returns it.

    Attributes
    ----------
    distribution : Distribution
        The population's, within the window.
    w0 : mapping
        The mean of each sample's w in that distribution, by label. Under length bias it is the mean of x.
    window : Window
        The range (low, high] that the estimate is conditional on. It unpacks as `low, high`.
    groups : tuple of str
        The samples' labels.
    npmle : tuple of Distribution
        Each sample's own distribution, not corrected.
    notes : tuple of str
        What a reader should be warned of.

    Examples
    --------
    >>> import welcore
    >>> welcore.debias({"survey": [1, 3]}, bias=1).distribution.masses.round(2).tolist()
    [0.75, 0.25]
    """

    distribution: Distribution
    w0: Mapping[str, float]
    window: Window
    groups: tuple[str, ...]
    npmle: tuple[Npmle, ...]

    def __init__(self, estimate: Debiasing, keys: Sequence[Any], notes: tuple[str, ...]) -> None:
        self._store(_estimate=estimate, distribution=estimate.distribution, window=estimate.window, notes=notes)
        self._store(w0=FrozenMapping(zip(keys, estimate.w0.tolist(), strict=True)), groups=estimate.study.labels)
        self._store(npmle=tuple(marginal.npmle for marginal in estimate.marginals))

    def bootstrap(
        self,
        n_resamples: int = 999,
        *,
        rng: int | np.random.Generator | None = None,
        n_jobs: int | None = None,
        progress: bool = False,
    ) -> "DebiasedBootstrap":
        """Draw subjects within each sample, or whole clusters, and estimate the population again.

        Parameters
        ----------
        n_resamples : int
            How many times.
        rng : int or numpy.random.Generator, optional
            The seed. By default one is drawn, and kept as `seed`.
        n_jobs : int, optional
            The number of workers, as in joblib. It does not change the result.
        progress : bool
            Whether to show a progress bar.

        Returns
        -------
        DebiasedBootstrap
            With `w0_interval`, and for the population `band`, `cdf_interval`, `quantile_interval` and `mean_interval`.

        Examples
        --------
        >>> import welcore
        >>> low, high = welcore.debias({"survey": range(50, 150)}, bias=1).bootstrap(199, rng=1).mean_interval()
        >>> 80 < low < high < 99.5
        True
        """
        return DebiasedBootstrap(self, self._estimate, as_resample_count(n_resamples), as_seed(rng), n_jobs, progress)


class DebiasedBootstrap(_Shown, CurveAnswers):
    """The resamples of a population's estimate. Its curve methods describe the population, within the window.

    Attributes
    ----------
    debiased : Debiased
        What was resampled.
    seed : int
        It repeats the resamples.
    notes : tuple of str
        What a reader should be warned of.

    Examples
    --------
    >>> import welcore
    >>> welcore.debias({"survey": range(50, 150)}, bias=1).bootstrap(199, rng=1).n_failed
    0
    """

    debiased: Debiased
    seed: int

    def __init__(
        self, debiased: Debiased, estimate: Debiasing, n_resamples: int, seed: int, n_jobs: int | None, progress: bool
    ) -> None:
        resamples, curves = estimate.bootstrap(n_resamples, seed, n_jobs, progress)
        self._store(debiased=debiased, seed=seed, notes=(*debiased.notes, *resampling_notes(resamples)))
        self._store(_estimate=estimate, _resamples=resamples, _curve_set=curves)

    def w0_interval(self, confidence_level: float = 0.95) -> Interval:
        """Limits for the mean of each sample's w, from its standard error over the resamples.

        Parameters
        ----------
        confidence_level : float
            Of each interval.

        Returns
        -------
        Interval
            With an entry for each sample, in their order. Its `derived` has each on its own, by label.

        Examples
        --------
        >>> import welcore
        >>> boot = welcore.debias({"survey": range(50, 150)}, bias=1).bootstrap(199, rng=1)
        >>> round(boot.w0_interval().derived["survey"].estimate, 1)
        90.5
        """
        w0, resampled = self._estimate.w0, self._resamples.theta[self._resamples.solved]
        error = resampled.std(axis=0, ddof=1)
        error[error < _ROUNDING * w0] = 0  # as for a constant w
        reach = critical_value(confidence_level, self._curve_set.degrees_of_freedom) * error
        low, high = np.maximum(w0 - reach, 0), w0 + reach
        each = {
            label: Interval(float(w0[g]), float(low[g]), float(high[g]), confidence_level, "normal", float(error[g]))
            for g, label in enumerate(self.debiased.w0)
        }
        return Interval(w0, low, high, confidence_level, "normal", error, derived=FrozenMapping(each))

    def _uncertainty(self, confidence_level: float) -> tuple[Limits, list[Quantity], Resampling | None]:
        means = [quantity(each) for each in self.w0_interval(confidence_level).derived.values()]
        return self._curve_set, means, Resampling(self.n_resamples, self.seed, self.n_failed, dict(self.failures))
