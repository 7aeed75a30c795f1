"""Wald tests on θ̃, and the values that it takes when the groups do not differ."""

from collections.abc import Sequence

import numpy as np

from welcore._data.errors import NotIdentifiedError
from welcore._data.frozen import Floats
from welcore._inference.answers import HypothesisTest
from welcore._inference.estimate import Estimate
from welcore._inference.reference import quadratic_test
from welcore._inference.uncertainty import Uncertainty
from welcore._model.design import ROUNDING, Design
from welcore._model.inversion import find_theta


def null_of(design: Design, x: Floats) -> Floats | None:
    """The model's parameters at which φ ≡ 1 on x, if it has such."""
    offset, z = design.terms(x)
    if not np.abs(offset).max() <= 1e-9 + 100 * design.rounding(z, design.anchor).max():
        return None
    (theta,), (reached,) = find_theta(design, np.zeros((1, len(design.anchor))), design.anchor)
    return np.where(np.abs(theta) <= ROUNDING * np.abs(design.anchor), 0.0, theta) if reached else None


def null_theta(estimate: Estimate) -> Floats:
    """θ under φ ≡ 1, with NaN for a group whose model does not hold that."""
    theta, found = np.zeros(len(estimate.theta)), {}
    for stretch in estimate.parameters.stretches:
        if id(stretch.design) not in found:
            found[id(stretch.design)] = null_of(stretch.design, estimate.support)
        own = found[id(stretch.design)]
        theta[stretch.model_theta] = np.nan if own is None else own
    return theta


def require_null(estimate: Estimate, null: Floats, groups: Sequence[int]) -> None:
    for entry, value in zip(estimate.parameters.entries, null, strict=True):
        if entry.group in groups and np.isnan(value):
            name = estimate.parameters.models[entry.group - 1].name
            raise NotIdentifiedError(
                f"no parameters of the model {name!r} give φ ≡ 1: under it the groups always differ"
            )


def slope_contrasts(estimate: Estimate, first: int, second: int) -> dict[str, Floats]:
    """For each slope of `second` that `first` has too, the row that takes their difference from θ."""
    parameters = estimate.parameters
    if first and parameters.models[first - 1] is not parameters.models[second - 1]:
        return {}
    unit, ours = np.eye(len(parameters)), parameters.slopes(second)
    rows = unit[ours] - unit[parameters.slopes(first)] if first else unit[ours]
    return {parameters.entries[j].column: row for j, row in zip(ours, rows, strict=True)}


def equal_slopes_test(estimate: Estimate, groups: Sequence[int], uncertainty: Uncertainty) -> HypothesisTest:
    """That, given the covariates, x does not tell these groups apart."""
    rows = [row for group in groups[1:] for row in slope_contrasts(estimate, groups[0], group).values()]
    if not rows:
        raise NotIdentifiedError("these groups have no slope in common whose equality could be tested")
    return wald_test(estimate, np.array(rows), uncertainty, "Wald test of equal slopes, given the covariates")


def term_tests(estimate: Estimate, uncertainty: Uncertainty) -> dict[str, HypothesisTest]:
    """For each covariate's term, that all of its coefficients are 0, in all groups."""
    unit, entries = np.eye(len(estimate.theta)), estimate.parameters.entries
    return {
        term: wald_test(estimate, unit[[entry.term == term for entry in entries]], uncertainty, "Wald test")
        for term in estimate.study.terms.terms
    }


def wald_statistic(estimate: Estimate, uncertainty: Uncertainty, j: int, value: float) -> float:
    """For parameter j at `value`. It is inf outside the parameter's bounds."""
    free = estimate.parameters.bounds.to_free
    with np.errstate(all="ignore"):
        distance = (free(estimate.theta) - free(np.full(len(estimate.theta), value)))[j] / uncertainty.free_error[j]
    return np.inf if np.isnan(distance) else float(distance**2)


def wald_test(estimate: Estimate, contrasts: Floats, uncertainty: Uncertainty, method: str) -> HypothesisTest:
    """That each contrast, on the free scale, is as under φ ≡ 1."""
    bounds = estimate.parameters.bounds
    distance = bounds.to_free(estimate.theta) - bounds.to_free(null_theta(estimate))
    covariance = contrasts @ uncertainty.free @ contrasts.T
    errors = np.sqrt(np.maximum(covariance.diagonal(), 1e-300))  # so that no unit of measurement matters
    standard = contrasts @ np.nan_to_num(distance) / errors
    return quadratic_test(standard, covariance / np.outer(errors, errors), method, uncertainty.degrees_of_freedom)
