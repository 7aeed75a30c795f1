"""The tables of a summary."""

import math
from collections.abc import Sequence

import attrs

from welcore._reporting import names, numbers
from welcore._reporting.labels import shorten
from welcore._reporting.layout import Facts, Table
from welcore._reporting.odds import OddsRatio, derived_label, odds_ratios, trends
from welcore._reporting.record import Coefficient, Derived, Group, Pair, Quantity, Record

_KINDS = ("exact", "right-censored", "left-censored", "interval-censored", "unknown")
_MOST_INTERCEPTS = 3
_MOST_PAIRS = 10


def group_table(
    groups: Sequence[Group], population: str = "", *, limits: str | None = None, has_reference: bool = True
) -> Table:
    labels = names.group_labels(groups)
    labels[0] += " (reference)" * has_reference
    tallies = [attrs.astuple(group.subjects) for group in groups]
    occurs = [any(column) for column in zip(*tallies, strict=True)]
    rows = [
        (
            label,
            f"{group.n:,}",
            *(f"{count:,}" if shown else "" for count, shown in zip(tally, occurs, strict=True)),
            numbers.value_range(group.median.low, group.median.high),
        )
        for label, group, tally in zip(labels, groups, tallies, strict=True)
    ]
    footnote = f"Medians describe each group as a whole: {population}." if population else ""
    return Table.of(("group", "n", *_KINDS, "median"), rows, " ".join(filter(None, (limits, footnote))))


def _interval_heading(record: Record) -> str:
    return f"{numbers.level(record.confidence_level)} interval"


def _pvalue(p: float) -> str:
    return "" if math.isnan(p) else numbers.pvalue(p)


def has_odds_ratio_table(record: Record) -> bool:
    """With two groups and no adjustment, the table of parameters has room for them."""
    return (len(record.groups) > 2 or bool(names.adjustment(record))) and bool(odds_ratios(record))


def odds_ratio_table(record: Record) -> Table | None:
    if not has_odds_ratio_table(record):
        return None
    ratios, labels = odds_ratios(record), names.group_labels(record.groups)
    row_names, title = odds_ratio_rows(record, ratios)
    rows = [
        (
            name,
            *numbers.cells(ratio.value, centre=1),
            _pvalue(ratio.coefficient.pvalue),
            "" if ratio.unadjusted is None else numbers.with_limits(ratio.unadjusted, centre=1),
        )
        for name, ratio in zip(row_names, ratios, strict=True)
    ]
    lead = f"Odds of {labels[1] if len(labels) == 2 else 'each group'} against {labels[0]}{title}"
    header = ("", "odds ratio", _interval_heading(record), "p-value", "unadjusted")
    return Table.of(header, rows, " ".join([f"{lead}.", *about_covariates(record)]), hint=_baseline_hint(record))


def _baseline_hint(record: Record) -> str:
    if not record.other_baselines:
        return ""
    name, level = next(iter(record.other_baselines.items()))
    term = f"C({name if name.isidentifier() else f'`{name}`'}, ref={level!r})"
    return f"To choose that level, join the covariates with + and write, for example, {term}."


def about_covariates(record: Record) -> list[str]:
    """How to read their odds ratios."""
    if not record.terms:
        return []
    curved, said = record.curved_terms, ["Each is adjusted for the other terms."]
    if any(each.role == "covariate" and not each.is_level and each.term not in curved for each in record.coefficients):
        said.append("A numeric covariate's is per unit.")
    if record.baselines:
        levels = (shorten(f"{name}={level}", names.LONGEST_LABEL) for name, level in record.baselines.items())
        said.append(f"Levels are compared with {names.listed(levels, whole=True)}.")
    if any(":" in term for term in record.terms):
        said.append("A term that is also in an interaction is for the other at 0, or at its first level.")
    if curved:
        said.append(f"No one odds ratio describes {names.listed(curved)}: see the joint test.")
    return said


def odds_ratio_rows(record: Record, ratios: Sequence[OddsRatio]) -> tuple[list[str], str]:
    """A name for each row, and the words that all rows share and so leave out."""
    labels = names.group_labels(record.groups)
    if len(labels) == 2:
        return [ratio.label for ratio in ratios], ""
    if len({ratio.label for ratio in ratios}) == 1:
        return [labels[ratio.coefficient.group] for ratio in ratios], f", {ratios[0].per or ratios[0].label}"
    return [f"{labels[ratio.coefficient.group]}: {ratio.label}" for ratio in ratios], ""


def parameter_table(record: Record) -> Table:
    """A covariate's coefficient is only the log of its odds ratio, and many intercepts would swamp the rest."""
    intercepts = [each for each in record.coefficients if each.role == "intercept"]
    spare = [each for each in intercepts if len(record.model_of(each).parameters) > 1]
    hidden = {each.name for each in spare} if len(spare) > _MOST_INTERCEPTS else set()
    shown = [each for each in record.coefficients if each.role != "covariate" and each.name not in hidden]
    rows = [_parameter_row(each) for each in shown]
    rows += [_derived_row(record, each) for each in record.derived if _shows_derived(record, each, shown)]
    if not has_odds_ratio_table(record):
        rescaled = [ratio for ratio in trends(record) if ratio.step != 1]
        rows += [(f"odds ratio {ratio.per}", *_spaced(ratio.value), "") for ratio in rescaled]
    absent = [f"the {len(hidden):,} intercepts"] * bool(hidden) + ["the covariates' coefficients"] * bool(record.terms)
    hint = f"The JSON and to_frame() also have {names.listed(absent)}." if absent else ""
    folded = "The model's coefficients" * _only_repeats_odds_ratios(record)
    if folded:
        hint = "The JSON and to_frame() have the model's coefficients."
    return Table.of(("", "estimate", "std. error", _interval_heading(record), "p-value"), rows, "", folded, hint)


def _only_repeats_odds_ratios(record: Record) -> bool:
    return len(trends(record)) > _MOST_INTERCEPTS


def _shows_derived(record: Record, derived: Derived, shown: Sequence[Coefficient]) -> bool:
    in_other_table = has_odds_ratio_table(record) and derived.kind.startswith("odds_ratio")
    return not in_other_table and any(each.name == derived.parameter for each in shown)


def _parameter_row(coefficient: Coefficient) -> tuple[str, ...]:
    estimate, limits = numbers.cells(coefficient.value)
    error = "" if math.isnan(coefficient.standard_error) else numbers.number(coefficient.standard_error)
    return shorten(coefficient.name, names.LONGEST_LABEL), estimate, error, limits, _pvalue(coefficient.pvalue)


def _derived_row(record: Record, derived: Derived) -> tuple[str, ...]:
    owner, label = derived.name.removeprefix(derived.kind), derived_label(record, derived)
    for ratio in trends(record):
        if ratio.coefficient.name == derived.parameter and ratio.step == 1:
            label = f"odds ratio {ratio.per}"
    return f"{label} {owner}".rstrip(), *_spaced(derived.value), ""


def _spaced(ratio: Quantity) -> tuple[str, str, str]:
    estimate, limits = numbers.cells(ratio, centre=1)
    return estimate, "", limits


def pair_tables(record: Record) -> list[Table | Facts]:
    """Past a screenful of pairs, each group is listed with those from which it differs."""
    if len(record.groups) == 2 or not record.pairs:
        return []
    short = dict(zip((group.label for group in record.groups), names.group_labels(record.groups), strict=True))
    ratio = trends(record)[0] if record.shared_model and trends(record) else None
    compared = [pair for pair in record.pairs if pair.differences or pair.test]
    rows = [row for pair in compared for row in _pair_rows(pair, short, ratio)]
    header = (
        "pair",
        "odds ratio" if ratio else "difference",
        _interval_heading(record),
        "p, any difference",
        "Holm's p",
    )
    size = f"Odds ratios are {ratio.per}. " if ratio else "Differences are between slopes. "
    footnote = (
        f"{size if any(pair.differences for pair in record.pairs) else ''}"
        "Holm's p-value allows for the number of pairs."
    )
    if record.interval is not None and record.interval.method == "likelihood-ratio":
        footnote += " These are Wald intervals, so they differ a little from the profile likelihood's above."
    if len(record.pairs) <= _MOST_PAIRS:
        return [Table.of(header, rows, footnote)]
    every = Table.of(
        header, rows, footnote, f"All {len(record.pairs):,} pairs", "The JSON and pairwise() have each pair."
    )
    return [_differing(record, short), every]


def _pair_rows(pair: Pair, short: dict[str, str], ratio: OddsRatio | None) -> list[tuple[str, ...]]:
    name = f"{short[pair.second]} against {short[pair.first]}"
    tests = ("no test", "") if pair.test is None else (_pvalue(pair.test.pvalue), _pvalue(pair.holm_pvalue))
    if len(pair.differences) != 1:
        slopes = [(f"  {slope}", *numbers.cells(value), "", "") for slope, value in pair.differences.items()]
        return [(name, "", "", *tests), *slopes]
    (difference,) = pair.differences.values()
    return [(name, *(numbers.cells(ratio.of(difference), centre=1) if ratio else numbers.cells(difference)), *tests)]


def _differing(record: Record, short: dict[str, str]) -> Facts:
    if all(math.isnan(pair.holm_pvalue) for pair in record.pairs):
        return Facts({})
    others: dict[str, list[str]] = {label: [] for label in short}
    for pair in record.pairs:
        if pair.holm_pvalue <= record.significance:
            others[pair.first].append(pair.second)
            others[pair.second].append(pair.first)
    lines = {"Pairs": f"by Holm's p-values at {numbers.level(record.significance)}"}
    for label, differing in others.items():
        alike = [short[other] for other in short if other != label and other not in differing]
        if not alike:
            lines[f"  {short[label]}"] = "differs from all others"
        elif len(alike) < len(differing):
            lines[f"  {short[label]}"] = f"differs from all but {', '.join(alike)}"
        elif differing:
            lines[f"  {short[label]}"] = f"differs from {', '.join(short[other] for other in differing)}"
    return Facts.of(lines)


def window_table(record: Record) -> Table | None:
    is_said = len(record.groups) == 2 or (len(record.groups) == 3 and record.has_one_range)
    if is_said or not record.leaves_out:
        return None
    rows = [
        (label, numbers.value_range(group.window.low, group.window.high, digits=6), numbers.share(group.left_out))
        for label, group in zip(names.group_labels(record.groups), record.groups, strict=True)
    ]
    return Table.of(("group", "window", "left out" + ", by weight" * record.window.tapered), rows)
