"""The population behind samples that are all biased (Vardi 1985), in a fit and in its resamples.

Sample g has the density w_g·f / W_g, where W_g is the mean of w_g. That is (A.1) with an intercept alone for each
sample, η_g = log(W_0 / W_g). No window weight is cut down, since one sample alone informs the population.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import attrs
import numpy as np

from welcore._data.frozen import Bools, Counts, Floats, Frozen, Ints
from welcore._data.study import Study
from welcore._inference.curves import cdfs_on
from welcore._inference.resampling import Failure, Resamples
from welcore._marginal.batches import resample_npmles
from welcore._marginal.cells import Cells
from welcore._marginal.marginal import Marginal
from welcore._marginal.resolution import Resolution
from welcore._model import calls
from welcore._plugins.contracts import Model
from welcore._weighted.coarse.coarseness import Coarseness
from welcore._weighted.coarse.spreading import Spreading
from welcore._weighted.equations import NEVER, Block, Equations, integrate
from welcore._weighted.newton import minimise
from welcore._weighted.placement import Placed, place
from welcore._weighted.window import StratumWindow


def log_bias(bias: Model, x: Floats) -> Floats:
    """log w, from the model φ = θ·w. It is NaN where w is negative or not a finite number."""
    return calls.log_phi(bias, x, np.ones(1))


@attrs.frozen(eq=False)
class Biased:
    """The samples with their biases. The population is cut to the range `edges`, and `spreading` fills any bins."""

    marginals: tuple[Marginal, ...]
    biases: tuple[Model, ...]
    edges: tuple[float, float]
    spreading: Spreading | None

    @classmethod
    def of(
        cls, study: Study, marginals: tuple[Marginal, ...], biases: Sequence[Model], edges: tuple[float, float]
    ) -> "Biased":
        spreading = Coarseness.of(study, marginals, biases, edges, "spread").spreading(0)
        return cls(marginals, tuple(biases), edges, spreading)

    def fitted(self) -> "Pooled":
        sizes = np.array([[marginal.part.size] for marginal in self.marginals])
        return self.pool([marginal.cells for marginal in self.marginals], sizes)

    def pool(self, cells: Sequence[Cells], sizes: Floats) -> "Pooled":
        """`sizes` has a row for each sample, and a column for each resample."""
        placed = self.spreading.place(cells) if self.spreading else tuple(place(each, "right") for each in cells)
        resolutions = StratumWindow.of("adaptive", self.marginals, cells).resolutions
        return Pooled(self, placed, resolutions, (sizes / sizes.sum(axis=0))[:, :, None])


@attrs.frozen(slots=False, eq=False)
class Pooled(Frozen):
    """The points of one sample after another. Rows are resamples, and `shares[g]` is ρ as a column."""

    biased: Biased
    placed: tuple[Placed, ...]
    resolutions: tuple[Resolution, ...]
    shares: Floats

    @cached_property
    def x(self) -> Floats:
        return np.concatenate([each.x for each in self.placed])

    @cached_property
    def right(self) -> Floats:
        return np.concatenate([each.right for each in self.placed])

    @cached_property
    def spans(self) -> tuple[slice, ...]:
        return tuple(slice(*pair) for pair in pairwise(np.cumsum([0, *(len(each.x) for each in self.placed)]).tolist()))

    def window_weights_at(self, x: Floats) -> Floats:
        """k, with axes sample, resample and x."""
        low, high = self.biased.edges
        return np.asarray(np.stack([each.weight(x) for each in self.resolutions]) * ((x > low) & (x <= high)))

    @cached_property
    def window_weights(self) -> Floats:
        return self.window_weights_at(self.x)

    @cached_property
    def weight(self) -> Floats:
        """ω of (3.2): ρ · k · mass, of the point's own sample."""
        own = zip(self.shares, self.window_weights, self.spans, self.placed, strict=True)
        return np.hstack([share * k[:, span] * placed.masses for share, k, span, placed in own])

    @cached_property
    def totals(self) -> Floats:
        """The sum of ω, with axes sample and resample."""
        return np.stack([self.weight[:, span].sum(axis=1) for span in self.spans])

    @cached_property
    def log_biases(self) -> Floats:
        """log w of each sample at each point. No w sees a point that has no weight."""
        weighed, logs = self.weight.any(axis=0), np.zeros((len(self.spans), len(self.x)))
        if weighed.any():
            logs[:, weighed] = [log_bias(bias, self.x[weighed]) for bias in self.biased.biases]
        return logs

    @cached_property
    def impossible(self) -> Bools:
        """For each sample, the points at which its w is undefined, and its own points at which it is 0."""
        impossible: Bools = np.isnan(self.log_biases)
        for group, span in enumerate(self.spans):
            impossible[group, span] |= self.log_biases[group, span] == -np.inf
        return impossible

    def solve(self, start: Floats | None = None) -> "Population":
        logs, others = np.fmax(self.log_biases, NEVER), len(self.spans) - 1
        with np.errstate(divide="ignore"):
            shifts = np.maximum(np.log(self.shares * self.window_weights) + logs[:, None], NEVER)
        failure = np.where(self.totals.all(axis=0), Failure.NONE, Failure.NO_MASS_IN_WINDOW)
        failure[self.weight[:, self.impossible.any(axis=0)].any(axis=1)] = Failure.OUTSIDE_DOMAIN

        eta, rows = np.zeros((len(failure), others + 1)), np.flatnonzero(failure == Failure.NONE)
        if others and len(rows):
            z = (np.empty((0, len(self.x))), *[np.ones((1, len(self.x)))] * others)
            columns = (np.empty(0, dtype=np.int64), *np.arange(others)[:, None])
            block = Block(self.weight, self.spans, tuple(shifts), z, columns)
            equations = Equations((block,), np.zeros((len(failure), others), dtype=np.bool_)).take(rows)
            start = self._rough_eta(logs) if start is None else start
            found, regular = minimise(equations, start[1:], self.totals.min(axis=0)[rows])
            failure[rows[~regular]], eta[rows[regular], 1:] = Failure.SEPARATED, found[regular]

        # dF ∝ ω / Σ ρ·k·w / W, where the sum is over the samples.
        divisor = np.where(self.weight > 0, np.logaddexp.reduce(shifts + eta.T[:, :, None], axis=0), -NEVER)
        masses = self.weight * np.exp(divisor.min(axis=1, keepdims=True, initial=-NEVER) - divisor)
        masses /= np.maximum(masses.sum(axis=1, keepdims=True), 1e-300)
        return Population(self, failure, eta, masses, integrate(masses, np.exp(logs)))

    def _rough_eta(self, logs: Floats) -> Floats:
        """From each w's geometric mean in its own sample, so that the unit of w does not matter."""
        means = [(self.weight[0, own] * logs[g, own]).sum() / self.totals[g, 0] for g, own in enumerate(self.spans)]
        return np.asarray(means[0] - np.array(means))


@attrs.frozen(slots=False, eq=False)
class Population(Frozen):
    """A row for each resample: η with the first sample's 0, the masses at the pooled points, and each W."""

    pooled: Pooled
    failure: Ints
    eta: Floats
    masses: Floats
    w0: Floats

    def cdfs(self, grid: Floats) -> Floats:
        """With each mass back in its cell."""
        order = self.pooled.right.argsort(kind="stable")
        return cdfs_on(grid, self.pooled.right[order], self.masses[:, order])


@attrs.frozen(eq=False)
class PopulationRefit:
    """All that a worker needs. `curve` is the fit's cdf on the `grid`."""

    biased: Biased
    eta: Floats
    grid: Floats
    curve: Floats

    def __call__(self, counts: Sequence[Counts], *, verify: bool) -> Resamples:
        pairs = zip(self.biased.marginals, counts, strict=True)
        cells, unsolved = zip(
            *(resample_npmles(*pair, needs_lower=False, verify=verify) for pair in pairs), strict=True
        )
        sizes = np.array([each.sum(axis=1) for each in counts], dtype=np.float64)
        found = self.biased.pool(cells, np.maximum(sizes, 1e-300)).solve(self.eta)
        failure = np.where(np.any(unsolved, axis=0) | ~sizes.any(axis=0), Failure.NO_NPMLE, found.failure)
        eta, w0 = (np.where(failure[:, None] == Failure.NONE, each, np.nan) for each in (found.eta, found.w0))
        return Resamples(failure, eta, w0, (found.cdfs(self.grid) - self.curve)[:, None].astype(np.float32))
