import numpy as np
import pytest
from numpy import inf
from numpy.testing import assert_allclose, assert_array_equal

import welcore
from welcore import DataError, Distribution, Sample

WITH_TAIL = Distribution([1, 3], [0.25, 0.25])


def test_the_cdf_steps_at_the_atoms():
    assert_allclose(WITH_TAIL.cdf([0, 1, 2, 3, inf]), [0, 0.25, 0.25, 0.5, 0.5])
    assert WITH_TAIL.sf(3) == WITH_TAIL.tail_mass == 0.5


def test_a_quantile_that_is_not_reached_is_inf():
    assert_array_equal(WITH_TAIL.quantile([0.25, 0.3, 0.5, 0.6]), [1, 3, 3, inf])


def test_a_mean_needs_upto_where_there_is_tail_mass():
    assert WITH_TAIL.mean(upto=2) == 0.25 + 0.75 * 2
    with pytest.raises(DataError, match="upto"):
        WITH_TAIL.mean()
    with pytest.warns(welcore.WelcoreWarning, match="past the data"):
        WITH_TAIL.mean(upto=4)


def test_the_cdf_has_no_unique_value_inside_a_cell():
    npmle = welcore.npmle(Sample([0, 6], [4, 10]))
    assert_array_equal(npmle.lower, [0, 6])
    assert_allclose(npmle.cdf_bounds([0, 2, 4, 6, 7]), [[0, 0, 0.5, 0.5, 0.5], [0, 0.5, 0.5, 0.5, 1]])


@pytest.mark.parametrize(
    ("atoms", "masses", "message"),
    [
        ([1, inf], [0.5, 0.5], "finite"),
        ([2, 1], [0.5, 0.5], "increase"),
        ([1, 2], [1, 0], "positive"),
        ([1, 2], [1, np.nan], "positive"),
        ([1, 2], [0.7, 0.7], "add up to 1"),
        ([1, 2], [1], "length 2"),
    ],
)
def test_what_is_no_distribution_is_refused(atoms, masses, message):
    with pytest.raises(DataError, match=message):
        Distribution(atoms, masses)
