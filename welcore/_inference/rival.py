"""What the other estimator makes of the same study, and when a reader should be told of it."""

from statistics import NormalDist
from typing import Protocol

import attrs
import numpy as np

from welcore._data.frozen import Floats
from welcore._inference.estimate import Estimate

_WORTH_SAYING = 0.75
# The chance of a false alarm, over all parameters together.
_LEVEL = 0.003
# The two estimates' difference is taken to vary by at least this share of the larger error.
_LEAST_SPREAD = 0.5


@attrs.frozen(eq=False)
class Answer:
    theta: Floats
    standard_error: Floats


class Rival(Protocol):
    @property
    def answer(self) -> Answer | None:
        """None where the other estimator does not apply, has no answer, or is not worth the wait."""


def rival_notes(estimate: Estimate, standard_error: Floats, rival: Rival) -> list[str]:
    if not np.isfinite(standard_error).all() or rival.answer is None:
        return []
    own = Answer(estimate.theta, standard_error)
    return (_disagreement if estimate.name == "spline" else _shorter)(estimate, own, rival.answer)


def _shorter(estimate: Estimate, weighted: Answer, spline: Answer) -> list[str]:
    watched = np.flatnonzero(estimate.parameters.of_interest & (weighted.standard_error > 0))
    ratios = spline.standard_error[watched] / weighted.standard_error[watched]
    if not (ratios <= _WORTH_SAYING).any():
        return []
    name, percent = estimate.parameters.names[watched[ratios.argmin()]], 5 * min(round(20 * (1 - ratios.min())), 19)
    return [f"estimator='spline' (--estimator spline) would shorten the interval for {name} by about {percent}%."]


def _disagreement(estimate: Estimate, spline: Answer, weighted: Answer) -> list[str]:
    """Hausman (1978): an efficient estimate differs from another by the difference of their variances."""
    watched = np.flatnonzero(estimate.parameters.of_interest)
    larger, smaller = np.sort([spline.standard_error, weighted.standard_error], axis=0)[::-1]
    spread = np.sqrt(np.maximum(larger**2 - smaller**2, (_LEAST_SPREAD * larger) ** 2))
    distances = (np.abs(spline.theta - weighted.theta) / spread)[watched]
    if not distances.max() > -NormalDist().inv_cdf(_LEVEL / (2 * len(watched))):
        return []
    j = watched[distances.argmax()]
    return [
        f"The two estimators disagree by more than chance: {estimate.parameters.names[j]} is {spline.theta[j]:.4g} "
        f"by the spline and {weighted.theta[j]:.4g} by the weighted estimator. The model may not hold over the whole "
        "range, so look at the test of fit and the plot before you trust either."
    ]
