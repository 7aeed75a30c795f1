"""Whole analyses of ordinary size: adjusted beside lodi, uncensored beside drmdel, and the spline estimator."""

from itertools import product

import numpy as np

import welcore
from benchmarks.speed import r
from benchmarks.speed.data import SCHEMES, case_control, log_model, pair, samples_of
from benchmarks.speed.report import Table, figure, milliseconds, span
from benchmarks.speed.timing import best_time

_TURNS = 3


def against_lodi() -> Table:
    """Both estimate one slope by different methods, so they agree only within its standard error."""
    columns = case_control(1_700, covariates=3)
    for_lodi = dict(columns)
    for_lodi["x"] = np.where(for_lodi.pop("detected"), columns["x"], np.nan)

    def fit() -> welcore.Fit:
        return welcore.fit(samples_of(columns), model=log_model())

    works = {
        "Fit and standard errors": lambda: fit().standard_error,
        "With 999 resamples": lambda: fit().bootstrap(999, rng=1).standard_error,
    }
    turns = [([best_time(work) for work in works.values()], *r.run("lodi", [for_lodi], 1)) for _ in range(_TURNS)]
    own = np.min([times for times, _ in turns], axis=0)
    lodi, slope = min((run for _, run in turns if run), default=(None, None))
    if slope is not None and abs(slope - fit().theta[1]) > 2 * fit().standard_error[1]:
        raise SystemExit(f"the slopes differ: welcore has {fit().theta[1]}, and lodi has {slope}")

    table = Table(["Analysis", "welcore, ms", "lodi", "Ratio"])
    for name, seconds in zip(works, own, strict=True):
        table.add(name, milliseconds(seconds), milliseconds(lodi), figure(lodi and lodi / seconds))
    if lodi:
        table.headlines["An adjusted odds ratio, 1,700 rows"] = f"{span([lodi / own[0]])} times as fast as R's lodi"
    return table


def against_drmdel() -> Table:
    table = Table(["Groups", "Rows a group", "welcore, ms", "drmdel", "Ratio", "Slopes differ by"])
    for groups, rows in [(2, 100), *product((2, 6), (1_000, 10_000))]:
        x = np.random.default_rng(rows).normal(np.linspace(0, 1, groups)[:, None], 1, (groups, rows))
        columns = {"group": np.repeat(np.arange(groups), rows), "x": x.ravel()}
        turns = [
            (best_time(lambda x=x: welcore.fit(*x).standard_error), *r.run("drmdel", [columns], 0.3))
            for _ in range(_TURNS)
        ]
        own = min(seconds for seconds, _ in turns)
        drmdel, slope = min((run for _, run in turns if run), default=(None, None))
        difference = None if slope is None else abs(slope - welcore.fit(*x).theta[1])
        if difference and difference > 1e-3:
            raise SystemExit(f"the slopes of welcore and drmdel differ by {difference}")
        times = milliseconds(own), milliseconds(drmdel), figure(drmdel and drmdel / own)
        table.add(str(groups), f"{rows:,}", *times, "–" if difference is None else f"{difference:.0e}")
    return table


def spline_with_intervals() -> Table:
    table = Table(["Scheme", "Weighted, ms", "Spline, ms", "Ratio"])
    for name in SCHEMES:
        ends = [(sample.left, sample.right) for sample in pair(name, 1_000)]
        weighted, spline = (
            best_time(
                lambda ends=ends, estimator=estimator: welcore.fit(
                    *(welcore.Sample(*each) for each in ends), estimator=estimator
                ).confidence_interval()
            )
            for estimator in ("weighted", "spline")
        )
        table.add(name, milliseconds(weighted), milliseconds(spline), figure(spline / weighted))
    return table
