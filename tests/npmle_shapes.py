"""Samples that are awkward for an NPMLE solver, and a certificate that shares no code with any solver."""

import numpy as np

from welcore import Sample
from welcore._data.sample import altered

INF = np.inf


def dense_gap(sample, counts, atoms, masses, tail_mass):
    """The optimality gap, from the table of which row holds which point."""
    left, right, counts = sample.left[counts > 0, None], sample.right[counts > 0, None], counts[counts > 0]
    points = np.unique(np.concatenate((atoms, right[:, 0], [INF])))
    holds = ((left < points) & (points <= right)) | ((left == right) & (points == right))
    everywhere = np.zeros(len(points))
    everywhere[points.searchsorted(atoms)] = masses
    everywhere[-1] = tail_mass
    gradient = (counts / counts.sum() / (holds @ everywhere)) @ holds
    return max(gradient.max() - 1, 1 - gradient[everywhere > 0].min())


def gap_of(sample, distribution):
    return dense_gap(sample, sample.counts, distribution.atoms, distribution.masses, distribution.tail_mass)


def with_counts(sample, counts):
    """The sample as the core hands it to a provider when there are sampling weights."""
    return altered(sample, counts=np.array(counts, dtype=float))


def on_a_grid(scheme, rng, rows, points, most=1):
    """Any rows that `scheme` allows, on a few whole numbers. Ties and degenerate maxima are then common."""
    kinds = {
        "complete": "e",
        "right": "er",
        "left": "el",
        "current-status": "lr",
        "doubly": "elr",
        "interval": "lrii",
        "partly-interval": "elrii",
    }[scheme]
    kind = rng.choice(list(kinds), rows)
    value = rng.integers(1, points + 1, rows).astype(float)
    beyond = value + rng.integers(1, points + 1, rows)
    left = np.where(kind == "l", rng.choice([-INF, 0.0], rows), value)
    right = np.select([kind == "r", kind == "i"], [INF, beyond], value)
    counts = np.floor(most ** rng.random(rows)).astype(int)
    return Sample(left, right, counts=counts, scheme=scheme)


def narrow(n, rng):
    """Intervals that each overlap only a few others, so that the support grows as fast as the rows."""
    left = rng.uniform(0, n / 5, n)
    return Sample(left, left + rng.uniform(0.5, 1.5, n))


def narrow_and_wide(n, rng):
    left = rng.uniform(0, n / 5, n)
    return Sample(left, left + np.where(rng.random(n) < 0.05, rng.uniform(0, n / 5, n), rng.uniform(0.5, 1.5, n)))


def narrow_and_exact(n, rng):
    left = rng.uniform(0, 1, n)
    return Sample(left, left + np.where(rng.random(n) < 0.3, 0, rng.uniform(0, 0.01, n)))


def heavy_ties(n, rng):
    x = rng.exponential(8, n)
    left, right = np.floor(x) - rng.integers(0, 3, n), np.floor(x) + rng.integers(1, 4, n)
    return Sample(np.minimum(left, 24), np.where(right > 24, INF, right))


def mostly_censored(n, rng):
    """One row in a hundred is exact, and the rest are censored on one side or the other."""
    x, visit = rng.exponential(1, (2, n))
    exact = rng.random(n) < 0.01
    return Sample.doubly_censored(np.where(exact, x, visit), np.select([exact, x > visit], [1, 2], 3))


def nested(n, rng):
    centre, radius = rng.normal(0, 1, n), 10 ** rng.uniform(-4, 1, n)
    return Sample(centre - radius, centre + radius)


HARD_SHAPES = (narrow, narrow_and_wide, narrow_and_exact, heavy_ties, mostly_censored, nested)
