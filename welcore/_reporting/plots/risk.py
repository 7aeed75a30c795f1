"""The risk curve (1.10)."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from welcore._data.frozen import Floats
from welcore._reporting import names, numbers
from welcore._reporting.plots.canvas import BAND_OPACITY, COLOURS, GREY, line_style, remark, shortened
from welcore._reporting.plots.lettering import plot_labels, plot_text
from welcore._reporting.plots.scale import Scale
from welcore._reporting.record import Record

_MOST_WITH_LIMITS = 3
_LONGEST_SETTING = 110


@attrs.frozen(eq=False)
class RiskPlot:
    """`risk` has a column for each group in `shown`, as have `limits`, which are None without standard errors.

    `prevalence` has each group's share, and `setting` the values at which the covariates are held.
    """

    record: Record
    shown: Sequence[int]
    scale: Scale
    x: Floats
    risk: Floats
    limits: tuple[Floats, Floats] | None
    prevalence: Sequence[float]
    is_samples_share: bool
    setting: Mapping[str, float | str]

    legend_corner = "best"

    @property
    def caption(self) -> str:
        labels = names.group_labels(self.record.groups)
        whose, shares = "each group", "the groups' shares of the population"
        if len(self.shown) == 1:
            whose, shares = labels[self.shown[0]], f"a prevalence of {self.prevalence[self.shown[0]]:.3g}"
        elif not self.is_samples_share:
            each = zip(labels, self.prevalence, strict=True)
            shares += f" ({', '.join(f'{label} {share:.3g}' for label, share in each)})"
        shares += " within that stratum" * bool(self.record.strata)
        source = ", taken from the samples, which need not mirror the population" if self.is_samples_share else ""
        held = f", for a subject with {self._held}" if self.setting else ""
        return (
            f"The chance of belonging to {whose} at each value of {names.name_of(self.record.measurement)}{held}, "
            f"over the range that was fitted. It takes as known {shares}{source}."
        )

    @property
    def _held(self) -> str:
        return ", ".join(
            f"{name} = {value if isinstance(value, str) else numbers.number(value, zeros=False)}"
            for name, value in self.setting.items()
        )

    def draw(self, ax: Axes) -> list[Artist]:
        labels, alone = plot_labels([group.label for group in self.record.groups]), len(self.shown) == 1
        lines: list[Artist] = []
        for which, risk in zip(self.shown, self.risk.T, strict=True):
            label = "risk under the model" if alone else labels[which]
            lines += ax.plot(self.x, risk, linewidth=2, label=label, gid="risk", **line_style(which))
        entries = [*shortened(lines), *self._draw_limits(ax)]
        source = "the samples' own share" if self.is_samples_share else "as given"
        highest = float(np.max(self.risk if self.limits is None else self.limits[1]))
        if alone:
            share = self.prevalence[self.shown[0]]
            entries.append(ax.axhline(share, color=GREY, lw=1, ls="--", label=f"prevalence {share:.3g}, {source}"))
            highest = max(highest, share)
        else:
            entries.append(remark("shares as in the samples" if self.is_samples_share else "shares as given"))
        if self.setting:
            held = self._held if len(self._held) <= _LONGEST_SETTING else f"{self._held[:_LONGEST_SETTING]}…"
            entries.append(remark(plot_text(f"at {held}", 42)))
        self.scale.apply(ax, self.record.measurement)
        ylabel = f"chance of {labels[self.shown[0]]}" if alone else "chance of each group"
        ax.set(ylim=(0, min(1.1 * highest, 1)), title="Risk", ylabel=ylabel)
        return entries

    def _draw_limits(self, ax: Axes) -> list[Artist]:
        if self.limits is None:
            return [remark("no limits: they need the bootstrap")]
        if len(self.shown) > _MOST_WITH_LIMITS:
            return [remark("limits are not drawn for so many groups")]
        for which, low, high in zip(self.shown, self.limits[0].T, self.limits[1].T, strict=True):
            ax.fill_between(self.x, low, high, linewidth=0, gid="limits", facecolor=COLOURS[which], alpha=BAND_OPACITY)
        colour = COLOURS[self.shown[0]] if len(self.shown) == 1 else GREY
        label = f"{numbers.level(self.record.confidence_level)} pointwise limits"
        return [Patch(facecolor=colour, alpha=BAND_OPACITY, label=label)]
