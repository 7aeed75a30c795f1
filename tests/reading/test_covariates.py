"""Covariates, the columns of a design, and the measurement's name."""

import pandas as pd
import pytest
from tables import read

from welcore import DataError, WelcoreWarning, read_samples
from welcore._data.covariates import Terms
from welcore._data.sample import Measurement, column_of, measurement_of

pytestmark = pytest.mark.filterwarnings("error::welcore.WelcoreWarning")

TABLE = """g;x;Age;sex;stage;wt;psu;region
case;1;40,5;m;2;1,5;a;north
control;2;50;f;10;2;A;north
other;3;60;m;1;3;7;south
control;4;70;m;2;4;07;south
"""
COLUMNS = {"group": "g", "value": "x"}


def terms_of(samples):
    return Terms.of([sample.covariates for sample in samples.values()], list(samples))


@pytest.mark.parametrize(
    ("covariates", "expected"),
    [
        (["age", "sex"], {"age": 40.5, "sex=m": 1}),
        ("age,sex", {"age": 40.5, "sex=m": 1}),
        ("age * sex", {"age": 40.5, "sex=m": 1, "age:sex=m": 40.5}),
        ("stage", {"stage": 2}),
        ("C(stage)", {"stage=2": 1, "stage=10": 0}),
        ("C(stage, ref=10)", {"stage=1": 0, "stage=2": 1}),
    ],
)
def test_covariates_as_a_list_or_a_formula(covariates, expected):
    samples = read(TABLE, covariates=covariates, **COLUMNS)
    terms = terms_of(samples)
    assert list(samples) == ["control", "case", "other"]
    assert dict(zip(terms.names, terms.matrix(samples["case"].covariates)[0], strict=True)) == expected


def test_the_columns_of_a_design():
    sample = read(TABLE, strata="sex", weight="wt", cluster="psu", design_strata="region", **COLUMNS)["control"]
    assert (sample.n, sample.counts.tolist(), sample.weights.tolist()) == (2, [1, 1], [2, 4])
    assert (sample.strata.tolist(), sample.clusters.tolist()) == (["f", "m"], ["A", "07"])
    assert sample.design_strata.tolist() == ["north", "south"]
    assert [column_of(sample, role) for role in ("weights", "clusters")] == ["wt", "psu"]


@pytest.mark.parametrize(
    ("old", "options"),
    [
        ("50", {"covariates": "age"}),
        ("f", {"covariates": ["sex"]}),
        ("f", {"strata": "sex"}),
        ("A", {"cluster": "psu"}),
        ("10", {"weight": "stage"}),
    ],
)
@pytest.mark.parametrize("cell", ["", "NA"])
def test_a_missing_cell_is_never_dropped_in_silence(old, options, cell):
    table = TABLE.replace(f";{old};", f";{cell};")
    with pytest.raises(DataError, match=r"line 3, column .*missing.*drop_missing=True"):
        read(table, **COLUMNS, **options)
    with pytest.warns(WelcoreWarning, match="left out 1 row .*line 3 .'.*' is missing in 1 row"):
        samples = read(table, drop_missing=True, **COLUMNS, **options)
    assert (samples.dropped, samples["control"].right.tolist()) == (1, [4])


@pytest.mark.parametrize(
    ("old", "new", "options", "message"),
    [
        ("50", "5o", {"covariates": "age"}, r"line 3, column 'Age': '5o' is not a number.*C\(age\)"),
        ("50", "50.5", {"covariates": "age"}, "line 3.*decimal"),
        ("f", "2020-01-31", {"covariates": "sex"}, "line 3.*is a date"),
        ("f", "#N/A", {"covariates": "sex"}, "line 3.*spreadsheet's error"),
        ("A", "#REF!", {"cluster": "psu"}, "line 3.*spreadsheet's error"),
        ("3", "-3", {"weight": "wt"}, "line 4, column 'wt': '-3' is negative"),
        ("", "", {"covariates": "age + g"}, "'g' is already named by group="),
        ("", "", {"covariates": "age + sexx"}, "did you mean 'sex'"),
        ("", "", {"covariates": "age + print(1)"}, "no function 'print'"),
        ("", "", {"covariates": {"age": [1]}}, "list of column names"),
    ],
)
def test_a_bad_cell_or_column_is_named(old, new, options, message):
    with pytest.raises(DataError, match=message):
        read(TABLE.replace(f";{old};", f";{new};"), **COLUMNS, **options)


def test_spellings_of_one_level_are_merged_with_a_warning():
    with pytest.warns(WelcoreWarning, match="'m', 'M'"):
        assert terms_of(read(TABLE.replace("70;m", "70;M"), covariates="sex", **COLUMNS)).names == ("sex=m",)


def test_a_frames_categories_keep_their_order():
    frame = pd.DataFrame({"x": [1, 2, 3], "dose": pd.Categorical([5, 20, 10], [20, 10, 5])})
    assert terms_of(read_samples(frame, value="x", covariates="dose")).names == ("dose=10", "dose=5")


@pytest.mark.parametrize(
    ("table", "options", "expected"),
    [
        ("Lead (µg/dl)\n1\n", {"value": "Lead (µg/dl)"}, ("Lead", "µg/dl")),
        ("lead[mg/l]\n1\n", {"value": "lead[mg/l]"}, ("lead", "mg/l")),
        ("log(lead)\n1\n", {"value": "log(lead)"}, ("log(lead)", None)),
        ("Result,Units,depth unit\n1,ug/l,m\n2,,m\n", {"value": "result"}, ("Result", "ug/l")),
        ("x,unit\n1,g\n2,kg\n", {"value": "x", "where": "unit=kg"}, ("x", "kg")),
        ("age_low (y),age_high (y)\n1,2\n", {"left": "age_low (y)", "right": "age_high (y)"}, ("age", "y")),
        ("left,right\n1,2\n", {"left": "left", "right": "right"}, ("value", None)),
        ("seen\n2024-02-01\n", {"value": "seen", "origin": "2024-01-01", "unit": "weeks"}, ("seen", "weeks")),
    ],
)
def test_the_measurements_name_and_unit_travel(table, options, expected):
    assert measurement_of(read(table, **options)["all"]) == Measurement(*expected)
