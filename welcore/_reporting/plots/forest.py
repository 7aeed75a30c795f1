"""The forest plot: each odds ratio with its interval."""

import math
from collections.abc import Sequence

import attrs
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from welcore._reporting import names, numbers
from welcore._reporting.labels import shorten
from welcore._reporting.odds import OddsRatio
from welcore._reporting.plots.canvas import COLOURS, GREY, INK
from welcore._reporting.plots.lettering import fit_fonts, plot_text
from welcore._reporting.plots.scale import label_plainly
from welcore._reporting.record import Quantity, Record
from welcore._reporting.tables import about_covariates, odds_ratio_rows

_ROW_INCHES, _OTHER_INCHES = 0.28, 1.9
_LONGEST_ROW = 32
# One wild interval must not squeeze the others, so the axis ends here and an arrow marks what runs past it.
_FURTHEST = 1000.0
_APART = 0.16


@attrs.frozen(eq=False)
class ForestPlot:
    record: Record
    ratios: Sequence[OddsRatio]

    legend_corner = "best"

    @property
    def height(self) -> float:
        return _OTHER_INCHES + _ROW_INCHES * len(self.ratios)

    @property
    def caption(self) -> str:
        lead = f"Odds ratios against {names.group_labels(self.record.groups)[0]}."
        return " ".join([lead, "The dashed line at 1 is no association.", *about_covariates(self.record)])

    def draw(self, ax: Axes) -> list[Artist]:
        low, high = self._range()
        for row, ratio in enumerate(self.ratios):
            apart = 0.0 if ratio.unadjusted is None else _APART
            _draw_ratio(ax, row - apart, ratio.value, (low, high), COLOURS[0], "ratio")
            if ratio.unadjusted is not None:
                _draw_ratio(ax, row + apart, ratio.unadjusted, (low, high), GREY, "unadjusted")
        ax.axvline(1, color=INK, linewidth=0.8, linestyle="--")
        rows, shared = odds_ratio_rows(self.record, self.ratios)
        labels = [shorten(label, _LONGEST_ROW) for label in names.group_labels(self.record.groups)]
        title = f"{labels[1] if len(labels) == 2 else 'Each group'} against {labels[0]}"
        ax.set(xscale="log", xlim=(low, high), ylim=(len(rows) - 0.4, -0.6))
        ax.set(title=plot_text(title, 36), xlabel=plot_text(f"odds ratio{shared}", 44))
        label_plainly(ax.xaxis, low, high)
        ax.set_yticks(range(len(rows)), [plot_text(shorten(row, _LONGEST_ROW), 2 * _LONGEST_ROW) for row in rows])
        ax.tick_params(axis="y", length=0, labelsize="small")
        figures = ax.secondary_yaxis("right")
        figures.set_yticks(range(len(rows)), [numbers.with_limits(ratio.value, centre=1) for ratio in self.ratios])
        figures.tick_params(length=0, labelsize="small")
        figures.spines["right"].set_visible(False)
        fit_fonts(ax.get_yticklabels())
        return self._entries()

    def _entries(self) -> list[Artist]:
        label = "adjusted" if names.adjustment(self.record) else "odds ratio"
        if self.record.interval is not None:
            label += f", with {numbers.level(self.record.confidence_level)} interval"
        entries: list[Artist] = [Line2D([], [], color=COLOURS[0], marker="o", label=label)]
        if any(ratio.unadjusted is not None for ratio in self.ratios):
            entries.append(Line2D([], [], color=GREY, marker="o", label="unadjusted"))
        return entries

    def _range(self) -> tuple[float, float]:
        quantities = [each for ratio in self.ratios for each in (ratio.value, ratio.unadjusted) if each is not None]
        values = [value for each in quantities for value in attrs.astuple(each) if not math.isnan(value)]
        low, high = max(min(1, *values), 1 / _FURTHEST), min(max(1, *values), _FURTHEST)
        margin = (high / low) ** 0.06 if high > low else 2.0
        return low / margin, high * margin


def _draw_ratio(ax: Axes, y: float, ratio: Quantity, limits: tuple[float, float], colour: str, gid: str) -> None:
    low, high = limits
    if ratio.has_limits:
        ends = [min(max(end, low), high) for end in (ratio.low, ratio.high)]
        ax.plot(ends, [y, y], color=colour, linewidth=1.6, gid=f"{gid}-interval")
    if low <= ratio.estimate <= high:
        ax.plot(ratio.estimate, y, color=colour, marker="o", markersize=5, gid=gid)
    if ratio.low < low or ratio.estimate < low:
        ax.plot(low, y, color=colour, marker="<", clip_on=False)
    if ratio.high > high or ratio.estimate > high:
        ax.plot(high, y, color=colour, marker=">", clip_on=False)
