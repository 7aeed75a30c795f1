"""A distribution as a fine histogram, so that any tilt of any density can be drawn from and integrated."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# From 1e-6 to 1e4, each cell is 0.4% wider than the last.
POSITIVE = 1e-6 * np.sinh(np.arange(0, 23.75, 0.004))
REAL = np.linspace(-8, 10, 6001)


@dataclass(frozen=True)
class Law:
    """`masses` lie between the `edges`. The share `cured` never has the event, and is drawn as inf."""

    edges: Floats
    masses: Floats
    cured: float = 0.0

    @classmethod
    def of(cls, log_density: Callable[[Floats], Floats], edges: Floats, cured: float = 0.0) -> "Law":
        """`log_density` may be off by a constant."""
        logs = log_density((edges[:-1] + edges[1:]) / 2) + np.log(np.diff(edges))
        masses = np.exp(logs - logs.max())
        return cls(edges, (1 - cured) * masses / masses.sum(), cured)

    @cached_property
    def middles(self) -> Floats:
        return (self.edges[:-1] + self.edges[1:]) / 2

    @cached_property
    def cumulative(self) -> Floats:
        return np.append(0, np.cumsum(self.masses))

    def cdf(self, x: Floats | float) -> Floats:
        return np.interp(x, self.edges, self.cumulative)

    def quantile(self, p: Floats | float) -> Floats:
        return np.interp(p, self.cumulative, self.edges, right=np.inf)

    def draw(self, n: int, rng: Generator) -> Floats:
        return self.quantile(rng.random(n))

    def mean(self, power: float = 1, within: tuple[float, float] = (-np.inf, np.inf)) -> float:
        """Of X^power, given that X is finite and in the range `within`."""
        masses = np.diff(self.cdf(np.clip(self.edges, *within)))
        return float(masses @ self.middles**power / masses.sum())

    def restricted_mean(self, upto: float) -> float:
        return float(self.masses @ np.minimum(self.middles, upto) + self.cured * upto)

    def chance_below(self, other: "Law") -> float:
        """P(X < Y) for Y from `other`, with ties counting half: the area under the ROC curve."""
        return float(other.masses @ self.cdf(other.middles) + other.cured * (1 - self.cured / 2))
