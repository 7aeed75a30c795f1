"""How a result shows itself: as text, as tables in a notebook, and as plots."""

from typing import TYPE_CHECKING, cast

from welcore._reporting.labels import printable, short_labels
from welcore._reporting.numbers import number
from welcore._reporting.summary import summarise
from welcore._reporting.text import as_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from welcore._results.base import Result


class Presentation:
    """The part of `Result` that is for people to read."""

    def summary(self, confidence_level: float = 0.95) -> str:
        """One screen of text. The tests' verdicts are at the level 1 − `confidence_level`."""
        return as_text(summarise(self._result.to_dict(confidence_level)))

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        kind: str = "fit",
        confidence_level: float = 0.95,
        sample: int | str | None = None,
        prevalence: float | None = None,
        parameter: str | None = None,
    ) -> "Axes":
        """Draw on `ax`, or on a new pyplot figure, and return the axis. `kind` is one of:

        - "fit": each NPMLE beside the model's distribution, for both groups or for one `sample`;
        - "risk": (1.10) at `prevalence`, by default the samples' own share;
        - "profile": the likelihood ratio (4.1) for `parameter`, by default the last;
        - "test": the goodness-of-fit statistic among its resamples.
        """
        from welcore._reporting.plots.canvas import show
        from welcore._results.plotting import plot_of

        options = {"sample": sample, "prevalence": prevalence, "parameter": parameter}
        return show(plot_of(self._result, kind, confidence_level, options), ax)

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
        from welcore._reporting.html import render

        return render("notebook.html", summary=summarise(self._result.to_dict()))

    @property
    def _result(self) -> "Result":
        return cast("Result", self)
