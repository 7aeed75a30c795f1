"""The tests of φ ≡ 1 and of fit. Their sizes are measured closely by the study under benchmarks/."""

import warnings

import numpy as np
import pytest
from designs import SCHEMES, censor, length_biased_pair, tilted_pair
from numpy.testing import assert_allclose
from scipy import stats

import welcore
from welcore import Sample


def test_with_nothing_left_out_equality_is_the_comparison_of_means():
    rng = np.random.default_rng(1)
    x0, x1 = rng.normal(0, 1, 80), rng.normal(0.3, 1, 50)
    test = welcore.fit(x0, x1).equality_test()
    assert test.degrees_of_freedom == 1
    assert_allclose(test.statistic, (x1.mean() - x0.mean()) ** 2 / (x0.var() / 80 + x1.var() / 50))
    assert_allclose(test.pvalue, stats.chi2.sf(test.statistic, 1))


def test_groups_can_differ_with_no_slope():
    samples = [Sample([1, 2, 2], [1, 2, np.inf], counts=counts) for counts in ([20, 20, 160], [60, 60, 180])]
    fit = welcore.fit(*samples)
    assert_allclose(fit.theta, [np.log(2), 0], atol=1e-9)
    for result in (fit, fit.bootstrap(999, rng=1)):
        assert result.pvalue[1] == pytest.approx(1)
        assert result.equality_test().degrees_of_freedom == 2
        assert result.equality_test().pvalue < 0.01


def test_a_model_without_equality_says_so():
    with pytest.raises(welcore.NotIdentifiedError, match="always differ"):
        welcore.fit([1, 2, 3], [2, 3, 3], model="length-biased").equality_test()


def test_a_saturated_model_is_not_said_to_have_been_tested():
    fit = welcore.fit(Sample.complete([0, 1], counts=[30, 70]), Sample.complete([0, 1], counts=[20, 20]))
    test = fit.bootstrap(99, rng=1).goodness_of_fit()
    assert (test.pvalue, test.degrees_of_freedom) == (1, 0)


@pytest.mark.parametrize("model", ["logistic", "length-biased"])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_wrong_model_is_rejected_by_the_test_that_suits_the_scheme(scheme, model):
    rng = np.random.default_rng(1)
    wrong = rng.gamma(4, 0.3, 6000) if model == "logistic" else rng.exponential(1, 6000)
    fit = welcore.fit(censor(rng.exponential(1, 4000), scheme, rng), censor(wrong, scheme, rng), model=model)
    test = fit.bootstrap(99, rng=1).goodness_of_fit()
    assert test.pvalue <= 0.01
    assert ("(5.1)" in test.method) == (scheme not in ("current-status", "interval"))


@pytest.mark.parametrize("scheme", ["right", "current-status"])
def test_p_values_are_about_uniform_under_a_true_hypothesis(scheme):
    pvalues = []
    for seed in range(80):
        rng = np.random.default_rng(seed)
        same = welcore.fit(*tilted_pair(200, scheme, rng, beta=0)).bootstrap(99, rng=seed)
        biased = welcore.fit(*length_biased_pair(200, scheme, rng), model="length-biased").bootstrap(99, rng=seed)
        tests = same.equality_test(), same.goodness_of_fit(), biased.goodness_of_fit(), biased.likelihood_ratio_test(1)
        pvalues.append([same.pvalue[1], *(test.pvalue for test in tests)])
    assert all(stats.kstest(column, "uniform").pvalue > 0.001 for column in np.transpose(pvalues))


class SlopeFirst:
    name, parameters, start = "slope-first", ("slope", "constant"), (0.0, 0.0)

    def log_phi(self, x, theta):
        return theta[1] + theta[0] * x

    def h1(self, theta):
        return [[0, 1], [1, 0]]

    def h2(self, x):
        return x


def test_the_slope_gets_the_p_value_wherever_the_model_lists_it():
    table = Sample.complete([0, 1], counts=[60, 20]), Sample.complete([0, 1], counts=[20, 30])
    woolf = np.log(4.5) / np.sqrt(1 / 60 + 1 / 20 + 1 / 20 + 1 / 30)
    assert_allclose(welcore.fit(*table, model=SlopeFirst()).pvalue, [2 * stats.norm.sf(woolf), np.nan])


def test_equality_keeps_its_size_when_the_visits_cover_unequal_ranges():
    """400 runs tell one rejection in ten from one in twenty."""
    rejected = 0
    for seed in range(400):
        rng = np.random.default_rng(seed)
        visits = rng.uniform(0, 1.5, 200), rng.uniform(0, 3, 260)
        samples = [Sample.current_status(visit, rng.exponential(1, len(visit)) <= visit) for visit in visits]
        with warnings.catch_warnings(action="ignore", category=welcore.WelcoreWarning):
            try:
                rejected += welcore.fit(*samples).bootstrap(99, rng=seed).equality_test().pvalue <= 0.05
            except welcore.NotIdentifiedError:
                continue
    assert stats.binomtest(int(rejected), 400, 0.05).pvalue > 0.01


class OddsRatio:
    name, parameters, start, bounds = "odds-ratio", ("alpha", "ratio"), (0.0, 2.0), ((-np.inf, np.inf), (0.5, np.inf))

    def log_phi(self, x, theta):
        return theta[0] + np.log(theta[1]) * x

    def h1(self, theta):
        return [[1, 0], [0, 1 / theta[1]]]

    def h2(self, x):
        return x


def test_a_slope_is_tested_against_its_value_under_equality_on_its_unbounded_scale():
    table = Sample.complete([0, 1], counts=[60, 20]), Sample.complete([0, 1], counts=[20, 30])
    error = np.sqrt(1 / 60 + 1 / 20 + 1 / 20 + 1 / 30) * 4.5 / (4.5 - 0.5)
    assert_allclose(welcore.fit(*table, model=OddsRatio()).pvalue[1], 2 * stats.norm.sf(np.log(4 / 0.5) / error))


@pytest.mark.parametrize(("left_out", "degrees"), [(2, 1), (12, 2)])
def test_the_mass_left_out_is_compared_only_where_it_is_clearly_more_than_none(left_out, degrees):
    counts = [50, 40, left_out], [45, 70, left_out]
    fit = welcore.fit(*(Sample([1, 2, 2], [1, 2, np.inf], counts=each) for each in counts))
    assert fit.equality_test().degrees_of_freedom == degrees


def test_a_small_group_that_shows_nobody_in_a_thin_tail_does_not_differ():
    """Both groups are Exp(1) quantiles with the same dropout. The small one lacks its two largest, as by chance."""

    def group(n, lacking):
        x = stats.expon.ppf((np.arange(n - lacking) + 0.5) / n)
        dropout = stats.expon.ppf((np.arange(len(x)) * 0.618034 + 0.5) % 1, scale=2.5)
        return Sample.right_censored(np.minimum(x, dropout), x <= dropout)

    assert welcore.fit(group(3000, 0), group(200, 2)).equality_test().pvalue > 0.2


def test_a_mass_left_out_of_the_reference_alone_is_compared_too():
    counts = [50, 40, 30], [45, 70, 0], [30, 30, 0]
    fit = welcore.fit(*(Sample([1, 2, 2], [1, 2, np.inf], counts=each) for each in counts), window=(0, 2))
    assert fit.equality_test().degrees_of_freedom == 3
    assert fit.equality_test().pvalue < 1e-6
