"""Run a bootstrap, and speak up if too many of its resamples fail."""

from numbers import Integral

import numpy as np

from welcore._data.errors import DataError, NotIdentifiedError, warn
from welcore._inference import notes
from welcore._inference.resampling import Resampler, Resamples
from welcore._inference.workers import run_resamples

MAX_RESAMPLES = 1_000_000


def as_resample_count(n_resamples: object) -> int:
    if not isinstance(n_resamples, Integral) or not 2 <= int(n_resamples) <= MAX_RESAMPLES:
        raise DataError(f"n_resamples must be a whole number from 2 to {MAX_RESAMPLES:,}, not {n_resamples!r}")
    return int(n_resamples)


def resample(resampler: Resampler, n_jobs: int | None, progress: bool) -> Resamples:
    resamples = run_resamples(resampler, n_jobs, progress)
    if np.count_nonzero(resamples.solved) < 2:
        raise NotIdentifiedError(notes.failure_note(resamples))
    if notes.fails_often(resamples):
        warn(notes.failure_note(resamples))
    return resamples
