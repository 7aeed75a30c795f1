"""The ROC curve: how well the measurement alone tells two groups apart."""

import attrs
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from welcore._data.frozen import Floats
from welcore._reporting import names, numbers
from welcore._reporting.findings import cutoff_in_words
from welcore._reporting.plots.canvas import COLOURS, GREY, remark
from welcore._reporting.plots.lettering import plot_labels, plot_text
from welcore._reporting.record import Quantity, Record, Roc


@attrs.frozen(eq=False)
class RocPlot:
    """The curve runs from (0, 0) to (1, 1), and is straight across values that the data cannot order."""

    record: Record
    group: int
    roc: Roc
    false_positive: Floats
    true_positive: Floats

    legend_corner = "lower right"

    @property
    def caption(self) -> str:
        labels = names.group_labels(self.record.groups)
        reference, other = labels[0], labels[self.group]
        return (
            f"The shares of {other} and of {reference} with {names.name_of(self.record.measurement)} above each "
            "cut-off, under the model. A curve on the diagonal does not tell the groups apart, and one below it says "
            f"that {other} has the lower values. A long straight part spans values that the data cannot order."
        )

    def draw(self, ax: Axes) -> list[Artist]:
        reference, other = plot_labels([self.record.groups[which].label for which in (0, self.group)])
        ax.plot([0, 1], [0, 1], color=GREY, linewidth=1, linestyle="--")
        area = f"area {numbers.with_limits(self.roc.area)}"
        entries: list[Artist] = [
            *ax.plot(self.false_positive, self.true_positive, color=COLOURS[0], linewidth=2, label=area, gid="roc"),
            *self._draw_cutoff(ax),
        ]
        ax.set(xlim=(-0.01, 1.01), ylim=(-0.01, 1.01), title="ROC curve", aspect="equal")
        ax.set(xlabel=f"share of {reference} above the cut-off", ylabel=f"share of {other} above it")
        return entries + [remark(plot_text(words, 36)) for words in [names.population(self.record)] if words]

    def _draw_cutoff(self, ax: Axes) -> list[Artist]:
        """With a cross for the limits of its sensitivity and its specificity."""
        false, true = _complement(self.roc.specificity), self.roc.sensitivity
        if not self.roc.high_is_positive:
            false, true = _complement(false), _complement(true)
        if np.isnan(true.estimate):
            return []
        ax.plot([false.low, false.high], [true.estimate] * 2, color=COLOURS[1], linewidth=1)
        ax.plot([false.estimate] * 2, [true.low, true.high], color=COLOURS[1], linewidth=1)
        label = f"best cut-off {cutoff_in_words(self.roc.cutoff)}"
        return [*ax.plot(false.estimate, true.estimate, "o", color=COLOURS[1], label=label, gid="cutoff")]


def _complement(share: Quantity) -> Quantity:
    return Quantity(1 - share.estimate, 1 - share.high, 1 - share.low)
