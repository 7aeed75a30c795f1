"""Whether censoring depends on a covariate: a log-rank test, with censoring as the event."""

from collections.abc import Iterator
from statistics import NormalDist

import numpy as np

from welcore._data.frozen import Bools, Floats, Ints
from welcore._data.sample import kinds_of
from welcore._data.schemes import EXACT, LEFT_CENSORED, RIGHT_CENSORED
from welcore._data.study import Part, Study

# The chance of a false alarm, over all groups and covariates together.
_LEVEL = 0.02


def dependent_censoring(study: Study) -> dict[str, list[str]]:
    """For each group whose censoring plainly depends on covariates, their terms."""
    groups, tests = len(study.labels), []
    for group, label in enumerate(study.labels):
        for side in (RIGHT_CENSORED, LEFT_CENSORED):
            scores = list(_scores(study.parts[group::groups], side))
            if scores:
                score, variance = np.sum(scores, axis=0)
                tests += [(label, int(j), score[j] ** 2 / variance[j]) for j in np.flatnonzero(variance > 1e-9)]
    limit = NormalDist().inv_cdf(_LEVEL / (2 * max(len(tests), 1))) ** 2
    term_of = {j: term for term, columns in study.terms.terms.items() for j in columns}
    found: dict[str, list[str]] = {}
    for label, j, statistic in tests:
        if statistic > limit and term_of[j] not in found.setdefault(label, []):
            found[label].append(term_of[j])
    return found


def _scores(parts: tuple[Part, ...], side: int) -> Iterator[tuple[Floats, Floats]]:
    """Detection limits are censoring times in mirror image."""
    pooled = np.concatenate([part.covariates for part in parts])
    centre, spread = pooled.mean(axis=0), np.maximum(np.ptp(pooled, axis=0), 1e-300)
    for part in parts:
        kinds, sample = kinds_of(part.sample), part.sample
        rows = np.flatnonzero((kinds == EXACT) | (kinds == side))
        censored = kinds[rows] == side
        if censored.any():
            times = sample.left[rows] if side == RIGHT_CENSORED else -sample.right[rows]
            yield _log_rank(times, censored, sample.counts[rows], (part.covariates[rows] - centre) / spread)


def _log_rank(times: Floats, censored: Bools, counts: Ints, z: Floats) -> tuple[Floats, Floats]:
    """Each column's score and its hypergeometric variance. A value seen at a censoring time has left the risk set."""
    order = np.lexsort((~censored, -times))
    times, censored, counts, z = times[order], censored[order], counts[order], z[order]
    last = np.flatnonzero(censored & np.append((times[1:] < times[:-1]) | ~censored[1:], True))
    at_risk = counts.cumsum()[last]
    events = np.diff((counts * censored).cumsum()[last], prepend=0)
    mean, square = ((counts[:, None] * z**power).cumsum(axis=0)[last] / at_risk[:, None] for power in (1, 2))
    spread = events * (at_risk - events) / np.maximum(at_risk - 1, 1)
    return (counts * censored) @ z - events @ mean, spread @ (square - mean**2)
