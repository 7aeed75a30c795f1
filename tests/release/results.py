"""Every member of `Fit`, `Bootstrap` and `Distribution`."""

import pickle
from functools import partial

import numpy as np

import welcore
from release.answers import ANYTHING, attempt, members, strict
from release.samples import pair

RELEASED = {"window": "common", "placement": "right"}
X = [0.4, 0.9, 1.6]


def interval(answer):
    low, high = answer
    found = members(answer, "estimate low high confidence_level method notes standard_error scale")
    derived = {name: list(each) for name, each in answer.derived.items()}
    return {**found, "derived": derived, "ends": [low, high, answer[0], len(answer)], "keys": keys(answer)}


def keys(answer):
    return dict.fromkeys(strict(answer.to_dict()), ANYTHING)


def hypothesis(answer):
    return {**members(answer, "statistic pvalue method degrees_of_freedom null_distribution"), "keys": keys(answer)}


def distribution(curve):
    return {
        **members(curve, "atoms masses lower tail_mass resolved"),
        "cdf": curve.cdf(t=X),
        "sf": curve.sf(t=1.1),
        "cdf_bounds": curve.cdf_bounds(t=X),
        "quantile": curve.quantile(p=[0.31, 0.57]),
        "mean": curve.mean(upto=1.5),
        "keys": keys(curve),
    }


def shared(result):
    assert all(group in result.summary(confidence_level=0.9) for group in result.to_dict()["groups"])
    assert result.parameters[-1] in str(result) or result.parameters == ("theta",)
    assert "<table" in result._repr_html_()
    assert all(isinstance(note, str) for note in result.notes)
    return {
        **members(result, "parameters pvalue"),
        "interval": interval(result.confidence_interval(confidence_level=0.9)),
        "default level": list(result.confidence_interval()),
        "ratio interval": interval(result.likelihood_ratio_interval(confidence_level=0.8)),
        "ratio test": hypothesis(result.likelihood_ratio_test(value=0.6)),
        "first ratio test": result.likelihood_ratio_test(0.1, parameter=result.parameters[0]).statistic,
        "equality": attempt(lambda: hypothesis(result.equality_test())),
        "risk interval": interval(result.risk_interval(confidence_level=0.9, x=X, prevalence=0.2)),
        "json": strict(result.to_dict(confidence_level=0.9)),
    }


def fitted(fit):
    low, high = fit.window
    return {
        **shared(fit),
        **members(fit, "theta derived groups ks_statistic covariance standard_error"),
        "model": members(fit.model, "name parameters"),
        "npmle": [distribution(each) | members(each, "loglik optimality_gap provider notes") for each in fit.npmle],
        "spmle": [distribution(each) for each in fit.spmle],
        "window": members(fit.window, "kind low high tapered left_out"),
        "weight": [low, high, fit.window.weight(x=np.array([0.02, *X, 3.5]))],
        "risk": [fit.risk(x=X, prevalence=0.2), fit.risk(1.0, 0.3)],
        "ratio": fit.likelihood_ratio(theta=fit.theta * 1.05),
        "pickled": pickle.loads(pickle.dumps(fit)).theta,
    }


def band(answer):
    return {**members(answer, "x estimate low high confidence_level"), "keys": keys(answer)}


def resampled(fit):
    """No sample here has many subjects to a row, so the draws are plain integers, which NumPy keeps stable."""
    boot = fit.bootstrap(n_resamples=59, rng=7, n_jobs=None, progress=False)
    methods = "normal", "sandwich", "percentile", "basic", "likelihood-ratio"
    found = {
        **shared(boot),
        **members(boot, "seed n_resamples theta n_failed failures corrected_theta"),
        "fit": boot.fit.theta,
        "shapes": [boot.covariance.shape, boot.standard_error.shape],
        "methods": {method: list(boot.confidence_interval(0.8, method=method)) for method in methods},
        "goodness": hypothesis(boot.goodness_of_fit()),
        "band": attempt(lambda: band(boot.band(confidence_level=0.8, sample="case"))),
        "default band": attempt(lambda: boot.band().high),
        "cdf": attempt(lambda: interval(boot.cdf_interval(confidence_level=0.8, x=X, sample=1))),
        "quantile": attempt(lambda: interval(boot.quantile_interval(confidence_level=0.8, p=0.4, sample=0))),
        "quantiles": attempt(lambda: list(boot.quantile_interval(0.8, sample="difference"))),
        "mean": attempt(lambda: interval(boot.mean_interval(confidence_level=0.8, upto=1.5, sample="control"))),
        "means": attempt(lambda: list(boot.mean_interval(upto=1.5, sample="difference"))),
        "pickled": list(pickle.loads(pickle.dumps(boot)).confidence_interval()),
    }
    # The release gave two standard errors. The interval's is the one that is kept.
    found["json"].update(standard_error=ANYTHING, covariance=ANYTHING)
    return found


def analysis(samples, **options):
    fit = welcore.fit(samples, reference="control", **RELEASED, **options)
    return {"fit": fitted(fit), "bootstrap": resampled(fit)}


def design(control, case, name="logistic", **options):
    return analysis(pair(control, case), model=welcore.model(name=name, registry=None, **options))


def other_options():
    samples = list(pair("right", "doubly").values())
    options = {
        "no window": {"window": None},
        "stated window": {"window": (0.2, 2.5)},
        "middle": {"placement": "middle"},
        "left": {"placement": "left"},
        "basis": {"model": welcore.model("logistic", basis=np.sqrt)},
        "linear": {"model": welcore.model("logistic", basis="linear")},
        "weight": {"model": welcore.model("biased-sampling", weight=np.log1p)},
        "registry": {"registry": welcore.Registry(disable=["outside"]), "provider": None},
    }
    fits = {name: welcore.fit(*samples, **RELEASED | each) for name, each in options.items()}
    found = {name: members(fit, "theta standard_error derived groups") for name, fit in fits.items()}
    found["kinds"] = [fit.window.kind for fit in fits.values()]
    found["generator"] = fits["linear"].bootstrap(9, rng=np.random.default_rng(3), n_jobs=1, progress=True).theta
    return found


def plots():
    from matplotlib.figure import Figure

    boot = welcore.fit(pair("right", "right"), **RELEASED).bootstrap(19, rng=1)
    kinds = {"fit": {"sample": 1}, "risk": {"prevalence": 0.1}, "profile": {"parameter": "alpha"}, "test": {}}
    found = {}
    for kind, options in kinds.items():
        for name, result in {"bootstrap": boot, "fit": boot.fit}.items():
            if (name, kind) != ("fit", "test"):
                ax = Figure().subplots()
                found[f"{name} {kind}"] = result.plot(ax=ax, kind=kind, confidence_level=0.9, **options) is ax
                assert ax.has_data()
    return found


PROGRAMS = {
    "complete": partial(design, "complete", "complete"),
    "right": partial(design, "right", "right"),
    "left and limits, log": partial(design, "left", "limits", basis="log"),
    "doubly and right, quadratic": partial(design, "doubly", "right", basis="quadratic"),
    "current status": partial(design, "current-status", "current-status"),
    "interval and complete": partial(design, "interval", "complete"),
    "partly interval": partial(design, "partly-1", "partly-2"),
    "right, length-biased": partial(design, "right", "doubly", "length-biased"),
    "interval, power": partial(design, "interval", "interval", "biased-sampling", power=0.5),
    "other options": other_options,
    "plots": plots,
}
