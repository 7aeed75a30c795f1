import pickle

import numpy as np
import pytest
from numpy import inf
from numpy.testing import assert_allclose, assert_array_equal

import welcore
from welcore import DataError, Sample


@pytest.mark.parametrize(
    ("sample", "rows", "scheme"),
    [
        (Sample.complete([2, 1]), [(2, 2), (1, 1)], "complete"),
        (Sample.right_censored([2, 3], [1, 0]), [(2, 2), (3, inf)], "right"),
        (Sample.left_censored([2, 3], [True, False]), [(2, 2), (-inf, 3)], "left"),
        (Sample.current_status([2, 3], [1, 0]), [(-inf, 2), (3, inf)], "current-status"),
        (Sample.doubly_censored([2, 3, 4], [1, 2, 3]), [(2, 2), (3, inf), (-inf, 4)], "doubly"),
        (Sample.interval_case2([1, 1, 1], [2, 3, 4], [1, 2, 3]), [(1, 2), (3, inf), (-inf, 1)], "interval"),
        (Sample.partly_interval_case1([5], [2, 3], [1, 0]), [(5, 5), (-inf, 2), (3, inf)], "doubly"),
        (
            Sample.partly_interval([5], [1, 2], [[1, 0, 0], [0, 1, 0], [0, 0, 1]]),
            [(5, 5), (-inf, 1), (1, 2), (2, inf)],
            "partly-interval",
        ),
    ],
)
def test_each_coding_gives_its_rows_in_order(sample, rows, scheme):
    assert list(zip(sample.left, sample.right, strict=True)) == rows
    assert sample.scheme == scheme


def test_a_row_from_zero_is_left_censored_only_where_nothing_lies_at_or_below_zero():
    assert Sample([0, 3], [2, 3]).scheme == "left"
    assert Sample([0, -1], [2, -1]).scheme == "partly-interval"
    # Read as X ≤ 2, the second row would put its subject on the exact 0, which it excludes.
    with_zero = Sample([0, 0], [0, 2])
    assert with_zero.scheme == "partly-interval"
    assert_allclose(welcore.npmle(with_zero).masses, [1 / 2, 1 / 2])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Sample([1, np.nan], [2, 3]), "left: row 1 "),
        (lambda: Sample([1, 2], [np.nan, 3]), "right: row 0 "),
        (lambda: Sample([1, 4], [2, 3]), "left: row 1 .*reversed"),
        (lambda: Sample([], []), "empty"),
        (lambda: Sample([1], [2], counts=[0]), "empty"),
        (lambda: Sample([1, 2], [2]), "left has 2, right has 1"),
        (lambda: Sample.complete([1, 2], counts=[1, -1]), "counts: row 1 "),
        (lambda: Sample.complete([1, 2], counts=[1.5, 1]), "counts: row 0 "),
        (lambda: Sample.complete([1], counts=[1e12]), "limit"),
        (lambda: Sample.complete([1, inf]), "x: row 1 "),
        (lambda: Sample.complete([1, "two"]), "x: row 1 "),
        (lambda: Sample.complete(np.ma.masked_array([1, 2], [False, True])), "x: row 1 "),
        (lambda: Sample.right_censored([1, 2], [1, 2]), "event: row 1 "),
        (lambda: Sample.doubly_censored([1, 2], [0, 1]), "delta: row 0 "),
        (lambda: Sample.interval_case2([2], [1], [1]), "row 0 "),
        (lambda: Sample([1], [1], right_open=[True]), "right_open: row 0 "),
        (lambda: Sample([1, 2], [1, inf], scheme="complete"), "scheme: row 1 "),
        (lambda: Sample([1], [1], extra={"entry": [0]}), "extra needs"),
    ],
)
def test_bad_input_names_the_argument_and_the_row(build, message):
    with pytest.raises(DataError, match=message):
        build()


def test_a_sample_is_a_frozen_copy_of_its_input():
    values = np.array([1.0, 2.0])
    sample = Sample.complete(values)
    values[0] = 9
    for each in (sample, pickle.loads(pickle.dumps(sample))):
        assert_array_equal(each.left, [1, 2])
        with pytest.raises(ValueError, match="read-only"):
            each.left[0] = 0
        with pytest.raises(AttributeError):
            each.n = 5


def test_values_that_differ_by_rounding_are_one_value_across_samples():
    rounded = welcore.fit([0.1 + 0.2, 0.1 + 0.2, 1], [0.3, 1, 1])
    assert len(rounded.spmle[0].atoms) == 2
    assert_allclose(rounded.theta[1], np.log(4) / 0.7)
