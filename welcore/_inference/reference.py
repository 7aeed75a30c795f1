"""The distributions to which estimates and statistics are referred.

`design_degrees` is inf for independent subjects. With clusters it is finite, and t and F replace the normal and χ².
SciPy's special functions are imported only then, since importing them adds a warning filter to the host program.
"""

import math
from statistics import NormalDist

import numpy as np

from welcore._data.errors import NotIdentifiedError
from welcore._data.frozen import Floats
from welcore._inference.answers import HypothesisTest, as_level

# A direction with less than this share of the largest variance is a constraint, not a degree of freedom.
_NO_VARIANCE = 1e-9
_ROUNDING_VARIANCE = 1e-22


def critical_value(confidence_level: float, design_degrees: float = math.inf) -> float:
    """The multiple of a standard error that a two-sided interval reaches."""
    tail = (1 - as_level(confidence_level)) / 2
    if design_degrees == math.inf:
        return -NormalDist().inv_cdf(tail)
    from scipy.special import stdtrit

    return -float(stdtrit(design_degrees, tail))


def chi_squared_pvalue(statistic: float, degrees_of_freedom: int = 1) -> float:
    """The finite series for whole degrees."""
    half = statistic / 2
    if half in (0, math.inf):
        return float(half == 0)
    tail = math.erfc(math.sqrt(half)) if degrees_of_freedom % 2 else 0.0
    powers = (degrees / 2 for degrees in range(degrees_of_freedom - 2, -1, -2))
    return tail + sum(math.exp(power * math.log(half) - half - math.lgamma(power + 1)) for power in powers)


def wald_pvalue(statistic: float, degrees_of_freedom: int = 1, design_degrees: float = math.inf) -> float:
    """With clusters, Hotelling's form: the covariance rests on only so many of them."""
    if design_degrees == math.inf:
        return chi_squared_pvalue(statistic, degrees_of_freedom)
    remaining = design_degrees - degrees_of_freedom + 1
    if remaining < 1:
        raise NotIdentifiedError(
            f"a test of {degrees_of_freedom} quantities needs more clusters, or resamples: "
            f"they give {design_degrees:g} degrees of freedom"
        )
    from scipy.special import fdtrc

    return float(fdtrc(degrees_of_freedom, remaining, statistic * remaining / (design_degrees * degrees_of_freedom)))


def resampled_pvalue(statistic: float, resampled: Floats) -> float:
    """Ties, to within rounding, count against the hypothesis's rejection."""
    return (1 + int(np.count_nonzero(resampled >= statistic * (1 - 1e-9)))) / (len(resampled) + 1)


def whitening(covariance: Floats) -> Floats:
    """Columns that turn a vector with this covariance into independent standard normals."""
    variances, directions = np.linalg.eigh(covariance)
    kept = variances >= max(_NO_VARIANCE * variances.max(initial=0), _ROUNDING_VARIANCE)
    return np.asarray(directions[:, kept] / np.sqrt(variances[kept]))


def quadratic_test(vector: Floats, covariance: Floats, method: str, design_degrees: float) -> HypothesisTest:
    """The test that a normal vector has the mean 0."""
    standard = vector @ whitening(covariance)
    # Too few clusters make any covariance singular, which must not pass for a constraint on the vector.
    statistic, degrees = float(standard @ standard), len(vector) if len(vector) > design_degrees else len(standard)
    return HypothesisTest(
        statistic, wald_pvalue(statistic, degrees, design_degrees) if degrees else 1.0, method, degrees
    )


def adjusted_score_test(
    score: Floats, information: Floats, covariance: Floats, method: str, design_degrees: float
) -> HypothesisTest:
    """For many scores, whose covariance is too noisy to invert: Rao and Scott's second-order correction.

    The statistic uses the model's information. It is then scaled to the χ² that has its mean and variance.
    """
    from scipy.special import chdtrc, fdtrc

    columns = whitening(information)
    effects = np.linalg.eigvalsh(columns.T @ covariance @ columns)
    if effects.sum() <= _ROUNDING_VARIANCE:
        return HypothesisTest(0.0, 1.0, method, 0)
    degrees = float(effects.sum() ** 2 / (effects @ effects))
    ratio = float(((score @ columns) ** 2).sum() / effects.sum())
    if design_degrees == math.inf:
        return HypothesisTest(ratio * degrees, float(chdtrc(degrees, ratio * degrees)), method, degrees)
    return HypothesisTest(ratio * degrees, float(fdtrc(degrees, degrees * design_degrees, ratio)), method, degrees)


def holm(pvalues: Floats) -> Floats:
    """Holm's adjusted p-values, which hold the chance of any false finding among them."""
    order = pvalues.argsort()
    adjusted = np.empty(len(pvalues))
    adjusted[order] = np.minimum(np.maximum.accumulate(pvalues[order] * np.arange(len(pvalues), 0, -1)), 1)
    return adjusted
