"""The range of x that a plot shows, and the points of a long curve that can be seen in it."""

from collections.abc import Sequence

import attrs
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, NullLocator

from welcore._data.distribution import Distribution, atom_reaching, tail_start
from welcore._data.frozen import Floats, Ints
from welcore._data.sample import Measurement
from welcore._reporting.names import name_with_unit
from welcore._reporting.plots.lettering import plot_text

# Finer than a pixel of any plot on a page.
RESOLUTION = 1000
_MARGIN, _OPEN_MARGIN = 0.03, 0.1
# Where half of the mass lies in less than this share of the range, a linear axis hides it.
_CROWDED = 0.03


@attrs.frozen
class Scale:
    low: float
    high: float
    logarithmic: bool

    @classmethod
    def of(cls, distributions: Sequence[Distribution], *, prefers_log: bool = False) -> "Scale":
        """Every atom and finite end of a cell, with room for the cells that are open on one side."""
        atoms = np.concatenate([each.atoms for each in distributions])
        starts = np.concatenate([*(each.lower for each in distributions), [tail_start(d) for d in distributions]])
        is_positive = bool(len(atoms) and atoms.min() > 0)
        logarithmic = is_positive and (prefers_log or _is_crowded(distributions, atoms))
        shown = starts > (0 if logarithmic else -np.inf)
        ends = np.concatenate((atoms, starts[shown]))
        low, high = (float(ends.min()), float(ends.max())) if len(ends) else (0.0, 1.0)
        if logarithmic:
            low, high = np.log(low), np.log(high)
        span = high - low or abs(high) or 1.0
        low -= span * (_MARGIN if shown.all() else _OPEN_MARGIN)
        high += span * (_OPEN_MARGIN if any(each.tail_mass for each in distributions) else _MARGIN)
        return cls(np.exp(low), np.exp(high), True) if logarithmic else cls(low, high, False)

    def points(self, count: int) -> Floats:
        """Evenly spaced on the axis."""
        return (np.geomspace if self.logarithmic else np.linspace)(self.low, self.high, count)

    def clip(self, x: Floats | float) -> Floats:
        return np.asarray(np.clip(x, self.low, self.high))

    def apply(self, ax: Axes, measurement: Measurement) -> None:
        if self.logarithmic:
            ax.set_xscale("log")
            label_plainly(ax.xaxis, self.low, self.high)
        ax.set_xlim(self.low, self.high)
        ax.set_xlabel(plot_text(name_with_unit(measurement) + ", log scale" * self.logarithmic))

    def visible(self, x: Floats, *curves: Floats) -> Ints:
        """Indices into rising step curves between 0 and 1: those on both sides of each move that can be seen."""
        if len(x) <= RESOLUTION:
            return np.arange(len(x))
        levels = np.linspace(0, 1, RESOLUTION + 1)
        moves = np.concatenate([curve.searchsorted(levels) for curve in curves])
        return np.unique(np.concatenate((moves - 1, moves, [0, len(x)])).clip(0, len(x) - 1))


def label_plainly(axis: Axis, low: float, high: float) -> None:
    """Ticks such as 0.5, 1 and 2 on a log scale, in place of powers of ten."""
    decades = np.log10(high) - np.log10(low)
    if decades < 0.8:
        axis.set_major_locator(MaxNLocator(5, steps=(1, 2, 5, 10)))
        axis.set_minor_locator(NullLocator())
    else:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if decades < 2.5 else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.10g}"))
    axis.set_minor_formatter(NullFormatter())


def _is_crowded(distributions: Sequence[Distribution], atoms: Floats) -> bool:
    middles = [atom_reaching(each, (1 - each.tail_mass) / 2) for each in distributions if len(each.atoms)]
    return bool(min(middles) < _CROWDED * atoms.max())
