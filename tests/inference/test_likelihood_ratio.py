"""The weighted empirical likelihood ratio (4.1), its profile, and its scale c₀ (Theorem 3)."""

import numpy as np
import pytest
from designs import RELEASED, SCHEMES, length_biased_pair, tilted_pair
from numpy.testing import assert_allclose
from scipy import optimize, stats

import welcore
from welcore import Sample


def test_on_two_atoms_the_constraints_fix_the_masses():
    fit = welcore.fit([1, 3], Sample.complete([1, 3], counts=[1, 3]), model="length-biased")
    # A mean of 5/2 needs p = (1/4, 3/4), against (1/2, 1/2) at the mean 2. Two subjects are at 1 and four at 3.
    expected = -2 * (4 * np.log(0.4 / 0.5) + 2 * np.log(1 / 2) + 4 * np.log(3 / 2))
    assert_allclose(fit.likelihood_ratio(0.4), expected)


@pytest.mark.parametrize("theta", [1 / 3, 0.2, 1, 7, 0, -1])
def test_outside_the_convex_hull_it_is_inf_and_p_is_zero(theta):
    fit = welcore.fit([1, 2, 3], [2, 3, 3], model="length-biased")
    assert fit.likelihood_ratio(theta * (1 - 1e-12 * (theta < 0.5))) == np.inf
    assert fit.likelihood_ratio_test(theta * (1 - 1e-12 * (theta < 0.5))).pvalue == 0


def test_for_complete_data_the_profile_of_the_slope_is_the_deviance():
    table = np.array([[30, 10], [15, 45]])
    fit = welcore.fit(*(Sample.complete([0, 1], counts=row) for row in table))
    deviance = stats.chi2_contingency(table, correction=False, lambda_="log-likelihood").statistic
    assert_allclose(fit.likelihood_ratio([0, 0]), deviance)
    assert_allclose(fit.likelihood_ratio_test(0).statistic, deviance)
    assert_allclose(fit.likelihood_ratio_interval().scale, [1, 1])


@pytest.mark.parametrize(("model", "pair"), [("length-biased", length_biased_pair), ("logistic", tilted_pair)])
def test_the_scale_is_one_without_censoring_and_more_with_it(model, pair):
    def scale(scheme):
        return (
            welcore.fit(*pair(50_000, scheme, np.random.default_rng(1)), model=model).likelihood_ratio_interval().scale
        )

    assert_allclose(scale("complete"), 1, atol=0.03)
    assert (scale("current-status") > 1.5).all()


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_interval_for_w0_ends_where_the_ratio_meets_its_cutoff(scheme):
    fit = welcore.fit(*length_biased_pair(200, scheme, np.random.default_rng(1)), model="length-biased", **RELEASED)
    interval = fit.bootstrap(99, rng=1).likelihood_ratio_interval(0.8)
    assert fit.likelihood_ratio(fit.theta) == pytest.approx(0, abs=1e-9)
    assert interval.low < fit.theta < interval.high
    assert_allclose(
        [fit.likelihood_ratio(end) for end in interval], interval.scale[0] * stats.chi2.ppf(0.8, 1), rtol=1e-6
    )
    assert_allclose(tuple(interval.derived["w0"]), (1 / interval.high[0], 1 / interval.low[0]))


@pytest.mark.parametrize("basis", ["linear", "quadratic"])
@pytest.mark.parametrize("scheme", ["complete", "doubly", "interval"])
def test_each_end_of_a_profile_interval_is_what_a_general_optimiser_finds(scheme, basis):
    fit = welcore.fit(
        *tilted_pair(300, scheme, np.random.default_rng(1)), model=welcore.model("logistic", basis=basis), **RELEASED
    )
    interval = fit.likelihood_ratio_interval(0.9)
    for j in range(len(fit.theta)):
        for end in (interval.low[j], interval.high[j]):
            start = fit.theta + fit.covariance[j] / fit.covariance[j, j] * (end - fit.theta[j])
            least = optimize.minimize(
                lambda others, j=j, end=end: min(fit.likelihood_ratio(np.insert(others, j, end)), 1e6),
                np.delete(start, j),
                method="Nelder-Mead",
                options={"xatol": 1e-6, "fatol": 1e-8},
            )
            assert_allclose(least.fun, interval.scale[j] * stats.chi2.ppf(0.9, 1), rtol=1e-5)


def test_the_scale_is_the_variance_times_the_curvature():
    fit = welcore.fit(*tilted_pair(400, "interval", np.random.default_rng(1)))
    for name, value, error in zip(fit.parameters, fit.theta, fit.standard_error, strict=True):
        assert_allclose(fit.likelihood_ratio_test(value + error / 100, name).statistic, 1e-4, rtol=0.01)


def test_an_interval_that_the_hull_cuts_short_says_so():
    # The window holds 1 and 1.1 alone, with equal masses a = b. Then Σp = a and Σθxp = b confine θ to (1/1.1, 1).
    sample = welcore.Sample.right_censored([1, 1.1, 1.1], [1, 1, 0], counts=[5, 5, 40])
    fit = welcore.fit(sample, sample, model="length-biased")
    interval = fit.likelihood_ratio_interval()
    assert 1 / 1.1 <= interval.low[0] < interval.high[0] <= 1
    assert "cut short" in interval.notes[0]
    assert "cut short" in fit.summary()
    assert not welcore.fit(np.arange(1, 60), np.arange(9, 70), model="length-biased").likelihood_ratio_interval().notes
