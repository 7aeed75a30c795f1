"""Covariates, weights and clusters. On exact values the spline must be logistic regression."""

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import expit
from spline_designs import cohort, mixed_rows, spline, split, two_visits

import welcore
from welcore import Sample

LOG = welcore.model("logistic", basis="log")
TRUE = np.array([0.8, 0.05, -0.4])


def logistic(design, case, weights=1.0, offset=0.0):
    """The coefficients, the information and the deviance."""
    coefficients = np.zeros(design.shape[1])
    for _ in range(25):
        chance = expit(design @ coefficients + offset)
        information = (design.T * (weights * chance * (1 - chance))) @ design
        coefficients += np.linalg.solve(information, design.T @ (weights * (case - chance)))
    return coefficients, information, -2 * np.sum(weights * np.log(np.where(case, chance, 1 - chance)))


@pytest.fixture(scope="module")
def exact():
    x, covariates, case = cohort(400)
    return x, covariates, case, np.column_stack((np.ones(400), np.log(x), *covariates.values()))


def test_exact_values_give_logistic_regression(exact):
    x, covariates, case, design = exact
    fit = spline(*split(x, x, covariates, case), model=LOG)
    coefficients, information, deviance = logistic(design, case)
    cases, covariance = case.sum(), np.linalg.inv(information)
    coefficients[0] -= np.log(cases / (400 - cases))
    covariance[0, 0] -= 1 / cases + 1 / (400 - cases)
    np.testing.assert_allclose(fit.theta, coefficients, rtol=1e-5)
    np.testing.assert_allclose(fit.covariance, covariance, rtol=1e-4)

    def ratio(j, value):
        return (
            logistic(np.delete(design, j, axis=1), case, offset=value * (design - design.mean(axis=0))[:, j])[2]
            - deviance
        )

    interval = fit.confidence_interval(0.9)
    for j in 1, 2, 3:
        np.testing.assert_allclose([ratio(j, end[j]) for end in interval], stats.chi2.ppf(0.9, 1), atol=2e-3)
        assert fit.pvalue[j] == pytest.approx(stats.chi2.sf(ratio(j, 0), 1), rel=1e-3)
    assert fit.equality_test().statistic == pytest.approx(ratio(1, 0), rel=1e-6)


def test_weights_and_clusters_give_the_survey_sandwich(exact):
    x, covariates, case, design = exact
    weights, clusters = 100 * (1 + 3 * (x > 1) * case), np.arange(400) % 12
    fit = spline(*split(x, x, covariates, case, weights=weights, clusters=clusters), model=LOG)
    coefficients, information, deviance = logistic(design, case, weights)
    scores = design * (weights * (case - expit(design @ coefficients)))[:, None]
    influence = scores @ np.linalg.inv(information)
    influence[:, 0] -= weights * np.where(case, 1 / weights[case].sum(), -1 / weights[~case].sum())
    totals = np.array([influence[clusters == each].sum(axis=0) for each in range(12)])
    covariance = 12 / 11 * totals.T @ totals
    np.testing.assert_allclose(fit.theta[1:], coefficients[1:], rtol=1e-5)
    np.testing.assert_allclose(fit.covariance, covariance, rtol=1e-4)

    def scaled_ratio(value):
        held = logistic(np.delete(design, 1, axis=1), case, weights, value * design[:, 1])[2]
        return (held - deviance) * np.linalg.inv(information)[1, 1] / covariance[1, 1]

    high = optimize.brentq(lambda value: scaled_ratio(value) - stats.t.ppf(0.975, 11) ** 2, coefficients[1], 4)
    assert fit.confidence_interval().high[1] == pytest.approx(high, abs=1e-3)
    assert fit.equality_test().pvalue == pytest.approx(stats.f.sf(scaled_ratio(0), 1, 11), rel=1e-3)


def test_copies_of_a_subject_in_one_cluster_add_no_information():
    rows = mixed_rows(sizes=(900, 700, 500))
    names = {label: [f"{label}{i}" for i in range(len(left))] for label, (left, _) in rows.items()}

    def fit(copies):
        return spline({k: Sample(*rows[k], counts=[copies] * len(names[k]), clusters=names[k]) for k in rows})

    once, thrice = fit(1), fit(3)
    np.testing.assert_allclose(thrice.standard_error, once.standard_error, rtol=0.06)
    assert thrice.equality_test().statistic == pytest.approx(once.equality_test().statistic, rel=0.1)
    np.testing.assert_allclose(thrice.cdf_interval(x=1).standard_error, once.cdf_interval(x=1).standard_error, rtol=0.1)


def test_intervals_and_visits_that_depend_on_age_leave_no_bias():
    x, covariates, case = cohort(4000)
    factor = np.exp(0.04 * (covariates["age"] - 50))
    left, right = np.array(two_visits(x / factor, np.random.default_rng(1))) * factor
    fit = welcore.fit(*split(left, right, covariates, case), model=LOG)
    assert fit.estimator == "spline"
    assert (np.abs(fit.theta[1:] - TRUE) < 2.5 * fit.standard_error[1:]).all()
    assert fit.standard_error[1] < 0.1


def test_a_groups_curve_is_over_its_own_covariates():
    x, covariates, case = cohort(3000)
    fit = spline(*split(x, x, covariates, case), model=LOG)
    for group, own in enumerate((x[~case], x[case])):
        interval, share = fit.cdf_interval(x=1.2, sample=group), np.mean(own <= 1.2)
        binomial = np.sqrt(share * (1 - share) / len(own))
        assert interval.estimate == pytest.approx(share, abs=1.5 * binomial)
        assert 0.75 * binomial < interval.standard_error < 1.02 * binomial


def test_many_exact_values_keep_the_weighted_estimator(exact):
    x, covariates, case, _ = exact
    assert welcore.fit(*split(np.where(x < 1, -np.inf, x), np.maximum(x, 1), covariates, case)).estimator == "weighted"


@pytest.mark.parametrize(
    ("third", "error", "words"),
    [
        (lambda z, case: 2 * z["age"] + 1, welcore.DataError, "'third' is collinear with 'age'"),
        (lambda z, case: case * (z["age"] > 60) * 1.0, welcore.NotIdentifiedError, "'third' separates"),
    ],
)
def test_a_bad_covariate_is_named(exact, third, error, words):
    x, covariates, case, _ = exact
    with pytest.raises(error, match=words):
        spline(*split(x, x + 0.1, covariates | {"third": third(covariates, case)}, case))


def test_dropout_that_depends_on_age_leaves_no_bias_and_no_alarm():
    x, covariates, case = cohort(3000)
    dropout = np.random.default_rng(1).exponential(np.where(case, 4, 1.5)) * np.exp(0.08 * (covariates["age"] - 50))
    fit = spline(*split(np.minimum(x, dropout), np.where(x <= dropout, x, np.inf), covariates, case), model=LOG)
    assert (np.abs(fit.theta[1:] - TRUE) < 2.5 * fit.standard_error[1:]).all()
    assert not any("disagree" in note for note in fit.notes)
