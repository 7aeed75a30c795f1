"""Run the batches of a bootstrap here, on joblib's workers, or on whatever backend the caller has configured."""

import pickle
import sys
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from itertools import chain
from numbers import Integral

from welcore._data.errors import DataError, WelcoreError, warn
from welcore._inference.dask_tasks import is_dask, run_on_dask
from welcore._inference.resampling import Resampler, Resamples

# Enough tasks to even out the load and move the progress bar, and few enough that sending the data costs little.
_TASKS_PER_WORKER = 16
# A cluster may grow during the run, so its tasks are cut for this many, whatever its size now.
_CLUSTER_WORKERS = 64


def run_resamples(resampler: Resampler, n_jobs: int | None, progress: bool) -> Resamples:
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise DataError(f"n_jobs must be a number of workers, -1 for all, or None, not {n_jobs!r}")
    with closing(_run(resampler, n_jobs)) as parts:
        return Resamples.join(_with_progress(parts, resampler.n_resamples) if progress else list(parts))


def _run(resampler: Resampler, n_jobs: int | None) -> Generator[Resamples, None, None]:
    # Whoever configured a backend has imported joblib; the others are spared its import.
    if n_jobs == 1 or (n_jobs is None and "joblib" not in sys.modules):
        yield from map(resampler.run, resampler.batches)
        return

    import cloudpickle
    import joblib

    backend = joblib.parallel.get_active_backend()[0]
    on_dask = is_dask(backend)
    workers = _CLUSTER_WORKERS if on_dask else max(int(joblib.effective_n_jobs(n_jobs)), 1)
    if workers == 1:
        yield from map(resampler.run, resampler.batches)
        return

    # As bytes, a model defined at run time reaches any backend.
    payload, tasks = cloudpickle.dumps(resampler), _split(resampler.batches, workers)
    if on_dask:
        parts = run_on_dask(backend, _run_task, payload, tasks)
    else:
        parts = _run_on_joblib(backend, n_jobs, payload, tasks)
    with closing(parts):
        yield from _finish_here_if_lost(parts, resampler, tasks)


def _split(batches: range, workers: int) -> list[range]:
    size = max(len(batches) // (_TASKS_PER_WORKER * workers), 1)
    return [batches[i : i + size] for i in range(0, len(batches), size)]


def _run_on_joblib(
    backend: object, n_jobs: int | None, payload: bytes, tasks: list[range]
) -> Generator[Resamples, None, None]:
    import joblib

    streams = getattr(backend, "supports_return_generator", False)
    parallel = joblib.Parallel(n_jobs=n_jobs, batch_size=1, return_as="generator" if streams else "list")
    yield from parallel(joblib.delayed(_run_task)(payload, task) for task in tasks)


def _finish_here_if_lost(parts: Iterator[Resamples], resampler: Resampler, tasks: list[range]) -> Iterator[Resamples]:
    """A batch is the same wherever it runs, so what the workers leave undone can be done in this process."""
    for done in range(len(tasks)):
        try:
            part = next(parts)
        except WelcoreError:
            raise
        except Exception as error:  # each backend has errors of its own for a lost worker or scheduler
            warn(
                f"the workers stopped before the bootstrap was done ({type(error).__name__}), so this process "
                "is finishing it. The result is the same"
            )
            yield from map(resampler.run, chain.from_iterable(tasks[done:]))
            return
        yield part
    next(parts, None)  # joblib warns if its generator is closed before its end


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
