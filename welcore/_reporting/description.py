"""One distribution's quantiles and mean, as a table and as JSON. A value that censoring leaves open is a range."""

import math
from collections.abc import Sequence
from typing import Any

import attrs

from welcore._data.plain import plain
from welcore._reporting import numbers
from welcore._reporting.layout import Section, Summary, Table
from welcore._reporting.text import as_text


@attrs.frozen
class Located:
    """The data put a value from `least` to `most`. Its confidence limits are NaN where there are none."""

    least: float
    most: float
    low: float = math.nan
    high: float = math.nan

    @property
    def words(self) -> str:
        spread = numbers.width_of(self.low, self.high)
        if self.least == self.most and spread:
            return numbers.number(self.most, spread, zeros=False)
        words = numbers.value_range(self.least, self.most)
        return f"between {words.replace(' to ', ' and ')}" if " to " in words else words

    @property
    def limits(self) -> str:
        return "" if math.isnan(self.low) else numbers.value_range(self.low, self.high)

    def to_dict(self) -> dict[str, Any]:
        return {
            "estimate": self.most if self.least == self.most else None,
            "range": (self.least, self.most),
            "text": self.words,
            "interval": None if math.isnan(self.low) else (self.low, self.high),
        }


@attrs.frozen
class Description:
    """`upto` is inf for the whole mean. `notes` say why anything is missing."""

    confidence_level: float
    quantiles: dict[float, Located]
    upto: float
    mean: Located | None
    notes: tuple[str, ...]

    def table(self, more: Sequence[Sequence[str]] = ()) -> Table:
        named = {"median" if p == 0.5 else f"{numbers.level(p)} quantile": each for p, each in self.quantiles.items()}
        if self.mean is not None:
            named["mean" if self.upto == math.inf else f"mean up to {self.upto:.10g}"] = self.mean
        rows = [(name, each.words, each.limits) for name, each in named.items()]
        return Table.of(("", "estimate", f"{numbers.level(self.confidence_level)} interval"), [*rows, *more])

    def to_text(self, notes: Sequence[str] = ()) -> str:
        return as_text(Summary("", (), (Section.of("", [self.table()]),), map(as_sentence, (*notes, *self.notes))))

    def to_dict(self) -> dict[str, Any]:
        content = {
            "quantiles": [{"p": p, **each.to_dict()} for p, each in self.quantiles.items()],
            "mean": None if self.mean is None else {"upto": self.upto, **self.mean.to_dict()},
        }
        return dict(plain(content))


def as_sentence(note: str) -> str:
    """A warning's words. A first word that may be a name keeps its case."""
    return (note[0].upper() + note[1:] if note.startswith(("the ", "a ")) else note).rstrip(".") + "."
