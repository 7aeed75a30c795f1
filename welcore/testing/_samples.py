"""Samples of the built-in schemes to try a provider on."""

import numpy as np

from welcore._data.frozen import Floats, Ints
from welcore._data.sample import Sample
from welcore._data.schemes import BUILTIN_SCHEMES, EXACT, INTERVAL, LEFT_CENSORED, RIGHT_CENSORED, row_kinds
from welcore._data.ties import settle

_ROWS = 60
_INF = np.inf

# Small inputs that solvers get wrong. Each is tried under every scheme that allows its rows.
_AWKWARD = (
    # Plain EM can rest at (1/2, 0, 1/2), where the maximum is 1/3 each.
    [(10, 10), (20, _INF), (20, _INF), (-_INF, 30), (-_INF, 30), (40, 40)],
    # Plain EM crawls, and leaves a false atom at 30.
    [(10, 10), (20, _INF), (-_INF, 30), (40, 40)],
    # Intervals that touch share no point.
    [(1, 2), (2, 5), (2, 5)],
    [(1, 8), (2, 9), (3, _INF)],
    # One who is censored at the time of an event was still at risk, and the other way round for left censoring.
    [(1, 1), (1, _INF), (2, 2), (3, _INF)],
    [(-_INF, 1), (2, 2), (-_INF, 2), (3, 3)],
    [(-_INF, 1), (1, _INF), (-_INF, 2), (2, _INF), (-_INF, 2)],
    [(1e-9, 1e-9), (2e-9, 2e-9), (3e-9, 3e-9)],
    [(5, 5)],
)


def builtin_samples(scheme: str) -> list[Sample]:
    """Continuous values; values with ties, counts and both signs; and the awkward cases."""
    rng = np.random.default_rng(0)
    tied = (np.ceil(4 * ends) - 3 for ends in _random_rows(scheme, rng, step=0.25))
    samples = [
        Sample(*_random_rows(scheme, rng, step=0), scheme=scheme),
        Sample(*tied, counts=rng.integers(1, 5, _ROWS), scheme=scheme),
    ]
    for rows in _AWKWARD:
        left, right = np.array(rows, dtype=np.float64).T
        if (row_kinds(left, right) & BUILTIN_SCHEMES[scheme]).all():
            samples.append(Sample(left, right, scheme=scheme))
    return samples


def _random_rows(scheme: str, rng: np.random.Generator, step: float) -> tuple[Floats, Floats]:
    """Each subject has two visits, at least `step` apart, and one of the kinds of row that the scheme allows."""
    allowed = BUILTIN_SCHEMES[scheme]
    x, first = rng.exponential(1, _ROWS), rng.exponential(0.6, _ROWS)
    second = first + step + rng.exponential(1.5, _ROWS) if allowed & (EXACT | INTERVAL) else first
    exact = np.full(_ROWS, bool(allowed & EXACT))
    if allowed & INTERVAL:
        exact &= rng.random(_ROWS) < 0.5
    left, right = np.where(exact, x, first), np.where(exact, x, second)
    if allowed & LEFT_CENSORED:
        left, right = np.where(x <= first, -_INF, left), np.where(x <= first, first, right)
    if allowed & RIGHT_CENSORED:
        left, right = np.where(x > second, second, left), np.where(x > second, _INF, right)
    return left, right


def rebuilt(sample: Sample, rows: Ints | None = None, counts: Ints | None = None) -> Sample:
    """Some rows in fresh arrays, as the core would hand them to a provider."""
    rows = np.arange(len(sample.left)) if rows is None else rows
    copy = Sample(
        sample.left[rows],
        sample.right[rows],
        counts=sample.counts[rows] if counts is None else counts,
        right_open=sample.right_open[rows],
        scheme=sample.scheme,
        extra={name: column[rows] for name, column in sample.extra.items()},
    )
    return settle([copy])[0]
