"""How a result shows itself: as text, as tables in a notebook, and as plots."""

from typing import TYPE_CHECKING, Any

from welcore._inference.analysis import Analysis
from welcore._reporting.labels import printable, short_labels
from welcore._reporting.numbers import number
from welcore._reporting.summary import summarise
from welcore._reporting.text import as_text
from welcore._results.record import record

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Presentation:
    """The part of `Result` that is for people to read."""

    _analysis: Analysis

    def to_dict(self, confidence_level: float = 0.95) -> dict[str, Any]:
        """Everything in the summary, as strict JSON: None stands for what is infinite or unknown."""
        return record(self._analysis, confidence_level)

    def summary(self, confidence_level: float = 0.95) -> str:
        """One screen of text. The tests' verdicts are at the level 1 − `confidence_level`."""
        return as_text(summarise(self.to_dict(confidence_level)))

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
        return show(plot_of(self._analysis, kind, confidence_level, options), ax)

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        estimate, resamples = self._analysis.estimate, self._analysis.resamples
        reference, *others = short_labels(list(estimate.study.labels), 30)
        values = zip(estimate.parameters.names, estimate.theta.tolist(), strict=True)
        facts = [f"{name}={number(value)}" for name, value in values]
        if resamples is not None:
            facts.append(f"{len(resamples.theta)} resamples")
        model = f"{estimate.parameters.models[0].name}, {', '.join(others)} against {reference}"
        return printable(f"<{type(self).__name__}: {model}, {', '.join(facts)}>")

    def _repr_html_(self) -> str:
        from welcore._reporting.html import render

        return render("notebook.html", summary=summarise(self.to_dict()))
