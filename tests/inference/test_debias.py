"""The population behind samples that are all biased."""

import json
import math
import pickle

import numpy as np
import pytest
from numpy import inf
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import welcore
from welcore import DataError, NotIdentifiedError, Sample, WelcoreWarning

X = [1, 2, 4]


def gamma(n, shape):
    """Weighting a gamma density by x raises its shape by 1."""
    return stats.gamma.ppf((np.arange(n) + 0.5) / n, shape)


@pytest.mark.parametrize("bias", [1, lambda x: x, lambda x: math.sqrt(x * x)])
def test_one_length_biased_sample_gives_the_harmonic_mean(bias):
    result = welcore.debias({"a": [1, 2, 2, 4]}, bias={"a": bias})
    assert_allclose(result.distribution.masses, [4 / 9, 4 / 9, 1 / 9])
    assert_allclose([result.w0["a"], result.distribution.mean()], 16 / 9)
    assert (tuple(result.window), result.notes) == ((-inf, inf), ())


@pytest.mark.parametrize("unit", [1, 1e-9, 1e12])
def test_tables_that_agree_give_their_population(unit):
    """The masses 1/2, 1/3 and 1/6, times x, x² and 1/x."""
    counts = {"length": [30, 40, 40], "area": [6, 16, 32], "inverse": [36, 12, 3]}
    samples = {label: Sample.complete(unit * np.array(X), counts=each) for label, each in counts.items()}
    result = welcore.debias(samples, bias={"inverse": -1, "length": 1, "area": 2})
    assert_allclose(result.distribution.masses, [1 / 2, 1 / 3, 1 / 6])
    assert_allclose(list(result.w0.values()), [11 / 6 * unit, 9 / 2 * unit**2, 17 / 24 / unit])


def test_tables_that_disagree_give_vardis_estimate():
    """The likelihood of p = P(X = 1) is p⁴(1 − p)³/(2 − p)², whose maximum solves 5p² − 16p + 8 = 0."""
    result = welcore.debias({"plain": [1, 1, 1, 2, 2], "length": [1, 2]}, bias={"plain": 0, "length": 1})
    p = (16 - math.sqrt(96)) / 10
    assert_allclose([result.distribution.cdf(1), result.w0["plain"], result.w0["length"]], [p, 1, 2 - p])


def test_samples_of_overlapping_ranges_are_chained():
    samples = {"low": Sample.complete([1, 2], counts=[30, 10]), "high": Sample.complete([2, 4], counts=[5, 20])}
    result = welcore.debias(samples, bias={"low": lambda x: x < 3, "high": lambda x: x > 1.5})
    assert_allclose(result.distribution.masses, [3 / 8, 1 / 8, 4 / 8])


def test_mass_beyond_the_data_makes_the_estimate_conditional():
    """Kaplan–Meier gives 1/5, 4/15 and 4/15, and leaves 4/15 beyond 5."""
    sample = Sample.right_censored([1, 1.5, 2, 4, 5], [1, 0, 1, 1, 0])
    with pytest.warns(WelcoreWarning, match="conditional on the window.*above 5"):
        result = welcore.debias({"a": sample}, bias=1)
    assert_allclose(result.distribution.masses, [1 / 2, 1 / 3, 1 / 6])
    assert_allclose([*result.window, *result.window.left_out], [-inf, 5, 4 / 15])
    assert "5 or less" in result.summary()


def test_non_detects_make_the_estimate_conditional():
    sample = Sample.left_censored([0.5, *X], [0, 1, 1, 1], counts=[25, 30, 40, 40])
    with pytest.warns(WelcoreWarning, match=r"below 0\.5"):
        assert_allclose(welcore.debias({"a": sample}, bias=1).w0["a"], 11 / 6)


def test_one_value_below_the_usual_limit_does_not_stand_for_all_non_detects():
    sample = Sample.left_censored([0.01, 0.5, *X], [1, 0, 1, 1, 1], counts=[1, 25, 30, 40, 40])
    with pytest.warns(WelcoreWarning, match=r"below 0\.5"):
        assert_allclose(welcore.debias({"a": sample}, bias=1).w0["a"], 11 / 6)


@pytest.mark.filterwarnings("error")
def test_one_sample_locates_what_another_hides():
    cut = Sample.right_censored([1, 2, 3], [1, 1, 0], counts=[30, 40, 40])
    result = welcore.debias({"cut": cut, "whole": Sample.complete(X, counts=[6, 16, 32])}, bias={"cut": 1, "whole": 2})
    assert_allclose([result.w0["cut"], result.w0["whole"]], [11 / 6, 9 / 2])


def test_a_sample_that_cannot_draw_the_hidden_values_does_not_locate_them():
    samples = {"cut": Sample.right_censored([1, 2, 3], [1, 1, 0], counts=[30, 40, 40]), "small": [1, 1, 1, 2, 2]}
    with pytest.warns(WelcoreWarning, match="above 3"):
        assert tuple(welcore.debias(samples, bias={"cut": 1, "small": lambda x: x < 2.5}).window) == (-inf, 3)


@pytest.mark.filterwarnings("error")
def test_a_stated_window():
    result = welcore.debias({"a": Sample.complete([1e-4, *X, 9], counts=[1, 30, 40, 40, 7])}, bias=1, window=(0.5, 4))
    assert_allclose(result.w0["a"], 11 / 6)
    assert result.window.weight([0.1, 1, 9]).tolist() == [0, 1, 0]


def test_a_few_tiny_values_are_warned_of():
    with pytest.warns(WelcoreWarning, match=r"few values carry much.* 0\.001,"):
        welcore.debias({"a": np.append(gamma(300, 5), 0.001)}, bias=1)


def test_the_mass_of_a_bin_is_spread_over_it():
    """At the bins' right ends, the harmonic mean of this length-biased Exp(1) would be 1.89."""
    ends = np.arange(14)
    sample = Sample(ends[:-1], ends[1:], counts=np.round(1e5 * np.diff(stats.gamma.cdf(ends, 2))))
    with pytest.warns(WelcoreWarning, match="shape inside them"):
        result = welcore.debias({"a": sample}, bias=1)
    assert_allclose(result.w0["a"], 1, rtol=0.02)
    assert_allclose(result.distribution.cdf([1, 2]), stats.expon.cdf([1, 2]), atol=0.01)
    assert tuple(result.bootstrap(49, rng=1).quantile_interval()) == (0, 1)


def test_the_window_keeps_clear_of_the_ends_of_scattered_visits():
    rng = np.random.default_rng(1)
    time = rng.uniform(1.5, 6, 4000)
    with pytest.warns(WelcoreWarning, match="conditional|scattered"):
        result = welcore.debias({"a": Sample.current_status(time, rng.gamma(3, 1, 4000) <= time)}, bias=1)
    low, high = result.window
    assert 2 < low < high < 5.5
    interval = result.bootstrap(99, rng=1).w0_interval()
    assert (
        abs(interval.estimate - stats.gamma(2).expect(lb=low, ub=high, conditional=True))
        < 4 * interval.standard_error
        < 0.4
    )


def test_sampling_weights_count():
    assert_allclose(welcore.debias({"a": Sample.complete(X, weights=[0.3, 0.4, 0.4])}, bias=1).w0["a"], 11 / 6)


@pytest.mark.parametrize("level", [0.8, 0.95])
def test_the_error_of_a_harmonic_mean_is_the_delta_method_s(level):
    x = gamma(400, 6)
    boot = welcore.debias({"a": x}, bias=1).bootstrap(4000, rng=1)
    mean = stats.hmean(x)
    reach = stats.norm.ppf((1 + level) / 2) * mean**2 * np.std(1 / x) / np.sqrt(400)
    for low, high in boot.w0_interval(level).derived["a"], boot.mean_interval(level):
        assert_allclose([mean - low, high - mean], reach, rtol=0.04)


def test_clusters_are_drawn_whole():
    x = gamma(100, 6)
    boot = welcore.debias({"a": Sample.complete(x.repeat(9), clusters=np.arange(900) // 9)}, bias=1).bootstrap(
        2000, rng=1
    )
    assert_allclose(boot.w0_interval().standard_error, stats.hmean(x) ** 2 * np.std(1 / x, ddof=1) / 10, rtol=0.06)


@pytest.mark.filterwarnings("ignore:a few values")
def test_intervals_cover_the_truth():
    """Each count of misses is binomial(100, 0.05), which passes 13 once in 2,000."""
    rng, truth, misses = np.random.default_rng(1), stats.gamma(3), np.zeros(5)
    for seed in range(100):
        x, end = rng.gamma(5, 1, 120), rng.exponential(12, 120)
        samples = {"length": rng.gamma(4, 1, 200), "area": Sample.right_censored(np.minimum(x, end), x <= end)}
        boot = welcore.debias(samples, bias={"length": 1, "area": 2}).bootstrap(99, rng=seed)
        means, band = boot.w0_interval().derived, boot.band()
        found = means["length"], means["area"], boot.cdf_interval(x=2), boot.quantile_interval()
        values = 3, 12, truth.cdf(2), truth.median()
        misses[:4] += [not low <= value <= high for (low, high), value in zip(found, values, strict=True)]
        misses[4] += ((truth.cdf(band.x) < band.low) | (truth.cdf(band.x) > band.high)).any()
    assert (misses <= 13).all()
    assert misses.sum() >= 8


def test_results_pickle_and_give_strict_json():
    result = welcore.debias({"a": gamma(80, 5), "b": gamma(50, 6)}, bias={"a": lambda x: x, "b": 2})
    boot = result.bootstrap(99)
    copy = pickle.loads(pickle.dumps(boot))
    assert_array_equal(copy.debiased.bootstrap(99, rng=boot.seed).w0_interval().low, boot.w0_interval().low)
    plain, resampled = (json.loads(json.dumps(each.to_dict(0.9), allow_nan=False)) for each in (result, copy))
    assert (plain["w0"], plain["samples"][1]["w0"]["low"]) == (dict(result.w0), None)
    assert resampled["samples"][1]["w0"]["low"] == boot.w0_interval(0.9).low[1]


@pytest.mark.parametrize(
    ("samples", "bias", "error", "words"),
    [
        ({"a": [2, 0, 1]}, 1, DataError, "w of a is 0 at x = 0, a value of a in row 1"),
        ({"a": [1, 2], "b": [3, 4]}, {"a": lambda x: 3.5 - x, "b": 1}, DataError, "w of a is negative.*x = 4, .* of b"),
        ({"a": [1, 2], "b": [4, 5]}, {"a": lambda x: x < 3, "b": lambda x: x > 3}, NotIdentifiedError, "connect: b on"),
        ({"a": [1, 2], "b": [4, 5]}, {"a": lambda x: x < 3, "b": 0}, NotIdentifiedError, "do not connect"),
        ({"a": [1, 2], "b": Sample([3], [inf])}, 1, NotIdentifiedError, "b has no value"),
        ({"a": X, "b": X}, {"a": 1}, DataError, "no entry for 'b'"),
        ({"a": X}, {"a": 1, "c": 2}, DataError, "'c'"),
        ({"a": X}, "length", DataError, "function of x or a power"),
        ({"a": X}, lambda x: x / x.mean(), DataError, "bias of a"),
        (X, 1, DataError, "mapping"),
    ],
)
def test_refusals_name_the_sample(samples, bias, error, words):
    with pytest.raises(error, match=words):
        welcore.debias(samples, bias=bias)


@pytest.mark.filterwarnings("ignore::welcore.WelcoreWarning")
def test_a_thinly_observed_sample_is_biased_by_its_window_too():
    # The population is uniform on x. Only a tenth of a's subjects are followed beyond 2.5.
    x = [1, 2, 3, 4]
    thin = Sample.right_censored([1, 2, 2.5, 3, 4], [1, 1, 0, 1, 1], counts=[100, 200, 630, 30, 40])
    result = welcore.debias({"a": thin, "b": Sample.complete(x, counts=[20, 80, 180, 320])}, bias={"a": 1, "b": 2})
    assert 0 < result.window.weight(3, "a") < 0.5
    assert_allclose(result.distribution.masses, 0.25)
