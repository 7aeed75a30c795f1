"""The tests and further results of a summary, a line for each."""

import math

import numpy as np

from welcore._inference.answers import HypothesisTest
from welcore._reporting import names, numbers
from welcore._reporting.labels import shorten
from welcore._reporting.odds import derived_label
from welcore._reporting.record import Quantity, Record, was_run


def findings(record: Record) -> dict[str, str | None]:
    joint = {
        f"Joint test: {shorten(term, names.LONGEST_LABEL)}": evidence(test)
        for term, test in record.term_tests.items()
        if was_run(test) and sum(each.term == term for each in record.coefficients) > 1
    }
    return {
        "Likelihood ratio": _likelihood_ratio(record),
        "Group difference": _difference(record),
        **joint,
        "Across strata": _homogeneity(record),
        "Goodness of fit": _goodness_of_fit(record),
        "ROC curve": _roc(record),
    }


def name_of_test(test: HypothesisTest) -> str:
    """Without the paper's symbols and equation numbers."""
    return test.method.replace(" of φ ≡ 1", "").replace(" (5.1)", "").replace(" (4.1)", "")


def evidence(test: HypothesisTest) -> str:
    degrees = f" on {round(test.degrees_of_freedom, 1):g} df" if test.degrees_of_freedom else ""
    return (
        f"{numbers.p_equals(test.pvalue)} ({name_of_test(test)}: {numbers.number(test.statistic, digits=3)}{degrees})"
    )


def _difference(record: Record) -> str | None:
    test = record.equality_test
    if test is None:
        return None
    if not was_run(test):
        return "cannot be tested with these data"
    verdict = "the groups differ" if record.rejects(test) else "no evidence of a difference"
    return f"{verdict}, {evidence(test)}"


def _homogeneity(record: Record) -> str | None:
    test = record.homogeneity_test
    if not record.strata or not record.slopes:
        return None
    if test is None or not was_run(test):
        return "the data cannot test whether the slope is the same in all strata"
    verdict = "the slope differs" if record.rejects(test) else "no evidence that the slope differs"
    return f"{verdict} among the {len(record.strata):,} strata, {evidence(test)}"


def _goodness_of_fit(record: Record) -> str:
    """A test that does not reject has not shown that the model fits, so that is never said."""
    test, run = record.goodness_of_fit, record.resampling
    if test is None:
        return "not tested: the test needs the bootstrap" if run is None else "cannot be tested with these data"
    if not was_run(test):
        return "cannot be tested: the model has as many parameters as the data can determine"
    level, verdict = numbers.level(record.significance), "no evidence against the model"
    if record.rejects(test):
        verdict = f"the model is rejected at {level}"
    elif test.null_distribution is not None and 1 / (len(test.null_distribution) + 1) > record.significance:
        verdict = f"too few resamples for a test at {level}"
    has_worst = record.worst_fit is not None and len(record.groups) > 2
    worst = f"; {shorten(record.worst_fit or '', names.LONGEST_LABEL)} fits worst" if has_worst else ""
    return f"{verdict}, {evidence(test)}{worst}"


def _likelihood_ratio(record: Record) -> str | None:
    interval = record.likelihood_ratio_interval
    if interval is None or (record.interval is not None and interval.method == record.interval.method):
        return None
    ends = zip(record.coefficients, np.ravel(interval.low).tolist(), np.ravel(interval.high).tolist(), strict=True)
    ranges = [f"{each.name} {numbers.limits(low, high)}" for each, low, high in ends]
    for each in record.derived:
        own = interval.derived[each.name]
        estimate, limits = numbers.cells(Quantity(*map(float, (own.estimate, own.low, own.high))), centre=1)
        ranges.append(f"{derived_label(record, each)} {limits or estimate}")
    scale = math.nan if interval.scale is None else float(interval.scale[0])
    scaled = "" if math.isnan(scale) else f" (the χ² cutoff is scaled by {numbers.number(scale, digits=3)})"
    return f"{numbers.level(interval.confidence_level)} interval, by a second method: {'; '.join(ranges)}{scaled}"


def _roc(record: Record) -> str | None:
    roc = record.roc
    if roc is None:
        return None
    whose = f" ({names.population(record)})" if names.population(record) else ""
    said = [f"area {numbers.with_limits(roc.area)}{whose}"]
    if not roc.area.excludes(0.5):
        said[0] += ", which is not clearly different from 0.5"
    elif not math.isnan(roc.cutoff.estimate):
        side = "above" if roc.high_is_positive else "at or below"
        said.append(
            f"The best cut-off takes values {side} {cutoff_in_words(roc.cutoff)} for "
            f"{names.group_labels(record.groups)[1]}, with sensitivity {_share(roc.sensitivity)} and specificity "
            f"{_share(roc.specificity)}"
        )
    return ". ".join(said + [note[0].upper() + note[1:] for note in roc.notes])


def cutoff_in_words(cutoff: Quantity) -> str:
    """An open limit is said in words."""
    if math.isinf(cutoff.high - cutoff.low):
        return (
            f"{numbers.number(cutoff.estimate, zeros=False)} (limits: {numbers.value_range(cutoff.low, cutoff.high)})"
        )
    return numbers.with_limits(cutoff)


def _share(share: Quantity) -> str:
    limits = f" ({share.low:.0%} to {share.high:.0%})" if share.has_limits else ""
    return numbers.share(share.estimate) + limits
