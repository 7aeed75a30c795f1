"""One run: fit, resample, and compare each answer with the truth."""

import warnings
from functools import cache
from typing import Any
from unittest import mock

import numpy as np

import welcore
from benchmarks.study.cells import Cell
from welcore._estimation import resolution

RESAMPLES = 199
LEVEL = 0.05
# Where the curves and the risk are read, and where means are restricted: inside every design's range.
AT, UPTO, PREVALENCE = 1.2, 1.4, 0.2

Measures = dict[str, float]


def measure(cell: Cell, run: int) -> Measures:
    rng = cell.generator(run)
    taper = resolution.TAPER if cell.taper is None else resolution.Taper(*cell.taper)
    with warnings.catch_warnings(), mock.patch.object(resolution, "TAPER", taper):
        warnings.simplefilter("ignore", welcore.WelcoreWarning)
        try:
            bootstrap = welcore.fit(*cell.draw(rng), model=_model(cell)).bootstrap(RESAMPLES, rng=rng)
        except welcore.NotIdentifiedError:
            return {"refused": 1.0}
        found = {"refused": 0.0, "failed": bootstrap.n_failed / RESAMPLES, **_tests(cell, bootstrap)}
        if cell.truth == "effect":
            found |= _parameter(cell, bootstrap)
        if cell.truth == "effect" and cell.taper is None:
            found |= _other_intervals(cell, bootstrap) | _curves(cell, bootstrap)
    return {name: float(value) for name, value in found.items()}


@cache
def _model(cell: Cell) -> Any:
    return welcore.model(cell.population.model, **cell.population.options)


def _tests(cell: Cell, bootstrap: welcore.Bootstrap) -> Measures:
    pvalues = {"fit test": bootstrap.goodness_of_fit().pvalue}
    if cell.model == "logistic" and cell.truth != "wrong":
        pvalues |= {"slope test": bootstrap.pvalue[-1], "equality test": bootstrap.equality_test().pvalue}
    return {name: pvalue <= LEVEL for name, pvalue in pvalues.items()}


def _parameter(cell: Cell, bootstrap: welcore.Bootstrap) -> Measures:
    """β, or θ of the length-biased model. An interval holds θ just when its inverse holds w₀."""
    theta = np.array(cell.population.theta)
    low, high = bootstrap.confidence_interval()
    covered = (low <= theta) & (theta <= high)
    return {
        "error": bootstrap.fit.theta[-1] - theta[-1],
        "corrected error": bootstrap.corrected_theta[-1] - theta[-1],
        "width": high[-1] - low[-1],
        "default": covered[-1],
        **({"intercept": covered[0]} if len(theta) > 1 else {}),
    }


def _other_intervals(cell: Cell, bootstrap: welcore.Bootstrap) -> Measures:
    truth = cell.population.theta[-1]
    intervals = {
        method: bootstrap.confidence_interval(method=method) for method in ("normal", "sandwich", "percentile")
    }
    intervals["no resampling"] = bootstrap.fit.confidence_interval()
    found = {name: low[-1] <= truth <= high[-1] for name, (low, high) in intervals.items()}
    found["likelihood ratio"] = bootstrap.likelihood_ratio_test(truth).pvalue > LEVEL
    odds = PREVALENCE / (1 - PREVALENCE) * cell.population.g.pdf(AT) / cell.population.f.pdf(AT)
    return found | {"risk": _holds(bootstrap.risk_interval(x=AT, prevalence=PREVALENCE), odds / (1 + odds))}


def _curves(cell: Cell, bootstrap: welcore.Bootstrap) -> Measures:
    f, g = cell.population.f, cell.population.g
    found = {"mean": _holds(bootstrap.mean_interval(upto=UPTO, sample="difference"), _mean_difference(cell))}
    try:
        bands = bootstrap.band(sample=0), bootstrap.band(sample=1)
    except welcore.NotIdentifiedError:
        return found
    return found | {
        "band F": _band_holds(bands[0], f),
        "band G": _band_holds(bands[1], g),
        "pointwise": _holds(bootstrap.cdf_interval(x=AT), f.cdf(AT)),
        "median": _holds(bootstrap.quantile_interval(sample="difference"), g.median() - f.median()),
    }


@cache
def _mean_difference(cell: Cell) -> float:
    f, g = (each.expect(lambda x: min(x, UPTO)) for each in (cell.population.f, cell.population.g))
    return float(g - f)


def _holds(interval: Any, truth: float) -> bool:
    return bool(interval.low <= truth <= interval.high)


def _band_holds(band: Any, distribution: Any) -> bool:
    """Between the band's steps too, where the true cdf goes on rising."""
    truth = distribution.cdf(band.x)
    return bool((band.low <= truth).all() and (np.append(truth[1:], truth[-1]) <= band.high).all())
