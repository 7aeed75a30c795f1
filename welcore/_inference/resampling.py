"""The bootstrap of section 5, one batch of resamples at a time."""

from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from welcore._data.frozen import Bools, Floats, Frozen, Ints
from welcore._estimation.design import Design
from welcore._estimation.engine import Failure, solve
from welcore._estimation.equations import integrate
from welcore._estimation.estimate import Estimate, Group
from welcore._estimation.memory import keep_freed_memory
from welcore._estimation.pooling import pool
from welcore._estimation.window import WindowChoice, window_parts
from welcore._inference import draws
from welcore._inference.fast_path import resample_npmles
from welcore._inference.features import AddedTerm, curve_grid, fitted_curves, moment_differences

# Curves are the bulk of what is kept, and bands gain nothing from more of them.
MAX_CURVES = 10_000
_VERIFY_EVERY = 16  # resamples, or once a batch where batches are larger


@attrs.frozen(slots=False, eq=False)
class Resamples(Frozen):
    """A row for each resample.

    `gradients` is (3.10) at the fit's own θ̃, and `moments` is (3.10) at φ ≡ 1: neither needs a resample to be `solved`,
    only to be `evaluated`. `ks` is the centred T* of section 5, and `scores` is the score of the added term.
    `curves` holds F̃* − F̃ and G̃* − G̃ on the grid, for the first `MAX_CURVES` resamples.
    """

    failure: Ints
    eta: Floats
    theta: Floats
    ks: Floats
    gradients: Floats
    moments: Floats
    scores: Floats
    curves: NDArray[np.float32]

    @property
    def solved(self) -> Bools:
        solved: Bools = self.failure == Failure.NONE
        return solved

    @property
    def evaluated(self) -> Bools:
        return np.isin(self.failure, (Failure.NO_NPMLE, Failure.OUTSIDE_DOMAIN), invert=True)

    @classmethod
    def join(cls, parts: Sequence["Resamples"]) -> "Resamples":
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in attrs.fields(cls)))


@attrs.frozen(eq=False)
class Resampler:
    """All that a worker needs: the sorted rows, the model's design, and the fit that resamples are centred on."""

    groups: tuple[Group, ...]
    window_choice: WindowChoice
    placement: str
    design: Design
    eta: Floats
    theta: Floats
    points: Floats
    residual: Floats
    added_term: AddedTerm
    grid: Floats
    curves: Floats
    seed: int
    n_resamples: int

    @classmethod
    def of(cls, estimate: Estimate, seed: int, n_resamples: int) -> "Resampler":
        grid = curve_grid(estimate)
        return cls(
            tuple(attrs.evolve(group, sample=draws.distinct_rows(group.sample)) for group in estimate.groups),
            estimate.window_choice,
            estimate.placement,
            estimate.design,
            estimate.eta,
            estimate.theta,
            estimate.pooled.points,
            estimate.residual,
            AddedTerm.of(estimate),
            grid,
            fitted_curves(estimate.pooled, estimate.residual.cumsum()[None], grid),
            seed,
            n_resamples,
        )

    @property
    def batch_size(self) -> int:
        return draws.batch_size([group.sample for group in self.groups])

    @property
    def batches(self) -> range:
        return range(-(-self.n_resamples // self.batch_size))

    def counts(self, batch: int) -> list[Ints]:
        size = min(self.batch_size, self.n_resamples - batch * self.batch_size)
        return [draws.draw_counts(group.sample, self.seed, batch, i, size) for i, group in enumerate(self.groups)]

    def run(self, batch: int) -> Resamples:
        keep_freed_memory()
        first = batch * self.batch_size
        verify = first % _VERIFY_EVERY < self.batch_size
        cells, unsolved = zip(
            *(
                resample_npmles(group, counts, needs_lower=self.placement != "right", verify=verify)
                for group, counts in zip(self.groups, self.counts(batch), strict=True)
            ),
            strict=True,
        )
        pooled = pool(cells, window_parts(self.window_choice, cells), self.placement, also=self.points)
        solution = solve(pooled, self.design, self.eta, self.theta)
        failure = np.where(np.any(unsolved, axis=0), Failure.NO_NPMLE, solution.failure)
        failed = (failure != Failure.NONE)[:, None]

        equations = solution.equations
        residual = equations.residual(np.where(failed, self.eta, solution.eta))
        scores = integrate(residual, self.added_term(pooled.points)).ravel()
        summed = residual.cumsum(axis=1, out=residual)
        curves = fitted_curves(pooled, summed, self.grid) - self.curves if first < MAX_CURVES else self.curves[:0]
        summed -= np.append(0, self.residual.cumsum())[self.points.searchsorted(pooled.points, side="right")]
        n = sum(group.sample.n for group in self.groups)
        return Resamples(
            failure=failure,
            eta=np.where(failed, np.nan, solution.eta),
            theta=np.where(failed, np.nan, solution.theta),
            ks=np.maximum(summed.max(axis=1), -summed.min(axis=1)) * np.sqrt(n) / pooled.shares[0],
            gradients=integrate(equations.residual(self.eta[None]), equations.z),
            moments=moment_differences(equations.weight0, equations.weight1, equations.z, pooled.shares),
            scores=scores,
            curves=curves[: max(MAX_CURVES - first, 0)].astype(np.float32),
        )
