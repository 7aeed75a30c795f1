"""Intervals and bands for F̃ and G̃ (Theorem 2), and for their quantiles and restricted means."""

import numpy as np
import pytest
from designs import tilted_pair
from numpy import inf
from numpy.testing import assert_allclose
from scipy import stats

import welcore
from welcore import NotIdentifiedError, Sample, WelcoreWarning

TRUTH = stats.expon(), stats.expon(scale=2)


def bootstrap(n, scheme, seed=1, resamples=199):
    return welcore.fit(*tilted_pair(n, scheme, np.random.default_rng(seed))).bootstrap(resamples, rng=seed)


def test_bands_and_intervals_cover_the_truth():
    """Each count of misses is binomial(100, 0.05), which passes 13 once in 2,000."""
    misses = np.zeros(5)
    for seed in range(100):
        result = bootstrap(150, "right", seed, 99)
        band, truth = result.band(sample=1), TRUTH[1].cdf
        intervals = [
            (result.cdf_interval(x=1), TRUTH[0].cdf(1)),
            (result.quantile_interval(sample="difference"), np.log(2)),
            (result.mean_interval(upto=2, sample="difference"), 2 * truth(2) - TRUTH[0].cdf(2)),
            (result.risk_interval(x=2, prevalence=0.5), 1 / (1 + 2 / np.e)),
        ]
        misses[0] += ((truth(band.x) < band.low) | (truth(band.x) > band.high)).any()
        misses[1:] += [not low <= value <= high for (low, high), value in intervals]
    assert (misses <= 13).all()
    assert misses.sum() >= 8


def test_a_band_is_wider_than_pointwise_limits_but_not_by_much():
    result = bootstrap(300, "doubly")
    band = result.band()
    low, high = result.cdf_interval(x=band.x)
    middle = (band.estimate > 0.2) & (band.estimate < 0.8)
    ratio = ((band.high - band.low) / (high - low))[middle]
    assert (ratio > 1.1).all()
    assert (ratio < 2).all()


@pytest.mark.parametrize("level", [0.8, 0.95])
def test_in_a_saturated_table_the_pointwise_interval_is_wilsons(level):
    fit = welcore.fit(Sample.complete([0, 1], counts=[30, 70]), Sample.complete([0, 1], counts=[20, 20]))
    expected = stats.binomtest(30, 100).proportion_ci(level, method="wilson")
    assert_allclose(tuple(fit.bootstrap(10_000, rng=1).cdf_interval(level, x=0)), expected, atol=0.003)


def test_large_samples_keep_their_precision_on_a_thinned_grid():
    """Under φ = θ both samples are one, so the errors are those of 100,000 exponential values."""
    rng = np.random.default_rng(1)
    same = welcore.model("biased-sampling", power=0)
    result = welcore.fit(rng.exponential(1, 30_000), rng.exponential(1, 70_000), model=same).bootstrap(399, rng=1)
    for low, high in (result.quantile_interval(), result.mean_interval()):
        assert_allclose(high - low, 2 * 1.96 / np.sqrt(100_000), rtol=0.2)


@pytest.mark.parametrize("scheme", ["current-status", "interval"])
def test_scattered_visits_get_no_band_but_do_get_a_mean(scheme):
    result = bootstrap(300, scheme)
    for ask in (result.band, result.quantile_interval, lambda: result.cdf_interval(x=1)):
        with pytest.raises(NotIdentifiedError, match="AS6"):
            ask()
    interval = result.mean_interval(upto=2)
    assert abs(interval.estimate - TRUTH[0].cdf(2)) < 4 * interval.standard_error


def test_a_quantile_that_is_not_reached_says_so():
    sample = Sample.right_censored(np.arange(1, 101).clip(max=21), np.arange(1, 101) <= 20)
    result = welcore.fit(sample, sample).bootstrap(199, rng=1)
    median = result.quantile_interval()
    assert (median.estimate, median.low, median.high) == (inf, 21, inf)
    assert "not reached" in median.notes[0]
    assert tuple(result.quantile_interval(sample="difference")) == (-inf, inf)
    with pytest.raises(welcore.DataError, match="upto"):
        result.mean_interval()


def test_limits_allow_for_mass_anywhere_in_its_cell():
    tables = (Sample([0, 10], [10, 20], counts=counts) for counts in ([7000, 3000], [2800, 1200]))
    result = welcore.fit(*tables).bootstrap(199, rng=1)
    assert tuple(result.quantile_interval()) == (0, 10)
    assert_allclose(tuple(result.cdf_interval(x=15)), (0.7, 1), atol=0.02)
    with pytest.warns(WelcoreWarning, match="anywhere from 3 to 13"):
        assert_allclose(tuple(result.mean_interval()), (3, 13), atol=0.2)


def test_a_mean_allows_for_mass_before_the_first_visit():
    rng = np.random.default_rng(1)
    time = rng.uniform(1, 4, (2, 5000))
    samples = [
        Sample.current_status(t, each.rvs(5000, random_state=rng) <= t) for t, each in zip(time, TRUTH, strict=True)
    ]
    with pytest.warns(WelcoreWarning, match="do not say where"):
        low, high = welcore.fit(*samples).bootstrap(99, rng=1).mean_interval(upto=3)
    assert low < TRUTH[0].cdf(3) < high


def test_a_difference_of_means_sets_each_groups_least_against_the_others_greatest():
    tables = (Sample([0, 10], [10, 20], counts=counts) for counts in ([70_000, 30_000], [16_000, 24_000]))
    with pytest.warns(WelcoreWarning, match="anywhere from -7 to 13"):
        interval = welcore.fit(*tables).bootstrap(99, rng=1).mean_interval(sample="difference")
    assert_allclose(tuple(interval), (-7, 13), atol=0.1)


def test_below_all_values_the_upper_limit_is_wilsons_for_no_successes():
    result = welcore.fit(np.arange(1, 41), np.arange(5, 30)).bootstrap(20, rng=1)
    for group, n in enumerate((40, 25)):
        expected = stats.binomtest(0, n).proportion_ci(0.9, "wilson")
        assert_allclose(tuple(result.cdf_interval(0.9, x=0, sample=group)), expected, atol=1e-12)


def test_a_band_stops_where_fewer_than_ten_subjects_remain_on_a_censored_side():
    values = np.arange(1.0, 81)
    sample = Sample.doubly_censored(values, np.select([values % 20 == 3, values % 20 == 15], [3, 2], 1))
    band = welcore.fit(sample, np.arange(0.5, 90, 2)).bootstrap(20, rng=1).band()
    assert (band.x[0], band.x[-1]) == (10, 71)
