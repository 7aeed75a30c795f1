"""Groups, covariates, strata, weights and clusters, alone and together, against the plain oracle in slow_fit.py."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, optimize, stats
from slow_fit import SURVEY, TWO_GROUPS, SlowFit, followed_until, raised, samples_of, up_to

import welcore

DESIGN = {"weights": "weight", "clusters": "psu", "design_strata": "region"}
UNEVEN = followed_until(SURVEY, A=2, B=3, C=1.1)
ANALYSES = {
    "three groups": (UNEVEN, {}),
    "covariate": (TWO_GROUPS, {"covariates": ["age"]}),
    "three groups, covariate": (UNEVEN, {"covariates": ["age"]}),
    "strata": (TWO_GROUPS, {"strata": "site"}),
    "weights": (SURVEY, {"weights": "weight"}),
    "clusters": (TWO_GROUPS, {"clusters": "psu"}),
    "design strata": (TWO_GROUPS, {"design_strata": "region", "weights": "weight"}),
    "survey": (TWO_GROUPS, {"covariates": ["age"], **DESIGN}),
    "everything": (SURVEY, {"covariates": ["age"], "strata": "site", **DESIGN}),
}
END = 1.8

pytestmark = pytest.mark.filterwarnings("ignore::welcore.WelcoreWarning")
each_analysis = pytest.mark.parametrize("name", ANALYSES)


def split(options):
    design = {role: options.get(role) for role in ("clusters", "design_strata")}
    return {key: value for key, value in options.items() if key not in design}, design


@cache
def both(name):
    """welcore's fit, the oracle's, and the oracle's covariance in welcore's order."""
    rows, options = ANALYSES[name]
    model, design = split(options)
    if "strata" in options:
        fit = welcore.fit(samples_of(rows, **options), window=(0, END))
        slow = SlowFit(rows, up_to(END), **model)
    else:
        fit = welcore.fit(samples_of(rows, **options))
        slow = SlowFit(rows, fit.window.weight, **model)
    order = slow.order_of(fit)
    return fit, slow, slow.covariance(**design)[np.ix_(order, order)]


def degrees(name):
    """Units less design strata."""
    return {"clusters": 6 - 1, "design strata": 231 - 3, "survey": 15 - 3, "everything": 15 - 3}.get(name, np.inf)


def test_the_groups_of_the_example_have_windows_of_their_own():
    _, slow, _ = both("three groups")
    assert (np.ptp(slow.k[slow.pooled > 0], axis=1) > 0.2).sum() >= 5


@each_analysis
def test_theta_and_its_covariance(name):
    fit, slow, covariance = both(name)
    assert_allclose(fit.theta, slow.theta[slow.order_of(fit)], rtol=1e-7)
    assert_allclose(fit.covariance, covariance, rtol=1e-5, atol=1e-9)


@each_analysis
def test_intervals_and_p_values_use_the_designs_degrees_of_freedom(name):
    fit, _, covariance = both(name)
    error = np.sqrt(covariance.diagonal())
    expected = stats.t.interval(0.8, degrees(name), fit.theta, error)
    assert_allclose(tuple(fit.confidence_interval(0.8)), expected, atol=1e-6)
    pvalues = 2 * stats.t.sf(np.abs(fit.theta) / error, degrees(name))
    assert_allclose(fit.pvalue, np.where(["alpha" in each for each in fit.parameters], np.nan, pvalues), rtol=1e-4)


@each_analysis
def test_the_fitted_distributions(name):
    fit, slow, _ = both(name)
    x = np.unique(slow.time[slow.time <= END] if len(slow.strata) > 1 else slow.time)
    for distributions, expected in zip((fit.npmle, fit.spmle), slow.cdfs(x), strict=True):
        assert_allclose(np.transpose([each.cdf(x) for each in distributions]), expected, atol=1e-8)


@pytest.mark.parametrize("name", ["three groups", "three groups, covariate", "weights"])
def test_the_statistic_of_fit_is_the_largest_departure_of_any_group(name):
    fit, slow, _ = both(name)
    raw, fitted = slow.cdfs(slow.time)
    assert_allclose(fit.ks_statistic, np.sqrt(300) * np.abs(fitted - raw).max())


@each_analysis
def test_the_likelihood_ratio_has_a_constraint_for_each_group_and_stratum(name):
    fit, slow, covariance = both(name)
    for step in np.random.default_rng(1).multivariate_normal(0 * fit.theta, covariance / 9, 3, method="cholesky"):
        theta = np.empty(len(step))
        theta[slow.order_of(fit)] = fit.theta + step
        assert_allclose(fit.likelihood_ratio(fit.theta + step), slow.likelihood_ratio(theta), rtol=1e-5)


def profile(fit, j, value):
    """The least ratio with one parameter fixed, by a general optimiser. Short strides keep it inside the hull."""
    root = np.linalg.cholesky(fit.covariance)
    others = root @ np.linalg.svd(root[j : j + 1])[2][1:].T / 100
    theta, stride = fit.theta, fit.covariance[j] / fit.covariance[j, j] * (value - fit.theta[j]) / 4
    for _ in range(4):
        found = optimize.minimize(
            lambda u, start: min(fit.likelihood_ratio(start + others @ u), 1e6), 0 * others[0], args=(theta + stride,)
        )
        theta = theta + stride + others @ found.x
    return found.fun


@pytest.mark.parametrize("name", ["three groups", "strata", "survey"])
def test_a_profile_interval_ends_where_the_scaled_ratio_meets_its_cutoff(name):
    fit, _, covariance = both(name)
    interval = fit.likelihood_ratio_interval(0.7)
    for j, parameter in enumerate(fit.parameters):
        cutoff = interval.scale[j] * stats.t.ppf(0.85, degrees(name)) ** 2
        assert_allclose(profile(fit, j, interval.high[j]), cutoff, rtol=1e-4)
        assert_allclose(fit.likelihood_ratio_test(interval.low[j], parameter).pvalue, 0.3, rtol=1e-5)
        # Near the estimate the scaled ratio is Wald's statistic.
        near = fit.theta[j] + np.sqrt(covariance[j, j]) / 100
        assert_allclose(fit.likelihood_ratio_test(near, parameter).statistic, 1e-4, rtol=0.02)


def assert_quadratic_test(test, vector, covariance, design_degrees):
    statistic, q = vector @ np.linalg.solve(covariance, vector), len(vector)
    assert test.degrees_of_freedom == q
    assert_allclose(test.statistic, statistic, rtol=1e-5)
    if design_degrees == np.inf:
        assert_allclose(test.pvalue, stats.chi2.sf(statistic, q), rtol=1e-4)
    else:  # Hotelling's T²
        rest = design_degrees - q + 1
        assert_allclose(test.pvalue, stats.f.sf(statistic * rest / (design_degrees * q), q, rest), rtol=1e-4)


@pytest.mark.parametrize("roles", [{}, {"strata": "site"}, DESIGN], ids=["plain", "strata", "survey"])
def test_equality_is_the_score_test_of_all_groups_or_of_a_pair(roles):
    model, design = split(roles)
    fit = welcore.fit(samples_of(SURVEY, **roles), window=(0, 1.2))
    tests = {"ABC": fit.equality_test()} | {pair.first + pair.second: pair.test for pair in fit.pairwise()}
    assert list(tests) == ["ABC", "AB", "AC", "BC"]
    for groups, test in tests.items():
        slow = SlowFit(SURVEY[SURVEY.group.isin(list(groups))], up_to(1.2), **model)
        null = np.zeros(len(slow.names))
        # The strata's intercepts are tested as one.
        terms = [(name.split("[")[0], slow.z[:, :, j].any(axis=0).argmax()) for j, name in enumerate(slow.names)]
        sums = np.array([[each == term for each in terms] for term in dict.fromkeys(terms)], dtype=float)
        covariance = sums @ slow.score_covariance(null, **design) @ sums.T
        assert_quadratic_test(test, sums @ slow.score(null), covariance, 12 if roles is DESIGN else np.inf)


def test_equality_compares_each_group_where_its_own_window_reaches():
    (fit, slow, _), null = both("three groups"), np.zeros(4)
    fewest = np.bincount(slow.group, slow.pooled).min()
    covariance = raised(slow.score_covariance(null), slow.pooled_score_covariance(), min(40 / fewest, 1) / 2)
    assert_quadratic_test(fit.equality_test(), slow.score(null), covariance, np.inf)


def weighted_median(values, weights):
    order = values.argsort()
    return values[order][weights[order].cumsum().searchsorted(weights.sum() / 2)]


@pytest.mark.parametrize("sizes", [(210, 90), (170, 60, 100)])
def test_with_thin_values_equality_allows_for_one_more_subject_who_stands_for_five(sizes):
    rng, group = np.random.default_rng(1), np.repeat(list("ABC"[: len(sizes)]), sizes)
    x, end = rng.exponential(np.where(group == "A", 1, 3)), rng.exponential(0.8, len(group))
    rows = pd.DataFrame({"group": group, "time": np.minimum(x, end), "event": 1 * (x <= end)})
    fit = welcore.fit(samples_of(rows))
    slow, null = SlowFit(rows, fit.window.weight), np.zeros(2 * len(sizes) - 2)
    # A subject's score is its group less the groups' shares, times z at the centre: a mean that holds far values back.
    distance = np.abs(slow.time - weighted_median(slow.time, slow.pooled))
    spread = weighted_median(distance, slow.pooled * (distance > 0))
    z = np.array([1, np.average(slow.time, weights=slow.pooled / np.maximum(distance / spread, 1) ** 2)])
    scores = 5 * np.kron((np.eye(len(sizes)) - np.divide(sizes, len(group)))[:, 1:], z)
    covariance = slow.score_covariance(null) + scores.T @ scores
    if len(sizes) > 2:
        fewest = np.bincount(slow.group, slow.pooled).min()
        covariance = raised(covariance, slow.pooled_score_covariance(), min(40 / fewest, 1) / 2)
    assert_quadratic_test(fit.equality_test(), slow.score(null), covariance, np.inf)


@pytest.mark.parametrize("name", ["three groups, covariate", "everything"])
def test_a_terms_joint_test_is_walds(name):
    fit, _, covariance = both(name)
    chosen = [fit.parameters.index(f"age[{label}]") for label in "BC"]
    assert_quadratic_test(fit.term_tests()["age"], fit.theta[chosen], covariance[np.ix_(chosen, chosen)], degrees(name))


@pytest.mark.parametrize("name", ["three groups", "three groups, covariate", "everything"])
def test_pairs_get_the_difference_of_their_slopes_and_holms_p_value(name):
    fit, _, covariance = both(name)
    pairs = fit.pairwise(0.9)
    for pair in pairs:
        first, second = (np.equal(fit.parameters, f"beta[{label}]") * 1.0 for label in (pair.first, pair.second))
        difference, variance = (second - first) @ fit.theta, (second - first) @ covariance @ (second - first)
        expected = stats.t.interval(0.9, degrees(name), difference, np.sqrt(variance))
        assert_allclose(tuple(pair.differences["beta"]), expected, atol=1e-6)
    (a, holm_a), (b, holm_b), (c, holm_c) = sorted((pair.test.pvalue, pair.holm_pvalue) for pair in pairs)
    assert_allclose([holm_a, holm_b, holm_c], np.minimum([3 * a, max(3 * a, 2 * b), max(3 * a, 2 * b, c)], 1))


@pytest.mark.parametrize("name", ["strata", "everything"])
def test_homogeneity_is_the_score_test_of_a_slope_for_each_stratum(name):
    rows, options = ANALYSES[name]
    model, design = split(options)
    slow = SlowFit(rows, up_to(END), **model)
    shared = len(slow.theta)
    for group in range(1, len(slow.labels)):
        for stratum in (0, 1):
            slow.add_term("further slope", group, slow.time * (slow.stratum == stratum))
    theta = np.append(slow.theta, np.zeros(len(slow.names) - shared))
    inverse = np.linalg.inv(slow.hessian(theta))
    # One Newton step in the wider model, and the design effects of its further slopes (Rao and Scott).
    step, robust = inverse @ slow.score(theta), inverse @ slow.score_covariance(theta, **design) @ inverse
    precision = np.linalg.inv(inverse[shared:, shared:])
    effects = precision @ robust[shared:, shared:]
    ratio = step[shared:] @ precision @ step[shared:] / np.trace(effects)
    q = np.trace(effects) ** 2 / np.trace(effects @ effects)
    pvalue = stats.chi2.sf(ratio * q, q) if name == "strata" else stats.f.sf(ratio, q, q * degrees(name))
    test = both(name)[0].homogeneity_test()
    assert_allclose([test.statistic, test.degrees_of_freedom, test.pvalue], [ratio * q, q, pvalue], rtol=1e-5)


def test_each_groups_risk_and_its_limits_by_the_delta_method():
    fit, _, covariance = both("everything")
    prevalence = {"A": 0.7, "B": 0.2, "C": 0.1}

    def risks(theta):
        of = dict(zip(fit.parameters, theta, strict=True))
        phi = [np.exp(of[f"alpha[{g}, north]"] + 0.8 * of[f"beta[{g}]"] + 60 * of[f"age[{g}]"]) for g in "BC"]
        odds = np.array([0.7, 0.2 * phi[0], 0.1 * phi[1]])
        return odds / odds.sum()

    def logits(theta):
        return np.log(risks(theta) / (1 - risks(theta)))

    at = {"covariates": {"age": 60}, "stratum": "north"}
    assert_allclose(fit.risk(0.8, prevalence, **at), risks(fit.theta))
    slopes = optimize.approx_fprime(fit.theta, logits)
    ends = stats.t.interval(0.9, 12, logits(fit.theta), np.sqrt((slopes @ covariance @ slopes.T).diagonal()))
    interval = fit.risk_interval(0.9, x=0.8, prevalence=prevalence, **at)
    assert_allclose(tuple(interval), 1 / (1 + np.exp(-np.array(ends))), rtol=1e-4)


@each_analysis
def test_counts_equal_repeated_rows_in_any_order_and_weights_have_no_scale(name):
    rows, options = ANALYSES[name]
    counts = np.resize([1, 3, 2, 1], len(rows))
    repeated = rows.loc[rows.index.repeat(counts)[::-1]]
    fits = [
        welcore.fit(samples_of(each, **options))
        for each in (rows.assign(count=counts), repeated.assign(weight=repeated.weight * 1e6))
    ]
    for one, other in (fits, [fit.bootstrap(20, rng=1) for fit in fits]):
        assert_allclose(one.covariance, other.covariance, rtol=1e-6)
        assert_allclose(one.confidence_interval().low, other.confidence_interval().low, rtol=1e-6)


def test_over_strata_a_curve_is_known_only_as_far_as_in_all_of_them():
    ends = {"east": 1.3, "north": 2.0, "west": 1.6}
    time = TWO_GROUPS.time.clip(upper=TWO_GROUPS.site.map(ends))
    rows = TWO_GROUPS.assign(time=time, event=TWO_GROUPS.event * (time == TWO_GROUPS.time))
    fit = welcore.fit(samples_of(rows, strata="site"))
    raw = SlowFit(rows, up_to(1.3), strata="site").cdfs([1.3])[0][0]
    assert_allclose([each.tail_mass for each in fit.npmle], 1 - raw)
    assert [each.resolved[1] for each in fit.spmle] == [1.3, 1.3]


def loss(slow, theta):
    return -slow.pooled @ np.log(np.maximum(slow.chances(theta)[slow.is_own], 1e-300))


@pytest.mark.parametrize("name", ["covariate", "three groups, covariate", "everything"])
def test_with_covariates_equality_is_the_ratio_scaled_as_walds_statistic_is(name):
    fit, slow, _ = both(name)
    covariance, hessian = slow.covariance(**split(ANALYSES[name][1])[1]), slow.hessian(slow.theta)
    slopes = np.vstack((0 * slow.theta, np.eye(len(hessian))[["beta" in each for each in slow.names]]))
    tests = {tuple(slow.labels): fit.equality_test()} | {
        (each.first, each.second): each.test for each in fit.pairwise()
    }
    for labels, test in tests.items():
        first, *others = slow.labels.searchsorted(labels)
        contrasts = slopes[others] - slopes[first]
        free = linalg.null_space(contrasts)
        null = optimize.root(lambda u, free=free: slow.score(free @ u) @ free, 0 * free[0], tol=1e-13).x
        ratio, distance = 2 * (loss(slow, free @ null) - loss(slow, slow.theta)), contrasts @ slow.theta
        naive = distance @ np.linalg.solve(contrasts @ np.linalg.solve(hessian, contrasts.T), distance)
        assert_quadratic_test(
            test, distance * np.sqrt(ratio / naive), contrasts @ covariance @ contrasts.T, degrees(name)
        )
