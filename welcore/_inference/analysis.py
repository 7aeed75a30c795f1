"""An estimate with one measure of its uncertainty, and every answer that follows from the two."""

from collections.abc import Mapping
from functools import cached_property
from itertools import combinations

import attrs
import numpy as np

from welcore._data.errors import ConvergenceError, DataError, NotIdentifiedError, warn
from welcore._data.frozen import Floats, Frozen, FrozenMapping, read_only
from welcore._inference import hypotheses, intervals, notes
from welcore._inference.answers import Comparison, HypothesisTest, Interval
from welcore._inference.bootstrap import resample
from welcore._inference.curve_set import CurveSet
from welcore._inference.curves import Curve
from welcore._inference.draws import Draws
from welcore._inference.estimate import Estimate
from welcore._inference.reference import critical_value, holm, wald_pvalue
from welcore._inference.resampling import Resampler, Resamples
from welcore._inference.rival import Rival, rival_notes
from welcore._inference.uncertainty import Uncertainty, sample_covariance
from welcore._plugins.discovery import Origin

_METHODS = ("normal", "sandwich", "percentile", "basic", "likelihood-ratio")


@attrs.frozen
class Origins:
    """Where each group's model (but the reference's) and provider came from."""

    models: tuple[Origin, ...]
    providers: tuple[Origin, ...]
    options: tuple[dict[str, str], ...]  # of each model


@attrs.frozen(slots=False, eq=False)
class Analysis(Frozen):
    """Without `resamples`, the uncertainty is the estimator's closed form. Resampled curves are on `grid`."""

    estimate: Estimate
    origins: Origins
    resamples: Resamples | None = None
    seed: int | None = None
    grid: Floats | None = None
    rival: Rival | None = None

    def bootstrap(self, n_resamples: int, seed: int, n_jobs: int | None, progress: bool) -> "Analysis":
        draws, grid = Draws.of(self.estimate.study, seed), self.estimate.curve_grid
        resamples = resample(Resampler(draws, self.estimate.refit(draws.parts, grid), n_resamples), n_jobs, progress)
        return attrs.evolve(self, resamples=resamples, seed=seed, grid=grid)

    @property
    def uncertainty(self) -> Uncertainty:
        if isinstance(self._uncertainty_or_reason, str):
            raise NotIdentifiedError(f"{self._uncertainty_or_reason}: use the bootstrap")
        return self._uncertainty_or_reason

    @cached_property
    def covariance(self) -> Floats:
        """Of θ̃, and NaN where there is no measure of spread."""
        if isinstance(self._uncertainty_or_reason, str):
            return read_only(np.full((len(self.estimate.theta),) * 2, np.nan))
        return read_only(self.uncertainty.covariance)

    @property
    def standard_error(self) -> Floats:
        return read_only(np.sqrt(np.maximum(self.covariance.diagonal(), 0)))

    @cached_property
    def pvalue(self) -> Floats:
        """Two-sided, for each slope against its value under φ ≡ 1, or else 0. An intercept has NaN."""
        parameters, uncertainty = self.estimate.parameters, self.uncertainty
        free = parameters.bounds.to_free
        with np.errstate(all="ignore"):
            distance = (free(self.estimate.theta) - free(np.nan_to_num(self.null_theta))) / uncertainty.free_error
        testable = np.isfinite(distance) & [entry.role != "intercept" for entry in parameters.entries]
        if self._profiles:
            null = np.nan_to_num(self.null_theta)
            pvalues = [self.ratio_test(j, null[j]).pvalue if each else np.nan for j, each in enumerate(testable)]
            return read_only(np.array(pvalues))
        pvalues = [wald_pvalue(each, 1, uncertainty.degrees_of_freedom) for each in np.where(testable, distance**2, 0)]
        return read_only(np.where(testable, pvalues, np.nan))

    @cached_property
    def null_theta(self) -> Floats:
        return hypotheses.null_theta(self.estimate)

    def interval(self, confidence_level: float, method: str | None = None) -> Interval:
        if method is None and self._profiles:
            return self.ratio_interval(confidence_level)
        if method is None:
            return intervals.normal_interval(self.estimate, self.uncertainty, confidence_level)
        if method not in _METHODS:
            raise DataError(f"method must be one of {', '.join(_METHODS)}, not {method!r}")
        if method == "likelihood-ratio":
            return self.ratio_interval(confidence_level)
        if method in ("normal", "sandwich"):
            return intervals.normal_interval(self.estimate, self._uncertainty_by(method), confidence_level)
        if self.estimate.bootstrap_method == "sandwich":
            warn(f"the {method} interval can cover too little with scattered visits: prefer the default method")
        return intervals.percentile_interval(
            self.estimate, self.solved_theta, confidence_level, reflect=method == "basic"
        )

    @cached_property
    def ratio_scale(self) -> Floats:
        """c₀ of Theorem 3, for each parameter."""
        return read_only(self.estimate.profile.scale(self.uncertainty.free_error**2))

    def ratio_cutoffs(self, confidence_level: float) -> Floats:
        return self.ratio_scale * critical_value(confidence_level, self.uncertainty.degrees_of_freedom) ** 2

    def ratio_interval(self, confidence_level: float) -> Interval:
        """Theorem 3: for each parameter, the values whose profiled −2 ln r is within c₀ times the χ²₁ quantile."""
        estimate, cutoffs = self.estimate, self.ratio_cutoffs(confidence_level)
        low, high = np.transpose([estimate.profile.interval(j, cutoff) for j, cutoff in enumerate(cutoffs)])
        return intervals.ratio_interval(estimate, self.uncertainty, low, high, self.ratio_scale, confidence_level)

    def ratio_test(self, j: int, value: float) -> HypothesisTest:
        unscaled = self.estimate.profile.statistic(j, value)
        with np.errstate(divide="ignore"):
            statistic = float(unscaled / self.ratio_scale[j]) if unscaled else 0.0
        if self.estimate.hull_bound[j]:
            statistic = min(statistic, hypotheses.wald_statistic(self.estimate, self.uncertainty, j, value))
        pvalue = wald_pvalue(statistic, 1, self.uncertainty.degrees_of_freedom)
        method = "profile likelihood ratio" if self.estimate.profiles_by_default else "scaled likelihood ratio (4.1)"
        return HypothesisTest(statistic, pvalue, method, 1)

    def equality_test(self, groups: tuple[int, ...] | None = None) -> HypothesisTest:
        groups = groups or tuple(range(len(self.estimate.study.labels)))
        hypotheses.require_null(self.estimate, self.null_theta, groups)
        return self.estimate.equality_test(groups, self.uncertainty, self.resamples)

    def pairwise(self, confidence_level: float) -> tuple[Comparison, ...]:
        estimate, labels, uncertainty = self.estimate, self.estimate.study.labels, self.uncertainty
        pairs = list(combinations(range(len(labels)), 2))
        tests = {pair: test for pair in pairs if (test := self._pair_test(pair))}
        adjusted = dict(zip(tests, holm(np.array([test.pvalue for test in tests.values()])).tolist(), strict=True))
        found = []
        for pair in pairs:
            differences = {
                name: intervals.contrast_interval(estimate, uncertainty, contrast, confidence_level)
                for name, contrast in hypotheses.slope_contrasts(estimate, *pair).items()
            }
            first, second = (labels[group] for group in pair)
            found.append(
                Comparison(first, second, FrozenMapping(differences), tests.get(pair), adjusted.get(pair, np.nan))
            )
        return tuple(found)

    def term_tests(self) -> Mapping[str, HypothesisTest]:
        return FrozenMapping(hypotheses.term_tests(self.estimate, self.uncertainty))

    def homogeneity_test(self) -> HypothesisTest:
        _ = self.uncertainty  # refuses, with the reason, where there is no measure of spread
        return self.estimate.homogeneity_test(self.resamples)

    def goodness_of_fit(self) -> HypothesisTest:
        test = self.estimate.goodness_of_fit(self.resamples)
        if test is None:
            raise NotIdentifiedError("the weighted estimator's test of fit needs resamples: use the bootstrap")
        return test

    @cached_property
    def unadjusted(self) -> "Analysis":
        """Without covariates and strata, and with its closed-form uncertainty."""
        return Analysis(self.estimate.unadjusted(), self.origins)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        found = self.estimate.notes(self.standard_error, self.resamples)
        found += notes.study_notes(self.estimate, self.standard_error)
        if self.rival is not None:
            found += rival_notes(self.estimate, self.standard_error, self.rival)
        if isinstance(self._uncertainty_or_reason, str):
            found.append(f"There are no standard errors without the bootstrap: {self._uncertainty_or_reason}.")
        return tuple(found + ([] if self.resamples is None else notes.resampling_notes(self.resamples)))

    @cached_property
    def curve_set(self) -> CurveSet:
        resamples, estimate, grid = self._require_resamples(), self.estimate, np.asarray(self.grid)
        return CurveSet.of(
            estimate.study, estimate.marginals, estimate.spmle, grid, resamples, estimate.slow_sample, estimate.window
        )

    @property
    def curves(self) -> tuple[Curve, ...]:
        return self.curve_set.curves

    @property
    def solved_theta(self) -> Floats:
        resamples = self._require_resamples()
        return resamples.theta[resamples.solved]

    @property
    def _profiles(self) -> bool:
        return self.estimate.profiles_by_default and self.resamples is None

    @cached_property
    def _uncertainty_or_reason(self) -> Uncertainty | str:
        estimate = self.estimate
        if self.resamples is not None:
            return self._uncertainty_by(estimate.bootstrap_method)
        try:
            return self._from_eta("normal", estimate.covariance())
        except (NotIdentifiedError, ConvergenceError) as error:
            return str(error)

    def _uncertainty_by(self, method: str) -> Uncertainty:
        estimate, resamples = self.estimate, self._require_resamples()
        if method == "sandwich":
            return self._from_eta(method, estimate.sandwich(resamples))
        bounds, degrees = estimate.parameters.bounds, estimate.study.sampling.degrees_of_freedom
        eta, free = (
            sample_covariance(resamples.eta[resamples.solved]),
            sample_covariance(bounds.to_free(self.solved_theta)),
        )
        return Uncertainty(method, eta, free, bounds.slope(estimate.theta), degrees)

    def _from_eta(self, method: str, covariance: Floats) -> Uncertainty:
        estimate, degrees = self.estimate, self.estimate.study.sampling.degrees_of_freedom
        return Uncertainty.of_eta(method, estimate.parameters, estimate.theta, covariance, degrees)

    def _pair_test(self, pair: tuple[int, int]) -> HypothesisTest | None:
        try:
            return self.equality_test(pair)
        except NotIdentifiedError:
            return None

    def _require_resamples(self) -> Resamples:
        if self.resamples is None:
            raise NotIdentifiedError("this needs resamples: use the bootstrap")
        return self.resamples
