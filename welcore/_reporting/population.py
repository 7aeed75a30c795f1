"""The summary and the JSON of a population that is estimated from biased samples."""

import math

import attrs

from welcore._data.distribution import Distribution
from welcore._data.plain import Json, plain
from welcore._data.sample import Measurement
from welcore._inference.window import Window
from welcore._reporting import names, numbers
from welcore._reporting.as_json import fields, preamble
from welcore._reporting.description import Description, as_sentence
from welcore._reporting.labels import short_labels
from welcore._reporting.layout import Facts, Section, Summary, Table
from welcore._reporting.record import Quantity, Resampling, Versions


@attrs.frozen
class BiasedSample:
    """`bias` is w as a formula, and `w0` its mean in the population."""

    label: str
    n: int
    scheme: str
    provider: str
    bias: str
    w0: Quantity


@attrs.frozen(eq=False)
class PopulationRecord:
    versions: Versions
    measurement: Measurement
    samples: tuple[BiasedSample, ...]
    distribution: Distribution
    description: Description
    window: Window
    resampling: Resampling | None
    notes: tuple[str, ...]

    def summarise(self) -> Summary:
        bootstrap = None
        if drawn := self.resampling:
            bootstrap = f"{drawn.n_resamples:,} resamples, seed {drawn.seed}, {drawn.n_failed or 'none'} failed"
        sections = (
            Section.of("The population", [self.description.table()]),
            Section.of("The samples", [self._sample_table(), Facts.of({"Bootstrap": bootstrap})]),
        )
        notes = map(as_sentence, (*self.notes, *self.description.notes))
        return Summary("The population behind biased samples", [self._answer()], sections, notes)

    def to_dict(self) -> dict[str, Json]:
        content = {
            **preamble(self.versions),
            "answer": [self._answer()],
            "measurement": fields(self.measurement),
            "groups": [sample.label for sample in self.samples],
            "samples": [_as_json(sample) for sample in self.samples],
            "w0": {sample.label: sample.w0.estimate for sample in self.samples},
            "distribution": self.distribution.to_dict(),
            "confidence_level": self.description.confidence_level,
            **self.description.to_dict(),
            "window": self.window.to_dict(),
            "bootstrap": fields(self.resampling),
            "notes": (*self.notes, *self.description.notes),
        }
        return dict(plain(content))

    def _answer(self) -> str:
        (low, high), mean, description = self.window, self.description.mean, self.description
        whom = "the population"
        if math.isfinite(low) or math.isfinite(high):
            whom = f"the part of the population with values {'from ' * math.isfinite(high - low)}"
            whom += numbers.value_range(low, high).replace(" or below", " or less")
        if mean is None or description.upto < math.inf:
            return f"Corrected for the biased sampling, this describes {whom}."
        limits = f" ({numbers.level(description.confidence_level)} interval {mean.limits})" if mean.limits else ""
        name = names.name_of(self.measurement)
        return f"Corrected for the biased sampling, the mean of {name} in {whom} is {mean.words}{limits}."

    def _sample_table(self) -> Table:
        labels = short_labels([sample.label for sample in self.samples], names.LONGEST_LABEL)
        rows = [
            (label, f"{each.n:,}", each.bias, *numbers.cells(each.w0), numbers.share(left_out) if left_out else "")
            for label, each, left_out in zip(labels, self.samples, self.window.left_out, strict=True)
        ]
        interval = f"{numbers.level(self.description.confidence_level)} interval"
        footnote = "A subject's chance of being drawn is proportional to w. w0 is the population's mean of w."
        return Table.of(("sample", "n", "w", "w0", interval, "left out"), rows, footnote)


def _as_json(sample: BiasedSample) -> dict[str, Json]:
    content = attrs.asdict(sample)
    return {"group": content.pop("label"), **content}
