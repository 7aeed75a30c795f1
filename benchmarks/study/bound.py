"""The information bound: the least standard deviation that a regular estimator of the slope can have."""

from functools import cache

import numpy as np

from benchmarks.study.cells import Cell
from benchmarks.study.designs import DESIGNS
from benchmarks.study.laws import Floats, Law
from benchmarks.study.populations import POPULATIONS
from welcore import Sample

ROWS = 20_000
_KNOTS_AT = np.concatenate([[1e-4, 1e-3, 0.005], np.linspace(0.02, 0.98, 45), [0.99, 0.995, 0.999, 0.9999]])


def bound(cell: Cell) -> float | None:
    """As a share of the slope. It is computed for the logistic model in two groups, without covariates."""
    design = DESIGNS[cell.design]
    if cell.model != "logistic" or len(cell.labels) != 2 or design.cohort or design.in_bins:
        return None
    return _for_one_subject(cell.design, cell.population) / np.sqrt(cell.n) / abs(cell.unit)


@cache
def _for_one_subject(design_name: str, population: str) -> float:
    """log f is free at 52 knots. The efficient information is what their scores leave of the slope's score."""
    design, laws = DESIGNS[design_name], Cell(design_name, population, 1).laws
    x, rng = laws[0].middles, np.random.default_rng(0)
    pooled = sum(each.cumulative / (1 - each.cured) for each in laws) / 2
    knots = np.interp(_KNOTS_AT, pooled, laws[0].edges)
    hats = np.column_stack([np.interp(x, knots, peak) for peak in np.eye(len(knots))])
    information = 0
    for group, (each, record, size) in enumerate(zip(laws, design.recordings, design.sizes, strict=True)):
        # The last row is for the cured, whose share is free in each group. The last column is the slope's.
        terms = np.zeros((len(x) + 1, len(knots) + 3))
        terms[:-1, : len(knots)] = hats
        terms[-1, len(knots) + group] = each.cured > 0
        terms[:-1, -1] = group * POPULATIONS[population].term(x)
        evenly_spread = each.quantile((np.arange(ROWS) + 0.5) / ROWS)
        scores = _scores(each, terms, record(evenly_spread, rng))
        information = information + size * scores.T @ scores / ROWS
    explained = information[-1, :-1] @ np.linalg.pinv(information[:-1, :-1], 1e-10) @ information[:-1, -1]
    return float((information[-1, -1] - explained) ** -0.5)


def _scores(law: Law, terms: Floats, sample: Sample) -> Floats:
    """For each row, each term's mean given the row, less its mean."""
    masses = np.append(law.masses, law.cured)
    beyond = np.cumsum(np.column_stack([masses[:, None] * terms, masses])[::-1], axis=0)[::-1]
    beyond = np.vstack([beyond, np.zeros(beyond.shape[1])])
    first = np.maximum(np.searchsorted(law.edges, sample.left, "right") - 1, 0)
    after = np.where(np.isinf(sample.right), len(masses), np.searchsorted(law.edges, sample.right))
    totals = beyond[first] - beyond[np.maximum(after, first + 1)]
    possible = totals[:, -1] > 0  # rounding can move a value to where there is no mass
    return totals[possible, :-1] / totals[possible, -1:] - masses @ terms
