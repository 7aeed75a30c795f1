"""With scattered visits: the tests of several groups, and what the defaults allow for in small samples."""

import numpy as np
import pytest
from designs import RELEASED, censor, length_biased_pair
from numpy.testing import assert_allclose
from resamples import recorded_bootstrap

import welcore

pytestmark = pytest.mark.filterwarnings("ignore::welcore.WelcoreWarning")


@pytest.mark.parametrize(("n", "allowance"), [(64, 1.25), (150, 1)])
def test_a_small_scattered_group_inflates_the_variance_of_both_scores(n, allowance):
    rng = np.random.default_rng(1)
    samples = censor(rng.exponential(1, n), "interval", rng), rng.exponential(1.5, 40)
    default, released = (welcore.fit(*samples, **options).bootstrap(30, rng=1) for options in ({}, RELEASED))
    assert_allclose(default.theta, released.theta)
    assert_allclose(default.equality_test().statistic * allowance, released.equality_test().statistic)
    assert_allclose(default.goodness_of_fit().statistic * allowance, released.goodness_of_fit().statistic)


def test_a_pair_of_exact_groups_owes_nothing_to_a_scattered_third():
    rng = np.random.default_rng(1)
    samples = [
        censor(rng.exponential(1, n), scheme, rng)
        for n, scheme in ((50, "complete"), (70, "complete"), (60, "interval"))
    ]
    bootstrap, resamples = recorded_bootstrap(samples, 30, 1)
    first, *others = (drawn[1].left.mean() - drawn[0].left.mean() for drawn in (samples, *resamples))
    assert_allclose(bootstrap.pairwise()[0].test.statistic, first**2 / np.var(others, ddof=1))


def test_a_ratio_that_few_atoms_bound_is_widened_to_the_normal_interval():
    rng, widened = np.random.default_rng(1), []
    for level in (0.8, 0.9, 0.99) * 3:
        samples = length_biased_pair(100, "current-status", rng)
        default, released = (welcore.fit(*samples, model="length-biased", **options) for options in ({}, RELEASED))
        ratio, normal = released.likelihood_ratio_interval(level), released.confidence_interval(level)
        low, high = default.likelihood_ratio_interval(level)
        assert_allclose([low, high], [np.minimum(ratio.low, normal.low), np.maximum(ratio.high, normal.high)])
        assert_allclose([default.likelihood_ratio_test(end[0]).pvalue for end in (low, high)], 1 - level, rtol=1e-5)
        widened.append([low < ratio.low, high > ratio.high])
    assert np.any(widened, axis=0).all()


@pytest.mark.parametrize("odd", [0, 1, 2, 3])
def test_the_added_term_names_the_group_that_departs(odd):
    rng = np.random.default_rng(1)
    values = [rng.gamma(5, 0.25, n) if g == odd else rng.exponential(1, n) for g, n in enumerate((900, 700, 1200, 800))]
    test = welcore.fit(*(censor(x, "interval", rng) for x in values)).bootstrap(49, rng=1).goodness_of_fit()
    assert (test.worst, test.degrees_of_freedom, test.pvalue) == (f"sample {odd}", 3, 0.02)
