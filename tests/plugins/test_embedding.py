"""The promises of docs/embedding.md."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import designs
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import CensoredData

import welcore


def test_import_is_light(site):
    site.install_model("bystander", "demo")
    script = "import sys; from welcore import *; print(*{name.partition('.')[0] for name in sys.modules})"
    loaded = site.run(script).stdout.split()
    heavy = {"bystander", "welcore_builtin", "cvxpy", "numba", "matplotlib", "pandas", "scipy", "joblib"}
    assert "welcore" in loaded
    assert heavy.isdisjoint(loaded)


def test_threads_may_be_the_first_to_use_any_name(site):
    script = """
        from concurrent.futures import ThreadPoolExecutor
        import welcore
        names = dir(welcore)
        with ThreadPoolExecutor(len(names)) as pool:
            found = list(pool.map(lambda name: getattr(welcore, name), names))
        assert found == [getattr(welcore, name) for name in names]
        print(set(welcore.__all__) < set(names), hasattr(welcore, "fitt"))
    """
    assert site.run(script).stdout == "True False\n"


def test_closed_forms_need_no_solver(site):
    script = """
        import sys, welcore
        welcore.fit([1, 2, 4], [1, 3, 5])
        print(sorted({"cvxpy", "numba", "matplotlib", "pandas"} & set(sys.modules)))
    """
    assert site.run(script).stdout == "[]\n"


def test_nothing_is_printed_and_global_state_is_left_alone(site):
    script = """
        import logging, os, pickle, random, warnings
        import numpy as np
        # These add warning filters of their own on import, whoever imports them.
        import cvxpy, joblib, numba, scipy.sparse, scipy.special, scipy.stats

        def state():
            return {
                "random": random.getstate(),
                "numpy": pickle.dumps(np.random.get_state()),
                "errors": np.geterr(),
                "printing": np.get_printoptions(),
                "filters": list(warnings.filters),
                "logging": (logging.root.level, list(logging.root.handlers), logging.root.manager.disable),
                "environment": dict(os.environ),
            }

        before = state()
        import welcore
        rng = np.random.default_rng(0)
        values = rng.exponential(1, 200), rng.exponential(2, 200)
        samples = [welcore.Sample.doubly_censored(x.clip(0.1, 4), 1 + (x > 4) + 2 * (x <= 0.1)) for x in values]
        welcore.fit(*samples, provider="cvxpy")
        boot = welcore.fit(*samples).bootstrap(99)
        str(boot), boot.to_dict(), boot.band(), boot.likelihood_ratio_interval()
        changed = [name for name, value in state().items() if value != before[name]]
        assert not changed, changed
    """
    done = site.run(script)
    assert (done.stdout, done.stderr) == ("", "")


def analyse(scheme, model="logistic"):
    samples = designs.tilted_pair(150, scheme, np.random.default_rng(0))
    fit = welcore.fit(*samples, model=model)
    return fit, fit.bootstrap(49, rng=1)


def test_fits_from_several_threads_equal_those_from_one():
    def run(scheme):
        fit, boot = analyse(scheme)
        return fit.to_dict(), boot.to_dict()

    with ThreadPoolExecutor(7) as pool:
        assert list(pool.map(run, designs.SCHEMES * 3)) == [run(scheme) for scheme in designs.SCHEMES] * 3


def test_one_result_and_one_solver_may_serve_several_threads():
    samples = designs.tilted_pair(150, "doubly", np.random.default_rng(0))
    shared = welcore.fit(*samples)

    def run(seed):
        return shared.bootstrap(19, rng=seed).theta, welcore.npmle(samples[seed % 2], provider="cvxpy").masses

    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(run, range(8)))
    for seed, found in enumerate(together):
        for part, alone in zip(found, run(seed), strict=True):
            assert_array_equal(part, alone)


@pytest.fixture(scope="module")
def results():
    fit, boot = analyse("doubly", welcore.model("logistic", basis=lambda x: np.sqrt(x)))
    return {
        "sample": welcore.Sample([1, 2], [1, 3], scheme="own", extra={"entry": [0, 1]}),
        "npmle": fit.npmle[0],
        "spmle": fit.spmle[1],
        "window": fit.window,
        "fit": fit,
        "bootstrap": boot,
        "interval": boot.confidence_interval(),
        "likelihood ratio interval": boot.likelihood_ratio_interval(),
        "band": boot.band(),
        "test": boot.goodness_of_fit(),
    }


KINDS = ["npmle", "spmle", "window", "fit", "bootstrap", "interval", "likelihood ratio interval", "band", "test"]


@pytest.mark.parametrize("kind", ["sample", *KINDS])
@pytest.mark.parametrize("pickled", [False, True])
def test_results_are_immutable(results, kind, pickled):
    result = pickle.loads(pickle.dumps(results[kind])) if pickled else results[kind]
    values = {name: getattr(result, name) for name in dir(result) if not name.startswith("_")}
    values = {name: value for name, value in values.items() if not callable(value)}
    assert values
    for name, value in values.items():
        with pytest.raises(AttributeError):
            setattr(result, name, value)
        assert not isinstance(value, list | dict | set), name
        assert not (isinstance(value, np.ndarray) and value.flags.writeable), name


@pytest.mark.parametrize("kind", KINDS)
def test_results_pickle_and_give_strict_json(results, kind):
    content = results[kind].to_dict()
    assert json.loads(json.dumps(content, allow_nan=False)) == content
    assert pickle.loads(pickle.dumps(results[kind])).to_dict() == content


def test_a_pickled_fit_can_still_be_resampled(results):
    assert_array_equal(
        pickle.loads(pickle.dumps(results["fit"])).bootstrap(49, rng=1).theta, results["bootstrap"].theta
    )


TIME, EVENT = [2, 4, 5, 7, 9], [True, False, False, True, True]
COLUMNS = {
    "list": list,
    "tuple": tuple,
    "numpy": np.array,
    "float32": lambda values: np.array(values, dtype=np.float32),
    "pandas": lambda values: pd.Series(values, index=range(len(values), 0, -1)),
    "nullable pandas": lambda values: pd.Series(values).convert_dtypes(),
    "polars": pl.Series,
}


@pytest.mark.parametrize("column", COLUMNS.values(), ids=COLUMNS)
def test_samples_take_any_kind_of_column(column):
    assert_allclose(welcore.npmle(welcore.Sample.right_censored(column(TIME), column(EVENT))).masses, [0.2, 0.4, 0.4])
    assert_allclose(welcore.fit(column([0] * 6 + [1] * 2), column([0, 1, 1, 1])).theta, np.log([1 / 3, 9]))


@pytest.mark.parametrize("name", ["list", "pandas", "nullable pandas", "polars"])
def test_a_missing_value_is_refused_with_its_row(name):
    with pytest.raises(welcore.DataError, match="time: row 1 "):
        welcore.Sample.right_censored(COLUMNS[name]([2, None]), [1, 1])
    with pytest.raises(welcore.DataError, match="event: row 1 "):
        welcore.Sample.right_censored([2, 3], COLUMNS[name]([True, None]))


def test_scipy_s_censored_data():
    data = CensoredData(uncensored=[-1, 3], left=[-2], right=[0])
    assert_allclose(welcore.npmle(data).masses, [1 / 4, 1 / 4, 1 / 2])
    table = [CensoredData(interval=[(0, 1)] * first + [(1, 2)] * (4 - first)) for first in (3, 1)]
    assert_allclose(welcore.fit(*table).theta[1], np.log(9))


def test_a_sample_neither_follows_nor_freezes_the_caller_s_array():
    x = np.array([1.0, 2.0])
    sample = welcore.Sample(x, x)
    x[0] = 0
    assert sample.left.tolist() == [1, 2]
