"""What the groups, the measurement and the plugins are called in running text."""

import re
from collections.abc import Iterable, Sequence

from welcore._data.sample import Measurement
from welcore._reporting.labels import printable, short_labels, shorten
from welcore._reporting.record import Group, ModelUsed, Pair, Plugin, Record

LONGEST_LABEL = 60
_LONGEST_NAME = 30
_LONGEST_LIST = 8
_MOST_PAIRS = 3
_X = re.compile(r"(?<![A-Za-z0-9_])x(?![A-Za-z0-9_])")


def group_labels(groups: Sequence[Group]) -> list[str]:
    return short_labels([group.label for group in groups], LONGEST_LABEL)


def listed(items: Iterable[str], *, whole: bool = False) -> str:
    """As in "a, b and c". A long list ends in a count, unless it is wanted `whole`."""
    *most, last = list(items) or [""]
    if len(most) >= _LONGEST_LIST and not whole:
        most, last = most[: _LONGEST_LIST - 2], f"{len(most) - _LONGEST_LIST + 3} more"
    return f"{', '.join(most)} and {last}" if most else last


def counted(count: float, noun: str, plural: str | None = None) -> str:
    return f"{count:,g} {noun}" if count == 1 else f"{count:,.10g} {plural or noun + 's'}"


def name_of(measurement: Measurement) -> str:
    return shorten(printable(measurement.name or "x"), _LONGEST_NAME)


def unit_of(measurement: Measurement) -> str | None:
    return shorten(printable(measurement.unit), _LONGEST_NAME) if measurement.unit else None


def name_with_unit(measurement: Measurement) -> str:
    name, unit = name_of(measurement), unit_of(measurement)
    return name if unit is None or unit in name.replace("(", " ").replace(")", " ").split() else f"{name} ({unit})"


def in_place_of_x(text: str, measurement: Measurement) -> str:
    """A model's formula or label, with the measurement's own name."""
    return _X.sub(lambda _: name_of(measurement), text)


def formula(model: ModelUsed, measurement: Measurement) -> str:
    return in_place_of_x(model.formula or f"φ(x; {', '.join(model.parameters)})", measurement)


def with_origin(plugin: Plugin) -> str:
    """welcore's own version is stated once, elsewhere."""
    if plugin.distribution in (None, "welcore"):
        return plugin.name
    return f"{plugin.name} ({' '.join(filter(None, (plugin.distribution, plugin.version)))})"


def model_name(model: ModelUsed, wording: str = "{}") -> str:
    """A built-in model's formula shows its options already."""
    options = (f"{name}={shorten(printable(value), LONGEST_LABEL)}" for name, value in model.options.items())
    shown = "" if model.plugin.is_built_in or not model.options else f" with {listed(options, whole=True)}"
    return wording.format(with_origin(model.plugin)) + shown


def by_group(labels: Sequence[str], facts: Sequence[str]) -> str:
    """Each fact once, with the groups of which it is true."""
    holders: dict[str, list[str]] = {}
    for label, fact in zip(labels, facts, strict=True):
        holders.setdefault(fact, []).append(label)
    if len(holders) == 1:
        return facts[0]
    return "; ".join(f"{fact} for {listed(holding)}" for fact, holding in holders.items())


def pairs(record: Record, some: Sequence[Pair]) -> str:
    if len(some) > _MOST_PAIRS:
        return f"{len(some):,} pairs"
    short = dict(zip((group.label for group in record.groups), group_labels(record.groups), strict=True))
    return listed(f"{short[pair.second]} against {short[pair.first]}" for pair in some)


def adjustment(record: Record) -> str:
    """What the comparison holds fixed, or "" for nothing."""
    strata = [f"stratum ({len(record.strata):,} strata)"] if record.strata else []
    return listed([*strata, *(shorten(term, LONGEST_LABEL) for term in record.terms)])


def population(record: Record) -> str:
    """Whom a group's curve or median describes, or "" where that is simply the group."""
    facts = []
    if record.design is not None and record.design.weighted:
        facts.append("weighted to the population")
    if record.strata:
        facts.append("all strata together")
    if record.terms:
        facts.append("not adjusted for covariates")
    return ", ".join(facts)


def heading(record: Record) -> str:
    reference, *others = group_labels(record.groups)
    compared = listed(others) if len(others) <= 3 else f"{len(others)} groups"
    about = f"{name_with_unit(record.measurement)}: " if record.measurement.name else ""
    return f"{about}{compared} compared with {reference}"
