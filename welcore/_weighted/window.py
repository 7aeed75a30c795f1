"""The window: the weight k(x), between 0 and 1, with which each group's mass at x enters (3.10)."""

from collections.abc import Sequence
from typing import Any, Literal

import attrs
import numpy as np

from welcore._data.errors import DataError
from welcore._data.frozen import Floats
from welcore._data.schemes import TIE_TOLERANCE
from welcore._marginal.cells import Cells
from welcore._marginal.marginal import Marginal
from welcore._marginal.observability import THIN, UNSEEN, above_tied_limit, thinned
from welcore._marginal.resolution import Resolution, hard_edges, resolve

WindowChoice = Literal["adaptive", "common"] | tuple[float, float] | None


@attrs.frozen(eq=False)
class StratumWindow:
    """From what each group of one stratum resolves. With `common`, all groups get the least of their weights."""

    resolutions: tuple[Resolution, ...]
    common: bool

    @classmethod
    def of(cls, choice: WindowChoice, marginals: Sequence[Marginal], cells: Sequence[Cells]) -> "StratumWindow":
        if isinstance(choice, str):
            own = tuple(_resolution(choice, *pair) for pair in zip(marginals, cells, strict=True))
            return cls(own, choice == "common" or len(own) == 2)
        low, high = stated_edges(choice)
        count = len(cells[0].counts)
        return cls((hard_edges(np.full(count, low), np.full(count, high)),), True)

    def weights(self, x: Floats) -> Floats:
        """With axes group, resample and x. An axis along which nothing changes has length 1."""
        partial = [each for each in self.resolutions if not each.covers(x)]
        if not partial:
            return np.ones((1, 1, 1))
        if self.common:
            least = partial[0].weight(x)
            for each in partial[1:]:
                np.minimum(least, each.weight(x), out=least)
            return least[None]
        # A group has only the others to be compared with, so the largest weight is cut down to the second largest.
        own = np.stack([each.weight(x) for each in self.resolutions])
        largest, second = np.zeros((2, *own.shape[1:]))
        for weight in own:
            np.maximum(second, np.minimum(largest, weight), out=second)
            np.maximum(largest, weight, out=largest)
        np.minimum(own, second, out=own)
        return own

    def edges(self, group: int) -> tuple[float, float]:
        """The range (low, high] outside which a group's weight is 0, in a plain fit."""
        lows, highs = np.transpose([(each.low[0], each.high[0]) for each in self.resolutions])
        if self.common:
            return float(lows.max()), float(highs.min())
        return float(max(lows[group], np.sort(lows)[1])), float(min(highs[group], np.sort(highs)[-2]))


def _resolution(choice: str, marginal: Marginal, cells: Cells) -> Resolution:
    """Only exact rows can bring their covariates, so with those no window reaches where none could be seen."""
    resolution, exact_only = resolve(cells), marginal.part.covariates.shape[1] > 0
    if choice == "adaptive":
        resolution = above_tied_limit(resolution, cells)
    elif not exact_only:
        return resolution
    thin = THIN if choice == "adaptive" else UNSEEN
    return thinned(resolution, cells, marginal.providers[0], exact_only=exact_only, thin=thin)


def as_window_choice(window: Any) -> WindowChoice:
    if window is None:
        return None
    problem = DataError(f"window must be 'adaptive', 'common', None, or (low, high) with low < high, not {window!r}")
    if isinstance(window, str):
        if window not in ("adaptive", "common"):
            raise problem
        return "common" if window == "common" else "adaptive"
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
