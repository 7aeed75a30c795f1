"""Groups, covariates, strata and survey designs against R: nnet, survival, glm and survey. See survey_in_r.R."""

import numpy as np
from numpy.testing import assert_allclose
from scipy import stats
from slow_fit import SURVEY, TWO_GROUPS, samples_of, uncensored

import welcore

SIZES = {"A": 110, "B": 121, "C": 69}


def test_complete_data_give_multinomial_logistic_regression():
    fit = welcore.fit(samples_of(uncensored(SURVEY), ["age", "smoking"]))
    multinom = {
        "B": [-1.383006669, 0.664147404, 0.0195786439, -0.559806253, -0.639943693],
        "C": [-0.873096884, -0.671978218, 0.0165106033, 0.417830599, 0.288287797],
    }
    for label, (intercept, *slopes) in multinom.items():
        own = [label in name for name in fit.parameters]
        assert_allclose(fit.theta[own], [intercept - np.log(SIZES[label] / SIZES["A"]), *slopes], rtol=1e-5)
        assert_allclose(fit.derived[f"odds_ratio_age[{label}]"], np.exp(slopes[1]))


def test_censored_weighted_rows_carry_their_kaplan_meier_jumps():
    fit = welcore.fit(samples_of(SURVEY, ["age"], weights="weight"), window=(0, 1.5))
    totals = SURVEY.groupby("group").weight.sum()
    multinom = {"B": [-1.767008830, 0.630245820, 0.0175270632], "C": [-0.841758022, -0.440915079, 0.0183712944]}
    for label, (intercept, *slopes) in multinom.items():
        found = [fit.theta[fit.parameters.index(f"{name}[{label}]")] for name in ("alpha", "beta", "age")]
        assert_allclose(found, [intercept - np.log(totals[label] / totals["A"]), *slopes], rtol=1e-5)


def test_strata_get_an_intercept_each_and_the_slopes_profile_is_the_deviance():
    fit = welcore.fit(samples_of(uncensored(TWO_GROUPS), strata="site"))
    sizes = TWO_GROUPS.groupby(["group", "site"]).size()
    assert fit.parameters == ("alpha[east]", "alpha[north]", "alpha[west]", "beta")
    assert_allclose(fit.theta[:3] + np.log(sizes["B"] / sizes["A"]), [-1.287653050, -0.453215000, -1.550561206])
    assert_allclose(fit.theta[3], 0.715922327)
    unscaled = fit.likelihood_ratio_test(0, "beta").statistic * fit.likelihood_ratio_interval().scale[3]
    assert_allclose(unscaled, 28.8642562)


def test_a_survey_has_the_slopes_errors_and_degrees_of_freedom_of_svyglm():
    design = {"weights": "weight", "clusters": "psu", "design_strata": "region"}
    fit = welcore.fit(samples_of(uncensored(TWO_GROUPS), ["age", "smoking"], **design))
    assert_allclose(fit.theta[1:], [0.6856131588, 0.0224078846, -0.5496898102, -0.6073062294], rtol=1e-6)
    # svyglm lets the groups' totals vary too, which changes a slope's error only by terms that vanish with n.
    assert_allclose(fit.standard_error[1:], [0.20387891346, 0.00799106011, 0.61694124622, 0.57754090123], rtol=0.05)
    assert_allclose((fit.confidence_interval(0.99).high - fit.theta) / fit.standard_error, stats.t.ppf(0.995, 12))

    levels = slice(3, 5)
    wald = fit.theta[levels] @ np.linalg.solve(fit.covariance[levels, levels], fit.theta[levels])
    assert_allclose(fit.term_tests()["smoking"].pvalue, stats.f.sf(wald * 11 / (12 * 2), 2, 11))
