"""Every provider reaches the maximum, on the same atoms, one sample at a time and in batches."""

import pickle

import numpy as np
import pytest
from designs import SCHEMES, censor
from npmle_shapes import HARD_SHAPES, dense_gap, gap_of, on_a_grid
from scipy import stats

import welcore
from welcore import Sample
from welcore_builtin.providers import welcore_providers

PROVIDERS = welcore_providers()
BATCHED = [(each, scheme) for each in PROVIDERS if hasattr(each, "npmle_batch") for scheme in each.schemes]


def name_of(value):
    return getattr(value, "name", None)


def assert_same(one, other):
    np.testing.assert_array_equal(one.atoms, other.atoms)
    np.testing.assert_allclose(one.masses, other.masses, rtol=0, atol=1e-8)
    assert one.tail_mass == pytest.approx(other.tail_mass, abs=1e-8)
    assert (one.tail_mass == 0) == (other.tail_mass == 0)


def assert_all_reach_the_maximum(sample):
    answers = [provider.npmle(sample) for provider in PROVIDERS if sample.scheme in provider.schemes]
    assert len(answers) >= 2
    for answer in answers:
        assert gap_of(sample, answer) <= 1e-9
        assert_same(answer, answers[0])


def assert_batch_equals_plain(provider, sample, rng, resamples):
    counts = rng.multinomial(sample.n, sample.counts / sample.n, resamples)
    untouched = counts.copy()

    batch = provider.npmle_batch(sample, counts, provider.npmle(sample))

    np.testing.assert_array_equal(counts, untouched)
    assert batch.masses.any(axis=0).all()
    for drawn, masses, tail_mass in zip(counts, batch.masses, batch.tail_mass, strict=True):
        assert dense_gap(sample, drawn, batch.atoms, masses, tail_mass) <= 1e-9
        kept = drawn > 0
        plain = provider.npmle(Sample(sample.left[kept], sample.right[kept], counts=drawn[kept], scheme=sample.scheme))
        assert_same(welcore.Distribution(batch.atoms[masses != 0], masses[masses != 0], tail_mass=tail_mass), plain)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("n", [1, 7, 60, 500])
def test_continuous_data(scheme, n):
    rng = np.random.default_rng(n)
    assert_all_reach_the_maximum(censor(rng.exponential(1, n), scheme, rng))


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("most", [1, 5, 3e7])
def test_tied_data_with_counts(scheme, most):
    rng = np.random.default_rng(1)
    for rows in range(2, 26, 2):
        assert_all_reach_the_maximum(on_a_grid(scheme, rng, rows, points=rng.integers(2, 12), most=most))


@pytest.mark.parametrize("shape", HARD_SHAPES)
def test_hard_shapes(shape):
    rng = np.random.default_rng(2)
    assert_all_reach_the_maximum(shape(1500, rng))
    assert_batch_equals_plain(welcore.Registry().providers["numba"], shape(600, rng), rng, 3)


@pytest.mark.parametrize("shape", HARD_SHAPES)
def test_large_hard_shapes_need_no_fallback(shape):
    found = welcore.npmle(shape(30_000, np.random.default_rng(3)), provider="numba")
    assert found.optimality_gap <= 1e-9


@pytest.mark.parametrize(("provider", "scheme"), BATCHED, ids=name_of)
def test_a_batch_equals_its_resamples_one_by_one(provider, scheme):
    rng = np.random.default_rng(4)
    assert_batch_equals_plain(provider, censor(rng.exponential(1, 150), scheme, rng), rng, 12)
    for rows in range(1, 20):
        assert_batch_equals_plain(provider, on_a_grid(scheme, rng, rows, points=6), rng, 6)


@pytest.mark.parametrize(("provider", "scheme"), BATCHED, ids=name_of)
def test_a_resample_does_not_depend_on_its_batch(provider, scheme):
    rng = np.random.default_rng(5)
    sample = censor(rng.exponential(1, 80), scheme, rng)
    counts, start = rng.multinomial(80, sample.counts / 80, 5), provider.npmle(sample)

    together, alone = (provider.npmle_batch(sample, rows, start).masses[-1] for rows in (counts, counts[-1:]))

    np.testing.assert_array_equal(together[together > 0], alone[alone > 0])


def test_a_start_that_misses_some_rows_costs_only_time():
    rng = np.random.default_rng(6)
    sample, provider = censor(rng.exponential(1, 100), "interval", rng), welcore.Registry().providers["numba"]

    batch = provider.npmle_batch(sample, sample.counts[None], welcore.Distribution([1.0], [1.0]))

    assert dense_gap(sample, sample.counts, batch.atoms, batch.masses[0], batch.tail_mass[0]) <= 1e-9


@pytest.mark.parametrize(("provider", "scheme"), BATCHED, ids=name_of)
def test_counts_of_the_wrong_shape_are_refused(provider, scheme):
    rng = np.random.default_rng(7)
    sample = censor(rng.exponential(1, 30), scheme, rng)
    with pytest.raises(welcore.DataError, match="a column for each of the 30 rows"):
        provider.npmle_batch(sample, np.ones((2, 29), dtype=np.int64), provider.npmle(sample))


@pytest.mark.parametrize("provider", PROVIDERS, ids=name_of)
def test_a_wider_scheme_than_the_rows_need(provider):
    for scheme in provider.schemes:
        rows = ([0, 0, -np.inf], [2, 3, 2]) if scheme in ("current-status", "interval") else ([2, 2, 2], [2, 2, 2])
        found = provider.npmle(Sample(*rows, scheme=scheme))
        assert (found.atoms.tolist(), found.masses.tolist(), found.tail_mass) == ([2], [1], 0)


@pytest.mark.parametrize("provider", PROVIDERS, ids=name_of)
def test_a_used_provider_pickles(provider):
    rng = np.random.default_rng(8)
    sample = censor(rng.exponential(1, 30), provider.schemes[-1], rng)
    before = provider.npmle(sample)
    assert_same(pickle.loads(pickle.dumps(provider)).npmle(sample), before)


def test_kaplan_meier_is_scipys():
    rng = np.random.default_rng(9)
    time, event = rng.integers(1, 40, 300).astype(float), rng.random(300) < 0.6
    expected = stats.ecdf(stats.CensoredData.right_censored(time, ~event)).sf

    found = welcore.npmle(Sample.right_censored(time, event), provider="kaplan-meier")

    np.testing.assert_allclose(found.sf(expected.quantiles), expected.probabilities, atol=1e-13)


def test_the_default_for_each_scheme():
    rng = np.random.default_rng(10)
    defaults = [welcore.npmle(censor(rng.exponential(1, 50), scheme, rng)).provider for scheme in SCHEMES]
    assert defaults == ["empirical", "kaplan-meier", "reverse-kaplan-meier", "isotonic", "numba", "numba", "numba"]


@pytest.mark.parametrize("shape", HARD_SHAPES)
@pytest.mark.parametrize("most", [1e4, 3e6])
def test_counts_of_very_different_sizes(shape, most):
    """Newton's model hardly sees the light rows, and would take all of their probability."""
    rng = np.random.default_rng(11)
    rows = shape(300, rng)
    sample = Sample(rows.left, rows.right, counts=np.floor(most ** rng.random(300)))
    for provider in "numba", "cvxpy":
        assert gap_of(sample, welcore.npmle(sample, provider=provider)) <= 1e-9
