"""Formulas: the columns that they give, and all that they may not do."""

import cloudpickle
import numpy as np
import pytest
from scipy.interpolate import BSpline, CubicSpline

from welcore import DataError
from welcore._data.covariates import Covariates, Terms

AGE = np.array([20.0, 30, 35, 40, 50, 65, 70, 80])
DATA = {
    "age": AGE,
    "sex": np.array(list("fmfmmffm")),
    "dose": np.array([10.0, 2, 2, 10, 0, 0, 2, 10]),
    "BMI (kg/m²)": AGE / 2,
    "pack years": AGE - 20,
}


def terms_of(formula):
    whole = Covariates(DATA, formula)
    return Terms.of([whole.take(np.arange(3)), whole.take(np.arange(3, 8))], ["controls", "cases"])


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("~ age, sex", {"age": 30, "sex=m": 1}),
        ("age * sex", {"age": 30, "sex=m": 1, "age:sex=m": 30}),
        ("(age + dose)^2", {"age": 30, "dose": 2, "age:dose": 60}),
        ("1 + age:C(sex)", {"age:sex=f": 0, "age:sex=m": 30}),
        ("C(dose)", {"dose=2": 1, "dose=10": 0}),
        ("C(dose, ref=10)", {"dose=0": 0, "dose=2": 1}),
        ("C(sex, Treatment('m')) + age", {"sex=f": 0, "age": 30}),
        ('C(sex, contr.treatment(base="m")):dose + dose', {"dose": 2, "sex=f:dose": 0}),
        ("I(age^2) + I(age / 10) + I(age >= 30)", {"I(age ** 2)": 900, "I(age / 10)": 3, "I(age >= 30)": 1}),
        ("np.log2(dose + 6) + sqrt(age - 5)", {"log2(dose + 6)": 3, "sqrt(age - 5)": 5}),
        ("center(age)", {"center(age)": 30 - 390 / 8}),
        ("`BMI (kg/m²)` : pack years", {"BMI (kg/m²):pack years": 150}),
    ],
)
def test_the_second_row_alone_gets_its_columns(formula, expected):
    terms = cloudpickle.loads(cloudpickle.dumps(terms_of(formula)))
    (row,) = terms.matrix({name: column[1] for name, column in DATA.items()})
    assert terms.names == tuple(expected)
    assert row == pytest.approx(list(expected.values()))
    assert terms.matrix(DATA)[1] == pytest.approx(row)


def test_terms_know_their_columns():
    terms = terms_of("C(dose) * sex + age:sex + age")
    assert dict(terms.terms) == {"dose": (0, 1), "sex": (2,), "age": (3,), "dose:sex": (4, 5), "age:sex": (6,)}
    assert terms.is_level == (True, True, True, False, True, True, False)
    assert dict(terms.typical) == {"dose": "0", "sex": "f", "age": 45}
    assert terms.levels == {"dose": ("0", "2", "10"), "sex": ("f", "m")}


def test_a_spline_has_its_knots_from_all_groups():
    knots = [20] * 4 + [45] + [80] * 4
    expected = BSpline.design_matrix([25, 60], knots, 3).toarray()[:, 1:]
    for formula in "bs(age, df=4)", "bs(age, knots=[45])":
        assert terms_of(formula).matrix({"age": [25, 60]}) == pytest.approx(expected)
    with pytest.raises(DataError, match=r"bs\(age, df=4\)"):
        terms_of("bs(age, df=4)").matrix({"age": 81})


def test_a_natural_spline_leaves_the_constant_to_the_intercept():
    matrix = np.column_stack([np.ones(8), terms_of("ns(age, df=2)").matrix(DATA)])
    curve = CubicSpline([20, 45, 80], [1, 5, 2], bc_type="natural")(AGE)
    assert np.linalg.matrix_rank(matrix) == matrix.shape[1] == 3
    assert matrix @ np.linalg.lstsq(matrix, curve)[0] == pytest.approx(curve)


@pytest.mark.parametrize(
    "code",
    [
        "open('{}', 'w')",
        "I(open('{}', 'w'))",
        "{{open('{}', 'w')}}",
        "I(__import__('pathlib').Path('{}').touch())",
        "np.save('{}', age)",
        "I(age.to_csv('{}'))",
        "I((age).to_csv('{}'))",
        "C(sex, open('{}', 'w'))",
        "bs(age, df=open('{}', 'w'))",
        "log(`open('{}', 'w')`)",
    ],
)
def test_a_formula_runs_no_code(code, tmp_path):
    with pytest.raises(DataError, match="covariates"):
        terms_of("age + " + code.format(tmp_path / "made"))
    assert not list(tmp_path.iterdir())


def test_a_heading_and_a_level_are_never_code(tmp_path):
    code = f"open('{tmp_path / 'made'}', 'w')"
    columns = Covariates({code: AGE, "g": np.array([code, "a"] * 4)}, f"log(`{code}`):g")
    assert Terms.of([columns], ["all"]).names == (f"log({code}):g=a", f"log({code}):g={code}")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ age", "cannot hold '~ age'"),
        ("age - 1", "always has its intercept"),
        ("0 + sex", "always has its intercept"),
        ("age - dose", "names 'dose', but leaves it in no term"),
        ("age +", "not a formula"),
        ("log(age", "not closed"),
        ("age)", "not open"),
        ("age > 3", r"inside I\(\)"),
        ("log(sex)", "'sex'. is a category"),
        ("log(dose)", r"log\(dose\) has no finite value where dose is 0"),
        ("C(sex, ref='x')", "no level 'x'"),
        ("sex + C(sex)", "must be distinct"),
        ("height", "'height' is missing"),
        ("I(age + 9**9**9)", "covariates"),
        ("bs(age, df=999999999)", "covariates"),
        ("", "names no column"),
    ],
)
def test_a_bad_formula_is_refused_with_the_cause(formula, message):
    with pytest.raises(DataError, match=message):
        terms_of(formula)
