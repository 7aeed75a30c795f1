"""How a result shows itself: as text, as tables in a notebook, and as plots."""

from typing import TYPE_CHECKING, cast

from welcore._reporting.labels import printable, short_labels
from welcore._reporting.numbers import number
from welcore._reporting.summary import summarise
from welcore._reporting.text import as_text

if TYPE_CHECKING:
    from welcore._results.base import Result


class Presentation:
    """The part of `Result` that is for people to read."""

    def summary(self, confidence_level: float = 0.95) -> str:
        """One screen of text. The tests' verdicts are at the level 1 − `confidence_level`."""
        return as_text(summarise(self._result.to_dict(confidence_level)))

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        estimate, resamples = self._result._estimate, self._result._resamples
        reference, other = short_labels([group.label for group in estimate.groups], 30)
        values = zip(self._result.parameters, estimate.theta.tolist(), strict=True)
        facts = [f"{name}={number(value)}" for name, value in values]
        if resamples is not None:
            facts.append(f"{len(resamples.theta)} resamples")
        model = f"{estimate.model.name}, {other} against {reference}"
        return printable(f"<{type(self).__name__}: {model}, {', '.join(facts)}>")

    def _repr_html_(self) -> str:
        from welcore._reporting.html import as_tables

        return as_tables(summarise(self._result.to_dict()))

    @property
    def _result(self) -> "Result":
        return cast("Result", self)
