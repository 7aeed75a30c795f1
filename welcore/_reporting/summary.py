"""What a summary says. It is built from the record of `to_dict` alone, for text and HTML alike."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs

from welcore._reporting import numbers, sentences
from welcore._reporting.labels import printable
from welcore._reporting.sentences import Record

_KINDS = {
    "exact": "exact",
    "right_censored": "right-censored",
    "left_censored": "left-censored",
    "interval_censored": "interval-censored",
    "uninformative": "unknown",
}


@attrs.frozen
class Table:
    """The first cell of each row names it, and the others are numbers."""

    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]

    @classmethod
    def of(cls, header: Sequence[str], rows: Sequence[Sequence[str]]) -> "Table":
        """Without the columns that are empty throughout."""
        kept = [j for j in range(len(header)) if j == 0 or any(row[j] for row in rows)]
        return cls(tuple(header[j] for j in kept), tuple(tuple(printable(row[j]) for j in kept) for row in rows))


@attrs.frozen
class Summary:
    """`setting` and `findings` map a heading to its sentence. All text is printable."""

    title: str
    subjects: Table
    setting: Mapping[str, str]
    estimates: Table
    findings: Mapping[str, str]
    notes: tuple[str, ...]


def summarise(record: Record, more_notes: Sequence[str] = ()) -> Summary:
    setting = {"Model": sentences.model(record), "Providers": sentences.providers(record)}
    findings = {
        "Likelihood ratio": _likelihood_ratio(record),
        "Group difference": sentences.difference(record),
        "Goodness of fit": sentences.goodness_of_fit(record),
        "Bootstrap": sentences.bootstrap(record),
        "Window": sentences.window(record),
        "Placement": sentences.placement(record),
    }
    intervals = filter(None, (record["interval"], record["likelihood_ratio_interval"]))
    notes = (*record["notes"], *(note for interval in intervals for note in interval["notes"]), *more_notes)
    return Summary(
        f"Density-ratio model, by weighted empirical likelihood (welcore {record['welcore_version']})",
        _subjects(record),
        _said(setting),
        _estimates(record),
        _said(findings),
        tuple(dict.fromkeys(map(printable, notes))),
    )


def _said(lines: Mapping[str, str | None]) -> dict[str, str]:
    return {heading: printable(sentence) for heading, sentence in lines.items() if sentence}


def _subjects(record: Record) -> Table:
    samples = record["samples"]
    kinds = [kind for kind in _KINDS if any(sample["subjects"][kind] for sample in samples)]
    reference, *others = sentences.groups(record)
    rows = [
        (label, f"{sample['n']:,}", *(f"{sample['subjects'][kind]:,}" for kind in kinds))
        for label, sample in zip((f"{reference} (reference)", *others), samples, strict=True)
    ]
    return Table.of(("group", "n", *(_KINDS[kind] for kind in kinds)), rows)


def _estimates(record: Record) -> Table:
    interval, count = record["interval"], len(record["theta"])
    used = (record["interval"] or record)["standard_error"]  # the errors that the interval beside them is built on
    errors = ["" if error is None else numbers.number(error) for error in used]
    pvalues = ["" if p is None else numbers.pvalue(p) for p in record["pvalue"] or [None] * count]
    rows = [
        (name, estimate, errors[j] if j < count else "", limits, pvalues[j] if j < count else "")
        for j, (name, estimate, limits) in enumerate(_quantities(record, interval))
    ]
    method = f" ({interval['method']})" if interval else ""
    heading = f"{numbers.level(record['confidence_level'])} interval{method}"
    return Table.of(("", "estimate", "std. error", heading, "p-value"), rows)


def _quantities(record: Record, interval: Record | None) -> Iterator[tuple[str, str, str]]:
    """The name, the estimate and the limits of each parameter, and then of each derived quantity."""
    for j, (name, value) in enumerate(zip(record["parameters"], record["theta"], strict=True)):
        yield name, *_with_limits(value, interval and (interval["low"][j], interval["high"][j]))
    labels = record["model"].get("labels") or {}
    for name, value in record["derived"].items():
        own = interval and interval["derived"][name]
        # What matters of a ratio is its distance from 1.
        distance = None if value is None else abs(value - 1)
        yield labels.get(name, name), *_with_limits(value, own and (own["low"], own["high"]), distance)


def _with_limits(value: float | None, limits: Any, distance: float | None = None) -> tuple[str, str]:
    if value is None or (value == 0 and limits == (0, 0) and distance):
        return "out of range", ""  # as exp(β) is when x is in a very large unit
    width = numbers.width_of(*limits) if limits else None
    finest = min(filter(None, (width, distance and 10 * distance)), default=None)
    return numbers.number(value, finest), numbers.limits(*limits) if limits else ""


def _likelihood_ratio(record: Record) -> str | None:
    interval = record["likelihood_ratio_interval"]
    if interval is None:
        return None
    ranges = "; ".join(f"{name} {limits or estimate}" for name, estimate, limits in _quantities(record, interval))
    scales = ", ".join("unknown" if each is None else numbers.number(each, digits=3) for each in interval["scale"])
    return f"{numbers.level(interval['confidence_level'])} interval: {ranges} (c₀ = {scales})"
