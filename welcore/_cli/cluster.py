"""Run the bootstrap on a Dask cluster."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from welcore._cli.terminal import tell
from welcore._data.errors import DataError

SCHEDULER_SECONDS = 10
# A cluster that scales up from none must first start a machine or a job.
WORKER_SECONDS = 60


@contextmanager
def on_cluster(address: str) -> Iterator[None]:
    """Send joblib's work to the scheduler at this address."""
    import joblib

    try:
        from distributed import Client
    except ImportError:
        raise DataError('--scheduler needs Dask: run pip install ".[dask]" in a clone of welcore') from None
    if not address.strip():
        raise DataError("--scheduler needs an address, such as tcp://HOST:8786")
    with _without_dasks_log():
        try:
            client = Client(address, timeout=SCHEDULER_SECONDS)
        except OSError:
            raise DataError(f"no Dask scheduler answered at {address!r} within {SCHEDULER_SECONDS} seconds") from None
        except Exception as error:  # Dask has no error of its own for a malformed address
            raise DataError(f"--scheduler: cannot use the address {address!r} ({error})") from None
        with client:
            _require_a_worker(client, address)
            with joblib.parallel_config(backend="dask", wait_for_workers_timeout=WORKER_SECONDS):
                yield


def _require_a_worker(client: Any, address: str) -> None:
    """A cluster that scales with its load starts a worker only once a task is waiting."""
    try:
        if not client.nthreads():
            tell(f"Waiting up to {WORKER_SECONDS} seconds for the Dask cluster to start a worker.")
            client.submit(int, pure=False).result(timeout=WORKER_SECONDS)
    except TimeoutError:
        raise DataError(f"the Dask scheduler at {address!r} has no workers") from None
    except Exception:  # a closed connection, or the task's cancellation
        raise DataError(f"the Dask scheduler at {address!r} went away before it had a worker") from None


@contextmanager
def _without_dasks_log() -> Iterator[None]:
    """Dask logs a lost connection as tracebacks, where the bootstrap reports it in one line."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client", "tornado.application")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
