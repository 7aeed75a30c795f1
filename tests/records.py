"""Records made by hand, so that what is printed can be checked against numbers that no fit produced."""

import math
import re
from itertools import combinations
from statistics import NormalDist

import attrs
import numpy as np

from welcore._data.sample import Measurement
from welcore._inference.answers import HypothesisTest, Interval
from welcore._reporting import record as parts
from welcore._reporting.record import Coefficient, Derived, Quantity, Record, Span
from welcore._reporting.summary import summarise
from welcore._reporting.text import as_text

Z = NormalDist().inv_cdf(0.975)
LEAD = Measurement("lead", "µg/dL")


def logistic(basis="linear"):
    column = "x" if basis == "linear" else "log(x)"
    labels = {"odds_ratio": f"odds ratio per unit of {column}"}
    return parts.ModelUsed(parts.Plugin("logistic"), ("alpha", "beta"), f"exp(alpha + beta·{column})", labels, basis)


def wald(estimate, error):
    return Quantity(estimate, estimate - Z * error, estimate + Z * error)


def pvalue(estimate, error):
    return math.erfc(abs(estimate / error) / math.sqrt(2))


def chi_squared(p, degrees=1, method="Wald test"):
    return HypothesisTest(4.5, p, method, degrees)


def coefficient(name, role, group, estimate, error, **more):
    p = math.nan if role == "intercept" else pvalue(estimate, error)
    return Coefficient(name, role, group, name.partition("[")[0], wald(estimate, error), error, p, **more)


def group(label, n, model, median, **more):
    subjects = parts.Subjects(exact=n - n // 4, left_censored=n // 4)
    return parts.Group(
        label, n, "left", subjects, parts.Plugin("km"), -1.0, 0.0, Span(median, median), model=model, **more
    )


def record(slopes, *, error=0.1, basis="linear", **changes):
    """`slopes` maps each label but the reference's, which is "control", to its slope. The sizes are 100, 80, 84, ..."""
    groups, coefficients, derived = [group("control", 100, None, 2.0)], [], []
    for which, (label, slope) in enumerate(slopes.items(), 1):
        owner = f"[{label}]" * (len(slopes) > 1)
        groups.append(group(label, 76 + 4 * which, logistic(basis), 2 + slope))
        coefficients.append(coefficient(f"alpha{owner}", "intercept", which, -2 * slope, 3 * error))
        coefficients.append(coefficient(f"beta{owner}", "slope", which, slope, error))
        ratio = Quantity(*map(math.exp, attrs.astuple(coefficients[-1].value)))
        derived.append(Derived(f"odds_ratio{owner}", "odds_ratio", f"beta{owner}", ratio))
    fields = {
        "versions": parts.Versions("1.2.3", "2.4.0", "1.16.0"),
        "estimator": "weighted",
        "confidence_level": 0.95,
        "measurement": LEAD,
        "groups": tuple(groups),
        "coefficients": tuple(coefficients),
        "derived": tuple(derived),
        "covariance": np.diag([each.standard_error**2 for each in coefficients]),
        "window": parts.WindowUsed("adaptive"),
        "placement": "auto",
        "interval": Interval(0, 0, 0, 0.95, "normal"),
        "equality_test": chi_squared(min(pvalue(slope, error) for slope in slopes.values()), len(slopes)),
        "pairs": _pairs({"control": 0.0, **slopes}, error),
    }
    return Record(**fields | changes)


def _pairs(slopes, error):
    """Bonferroni's p-value stands in for Holm's."""
    found, count = [], math.comb(len(slopes), 2)
    for first, second in combinations(slopes, 2):
        difference = slopes[second] - slopes[first]
        p = pvalue(difference, error)
        found.append(parts.Pair(first, second, {"beta": wald(difference, error)}, chi_squared(p), min(1, count * p)))
    return tuple(found)


def adjusted(slope=0.5, unadjusted=0.9, **changes):
    """Cases against controls, with age and a category of three levels."""
    plain = record({"case": slope}, basis="log")
    alpha, beta = plain.coefficients
    coefficients = (
        alpha,
        attrs.evolve(beta, unadjusted=wald(unadjusted, 0.1)),
        coefficient("age", "covariate", 1, 0.03, 0.01, term="age"),
        coefficient("smoking=former", "covariate", 1, 0.2, 0.2, term="smoking", is_level=True),
        coefficient("smoking=now", "covariate", 1, 0.9, 0.2, term="smoking", is_level=True),
    )
    fields = {
        "groups": tuple(attrs.evolve(each, informing=each.subjects.exact) for each in plain.groups),
        "coefficients": coefficients,
        "baselines": {"smoking": "never"},
        "term_tests": {"age": chi_squared(0.0027), "smoking": chi_squared(0.002, 2)},
    }
    return attrs.evolve(plain, **fields | changes)


def text(record):
    return as_text(summarise(record))


def prose(summary):
    """On one line, however it was wrapped."""
    return " ".join(summary.split())


def row(summary, name):
    """The cells of the one row that has this name."""
    (cells,) = (cells[1:] for line in summary.splitlines() if (cells := re.split(r"  +", line))[0] == name)
    return cells
