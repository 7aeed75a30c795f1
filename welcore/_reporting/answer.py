"""The answer in plain words, with which a summary opens: what differs, by how much, and how surely."""

import math

from welcore._reporting import names, numbers
from welcore._reporting.odds import OddsRatio, derived_label, trends
from welcore._reporting.record import Coefficient, Record, was_run

# With more groups or pairs than this, the answer counts them and the tables have the rest.
_MOST_NAMED = 3
# A reader who stops after the answer must still hear of this share of failed resamples.
_MANY_FAILURES = 0.1


def answer(record: Record) -> str:
    parts = [_overall(record), *_sizes(record), _pairs(record), _medians(record), _caution(record)]
    return " ".join(filter(None, parts))


def _overall(record: Record) -> str | None:
    test = record.equality_test
    if test is None:
        return None
    if not was_run(test):
        return "These data cannot show whether the groups differ."
    count, adjustment = len(record.groups), names.adjustment(record)
    claim = f"the {'' if count == 2 else f'{count} '}groups differ"
    if record.measurement.name or adjustment:
        claim += f" in {names.name_of(record.measurement)}"
    if not record.rejects(test):
        claim = f"there is no clear evidence that {claim}"
    if adjustment:
        claim = f"after adjustment for {adjustment}, {claim}"
    return f"{claim[0].upper()}{claim[1:]} ({numbers.p_equals(test.pvalue)})."


def _sizes(record: Record) -> list[str]:
    ratios = trends(record)
    if len(ratios) == 1:
        return _one_trend(record, ratios[0])
    if ratios:
        return _many_trends(record, ratios)
    if record.shared_model is not None and sum(slope.group == 1 for slope in record.slopes) > 1:
        together = names.listed(slope.column for slope in record.slopes if slope.group == 1)
        return [f"In this model {together} act together, so no one number gives the trend: the risk curve shows it."]
    if len(record.groups) > _MOST_NAMED + 1:
        return ["The table gives each group's estimates."]
    return [_by_the_model(record, group) for group in range(1, len(record.groups))]


def _one_trend(record: Record, ratio: OddsRatio) -> list[str]:
    reference, other = names.group_labels(record.groups)
    kind = "adjusted odds ratio" if names.adjustment(record) else "odds ratio"
    size = numbers.in_words(ratio.value, record.confidence_level, ratio.per, ratio.coefficient.pvalue, centre=1)
    if ratio.value.excludes(1):
        direction = "higher" if ratio.value.estimate > 1 else "lower"
        said = f"values tend to be {direction} in {other} than in {reference}: the {kind} is {size}"
    else:
        said = f"the {kind} for {other} against {reference} is {size}"
        said += ", which shows no clear trend" if ratio.value.has_limits else ""
    found = [_within_window(record, said)]
    if ratio.unadjusted is not None:
        found.append(f"Unadjusted, it is {numbers.with_limits(ratio.unadjusted, centre=1)}.")
    return found


def _many_trends(record: Record, ratios: list[OddsRatio]) -> list[str]:
    reference, *others = names.group_labels(record.groups)
    sides: dict[str, list[str]] = {"higher": [], "lower": []}
    for label, ratio in zip(others, ratios, strict=True):
        if ratio.value.excludes(1):
            sides["higher" if ratio.value.estimate > 1 else "lower"].append(label)
    clear = ", and ".join(f"{side} in {names.listed(labels)}" for side, labels in sides.items() if labels)
    found = []
    if record.interval is not None:
        said = f"values tend to be {clear}{',' * all(sides.values())} than in {reference}"
        unclear = f"no group has a clear trend to higher or lower values than {reference}"
        found.append(_within_window(record, said if clear else unclear))
        if _may_be_chance(record, ratios):
            found[-1] = f"{found[-1][:-1]}, taking each group on its own."
    if len({ratio.per for ratio in ratios}) > 1:
        return found
    kind = f"The {'adjusted ' * bool(names.adjustment(record))}odds ratios {ratios[0].per}"
    sizes = [
        f"{numbers.with_limits(ratio.value, centre=1)} for {label}" for label, ratio in zip(others, ratios, strict=True)
    ]
    if len(ratios) <= _MOST_NAMED:
        limits = f", with {numbers.level(record.confidence_level)} intervals," * (record.interval is not None)
        return [*found, f"{kind}{limits} are {names.listed(sizes)}."]
    order = sorted(range(len(ratios)), key=lambda j: ratios[j].value.estimate)
    return [*found, f"{kind} run from {sizes[order[0]]} to {sizes[order[-1]]}."]


def _may_be_chance(record: Record, ratios: list[OddsRatio]) -> bool:
    """Whether a group that stands out from the reference no longer does once the number of pairs is allowed for."""
    reference = record.groups[0].label
    sure = {pair.second for pair in record.pairs if pair.first == reference and pair.holm_pvalue <= record.significance}
    return any(each.value.excludes(1) and record.groups[each.coefficient.group].label not in sure for each in ratios)


def _within_window(record: Record, said: str) -> str:
    if not record.leaves_out:
        return f"{said[0].upper()}{said[1:]}."
    span = record.window.span
    is_bounded = record.has_one_range and (span.low > -math.inf or span.high < math.inf)
    extent = f" ({numbers.value_range(span.low, span.high, digits=6)})" if is_bounded else ""
    return f"Over the range that the data let us compare{extent}, {said}."


def _by_the_model(record: Record, group: int) -> str:
    """For a model that one odds ratio does not sum up."""
    labels, level = names.group_labels(record.groups), record.confidence_level
    own = [each for each in record.coefficients if each.group == group and each.role != "covariate"]
    slopes = [each for each in own if each.role == "slope"]
    model = record.model_of(own[0])
    lead = f"Under the {model.plugin.name} model for {labels[group]} against {labels[0]}"
    if len(slopes) > 1:
        return f"{lead}, {names.listed(slope.name for slope in slopes)} act together."
    if len(own) > 1 and not slopes:
        return f"{lead}, each stratum has its own estimate."
    shown: Coefficient = (slopes or own)[0]
    lead += ", where all covariates are 0" * bool(record.terms and not slopes)
    derived = next((each for each in record.derived if each.parameter == shown.name), None)
    if derived is None:
        return f"{lead}, {shown.name} is {numbers.in_words(shown.value, level, '', shown.pvalue)}."
    size = numbers.in_words(derived.value, level, "", shown.pvalue)
    if derived.kind == "w0" and (model.formula or "").startswith("theta·") and not record.terms:
        weight = names.formula(model, record.measurement).removeprefix("theta·")
        return (
            f"If {labels[group]} was sampled in proportion to {weight} from the population of {labels[0]}, "
            f"that population's mean of {weight} (w0) is {size}."
        )
    return f"{lead}, {derived_label(record, derived)} is {size}."


def _pairs(record: Record) -> str | None:
    tested = [pair for pair in record.pairs if not math.isnan(pair.holm_pvalue)]
    if len(record.groups) == 2 or not tested:
        return None
    short = dict(zip((group.label for group in record.groups), names.group_labels(record.groups), strict=True))
    differing = [pair for pair in tested if pair.holm_pvalue <= record.significance]
    lead = f"Allowing for the {names.counted(len(tested), 'comparison')} of pairs"
    if len(tested) < len(record.pairs):
        lead = f"Of the {len(record.pairs):,} pairs, {len(tested):,} can be tested. Allowing for that number"
    if not differing:
        return f"{lead}, no pair clearly differs."
    said = names.listed(f"{short[pair.second]} differs from {short[pair.first]}" for pair in differing)
    if len(differing) == len(record.pairs):
        said = "every pair differs"
    elif len(differing) > _MOST_NAMED:
        said = f"{len(differing):,} pairs differ"
    if trendless := [pair for pair in differing if pair.lacks_trend]:
        said += f" in distribution, but with no clear trend for {names.pairs(record, trendless)}"
    return f"{lead}, {said}."


def _medians(record: Record) -> str | None:
    """They are not adjusted, so beside an adjusted answer they stay in the table."""
    if len(record.groups) > _MOST_NAMED or names.adjustment(record):
        return None
    medians = [numbers.value_range(group.median.low, group.median.high) for group in record.groups]
    labels, first = names.group_labels(record.groups), record.groups[0].median
    if len(set(medians)) == 1 and first.low == -math.inf and first.high < math.inf:
        shares = zip((numbers.share(group.above_median) for group in record.groups), labels, strict=True)
        return (
            f"The median is {medians[0]} in each group, and the share with higher values is "
            f"{names.listed(f'{share} in {label}' for share, label in shares)}."
        )
    if len(set(medians)) == 1 and first.low != first.high:
        return f"The median is {medians[0]} in each group." if medians[0] != "any value" else None
    each = zip(medians, labels, strict=True)
    return f"The median is {names.listed(f'{median} in {label}' for median, label in each)}."


def _caution(record: Record) -> str | None:
    run = record.resampling
    if run is None or run.n_failed < _MANY_FAILURES * run.n_resamples:
        return None
    share = numbers.share(run.n_failed / run.n_resamples)
    return f"Take these results as rough: the model could not be fitted to {share} of the resamples."
