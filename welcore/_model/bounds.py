"""A scale on which a model's parameters are unbounded: the log of one with one bound, the logit of one with two."""

import attrs
import numpy as np

from welcore._data.frozen import Floats
from welcore._plugins.contracts import Model


@attrs.frozen(eq=False)
class Bounds:
    """The parameters are the last axis of every argument."""

    low: Floats
    high: Floats

    @classmethod
    def of(cls, model: Model) -> "Bounds":
        stated = getattr(model, "bounds", None)
        pairs = [(-np.inf, np.inf)] * len(model.parameters) if stated is None else stated
        low, high = np.array(pairs, dtype=np.float64).T
        return cls(np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high))

    def to_free(self, theta: Floats) -> Floats:
        below, above = self.low > -np.inf, self.high < np.inf
        with np.errstate(all="ignore"):
            free = np.where(below, np.log(theta - self.low), 0) - np.where(above, np.log(self.high - theta), 0)
        return np.where(below | above, free, theta)

    def from_free(self, free: Floats) -> Floats:
        below, above = self.low > -np.inf, self.high < np.inf
        if not (below.any() or above.any()):
            return free
        with np.errstate(all="ignore"):
            between = self.low + (self.high - self.low) / (1 + np.exp(-free))
            one_sided = np.where(below, self.low + np.exp(free), np.where(above, self.high - np.exp(-free), free))
        return np.where(below & above, between, one_sided)

    def slope(self, theta: Floats) -> Floats:
        """dθ/d(free)."""
        below, above = self.low > -np.inf, self.high < np.inf
        slope = np.where(below, theta - self.low, 1) * np.where(above, self.high - theta, 1)
        return np.asarray(slope / np.where(below & above, self.high - self.low, 1))
