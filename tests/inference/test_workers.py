"""One seed gives identical resamples on any workers, even if they or their scheduler are lost."""

import functools
import os
import signal
from contextlib import contextmanager, suppress

import joblib
import numpy as np
import pytest
from clusters import killable_cluster, local_cluster
from designs import tilted_pair
from distributed import Client
from numpy.testing import assert_array_equal

import welcore
from welcore import WelcoreWarning

RESAMPLES = 1500

pytestmark = pytest.mark.filterwarnings("error::welcore.WelcoreWarning")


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


def fit_that_on_a_worker(samples, action):
    """A fit whose model calls `action` whenever it runs in another process."""
    caller = os.getpid()
    return welcore.fit(*samples, model=run_time_model(lambda: os.getpid() == caller or action()))


def once_midway(folder, action):
    def count_and_act():
        with (folder / "calls").open("a") as file:
            file.write(".")
        if (folder / "calls").stat().st_size > 4:
            with suppress(FileExistsError):
                (folder / "acted").touch(exist_ok=False)
                action()

    return count_and_act


@contextmanager
def on_dask(address, **options):
    with Client(address, timeout=10), joblib.parallel_config(backend="dask", **options):
        yield


def test_a_killed_worker_costs_one_warning_and_no_resample(samples, serial, tmp_path):
    fit = fit_that_on_a_worker(samples, once_midway(tmp_path, lambda: os._exit(1)))
    with pytest.warns(WelcoreWarning, match="workers stopped") as warned:
        bootstrap = fit.bootstrap(RESAMPLES, rng=1, n_jobs=2)
    assert len(warned) == 1
    assert_same(bootstrap, serial)


def test_a_models_fault_on_a_worker_is_not_taken_for_a_lost_worker(samples):
    with pytest.raises(welcore.PluginError, match=r"square-root.*ZeroDivisionError"):
        fit_that_on_a_worker(samples, lambda: 1 / 0).bootstrap(RESAMPLES, rng=1, n_jobs=2)


def test_a_dask_cluster_gives_the_same_resamples_though_it_loses_a_worker(samples, serial, tmp_path):
    fit = fit_that_on_a_worker(samples, once_midway(tmp_path, lambda: os._exit(1)))
    with local_cluster(2) as cluster, on_dask(cluster):
        bootstrap = fit.bootstrap(RESAMPLES, rng=1)
    assert (tmp_path / "acted").exists()
    assert_same(bootstrap, serial)


@pytest.mark.parametrize("scales_from_none", [False, True])
def test_a_cluster_of_one_thread_is_used(samples, serial, tmp_path, scales_from_none):
    fit = fit_that_on_a_worker(samples, (tmp_path / "used").touch)
    with local_cluster(0 if scales_from_none else 1) as cluster:
        if scales_from_none:
            cluster.adapt(minimum=0, maximum=1, interval="100ms")
        with on_dask(cluster, wait_for_workers_timeout=120):
            assert_same(fit.bootstrap(RESAMPLES, rng=1), serial)
    assert (tmp_path / "used").exists()


def test_a_cluster_that_never_gets_a_worker_is_not_waited_for(serial):
    with (
        local_cluster(0) as cluster,
        on_dask(cluster, wait_for_workers_timeout=0.5),
        pytest.warns(WelcoreWarning, match=r"no worker for 0\.5 seconds") as warned,
    ):
        bootstrap = serial.fit.bootstrap(RESAMPLES, rng=1)
    assert len(warned) == 1
    assert_same(bootstrap, serial)


def test_the_bootstrap_outlives_its_scheduler(samples, serial, tmp_path):
    with killable_cluster(tmp_path) as (scheduler, address), on_dask(address, wait_for_workers_timeout=120):
        kill = functools.partial(os.kill, scheduler.pid, signal.SIGKILL)
        fit = fit_that_on_a_worker(samples, once_midway(tmp_path, kill))
        with pytest.warns(WelcoreWarning, match="workers stopped"):
            bootstrap = fit.bootstrap(RESAMPLES, rng=1)
    assert_same(bootstrap, serial)
