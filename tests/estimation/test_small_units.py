"""Groups in few clusters, and strata with few censored subjects."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import welcore
from welcore import Sample


def in_own_clusters(first, second):
    rng = np.random.default_rng(1)
    return [
        Sample.complete(rng.normal(mean, 1, n), clusters=np.arange(n) % clusters + 100 * mean)
        for mean, n, clusters in ((0, 300, first), (1, 120, second))
    ]


def test_a_group_in_one_cluster_is_refused():
    with pytest.raises(welcore.DataError, match="clusters: all of sample 1 is in one cluster"):
        welcore.fit(*in_own_clusters(30, 1))


def test_a_group_in_four_clusters_leaves_six_degrees_of_freedom():
    fit = welcore.fit(*in_own_clusters(30, 4))
    assert_allclose(fit.confidence_interval(0.9).high - fit.theta, stats.t.ppf(0.95, 6) * fit.standard_error)


def in_strata(strata, sizes, end):
    rng = np.random.default_rng(1)
    values = [rng.exponential(mean, strata * size) for mean, size in zip((1, 2), sizes, strict=True)]
    return [Sample.right_censored(x.clip(max=end), x <= end, strata=np.arange(len(x)) % strata) for x in values]


def test_censored_strata_must_be_larger_than_exact_ones():
    welcore.fit(*in_strata(20, (9, 7), np.inf))
    with pytest.raises(welcore.DataError, match="16 subjects each on average, and need 20"):
        welcore.fit(*in_strata(20, (9, 7), 3))


def test_many_small_censored_strata_are_warned_of():
    # 4 · 59 / (1800 − 60) is 14%.
    assert any("14% too large" in note for note in welcore.fit(*in_strata(60, (17, 13), 4)).notes)
    assert not any("too large" in note for note in welcore.fit(*in_strata(3, (340, 260), 4)).notes)
