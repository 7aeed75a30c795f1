"""A record as strict JSON. Keys of format 1 are added to, and never removed or changed: docs/json.md lists them."""

import ast
from typing import Any

import attrs

from welcore._data.plain import plain
from welcore._inference.answers import HypothesisTest, Interval
from welcore._reporting.answer import answer
from welcore._reporting.disagreements import explanations
from welcore._reporting.odds import OddsRatio, odds_ratios
from welcore._reporting.record import Coefficient, Group, ModelUsed, Pair, Record, Versions

FORMAT = 1


def as_json(record: Record) -> dict[str, Any]:
    coefficients, window = record.coefficients, record.window
    content = {
        **preamble(record.versions),
        "answer": [answer(record), *explanations(record)],
        "estimator": record.estimator,
        "measurement": fields(record.measurement),
        "groups": [group.label for group in record.groups],
        "n": [group.n for group in record.groups],
        "samples": [sample(group) for group in record.groups],
        "strata": record.strata,
        "baselines": record.baselines,
        "design": fields(record.design),
        "model": _model(record.shared_model),
        "parameters": [each.name for each in coefficients],
        "parameter_roles": [_role(record, each) for each in coefficients],
        "theta": [each.value.estimate for each in coefficients],
        "derived": {each.name: each.value.estimate for each in record.derived},
        "standard_error": [each.standard_error for each in coefficients],
        "covariance": record.covariance,
        "confidence_level": record.confidence_level,
        "interval": answered(record.interval),
        "likelihood_ratio_interval": answered(record.likelihood_ratio_interval),
        "pvalue": None if record.interval is None else [each.pvalue for each in coefficients],
        "odds_ratios": [_odds_ratio(record, ratio) for ratio in odds_ratios(record)],
        "equality_test": answered(record.equality_test),
        "pairwise": [_pair(pair) for pair in record.pairs],
        "term_tests": {term: answered(test) for term, test in record.term_tests.items()},
        "homogeneity_test": answered(record.homogeneity_test),
        "ks_statistic": record.ks_statistic,
        "goodness_of_fit": answered(record.goodness_of_fit),
        "worst_fit": record.worst_fit,
        "roc": fields(record.roc),
        "bootstrap": fields(record.resampling),
        "window": {
            "kind": window.kind,
            **attrs.asdict(window.span),
            "tapered": window.tapered,
            "left_out": [group.left_out for group in record.groups],
        },
        "theta_without_window": record.theta_without_window,
        "placement": record.placement,
        "theta_by_placement": record.theta_by_placement,
        "spline": fields(record.spline),
        "notes": record.notes,
    }
    return dict(plain(content))


def preamble(versions: Versions) -> dict[str, Any]:
    return {"format": FORMAT, **{f"{name}_version": version for name, version in attrs.asdict(versions).items()}}


def fields(part: attrs.AttrsInstance | None) -> dict[str, Any] | None:
    return None if part is None else attrs.asdict(part)


def answered(given: Interval | HypothesisTest | None) -> dict[str, Any] | None:
    return None if given is None else given.to_dict()


def sample(group: Group) -> dict[str, Any]:
    return {
        "group": group.label,
        "n": group.n,
        "scheme": group.scheme,
        "subjects": fields(group.subjects),
        "provider": fields(group.provider),
        "loglik": group.loglik,
        "optimality_gap": group.optimality_gap,
        "median": fields(group.median),
        "above_median": group.above_median,
        "window": fields(group.window),
        "model": _model(group.model),
        "informing": group.informing,
    }


def _model(model: ModelUsed | None) -> dict[str, Any] | None:
    if model is None:
        return None
    options = {name: _option(written) for name, written in model.options.items()}
    return {**attrs.asdict(model.plugin), "formula": model.formula, "labels": model.labels, "options": options}


def _option(written: str) -> object:
    try:
        return ast.literal_eval(written)
    except (ValueError, SyntaxError):
        return written


def _role(record: Record, coefficient: Coefficient) -> dict[str, Any]:
    return {
        "role": coefficient.role,
        "group": record.groups[coefficient.group].label,
        "stratum": coefficient.stratum,
        "term": coefficient.term,
    }


def _odds_ratio(record: Record, ratio: OddsRatio) -> dict[str, Any]:
    return {
        "parameter": ratio.coefficient.name,
        "group": record.groups[ratio.coefficient.group].label,
        "label": ratio.label,
        "step": ratio.step,
        **attrs.asdict(ratio.value),
        "pvalue": ratio.coefficient.pvalue,
        "unadjusted": fields(ratio.unadjusted),
    }


def _pair(pair: Pair) -> dict[str, Any]:
    return {
        "first": pair.first,
        "second": pair.second,
        "differences": {slope: fields(difference) for slope, difference in pair.differences.items()},
        "test": answered(pair.test),
        "holm_pvalue": pair.holm_pvalue,
    }
