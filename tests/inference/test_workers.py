"""One seed gives identical resamples on any workers, and a cluster may lose one."""

import os

import joblib
import numpy as np
import pytest
from designs import tilted_pair
from numpy.testing import assert_array_equal

import welcore

RESAMPLES = 1500


@pytest.fixture(scope="module")
def samples():
    return tilted_pair(400, "partly-interval", np.random.default_rng(1))


@pytest.fixture(scope="module")
def serial(samples):
    return welcore.fit(*samples, model=run_time_model()).bootstrap(RESAMPLES, rng=1)


def run_time_model(on_call=lambda: None):
    class SquareRoot:
        name, parameters, start = "square-root", ("alpha", "beta"), (0.0, 0.0)

        def log_phi(self, x, theta):
            return theta[0] + theta[1] * np.sqrt(x)

        def h1(self, theta):
            return 1.0

        def h2(self, x):
            on_call()
            return np.sqrt(x)

    return SquareRoot()


def assert_same(bootstrap, serial):
    assert_array_equal(bootstrap.theta, serial.theta)
    assert_array_equal(bootstrap.band().high, serial.band().high)
    assert bootstrap.goodness_of_fit().pvalue == serial.goodness_of_fit().pvalue


@pytest.mark.parametrize(("backend", "n_jobs"), [("loky", 2), ("threading", 3), ("threading", -1)])
def test_any_number_of_workers_gives_the_same_resamples(serial, backend, n_jobs):
    with joblib.parallel_config(backend=backend):
        assert_same(serial.fit.bootstrap(RESAMPLES, rng=1, n_jobs=n_jobs), serial)


def test_a_dask_cluster_gives_the_same_resamples_though_it_loses_a_worker(samples, serial, tmp_path):
    distributed = pytest.importorskip("distributed")
    caller, calls = os.getpid(), tmp_path / "calls"

    def die_once_midway():
        if os.getpid() == caller:
            return
        with calls.open("a") as file:
            file.write(".")
        if calls.stat().st_size > 8:
            try:
                (tmp_path / "lost").touch(exist_ok=False)
            except FileExistsError:
                return
            os._exit(1)

    fit = welcore.fit(*samples, model=run_time_model(die_once_midway))
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        distributed.Client(cluster),
        joblib.parallel_config(backend="dask"),
    ):
        bootstrap = fit.bootstrap(RESAMPLES, rng=1)
    assert (tmp_path / "lost").exists()
    assert_same(bootstrap, serial)
