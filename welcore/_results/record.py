"""From an analysis to its record. Every output is drawn from that, so none can say what another lacks."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from importlib.metadata import version
from typing import TypeVar

import numpy as np

from welcore._data.distribution import Distribution
from welcore._data.errors import ConvergenceError, NotIdentifiedError
from welcore._data.formula import Formula
from welcore._data.sample import Reading, Sample, kinds_of, reading_of
from welcore._data.sampling import Sampling
from welcore._data.schemes import EXACT, INTERVAL, LEFT_CENSORED, RIGHT_CENSORED
from welcore._data.study import Study
from welcore._data.version import __version__
from welcore._inference.analysis import Analysis, Origins
from welcore._inference.answers import Comparison, Interval, as_level
from welcore._inference.roc import Pair
from welcore._plugins.contracts import Model
from welcore._plugins.discovery import Origin
from welcore._reporting import record as parts
from welcore._reporting.record import Coefficient, Quantity, Record, Span

_Answer = TypeVar("_Answer")


def record_of(analysis: Analysis, confidence_level: float) -> Record:
    level, estimate = as_level(confidence_level), analysis.estimate
    study, window = estimate.study, estimate.window
    interval, goodness = _if_known(lambda: analysis.interval(level)), _if_known(analysis.goodness_of_fit)
    # The paper's own interval is for its one-parameter model; with more, profiling is left to those who ask.
    has_ratio_interval = len(estimate.theta) == 1
    return Record(
        versions=versions(),
        estimator=estimate.name,
        confidence_level=level,
        measurement=study.measurement,
        groups=tuple(_group(analysis, which) for which in range(len(study.labels))),
        coefficients=coefficients(analysis, interval, _unadjusted(analysis, level)),
        derived=_derived(analysis, interval),
        covariance=analysis.covariance,
        window=parts.WindowUsed(window.kind, Span(window.low, window.high), window.tapered),
        placement=estimate.placement,
        spread_cells=estimate.spreads_cells,
        typical_spread=_spread(estimate.npmle),
        strata=study.strata,
        baselines={name: levels[0] for name, levels in study.terms.levels.items()},
        other_baselines=_other_baselines(study),
        reading=_reading(study),
        design=_design(study.sampling),
        interval=interval,
        likelihood_ratio_interval=_if_known(lambda: analysis.ratio_interval(level)) if has_ratio_interval else None,
        equality_test=_if_known(analysis.equality_test),
        pairs=tuple(map(_pair, _if_known(lambda: analysis.pairwise(level)) or ())),
        term_tests=_if_known(analysis.term_tests) or {},
        homogeneity_test=_if_known(analysis.homogeneity_test) if len(study.strata) > 1 else None,
        ks_statistic=estimate.ks_statistic,
        goodness_of_fit=goodness,
        worst_fit=None if goodness is None else goodness.worst,
        resampling=resampling(analysis),
        theta_without_window=estimate.sensitivity.without_window,
        theta_by_placement=estimate.sensitivity.by_placement,
        roc=roc_of(Pair.of(analysis.curve_set, 1), level) if _shows_roc(analysis) else None,
        spline=_spline(analysis),
        notes=analysis.notes,
    )


def _other_baselines(study: Study) -> dict[str, str]:
    given = study.wholes[0].sample.covariates
    if given is None:
        return {}
    variables = Formula.parse(given.formula).variables if given.formula else ()
    chosen = {each.column for each in variables if each.reference is not None}
    chosen |= {name for name, declared in given.levels.items() if declared}
    return {name: levels[-1] for name, levels in study.terms.levels.items() if len(levels) > 2 and name not in chosen}


def _reading(study: Study) -> Reading:
    """The groups may come from different tables."""
    readings = [reading_of(whole.sample) for whole in study.wholes]
    notes = dict.fromkeys(note for each in readings for note in each.notes)
    return Reading(tuple(notes), "; ".join(dict.fromkeys(each.qualifiers for each in readings if each.qualifiers)))


def _shows_roc(analysis: Analysis) -> bool:
    """It is not adjusted, so beside an adjusted answer it would mislead. Biased sampling is no question of a marker."""
    study, parameters = analysis.estimate.study, analysis.estimate.parameters
    is_plain_pair = len(study.labels) == 2 and not study.is_adjusted and bool(parameters.slopes(1))
    return is_plain_pair and analysis.resamples is not None


def roc_of(pair: Pair, level: float) -> parts.Roc:
    area, cutoff, unknown = pair.area(level), _if_known(lambda: pair.cutoff(level)), Quantity(math.nan)
    if cutoff is None:
        return parts.Roc(quantity(area), unknown, unknown, unknown, pair.high_is_positive, area.notes)
    shares = cutoff.derived["sensitivity"], cutoff.derived["specificity"]
    sensitivity, specificity = map(quantity, shares)
    return parts.Roc(quantity(area), quantity(cutoff), sensitivity, specificity, pair.high_is_positive, area.notes)


def _spline(analysis: Analysis) -> parts.Spline | None:
    sensitivity = analysis.estimate.sensitivity
    if sensitivity.knots is None:
        return None
    weighted = analysis.rival.answer if analysis.rival else None
    return parts.Spline(sensitivity.knots, sensitivity.by_spline, weighted.theta if weighted else None)


def table_of(analysis: Analysis, confidence_level: float) -> tuple[Coefficient, ...]:
    """The record's coefficients alone, which need no test and no second fit."""
    level = as_level(confidence_level)
    return coefficients(analysis, _if_known(lambda: analysis.interval(level)), {})


@cache
def versions() -> parts.Versions:
    return parts.Versions(__version__, np.__version__, version("scipy"))


def _if_known(answer: Callable[[], _Answer]) -> _Answer | None:
    try:
        return answer()
    except (NotIdentifiedError, ConvergenceError):
        return None


def coefficients(
    analysis: Analysis, interval: Interval | None, unadjusted: dict[str, Quantity]
) -> tuple[Coefficient, ...]:
    theta, errors = analysis.estimate.theta, analysis.standard_error
    unknown = np.full(len(theta), np.nan)
    low, high, pvalue = (unknown,) * 3 if interval is None else np.array([*interval, analysis.pvalue])
    return tuple(
        Coefficient(
            name=entry.name,
            role=entry.role,
            group=entry.group,
            column=entry.column,
            value=Quantity(float(theta[j]), float(low[j]), float(high[j])),
            standard_error=float(errors[j]),
            pvalue=float(pvalue[j]),
            stratum=entry.stratum,
            term=entry.term,
            is_level=entry.is_level,
            unadjusted=unadjusted.get(entry.name),
        )
        for j, entry in enumerate(analysis.estimate.parameters.entries)
    )


def _unadjusted(analysis: Analysis, level: float) -> dict[str, Quantity]:
    """The slopes, by name, of the fit without covariates and strata."""
    if not analysis.estimate.study.is_adjusted:
        return {}
    found = _if_known(lambda: table_of(analysis.unadjusted, level)) or ()
    return {each.name: each.value for each in found if each.role == "slope"}


def _derived(analysis: Analysis, interval: Interval | None) -> tuple[parts.Derived, ...]:
    parameters = analysis.estimate.parameters
    values = parameters.derived(analysis.estimate.theta)
    return tuple(
        parts.Derived(
            each.name,
            each.kind,
            parameters.entries[each.index].name,
            Quantity(values[each.name]) if interval is None else quantity(interval.derived[each.name]),
        )
        for each in parameters.derivations
    )


def quantity(interval: Interval) -> Quantity:
    return Quantity(float(interval.estimate), float(interval.low), float(interval.high))


def _pair(comparison: Comparison) -> parts.Pair:
    differences = {slope: quantity(interval) for slope, interval in comparison.differences.items()}
    return parts.Pair(comparison.first, comparison.second, differences, comparison.test, comparison.holm_pvalue)


def _group(analysis: Analysis, which: int) -> parts.Group:
    estimate, origins = analysis.estimate, analysis.origins
    whole, npmle = estimate.study.wholes[which], estimate.npmle[which]
    median = Span(*map(float, npmle.quantile_bounds(0.5)))
    tally = np.bincount(kinds_of(whole.sample), whole.sample.counts, minlength=INTERVAL + 1)
    kinds = [EXACT, RIGHT_CENSORED, LEFT_CENSORED, INTERVAL, LEFT_CENSORED | RIGHT_CENSORED]
    return parts.Group(
        label=whole.label,
        n=whole.sample.n,
        scheme=whole.sample.scheme,
        subjects=parts.Subjects(*map(int, tally[kinds])),
        provider=_plugin(npmle.provider, origins.providers[which]),
        loglik=npmle.loglik,
        optimality_gap=npmle.optimality_gap,
        median=median,
        above_median=float(npmle.sf(median.high)),
        window=Span(*estimate.window.edges[which]),
        left_out=estimate.window.left_out[which],
        model=_model(estimate.parameters.models[which - 1], origins, which - 1) if which else None,
        informing=None if estimate.informing is None else estimate.informing[which],
        lower_limits=_lower_limits(whole.sample),
    )


def _lower_limits(sample: Sample) -> dict[float, int]:
    """As they were written: settling ties moves an excluded end, as in <0.5, just below itself."""
    rows = (kinds_of(sample) == LEFT_CENSORED) & (sample.counts > 0)
    ends, which = np.unique(sample.right[rows], return_inverse=True)
    found: dict[float, int] = {}
    for end, count in zip(ends.tolist(), np.bincount(which, sample.counts[rows]).tolist(), strict=True):
        limit = float(f"{end:.10g}") if abs(end) > math.ulp(0) else 0.0
        found[limit] = found.get(limit, 0) + int(count)
    return found


def _spread(distributions: Sequence[Distribution]) -> float:
    """Between the quartiles of the distinct values, so that a heap of non-detects counts once."""
    atoms = np.unique(np.concatenate([each.atoms for each in distributions]))
    return float(np.ptp(np.quantile(atoms, [0.25, 0.75], method="inverted_cdf"))) if len(atoms) else 0.0


def _plugin(name: str, origin: Origin) -> parts.Plugin:
    return parts.Plugin(name, origin.distribution, origin.version)


def _model(model: Model, origins: Origins, which: int) -> parts.ModelUsed:
    formula = getattr(model, "formula", None)
    bases = {"exp(alpha + beta·x)": "linear", "exp(alpha + beta·log(x))": "log"}
    return parts.ModelUsed(
        plugin=_plugin(model.name, origins.models[which]),
        options=origins.options[which],
        parameters=tuple(model.parameters),
        formula=formula,
        labels=dict(getattr(model, "labels", None) or {}),
        basis=bases.get(formula or "") if model.name == "logistic" else None,
    )


def _design(sampling: Sampling) -> parts.Design | None:
    if sampling.is_simple:
        return None
    degrees = sampling.degrees_of_freedom if math.isfinite(sampling.degrees_of_freedom) else None
    return parts.Design(sampling.weighted, sampling.n_clusters, sampling.n_design_strata, degrees)


def resampling(analysis: Analysis) -> parts.Resampling | None:
    resamples = analysis.resamples
    if resamples is None or analysis.seed is None:
        return None
    failures = dict(resamples.failures)
    return parts.Resampling(len(resamples.failure), analysis.seed, sum(failures.values()), failures)
