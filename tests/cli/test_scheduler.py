import socket
import sys

import pytest
from distributed import LocalCluster

from welcore._cli import cluster

FIT = "fit --example tongue --resamples 200 --seed 5 --json"


@pytest.fixture
def _impatient(monkeypatch):
    monkeypatch.setattr(cluster, "WAIT_SECONDS", 0.5)


def local_cluster(n_workers):
    return LocalCluster(
        n_workers=n_workers, threads_per_worker=2, host="127.0.0.1", dashboard_address=None, **_NO_PAGES
    )


# Dask serves a status page on a fixed port of every interface even with no dashboard, unless told where.
_NO_PAGES = {"scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}


def test_a_cluster_does_the_work_and_gives_the_same_answer(run):
    with local_cluster(1) as workers:
        result = run(f"{FIT} --scheduler {workers.scheduler_address}")
        assert workers.scheduler.n_tasks > 0
    assert result.stdout == run(FIT).stdout


@pytest.mark.usefixtures("_impatient")
def test_a_cluster_with_no_workers(run):
    with local_cluster(0) as workers:
        assert "has no workers" in run(f"{FIT} --scheduler {workers.scheduler_address}", status=2).stderr


@pytest.mark.usefixtures("_impatient")
def test_a_scheduler_that_does_not_answer(run):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        result = run(f"{FIT} --scheduler tcp://127.0.0.1:{reserved.getsockname()[1]}", status=2)
    assert "no Dask scheduler answered" in result.stderr


def test_without_dask(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert ".[dask]" in run(f"{FIT} --scheduler ''", status=2).stderr


def test_an_empty_address_starts_no_cluster(run):
    assert "needs an address" in run(f"{FIT} --scheduler ''", status=2).stderr
