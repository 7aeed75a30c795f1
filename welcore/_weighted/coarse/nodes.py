"""The points inside the bins on which their masses are spread."""

from collections.abc import Sequence

import attrs
import numpy as np

from welcore._data.frozen import Floats

_GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
_SEGMENTS, _MOST_IN_A_BIN = 40, 6
# A density can be infinite where the values start, and log x is. Segments shrink towards that point.
_TOWARDS_ORIGIN = 4.0 ** -np.arange(1, 7)
_MOST_LATTICE_POINTS = 500


@attrs.frozen(eq=False)
class Nodes:
    """A quadrature rule: increasing `x` with their `weights`. Each segment between two `edges` holds some."""

    edges: Floats
    x: Floats
    weights: Floats


def gauss_nodes(ends: Floats, masses: Floats, origin: float | None, also: Floats) -> Nodes:
    """`masses` lie between the `ends`. Where the mass is more and the ends are further apart, segments are more.

    `also` are further edges.
    """
    need = np.sqrt(masses * np.diff(ends))
    parts = np.ceil(_SEGMENTS * need / need.sum() - 1e-6).clip(1, _MOST_IN_A_BIN).astype(np.int64)
    edges = np.interp(np.arange(parts.sum() + 1), np.append(0, parts.cumsum()), ends)
    if origin == ends[0]:
        edges = np.append(edges, edges[0] + (edges[1] - edges[0]) * _TOWARDS_ORIGIN)
    edges = np.union1d(edges, also[(also > ends[0]) & (also < ends[-1])])
    widths = np.diff(edges)[:, None]
    # In a segment as narrow as rounding, the nodes are its right end.
    x = np.maximum(edges[:-1, None] + widths * _GAUSS, np.nextafter(edges[:-1, None], np.inf))
    return Nodes(edges, x.ravel(), np.repeat(widths / 2, 2))


def lattice_nodes(ends: Floats, values: Floats, step: float) -> Nodes | None:
    """For a measurement that is only ever one of `values`, or a whole number of steps from them."""
    first, last = (ends[[0, -1]] - values[0]) / step
    if last - first > _MOST_LATTICE_POINTS:
        return None
    x = values[0] + step * np.arange(np.floor(first), np.ceil(last) + 1)
    for known in (ends, values):  # to the last digit, which decides on which side of an end a point lies
        nearest = np.round((known - x[0]) / step).clip(0, len(x) - 1).astype(np.int64)
        same = np.abs(known - x[nearest]) < 1e-3 * step
        x[nearest[same]] = known[same]
    x = x[(x > ends[0]) & (x <= ends[-1])]
    return Nodes(np.union1d(ends, (x[:-1] + x[1:]) / 2), x, np.ones(len(x)))


def knots_for(ends: Floats, masses: Floats, count: int) -> Floats:
    """As dense as the square root of the density, which serves the body and the tails."""
    need = np.append(0, np.sqrt((masses + 1e-6 / len(masses)) * np.diff(ends)).cumsum())
    return np.interp(np.linspace(0, need[-1], count), need, ends)


def merged(ends: Sequence[Floats], low: float, high: float) -> Floats:
    """Those from `low` to `high`, and these two."""
    return np.unique(np.concatenate((*ends, [low, high])).clip(low, high))
