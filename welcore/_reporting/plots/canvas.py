"""What all plots share: colours, legends, and figures that are saved without pyplot."""

import io
import re
from collections.abc import Sequence
from typing import Any, Protocol

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.patches import Patch
from matplotlib.transforms import ScaledTranslation

from welcore._data.errors import DataError
from welcore._reporting.labels import columns
from welcore._reporting.plots.lettering import fit_fonts

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ("-", "--", ":", "-.")
INK, GREY = "#333333", "#8C8C8C"
BAND_OPACITY = 0.2

# With no date in it, one seed gives one file.
_METADATA: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_RANDOM_SVG_ID = re.compile(rb'(?:(?<=#)|(?<=id="))[a-z][0-9a-f]{10}(?=[")])')
_WIDTH, _ROW_HEIGHT = 12.5, 4.6
_ABOVE_THE_WINDOW = (0, 0.07, 1, 0.93)
SINGLE_SIZE = (7.0, 5.2)
_GRID_COLUMNS, _GRID_ROW_HEIGHT = 4, 2.7
_LONGEST_LEGEND = 16


class Plot(Protocol):
    def draw(self, ax: Axes) -> list[Artist]:
        """Draw, and return the legend's entries."""

    @property
    def legend_corner(self) -> str: ...


class CaptionedPlot(Plot, Protocol):
    @property
    def caption(self) -> str:
        """What it shows and how to read it, for a report."""


def line_style(which: int) -> dict[str, Any]:
    """For a group's curve. Past the palette's end, the colours come round again with dashes."""
    turn, place = divmod(which, len(COLOURS))
    return {"color": COLOURS[place], "linestyle": _DASHES[turn % len(_DASHES)]}


def shortened(entries: list[Artist]) -> list[Artist]:
    """The groups' entries of a legend, which must leave room for the plot."""
    if len(entries) <= _LONGEST_LEGEND:
        return entries
    return [*entries[: _LONGEST_LEGEND - 1], remark(f"and {len(entries) - _LONGEST_LEGEND + 1} more groups")]


def remark(words: str) -> Patch:
    """An entry of a legend that has no mark."""
    return Patch(color="none", label=words)


def height_of(plot: Plot) -> float:
    """In inches. A plot with a row for each term may ask for more than the usual."""
    return max(_ROW_HEIGHT, float(getattr(plot, "height", 0)))


def show(plot: Plot, ax: Axes | None) -> Axes:
    """On a caller's axis the legend stays inside, since their layout may leave no room for it."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(
            figsize=(SINGLE_SIZE[0], max(SINGLE_SIZE[1], height_of(plot))), layout=_layout()
        ).add_subplot()
        _draw(plot, ax, legend_below=True)
    elif isinstance(ax, Axes):
        _draw(plot, ax, legend_below=False)
    else:
        raise DataError(f"ax must be one matplotlib axis, not {type(ax).__name__}; name the plot with kind=")
    return ax


def _draw(plot: Plot, ax: Axes, *, legend_below: bool) -> None:
    entries = _draw_bare(plot, ax)
    place: dict[str, Any] = {"loc": plot.legend_corner, "bbox_to_anchor": _ABOVE_THE_WINDOW, "framealpha": 0.85}
    if legend_below:
        assert ax.figure is not None
        # A fixed distance clears the axis's label, whatever the plot's height.
        under = ax.transAxes + ScaledTranslation(0, -0.55, ax.figure.dpi_scale_trans)
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": under}
    widest = max(columns(line) for entry in entries for line in str(entry.get_label()).split("\n"))
    ncols = 1 + (len(entries) > 3 and widest <= 40) if legend_below else 1 + (len(entries) > 8)
    legend = ax.legend(
        handles=entries, fontsize="small", frameon=not legend_below, edgecolor="none", ncols=ncols, **place
    )
    fit_fonts(legend.get_texts())


def _draw_bare(plot: Plot, ax: Axes) -> list[Artist]:
    entries = plot.draw(ax)
    ax.spines[["top", "right"]].set_visible(False)
    fit_fonts([ax.title, ax.xaxis.label, ax.yaxis.label])
    return entries


def figure_of(
    rows: Sequence[Sequence[Plot]], size: tuple[float, float] | None = None, grid: Sequence[Plot] = ()
) -> Figure:
    """`grid` holds small plots of one kind, which go above the rows and share a legend."""
    heights = [max(map(height_of, plots)) for plots in rows]
    if grid:
        heights.insert(0, _GRID_ROW_HEIGHT * _grid_shape(len(grid))[0] + 0.6)
    figure = Figure(figsize=size or (_WIDTH, sum(heights)), layout=_layout())
    parts = list(figure.subfigures(len(heights), squeeze=False, height_ratios=heights).flat)
    if grid:
        _draw_grid(grid, parts.pop(0))
    for part, plots in zip(parts, rows, strict=True):
        # A plot that is alone in the last row keeps to half of the width.
        places = part.subfigures(1, len(plots) if size else max(len(plots), 2), squeeze=False).flat
        for place, plot in zip(places, plots, strict=False):
            _draw(plot, place.add_subplot(), legend_below=True)
    return figure


def _grid_shape(count: int) -> tuple[int, int]:
    rows = -(-count // _GRID_COLUMNS)
    return rows, -(-count // rows)


def _draw_grid(plots: Sequence[Plot], part: SubFigure) -> None:
    rows, across = _grid_shape(len(plots))
    entries: dict[object, Artist] = {}
    for index, plot in enumerate(plots):
        ax = part.add_subplot(rows, across, index + 1)
        entries |= {entry.get_label(): entry for entry in _draw_bare(plot, ax)}
        if index % across:
            ax.set_ylabel("")
    place: dict[str, Any] = {"loc": "outside lower center", "ncols": 3}
    legend = part.legend(handles=list(entries.values()), fontsize="small", frameon=False, **place)
    fit_fonts(legend.get_texts())


def _layout() -> ConstrainedLayoutEngine:
    return ConstrainedLayoutEngine(w_pad=0.1, h_pad=0.1)


def as_bytes(figure: Figure, format: str) -> bytes:
    if format not in _METADATA:
        raise DataError(f"format must be one of {', '.join(_METADATA)}, not {format!r}")
    file = io.BytesIO()
    figure.savefig(file, format=format, dpi=150, metadata=_METADATA[format])
    return _numbered_ids(file.getvalue()) if format == "svg" else file.getvalue()


def _numbered_ids(svg: bytes) -> bytes:
    """matplotlib draws its ids at random, unless a global setting says otherwise."""
    seen: dict[bytes, int] = {}
    return _RANDOM_SVG_ID.sub(lambda found: b"id%d" % seen.setdefault(found[0], len(seen)), svg)
