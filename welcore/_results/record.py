"""A result as strict JSON. The summary and the report are drawn from it, so they can say nothing that it lacks."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from welcore._data.errors import NotIdentifiedError
from welcore._data.plain import plain
from welcore._data.sample import Sample, kinds_of
from welcore._data.schemes import EXACT, INTERVAL, LEFT_CENSORED, RIGHT_CENSORED
from welcore._data.version import __version__
from welcore._inference.analysis import Analysis
from welcore._inference.answers import as_level
from welcore._marginal.npmle import Npmle
from welcore._plugins.discovery import Origin

FORMAT = 1

_Answer = TypeVar("_Answer")


def record(analysis: Analysis, confidence_level: float) -> dict[str, Any]:
    estimate, study, resamples = analysis.estimate, analysis.estimate.study, analysis.resamples
    model = estimate.parameters.models[0]
    # The paper's own interval is for its one-parameter model; with more, profiling is left to those who ask.
    with_ratio = len(estimate.theta) == 1
    samples = zip(study.wholes, estimate.npmle, analysis.origins.providers, strict=True)
    fields = {
        "format": FORMAT,
        "welcore_version": __version__,
        "groups": study.labels,
        "n": [whole.sample.n for whole in study.wholes],
        "samples": [_sample(whole.label, whole.sample, npmle, origin) for whole, npmle, origin in samples],
        "model": {
            "name": model.name,
            "formula": getattr(model, "formula", None),
            "labels": getattr(model, "labels", None) or {},
            **_origin(analysis.origins.models[0]),
        },
        "parameters": estimate.parameters.names,
        "theta": estimate.theta,
        "derived": estimate.parameters.derived(estimate.theta),
        "standard_error": analysis.standard_error,
        "covariance": analysis.covariance,
        "confidence_level": as_level(confidence_level),
        "interval": _if_known(lambda: analysis.interval(confidence_level).to_dict()),
        "likelihood_ratio_interval": (
            _if_known(lambda: analysis.ratio_interval(confidence_level).to_dict()) if with_ratio else None
        ),
        "pvalue": _if_known(lambda: analysis.pvalue),
        "equality_test": _if_known(lambda: analysis.equality_test().to_dict()),
        "ks_statistic": estimate.ks_statistic,
        "goodness_of_fit": _if_known(lambda: analysis.goodness_of_fit().to_dict()),
        "bootstrap": resamples
        and {
            "n_resamples": len(resamples.failure),
            "seed": analysis.seed,
            "n_failed": np.count_nonzero(resamples.failure),
            "failures": resamples.failures,
        },
        "window": estimate.window.to_dict(),
        "theta_without_window": estimate.sensitivity.without_window,
        "placement": estimate.placement,
        "theta_by_placement": estimate.sensitivity.by_placement,
        "notes": analysis.notes,
    }
    return dict(plain(fields))


def _if_known(answer: Callable[[], _Answer]) -> _Answer | None:
    try:
        return answer()
    except NotIdentifiedError:
        return None


def _sample(label: str, sample: Sample, npmle: Npmle, origin: Origin) -> dict[str, Any]:
    tally = np.bincount(kinds_of(sample), sample.counts, minlength=INTERVAL + 1).astype(np.int64)
    return {
        "group": label,
        "n": sample.n,
        "scheme": sample.scheme,
        "subjects": {
            "exact": tally[EXACT],
            "right_censored": tally[RIGHT_CENSORED],
            "left_censored": tally[LEFT_CENSORED],
            "interval_censored": tally[INTERVAL],
            "uninformative": tally[LEFT_CENSORED | RIGHT_CENSORED],
        },
        "provider": {"name": npmle.provider, **_origin(origin)},
        "loglik": npmle.loglik,
        "optimality_gap": npmle.optimality_gap,
    }


def _origin(origin: Origin) -> dict[str, str | None]:
    return {"distribution": origin.distribution, "version": origin.version}
