"""The marks of which a plot of distribution functions is made."""

from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from welcore._data.distribution import Distribution, tail_start
from welcore._data.frozen import Floats
from welcore._data.sample import Measurement
from welcore._inference.answers import Band
from welcore._reporting.plots.canvas import BAND_OPACITY, COLOURS, GREY
from welcore._reporting.plots.scale import RESOLUTION, Scale
from welcore._reporting.record import Span

HATCHES = ("///", "\\\\\\")
_STRIP_BOTTOM, _STRIP_HEIGHT = -0.1, 0.06
_UNDETERMINED = "the curve may lie anywhere in the box"


@attrs.frozen(eq=False)
class WindowShape:
    """The values on which a model was fitted, and the weight k(x) of each."""

    span: Span
    weight: Callable[[Floats], Floats]


def frame(ax: Axes, scale: Scale, measurement: Measurement, *, has_strip: bool = False) -> None:
    scale.apply(ax, measurement)
    bottom = _STRIP_BOTTOM if has_strip else -0.02
    ax.set(ylim=(bottom, 1.02), yticks=np.linspace(0, 1, 6), ylabel="share at or below")


def free_corner(scale: Scale, distributions: Sequence[Distribution]) -> str:
    height = np.mean([each.cdf(scale.points(50)) for each in distributions])
    return "lower right" if height > 0.45 else "upper left"


def _cumulative(distribution: Distribution) -> Floats:
    return np.append(0, distribution.cdf(distribution.atoms))


def draw_curve(ax: Axes, scale: Scale, distribution: Distribution, *, smooth: bool = False, **style: Any) -> Line2D:
    """It stops where the data do: at the tail, and at a first cell that is open to the left."""
    cumulative = _cumulative(distribution)
    heights = cumulative[1:]
    kept = scale.visible(distribution.atoms, heights)
    x, y = distribution.atoms[kept], heights[kept]
    end = tail_start(distribution) if distribution.tail_mass else scale.high
    x, y = np.append(x, scale.clip(end)), np.append(y, cumulative[-1])
    if not len(kept) or distribution.lower[0] > scale.low:
        x, y = np.append(scale.low, x), np.append(0, y)
    return ax.plot(x, y, drawstyle="default" if smooth else "steps-post", **style)[0]


def spread_evenly(distribution: Distribution, scale: Scale) -> Distribution:
    """Each bounded cell's mass in equal parts across the cell, finely enough that its steps cannot be seen."""
    lower, atoms, masses = distribution.lower, distribution.atoms, distribution.masses
    counts = np.where((lower < atoms) & (lower > scale.low), np.ceil(masses * RESOLUTION), 1).astype(np.int64)
    cell = np.repeat(np.arange(len(atoms)), counts)
    back = (counts.cumsum()[cell] - 1 - np.arange(len(cell))) / counts[cell]
    points, place = np.unique(atoms[cell] - back * (atoms - scale.clip(lower))[cell], return_inverse=True)
    starts = np.where(points == atoms[:1], lower[:1], points)
    parts = np.bincount(place, (masses / counts)[cell])
    return Distribution(points, parts, lower=starts, tail_mass=distribution.tail_mass, resolved=distribution.resolved)


def draw_cells(ax: Axes, scale: Scale, distribution: Distribution, colour: str, hatch: str) -> bool:
    """Hatched boxes, so that none is taken for a band. An open cell runs off the axis. Says if there are any."""
    wide = ((distribution.lower < distribution.atoms) & (distribution.masses * RESOLUTION >= 1)).nonzero()[0]
    cumulative = _cumulative(distribution)
    below, above = cumulative[wide], cumulative[wide + 1]
    boxes = np.column_stack((scale.clip(distribution.lower[wide]), distribution.atoms[wide], below, above))
    if distribution.tail_mass:
        tail = float(scale.clip(tail_start(distribution))), scale.high, 1 - distribution.tail_mass, 1.0
        boxes = np.vstack((boxes, np.array(tail)))
    if len(boxes):
        corners = list(boxes[:, [[0, 2], [1, 2], [1, 3], [0, 3]]])
        style: dict[str, Any] = {"facecolors": "none", "edgecolors": colour, "linewidths": 0.6, "alpha": 0.6}
        ax.add_collection(PolyCollection(corners, hatch=hatch, gid="cells", **style))
    return bool(len(boxes))


def cell_entry() -> Patch:
    return Patch(facecolor="none", edgecolor=GREY, linewidth=0.6, hatch=HATCHES[0], label=_UNDETERMINED)


def draw_band(ax: Axes, scale: Scale, band: Band, colour: str) -> None:
    kept = scale.visible(band.x, band.low, band.high)
    x = scale.clip(band.x[kept])
    style: dict[str, Any] = {"facecolor": colour, "alpha": BAND_OPACITY, "linewidth": 0, "gid": "band"}
    ax.fill_between(x, band.low[kept], band.high[kept], step="post", **style)


def draw_window(ax: Axes, scale: Scale, window: WindowShape) -> list[Artist]:
    """A strip under the curves whose height is the weight k(x). Returns its legend entry, if it is drawn."""
    edges = [edge for edge in attrs.astuple(window.span) if scale.low < edge < scale.high]
    x = np.union1d(scale.points(RESOLUTION // 2), [*edges, *np.nextafter(edges, np.inf)])
    weight = window.weight(x)
    if (weight == 1).all():
        return []
    for edge in edges:
        ax.axvline(edge, color=COLOURS[2], linewidth=1, linestyle=":", gid="window-edge")
    label = "range fitted; height is weight" if ((weight > 0) & (weight < 1)).any() else "range fitted"
    style: dict[str, Any] = {"facecolor": COLOURS[2], "alpha": 0.55, "linewidth": 0, "gid": "window"}
    return [ax.fill_between(x, _STRIP_BOTTOM, _STRIP_BOTTOM + _STRIP_HEIGHT * weight, label=label, **style)]
