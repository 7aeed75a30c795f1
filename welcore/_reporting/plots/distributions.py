"""Distribution functions: each group's own, or beside the model's, which is the paper's graphical check."""

from collections.abc import Sequence
from typing import Any

import attrs
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from welcore._data.distribution import Distribution
from welcore._data.sample import Measurement
from welcore._inference.answers import Band
from welcore._reporting import names, numbers
from welcore._reporting.plots import curves
from welcore._reporting.plots.canvas import BAND_OPACITY, COLOURS, GREY, INK, line_style, remark, shortened
from welcore._reporting.plots.curves import HATCHES, WindowShape
from welcore._reporting.plots.lettering import plot_labels, plot_text
from welcore._reporting.plots.scale import Scale
from welcore._reporting.record import Record

# With more groups than this on one axis, boxes and bands would hide the curves.
MOST_IN_DETAIL = 3


@attrs.frozen(eq=False)
class FitPlot:
    """The groups numbered in `shown`. `bands` is the reason that there are none, or one for each shown group.

    Bands that are `pointwise` hold each value of the curve on its own, and not all at once.
    """

    record: Record
    npmle: Sequence[Distribution]
    spmle: Sequence[Distribution]
    window: WindowShape | None
    bands: Sequence[Band] | str
    shown: Sequence[int]
    pointwise: bool = False

    @property
    def legend_corner(self) -> str:
        return curves.free_corner(self._scale, [self.npmle[which] for which in self.shown])

    @property
    def caption(self) -> str:
        labels = names.group_labels(self.record.groups)
        shown = names.listed(labels[which] for which in self.shown)
        return f"{self._subject(shown)}, drawn in the same way." if self.shown[0] else self.caption_for(shown)

    def caption_for(self, groups: str) -> str:
        return (
            f"{self._subject(groups)}, from the group's own data (thin line) and from all groups under the model "
            f"(thick line). They differ by chance and by misfit.{self._about_bands}"
        )

    @property
    def _scale(self) -> Scale:
        return Scale.of(self.npmle, prefers_log=self.record.is_on_log_scale)

    @property
    def _about_bands(self) -> str:
        if isinstance(self.bands, str):
            return ""
        if self.pointwise:
            return " The limits assume the model, and are for each value on its own."
        return " The band assumes the model, and is for the whole curve at once over the range that it spans."

    def _subject(self, groups: str) -> str:
        whose = names.population(self.record)
        return f"The distribution of {names.name_of(self.record.measurement)} in {groups}{f' ({whose})' * bool(whose)}"

    def draw(self, ax: Axes) -> list[Artist]:
        scale, alone = self._scale, len(self.shown) == 1
        labels = plot_labels([group.label for group in self.record.groups])
        labels[0] += " (reference)"
        has_cells = [self._draw_group(ax, scale, place) for place in range(len(self.shown))]
        window = [] if self.window is None else curves.draw_window(ax, scale, self.window)
        curves.frame(ax, scale, self.record.measurement, has_strip=bool(window))
        ax.set_title(labels[self.shown[0]] if alone else "Each group alone, and under the model")
        groups: list[Artist] = [Line2D([], [], linewidth=2, label=labels[g], **line_style(g)) for g in self.shown]
        cells = [curves.cell_entry()] if any(has_cells) else []
        whose = [remark(plot_text(words, 36)) for words in [names.population(self.record)] if words]
        return [*([] if alone else shortened(groups)), *self._curve_entries(), *cells, *window, *whose]

    def _style(self, which: int) -> dict[str, str]:
        """Many small plots share a legend, and so a colour."""
        return line_style(0 if len(self.shown) == 1 and len(self.npmle) > 2 else which)

    def _draw_group(self, ax: Axes, scale: Scale, place: int) -> bool:
        which, alone = self.shown[place], len(self.shown) == 1
        style, has_cells = self._style(which), False
        if not isinstance(self.bands, str):
            curves.draw_band(ax, scale, self.bands[place], style["color"])
        if len(self.shown) <= MOST_IN_DETAIL:
            colour = GREY if alone else style["color"]
            has_cells = curves.draw_cells(ax, scale, self.npmle[which], colour, HATCHES[place % len(HATCHES)])
        smooth = self.record.estimator == "spline"
        # At the cells' right ends, a model that was fitted to spread masses would seem not to fit.
        fitted = curves.spread_evenly(self.spmle[which], scale) if self.record.spread_cells else self.spmle[which]
        curves.draw_curve(ax, scale, fitted, smooth=smooth, linewidth=2, gid=f"spmle-{which}", **style)
        own: dict[str, Any] = (
            {"color": INK, "linewidth": 1} if alone else {"color": style["color"], "linewidth": 0.7, "alpha": 0.8}
        )
        curves.draw_curve(ax, scale, self.npmle[which], smooth=False, gid=f"npmle-{which}", **own)
        return has_cells

    def _curve_entries(self) -> list[Artist]:
        colour = self._style(self.shown[0])["color"] if len(self.shown) == 1 else INK
        if isinstance(self.bands, str):
            band = remark(f"no band: {self.bands}")
        else:
            kind = "pointwise limits" if self.pointwise else "simultaneous band"
            label = f"{numbers.level(self.bands[0].confidence_level)} {kind}"
            band = Patch(facecolor=colour, alpha=BAND_OPACITY, label=label)
        return [
            Line2D([], [], color=INK, linewidth=0.8, label="the group's own data"),
            Line2D([], [], color=colour, linewidth=2, label="under the model"),
            band,
        ]


@attrs.frozen(eq=False)
class NpmlePlot:
    """Any number of groups, with no model. `limits` is empty, or has each group's pointwise limits or None."""

    labels: Sequence[str]
    npmle: Sequence[Distribution]
    measurement: Measurement = attrs.field(factory=Measurement)
    limits: Sequence[Band | None] = ()

    @property
    def legend_corner(self) -> str:
        return curves.free_corner(Scale.of(self.npmle), self.npmle)

    def draw(self, ax: Axes) -> list[Artist]:
        scale, has_cells = Scale.of(self.npmle), False
        entries: list[Artist] = []
        for which, (label, distribution) in enumerate(zip(plot_labels(self.labels), self.npmle, strict=True)):
            style: dict[str, Any] = line_style(which) | {"linewidth": 1.8, "label": label, "gid": f"npmle-{which}"}
            has_cells |= curves.draw_cells(ax, scale, distribution, style["color"], HATCHES[which % len(HATCHES)])
            entries.append(curves.draw_curve(ax, scale, distribution, **style))
        curves.frame(ax, scale, self.measurement)
        ax.set_title("Nonparametric maximum likelihood estimate")
        return [*shortened(entries), *self._draw_limits(ax, scale), *([curves.cell_entry()] if has_cells else [])]

    def _draw_limits(self, ax: Axes, scale: Scale) -> list[Artist]:
        known = [(which, band) for which, band in enumerate(self.limits) if band is not None]
        if not known or len(self.npmle) > MOST_IN_DETAIL:
            return []
        for which, band in known:
            curves.draw_band(ax, scale, band, COLOURS[which])
        label = f"{numbers.level(known[0][1].confidence_level)} pointwise limits"
        return [Patch(facecolor=GREY, alpha=2 * BAND_OPACITY, label=label)]


@attrs.frozen(eq=False)
class PopulationPlot:
    """A population beside the biased samples of it. `band` is the reason that there is none, or the band."""

    labels: Sequence[str]
    samples: Sequence[Distribution]
    population: Distribution
    band: Band | str
    measurement: Measurement

    legend_corner = "lower right"

    def draw(self, ax: Axes) -> list[Artist]:
        scale = Scale.of([*self.samples, self.population])
        own: list[Artist] = [
            curves.draw_curve(ax, scale, sample, label=f"{label}, as sampled", linewidth=1, **line_style(which))
            for which, (label, sample) in enumerate(zip(plot_labels(self.labels), self.samples, strict=True))
        ]
        if isinstance(self.band, str):
            band = remark(f"no band: {self.band}")
        else:
            curves.draw_band(ax, scale, self.band, GREY)
            label = f"{numbers.level(self.band.confidence_level)} simultaneous band"
            band = Patch(facecolor=GREY, alpha=BAND_OPACITY, label=label)
        has_cells = curves.draw_cells(ax, scale, self.population, GREY, HATCHES[0])
        line = curves.draw_curve(ax, scale, self.population, color=INK, linewidth=2.2, label="population", gid="whole")
        curves.frame(ax, scale, self.measurement)
        ax.set_title("The population behind the biased samples")
        return [line, band, *shortened(own), *([curves.cell_entry()] if has_cells else [])]
