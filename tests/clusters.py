"""Dask clusters on the loopback interface, for the tests of workers."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager

from distributed import LocalCluster

# Dask serves a status page on a fixed port of every interface even with no dashboard, unless told where.
ANY_PORT = "127.0.0.1:0"


def local_cluster(n_workers):
    return LocalCluster(
        n_workers=n_workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": ANY_PORT},
    )


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@contextmanager
def _dask_process(*arguments):
    options = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", ANY_PORT
    with subprocess.Popen([sys.executable, "-m", "dask", *arguments, *options], stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def killable_cluster(folder):
    """The process of a scheduler that has one worker, and its address."""
    file = folder / "scheduler.json"
    with _dask_process("scheduler", "--port", "0", "--scheduler-file", str(file)) as scheduler:
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        with _dask_process("worker", address, "--no-nanny", "--nthreads", "1"):
            yield scheduler, address
