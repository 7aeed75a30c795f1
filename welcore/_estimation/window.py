"""The window: the weight k(x) with which each atom enters (3.10)."""

from collections.abc import Iterator, Sequence
from typing import Any, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike

from welcore._data.errors import DataError
from welcore._data.frozen import Floats
from welcore._data.plain import plain
from welcore._data.schemes import TIE_TOLERANCE
from welcore._estimation.cells import Cells
from welcore._estimation.resolution import Resolution, hard_edges, resolve

WindowChoice = Literal["common"] | tuple[float, float] | None


def as_window_choice(window: Any) -> WindowChoice:
    if window is None:
        return None
    problem = DataError(f"window must be 'common', None, or (low, high) with low < high, not {window!r}")
    if isinstance(window, str):
        if window != "common":
            raise problem
        return "common"
    try:
        low, high = (float(edge) for edge in window)
    except (TypeError, ValueError):
        raise problem from None
    if not low < high:
        raise problem
    return low, high


def stated_edges(choice: WindowChoice) -> tuple[float, float]:
    """The caller's edges, raised by the tie tolerance so that a value that equals one but for rounding counts as it."""
    if not isinstance(choice, tuple):
        return -np.inf, np.inf
    low, high = (edge + TIE_TOLERANCE * abs(edge) if np.isfinite(edge) else edge for edge in choice)
    return low, high


def window_parts(choice: WindowChoice, cells: Sequence[Cells]) -> list[Resolution]:
    if choice == "common":
        return [resolve(each) for each in cells]
    low, high = stated_edges(choice)
    count = len(cells[0].counts)
    return [hard_edges(np.full(count, low), np.full(count, high))]


def window_weight(parts: Sequence[Resolution], x: Floats) -> Floats | None:
    """The least of the parts' weights, with a row for each resample; None where it is 1 throughout."""
    weight = None
    for part in parts:
        if not part.covers(x):
            weight = part.weight(x) if weight is None else np.minimum(weight, part.weight(x), out=weight)
    return weight


@attrs.frozen(eq=False)
class Window:
    """The range (low, high] that the model is fitted on. It unpacks as `low, high`.

    `kind` is "common", "stated" or "none". Where it is `tapered`, the weight falls to 0 towards the edges.
    `left_out` is each sample's mass that does not enter the model, its tail included.
    """

    kind: str
    low: float
    high: float
    tapered: bool
    left_out: tuple[float, ...]
    _parts: tuple[Resolution, ...] = attrs.field(repr=False)

    def weight(self, x: ArrayLike) -> Any:
        """k(x), between 0 and 1."""
        x = np.asarray(x, dtype=np.float64)
        return np.min([part.weight(x.ravel())[0] for part in self._parts], axis=0).reshape(x.shape)[()]

    def to_dict(self) -> dict[str, Any]:
        """Strict JSON, in which an infinite edge is None."""
        return {name: plain(getattr(self, name)) for name in ("kind", "low", "high", "tapered", "left_out")}

    def __iter__(self) -> Iterator[float]:
        return iter((self.low, self.high))


def describe_window(choice: WindowChoice, parts: Sequence[Resolution], shares: Sequence[float]) -> Window:
    """The window of a plain fit, given each sample's share of mass inside it."""
    low, high = max(float(part.low[0]) for part in parts), min(float(part.high[0]) for part in parts)
    if isinstance(choice, tuple):
        low, high = choice
    kind = "none" if choice is None else "common" if choice == "common" else "stated"
    tapered = any(part.rises[0] or part.falls[0] for part in parts)
    left_out = tuple(1 - share if share < 1 - 1e-10 else 0.0 for share in shares)
    return Window(kind, low, high, tapered, left_out, tuple(parts))
