"""A φ of one's own, by each way in. φ = scale · x^power is the logistic model in log x, which is the yardstick."""

import json

import designs
import numpy as np
import pytest
from numpy.testing import assert_allclose

import welcore

SOURCE = """
import numpy as np
import welcore

class PowerLaw:
    name = "power-law"
    parameters = ("scale", "power")
    start = (1.0, 0.0)
    def log_phi(self, x, theta): return np.log(theta[0]) + theta[1] * np.log(x)
    def h1(self, theta): return np.diag([1 / theta[0], 1.0])
    def h2(self, x): return np.log(x)

@welcore.hookimpl
def welcore_models(): return [PowerLaw]
"""


@pytest.fixture
def power_law():
    """Defined as a notebook would: no worker can import it."""
    namespace = {"__name__": "__main__"}
    exec(SOURCE, namespace)
    return namespace["PowerLaw"]


@pytest.fixture(scope="module")
def samples():
    return designs.length_biased_pair(200, "right", np.random.default_rng(0))


@pytest.fixture(scope="module")
def in_logs(samples):
    return welcore.fit(*samples, model=welcore.model("logistic", basis="log"))


def as_power_law(theta):
    return np.stack((np.exp(theta[..., 0]), theta[..., 1]), axis=-1)


def test_passed_directly_or_through_a_registry(power_law, samples, in_logs):
    registry = welcore.Registry()
    registry.add_model(power_law)
    for choice in power_law, power_law(), "power-law":
        assert_allclose(welcore.fit(*samples, model=choice, registry=registry).theta, as_power_law(in_logs.theta))


def test_through_an_entry_point_the_result_records_the_distribution(site, samples, in_logs):
    site.install("power-laws", SOURCE, version="4.5.6")
    fit = welcore.fit(*samples, model="power-law")
    assert_allclose(fit.theta, as_power_law(in_logs.theta))
    record = json.dumps(fit.to_dict())
    for fact in "power-law", "power-laws", "4.5.6", "kaplan-meier", welcore.__version__:
        assert f'"{fact}"' in record


def test_a_matrix_h1_that_is_not_symmetric(samples, in_logs):
    class Pivoted:
        """φ = (x / pivot)^power, so η = (−power · ln pivot, power)."""

        name, parameters, start = "pivoted", ("pivot", "power"), (1.0, 2.0)

        def log_phi(self, x, theta):
            return theta[1] * np.log(x / theta[0])

        def h1(self, theta):
            return [[-theta[1] / theta[0], 0], [-np.log(theta[0]), 1]]

        def h2(self, x):
            return np.log(x)

    fit = welcore.fit(*samples, model=Pivoted)
    alpha, beta = in_logs.theta
    pivot = np.exp(-alpha / beta)
    assert_allclose(fit.theta, [pivot, beta])
    jacobian = np.array([[-pivot / beta, pivot * alpha / beta**2], [0, 1]])
    assert_allclose(fit.covariance, jacobian @ in_logs.covariance @ jacobian.T, rtol=1e-6)


def test_a_scalar_h1_other_than_the_paper_s_two(samples):
    class ByMean:
        name, parameters, start = "by-mean", ("mean",), (30.0,)

        def log_phi(self, x, theta):
            return np.log(x / theta[0])

        def h1(self, theta):
            return -1 / theta[0]

    assert_allclose(welcore.fit(*samples, model=ByMean).theta, 1 / welcore.fit(*samples, model="length-biased").theta)


def test_defined_at_run_time_on_parallel_workers(power_law, samples, in_logs):
    boot = welcore.fit(*samples, model=power_law).bootstrap(200, rng=1, n_jobs=2)
    assert_allclose(boot.theta, as_power_law(in_logs.bootstrap(200, rng=1).theta), rtol=1e-6)


def test_defined_in_a_script_on_parallel_workers(site):
    script = f"""{SOURCE}
rng = np.random.default_rng(0)
fit = welcore.fit(rng.exponential(1, 100), rng.gamma(2, 1, 100), model=PowerLaw())
print(np.array_equal(fit.bootstrap(200, rng=1, n_jobs=2).theta, fit.bootstrap(200, rng=1).theta))
"""
    assert site.run(script).stdout == "True\n"


@pytest.mark.parametrize(
    ("members", "place"),
    [
        ({"h2": lambda self, x: x}, "'power'.*x = "),
        ({"h2": lambda self, x: 1.01 * np.log(x)}, "'power'.*x = "),
        ({"h1": lambda self, theta: np.diag([-1 / theta[0], 1.0])}, "'scale'.*x = "),
        ({"h1": lambda self, theta: 1.0}, "x = .*scale = "),  # right at the start only
        ({"log_phi": lambda self, x, theta: np.log(theta[0]) + np.log1p(theta[1] * np.log(x) / 9) * 9}, "x = "),
    ],
)
def test_a_mismatch_is_refused_with_its_place(power_law, samples, members, place):
    with pytest.raises(welcore.PluginError, match=f"'power-law' breaks \\(AS0\\).*{place}"):
        welcore.fit(*samples, model=type("Mistaken", (power_law,), members))


def test_a_bare_provider_of_a_new_scheme_gets_the_bootstrap_but_not_the_built_in_certificate_or_variance(site):
    site.install_provider("bare", "bare", ("odd",))
    rng = np.random.default_rng(0)
    values = rng.exponential(1, 80), rng.exponential(2, 80)
    fit = welcore.fit(*(welcore.Sample(x, x, scheme="odd") for x in values))
    assert np.isnan([fit.npmle[0].optimality_gap, fit.npmle[0].loglik]).all()
    assert "bare" in str(fit)
    with pytest.raises(welcore.NotIdentifiedError, match="no covariance"):
        fit.confidence_interval()
    boot = fit.bootstrap(99, rng=1)
    assert_allclose(boot.theta, welcore.fit(*values).bootstrap(99, rng=1).theta, rtol=1e-6)
    assert 0 < boot.goodness_of_fit().pvalue <= 1
