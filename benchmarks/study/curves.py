"""Whether the limits for curves, quantiles, means, the risk and the ROC curve hold the true values."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

import welcore
from benchmarks.study.cells import Cell
from benchmarks.study.designs import DESIGNS
from benchmarks.study.laws import Law

# Where the curves and the risk are read, and where means are restricted, before a design's scale.
AT, UPTO, PREVALENCE = 1.2, 1.4, 0.2


def holds(interval: Any, truth: float) -> bool | None:
    """None if there are no limits."""
    return None if np.isnan([interval.low, interval.high]).any() else bool(interval.low <= truth <= interval.high)


def offered(checks: dict[str, Callable[[], bool | None]]) -> dict[str, float]:
    """An answer that welcore declines to give is left out."""
    found = {}
    for name, check in checks.items():
        with suppress(welcore.NotIdentifiedError):
            found[name] = check()
    return {name: value for name, value in found.items() if value is not None}


def of_two_groups(cell: Cell, bootstrap: welcore.Bootstrap) -> dict[str, float]:
    f, g = cell.laws
    at, upto = _points(cell)
    cell_at = np.searchsorted(f.edges, at) - 1
    odds = PREVALENCE / (1 - PREVALENCE) * g.masses[cell_at] / f.masses[cell_at]
    means, medians = g.restricted_mean(upto) - f.restricted_mean(upto), g.quantile(0.5) - f.quantile(0.5)
    return offered(
        {
            "risk": lambda: holds(bootstrap.risk_interval(x=at, prevalence=PREVALENCE), odds / (1 + odds)),
            "mean": lambda: holds(bootstrap.mean_interval(upto=upto, sample="difference"), means),
            "median": lambda: holds(bootstrap.quantile_interval(sample="difference"), medians),
            "pointwise": lambda: holds(bootstrap.cdf_interval(x=at), f.cdf(at)),
            "band": lambda: np.mean([band_holds(bootstrap.band(sample=j), each) for j, each in enumerate((f, g))]),
        }
    )


def of_roc(cell: Cell, bootstrap: welcore.Bootstrap) -> dict[str, float]:
    f, g = cell.laws
    area, interval = f.chance_below(g), bootstrap.auc_interval()
    best = f.edges[np.abs(f.cumulative - g.cumulative).argmax()]
    sensitivity, specificity = (1 - g.cdf(best), f.cdf(best)) if area > 0.5 else (g.cdf(best), 1 - f.cdf(best))
    cutoff = cache(bootstrap.cutoff_interval)
    return {"area": holds(interval, area), "area width": interval.high - interval.low} | offered(
        {
            "cut-off": lambda: holds(cutoff(), best),
            "sensitivity": lambda: holds(cutoff().derived["sensitivity"], sensitivity),
            "specificity": lambda: holds(cutoff().derived["specificity"], specificity),
        }
    )


def of_one_sample(cell: Cell, sample: welcore.Sample) -> dict[str, float]:
    """The second group alone, with no model."""
    g, alone, (at, upto) = cell.laws[1], welcore.npmle(sample), _points(cell)
    return offered(
        {
            "curve alone": lambda: holds(alone.cdf_interval(x=at), g.cdf(at)),
            "median alone": lambda: holds(alone.quantile_interval(p=0.5), g.quantile(0.5)),
            "mean alone": lambda: holds(alone.mean_interval(upto=upto), g.restricted_mean(upto)),
        }
    )


def of_spline(cell: Cell, fit: welcore.Fit) -> dict[str, float]:
    f, (at, _) = cell.laws[0], _points(cell)
    return offered(
        {
            "pointwise": lambda: holds(fit.cdf_interval(x=at), f.cdf(at)),
            "median": lambda: holds(fit.quantile_interval(p=0.5), f.quantile(0.5)),
        }
    )


def _points(cell: Cell) -> tuple[float, float]:
    scale = DESIGNS[cell.design].scale
    return scale * AT, scale * UPTO


def band_holds(band: Any, law: Law) -> bool:
    """Between the band's steps too, where the true cdf goes on rising."""
    truth = law.cdf(band.x)
    return bool((band.low <= truth).all() and (np.append(truth[1:], truth[-1]) <= band.high).all())
