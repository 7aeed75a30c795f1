"""What all plots share: colours, legends, and figures that are saved without pyplot."""

import io
import re
from collections.abc import Sequence
from typing import Any, Protocol

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from welcore._data.errors import DataError
from welcore._reporting.plots.lettering import fit_fonts

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
INK, GREY = "#333333", "#8C8C8C"
BAND_OPACITY = 0.2

# With no date in it, one seed gives one file.
_METADATA: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_RANDOM_SVG_ID = re.compile(rb'(?:(?<=#)|(?<=id="))[a-z][0-9a-f]{10}(?=[")])')
_WIDTH, _ROW_HEIGHT = 12.5, 4.6
_ABOVE_THE_WINDOW = (0, 0.07, 1, 0.93)
SINGLE_SIZE = (7.0, 5.2)


class Plot(Protocol):
    def draw(self, ax: Axes) -> list[Artist]:
        """Draw, and return the legend's entries."""

    @property
    def legend_corner(self) -> str: ...


class CaptionedPlot(Plot, Protocol):
    @property
    def caption(self) -> str:
        """What it shows and how to read it, for a report."""


def show(plot: Plot, ax: Axes | None) -> Axes:
    """On a caller's axis the legend stays inside, since their layout may leave no room for it."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=SINGLE_SIZE, layout=_layout()).add_subplot()
        _draw(plot, ax, legend_below=True)
    elif isinstance(ax, Axes):
        _draw(plot, ax, legend_below=False)
    else:
        raise DataError(f"ax must be one matplotlib axis, not {type(ax).__name__}; name the plot with kind=")
    return ax


def _draw(plot: Plot, ax: Axes, *, legend_below: bool) -> None:
    entries = plot.draw(ax)
    place: dict[str, Any] = {"loc": plot.legend_corner, "bbox_to_anchor": _ABOVE_THE_WINDOW, "framealpha": 0.85}
    if legend_below:
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.17), "ncols": 1 + (len(entries) > 3)}
    legend = ax.legend(handles=entries, fontsize="small", frameon=not legend_below, edgecolor="none", **place)
    ax.spines[["top", "right"]].set_visible(False)
    fit_fonts([ax.title, ax.xaxis.label, ax.yaxis.label, *legend.get_texts()])


def figure_of(rows: Sequence[Sequence[Plot]], size: tuple[float, float] | None = None) -> Figure:
    figure = Figure(figsize=size or (_WIDTH, _ROW_HEIGHT * len(rows)), layout=_layout())
    parts = figure.subfigures(len(rows), squeeze=False)
    for part, plots in zip(parts.flat, rows, strict=True):
        for ax, plot in zip(part.subplots(1, len(plots), squeeze=False).flat, plots, strict=True):
            _draw(plot, ax, legend_below=True)
    return figure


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
