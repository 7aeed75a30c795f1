"""The ROC curve, its area and the best cut-off, and differences between two groups out of several."""

import numpy as np
import pytest
from numpy import inf
from numpy.testing import assert_allclose
from scipy import stats

import welcore
from welcore import DataError, Sample

# Tables that the logistic model fits exactly: the odds double with each step.
CONTROLS, CASES = np.array([200, 150, 50]), np.array([100, 150, 100])


def normal(n, mean=0.0):
    return stats.norm.ppf((np.arange(n) + 0.5) / n, mean)


def bootstrap(*samples, resamples=399, **options):
    return welcore.fit(*samples, **options).bootstrap(resamples, rng=1)


def test_ties_count_half():
    result = bootstrap(Sample.complete([1, 2, 3], counts=CONTROLS), Sample.complete([1, 2, 3], counts=CASES))
    wins, ties = 150 * 200 + 100 * 350, CONTROLS @ CASES
    area = result.auc_interval()
    assert_allclose(area.estimate, (wins + ties / 2) / (400 * 350))
    assert not area.notes
    curve = result.roc_curve()
    assert curve.cutoffs.tolist() == [inf, 3, 2, 1, -inf]
    assert_allclose(
        [curve.false_positive, curve.true_positive], [[0, 0, 1 / 8, 1 / 2, 1], [0, 0, 2 / 7, 5 / 7, 1]], atol=1e-9
    )
    best = result.cutoff_interval()
    assert_allclose([best.estimate, *(each.estimate for each in best.derived.values())], [1, 5 / 7, 1 / 2])


@pytest.mark.parametrize("level", [0.8, 0.95])
def test_for_a_yes_or_no_marker_the_error_is_binomial(level):
    """The area is (sensitivity + specificity) / 2."""
    tables = Sample.complete([0, 1], counts=[240, 60]), Sample.complete([0, 1], counts=[30, 70])
    area, error = bootstrap(*tables, resamples=5000).auc_interval(level), np.sqrt(0.16 / 300 + 0.21 / 100) / 2
    assert_allclose(area.standard_error, error, rtol=0.03)
    reach = stats.norm.ppf((1 + level) / 2) * error / (0.75 * 0.25)
    assert_allclose(tuple(area), 1 / (1 + np.exp([reach, -reach]) / 3), atol=0.002)


@pytest.mark.parametrize(
    ("left", "right"), [([0, 1], [1, 2]), ([-inf, 1], [1, 2]), ([0, 1], [1, inf])], ids=["bins", "below", "beyond"]
)
def test_mass_that_cannot_be_ordered_widens_the_limits(left, right):
    tables = (Sample(left, right, counts=counts) for counts in ([80_000, 20_000], [15_000, 35_000]))
    area = bootstrap(*tables, resamples=99, window=None, model=welcore.model("biased-sampling", power=0)).auc_interval()
    # Under φ = θ the groups share the located mass, so whatever is in one cell in both is unordered.
    first = 95 / 150
    least, most = (first * (1 - first), 1 - first * (1 - first)) if right[1] < inf else (0.8 * 0.7, 1 - 0.2 * 0.3)
    assert_allclose([area.low, area.estimate, area.high], [least, (least + most) / 2, most], atol=0.006)
    assert "cannot order" in area.notes[0]


def test_two_normal_groups_give_the_binormal_values():
    result = bootstrap(normal(6000), normal(3000, 1))
    area, best = result.auc_interval(), result.cutoff_interval(0.9)
    assert_allclose(area.estimate, stats.norm.cdf(1 / np.sqrt(2)), atol=1e-3)
    assert_allclose(best.estimate, 0.5, atol=2e-3)
    # Under the model the best cut-off is where φ = 1, at −α/β.
    assert_allclose(tuple(best), np.quantile(-result.theta[:, 0] / result.theta[:, 1], [0.05, 0.95]), atol=2e-3)
    for share in best.derived.values():
        assert_allclose(share.estimate, stats.norm.cdf(0.5), atol=1e-3)
        assert 0.003 < share.high - share.estimate < 0.02
        assert 0.003 < share.estimate - share.low < 0.02


def test_a_group_with_lower_values_is_positive_below_the_cutoff():
    controls, cases = (
        stats.expon.ppf((np.arange(900) + 0.5) / 900, scale=2),
        stats.expon.ppf((np.arange(500) + 0.5) / 500),
    )
    result = bootstrap(controls, cases, resamples=99)
    assert_allclose(result.auc_interval().estimate, 1 / 3, atol=2e-3)
    best = result.cutoff_interval()
    found = [best.estimate, best.derived["sensitivity"].estimate, best.derived["specificity"].estimate]
    assert_allclose(found, [2 * np.log(2), 3 / 4, 1 / 2], atol=5e-3)
    assert "at or below" in best.notes[0]


def test_a_best_cutoff_below_the_detection_limit_has_no_lower_limit():
    samples = (Sample.left_censored(x.clip(1), x > 1) for x in (normal(2000), normal(1200, 1)))
    best = bootstrap(*samples, resamples=99).cutoff_interval()
    assert (best.estimate, best.low, best.derived["sensitivity"].high) == (1, -inf, 1)
    assert best.derived["specificity"].low == 0
    assert "outside the range" in best.notes[0]


def test_the_cutoff_is_not_sought_past_one_group_s_follow_up():
    """Past 0.2 the cases' curve is flat only because nobody is followed."""
    cases = normal(1200, 1)
    best = bootstrap(
        normal(2000), Sample.right_censored(cases.clip(max=0.2), cases < 0.2), resamples=99
    ).cutoff_interval()
    assert best.estimate <= 0.2
    assert best.high == inf


def test_a_maximum_where_few_are_followed_may_lie_anywhere_out_there():
    """The best cut-off is 2 ln 2, which only 1 in 32 of the controls are followed to."""
    rng = np.random.default_rng(1)
    x, end = rng.exponential(1, 3000), rng.exponential(0.4, 3000)
    result = bootstrap(Sample.right_censored(np.minimum(x, end), x <= end), rng.exponential(2, 2000), resamples=99)
    low, high = result.cutoff_interval()
    assert (low < 1, high) == (True, inf)


def test_the_last_few_visits_do_not_rule_out_a_cutoff_before_them():
    """Normals with means 1 and 1.4 cross at 1.2. The controls' visits end at 1.5, and thin out from 1.125."""
    rng, covered = np.random.default_rng(1), 0
    for _ in range(30):
        visits = rng.uniform(0, 1.5, 1200), rng.uniform(0, 3, 900)
        pairs = zip(visits, (1, 1.4), strict=True)
        samples = [Sample.current_status(at, rng.normal(mean, 0.5, len(at)) <= at) for at, mean in pairs]
        low, high = bootstrap(*samples, resamples=49).cutoff_interval()
        covered += low <= 1.2 <= high
    assert covered >= 27


def test_a_cutoff_is_not_placed_inside_one_group_s_bin():
    controls, cases = normal(6000), np.ceil(normal(4000, 2))
    best = bootstrap(controls, Sample(cases - 1, cases), resamples=49).cutoff_interval()
    assert_allclose([best.estimate, best.derived["sensitivity"].estimate], [1, stats.norm.cdf(1)], atol=0.03)


def test_with_more_groups_the_caller_names_them():
    result = bootstrap({"a": normal(900), "b": normal(500, 0.5), "c": normal(700, 2)}, resamples=99)
    for label, shift in ("b", 0.5), ("c", 2):
        assert_allclose(result.auc_interval(sample=label).estimate, stats.norm.cdf(shift / np.sqrt(2)), atol=2e-3)
        assert_allclose(result.cutoff_interval(sample=label).estimate, shift / 2, atol=0.01)
    mean = result.mean_interval(sample="c", minus="b")
    assert_allclose(mean.estimate, 1.5)
    assert_allclose(mean.standard_error, np.sqrt(1 / 500 + 1 / 700), rtol=0.25)
    median = result.quantile_interval(sample=1, minus="c")
    assert median.low < -1.5 < median.high < -1.3

    refused = {
        "sample='b'": result.auc_interval,
        "another group than the reference": lambda: result.roc_curve("a"),
        "minus='a'": lambda: result.mean_interval(sample="difference"),
        "both are 'b'": lambda: result.quantile_interval(sample="b", minus=1),
    }
    for words, ask in refused.items():
        with pytest.raises(DataError, match=words):
            ask()


def test_each_limit_of_the_area_has_the_error_of_its_own_end():
    """With two bins, the least area is a·b and the greatest 1 − (1 − a)(1 − b), for two binomial shares."""
    tables = Sample([0, 1], [1, 2], counts=[360, 40]), Sample([0, 1], [1, 2], counts=[100, 150])
    a, b, errors = 0.9, 0.6, np.sqrt([0.9 * 0.1 / 400, 0.6 * 0.4 / 250])
    ends = np.array([a * b, 1 - (1 - a) * (1 - b)])
    spreads = np.array([np.hypot(*errors * [b, a]), np.hypot(*errors * [1 - b, 1 - a])])
    expected = stats.logistic.ppf(ends) + stats.norm.interval(0.8) * spreads / (ends * (1 - ends))
    assert_allclose(
        stats.logistic.ppf(tuple(bootstrap(*tables, resamples=4000).auc_interval(0.8))), expected, atol=0.01
    )


def test_the_limits_of_the_sensitivity_and_the_specificity_follow_the_level():
    result = bootstrap(normal(3000), normal(2000, 1), resamples=999)
    narrow, wide = (
        np.ptp([tuple(each) for each in result.cutoff_interval(level).derived.values()], axis=1)
        for level in (0.6, 0.95)
    )
    assert_allclose(narrow / wide, stats.norm.ppf(0.8) / stats.norm.ppf(0.975), rtol=0.15)


def test_mass_beyond_scattered_visits_is_not_ordered_by_the_last_visit():
    """Each group's last visit happens to be positive, so its NPMLE drops all later mass there."""
    rng, samples = np.random.default_rng(1), []
    for n, mean, last in ((3000, 1, 1.001), (2000, 2, 1.003)):
        visits = np.append(rng.random(n), [last - 0.0005, last])
        samples.append(Sample.current_status(visits, np.append(rng.exponential(mean, n) <= visits[:n], [0, 1])))
    area, beyond = bootstrap(*samples, resamples=49).auc_interval(0.5), np.exp(-1) * np.exp(-0.5)
    assert area.high - area.low > beyond
    assert area.low < 2 / 3 < area.high
