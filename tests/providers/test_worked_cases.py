"""Small samples whose NPMLE is known as fractions, under every provider that accepts them."""

import numpy as np
import pytest

import welcore
from welcore import Sample
from welcore_builtin.providers import welcore_providers

INF = np.inf
BIG = 10**9

# Rows (left, right) or (left, right, count), and the mass at each atom. The tail is at inf.
CASES = {
    "every interval overlaps": ([(1, 8), (2, 9), (3, INF)], {8: 1}),
    "intervals touch": ([(0, 2), (2, 5), (2, 5)], {2: 1 / 3, 5: 2 / 3}),
    "negative values": ([(-INF, -2), (-1, -1), (3, 3), (0, INF)], {-2: 1 / 4, -1: 1 / 4, 3: 1 / 2}),
    "a false fixed point of EM": (
        [(10, 10), (20, INF, 2), (-INF, 30, 2), (40, 40)],
        {10: 1 / 3, 30: 1 / 3, 40: 1 / 3},
    ),
    "EM crawls": ([(10, 10), (20, INF), (-INF, 30), (40, 40)], {10: 1 / 2, 40: 1 / 2}),
    "a tie broken by rounding": ([(0.1 + 0.2, 0.1 + 0.2), (0.3, INF), (1, 1)], {0.3: 1 / 3, 1: 2 / 3}),
    "distinct small values": ([(x, x) for x in (1e-9, 2e-9, 3e-9)], dict.fromkeys((1e-9, 2e-9, 3e-9), 1 / 3)),
    "timestamps": ([(1.7e9 + k, 1.7e9 + k) for k in range(3)], {1.7e9 + k: 1 / 3 for k in range(3)}),
    "disjoint intervals": ([(0, 4), (6, 10)], {4: 1 / 2, 10: 1 / 2}),
    "counts are subjects": ([(0, 1, 30), (1, 2, 50), (2, INF, 20)], {1: 0.3, 2: 0.5, INF: 0.2}),
    "a count of 0 shapes no cell": ([(0, 4, 0), (2, 6), (3, 5)], {5: 1}),
    "product limit": ([(2, 2), (4, INF), (5, INF), (7, 7), (9, 9)], {2: 0.2, 7: 0.4, 9: 0.4}),
    "censored at an event": ([(1, 1), (1, INF), (2, 2), (2, INF)], {1: 1 / 4, 2: 3 / 8, INF: 3 / 8}),
    "open ends": ([(-INF, 2), (1, 3), (4, INF)], {2: 2 / 3, INF: 1 / 3}),
    "two detection limits": (
        [(-INF, 0.5), (0.8, 0.8), (0, 1), (1.5, 1.5)],
        {0.5: 3 / 8, 0.8: 3 / 8, 1.5: 1 / 4},
    ),
    "a limit at a detected value": ([(-INF, 0.5), (0.5, 0.5), (2, 2)], {0.5: 2 / 3, 2: 1 / 3}),
    "a pooled violator": ([(1, INF), (0, 2), (3, INF), (-INF, 4)], {2: 1 / 2, 4: 1 / 2}),
    "equal shares at two visits": ([(0, 1), (1, INF, 2), (0, 2, 3), (2, INF, 6)], {1: 1 / 3, INF: 2 / 3}),
    "all right-censored": ([(1, INF), (2, INF)], {INF: 1}),
    "all left-censored": ([(-INF, 1), (-INF, 2)], {1: 1}),
    "no information": ([(-INF, INF)], {INF: 1}),
    "one in a billion, at the top": ([(0, 1, BIG - 1), (1, INF)], {1: 1 - 1 / BIG, INF: 1 / BIG}),
    "one in a billion, in the middle": (
        [(1, 1, BIG // 2), (1.5, 2.5), (3, 3, BIG // 2 - 1)],
        {1: 1 / 2, 2.5: 1 / BIG, 3: 1 / 2 - 1 / BIG},
    ),
}


def sample_of(rows):
    left, right, counts = zip(*[(*row, 1)[:3] for row in rows], strict=True)
    return Sample(left, right, counts=counts)


@pytest.mark.parametrize(
    ("rows", "expected", "provider"),
    [
        pytest.param(rows, expected, provider, id=f"{name}-{provider.name}")
        for name, (rows, expected) in CASES.items()
        for provider in welcore_providers()
        if sample_of(rows).scheme in provider.schemes
    ],
)
def test_worked_case(rows, expected, provider):
    found = welcore.npmle(sample_of(rows), provider=provider)

    atoms = [atom for atom in expected if atom < INF]
    assert found.atoms.tolist() == atoms
    np.testing.assert_allclose(found.masses, [expected[atom] for atom in atoms], rtol=1e-8)
    np.testing.assert_allclose(found.tail_mass, expected.get(INF, 0.0), rtol=1e-8)
    assert found.optimality_gap <= 1e-9


def test_a_resample_has_cells_of_its_own():
    sample = Sample([0, 2, 3], [4, 6, 5])
    provider = welcore.Registry().providers["numba"]

    batch = provider.npmle_batch(sample, np.array([[0, 1, 1], [1, 1, 1], [0, 3, 0]]), provider.npmle(sample))

    assert batch.atoms.tolist() == [4, 5, 6]
    assert batch.masses.tolist() == [[0, 1, 0], [1, 0, 0], [0, 0, 1]]
    assert batch.tail_mass.tolist() == [0, 0, 0]
