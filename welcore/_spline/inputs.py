"""What the spline estimator is given: plain rows, and its own few settings."""

from typing import Literal

import attrs
import numpy as np

from welcore._data.frozen import Floats

_OUTERMOST = 3


@attrs.frozen(eq=False)
class Rows:
    """One group in one stratum. Row i says X ∈ (left, right], and stands for `counts` subjects.

    `weights` are the counts times any sampling weights. `covariates` are centred and scaled. With `truncation`, a
    row could be seen only because X lay in its (low, high].
    """

    group: int
    stratum: int
    label: str
    left: Floats
    right: Floats
    counts: Floats
    weights: Floats
    covariates: Floats
    truncation: tuple[Floats, Floats] | None = None

    @property
    def observable(self) -> tuple[float, float]:
        """The range that the group's distribution is conditional on."""
        if self.truncation is None:
            return -np.inf, np.inf
        return float(self.truncation[0].min()), float(self.truncation[1].max())

    def thinned(self, stride: int) -> "Rows":
        """Every so many rows in the order of their ends, and the outermost. The number of subjects is kept."""
        order = np.lexsort((self.right, self.left))
        inner = np.where(self.left > -np.inf, self.left, self.right).argsort(kind="stable")
        outer = np.where(self.right < np.inf, self.right, self.left).argsort(kind="stable")
        kept = np.union1d(order[::stride], np.append(inner[:_OUTERMOST], outer[-_OUTERMOST:]))
        return attrs.evolve(
            self,
            left=self.left[kept],
            right=self.right[kept],
            counts=self.counts[kept] * self.counts.sum() / self.counts[kept].sum(),
            weights=self.weights[kept],
            covariates=self.covariates[kept],
            truncation=self.truncation and (self.truncation[0][kept], self.truncation[1][kept]),
        )


@attrs.frozen
class Settings:
    """The checks of a fit refit it with one of these changed.

    `knots` multiplies their number, and `tails` how far the tails may stray. Each cell of the quadrature is halved
    `halvings` times. `products` adds those of the model's terms to the baseline. `extra` adds terms to φ that the
    model says are 0: smooth ones, or slopes for each stratum.
    """

    knots: float = 1
    tails: float = 1
    halvings: int = 0
    products: bool = True
    extra: Literal["shape", "strata"] | None = None
