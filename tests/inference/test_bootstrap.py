"""The resamples: what they hold, that the fast path is a plain fit, and that failures are counted."""

from types import SimpleNamespace

import numpy as np
import pytest
from designs import RELEASED, SCHEMES, censor, tilted_pair
from numpy.testing import assert_allclose, assert_array_equal
from resamples import recorded_bootstrap
from scipy import stats

import welcore
from welcore import DataError, DistributionBatch, PluginError, Sample, WelcoreWarning


def rounded(sample):
    return Sample(np.floor(sample.left * 2) / 2, np.ceil(sample.right * 2) / 2)


@pytest.mark.filterwarnings("ignore::welcore.WelcoreWarning")
@pytest.mark.parametrize("placement", ["right", "middle"])
@pytest.mark.parametrize("grouped", [False, True])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_fast_path_equals_a_plain_fit_on_the_same_resample(scheme, grouped, placement):
    samples = tilted_pair(80, scheme, np.random.default_rng(1))
    samples = [rounded(sample) for sample in samples] if grouped else samples
    options = {"window": "common", "placement": placement}
    bootstrap, resamples = recorded_bootstrap(samples, 25, 3, **options)
    for theta, pair in zip(bootstrap.theta, resamples, strict=True):
        assert [sample.n for sample in pair] == [80, 120]
        try:
            expected = welcore.fit(*pair, **options).theta
        except welcore.NotIdentifiedError:
            expected = [np.nan, np.nan]
        assert_allclose(theta, expected, rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize("scheme", ["right", "interval"])
def test_a_provider_without_a_fast_path_gives_the_same_resamples(scheme):
    samples = tilted_pair(60, scheme, np.random.default_rng(1))
    fast, plain = (welcore.fit(*samples, provider=name).bootstrap(8, rng=1) for name in (None, "cvxpy"))
    assert_allclose(fast.theta, plain.theta, rtol=1e-6)


def test_a_seed_gives_one_answer_whatever_the_row_order_or_the_use_of_counts():
    rows = [np.repeat([1.0, 2, 3, 4], counts) for counts in ([9, 8, 7, 6], [5, 7, 9, 21])]
    expected = welcore.fit(*rows).bootstrap(300, rng=5).theta
    counted = Sample.complete([4, 3, 2, 1], counts=[6, 7, 8, 9]), rows[1][::-1]
    assert_allclose(welcore.fit(*counted).bootstrap(300, rng=5).theta, expected, atol=1e-12)
    assert_allclose(welcore.fit(*rows).bootstrap(100, rng=5).theta, expected[:100], atol=1e-12)
    assert not np.allclose(welcore.fit(*rows).bootstrap(300, rng=6).theta, expected)


@pytest.mark.parametrize("rng", [None, np.random.default_rng(1)])
def test_the_recorded_seed_repeats_the_run(rng):
    fit = welcore.fit(welcore.load_example("tongue"))
    first = fit.bootstrap(20, rng=rng)
    assert_array_equal(fit.bootstrap(20, rng=first.seed).theta, first.theta)


def test_counts_are_subjects():
    table, larger = (Sample([0, 1, 2], [1, 2, np.inf], counts=counts) for counts in ([30, 50, 20], [90, 150, 60]))
    error = welcore.fit(table, larger, **RELEASED).bootstrap(4000, rng=1).cdf_interval(x=1).standard_error
    assert_allclose(error, np.sqrt(0.3 * 0.7 / 100), rtol=0.05)


def test_failed_resamples_are_counted_and_warned_of():
    with pytest.warns(WelcoreWarning, match="resamples have no solution"):
        bootstrap = welcore.fit([1, 2, 4], [3, 5, 6, 7]).bootstrap(2000, rng=1)
    # A resample overlaps only if it holds both the 4 and the 3.
    assert bootstrap.n_failed / 2000 == pytest.approx(1 - (1 - (2 / 3) ** 3) * (1 - (3 / 4) ** 4), abs=0.04)
    assert bootstrap.failures == {"separated": bootstrap.n_failed}
    assert np.isnan(bootstrap.theta).all(axis=1).sum() == bootstrap.n_failed
    assert np.isfinite(bootstrap.confidence_interval().low).all()


def with_batch(npmle_batch):
    empirical = welcore.Registry().providers["empirical"]
    provider = SimpleNamespace(name="demo", schemes=("complete",), npmle=empirical.npmle, npmle_batch=npmle_batch)
    return welcore.fit(np.arange(30.0), np.arange(5.0, 35), provider=provider)


def test_resamples_that_a_fast_path_declines_are_solved_plainly():
    def every_other(sample, counts, start):
        masses = counts / sample.n
        masses[::2] = np.nan
        return DistributionBatch(sample.left, masses, np.zeros(len(counts)))

    expected = welcore.fit(np.arange(30.0), np.arange(5.0, 35)).bootstrap(10, rng=1).theta
    assert_allclose(with_batch(every_other).bootstrap(10, rng=1).theta, expected)


@pytest.mark.parametrize(
    ("masses", "message"),
    [
        (lambda counts: counts, "add up"),
        (lambda counts: counts.T, "shapes"),
        (lambda counts: counts * 0 + 1 / 30, "NPMLE"),
    ],
)
def test_a_wrong_fast_path_is_refused(masses, message):
    fit = with_batch(
        lambda sample, counts, start: DistributionBatch(sample.left, masses(counts), np.zeros(len(counts)))
    )
    with pytest.raises(PluginError, match=f"'demo': npmle_batch.*{message}"):
        fit.bootstrap(10, rng=1)


@pytest.mark.parametrize(("level", "rank"), [(0.8, 20), (0.95, 5), (0.99, 1)])
def test_intervals_for_theta_follow_from_the_resamples(level, rank):
    bootstrap = welcore.fit(welcore.load_example("kyphosis")).bootstrap(199, rng=1)
    theta, ends = bootstrap.fit.theta, np.sort(bootstrap.theta, axis=0)[[rank - 1, -rank]]
    assert_allclose(tuple(bootstrap.confidence_interval(level, "percentile")), ends)
    assert_allclose(tuple(bootstrap.confidence_interval(level, "basic")), 2 * theta - ends[::-1])
    error = bootstrap.theta.std(axis=0, ddof=1)
    assert_allclose(tuple(bootstrap.confidence_interval(level, "normal")), stats.norm.interval(level, theta, error))
    assert_allclose(bootstrap.corrected_theta, 2 * theta - bootstrap.theta.mean(axis=0))


@pytest.mark.parametrize(
    ("call", "argument"),
    [
        (lambda fit: fit.bootstrap(0), "n_resamples"),
        (lambda fit: fit.bootstrap(10**9), "n_resamples"),
        (lambda fit: fit.bootstrap(9.5), "n_resamples"),
        (lambda fit: fit.bootstrap(9, rng=-1), "rng"),
        (lambda fit: fit.bootstrap(9, n_jobs=0), "n_jobs"),
        (lambda fit: fit.confidence_interval(95), "confidence_level"),
        (lambda fit: fit.bootstrap(9).confidence_interval(method="bca"), "method"),
        (lambda fit: fit.bootstrap(9).band(sample=2), "sample"),
        (lambda fit: fit.bootstrap(9).quantile_interval(p=50), "p must"),
        (lambda fit: fit.risk(1, 0), "prevalence"),
        (lambda fit: fit.likelihood_ratio([1]), "theta"),
    ],
)
def test_a_bad_argument_is_named(call, argument):
    with pytest.raises(DataError, match=argument):
        call(welcore.fit(welcore.load_example("kyphosis")))


def test_groups_and_batches_are_drawn_independently():
    # Only groups of one size could share their draws.
    samples = [Sample.complete(np.arange(20.0) + shift) for shift in (0, 0.5, 1)]
    means = np.array([[each.left.mean() for each in drawn] for drawn in recorded_bootstrap(samples, 600, 1)[1]])
    assert np.abs(np.corrcoef(means.T) - np.eye(3)).max() < 0.15
    assert len(np.unique(means, axis=0)) > 590


@pytest.mark.filterwarnings("ignore::welcore.WelcoreWarning")
def test_resamples_with_no_solution_still_count_in_the_test_of_equality():
    samples = Sample.complete([1, 2, 2.5, 4]), Sample.complete([3, 5, 6, 7, 9])
    bootstrap, resamples = recorded_bootstrap(samples, 99, 1)
    assert bootstrap.n_failed > 20
    variance = np.var([second.left.mean() - first.left.mean() for first, second in resamples], ddof=1)
    assert_allclose(bootstrap.equality_test().statistic, (6 - 2.375) ** 2 / variance)


@pytest.mark.filterwarnings("ignore::welcore.WelcoreWarning")
def test_each_resample_is_tapered_or_thinned_by_its_own_share_of_exact_values():
    rng = np.random.default_rng(1)
    x = rng.exponential(1, 200)
    # Only the lowest values are exact, so all others are thinly observed.
    visits, exact = censor(x, "current-status", rng), x <= np.sort(x)[19]
    samples = (
        Sample(np.where(exact, x, visits.left), np.where(exact, x, visits.right)),
        Sample.complete(rng.exponential(2, 130)),
    )
    bootstrap, resamples = recorded_bootstrap(samples, 20, 1, placement="right")
    assert {(pair[0].left == pair[0].right).sum() < 20 for pair in resamples} == {False, True}
    assert_allclose(bootstrap.theta, [welcore.fit(*pair, placement="right").theta for pair in resamples], rtol=1e-5)
