"""The window of a fit, as users see it."""

from collections.abc import Callable, Iterator
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from welcore._data.frozen import Floats
from welcore._data.plain import plain
from welcore._data.study import group_index


@attrs.frozen(eq=False)
class Window:
    """The range (low, high] that the model is fitted on. It unpacks as `low, high`.

    `kind` is "adaptive", "common", "stated" or "none". Where it is `tapered`, some values count only in part.
    `left_out` is each group's mass that does not enter the model, its tail included.
    `edges` is each group's own range.
    """

    kind: str
    low: float
    high: float
    tapered: bool
    left_out: tuple[float, ...]
    edges: tuple[tuple[float, float], ...]
    _labels: tuple[str, ...] = attrs.field(repr=False)
    _weights: Callable[[Floats], Floats] | None = attrs.field(default=None, repr=False)  # a row for each group

    @classmethod
    def everywhere(cls, labels: tuple[str, ...]) -> "Window":
        return cls("none", -np.inf, np.inf, False, (0.0,) * len(labels), ((-np.inf, np.inf),) * len(labels), labels)

    def weight(self, x: ArrayLike, sample: int | str | None = None) -> Any:
        """k(x) of one group, between 0 and 1; by default the largest of any. With strata it is their average."""
        x = np.asarray(x, dtype=np.float64)
        weights = np.ones((len(self.edges), x.size)) if self._weights is None else self._weights(x.ravel())
        weight = weights.max(axis=0) if sample is None else weights[group_index(self._labels, sample)]
        return weight.reshape(x.shape)[()]

    def to_dict(self) -> dict[str, Any]:
        """Strict JSON, in which an infinite edge is None."""
        return {name: plain(getattr(self, name)) for name in ("kind", "low", "high", "tapered", "left_out", "edges")}

    def __iter__(self) -> Iterator[float]:
        return iter((self.low, self.high))
