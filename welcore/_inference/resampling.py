"""The bootstrap of section 5, one batch of resamples at a time, for any estimator."""

from collections.abc import Mapping, Sequence
from enum import IntEnum
from typing import Protocol

import attrs
import numpy as np
from numpy.typing import NDArray

from welcore._data.frozen import Bools, Counts, Floats, Frozen, Ints
from welcore._inference.draws import Draws
from welcore._marginal.memory import keep_freed_memory

# Curves are the bulk of what is kept, and bands gain nothing from more of them.
_MAX_CURVES, _MIN_CURVES_A_GROUP = 20_000, 1_000
_VERIFY_EVERY = 16  # resamples, or once a batch where batches are larger


class Failure(IntEnum):
    """Why there is no θ̃."""

    NONE = 0
    NO_NPMLE = 1
    NO_MASS_IN_WINDOW = 2
    OUTSIDE_DOMAIN = 3
    SEPARATED = 4
    NO_CONVERGENCE = 5
    OUTSIDE_PARAMETER_SPACE = 6


@attrs.frozen(slots=False, eq=False)
class Resamples(Frozen):
    """A row for each resample; `eta` and `theta` are NaN where one failed.

    `curves` is each group's resampled curve less the fitted one, on the grid, for the first resamples only.
    `statistics` holds whatever else the estimator's tests need. Some need a resample only to be `evaluated`.
    """

    failure: Ints
    eta: Floats
    theta: Floats
    curves: NDArray[np.float32]
    statistics: Mapping[str, Floats] = attrs.field(factory=dict)

    @property
    def solved(self) -> Bools:
        solved: Bools = self.failure == Failure.NONE
        return solved

    @property
    def solved_curves(self) -> Floats:
        return self.curves[self.solved[: len(self.curves)]].astype(np.float64)

    @property
    def evaluated(self) -> Bools:
        return np.isin(self.failure, (Failure.NO_NPMLE, Failure.OUTSIDE_DOMAIN), invert=True)

    @property
    def failures(self) -> dict[str, int]:
        """The number of failed resamples for each reason."""
        tally = np.bincount(self.failure, minlength=len(Failure))
        return {each.name.lower(): int(tally[each]) for each in Failure if each and tally[each]}

    @classmethod
    def join(cls, parts: Sequence["Resamples"]) -> "Resamples":
        arrays = (
            np.concatenate([getattr(part, name) for part in parts]) for name in ("failure", "eta", "theta", "curves")
        )
        failure, eta, theta, curves = arrays
        statistics = {key: np.concatenate([part.statistics[key] for part in parts]) for key in parts[0].statistics}
        return cls(failure, eta, theta, curves, statistics)


class Refit(Protocol):
    def __call__(self, counts: Sequence[Counts], *, verify: bool) -> Resamples:
        """Fit a batch, given each part's weighted counts. `verify` asks for a check of any fast path."""


@attrs.frozen(eq=False)
class Resampler:
    """All that a worker needs."""

    draws: Draws
    refit: Refit
    n_resamples: int

    @property
    def batches(self) -> range:
        return range(-(-self.n_resamples // self.draws.batch_size))

    def run(self, batch: int) -> Resamples:
        keep_freed_memory()
        size = self.draws.batch_size
        first = batch * size
        counts = self.draws.counts(batch, min(size, self.n_resamples - first))
        found = self.refit(counts, verify=first % _VERIFY_EVERY < size)
        kept = max(_MAX_CURVES // found.curves.shape[1], _MIN_CURVES_A_GROUP)
        return attrs.evolve(found, curves=found.curves[: max(kept - first, 0)].copy())
