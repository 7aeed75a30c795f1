"""The adaptive window's weights, from the chance that a value would have been seen."""

import numpy as np
import pytest
from designs import tilted_pair
from numpy import inf
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import welcore
from welcore import Sample

THIN = 0.2


def dropout(n, mean, rng):
    x, leaves = rng.exponential(1, n), rng.exponential(mean, n)
    return np.minimum(x, leaves), x <= leaves


def weight_from_censoring(time, event, x):
    """SciPy's Kaplan–Meier curve of the censoring times, just before x."""
    stays = stats.ecdf(stats.CensoredData.right_censored(time, event)).sf.evaluate(np.nextafter(x, 0))
    return np.minimum(stays / THIN, 1) ** 1.5 * (x <= time.max())


@pytest.mark.parametrize("mirrored", [False, True], ids=["dropout", "detection limits"])
def test_the_weight_follows_the_kaplan_meier_curve_of_the_censoring(mirrored):
    rng = np.random.default_rng(1)
    (time, event), other = dropout(400, 0.6, rng), rng.exponential(1.5, 250)
    x = np.sort(np.append(time[event], other))
    if mirrored:
        found = welcore.fit(Sample.left_censored(-time, event), -other).window.weight(-x)
    else:
        found = welcore.fit(Sample.right_censored(time, event), other).window.weight(x)
    assert ((found > 0) & (found < 1)).sum() > 20
    assert_allclose(found, weight_from_censoring(time, event, x), atol=1e-9)


def test_each_group_keeps_its_own_weight_but_the_largest_is_cut_to_the_second():
    rng = np.random.default_rng(1)
    rows = [dropout(n, mean, rng) for n, mean in ((300, 0.8), (200, 0.4), (450, 1.3), (120, 0.3))]
    window = welcore.fit(*(Sample.right_censored(*each) for each in rows)).window
    x = np.concatenate([time[event] for time, event in rows])
    own = np.array([weight_from_censoring(*each, x) for each in rows])
    assert_allclose(
        [window.weight(x, group) for group in range(4)], np.minimum(own, np.sort(own, axis=0)[-2]), atol=1e-9
    )


def test_a_lower_limit_for_a_few_subjects_worked_by_hand():
    # One subject in 20 has the limit 1, and is seen at 1.5. The rest have the limit 2. (0.05 / 0.2)^1.5 = 1/8.
    few = Sample.left_censored([1, 1.5, 2, 3, 4], [0, 1, 0, 1, 1], counts=[2, 1, 57, 25, 15])
    window = welcore.fit(few, [0.5, 1.5, 1.8, 3, 3, 4, 4]).window
    assert_allclose(window.weight([0.5, 1.5, 1.8, 3]), [0, 1 / 8, 1 / 8, 1])


def test_one_value_below_the_usual_limit_hardly_moves_the_slope():
    values = [np.exp(stats.norm.ppf((np.arange(n) + 0.5) / n) + shift).round(1) for n, shift in ((500, 0), (400, 1))]

    def slope(extra, **options):
        ends = [(np.append(np.where(x < 2, -inf, x), extra), np.append(x.clip(2), extra)) for x in values]
        samples = [Sample(left, right, right_open=left == -inf) for left, right in ends]
        return welcore.fit(*samples, model=welcore.model("logistic", basis="log"), **options).theta[1]

    assert_allclose([slope([]), slope([1.8])], 1, atol=0.05)
    assert slope([1.8], window="common") > 1.3


def test_where_nothing_is_thin_it_is_the_common_window():
    rng = np.random.default_rng(1)
    rows = [dropout(n, 5, rng) for n in (200, 130)]
    samples = [Sample.right_censored(time.clip(max=2), event & (time <= 2)) for time, event in rows]
    adaptive, common = welcore.fit(*samples), welcore.fit(*samples, window="common", placement="right")
    assert_array_equal(adaptive.theta, common.theta)
    assert_array_equal(adaptive.bootstrap(30, rng=1).theta, common.bootstrap(30, rng=1).theta)


def test_a_badly_observed_group_costs_the_others_nothing():
    rng = np.random.default_rng(1)
    values = [(rng.exponential(mean, n), end) for mean, n, end in ((1, 900, 6), (2, 600, 5), (1.5, 400, 1.5))]
    samples = [Sample.right_censored(np.minimum(x, end), x <= end) for x, end in values]
    own, common, pair = welcore.fit(*samples), welcore.fit(*samples, window="common"), welcore.fit(*samples[:2])
    assert own.window.edges == ((-inf, 5), (-inf, 5), (-inf, 1.5))
    assert tuple(common.window) == (-inf, 1.5)
    assert_allclose(own.window.left_out, [np.mean(x > min(end, 5)) for x, end in values])
    assert own.standard_error[1] < 1.05 * pair.standard_error[1] < common.standard_error[1] / 2


def test_two_detected_values_cannot_show_that_a_group_differs():
    # One in eight is detected in both groups.
    detected = np.exp(stats.norm.ppf((np.arange(20) + 0.5) / 20) + 3)
    many = Sample.left_censored(np.append(detected, 1), [1] * 20 + [0], counts=[1] * 20 + [140])
    few = Sample.left_censored([detected[5], detected[6], 1], [1, 1, 0], counts=[1, 1, 14])
    fit = welcore.fit(many, few, model=welcore.model("logistic", basis="log"))
    values = np.log(np.append(detected, detected[5:7]))
    # With the variance of pooled values, the score test gives this. A variance above that can only lower it.
    share = 16 / 176
    statistic = (values[-2:] - values.mean()).sum() ** 2 / (share * (1 - share) * len(values) * values.var())
    assert 0.9 * statistic < fit.equality_test().statistic <= statistic
    by_own_spread = welcore.fit(many, few, model=fit.model, window="common").equality_test()
    assert by_own_spread.statistic > 3 * statistic
    assert any("only 2 exact values" in note for note in fit.notes)


def test_the_lowest_limit_of_three_is_raised_to_the_second_lowest():
    limits = {"a": 1, "b": 3, "c": 2}
    samples = {
        label: Sample.left_censored([limit, 4, 5, 6], [0, 1, 1, 1], counts=[9, 4 * limit, 5, 3])
        for label, limit in limits.items()
    }
    assert welcore.fit(samples).window.edges == ((2, inf), (3, inf), (2, inf))


def test_thinness_is_judged_against_the_samples_own_best():
    # Nothing is known of half of the subjects. Of the others, one in ten is followed beyond 2.5.
    hidden = Sample([-inf, 1, 2, 2.5, 3], [inf, 1, 2, inf, 3], counts=[100, 20, 20, 54, 6])
    assert_allclose(welcore.fit(hidden, [1, 2, 2, 3]).window.weight([1, 3]), [1, (0.1 / THIN) ** 1.5])


@pytest.mark.parametrize("sign", [1, -1])
def test_past_its_outermost_value_a_thin_sample_has_no_weight(sign):
    make = Sample.right_censored if sign > 0 else Sample.left_censored
    thin = make(sign * np.array([1, 2, 2.5, 3]), [1, 1, 0, 1], counts=[20, 20, 54, 6])
    window = welcore.fit(thin, sign * np.array([1, 2, 2, 3, 4])).window
    assert_allclose(window.weight(sign * np.array([2, 3, 4])), [1, (0.1 / THIN) ** 1.5, 0])


def test_scattered_visits_keep_their_taper():
    samples = tilted_pair(300, "interval", np.random.default_rng(1))
    x = np.linspace(0, 8, 200)
    assert_array_equal(welcore.fit(*samples).window.weight(x), welcore.fit(*samples, window="common").window.weight(x))


def test_with_covariates_a_band_of_inexact_values_is_left_out():
    """Only `a` knows nothing but (1, 2] of values in there, so no exact row of it can stand for them."""
    z = {"z": [0, 1, 0, 1, 0, 1]}
    band = Sample([0.5, 0.5, 1, 1, 3, 3], [0.5, 0.5, 2, 2, 3, 3], counts=[20, 10, 9, 9, 6, 12], covariates=z)
    exact = Sample.complete([0.5, 0.5, 1.5, 1.5, 3, 3], counts=[10, 10, 7, 30, 9, 36], covariates=z)
    for window in ("adaptive", "common"):
        fit = welcore.fit({"a": band, "b": exact}, window=window)
        assert_allclose(fit.window.weight([0.5, 1.5, 3]), [1, 0, 1])
        assert_allclose(fit.theta[1:], [np.log(3) / 2.5, np.log(2)])
        assert [each["informing"] for each in fit.to_dict()["samples"]] == [48, 65]


def test_with_covariates_the_common_window_keeps_its_hard_edges():
    rng = np.random.default_rng(1)
    rows = [dropout(n, 0.6, rng) for n in (400, 250)]
    samples = [Sample.right_censored(time, event, covariates={"z": rng.random(len(time))}) for time, event in rows]
    x = np.linspace(0, min(time[event].max() for time, event in rows), 50)
    assert (welcore.fit(*samples, window="common").window.weight(x) == 1).all()
    assert welcore.fit(*samples).window.weight(x).min() < 1
