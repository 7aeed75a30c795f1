"""The answers that need resamples."""

import attrs

from welcore._data.frozen import Floats, read_only
from welcore._inference.answers import Interval
from welcore._inference.curve_set import CurveSet
from welcore._inference.roc import Pair, RocCurve
from welcore._results.base import Result
from welcore._results.curve_answers import CurveAnswers


class Resampled(Result, CurveAnswers):
    @property
    def theta(self) -> Floats:
        """The estimates from each resample, with a row of NaN where one failed. The estimate itself is `fit.theta`."""
        return self._resamples.theta

    @property
    def corrected_theta(self) -> Floats:
        """The estimates less the bootstrap's measure of their bias. Only in some designs is that nearer the truth."""
        estimate = self._analysis.estimate
        bounds = estimate.parameters.bounds
        mean = bounds.to_free(self._analysis.solved_theta).mean(axis=0)
        return read_only(bounds.from_free(2 * bounds.to_free(estimate.theta) - mean))

    def confidence_interval(self, confidence_level: float = 0.95, method: str | None = None) -> Interval:
        """Limits for each parameter, from the resamples.

        Parameters
        ----------
        confidence_level : float
            Between 0 and 1.
        method : "normal", "sandwich", "percentile", "basic" or "likelihood-ratio", optional
            "normal" takes the spread of the resamples' estimates, and is the usual default. That is too wide when
            subjects are seen only at visits whose times vary. The default there is "sandwich", which takes the spread
            of the estimating equations.

        Returns
        -------
        Interval
            With an entry for each parameter. Its `derived` has the intervals of odds ratios and the like.

        Examples
        --------
        >>> import welcore
        >>> boot = welcore.fit(welcore.load_example("kyphosis")).bootstrap(199, rng=1)
        >>> boot.confidence_interval(0.9, "percentile").method
        'percentile'
        """
        return self._analysis.interval(confidence_level, method)

    def roc_curve(self, sample: int | str | None = None) -> RocCurve:
        """The ROC curve of the fitted distributions: one group against the reference.

        Parameters
        ----------
        sample : int or str, optional
            The group, by its number or label. It is needed with more than two groups.

        Returns
        -------
        RocCurve
            At each of its `cutoffs`, `true_positive` is the share of the group above it, and `false_positive` that of
            the reference. The curve is straight across values that the data cannot order.

        Examples
        --------
        >>> import welcore
        >>> curve = welcore.fit(welcore.load_example("kyphosis")).bootstrap(99, rng=1).roc_curve()
        >>> curve.true_positive[[0, -1]].tolist()
        [0.0, 1.0]
        """
        return Pair.of(self._curve_set, sample).curve()

    def auc_interval(self, confidence_level: float = 0.95, *, sample: int | str | None = None) -> Interval:
        """The area under the ROC curve: P(X₁ > X₀), with ties counting half.

        Pairs that the data cannot order, such as two non-detects, count half in the estimate. They count against the
        group in the lower limit, and for it in the upper. Covariates are not adjusted for.

        Parameters
        ----------
        confidence_level : float
            Of the interval.
        sample : int or str, optional
            The group to set against the reference. It is needed with more than two groups.

        Returns
        -------
        Interval
            Under 0.5, the group has the lower values.

        Examples
        --------
        >>> import welcore
        >>> area = welcore.fit(welcore.load_example("bilirubin-left")).bootstrap(99, rng=1).auc_interval()
        >>> area.low > 0.5
        True
        """
        return self._noting_covariates(Pair.of(self._curve_set, sample).area(confidence_level))

    def cutoff_interval(self, confidence_level: float = 0.95, *, sample: int | str | None = None) -> Interval:
        """The cut-off that maximises Youden's index, which is sensitivity + specificity − 1.

        A value above the cut-off points to the group. If the area under the ROC curve is below 0.5, a value at or
        below it does, and `notes` says so. Take it from a fit without covariates: they do not adjust it, and make it
        less steady.

        Parameters
        ----------
        confidence_level : float
            Of the intervals.
        sample : int or str, optional
            The group to set against the reference. It is needed with more than two groups.

        Returns
        -------
        Interval
            Its `derived` holds the intervals "sensitivity" and "specificity", which allow for the cut-off's own
            uncertainty. A limit is infinite where the best cut-off may lie outside the range that is observed.

        Examples
        --------
        >>> import welcore
        >>> best = welcore.fit(welcore.load_example("bilirubin-left")).bootstrap(99, rng=1).cutoff_interval()
        >>> list(best.derived)
        ['sensitivity', 'specificity']
        """
        return self._noting_covariates(Pair.of(self._curve_set, sample).cutoff(confidence_level))

    def _noting_covariates(self, interval: Interval) -> Interval:
        if not self._analysis.estimate.study.terms.names:
            return interval
        note = (
            "the ROC curve is not adjusted for covariates, but they change the fitted curves that it is drawn from: "
            "take it from a fit without covariates"
        )
        return attrs.evolve(interval, notes=(*interval.notes, note))

    @property
    def _curve_set(self) -> CurveSet:
        return self._analysis.curve_set
