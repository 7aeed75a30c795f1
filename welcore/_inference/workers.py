"""Run the batches of a bootstrap here, on joblib's workers, or on whatever backend the caller has configured."""

import pickle
import sys
from collections.abc import Generator, Iterable
from contextlib import closing
from numbers import Integral

from welcore._data.errors import DataError
from welcore._inference.resampling import Resampler, Resamples

# Enough tasks to even out the load and move the progress bar, and few enough that sending the data costs little.
_TASKS_PER_WORKER = 16


def run_resamples(resampler: Resampler, n_jobs: int | None, progress: bool) -> Resamples:
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise DataError(f"n_jobs must be a number of workers, -1 for all, or None, not {n_jobs!r}")
    with closing(_run(resampler, n_jobs)) as parts:
        return Resamples.join(_with_progress(parts, resampler.n_resamples) if progress else list(parts))


def _run(resampler: Resampler, n_jobs: int | None) -> Generator[Resamples, None, None]:
    batches = resampler.batches
    # Whoever configured a backend has imported joblib; the others are spared its import.
    workers = 1 if n_jobs is None and "joblib" not in sys.modules else _count_workers(n_jobs)
    if workers == 1:
        yield from map(resampler.run, batches)
        return

    import cloudpickle
    import joblib

    # As bytes in each task, a model defined at run time reaches any backend, and a lost worker loses no shared data.
    payload = cloudpickle.dumps(resampler)
    size = max(len(batches) // (_TASKS_PER_WORKER * workers), 1)
    tasks = (joblib.delayed(_run_task)(payload, batches[i : i + size]) for i in range(0, len(batches), size))
    streams = getattr(joblib.parallel.get_active_backend()[0], "supports_return_generator", False)
    yield from joblib.Parallel(n_jobs=n_jobs, batch_size=1, return_as="generator" if streams else "list")(tasks)


def _count_workers(n_jobs: int | None) -> int:
    import joblib

    return max(int(joblib.effective_n_jobs(n_jobs)), 1)


def _run_task(payload: bytes, batches: range) -> Resamples:
    resampler: Resampler = pickle.loads(payload)
    return Resamples.join([resampler.run(batch) for batch in batches])


def _with_progress(parts: Iterable[Resamples], total: int) -> list[Resamples]:
    from tqdm import tqdm

    done = []
    with tqdm(total=total, desc="bootstrap", unit=" resamples", delay=0.5, leave=False) as bar:
        for part in parts:
            done.append(part)
            bar.update(len(part.failure))
    return done
