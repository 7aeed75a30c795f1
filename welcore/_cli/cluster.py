"""Run the bootstrap on a Dask cluster."""

from collections.abc import Iterator
from contextlib import contextmanager

from welcore._data.errors import DataError

WAIT_SECONDS = 10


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
    try:
        client = Client(address, timeout=WAIT_SECONDS)
    except OSError:
        raise DataError(f"no Dask scheduler answered at {address!r} within {WAIT_SECONDS} seconds") from None
    except Exception as error:  # Dask has no error of its own for a malformed address
        raise DataError(f"--scheduler: cannot use the address {address!r} ({error})") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=WAIT_SECONDS)
        except TimeoutError:
            raise DataError(f"the Dask scheduler at {address!r} has no workers") from None
        with joblib.parallel_config(backend="dask"):
            yield
