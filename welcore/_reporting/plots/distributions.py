"""Distribution functions: the NPMLEs alone, or beside the model's, which is the paper's graphical check."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from welcore._data.distribution import Distribution, tail_start
from welcore._inference.answers import Band
from welcore._inference.window import Window
from welcore._reporting import numbers
from welcore._reporting.labels import short_labels
from welcore._reporting.plots.canvas import BAND_OPACITY, COLOURS, GREY, INK
from welcore._reporting.plots.lettering import plot_labels
from welcore._reporting.plots.scale import RESOLUTION, Scale
from welcore._reporting.sentences import LONGEST_LABEL

_LETTERS = "FG"
_HATCHES = ("///", "\\\\\\")
_DASHES = ("-", "--", ":", "-.")
_STRIP_BOTTOM, _STRIP_HEIGHT = -0.1, 0.06
_UNDETERMINED = "mass lies anywhere in the box"
_ABOUT_BAND = " The band assumes the model, and is for the whole curve at once over the range that it spans."
_LONGEST_LEGEND = 16


@attrs.frozen(eq=False)
class FitPlot:
    """The groups numbered in `shown`. `bands` is the reason that there are none, or one for each shown group."""

    labels: Sequence[str]
    npmle: Sequence[Distribution]
    spmle: Sequence[Distribution]
    window: Window
    bands: Sequence[Band] | str
    shown: Sequence[int]

    @property
    def legend_corner(self) -> str:
        return _free_corner(Scale.of(self.npmle), [self.npmle[which] for which in self.shown])

    @property
    def caption(self) -> str:
        names = short_labels(self.labels, LONGEST_LABEL)
        band = "" if isinstance(self.bands, str) else _ABOUT_BAND
        return (
            f"The distribution of x in {' and '.join(names[which] for which in self.shown)}, from the group's own data "
            f"(thin line) and from both groups under the model (thick line). They differ by chance and by misfit.{band}"
        )

    def draw(self, ax: Axes) -> list[Artist]:
        scale, alone = Scale.of(self.npmle), len(self.shown) == 1
        names = plot_labels(self.labels)
        names[0] += " (reference)"
        has_cells = False
        for place, which in enumerate(self.shown):
            colour = COLOURS[which]
            if not isinstance(self.bands, str):
                _band(ax, scale, self.bands[place], colour)
            has_cells |= _cells(ax, scale, self.npmle[which], GREY if alone else colour, _HATCHES[place])
            _curve(ax, scale, self.spmle[which], color=colour, linewidth=2, gid=f"spmle-{which}")
            own = {"color": INK if alone else colour, "linewidth": 1, "linestyle": "-" if alone else "--"}
            _curve(ax, scale, self.npmle[which], gid=f"npmle-{which}", **own)

        window = _window(ax, scale, self.window)
        _frame(ax, scale, _STRIP_BOTTOM if window else -0.02)
        ax.set_title(names[self.shown[0]] if alone else "Each group alone, and under the model")
        groups = [] if alone else [Patch(color=COLOURS[which], label=names[which]) for which in self.shown]
        cells = [_cell_entry()] if has_cells else []
        return [*groups, *self._curve_entries(), *cells, *window]

    def _curve_entries(self) -> list[Artist]:
        alone = len(self.shown) == 1
        colour = COLOURS[self.shown[0]] if alone else INK
        hats, tildes = (
            ", ".join(rf"$\{accent}{{{_LETTERS[which]}}}$" for which in self.shown) for accent in ("hat", "tilde")
        )
        if isinstance(self.bands, str):
            band = Patch(color="none", label=f"no band: {self.bands}")
        else:
            label = f"{numbers.level(self.bands[0].confidence_level)} simultaneous band"
            band = Patch(facecolor=colour, alpha=BAND_OPACITY, label=label)
        return [
            Line2D([], [], color=INK, linewidth=1, linestyle="-" if alone else "--", label=f"{hats}: no model"),
            Line2D([], [], color=colour, linewidth=2, label=f"{tildes}: under the model"),
            band,
        ]


@attrs.frozen(eq=False)
class NpmlePlot:
    """Any number of groups, with no model."""

    labels: Sequence[str]
    npmle: Sequence[Distribution]

    @property
    def legend_corner(self) -> str:
        return _free_corner(Scale.of(self.npmle), self.npmle)

    def draw(self, ax: Axes) -> list[Artist]:
        scale, has_cells = Scale.of(self.npmle), False
        entries: list[Artist] = []
        for which, (name, distribution) in enumerate(zip(plot_labels(self.labels), self.npmle, strict=True)):
            turn, place = divmod(which, len(COLOURS))
            has_cells |= _cells(ax, scale, distribution, COLOURS[place], _HATCHES[which % len(_HATCHES)])
            style = {"color": COLOURS[place], "linestyle": _DASHES[turn % len(_DASHES)], "linewidth": 1.8}
            entries.append(_curve(ax, scale, distribution, label=name, gid=f"npmle-{which}", **style))
        _frame(ax, scale, -0.02)
        ax.set_title("Nonparametric maximum likelihood estimate")
        if len(entries) > _LONGEST_LEGEND:
            more = len(entries) - _LONGEST_LEGEND + 1
            entries[-more:] = [Patch(color="none", label=f"and {more} more groups")]
        return [*entries, _cell_entry()] if has_cells else entries


def _frame(ax: Axes, scale: Scale, bottom: float) -> None:
    scale.apply(ax)
    ax.set(ylim=(bottom, 1.02), yticks=np.linspace(0, 1, 6), ylabel="P(X ≤ x)")


def _free_corner(scale: Scale, distributions: Sequence[Distribution]) -> str:
    height = np.mean([each.cdf(scale.points(50)) for each in distributions])
    return "lower right" if height > 0.45 else "upper left"


def _curve(ax: Axes, scale: Scale, distribution: Distribution, **style: Any) -> Line2D:
    """It stops where the data do: at the tail, and at a first cell that is open to the left."""
    heights = distribution._cumulative[1:]
    kept = scale.visible(distribution.atoms, heights)
    x, y = distribution.atoms[kept], heights[kept]
    end = tail_start(distribution) if distribution.tail_mass else scale.high
    x, y = np.append(x, scale.clip(end)), np.append(y, distribution._cumulative[-1])
    if not len(kept) or distribution.lower[0] > scale.low:
        x, y = np.append(scale.low, x), np.append(0, y)
    return ax.step(x, y, where="post", **style)[0]


def _cells(ax: Axes, scale: Scale, distribution: Distribution, colour: str, hatch: str) -> bool:
    """Hatched boxes, so that none is taken for a band. An open cell runs off the axis. Says if there are any."""
    wide = ((distribution.lower < distribution.atoms) & (distribution.masses * RESOLUTION >= 1)).nonzero()[0]
    below, above = distribution._cumulative[wide], distribution._cumulative[wide + 1]
    boxes = np.column_stack((scale.clip(distribution.lower[wide]), distribution.atoms[wide], below, above))
    if distribution.tail_mass:
        tail = float(scale.clip(tail_start(distribution))), scale.high, 1 - distribution.tail_mass, 1.0
        boxes = np.vstack((boxes, np.array(tail)))
    if len(boxes):
        corners = list(boxes[:, [[0, 2], [1, 2], [1, 3], [0, 3]]])
        style: dict[str, Any] = {"facecolors": "none", "edgecolors": colour, "linewidths": 0.6, "alpha": 0.6}
        ax.add_collection(PolyCollection(corners, hatch=hatch, gid="cells", **style))
    return bool(len(boxes))


def _cell_entry() -> Patch:
    return Patch(facecolor="none", edgecolor=GREY, linewidth=0.6, hatch=_HATCHES[0], label=_UNDETERMINED)


def _band(ax: Axes, scale: Scale, band: Band, colour: str) -> None:
    kept = scale.visible(band.x, band.low, band.high)
    x = scale.clip(band.x[kept])
    style: dict[str, Any] = {"facecolor": colour, "alpha": BAND_OPACITY, "linewidth": 0, "gid": "band"}
    ax.fill_between(x, band.low[kept], band.high[kept], step="post", **style)


def _window(ax: Axes, scale: Scale, window: Window) -> list[Artist]:
    """A strip under the curves whose height is the weight k(x). Returns its legend entry, if it is drawn."""
    edges = [edge for edge in window if scale.low < edge < scale.high]
    x = np.union1d(scale.points(RESOLUTION // 2), [*edges, *np.nextafter(edges, np.inf)])
    weight = window.weight(x)
    if (weight == 1).all():
        return []
    for edge in edges:
        ax.axvline(edge, color=COLOURS[2], linewidth=1, linestyle=":", gid="window-edge")
    label = "window; height is weight" if window.tapered else "window of the fit"
    style: dict[str, Any] = {"facecolor": COLOURS[2], "alpha": 0.55, "linewidth": 0, "gid": "window"}
    return [ax.fill_between(x, _STRIP_BOTTOM, _STRIP_BOTTOM + _STRIP_HEIGHT * weight, label=label, **style)]
