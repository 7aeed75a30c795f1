"""(3.2): the masses of all groups pooled, each placed in its cell and weighted by the window."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import attrs
import numpy as np

from welcore._data.frozen import Floats, Ints
from welcore._data.study import Study
from welcore._marginal.cells import Cells
from welcore._marginal.marginal import Marginal
from welcore._weighted.coarse.coarseness import Coarseness
from welcore._weighted.placement import Placed, place, place_on_rows
from welcore._weighted.window import StratumWindow, WindowChoice


@attrs.frozen(slots=False, eq=False)
class Atoms:
    """One stratum's points, group after group: `spans[g]` finds group g's. Rows are resamples.

    `shares[g]` is ρ, as a column. `window_weights[g]` is k at every point, or one entry stands for all groups.
    """

    placed: tuple[Placed, ...]
    spans: tuple[slice, ...]
    x: Floats
    right: Floats
    covariates: Floats
    shares: Floats
    window: StratumWindow
    window_weights: Floats

    @cached_property
    def weight(self) -> Floats:
        """ω of (3.2): ρ · k · mass, of the point's own group."""
        weight = np.empty((len(self.placed[0].masses), len(self.x)))
        for group, (span, placed) in enumerate(zip(self.spans, self.placed, strict=True)):
            np.multiply(placed.masses, self.shares[group], out=weight[:, span])
            if self.window_weights.size > 1 or self.window_weights.item() < 1:
                weight[:, span] *= self.own_window_weight(group)
        return weight

    @property
    def owner(self) -> Ints:
        """Each point's group."""
        return np.repeat(np.arange(len(self.placed)), [len(each.x) for each in self.placed])

    @cached_property
    def totals(self) -> Floats:
        """The sum of ω, with axes group and resample."""
        return np.stack([self.weight[:, span].sum(axis=1) for span in self.spans])

    @cached_property
    def prior(self) -> Floats:
        """ρ·k, to which each group's chance at a point is proportional when φ ≡ 1. A k that all share cancels."""
        return self.shares if len(self.window_weights) == 1 else self.shares * self.window_weights

    def own_window_weight(self, group: int) -> Floats:
        """k at a group's own points."""
        weight: Floats = self.window_weights[group % len(self.window_weights)]
        return np.broadcast_to(weight, (len(weight), len(self.x)))[:, self.spans[group]]


@attrs.frozen(eq=False)
class Pooling:
    """How a study's NPMLEs become atoms, for the fit and for its resamples alike."""

    study: Study
    marginals: tuple[Marginal, ...]
    window: WindowChoice
    placement: str
    coarseness: Coarseness = attrs.field(factory=Coarseness)

    def fitted_atoms(self) -> tuple[Atoms, ...]:
        sizes = np.array([[marginal.part.size] for marginal in self.marginals])
        return self.atoms([marginal.cells for marginal in self.marginals], sizes)

    def atoms(self, cells: Sequence[Cells], sizes: Floats) -> tuple[Atoms, ...]:
        """`sizes` has a row for each part, and a column for each resample or one for all."""
        shares, groups = (sizes / sizes.sum(axis=0))[:, :, None], len(self.study.labels)
        strata = (slice(first, first + groups) for first in range(0, len(cells), groups))
        return tuple(self._stratum(self.marginals[each], cells[each], shares[each]) for each in strata)

    def _stratum(self, marginals: Sequence[Marginal], cells: Sequence[Cells], shares: Floats) -> Atoms:
        by_row = bool(self.study.terms.names)
        spreading = self.coarseness.spreading(marginals[0].part.stratum)
        if spreading is None:
            placed = tuple(place_on_rows(each) if by_row else place(each, self.placement) for each in cells)
        else:
            placed = spreading.place(cells)
        ends = np.cumsum([0, *(len(each.x) for each in placed)]).tolist()
        x, right = np.concatenate([each.x for each in placed]), np.concatenate([each.right for each in placed])
        covariates = np.empty((len(x), 0))
        if by_row:
            pairs = zip(marginals, placed, strict=True)
            covariates = np.concatenate([marginal.part.covariates[each.rows] for marginal, each in pairs])
        window = StratumWindow.of(self.window, marginals, cells)
        spans = tuple(slice(*pair) for pair in pairwise(ends))
        # A cell that is not spread is inside the window or outside it as its right end is.
        weights = window.weights(right if spreading is None else x)
        return Atoms(placed, spans, x, right, covariates, shares, window, weights)
