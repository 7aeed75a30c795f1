"""Plain Python gives every digit that machine code gives. It checks each index too, so the working memory suffices."""

import numpy as np
import pytest
from designs import SCHEMES, censor
from npmle_shapes import HARD_SHAPES, narrow_and_wide, on_a_grid, with_counts

from welcore_builtin.providers import _closed_forms, _compiled
from welcore_builtin.providers._kernels import pooling, resamples
from welcore_builtin.providers._loader import Runner


@pytest.fixture
def assert_same_digits(monkeypatch):
    def answers(wish, provider, sample, counts):
        monkeypatch.setenv("WELCORE_COMPILE", wish)
        monkeypatch.setattr(_compiled, "_NEWTON", runners[wish][0])
        monkeypatch.setattr(_closed_forms, "_POOLING", runners[wish][1])
        found = provider.npmle(sample)
        batch = provider.npmle_batch(sample, counts, found)
        return found.atoms, found.masses, found.tail_mass, batch.atoms, batch.masses, batch.tail_mass

    def check(sample, rng, provider=None):
        counts = sample.counts * rng.poisson(1, (3, len(sample.counts)))
        both = [answers(wish, provider or _compiled.Compiled(), sample, counts) for wish in runners]
        for plain, compiled in zip(*both, strict=True):
            np.testing.assert_array_equal(plain, compiled)

    runners = {wish: (Runner(resamples), Runner(pooling)) for wish in ("never", "always")}
    return check


@pytest.mark.parametrize("scheme", SCHEMES)
def test_each_scheme(assert_same_digits, scheme):
    rng = np.random.default_rng(1)
    sample = censor(rng.exponential(1, 150), scheme, rng)
    assert_same_digits(sample, rng)
    assert_same_digits(with_counts(sample, rng.lognormal(0, 2, 150)), rng)
    for rows in range(1, 30):
        assert_same_digits(on_a_grid(scheme, rng, rows, points=7, most=10 ** (rows % 8)), rng)


@pytest.mark.parametrize("shape", HARD_SHAPES)
@pytest.mark.parametrize("rows", [1, 3, 800])
def test_hard_shapes(assert_same_digits, shape, rows):
    rng = np.random.default_rng(2)
    assert_same_digits(shape(rows, rng), rng)


def test_isotonic_regression(assert_same_digits):
    rng = np.random.default_rng(3)
    for rows in 20, 400, 3_000:
        assert_same_digits(censor(rng.exponential(1, rows), "current-status", rng), rng, _closed_forms.Isotonic())
    for points in range(2, 200, 5):
        assert_same_digits(on_a_grid("current-status", rng, 400, points, most=points), rng, _closed_forms.Isotonic())


def test_a_sample_large_enough_for_local_repairs_of_a_step(assert_same_digits):
    rng = np.random.default_rng(4)
    assert_same_digits(narrow_and_wide(8_000, rng), rng)
