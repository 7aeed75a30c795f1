"""The quick sort that every sample goes through agrees with NumPy's own."""

import numpy as np
import pytest

from welcore._data.ranks import sort_distinct

AWKWARD = {
    "both signs": lambda rng, n: rng.normal(0, 1, n) * 10.0 ** rng.integers(-320, 300, n),
    "ties and zeros": lambda rng, n: rng.choice([-np.inf, -2.5, -0.0, 0.0, 5e-324, 1.0, np.inf], n),
    "only the last bits differ": lambda rng, n: rng.choice([-1, 1], n) * (1 + rng.integers(500, size=n) * 2.0**-52),
    "a few near ties": lambda rng, n: np.append(1 + np.arange(4)[::-1] * 2.0**-52, rng.normal(0, 1, n)),
    "every other entry": lambda rng, n: rng.normal(0, 1, 2 * n)[::2],
}


@pytest.mark.parametrize("n", [0, 1, 50, 4096, 5000])
@pytest.mark.parametrize("kind", AWKWARD)
def test_the_distinct_values_and_their_positions(kind, n):
    values = AWKWARD[kind](np.random.default_rng(n), n)
    for found, expected in zip(sort_distinct(values), np.unique(values, return_inverse=True), strict=True):
        np.testing.assert_array_equal(found, expected)
