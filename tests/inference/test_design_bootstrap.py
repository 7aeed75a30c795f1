"""Resamples follow the design, and each is the plain fit of the rows that it holds."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from resamples import Recorder, recorded_bootstrap
from scipy import stats
from slow_fit import SURVEY, SlowFit, followed_until, samples_of, up_to

import welcore

# No two times are equal, so a provider's rows can be told by them.
ROWS = SURVEY.assign(time=SURVEY.time + 1e-6 * SURVEY.index)
DESIGN = {"weights": "weight", "clusters": "psu", "design_strata": "region"}
END = 1.5

pytestmark = pytest.mark.filterwarnings("ignore::welcore.WelcoreWarning")


def recorded(n_resamples, rows=ROWS, window=(0, END), **roles):
    """A bootstrap, and the counts that providers got, with a column for each resample and a row for each of `rows`.

    A provider's counts are in proportion to the subjects' weights, within its own sample.
    """
    samples = samples_of(rows, **roles)
    recorder = Recorder(samples["A"])
    bootstrap = welcore.fit(samples, provider=recorder, window=window, estimator="weighted").bootstrap(
        n_resamples, rng=1
    )
    counts = pd.concat(pd.DataFrame(batch.T, index=sample.left) for sample, batch in recorder.batches)
    return bootstrap, counts.loc[rows.time].set_axis(rows.index)


@cache
def survey_bootstrap():
    """With how often each subject is in each resample, up to a factor for the resample."""
    bootstrap, counts = recorded(99, covariates=["age"], **DESIGN)
    return bootstrap, counts.div(ROWS.weight, axis=0)


def times_drawn(multiplicity):
    """Of each cluster. Each group's counts have a scale of their own, which m − 1 draws in a design stratum fix."""
    drawn = multiplicity.groupby([ROWS.group, ROWS.region, ROWS.psu]).mean().loc["B"]
    m = drawn.groupby("region").transform("size")
    return drawn.div(drawn.loc[1].sum() / 4).mul((m - 1) / m, axis=0)


def test_rao_and_wu_draw_one_cluster_fewer_than_each_design_stratum_has():
    _, multiplicity = survey_bootstrap()
    drawn = times_drawn(multiplicity)
    assert_allclose(drawn, drawn.round(), atol=1e-9)
    assert_allclose(drawn.groupby("region").sum().T, [[3, 4, 5]] * 99)
    assert (drawn.std(axis=1) > 0.5).all()


def rao_wu_weights(multiplicity):
    drawn = times_drawn(multiplicity).round()
    m = drawn.groupby("region").transform("size")
    factors = drawn.mul(m / (m - 1), axis=0).loc[list(zip(ROWS.region, ROWS.psu, strict=True))]
    return factors.to_numpy().T * ROWS.weight.to_numpy()


@cache
def slow_fits():
    weights = rao_wu_weights(survey_bootstrap()[1])
    return [SlowFit(ROWS.assign(weight=each), up_to(END), ["age"], weights="weight") for each in weights]


def test_a_cluster_is_drawn_whole_across_the_groups():
    assert_allclose(survey_bootstrap()[0].theta, [each.theta for each in slow_fits()], rtol=1e-6, atol=1e-8)


def test_every_interval_of_a_survey_allows_for_its_twelve_degrees_of_freedom():
    bootstrap, t = survey_bootstrap()[0], stats.t.ppf(0.9, 12)
    theta, resampled = bootstrap.fit.theta, bootstrap.theta
    assert_allclose(bootstrap.confidence_interval(0.8).high, theta + t * resampled.std(axis=0, ddof=1))
    stretched = theta + (np.sort(resampled, axis=0)[[9, -10]] - theta) * t / stats.norm.ppf(0.9)
    assert_allclose(tuple(bootstrap.confidence_interval(0.8, "percentile")), stretched)

    x = np.sort(ROWS.time[ROWS.time < 1])
    curves = np.array([each.cdfs(x)[1][:, 2] for each in slow_fits()])
    p, error = bootstrap.fit.spmle[2].cdf(1), curves[:, -1].std(ddof=1)
    high = bootstrap.cdf_interval(0.8, x=1, sample="C").high
    assert_allclose((high - p) / error * np.sqrt(p * (1 - p) / (high * (1 - high))), t, rtol=1e-5)
    mean = bootstrap.mean_interval(0.8, upto=1, sample="C")
    assert_allclose(mean.high - mean.estimate, t * (curves @ np.diff(x, append=1)).std(ddof=1), rtol=1e-5)


def test_the_resamples_statistic_of_fit_is_the_largest_over_the_groups():
    fit = SlowFit(ROWS, up_to(END), ["age"], weights="weight")
    tau, *resampled = (np.subtract(*each.cdfs(ROWS.time)) for each in (fit, *slow_fits()))
    departures = np.sqrt(300) * np.abs(resampled - tau).max(axis=1)
    test = survey_bootstrap()[0].goodness_of_fit()
    assert_allclose(test.null_distribution, departures.max(axis=1), rtol=1e-6)
    assert test.worst == "ABC"[(np.abs(tau).max(axis=0) ** 2 / (departures**2).mean(axis=0)).argmax()]


def test_strata_are_resampled_each_on_its_own():
    bootstrap, counts = recorded(30, strata="site", covariates=["age"])
    parts = [ROWS.group, ROWS.site]
    assert_allclose(counts.groupby(parts).sum().T, [ROWS.groupby(parts).size()] * 30)
    for b in range(5):
        slow = SlowFit(ROWS.assign(weight=counts[b]), up_to(END), ["age"], "site", "weight")
        assert_allclose(bootstrap.theta[b], slow.theta[slow.order_of(bootstrap)], rtol=1e-6)


def test_weights_are_not_counts_so_subjects_are_drawn_with_equal_chances():
    _, counts = recorded(200, weights="weight")
    multiplicity = counts.div(ROWS.weight, axis=0)
    drawn = multiplicity / multiplicity.groupby(ROWS.group).transform("mean")
    assert_allclose(drawn, drawn.round(), atol=1e-9)
    assert abs(np.corrcoef(drawn.mean(axis=1), ROWS.weight)[0, 1]) < 0.2


@pytest.mark.parametrize("covariates", [(), ("age",)])
def test_each_resample_of_a_survey_has_an_adaptive_window_of_its_own(covariates):
    rows = ROWS.assign(event=ROWS.event.mask((ROWS.time > 0.6) & (ROWS.index % 4 > 0) & (ROWS.group != "B"), 0))
    bootstrap, counts = recorded(15, rows, "adaptive", covariates=covariates, **DESIGN)
    assert bootstrap.fit.window.tapered
    for theta, weight in zip(bootstrap.theta, rao_wu_weights(counts.div(ROWS.weight, axis=0)), strict=True):
        plain = welcore.fit(
            samples_of(rows.assign(weight=weight)[weight > 0], covariates, weights="weight"), estimator="weighted"
        )
        assert_allclose(theta, plain.theta, rtol=1e-6)


def test_resamples_of_groups_with_their_own_windows_are_plain_fits():
    samples = list(samples_of(followed_until(SURVEY, A=2, B=3, C=1.1)).values())
    bootstrap, resamples = recorded_bootstrap(samples, 30, 1)
    fits = [welcore.fit(*each) for each in resamples]
    assert_allclose(bootstrap.theta, [fit.theta for fit in fits], rtol=1e-6)
    x = np.unique(SURVEY.time)
    tau, *resampled = (
        np.array([fitted.cdf(x) - raw.cdf(x) for fitted, raw in zip(fit.spmle, fit.npmle, strict=True)])
        for fit in (bootstrap.fit, *fits)
    )
    null = np.sqrt(300) * np.abs(resampled - tau).max(axis=(1, 2))
    assert_allclose(bootstrap.goodness_of_fit().null_distribution, null, rtol=1e-6)


@pytest.mark.parametrize(
    "roles",
    [
        {"covariates": ["age"]},
        {"strata": "site"},
        {"weights": "weight"},
        {"design_strata": "site"},
        {"clusters": "psu"},
        DESIGN,
    ],
    ids=lambda roles: " ".join(roles),
)
def test_in_large_samples_the_closed_forms_agree_with_the_bootstrap(roles):
    fit = welcore.fit(samples_of(SURVEY.assign(count=20), **roles), window=(0, END))
    bootstrap = fit.bootstrap(1000, rng=1)
    # 1,000 resamples measure an error to 2%. Few clusters are far from the limit in which the two agree.
    tolerance = 0.2 if "clusters" in roles else 0.08
    assert_allclose(bootstrap.standard_error, fit.standard_error, rtol=tolerance)
    if "clusters" not in roles:
        assert_allclose(bootstrap.equality_test().statistic, fit.equality_test().statistic, rtol=2 * tolerance)
    if "strata" in roles:
        assert_allclose(bootstrap.homogeneity_test().statistic, fit.homogeneity_test().statistic, rtol=2 * tolerance)


def test_without_design_strata_one_cluster_fewer_is_drawn_too():
    _, counts = recorded(50, clusters="psu")
    own = ROWS.group == "B"
    drawn = counts[own].groupby(ROWS.psu[own]).mean()
    shares = 5 * drawn / drawn.sum()
    assert_allclose(shares, shares.round(), atol=1e-9)


def test_a_surveys_bands_and_quantiles_widen_as_t_widens_the_normal():
    bootstrap, t = survey_bootstrap()[0], stats.t.ppf(0.9, 12)
    x, fitted = np.sort(ROWS.time), bootstrap.fit.spmle[1]
    curves = np.array([each.cdfs(x)[1][:, 1] for each in slow_fits()])
    rank = int(100 * stats.norm.sf(t))
    assert rank == 8
    interval = bootstrap.quantile_interval(0.8, p=0.3, sample="B")
    assert_allclose(tuple(interval), np.sort(x[(curves >= 0.3).argmax(axis=1)])[[rank - 1, -rank]])

    band = bootstrap.band(0.8, "B")
    inside = (x >= band.x[0]) & (x <= band.x[-1])
    deviations = (curves - fitted.cdf(x))[:, inside]
    scale = deviations.std(axis=0, ddof=1) + deviations.std(axis=0, ddof=1).max() / 2
    multiple = np.sort((np.abs(deviations) / scale).max(axis=1))[79] * t / stats.norm.ppf(0.9)
    step = np.sqrt((np.diff(deviations) ** 2).sum() / deviations.size)
    assert_allclose(band.low[-1], (fitted.cdf(x[inside]) - multiple * scale - step).max(), atol=1e-6)


def test_curves_over_strata_weigh_each_stratum_by_its_size():
    bootstrap, counts = recorded(12, strata="site")
    fits = [SlowFit(ROWS.assign(weight=counts[b]), up_to(END), (), "site", "weight") for b in counts]
    error = np.std([fit.cdfs([0.9])[1][0] for fit in fits], axis=0, ddof=1)
    assert_allclose([bootstrap.cdf_interval(x=0.9, sample=label).standard_error for label in "ABC"], error, rtol=1e-5)


@pytest.mark.parametrize("absent", ["A", "B"])
def test_a_resample_that_misses_a_group_in_one_stratum_is_fitted_on_the_rest(absent):
    lone = ROWS[(ROWS.group == absent) & (ROWS.site == "east") & (ROWS.event == 1) & (ROWS.time < 1)].index[0]
    hidden = (ROWS.group == absent) & (ROWS.site == "east") & (ROWS.index != lone)
    rows = ROWS.assign(event=ROWS.event.mask(hidden, 0), time=ROWS.time.mask(hidden, ROWS.time + 9))
    bootstrap, counts = recorded(12, rows, strata="site")
    b = np.flatnonzero(counts.loc[lone] == 0)[0]
    slow = SlowFit(rows.assign(weight=counts[b]), up_to(END), (), "site", "weight")
    slopes = ["beta[B]", "beta[C]"]
    found = [bootstrap.theta[b, bootstrap.parameters.index(name)] for name in slopes]
    assert_allclose(found, [slow.theta[slow.names.index(name)] for name in slopes], rtol=1e-4)


def test_another_baseline_level_draws_the_same_subjects():
    rng = np.random.default_rng(1)
    table = {
        "group": np.repeat(["a", "b"], [130, 90]),
        "x": rng.integers(1, 6, 220),
        "habit": rng.choice(["current", "former", "never"], 220),
    }
    slopes = [
        welcore.fit(welcore.read_samples(table, group="group", value="x", covariates=formula)).bootstrap(20, rng=1)
        for formula in ("habit", "C(habit, ref='never')")
    ]
    assert_allclose(slopes[0].theta[:, 1], slopes[1].theta[:, 1], atol=1e-9)
