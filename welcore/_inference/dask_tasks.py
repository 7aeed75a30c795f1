"""Run tasks on the client of joblib's Dask backend.

joblib itself passes over a cluster with one thread, and waits for ever for a scheduler or workers that have gone.
"""

import sys
import time
from collections.abc import Callable, Generator
from typing import Any, TypeVar

from welcore._data.errors import warn

Result = TypeVar("Result")

_POLL_SECONDS = 1.0


def is_dask(backend: object) -> bool:
    distributed = sys.modules.get("distributed")
    return distributed is not None and isinstance(getattr(backend, "client", None), distributed.Client)


def run_on_dask(
    backend: Any, run: Callable[[bytes, range], Result], payload: bytes, tasks: list[range]
) -> Generator[Result, None, None]:
    """`run(payload, task)` for each task, in order. While the cluster has no worker, they run in this process."""
    client, options = backend.client, backend.submit_kwargs | {"pure": False}
    # Unlike scattered data, the result of a task is made again when its worker is lost.
    shared = client.submit(bytes, payload, **options)
    futures = client.map(run, [shared] * len(tasks), tasks, **options)
    patience, warned = backend.wait_for_workers_timeout or 0, False
    try:
        with backend.retrieval_context():
            for task, future in zip(tasks, futures, strict=True):
                if _wait_for(future, client, 0 if warned else patience):
                    yield future.result()
                    continue
                if not warned:
                    warn(
                        f"the Dask cluster has had no worker for {patience:g} seconds, so this process runs the "
                        "bootstrap until one comes. The result is the same"
                    )
                    warned = True
                future.release()
                yield run(payload, task)
    finally:
        for future in (shared, *futures):
            future.release()


def _wait_for(future: Any, client: Any, patience: float) -> bool:
    """Whether the task ended before the cluster had been without a worker for `patience` seconds."""
    deadline = time.monotonic() + patience
    while not future.done():
        if client.nthreads():
            deadline = time.monotonic() + patience
        elif time.monotonic() >= deadline:
            return False
        try:
            future.exception(timeout=_POLL_SECONDS)
        except TimeoutError:
            continue
    return True
