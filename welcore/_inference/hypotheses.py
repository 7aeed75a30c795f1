"""The tests that the groups do not differ (φ ≡ 1), and that the model fits."""

import numpy as np

from welcore._data.frozen import Bools, Floats
from welcore._data.schemes import BUILTIN_SCHEMES
from welcore._estimation import model_calls
from welcore._estimation.design import ROUNDING
from welcore._estimation.equations import integrate
from welcore._estimation.estimate import Estimate, Group
from welcore._estimation.parameters import find_theta
from welcore._inference.answers import HypothesisTest, chi_squared_pvalue, resampled_pvalue
from welcore._inference.covariance import sample_covariance, windowed_covariance
from welcore._inference.features import AddedTerm, moment_differences
from welcore._inference.resampling import Resamples

# A direction with less than this share of the largest variance is a constraint, not a degree of freedom.
_NO_VARIANCE = 1e-9
_ROUNDING_VARIANCE = 1e-22
# With scattered visits an integral over the NPMLE has a bias, of which resamples show half or less.
_BIAS_MULTIPLE = 2


def is_root_n(group: Group) -> bool:
    """Whether (AS6) is known to hold. For scattered visits it is not (Remark 2)."""
    if group.sample.scheme not in BUILTIN_SCHEMES:
        return bool(getattr(group.providers[0], "root_n", False))
    return not group.has_scattered_visits


def null_theta(estimate: Estimate) -> Floats | None:
    """The θ at which φ ≡ 1, if the model has one."""
    solution, design = estimate.solution, estimate.design
    offset, z = design.terms(estimate.pooled.points[solution.modelled])
    if np.abs(offset).max() > 1e-9 + 100 * design.rounding(z, design.anchor).max():
        return None
    (theta,), (reached,) = find_theta(design, np.zeros((1, len(design.anchor))), design.anchor)
    return np.where(np.abs(theta) <= ROUNDING * np.abs(design.anchor), 0.0, theta) if reached else None


def slopes(estimate: Estimate) -> Bools:
    """The parameters that change the shape of φ, and not just its scale. One is always left as the intercept."""
    moves_h2 = (model_calls.h1(estimate.model, estimate.theta)[:, 1:] != 0).any(axis=1)
    return np.asarray(np.arange(len(moves_h2)) != moves_h2.argmin())


def equality_test(estimate: Estimate, resamples: Resamples | None) -> HypothesisTest:
    """The score test of φ ≡ 1: both samples give the window the same mass, and h2 the same integral over it."""
    equations = estimate.solution.equations
    observed = moment_differences(equations.weight0, equations.weight1, equations.z, estimate.pooled.shares)[0]
    if resamples is None:
        covariance = windowed_covariance(estimate, 0, equations.z) + windowed_covariance(estimate, 1, equations.z)
    else:
        moments = resamples.moments[resamples.evaluated]
        covariance = sample_covariance(moments)
        if estimate.has_scattered_visits:
            bias = _BIAS_MULTIPLE * (moments.mean(axis=0) - observed)
            covariance = covariance + np.outer(bias, bias)
    # A mass left out that is within its own error of 0 has nothing to tell, and is far from normal.
    mass_error = np.sqrt(max(covariance[0, 0], 0)) * abs(estimate.design.mixing[0, 0])
    if max(estimate.window.left_out) < 2 * mass_error and len(observed) > 1:
        observed, covariance = observed[1:], covariance[1:, 1:]
    whitening = _whitening(covariance)
    statistic, degrees = float(((observed @ whitening) ** 2).sum()), whitening.shape[1]
    pvalue = chi_squared_pvalue(statistic, degrees) if degrees else 1.0
    return HypothesisTest(statistic, pvalue, "score test of φ ≡ 1", degrees)


def goodness_of_fit(estimate: Estimate, resamples: Resamples) -> HypothesisTest:
    if np.count_nonzero(estimate.solution.modelled) <= len(estimate.theta):
        return HypothesisTest(0.0, 1.0, "none: with as many parameters as values, the model fits any data", 0)
    if all(map(is_root_n, estimate.groups)):
        resampled = resamples.ks[resamples.solved]
        pvalue = resampled_pvalue(estimate.ks_statistic, resampled)
        return HypothesisTest(estimate.ks_statistic, pvalue, "Kolmogorov–Smirnov (5.1)", None, resampled)
    return _added_term_test(estimate, resamples)


def _added_term_test(estimate: Estimate, resamples: Resamples) -> HypothesisTest:
    """Under the model, (3.10) holds with any further function in place of h2. Its left side is the score."""
    observed = integrate(estimate.residual[None], AddedTerm.of(estimate)(estimate.pooled.points)).item()
    deviations = resamples.scores[resamples.solved] - observed
    variance, bias = max(float(deviations.var()), _ROUNDING_VARIANCE), float(deviations.mean())
    statistic = observed**2 / (variance + (_BIAS_MULTIPLE * bias) ** 2)
    resampled = deviations**2 / (variance + bias**2)
    pvalue = resampled_pvalue(statistic, resampled) if observed**2 > _ROUNDING_VARIANCE else 1.0
    return HypothesisTest(statistic, pvalue, "added-term score test", 1, resampled)


def _whitening(covariance: Floats) -> Floats:
    """Columns that turn a vector with this covariance into independent standard normals."""
    variances, directions = np.linalg.eigh(covariance)
    kept = variances > max(_NO_VARIANCE * variances[-1], _ROUNDING_VARIANCE)
    return np.asarray(directions[:, kept] / np.sqrt(variances[kept]))
