"""Limits for one sample's curve, quantiles and mean. Values from R are survival 3.5's, on its `aml` data."""

import pickle
import subprocess
import sys
import warnings

import numpy as np
import pytest
from numpy import inf
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import welcore
from welcore import DataError, NotIdentifiedError, Sample, WelcoreWarning

TIME = np.array([9, 13, 13, 18, 23, 28, 31, 34, 45, 48, 161, 5, 5, 8, 8, 12, 16, 23, 27, 30, 33, 43, 45])
EVENT = np.array([1, 1, 0, 1, 1, 0, 1, 1, 0, 1, 0, 1, 1, 1, 1, 1, 0, 1, 1, 1, 1, 1, 1])
ROW = np.arange(1, 24)
AT = np.array([5, 13, 30, 50])
# survfit(conf.type = "log-log", conf.int = 0.9), with the limits turned into those of the cdf.
ERROR = [0.0587533847558414, 0.0959438755421514, 0.109518069977657, 0.0726618005035283]
LOW = np.array([0.0280190651336298, 0.176529276914213, 0.391084452890648, 0.752346395485663])
HIGH = np.array([0.252639745580086, 0.49240613350503, 0.73973845144252, 0.98827777062991])

NON_DETECTS = Sample([-inf] * 7 + [2, 3, 5], [1] * 7 + [2, 3, 5], right_open=[1] * 7 + [0] * 3)


def aml(scheme=None, **design):
    return welcore.npmle(Sample(TIME, np.where(EVENT, TIME, inf), scheme=scheme, **design))


@pytest.mark.parametrize("scheme", ["right", "doubly", "partly-interval"])
def test_the_limits_are_those_of_survfit_by_greenwood_and_by_the_information(scheme):
    curve = aml(scheme)
    interval = curve.cdf_interval(0.9, x=AT)
    assert_allclose([interval.standard_error, interval.low, interval.high], [ERROR, LOW, HIGH], rtol=1e-6)
    found = [curve.quantile_interval(0.9, p=p) for p in (0.25, 0.5, 0.75, 0.9)]
    assert [(each.estimate, *each) for each in found] == [(12, 5, 23), (27, 18, 34), (43, 31, 48), (48, 43, inf)]
    mean = curve.mean_interval(0.9, upto=40)
    assert_allclose(mean.standard_error, 2.698402541, rtol=1e-6)
    assert_allclose(tuple(mean), 25.2394755 + 2.698402541 * stats.norm.ppf([0.05, 0.95]), rtol=1e-6)


def test_left_censoring_is_right_censoring_in_a_mirror():
    curve = welcore.npmle(Sample(np.where(EVENT, -TIME, -inf), -TIME, right_open=1 - EVENT))
    interval = curve.cdf_interval(0.9, x=-AT - 0.5)
    assert_allclose([interval.standard_error, interval.low, interval.high], [ERROR, 1 - HIGH, 1 - LOW], rtol=1e-6)


def test_weights_and_clusters_give_the_robust_errors_of_survfit():
    weights = 1 + ROW % 4 / 2
    expected = [0.0432959499653272, 0.0957255048243463, 0.114436115155571, 0.0894980239264044]
    assert_allclose(aml(weights=1000 * weights).cdf_interval(x=AT).standard_error, expected)

    # survfit leaves out the factor m / (m − 1), and the t distribution.
    expected = np.array([0.0365962462601009, 0.0833188079563278, 0.0934611496013721, 0.0827522544726092])
    clustered = aml(weights=weights, clusters=ROW % 6)
    assert_allclose(clustered.cdf_interval(x=AT).standard_error, expected * np.sqrt(6 / 5))
    mean = clustered.mean_interval(upto=40)
    assert_allclose(mean.high - mean.estimate, stats.t.ppf(0.975, 5) * mean.standard_error)


def test_the_bootstrap_follows_the_design():
    """Ten copies of each value in one cluster say no more than the value alone."""
    x, weights = stats.norm.ppf(np.arange(1, 80) / 80), 1 + np.arange(79) % 3
    curve = welcore.npmle(Sample.complete(x.repeat(10), weights=weights.repeat(10), clusters=np.arange(790) // 10))
    mean = np.average(x, weights=weights)
    error = np.sqrt(79 / 78 * np.sum((weights * (x - mean)) ** 2)) / weights.sum()
    assert_allclose(curve.mean_interval().standard_error, error)
    resampled = curve.bootstrap(4000, rng=1).mean_interval()
    assert_allclose([resampled.estimate, resampled.standard_error], [mean, error], rtol=0.04)


@pytest.mark.parametrize("role", ["covariates", "strata"])
def test_covariates_and_strata_are_not_ignored_in_silence(role):
    with pytest.warns(WelcoreWarning, match=f"{role} are not used"):
        curve = aml(**{role: {"age": ROW} if role == "covariates" else ROW})
    assert_allclose(curve.cdf_interval(x=AT).standard_error, ERROR)
    assert role in curve.summary()


def test_a_table_of_bins_is_multinomial_and_open_inside_each_bin():
    curve = welcore.npmle(Sample([0, 1, 2, 3], [1, 2, 3, inf], counts=[20, 50, 90, 40]))
    ends, shares = curve.cdf_interval(x=[1, 2, 3]), np.array([0.1, 0.35, 0.8])
    assert_allclose(ends.standard_error, np.sqrt(shares * (1 - shares) / 200), rtol=1e-6)
    assert tuple(curve.cdf_interval(x=1.5)) == (ends.low[0], ends.high[1])
    assert tuple(curve.cdf_interval(x=3.5)) == (ends.low[2], 1)
    median = curve.quantile_interval()
    assert (*median, *curve.quantile_bounds(0.5)) == (2, 3, 2, 3)
    assert "between 2 and 3" in median.notes[0]
    assert tuple(curve.quantile_interval(p=0.99)) == (3, inf)


@pytest.mark.parametrize("level", [0.8, 0.95])
def test_a_share_of_0_or_1_has_wilsons_limits(level):
    curve = welcore.npmle(np.arange(1, 41))
    for x, count in (0, 0), (40, 40):
        expected = stats.binomtest(count, 40).proportion_ci(level, method="wilson")
        assert_allclose(tuple(curve.cdf_interval(level, x=x)), expected, atol=1e-12)


def test_the_search_for_a_quantile_s_limits_agrees_with_looking_at_every_atom():
    rng = np.random.default_rng(1)
    x, end = rng.exponential(1, 2000), rng.exponential(3, 2000)
    quick, slow = (Sample(np.minimum(x, end), np.where(x < end, x, inf), scheme=each) for each in ("right", "doubly"))
    for p in 0.1, 0.5:
        assert tuple(welcore.npmle(quick).quantile_interval(p=p)) == tuple(welcore.npmle(slow).quantile_interval(p=p))


def test_a_sample_that_is_all_censored_still_has_limits():
    curve = welcore.npmle(Sample.right_censored([4] * 30, [0] * 30))
    assert_allclose(tuple(curve.cdf_interval(x=3)), stats.binomtest(0, 30).proportion_ci(method="wilson"), atol=1e-12)
    assert tuple(curve.quantile_interval()) == (4, inf)
    assert "above 4" in curve.summary()
    assert "at or below" not in welcore.npmle(Sample([-inf] * 30, [2] * 30, right_open=[1] * 30)).summary()


def test_scattered_visits_get_a_mean_but_no_limits_for_the_curve():
    rng = np.random.default_rng(1)
    time = rng.exponential(1.5, 400)
    curve = welcore.npmle(Sample.current_status(time, rng.exponential(1, 400) <= time))
    for result in curve, curve.bootstrap(49, rng=1):
        for ask in lambda result: result.cdf_interval(x=1), lambda result: result.quantile_interval():
            with pytest.raises(NotIdentifiedError, match="scattered visits"):
                ask(result)
        with warnings.catch_warnings(action="ignore"):
            mean = result.mean_interval(upto=2)
        assert abs(mean.estimate - stats.expon.cdf(2)) < 4 * mean.standard_error < 0.3


def test_a_mean_over_non_detects_gives_its_range():
    curve = welcore.npmle(NON_DETECTS)
    assert_allclose(curve.mean_bounds(), (1, 1.7))
    for ask in curve.mean, curve.mean_interval, curve.bootstrap(99, rng=1).mean_interval:
        with pytest.warns(WelcoreWarning, match=r"from 1\.0 to 1\.7"):
            ask()
    with pytest.warns(WelcoreWarning):
        low, high = curve.mean_interval(0.8)
    errors = np.std([[0] * 7 + [2, 3, 5], [1] * 7 + [2, 3, 5]], axis=1) / np.sqrt(10)
    assert_allclose((low, high), [1, 1.7] + errors * stats.norm.ppf([0.1, 0.9]))


def test_a_median_among_non_detects_is_below_the_limit():
    curve = welcore.npmle(NON_DETECTS)
    for ask in lambda: curve.quantile(0.5), curve.quantile_interval, curve.bootstrap(99, rng=1).quantile_interval:
        with pytest.warns(WelcoreWarning, match="lie below 1,"):
            ask()
    assert curve.summary().splitlines()[2].split()[:3] == ["median", "below", "1"]


def test_a_detected_value_at_the_limit_does_not_make_the_non_detects_exact():
    curve = welcore.npmle(Sample.left_censored([1] * 8 + [3, 5], [0] * 7 + [1] * 3))
    assert curve.quantile_bounds(0.5) == (-inf, 1)
    assert_allclose(curve.mean_bounds(), (0.8, 1.6))
    assert curve.cdf_interval(x=0.5).high > 0.8


def test_one_detected_value_below_the_usual_limit_is_not_taken_for_many():
    curve = welcore.npmle(Sample.left_censored([0.5, 1, 2, 3], [1, 0, 1, 1], counts=[1, 69, 20, 10]))
    assert curve.cdf_interval(x=0.4).high > 0.7
    for ask in curve.quantile_interval, curve.mean_interval:
        with pytest.warns(WelcoreWarning, match=r"70% of the mass at 0\.5, where only 1 of"):
            ask()


@pytest.mark.filterwarnings("error")
def test_what_the_data_determine_draws_no_warning():
    assert welcore.npmle(NON_DETECTS).quantile(0.8) == 2
    assert_allclose(aml().mean(upto=40), 25.2394755)


@pytest.mark.filterwarnings("error")
def test_a_level_that_was_probably_meant_as_a_quantile_is_warned_of():
    two_groups = welcore.fit(TIME, TIME + 3).bootstrap(49, rng=1)
    for result in aml(), aml().bootstrap(49, rng=1), two_groups:
        with pytest.warns(WelcoreWarning, match=r"25% interval for the median.*p=0\.25"):
            doubtful = result.quantile_interval(0.25)
        assert tuple(doubtful) == tuple(result.quantile_interval(0.25, p=0.5))
        result.quantile_interval(0.9)


@pytest.mark.parametrize("placement", ["middle", "left", "right", "auto"])
def test_a_placement_is_not_taken_for_knowledge(placement):
    ends = np.arange(13)
    tables = (Sample(ends[:-1], ends[1:], counts=np.round(-n * np.diff(np.exp(-ends)))) for n in (20_000, 12_000))
    assert tuple(welcore.fit(*tables, placement=placement).bootstrap(49, rng=1).quantile_interval()) == (0, 1)


def test_the_bootstrap_agrees_with_the_formulas():
    rng = np.random.default_rng(1)
    x, low, high = rng.lognormal(0, 1, 600), rng.uniform(0, 0.8, 600), rng.uniform(1, 8, 600)
    curve = welcore.npmle(Sample.doubly_censored(x.clip(low, high), np.where(x <= low, 3, np.where(x > high, 2, 1))))
    boot, at = curve.bootstrap(1500, rng=1), [0.5, 1, 3]
    assert_allclose(boot.cdf_interval(x=at).standard_error, curve.cdf_interval(x=at).standard_error, rtol=0.08)
    assert_allclose(tuple(boot.quantile_interval()), tuple(curve.quantile_interval()), atol=0.03)
    band = boot.band()
    assert ((band.low <= stats.lognorm.cdf(band.x, 1)) & (stats.lognorm.cdf(band.x, 1) <= band.high)).all()


def test_results_repeat_and_pickle():
    boot = aml().bootstrap(49)
    copy = pickle.loads(pickle.dumps(boot))
    assert_array_equal(copy.band().low, copy.npmle.bootstrap(49, rng=boot.seed).band().low)


def test_bad_arguments_are_named():
    curve = aml()
    asks = {
        "x": lambda: curve.cdf_interval(x=[1, np.nan]),
        "p": lambda: curve.quantile_interval(p=50),
        "upto": curve.mean_interval,
        "confidence_level": lambda: curve.cdf_interval(95, x=1),
        "n_resamples": lambda: curve.bootstrap(1),
    }
    for name, ask in asks.items():
        with pytest.raises(DataError, match=f"^{name} "):
            ask()


def test_the_estimate_alone_loads_nothing_that_only_limits_need():
    script = "import sys, welcore; welcore.npmle([1, 2]); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "welcore._results.npmle" in loaded
    assert not {"welcore._inference.one_sample", "welcore._inference.curves", "welcore._reporting"} & set(loaded)
