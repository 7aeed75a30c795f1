"""Samples for the spline's tests. A table of expected counts has no noise, so its fit must give back the truth."""

import numpy as np
from scipy import stats

import welcore
from welcore import Sample

# Gamma(3) at the rates 3, 2 and 2.5: the log ratio to the first is 3·ln(rate / 3) + (3 − rate)·x.
LAWS = [stats.gamma(3, scale=1 / rate) for rate in (3, 2, 2.5)]
THETA = np.array([3 * np.log(2 / 3), 1.0, 3 * np.log(2.5 / 3), 0.5])


def spline(*samples, **options):
    return welcore.fit(*samples, estimator="spline", **options)


def expected_bins(law, n, edges, cured=0.0, **columns):
    edges = np.append(edges, np.inf)
    shares = (1 - cured) * np.diff(law.cdf(edges))
    shares[-1] += cured
    columns = {name: [value] * len(shares) for name, value in columns.items()}
    return Sample(edges[:-1], edges[1:], counts=np.rint(n * shares).astype(int), **columns)


def expected_visits(law, n, visits):
    counts = np.rint(n / len(visits) * np.concatenate((law.cdf(visits), law.sf(visits)))).astype(int)
    never = np.full(len(visits), np.inf)
    return Sample(np.concatenate((-never, visits)), np.concatenate((visits, never)), counts=counts)


def quantiles(law, n):
    return law.ppf((np.arange(n) + 0.5) / n)


def two_visits(x, rng):
    first = rng.exponential(0.8, len(x))
    second = first + rng.exponential(1.5, len(x))
    return np.select([x <= first, x <= second], [-np.inf, first], second), np.select(
        [x <= first, x <= second], [first, second], np.inf
    )


def mixed_rows(seed=0, sizes=(260, 170, 120)):
    """(left, right) of three groups: right-censored, seen at two visits, and with a detection limit."""
    rng = np.random.default_rng(seed)
    x = [law.rvs(n, random_state=rng) for law, n in zip(LAWS, sizes, strict=True)]
    dropout = rng.exponential(3, sizes[0])
    return {
        "a": (np.minimum(x[0], dropout), np.where(x[0] <= dropout, x[0], np.inf)),
        "b": two_visits(x[1], rng),
        "c": (np.where(x[2] < 0.6, -np.inf, x[2]), np.maximum(x[2], 0.6)),
    }


def mixed_groups(seed=0, sizes=(260, 170, 120)):
    return {label: Sample(*ends) for label, ends in mixed_rows(seed, sizes).items()}


def cohort(n, seed=0):
    """x, the covariates and who is a case. The log odds are −0.9 + 0.8·ln x + 0.05·(age − 50) − 0.4·sex."""
    rng = np.random.default_rng(seed)
    age, sex = rng.normal(50, 10, n), (rng.random(n) < 0.4) * 1.0
    x = np.exp(0.03 * (age - 50) + 0.2 * sex + 0.6 * rng.normal(size=n))
    case = rng.random(n) < 1 / (1 + np.exp(0.9 - 0.8 * np.log(x) - 0.05 * (age - 50) + 0.4 * sex))
    return x, {"age": age, "sex": sex}, case


def split(left, right, covariates, case, **columns):
    return [
        Sample(
            left[rows],
            right[rows],
            covariates={name: column[rows] for name, column in covariates.items()},
            **{name: column[rows] for name, column in columns.items()},
        )
        for rows in (~case, case)
    ]
