"""Likelihood-ratio tests: that groups are equal, that strata share their slopes, and that the model fits."""

from collections.abc import Sequence

import attrs
import numpy as np

from welcore._data.errors import NotIdentifiedError
from welcore._data.frozen import Floats
from welcore._inference.answers import HypothesisTest
from welcore._inference.reference import wald_pvalue
from welcore._spline.newton import maximise_within
from welcore._spline.solution import Solution

# With less than this many degrees of freedom in all, it is the penalty that holds the extra terms and not the data.
_LEAST_DEGREES = 0.3


def equality_test(solution: Solution, groups: Sequence[int]) -> HypothesisTest:
    """Equal groups have equal tails, so here φ holds in the tails too, under both hypotheses."""
    likelihood, psi = solution.likelihood, solution.top.psi
    pairs = [
        each.differences(groups[0], group, len(psi)) for each in likelihood.strata.values() for group in groups[1:]
    ]
    slopes, tails = (_orthonormal(np.vstack(rows)) for rows in zip(*pairs, strict=True))
    if not len(slopes):
        raise NotIdentifiedError("these groups have no slope whose equality could be tested")
    objective = likelihood.objective()
    null, _ = maximise_within(objective, psi, np.vstack((slopes, tails)))
    top, inverse = maximise_within(objective, psi, tails)
    if top.value < null.value:
        top, inverse = maximise_within(objective, null.psi, tails)
    method = "spline likelihood ratio" + ", given the covariates" * likelihood.adjusted
    return _referred(attrs.evolve(solution, top=top), inverse, slopes, 2 * (top.value - null.value), method)


def homogeneity_test(solution: Solution) -> HypothesisTest:
    if solution.study.n_strata < 2:
        raise NotIdentifiedError("a test that the slopes are the same in all strata needs two strata or more")
    wider = solution.under(extra="strata")
    if not wider.likelihood.is_extra.any():
        raise NotIdentifiedError("the model has no slope that could differ between the strata")
    return _extra_terms_test(solution, wider, "spline likelihood ratio for slopes by stratum")


def goodness_of_fit(solution: Solution) -> HypothesisTest:
    """Against a φ with two more smooth terms for each group, in the rank of x."""
    wider, labels = solution.under(extra="shape"), solution.study.labels
    test = _extra_terms_test(solution, wider, "spline likelihood ratio for added terms")
    if len(labels) == 2 or not test.degrees_of_freedom:
        return test
    unit = np.eye(len(wider.top.psi))
    own = np.array([unit[wider.likelihood.penalty.extra[group]] for group in range(len(labels))])
    departures = own - np.average(own, 0, solution.study.shares)
    sizes = [
        each @ wider.top.psi @ np.linalg.solve(each @ wider.inverse @ each.T, each @ wider.top.psi)
        for each in departures
    ]
    return attrs.evolve(test, worst=labels[int(np.argmax(sizes))])


def _extra_terms_test(solution: Solution, wider: Solution, method: str) -> HypothesisTest:
    extra = np.eye(len(wider.top.psi))[wider.likelihood.is_extra]
    return _referred(wider, wider.inverse, extra, 2 * (wider.top.value - solution.top.value), method)


def _referred(solution: Solution, inverse: Floats, tested: Floats, deviance: float, method: str) -> HypothesisTest:
    """The deviance is a sum of χ²₁, each times an effect: scale it to the χ² that matches (Rao and Scott 1984).

    An effect is 1 for a simple sample, more with clusters, and near 0 for an extra term that the data cannot see.
    """
    likelihood, sampling, pulls = solution.likelihood, solution.study.sampling, tested @ inverse
    implied, of_extras = pulls @ tested.T, likelihood.precision * likelihood.is_extra
    if sampling.is_simple:
        actual = implied - pulls @ of_extras @ pulls.T
    else:
        actual = solution.sandwich(pulls, held=likelihood.precision - of_extras)
    effects = np.linalg.solve(implied, actual)
    total = float(effects.trace())
    if total < _LEAST_DEGREES and likelihood.is_extra.any():
        return HypothesisTest(0.0, 1.0, "none: these data cannot tell the model from a wider one", 0)
    degrees = max(round(total**2 / float((effects @ effects).trace())), 1)
    statistic = max(deviance, 0) * degrees / total
    return HypothesisTest(statistic, wald_pvalue(statistic, degrees, sampling.degrees_of_freedom), method, degrees)


def _orthonormal(rows: Floats) -> Floats:
    """Rows with the same span."""
    _, sizes, directions = np.linalg.svd(rows, full_matrices=False)
    return np.asarray(directions[sizes > 1e-8 * sizes.max(initial=0)])
