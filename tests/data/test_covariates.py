"""Covariates and the design's columns on a sample, and the matrix that they become."""

import cloudpickle
import numpy as np
import pandas as pd
import polars as pl
import pytest

from welcore import DataError, Sample
from welcore._data.covariates import Covariates, Terms
from welcore._data.sample import take_rows

COLUMNS = {"age": [30, 50, 40], "smoker": ["never", "former", "current"]}


def terms_of(*sources):
    return Terms.of([Covariates.of(source) for source in sources], ["controls", "cases"][: len(sources)])


@pytest.mark.parametrize("frame", [dict, pd.DataFrame, pl.DataFrame])
def test_a_category_is_compared_with_its_first_level(frame):
    terms = cloudpickle.loads(cloudpickle.dumps(terms_of(frame(COLUMNS), {"age": [70], "smoker": ["never"]})))
    assert terms.names == ("age", "smoker=former", "smoker=never")
    assert dict(terms.terms) == {"age": (0,), "smoker": (1, 2)}
    assert terms.is_level == (False, True, True)
    assert dict(terms.typical) == {"age": 45, "smoker": "current"}
    assert terms.matrix(frame(COLUMNS)).tolist() == [[30, 0, 1], [50, 1, 0], [40, 0, 0]]
    assert terms.matrix({"age": [1, 2], "smoker": "former"}).tolist() == [[1, 1, 0], [2, 1, 0]]


def test_a_declared_order_is_kept_without_the_levels_that_nobody_has():
    order = ["unused", "never", "former", "current"]
    for column in pd.Categorical(COLUMNS["smoker"], order), pl.Series(COLUMNS["smoker"], dtype=pl.Enum(order)):
        assert terms_of({"smoker": column}).names == ("smoker=former", "smoker=current")


def test_rows_are_taken_with_all_their_columns():
    labels = {"strata": [1, 1.0, 2.5], "clusters": np.array([7.0, 8, 9]), "design_strata": ["a", "b", "c"]}
    sample = Sample.left_censored([1, 2, 3], [1, 0, 1], covariates=COLUMNS, weights=[1, 2, 3], **labels)
    taken = cloudpickle.loads(cloudpickle.dumps(take_rows(sample, np.array([2, 1]), np.array([0.1, 0.2]))))
    assert taken.n == 1
    assert taken.covariates["age"].tolist() == [40, 50]
    assert [getattr(taken, name).tolist() for name in labels] == [["2.5", "1"], ["9", "8"], ["c", "b"]]
    assert taken.weights.tolist() == [3, 2]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"weights": [1, -1]}, "weights: row 1 .* negative"),
        ({"weights": [1, np.inf]}, "weights: row 1"),
        ({"weights": [0, 0]}, "weights are all 0"),
        ({"strata": ["a", None]}, "strata: row 1 .* missing"),
        ({"clusters": [np.nan, 1]}, "clusters: row 0 .* missing"),
        ({"design_strata": ["a"]}, "design_strata has 1"),
        ({"covariates": {"age": pd.array([1, None], dtype="Int64")}}, "'age'.: row 1 .* missing"),
        ({"covariates": {"sex": ["f", np.nan]}}, "'sex'.: row 1 .* missing"),
        ({"covariates": {"age": [1, "?"]}}, "'age'. mixes numbers with text"),
        ({"covariates": [1, 2]}, "must map names"),
    ],
)
def test_a_bad_column_is_named(columns, message):
    with pytest.raises(DataError, match=message):
        Sample.complete([1, 2], **columns)


def test_groups_and_new_values_must_fit_the_terms():
    with pytest.raises(DataError, match="controls has the column 'smoker', but cases does not"):
        terms_of(COLUMNS, {"age": [1]})
    with pytest.raises(DataError, match="categories in cases, but numbers in controls"):
        terms_of({"age": [1]}, {"age": ["old"]})
    with pytest.raises(DataError, match=r"'sex'. is constant"):
        terms_of({"sex": ["f", "f"]})
    with pytest.raises(DataError, match=r"'smoker'.: the data have no level 'pipe'"):
        terms_of(COLUMNS).matrix({"age": 1, "smoker": "pipe"})
    with pytest.raises(DataError, match="'age' is missing"):
        terms_of(COLUMNS).matrix({"smoker": "never"})
