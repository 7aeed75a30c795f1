import json
import socket
import subprocess
import sys

import pytest
from clusters import killable_cluster, local_cluster, wait_until
from distributed import Client

from welcore._cli import cluster

FIT = "fit --example tongue --resamples 200 --seed 5 --json"


@pytest.fixture
def _impatient(monkeypatch):
    monkeypatch.setattr(cluster, "SCHEDULER_SECONDS", 2)
    monkeypatch.setattr(cluster, "WORKER_SECONDS", 0.5)


@pytest.mark.parametrize("scales_from_none", [False, True])
def test_a_cluster_of_one_thread_does_the_work_and_gives_the_same_answer(run, scales_from_none):
    with local_cluster(0 if scales_from_none else 1) as workers:
        if scales_from_none:
            workers.adapt(minimum=0, maximum=1, interval="100ms", wait_count=100)
        result = run(f"{FIT} --scheduler {workers.scheduler_address}")
        assert any("run_task" in name for name in workers.scheduler.task_prefixes)
    assert result.stdout == run(FIT).stdout


def test_a_scheduler_that_is_killed_costs_one_line(run, tmp_path):
    long_fit = FIT.replace("200", "100000")
    with killable_cluster(tmp_path) as (scheduler, address):
        command = [sys.executable, "-m", "welcore", *long_fit.split(), "--scheduler", address]
        with Client(address) as watcher:
            watcher.wait_for_workers(1)
            process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8")
            wait_until(lambda: any(watcher.processing().values()))
        scheduler.kill()
        stdout, stderr = process.communicate(timeout=300)
    assert process.returncode == 0
    (line,) = stderr.splitlines()
    assert "workers stopped" in line
    assert json.loads(stdout)["covariance"] == json.loads(run(long_fit).stdout)["covariance"]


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
