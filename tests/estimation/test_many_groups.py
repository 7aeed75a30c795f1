"""Fits of more than two groups, worked by hand."""

import numpy as np
import pytest
from numpy import log
from numpy.testing import assert_allclose
from scipy import stats
from slow_fit import raised

import welcore
from welcore import DataError, NotIdentifiedError, Sample

TABLE = {"a": [30, 10], "b": [15, 45], "c": [14, 7], "d": [20, 8]}
LENGTH_AND_AREA = {"b": "length-biased", "c": welcore.model("biased-sampling", power=2)}


def on_values(values, table):
    return {label: Sample.complete(values, counts=counts) for label, counts in table.items()}


def test_a_table_gives_each_groups_odds_ratio_and_woolfs_covariance():
    fit = welcore.fit(on_values([0, 1], TABLE))
    assert fit.parameters == ("alpha[b]", "beta[b]", "alpha[c]", "beta[c]", "alpha[d]", "beta[d]")
    assert_allclose([fit.derived[f"odds_ratio[{label}]"] for label in "bcd"], [9, 1.5, 1.2])
    assert_allclose(fit.theta[::2], log([1 / 3, 8 / 9, 20 / 21]))
    woolf = [1 / first + 1 / second for first, second in TABLE.values()]
    assert_allclose(fit.covariance[1::2, 1::2], woolf[0] + np.diag(woolf[1:]))
    risks = fit.risk([0, 1], {"b": 0.2, "c": 0.3, "d": 0.14})
    joint = np.array([[0.27, 0.05, 0.2, 0.1], [0.09, 0.15, 0.1, 0.04]])
    assert_allclose(risks, joint / joint.sum(axis=1, keepdims=True))


def test_the_ratio_at_equality_is_the_tables_deviance():
    deviance = stats.chi2_contingency(list(TABLE.values()), lambda_="log-likelihood").statistic
    assert_allclose(welcore.fit(on_values([0, 1], TABLE)).likelihood_ratio(np.zeros(6)), deviance)


def test_with_nothing_left_out_equality_is_welchs_comparison_of_means():
    rng = np.random.default_rng(1)
    samples = [rng.normal(mean, sd, n) for mean, sd, n in ((0, 1, 80), (0.3, 2, 50), (0.5, 1, 120), (0.1, 1, 35))]
    means, precisions = np.array([[x.mean(), len(x) / x.var()] for x in samples]).T
    # By default, the variances of groups as small as these go half of the way up to the pooled one.
    contrasts, sizes = np.eye(4)[1:] - np.eye(4)[0], np.array([len(x) for x in samples])
    own, pooled = ((contrasts * each) @ contrasts.T for each in (1 / precisions, np.hstack(samples).var() / sizes))
    by_default = contrasts @ means @ np.linalg.solve(raised(own, pooled, 0.5), contrasts @ means)
    assert_allclose(welcore.fit(*samples).equality_test().statistic, by_default)

    fit = welcore.fit(*samples, window="common")
    assert fit.equality_test().degrees_of_freedom == 3
    assert_allclose(fit.equality_test().statistic, precisions @ (means - np.average(means, weights=precisions)) ** 2)

    first, second = np.triu_indices(4, 1)
    raw = stats.chi2.sf((means[first] - means[second]) ** 2 / (1 / precisions[first] + 1 / precisions[second]), 1)
    holm = [min(1, max(q * (raw >= q).sum() for q in raw if q <= p)) for p in raw]
    assert_allclose([(pair.test.pvalue, pair.holm_pvalue) for pair in fit.pairwise()], np.transpose([raw, holm]))


def test_an_unbiased_a_length_biased_and_an_area_biased_sample_give_two_moments():
    samples = on_values([1, 2, 4], {"a": [8, 4, 4], "b": [10, 10, 20], "c": [3, 6, 24]})
    fit = welcore.fit(samples, model=LENGTH_AND_AREA)
    assert_allclose([fit.derived["w0[b]"], fit.derived["w0[c]"]], [2, 5.5])
    assert_allclose(fit.spmle[0].masses, [1 / 2, 1 / 4, 1 / 4])
    assert fit.ks_statistic == pytest.approx(0, abs=1e-9)
    assert [pair.test for pair in fit.pairwise()] == [None] * 3


def test_biased_samples_solve_vardis_equations():
    rng = np.random.default_rng(1)
    samples = {label: rng.gamma(shape, 1, n) for label, shape, n in (("a", 2, 40), ("b", 3, 90), ("c", 4, 25))}
    x, moments = np.sort(np.concatenate(list(samples.values()))), np.ones(2)
    for _ in range(300):
        masses = 1 / (40 + 90 * x / moments[0] + 25 * x**2 / moments[1])
        moments = np.array([masses @ x, masses @ x**2]) / masses.sum()
    fit = welcore.fit(samples, model=LENGTH_AND_AREA)
    assert_allclose(1 / fit.theta, moments)
    assert_allclose(fit.spmle[0].masses, masses)
    assert_allclose(fit.spmle[2].masses, masses * x**2 / moments[1])


def test_groups_may_have_models_of_different_sizes():
    samples = on_values([1, 2, 3], {"a": [8, 4, 4], "b": [8, 8, 16], "c": [5, 20, 5]})
    fit = welcore.fit(samples, model={"b": "logistic", "c": welcore.model("logistic", basis="quadratic")})
    assert_allclose(fit.theta[:2], [log(1 / 4), log(2)])
    assert_allclose(np.polyval(fit.theta[:1:-1], [1, 2, 3]), log([1 / 3, 8 / 3, 2 / 3]))
    assert [list(pair.differences) for pair in fit.pairwise()] == [["beta"], ["beta1", "beta2"], []]


def test_the_choice_of_reference_changes_no_comparison():
    rng = np.random.default_rng(1)
    values = {
        label: (rng.exponential(mean, n), end)
        for label, mean, n, end in zip("abc", (1, 2, 1.4), (90, 140, 60), (3, 1.2, 2), strict=True)
    }
    samples = {label: Sample.right_censored(np.minimum(x, end), x <= end) for label, (x, end) in values.items()}
    by_a, by_c = welcore.fit(samples), welcore.fit(samples, reference="c")
    assert by_c.groups == ("c", "a", "b")
    assert_allclose(by_c.theta, [*-by_a.theta[2:], *by_a.theta[:2] - by_a.theta[2:]])
    assert_allclose(by_c.ks_statistic, by_a.ks_statistic)
    assert_allclose(by_c.equality_test().statistic, by_a.equality_test().statistic)
    assert_allclose(by_c.pairwise()[2].differences["beta"].standard_error, by_a.standard_error[1])


@pytest.mark.parametrize("odd", ["a", "b", "c", "d"])
def test_the_test_of_fit_names_the_group_that_departs(odd):
    rng = np.random.default_rng(1)
    sizes = {"a": 500, "b": 300, "c": 800, "d": 400}
    samples = {label: rng.gamma(5, 0.25, n) if label == odd else rng.exponential(1, n) for label, n in sizes.items()}
    test = welcore.fit(samples).bootstrap(99, rng=1).goodness_of_fit()
    assert (test.worst, test.pvalue) == (odd, 0.01)


@pytest.mark.parametrize(
    ("samples", "options", "error", "message"),
    [
        (
            {"a": [1, 2, 3], "b": [2, 3, 4, 2], "far": [7, 8]},
            {},
            NotIdentifiedError,
            "do not overlap.*far has its mass",
        ),
        ({str(i): [1, 2, 3] for i in range(51)}, {}, DataError, "51 groups.*at most 50"),
        (on_values([1, 2], TABLE), {"model": LENGTH_AND_AREA}, DataError, "no entry for the group 'd'"),
        (on_values([1, 2], TABLE), {"model": dict.fromkeys("abcd", "logistic")}, DataError, "'a' is the reference"),
        (on_values([1, 2], TABLE), {"provider": ["empirical"] * 2}, DataError, "each of the 4 groups"),
    ],
)
def test_a_refusal_names_the_group(samples, options, error, message):
    with pytest.raises(error, match=message):
        welcore.fit(samples, **options)


def test_groups_that_are_observed_on_separate_ranges_are_named():
    early = [Sample.right_censored([1, 2, 3, 4], [1, 1, 1, 0], counts=c) for c in ([3, 4, 5, 9], [5, 4, 2, 20])]
    late = [Sample.left_censored([5, 6, 7, 8], [0, 1, 1, 1], counts=c) for c in ([9, 3, 4, 5], [12, 5, 4, 2])]
    with pytest.raises(NotIdentifiedError, match=r"do not overlap.*c, d on one side and a, b on"):
        welcore.fit(dict(zip("abcd", early + late, strict=True)))


def test_equality_looks_at_every_term_of_the_richest_model():
    samples = on_values([1, 2, 3], {"a": [8, 4, 4], "b": [8, 8, 16], "c": [5, 20, 5]})
    fit = welcore.fit(samples, model={"b": "logistic", "c": welcore.model("logistic", basis="quadratic")})
    assert [test.degrees_of_freedom for test in (fit.equality_test(), *(each.test for each in fit.pairwise()))] == [
        4,
        1,
        2,
        2,
    ]


def test_the_worst_group_is_judged_against_its_own_noise():
    rng = np.random.default_rng(1)
    samples = {
        "a": rng.exponential(1, 3000),
        "b": rng.gamma(1.3, 1, 1500),
        "c": rng.exponential(1, 12),
        "d": rng.exponential(1, 4000),
    }
    bootstrap = welcore.fit(samples).bootstrap(99, rng=1)
    fit, x = bootstrap.fit, np.linspace(0, 5, 500)
    assert np.argmax([np.abs(a.cdf(x) - b.cdf(x)).max() for a, b in zip(fit.npmle, fit.spmle, strict=True)]) == 2
    assert bootstrap.goodness_of_fit().worst == "b"
