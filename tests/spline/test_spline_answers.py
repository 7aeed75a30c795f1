"""Tests, curves, the bootstrap and the notes of a spline fit."""

import json
import pickle

import numpy as np
import pytest
from scipy import stats
from spline_designs import LAWS, expected_bins, expected_visits, mixed_groups, quantiles, spline

import welcore
from welcore import Sample

EDGES = np.arange(0, 6, 0.25)


@pytest.fixture(scope="module")
def mixed():
    return spline(mixed_groups())


@pytest.fixture(scope="module")
def visits():
    times = np.linspace(0.1, 4, 40)
    return spline(expected_visits(LAWS[0], 60_000, times), expected_visits(LAWS[1], 40_000, times))


def test_the_default_interval_and_pvalue_are_the_profiles(mixed):
    interval = mixed.confidence_interval(0.8)
    assert interval.method == "likelihood-ratio"
    for j, name in enumerate(mixed.parameters):
        for end in interval:
            assert mixed.likelihood_ratio_test(end[j], name).pvalue == pytest.approx(0.2, abs=1e-3)
    assert mixed.confidence_interval(1 - mixed.pvalue[3]).low[3] == pytest.approx(0, abs=1e-3)


def test_the_joint_ratio_is_nearly_walds_in_a_large_sample(visits):
    change = visits.standard_error * [1.0, -0.8]
    expected = change @ np.linalg.solve(visits.covariance, change)
    assert visits.likelihood_ratio(visits.theta + change) == pytest.approx(expected, rel=0.05)


def test_the_test_of_equality_is_the_deviance_of_the_table():
    """The model holds, so its fit is the saturated table's. Only the first two groups differ."""
    samples = [expected_bins(LAWS[law], n, EDGES) for law, n in ((0, 9000), (2, 6000), (2, 4000))]
    counts = np.array([each.counts for each in samples])
    expected = stats.chi2_contingency(counts[:, counts.any(axis=0)], lambda_="log-likelihood").statistic
    fit = spline(*samples)
    assert fit.equality_test().degrees_of_freedom == 2
    assert fit.equality_test().statistic == pytest.approx(expected, rel=0.01)
    assert [pair.test.pvalue > 0.9 for pair in fit.pairwise()] == [False, False, True]


def test_the_test_of_fit_names_the_group_that_breaks_the_model():
    def fit(last):
        laws = zip("abc", (*LAWS[:2], last), (3000, 2000, 1200), strict=True)
        return spline({label: expected_bins(law, n, EDGES) for label, law, n in laws}).goodness_of_fit()

    right, wrong = fit(LAWS[2]), fit(stats.gamma(5, scale=0.25))
    assert (right.degrees_of_freedom, wrong.degrees_of_freedom, wrong.worst) == (4, 4, "c")
    assert right.pvalue > 0.9
    assert wrong.pvalue < 1e-6


def test_slopes_that_differ_by_stratum_give_walds_statistic():
    x = {"east": (quantiles(LAWS[0], 900), quantiles(LAWS[1], 500)), "west": [quantiles(LAWS[i], 700) for i in (0, 2)]}
    east, west = (spline(*x[name]) for name in x)
    wald = (east.theta[1] - west.theta[1]) ** 2 / (east.covariance[1, 1] + west.covariance[1, 1])
    groups = [
        Sample.complete(np.concatenate([x[name][g] for name in x]), strata=[name for name in x for _ in x[name][g]])
        for g in (0, 1)
    ]
    test = spline(*groups).homogeneity_test()
    assert (test.statistic, test.degrees_of_freedom) == (pytest.approx(wald, rel=0.03), 1)


def test_current_status_data_give_densities_curves_and_quantiles(visits):
    x = np.array([[0.4, 1.0], [1.7, 2.5]])
    for group, law in enumerate(LAWS[:2]):
        np.testing.assert_allclose(visits.density(x, group), law.pdf(x), rtol=0.01)
        np.testing.assert_allclose(visits.cdf_interval(x=x, sample=group).estimate, law.cdf(x), atol=1e-3)
        np.testing.assert_allclose(visits.spmle[group].cdf(x), law.cdf(x), atol=2e-3)
        quartile = visits.quantile_interval(0.9, p=0.25, sample=group)
        assert quartile.estimate == pytest.approx(law.ppf(0.25), abs=2e-3)
        assert visits.cdf_interval(0.9, x=quartile.low, sample=group).high == pytest.approx(0.25, abs=1e-4)
        assert visits.cdf_interval(0.9, x=quartile.high, sample=group).low == pytest.approx(0.25, abs=1e-4)


def test_a_density_integrates_to_1_with_its_tails(mixed):
    x = np.geomspace(1e-8, 100, 200_000)
    assert np.trapezoid(mixed.density(x, "b"), x) == pytest.approx(1, abs=1e-3)
    assert mixed.density(-1) == mixed.density(np.inf) == 0


def test_limits_at_the_edge_of_a_bin_are_wilsons():
    """The second group is too small to say anything of the first, whose table then stands alone."""
    first = expected_bins(LAWS[0], 20_000, [0, 0.5, 1, 1.5])
    fit = spline(first, expected_bins(LAWS[1], 40, [0, 0.5, 1, 1.5]))
    expected = stats.binomtest(first.counts[:2].sum(), first.n).proportion_ci(0.9, "wilson")
    np.testing.assert_allclose(list(fit.cdf_interval(0.9, x=1)), expected, atol=2e-4)


def test_nothing_is_claimed_inside_a_tail():
    fit = spline(*(expected_visits(law, 4000, np.linspace(0.6, 1.5, 10)) for law in LAWS[:2]))
    low, high = fit.cdf_interval(x=[0.3, 0.6, 1.5, 3])
    assert (low[0], high[0], low[3], high[3]) == (0, high[1], low[2], 1)
    late, early = fit.quantile_interval(p=0.95), fit.quantile_interval(p=0.05)
    assert (late.estimate, late.low, late.high) == (np.inf, 1.5, np.inf)
    assert (early.low, early.high) == (-np.inf, 0.6)
    assert "below 0.6" in early.notes[0]


def test_the_weighted_estimator_says_where_to_get_these():
    fit = welcore.fit(mixed_groups())
    for ask, words in ((lambda: fit.density(1), "spline"), (lambda: fit.cdf_interval(x=1), "bootstrap")):
        with pytest.raises(welcore.NotIdentifiedError, match=words):
            ask()


def test_the_bootstrap_agrees_with_the_curvature(mixed):
    bootstrap = mixed.bootstrap(300, rng=1)
    assert bootstrap.n_failed == 0
    np.testing.assert_allclose(bootstrap.standard_error, mixed.standard_error, rtol=0.15)
    resampled, direct = (each.cdf_interval(x=[0.7, 1.5], sample="b") for each in (bootstrap, mixed))
    np.testing.assert_allclose(resampled.standard_error, direct.standard_error, rtol=0.15)
    resampled, direct = (each.quantile_interval(sample="b") for each in (bootstrap, mixed))
    np.testing.assert_allclose(list(resampled), list(direct), atol=0.06)


def test_the_bootstrap_allows_for_what_only_the_penalty_holds():
    fit = spline(*(expected_bins(law, n, [0, 0.75, 1.5]) for law, n in zip(LAWS, (9000, 6000), strict=False)))
    assert fit.bootstrap(100, rng=1).standard_error[1] > 0.5 * fit.standard_error[1]
    assert any("freer tails" in note for note in fit.notes)


def test_a_fit_pickles_and_a_seed_repeats(mixed):
    copy = pickle.loads(pickle.dumps(mixed))
    np.testing.assert_array_equal(copy.bootstrap(5, rng=3).theta, mixed.bootstrap(5, rng=3).theta)


def test_the_summary_and_json_show_the_sensitivity(mixed):
    record = json.loads(json.dumps(mixed.to_dict(), allow_nan=False))
    assert set(record["spline"]["alternatives"]) == {"twice the knots", "freer tails"}
    np.testing.assert_allclose(record["spline"]["weighted_theta"], welcore.fit(mixed_groups()).theta)
    assert "twice the knots" in str(mixed)


def test_a_model_that_holds_gets_no_warning(visits):
    assert not [note for note in visits.notes if "knots" in note or "tails" in note or "disagree" in note]


@pytest.mark.parametrize(("step", "disagree"), [(1, False), (3, True)])
def test_estimators_that_disagree_are_reported(step, disagree):
    """The second group is `step` times as dense beyond 1.5, where the window ends and the spline does not."""
    first, second = quantiles(stats.expon(), 2000), quantiles(stats.expon(scale=1.5), 1200)
    censored = Sample.right_censored(np.minimum(first, 1.5), first <= 1.5)
    fit = spline(censored, Sample(second, second, counts=np.where(second > 1.5, step, 1)))
    assert any("disagree" in note for note in fit.notes) is disagree


def test_the_default_says_when_the_spline_would_be_much_shorter():
    rng = np.random.default_rng(0)
    times = rng.uniform(0, 1.5, 900), rng.uniform(0, 3, 700)
    x = [law.rvs(len(each), random_state=rng) for law, each in zip(LAWS, times, strict=False)]
    samples = [Sample.current_status(time, own <= time) for time, own in zip(times, x, strict=True)]
    default = welcore.fit(*samples)
    saved = 1 - spline(*samples).standard_error[1] / default.standard_error[1]
    (note,) = [note for note in default.notes if "would shorten" in note]
    assert f"for beta by about {5 * round(20 * saved)}%" in note
    lightly_censored = [Sample.right_censored(np.minimum(own, 4), own <= 4) for own in x]
    assert not any("would shorten" in note for note in welcore.fit(*lightly_censored).notes)
