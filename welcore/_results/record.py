"""A result as strict JSON. The summary and the report are drawn from it, so they can say nothing that it lacks."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from welcore._data.errors import NotIdentifiedError
from welcore._data.plain import plain
from welcore._data.schemes import EXACT, INTERVAL, LEFT_CENSORED, RIGHT_CENSORED
from welcore._data.version import __version__
from welcore._estimation.estimate import Group
from welcore._inference.answers import as_level
from welcore._plugins.discovery import Origin
from welcore._results.base import Result
from welcore._results.bootstrap import Bootstrap
from welcore._results.fit import Fit

FORMAT = 1

_Answer = TypeVar("_Answer")


def record(result: Result, confidence_level: float) -> dict[str, Any]:
    fit = result.fit if isinstance(result, Bootstrap) else result
    assert isinstance(fit, Fit)
    estimate, sensitivity = fit._estimate, fit._sensitivity
    # The paper's own interval is for its one-parameter model; with more, profiling is left to those who ask.
    with_ratio = len(fit.theta) == 1
    fields = {
        "format": FORMAT,
        "welcore_version": __version__,
        "groups": fit.groups,
        "n": [group.sample.n for group in estimate.groups],
        "samples": [_sample(*pair) for pair in zip(estimate.groups, fit._provider_origins, strict=True)],
        "model": {
            "name": fit.model.name,
            "formula": getattr(fit.model, "formula", None),
            "labels": getattr(fit.model, "labels", None) or {},
            **_origin(fit._model_origin),
        },
        "parameters": fit.parameters,
        "theta": fit.theta,
        "derived": fit.derived,
        "standard_error": result.standard_error,
        "covariance": result.covariance,
        "confidence_level": as_level(confidence_level),
        "interval": _if_known(lambda: result.confidence_interval(confidence_level).to_dict()),
        "likelihood_ratio_interval": (
            _if_known(lambda: result.likelihood_ratio_interval(confidence_level).to_dict()) if with_ratio else None
        ),
        "pvalue": _if_known(lambda: result.pvalue),
        "equality_test": _if_known(lambda: result.equality_test().to_dict()),
        "ks_statistic": fit.ks_statistic,
        "goodness_of_fit": result.goodness_of_fit().to_dict() if isinstance(result, Bootstrap) else None,
        "bootstrap": _bootstrap(result) if isinstance(result, Bootstrap) else None,
        "window": fit.window.to_dict(),
        "theta_without_window": sensitivity.by_window.get(None),
        "placement": estimate.placement,
        "theta_by_placement": sensitivity.by_placement,
        "notes": result.notes,
    }
    return dict(plain(fields))


def _if_known(answer: Callable[[], _Answer]) -> _Answer | None:
    try:
        return answer()
    except NotIdentifiedError:
        return None


def _sample(group: Group, origin: Origin) -> dict[str, Any]:
    sample = group.sample
    tally = np.bincount(sample._kinds, sample.counts, minlength=INTERVAL + 1).astype(np.int64)
    return {
        "group": group.label,
        "n": sample.n,
        "scheme": sample.scheme,
        "subjects": {
            "exact": tally[EXACT],
            "right_censored": tally[RIGHT_CENSORED],
            "left_censored": tally[LEFT_CENSORED],
            "interval_censored": tally[INTERVAL],
            "uninformative": tally[LEFT_CENSORED | RIGHT_CENSORED],
        },
        "provider": {"name": group.npmle.provider, **_origin(origin)},
        "loglik": group.npmle.loglik,
        "optimality_gap": group.npmle.optimality_gap,
    }


def _origin(origin: Origin) -> dict[str, str | None]:
    return {"distribution": origin.distribution, "version": origin.version}


def _bootstrap(result: Bootstrap) -> dict[str, Any]:
    return {name: getattr(result, name) for name in ("n_resamples", "seed", "n_failed", "failures")}
