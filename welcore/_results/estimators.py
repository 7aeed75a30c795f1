"""Between the two estimators: which one a study needs, and what the other one would say."""

import math
from functools import cached_property

import attrs
import numpy as np

from welcore._data.errors import WelcoreError
from welcore._data.sample import kinds_of
from welcore._data.schemes import BUILTIN_SCHEMES, EXACT, INTERVAL
from welcore._data.study import Part, Study
from welcore._inference.estimate import Estimate
from welcore._inference.rival import Answer
from welcore._inference.uncertainty import Uncertainty
from welcore._marginal.dependence import dependent_censoring
from welcore._spline.estimate import SplineEstimate
from welcore._weighted.estimate import WeightedEstimate

_LEAST_EXACT, _EXACT_PER_COEFFICIENT = 10, 3
_INTERVALS_PER_EXACT = 4
# A spline that nobody asked for is fitted to at most so many rows, and only if it has few parameters.
_MOST_ROWS, _MOST_ADJUSTED_ROWS = 10_000, 2_000
_MOST_PARTS, _MOST_COVARIATES = 24, 12


def needs_spline(study: Study) -> bool:
    """Only exact values bring their covariates to the weighted estimator."""
    if not study.terms.names or any(whole.sample.scheme not in BUILTIN_SCHEMES for whole in study.wholes):
        return False
    enough = max(_LEAST_EXACT, _EXACT_PER_COEFFICIENT * (1 + len(study.terms.names)))
    for whole in study.wholes:
        exact = _subjects(whole, EXACT)
        if exact < min(enough, whole.sample.n / 2) or _subjects(whole, INTERVAL) > _INTERVALS_PER_EXACT * exact:
            return True
    return not all(_subjects(part, EXACT) for part in study.parts)


@attrs.frozen(slots=False, eq=False)
class OtherEstimator:
    """It is fitted only when notes are asked for, and its failure is never theirs."""

    estimate: Estimate

    @cached_property
    def answer(self) -> Answer | None:
        try:
            with np.errstate(all="ignore"):
                other = self._weighted() if self.estimate.name == "spline" else self._quick_spline()
                if other is None:
                    return None
                covariance = Uncertainty.of_eta("normal", other.parameters, other.theta, other.covariance(), np.inf)
                return Answer(other.theta, np.sqrt(covariance.covariance.diagonal()))
        except (WelcoreError, ArithmeticError, ValueError):
            return None

    def _weighted(self) -> Estimate | None:
        own = self.estimate
        # Where censoring depends on a covariate the weighted estimator is biased, and its disagreeing says nothing.
        if needs_spline(own.study) or (own.study.terms.names and dependent_censoring(own.study)):
            return None
        return WeightedEstimate.of(own.study, own.marginals, own.parameters.models, "adaptive", "auto")

    def _quick_spline(self) -> Estimate | None:
        own, study = self.estimate, self.estimate.study
        if all(whole.sample.scheme == "complete" for whole in study.wholes):
            return None
        most = _MOST_ADJUSTED_ROWS if study.terms.names else _MOST_ROWS
        stride = math.ceil(sum(len(part.sample.left) for part in study.parts) / most)
        too_large = len(study.parts) > _MOST_PARTS or len(study.terms.names) > _MOST_COVARIATES
        if too_large or (stride > 1 and study.sampling.n_clusters):
            return None
        thinned = attrs.evolve(study, parts=tuple(_thinned(part, stride) for part in study.parts))
        return SplineEstimate.of(thinned, own.marginals, own.parameters.models, verify=False)


def _subjects(part: Part, kind: int) -> int:
    return int(part.sample.counts[kinds_of(part.sample) == kind].sum())


def _thinned(part: Part, stride: int) -> Part:
    """Every so many rows, each standing for the skipped ones. That leaves the standard errors about as they were."""
    stride = min(stride, max(len(part.sample.left) // 200, 1))
    rows = np.arange(0, len(part.sample.left), stride)
    return part if stride == 1 else part.take(rows, part.sample.counts[rows] * stride)
