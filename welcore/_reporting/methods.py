"""The methods paragraph of a report: what was done for this result, and nothing that was not."""

import math

from welcore._reporting import details, names, numbers
from welcore._reporting.findings import name_of_test
from welcore._reporting.labels import printable
from welcore._reporting.limits import lower_limits
from welcore._reporting.odds import trends
from welcore._reporting.record import Record, Versions, was_run

REFERENCE = (
    "Ren, J.-J. (2008). Weighted empirical likelihood in some two-sample semiparametric models with various types of "
    "censored data. The Annals of Statistics, 36, 147–166."
)


def methods(record: Record) -> str:
    estimator = _spline(record) if record.estimator == "spline" else _weighted(record) + _window(record)
    parts = (_model(record), _limits(record), _adjustment(record), estimator, _uncertainty(record), _tests(record))
    return printable(" ".join([*(sentence for part in parts for sentence in part), software(record.versions)]))


def software(versions: Versions) -> str:
    return f"The software was welcore {versions.welcore}, with NumPy {versions.numpy} and SciPy {versions.scipy}."


def _model(record: Record) -> list[str]:
    labels = names.group_labels(record.groups)
    reference, *others = (f"{label} (n = {group.n:,})" for label, group in zip(labels, record.groups, strict=True))
    about = f"{names.name_with_unit(record.measurement)} in " if record.measurement.name else ""
    ratios = [
        f"{names.formula(group.model, record.measurement)} ({names.model_name(group.model, 'the {} model')})"
        for group in record.groups
        if group.model is not None
    ]
    whose = "their densities" if len(others) == 1 else "each group's density to the reference's"
    compared = names.listed(others, whole=True)
    found = [
        f"We compared {about}{compared} with the reference group {reference} under a density-ratio model, in which "
        f"the ratio of {whose} is {names.by_group(labels[1:], ratios)}."
    ]
    pers = {ratio.per for ratio in trends(record)}
    if len(pers) == 1:
        found.append(f"Odds ratios for the measurement are {pers.pop()}.")
    return found


def _limits(record: Record) -> list[str]:
    limits, qualifiers = lower_limits(record), record.reading.qualifiers
    found = [limits, "Each was analysed as censored at its own limit."] if limits else []
    return found + [f"In the data, {qualifiers}."] * bool(qualifiers)


def _adjustment(record: Record) -> list[str]:
    found = []
    if record.terms:
        found.append(
            f"We adjusted for {names.listed(record.terms, whole=True)}, as further terms of the log of that ratio."
        )
    if record.strata:
        shared = ", and the slopes were shared" if record.slopes else ""
        found.append(f"Each of {len(record.strata):,} strata had its own intercept{shared}.")
    if any(slope.unadjusted is not None for slope in record.slopes):
        found.append("Unadjusted results are from the same model and estimator, with large-sample intervals.")
    return found


def _is_censored(record: Record) -> bool:
    return any(group.subjects.exact < group.n for group in record.groups)


def _weighted(record: Record) -> list[str]:
    within = "group and stratum" if record.strata else "group"
    found = [
        "The model was fitted by weighted empirical likelihood (Ren, 2008).",
        f"The distribution in each {within} was first estimated by nonparametric maximum likelihood, with the solver "
        f"{details.providers(record.groups)}.",
    ]
    if _is_censored(record):
        also = " and of the covariates" if record.terms else ""
        found.append(f"Censoring was assumed to be independent of the measurement{also} within each {within}.")
    if record.terms and _is_censored(record):
        used = sum(group.informing or 0 for group in record.groups)
        found.append(
            f"The {used:,} subjects with an exact value in the fitted range informed the estimates, each weighted by "
            "the inverse of the estimated chance of being measured exactly."
        )
    if place := details.place(record):
        found.append(f"Probability that the data locate only within an interval was {place}.")
    return found


def _spline(record: Record) -> list[str]:
    knots = f" with {names.counted(record.spline.knots, 'knot')}" if record.spline else ""
    found = [
        "The model was fitted by maximising the full likelihood of all subjects, with the log of the reference "
        f"density a lightly penalised cubic spline{knots}."
    ]
    if _is_censored(record):
        given = "given the group and the covariates" if record.terms else "within each group"
        found.append(f"Censoring was assumed to be independent of the measurement {given}.")
    if any(group.subjects.right_censored or group.subjects.left_censored for group in record.groups):
        found.append("Beyond the observed range, each group's share was allowed to depart from the model.")
    if record.spline and record.spline.alternatives:
        found.append(f"As a check, the fit was repeated with {names.listed(record.spline.alternatives)}.")
    return found


def _window(record: Record) -> list[str]:
    if record.window.kind in ("adaptive", "common") and not record.leaves_out:
        return []
    return [f"The model was fitted on {details.window_extent(record)}; {details.left_out(record)}."]


def _uncertainty(record: Record) -> list[str]:
    run, interval, design = record.resampling, record.interval, record.design
    found = [] if design is None else [f"The analysis allowed for {details.design(design)}."]
    if interval is None:
        return [*found, "No standard errors were computed."]
    if run is None:
        found.append("Standard errors are from the estimator's large-sample variance.")
    else:
        drawn = "the subjects within each group" + " and stratum" * bool(record.strata)
        if design is not None and (design.clusters or design.design_strata):
            drawn = "whole clusters" if design.clusters else "the subjects"
            drawn += " within design strata, rescaled as by Rao and Wu" * bool(design.design_strata)
        failed = f"{details.failures(run)}{' and could not be used' if run.n_failed else ''}"
        found.append(
            f"Standard errors are from {run.n_resamples:,} bootstrap resamples of {drawn} (seed {run.seed}); {failed}."
        )
    lead = f"The {numbers.level(interval.confidence_level)} confidence intervals"
    if interval.method in ("normal", "sandwich"):
        law = "Student's t" if design and design.degrees_of_freedom is not None else "the normal distribution"
        found.append(f"{lead} use {law}, on a scale on which the parameters are unbounded.")
    else:
        found.append(f"{lead} are from the profile likelihood.")
    if interval.method == "sandwich":
        found.append("The estimating equations were resampled at the estimate, which suits interval censoring.")
    if record.likelihood_ratio_interval is not None and record.estimator == "weighted":
        found.append("The likelihood-ratio interval uses a χ² cutoff times an estimate of c₀ (Ren's Theorem 3).")
    return found


def _tests(record: Record) -> list[str]:
    equality, fit, strata = record.equality_test, record.goodness_of_fit, record.homogeneity_test
    found = []
    if equality is not None and was_run(equality):
        found.append(f"That the groups do not differ was tested with a {name_of_test(equality)}.")
    if len(record.groups) > 2 and any(not math.isnan(pair.holm_pvalue) for pair in record.pairs):
        found.append("Each pair of groups was tested too, with Holm's correction; intervals were not corrected.")
    if joint := [term for term, test in record.term_tests.items() if (test.degrees_of_freedom or 0) > 1]:
        found.append(f"The coefficients of {names.listed(joint)} were tested jointly, term by term.")
    if strata is not None and was_run(strata):
        found.append(f"That the slope is the same in all strata was tested ({name_of_test(strata)}).")
    if fit is not None and was_run(fit):
        against = " against a centred bootstrap" if fit.null_distribution is not None else ""
        found.append(f"The model's fit was tested{against} ({name_of_test(fit)}).")
    else:
        found.append("The model's fit was not tested.")
    if record.roc is not None:
        found.append("The ROC curve is that of the fitted distributions, and its cut-off maximises Youden's index.")
    return found
