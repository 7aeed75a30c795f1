"""Sampling weights reach a provider as counts that are fractions, on any scale."""

import numpy as np
import pytest
from designs import censor
from npmle_shapes import dense_gap, on_a_grid, with_counts

from welcore import Sample
from welcore_builtin.providers import welcore_providers

PROVIDERS = welcore_providers()
EVERY_PAIR = [pytest.param(each, scheme, id=f"{each.name}-{scheme}") for each in PROVIDERS for scheme in each.schemes]
BATCHED = [pair for pair in EVERY_PAIR if hasattr(pair.values[0], "npmle_batch")]


def test_every_provider_declares_them():
    assert all(provider.fractional_counts is True for provider in PROVIDERS)


@pytest.mark.parametrize("provider", [each for each in PROVIDERS if "right" in each.schemes], ids=lambda p: p.name)
def test_a_weighted_product_limit_by_hand(provider):
    sample = with_counts(Sample.right_censored([1, 2, 3, 4], [1, 0, 1, 0]), [0.1, 0.4, 0.2, 0.1])

    found = provider.npmle(sample)

    np.testing.assert_allclose([*found.masses, found.tail_mass], [1 / 8, 7 / 12, 7 / 24], rtol=1e-9)


@pytest.mark.parametrize(("provider", "scheme"), EVERY_PAIR)
def test_unequal_weights_reach_the_maximum(provider, scheme):
    rng = np.random.default_rng(1)
    weights = rng.lognormal(-6, 1.5, 120)
    sample = with_counts(censor(rng.exponential(1, 120), scheme, rng), weights)

    found = provider.npmle(sample)

    assert dense_gap(sample, weights, found.atoms, found.masses, found.tail_mass) <= 1e-9


@pytest.mark.parametrize(("provider", "scheme"), EVERY_PAIR)
def test_the_scale_changes_no_atom(provider, scheme):
    """On a grid many shares are equal, and rounding must not put a trace of mass between them."""
    rng = np.random.default_rng(2)
    for scale in [0.1, 1 / 3, 1e-200, 7e200] * (1 if provider.name == "cvxpy" else 10):
        sample = on_a_grid(scheme, rng, rows=25, points=8, most=4)
        whole, scaled = provider.npmle(sample), provider.npmle(with_counts(sample, sample.counts * scale))

        np.testing.assert_array_equal(scaled.atoms, whole.atoms)
        np.testing.assert_allclose(scaled.masses, whole.masses, rtol=1e-8)
        assert (scaled.tail_mass == 0) == (whole.tail_mass == 0)


@pytest.mark.parametrize(("provider", "scheme"), BATCHED)
def test_each_resample_has_a_total_of_its_own(provider, scheme):
    rng = np.random.default_rng(3)
    sample = with_counts(censor(rng.exponential(1, 80), scheme, rng), rng.lognormal(0, 1, 80))
    counts = sample.counts * rng.poisson(1, (8, 80)) * np.logspace(-9, 9, 8)[:, None]

    batch = provider.npmle_batch(sample, counts, provider.npmle(sample))

    for drawn, masses, tail_mass in zip(counts, batch.masses, batch.tail_mass, strict=True):
        assert dense_gap(sample, drawn, batch.atoms, masses, tail_mass) <= 1e-9


@pytest.mark.parametrize(("provider", "scheme"), BATCHED)
def test_whole_numbers_give_one_answer_in_either_type(provider, scheme):
    rng = np.random.default_rng(4)
    sample = censor(rng.exponential(1, 80), scheme, rng)
    counts, start = rng.multinomial(80, sample.counts / 80, 5), provider.npmle(sample)

    as_integers, as_floats = (provider.npmle_batch(sample, table, start) for table in (counts, counts * 1.0))

    np.testing.assert_array_equal(as_floats.masses, as_integers.masses)
