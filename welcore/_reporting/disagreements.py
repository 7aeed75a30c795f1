"""Where two lines of a summary seem to disagree, the reason that both can be true."""

import math

from welcore._reporting import names, numbers
from welcore._reporting.labels import shorten
from welcore._reporting.odds import trends
from welcore._reporting.record import Record, was_run

_MOST_SHARES = 4


def explanations(record: Record) -> list[str]:
    checks = (
        _difference_without_trend,
        _trend_without_difference,
        _difference_without_pair,
        _pair_against_its_interval,
        _term_against_its_levels,
        _changed_by_adjustment,
        _median_against_trend,
        _interval_against_pvalue,
        _difference_without_area,
        _rejected_model,
        _unequal_strata,
    )
    return [said for check in checks if (said := check(record))]


def _has_clear_slope(record: Record) -> bool:
    return any(slope.pvalue <= record.significance for slope in record.slopes)


def _counts_shares(record: Record) -> bool:
    """The test has a degree of freedom for each slope, and more where it compares the shares inside the window."""
    test = record.equality_test
    return test is not None and (test.degrees_of_freedom or 0) > len(record.slopes)


def _counts_tails(record: Record) -> bool:
    """The spline's test also compares the shares beyond the outermost ends, which its slope does not rest on."""
    is_open = any(group.subjects.right_censored or group.subjects.left_censored for group in record.groups)
    return record.estimator == "spline" and is_open


def _slope_word(record: Record) -> str:
    return "odds ratio" if trends(record) else "slope"


def _difference_without_trend(record: Record) -> str | None:
    if not record.rejects(record.equality_test) or not record.slopes or _has_clear_slope(record):
        return None
    word = _slope_word(record)
    if _counts_tails(record):
        return (
            f"The groups can differ without a clear trend. The {word} rests on the range that was observed. The test "
            "of a difference also asks how much of each group lies beyond it."
        )
    if _counts_shares(record):
        shares = ""
        if len(record.groups) <= _MOST_SHARES and record.has_one_range:
            each = zip(record.groups, names.group_labels(record.groups), strict=True)
            shares = ": " + names.listed(f"{numbers.share(1 - group.left_out)} of {label}" for group, label in each)
            shares += ", when thinly observed values count only in part" * record.window.tapered
        return (
            f"The groups can differ without a clear trend. The {word} describes only how values are spread inside the "
            f"range that is compared. The test of a difference also asks how much of each group is in it{shares}."
        )
    if len(record.slopes) > 1:
        return (
            f"The groups can differ although no one {word} is clear: the test of a difference pools the evidence of "
            f"all {len(record.slopes)}."
        )
    return (
        f"The test of a difference and the {word}'s p-value ask the same question by two approximations, which part "
        "when few subjects inform the fit or the groups barely overlap. Take the evidence as uncertain."
    )


def _trend_without_difference(record: Record) -> str | None:
    if not was_run(record.equality_test) or record.rejects(record.equality_test) or not _has_clear_slope(record):
        return None
    word = _slope_word(record)
    if len(record.slopes) > 1:
        return (
            f"Among {len(record.slopes)} {word}s, one can stand out by chance: its interval and p-value do not allow "
            "for the others, as the test of a difference does."
        )
    if _counts_tails(record):
        return (
            f"A trend can be clear when the test of a difference is not. The {word} rests on the range that was "
            "observed, while the test takes the same trend to run on beyond it."
        )
    if _counts_shares(record):
        return (
            "A trend can be clear when the test of a difference is not. That test also asks how much of each group "
            "is inside the range that is compared, and asking more costs it power."
        )
    return (
        f"The test of a difference and the {word}'s p-value ask the same question by two approximations, which fall "
        f"on either side of {numbers.level(record.significance)}. Take the evidence as borderline."
    )


def _difference_without_pair(record: Record) -> str | None:
    tested = [pair.holm_pvalue for pair in record.pairs if not math.isnan(pair.holm_pvalue)]
    if len(record.groups) == 2 or not tested or not was_run(record.equality_test):
        return None
    overall, some_pair = record.rejects(record.equality_test), min(tested) <= record.significance
    if overall and not some_pair:
        return "The test of all groups pools their evidence, so it can find a difference that no one pair shows."
    if some_pair and not overall:
        return "One pair can differ when the test of all groups is not clear, since groups that are alike dilute it."
    return None


def _pair_against_its_interval(record: Record) -> str | None:
    if len(record.groups) == 2:
        return None
    word, said = _slope_word(record), []
    if trendless := [pair for pair in record.pairs if pair.holm_pvalue <= record.significance and pair.lacks_trend]:
        said.append(
            f"For {names.pairs(record, trendless)}, report a difference, with Holm's p-value, but claim no trend. The "
            f"{word} and its own interval and p-value ask only whether values run higher or lower. The pair's test "
            "looks at more than the trend, such as each group's share in the range compared."
        )
    if unsure := [pair for pair in record.pairs if pair.holm_pvalue > record.significance and pair.has_trend]:
        said.append(
            f"For {names.pairs(record, unsure)}, the interval suggests a trend, but go by Holm's p-value, which finds "
            "no clear difference: it allows for the number of pairs, and the interval does not."
        )
    return " ".join(said) or None


def _term_against_its_levels(record: Record) -> str | None:
    parting = []
    for term, test in record.term_tests.items():
        own = [each.pvalue for each in record.coefficients if each.term == term]
        if len(own) > 1 and was_run(test) and record.rejects(test) != (min(own) <= record.significance):
            parting.append(term)
    if not parting:
        return None
    return (
        f"For {names.listed(parting)}, the joint test and the single p-values point different ways. Go by the joint "
        "test: a single one depends on the level that it is measured from, and does not allow for the others."
    )


def _changed_by_adjustment(record: Record) -> str | None:
    def side(low: float, high: float) -> int:
        return (low > 0) - (high < 0)

    changed = any(
        slope.unadjusted is not None
        and slope.unadjusted.has_limits
        and slope.value.has_limits
        and side(slope.value.low, slope.value.high) != side(slope.unadjusted.low, slope.unadjusted.high)
        for slope in record.slopes
    )
    if not changed:
        return None
    return (
        "The adjusted and the unadjusted results lead to different conclusions. The adjusted one compares subjects "
        f"who are alike in {names.adjustment(record)}; the other mixes in whatever goes with those."
    )


def _median_against_trend(record: Record) -> str | None:
    reference = record.groups[0].median
    for ratio in trends(record):
        median = record.groups[ratio.coefficient.group].median
        side = (median.low > reference.high) - (median.high < reference.low)
        if ratio.value.excludes(1) and side * (ratio.value.estimate - 1) < 0:
            reason = "are not adjusted" if names.adjustment(record) else "mark only the middle of each group"
            return (
                f"The medians of {names.group_labels(record.groups)[ratio.coefficient.group]} and the reference run "
                f"against the odds ratio. They {reason}, while it sums up the whole range that is compared."
            )
    return None


def _interval_against_pvalue(record: Record) -> str | None:
    parting = [
        ratio.coefficient.name
        for ratio in trends(record)
        if ratio.value.has_limits
        and not math.isnan(ratio.coefficient.pvalue)
        and ratio.value.excludes(1) != (ratio.coefficient.pvalue <= record.significance)
    ]
    if not parting:
        return None
    return (
        f"The interval and the p-value of {names.listed(parting)} come from two approximations, which fall on either "
        "side of the line. Take the evidence as borderline."
    )


def _difference_without_area(record: Record) -> str | None:
    area = None if record.roc is None else record.roc.area
    if area is None or not area.has_limits or not was_run(record.equality_test):
        return None
    if record.rejects(record.equality_test) and not area.excludes(0.5):
        return "The ROC area's interval can hold 0.5, since it asks only whether one group's values are mostly higher."
    if area.excludes(0.5) and not record.rejects(record.equality_test):
        return "The ROC area's interval leaves out 0.5, but it is no test of a difference: go by the test."
    return None


def _rejected_model(record: Record) -> str | None:
    test = record.goodness_of_fit
    if test is None or not record.rejects(test):
        return None
    worst = f", least of all in {shorten(record.worst_fit, names.LONGEST_LABEL)}" if record.worst_fit else ""
    said = (
        f"The model does not fit these data ({numbers.p_equals(test.pvalue)}){worst if len(record.groups) > 2 else ''}"
    )
    ratios = trends(record)
    if not ratios:
        return f"{said}, so its estimates may mislead."
    other = "quadratic" if record.model_of(ratios[0].coefficient).basis == "log" else "log"
    return (
        f"{said}, so an odds ratio is only an average trend. Look at the plot of the fit, and try another basis: "
        f"--option basis={other}, or in Python model=welcore.model('logistic', basis='{other}')."
    )


def _unequal_strata(record: Record) -> str | None:
    test = record.homogeneity_test
    if test is None or not record.rejects(test):
        return None
    word = _slope_word(record)
    return f"The {word} is not the same in all strata ({numbers.p_equals(test.pvalue)}), so this one is an average."
