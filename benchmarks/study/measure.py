"""One run: fit, resample, and compare each answer with the truth."""

import re
import time
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np

import welcore
from benchmarks.study import alternatives, curves
from benchmarks.study.cells import Cell
from benchmarks.study.designs import DESIGNS
from benchmarks.study.populations import POPULATIONS

RESAMPLES = 99
LEVEL = 0.05
# What takes further fits of the spline is measured in one run of so many.
SELDOM = 3
COMMON = {"window": "common", "placement": "right"}
# The notes that are counted, by words that only they have.
WARNINGS = {
    "dependent censoring": r"censoring.*depends? on",
    "few bins": r"\bbins\b",
    "spline": r"knots|tails|disagree",
}

Measures = dict[str, Any]
Samples = dict[str, welcore.Sample]


def measure(cell: Cell, run: int, resamples: int = RESAMPLES, **options: Any) -> Measures:
    """Numbers by name, and a "reason" if welcore refuses the data. `options` go to `welcore.fit`."""
    started, samples = time.process_time(), cell.draw(run)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", welcore.WelcoreWarning)
        try:
            if cell.model == "debias":
                found = _debiased(cell, samples, resamples, run)
            else:
                method = {"weighted": _weighted, "spline": _spline}.get(cell.method, _estimates)
                found = method(cell, samples, resamples, run, options)
        except welcore.WelcoreError as error:
            return {"refused": 1, "reason": f"{type(error).__name__}: {error}"}
    found |= {"refused": 0, "seconds": time.process_time() - started}
    return {name: float(f"{float(value):.5g}") for name, value in found.items()}


def _weighted(cell: Cell, samples: Samples, resamples: int, run: int, options: dict[str, Any]) -> Measures:
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", welcore.WelcoreWarning)
        fit = welcore.fit(samples, model=cell.fitted_model, **options)
    result = fit.bootstrap(resamples, rng=run) if resamples else fit
    found = {"failed": result.n_failed / resamples} if resamples else {}
    if resamples:
        found["fit test"] = result.goodness_of_fit().pvalue <= LEVEL
    if cell.truth == "wrong":
        return found
    interval = result.confidence_interval()
    found |= _errors(cell, fit) | _tests(cell, result) | _coverage(cell, fit, interval)
    if DESIGNS[cell.design].cohort:
        found |= _warned([str(each.message) for each in raised], "dependent censoring", found["covers"])
    elif cell.family == "few bins":
        found |= _warned(result.notes, "few bins", found["covers"])
    name, truth = next(iter(cell.true_values.items()))
    index = fit.parameters.index(name)
    found["width"] = (interval.high[index] - interval.low[index]) / abs(cell.unit)
    found["likelihood ratio"] = result.likelihood_ratio_test(truth, name).pvalue > LEVEL
    if DESIGNS[cell.design].cohort:
        found |= _alternatives(cell, samples)
    elif cell.truth == "effect":
        found |= _common_error(cell, samples)
    if resamples:
        found["no resampling"] = _coverage(cell, fit, fit.confidence_interval())["covers"]
    if resamples and _has_curves(cell):
        found["corrected error"] = (result.corrected_theta[index] - truth) / cell.unit
        for method in ("normal", "sandwich", "percentile"):
            found[method] = _coverage(cell, fit, result.confidence_interval(method=method))["covers"]
        found |= curves.of_two_groups(cell, result) | curves.of_roc(cell, result)
        found |= curves.of_one_sample(cell, samples["b"])
    return found


def _spline(cell: Cell, samples: Samples, resamples: int, run: int, options: dict[str, Any]) -> Measures:
    fit = welcore.fit(samples, model=cell.fitted_model, estimator="spline", **options)
    if cell.truth == "wrong":
        return {"fit test": fit.goodness_of_fit().pvalue <= LEVEL}
    # The default interval holds just the values that this test does not reject, and the test takes one refit.
    covers = {name: fit.likelihood_ratio_test(truth, name).pvalue > LEVEL for name, truth in cell.true_values.items()}
    found, thorough = _errors(cell, fit) | _shares(covers), run % SELDOM == 0
    if thorough or cell.truth == "equal":
        found |= _tests(cell, fit)
    if thorough:
        found |= _warned(fit.notes, "spline", found["covers"]) | {"fit test": fit.goodness_of_fit().pvalue <= LEVEL}
        found |= curves.of_spline(cell, fit) if _has_curves(cell) else {}
    else:
        missed = found["covers"] < 1
        found["covers or warned"] = _warned(fit.notes if missed else (), "spline", found["covers"])["covers or warned"]
    if cell.family == "adjusted intervals":
        found |= _alternatives(cell, samples)
    return found


def _estimates(cell: Cell, samples: Samples, resamples: int, run: int, options: dict[str, Any]) -> Measures:
    if cell.estimator == "spline":
        return _errors(cell, welcore.fit(samples, model=cell.fitted_model, estimator="spline", **options))
    found = _errors(cell, welcore.fit(samples, model=cell.fitted_model, **options))
    return found | _common_error(cell, samples)


def _debiased(cell: Cell, samples: Samples, resamples: int, run: int) -> Measures:
    powers = {label: group + 1 for group, label in enumerate(samples)}
    result = welcore.debias(samples, bias={label: lambda x, power=power: x**power for label, power in powers.items()})
    population, window = cell.reference, tuple(result.window)
    means = np.array([population.mean(power, window) for power in powers.values()])
    found = {"error": result.w0["a"] / means[0] - 1}
    if resamples:
        bootstrap = result.bootstrap(resamples, rng=run)
        interval, (below, at, upto) = bootstrap.w0_interval(), population.cdf([window[0], curves.AT, window[1]])
        found["covers"] = np.mean((interval.low <= means) & (means <= interval.high))
        found["pointwise"] = curves.holds(bootstrap.cdf_interval(x=curves.AT), (at - below) / (upto - below))
        found["median"] = curves.holds(bootstrap.quantile_interval(), population.quantile((below + upto) / 2))
    return found


def _has_curves(cell: Cell) -> bool:
    """Whether the true curves are known, and differ."""
    design = DESIGNS[cell.design]
    return cell.truth == "effect" and len(cell.labels) == 2 and not (design.cohort or design.rounded)


def _errors(cell: Cell, fit: welcore.Fit) -> Measures:
    """Each parameter's as it is, and the first one's as a share of its value when the groups differ."""
    errors = {name: fit.theta[fit.parameters.index(name)] - truth for name, truth in cell.true_values.items()}
    return {"error": next(iter(errors.values())) / cell.unit} | {f"error {name}": errors[name] for name in errors}


def _common_error(cell: Cell, samples: Samples) -> Measures:
    """With one hard-edged window, and each mass at the right end of its cell."""
    try:
        return {"common error": _errors(cell, welcore.fit(samples, model=cell.fitted_model, **COMMON))["error"]}
    except welcore.WelcoreError:
        return {}


def _coverage(cell: Cell, fit: welcore.Fit, interval: Any) -> Measures:
    limits = dict(zip(fit.parameters, zip(interval.low, interval.high, strict=True), strict=True))
    return _shares({name: limits[name][0] <= truth <= limits[name][1] for name, truth in cell.true_values.items()})


def _shares(covers: dict[str, bool]) -> Measures:
    return {"covers": np.mean(list(covers.values()))} | {f"covers {name}": covers[name] for name in covers}


def _tests(cell: Cell, result: Any) -> Measures:
    if cell.model != "logistic":
        return {}
    slope = result.parameters.index(next(iter(cell.true_values)))
    return {"slope test": result.pvalue[slope] <= LEVEL, "equality test": result.equality_test().pvalue <= LEVEL}


def _warned(notes: Iterable[str], kind: str, covers: float) -> Measures:
    warned = any(re.search(WARNINGS[kind], note, re.IGNORECASE) for note in notes)
    return {"warned": warned, "covers or warned": warned or covers}


def _alternatives(cell: Cell, samples: Samples) -> Measures:
    found = {}
    for name, values in alternatives.VALUES.items():
        if fitted := alternatives.regression(list(samples.values()), values, POPULATIONS[cell.population].term):
            error = fitted[0] - cell.true_values["beta"]
            found |= {f"{name} error": error / cell.unit, f"{name} covers": abs(error) <= 1.96 * fitted[1]}
    return found
