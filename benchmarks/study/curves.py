"""Whether the limits for curves, quantiles, means and the risk hold the true values."""

from collections.abc import Callable
from typing import Any

import numpy as np

import welcore
from benchmarks.study.cells import Cell
from benchmarks.study.designs import DESIGNS
from benchmarks.study.laws import Law

# Where the curves and the risk are read, and where means are restricted, before a design's scale.
AT, UPTO, PREVALENCE = 1.2, 1.4, 0.2


def holds(interval: Any, truth: float) -> bool:
    return bool(interval.low <= truth <= interval.high)


def offered(checks: dict[str, Callable[[], bool]]) -> dict[str, float]:
    """An answer that welcore declines to give is left out."""
    found = {}
    for name, check in checks.items():
        try:
            found[name] = check()
        except welcore.NotIdentifiedError:
            continue
    return found


def of_two_groups(cell: Cell, bootstrap: welcore.Bootstrap) -> dict[str, float]:
    f, g = cell.laws
    at, upto = (DESIGNS[cell.design].scale * each for each in (AT, UPTO))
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


def band_holds(band: Any, law: Law) -> bool:
    """Between the band's steps too, where the true cdf goes on rising."""
    truth = law.cdf(band.x)
    return bool((band.low <= truth).all() and (np.append(truth[1:], truth[-1]) <= band.high).all())
