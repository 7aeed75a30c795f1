"""The window of a fit, as users see it."""

from collections.abc import Callable, Iterator

import attrs
import numpy as np
from numpy.typing import ArrayLike

from welcore._data.frozen import Floats, Values
from welcore._data.plain import Json, plain
from welcore._data.study import group_index


@attrs.frozen(eq=False)
class Window:
    """The range of values, (low, high], on which the model is fitted. It unpacks as `low, high`.

    Attributes
    ----------
    kind : "adaptive", "common", "stated" or "none"
        How it was chosen.
    low, high : float
        Its edges, which may be infinite.
    tapered : bool
        Whether some values count only in part.
    left_out : tuple of float
        The share of each group that does not enter the model. A value that counts in part is in part left out.
    edges : tuple of (float, float)
        Each group's own range.

    Examples
    --------
    >>> import welcore
    >>> tuple(welcore.fit(welcore.load_example("kyphosis"), window=(10, 150)).window)
    (10.0, 150.0)
    """

    kind: str
    low: float
    high: float
    tapered: bool
    left_out: tuple[float, ...]
    edges: tuple[tuple[float, float], ...]
    _labels: tuple[str, ...] = attrs.field(repr=False)
    _weights: Callable[[Floats], Floats] | None = attrs.field(default=None, repr=False)  # a row for each group

    def weight(self, x: ArrayLike, sample: int | str | None = None) -> Values:
        """How much a value counts in the fit, from 0 to 1. With strata it is the average over them.

        Parameters
        ----------
        x : array_like
            The values.
        sample : int or str, optional
            A group, by its number or label. By default, the largest weight of any group.

        Returns
        -------
        float or ndarray
            Shaped like `x`.

        Examples
        --------
        >>> import welcore
        >>> welcore.fit(welcore.load_example("kyphosis"), window=(10, 150)).window.weight([5, 50]).tolist()
        [0.0, 1.0]
        """
        x = np.asarray(x, dtype=np.float64)
        weights = np.ones((len(self.edges), x.size)) if self._weights is None else self._weights(x.ravel())
        weight: Floats = weights.max(axis=0) if sample is None else weights[group_index(self._labels, sample)]
        return weight.reshape(x.shape) if x.ndim else weight[0]

    def to_dict(self) -> dict[str, Json]:
        """The window as strict JSON.

        Returns
        -------
        dict
            With a key for each attribute. An infinite edge is None.

        Examples
        --------
        >>> import welcore
        >>> welcore.fit(welcore.load_example("kyphosis")).window.to_dict()["kind"]
        'adaptive'
        """
        return {name: plain(getattr(self, name)) for name in ("kind", "low", "high", "tapered", "left_out", "edges")}

    def __iter__(self) -> Iterator[float]:
        return iter((self.low, self.high))


def no_window(labels: tuple[str, ...]) -> Window:
    return Window("none", -np.inf, np.inf, False, (0.0,) * len(labels), ((-np.inf, np.inf),) * len(labels), labels)
