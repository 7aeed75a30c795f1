import math
import pickle

import cloudpickle
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import welcore
from welcore import DataError

pytestmark = pytest.mark.filterwarnings("error")

X = np.array([1.0, 2.0, 4.0])


@pytest.mark.parametrize(
    ("basis", "theta", "expected", "formula"),
    [
        ("linear", [1, 2], [3, 5, 9], "exp(alpha + beta·x)"),
        ("log", [1, 1 / math.log(2)], [1, 2, 3], "exp(alpha + beta·log(x))"),
        ("quadratic", [1, 2, 3], [6, 17, 57], "exp(alpha + beta1·x + beta2·x²)"),
        (np.square, [1, 2], [3, 9, 33], "exp(alpha + beta·square(x))"),
        (lambda x: x > 1.5, [1, 2], [1, 3, 3], "exp(alpha + beta·b(x))"),
    ],
)
def test_logistic(basis, theta, expected, formula):
    model = welcore.model("logistic", basis=basis)
    assert_allclose(model.log_phi(X, theta), expected)
    assert model.formula == formula


def only_above_fifty(x):
    if np.min(x) < 50:
        raise ValueError("too young")
    return np.column_stack((x, x**2))


@pytest.mark.parametrize(
    "basis",
    [
        lambda x: np.column_stack((x, x**2)),
        lambda x: (x, x**2),
        lambda x: np.array([x, x**2]),
        lambda x: [float(x), math.pow(x, 2)],
        only_above_fifty,
    ],
)
@pytest.mark.parametrize("length", [0, 1, 2, 7])
def test_a_basis_may_return_its_columns_in_any_usual_form(basis, length):
    model, x = welcore.model("logistic", basis=basis), 60.0 + np.arange(length)
    assert model.parameters == ("alpha", "beta1", "beta2")
    assert_array_equal(model.h2(x), np.column_stack((x, x**2)))


def test_as_many_columns_as_trial_points_are_not_mistaken_for_rows():
    model = welcore.model("logistic", basis=lambda x: [x**power for power in range(1, 8)])
    assert_array_equal(model.h2(np.full(7, 2.0))[0], [2, 4, 8, 16, 32, 64, 128])


def test_a_function_that_works_in_place_leaves_x_alone():
    x = X.copy()
    assert_array_equal(welcore.model("logistic", basis=lambda x: np.square(x, out=x)).h2(x), [1, 4, 16])
    assert_array_equal(x, X)


@pytest.mark.parametrize(
    ("name", "options", "weights"),
    [
        ("length-biased", {}, [1, 2, 4]),
        ("biased-sampling", {}, [1, 2, 4]),
        ("biased-sampling", {"power": 2}, [1, 4, 16]),
        ("biased-sampling", {"power": "-1"}, [1, 0.5, 0.25]),
        ("biased-sampling", {"power": 0}, [1, 1, 1]),
        ("biased-sampling", {"weight": lambda x: x + 1}, [2, 3, 5]),
        ("biased-sampling", {"weight": lambda x: min(x, 3)}, [1, 2, 3]),
        ("biased-sampling", {"weight": lambda x: 2}, [2, 2, 2]),
    ],
)
def test_biased_sampling(name, options, weights):
    model = welcore.model(name, **options)
    assert_allclose(np.exp(model.log_phi(X, [3.0])), 3 * np.array(weights))
    assert model.h1([4.0]) == 0.25
    parameter, w0 = model.derived["w0"]
    assert (parameter, w0(4.0), w0(0.0)) == ("theta", 0.25, np.inf)


def test_odds_ratios():
    parameter, odds_ratio = welcore.model("logistic").derived["odds_ratio"]
    assert parameter == "beta"
    assert welcore.model("logistic", basis="log").labels == {"odds_ratio": "odds ratio per unit of log(x)"}
    assert_allclose(odds_ratio(np.array([math.log(9), 1e9])), [9, np.inf])


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("logistic", {"basis": "log"}, [np.nan, np.nan, 0]),
        ("logistic", {"basis": math.log}, [np.nan, np.nan, 0]),
        ("length-biased", {}, [np.nan, -np.inf, 0]),
        ("biased-sampling", {"power": 2}, [np.nan, -np.inf, 0]),
        ("biased-sampling", {"power": -1}, [np.nan, np.nan, 0]),
        ("biased-sampling", {"weight": np.sqrt}, [np.nan, -np.inf, 0]),
    ],
)
def test_outside_the_domain_a_model_is_nan_without_a_warning(name, options, expected):
    model = welcore.model(name, **options)
    assert_array_equal(model.log_phi(np.array([-1.0, 0.0, 1.0]), model.start), expected)


def test_a_weight_model_is_nan_outside_its_parameter_space():
    assert np.isnan([welcore.model("length-biased").log_phi(X, [theta]) for theta in (0, -1)]).all()


@pytest.mark.parametrize(
    ("name", "options", "problem"),
    [
        ("logistic", {"basis": "cubic"}, "linear, log, quadratic, not 'cubic'"),
        ("logistic", {"basis": [1, 2]}, "basis must be a function"),
        ("logistic", {"basis": lambda x: x - x.mean()}, "each x alone"),
        ("logistic", {"basis": lambda x: x - np.median(x)}, "each x alone"),
        ("logistic", {"basis": lambda x: x[:-1]}, "basis must take an array"),
        ("logistic", {"basis": lambda x: None}, "basis must take an array"),
        ("logistic", {"basis": lambda x, y: x}, "missing 1 required"),
        ("biased-sampling", {"weight": np.sqrt, "power": 2}, "not both"),
        ("biased-sampling", {"weight": 2}, "give power"),
        ("biased-sampling", {"weight": lambda x: (x, x)}, "one number for each x"),
        ("biased-sampling", {"weight": lambda x: x / x.sum()}, "each x alone"),
        ("biased-sampling", {"power": np.nan}, "power must be a finite number"),
        ("biased-sampling", {"power": "two"}, "power must be a finite number"),
        ("length-biased", {"power": 2}, "no option 'power'"),
    ],
)
def test_bad_options(name, options, problem):
    with pytest.raises(DataError, match=problem):
        welcore.model(name, **options)


def test_a_function_that_raises_on_the_data_is_named():
    with pytest.raises(DataError, match="basis failed on x from 1 to 4: ValueError: too young"):
        welcore.model("logistic", basis=only_above_fifty).h2(X)


@pytest.mark.parametrize(
    ("model", "pickler"),
    [
        (("logistic", {"basis": "quadratic"}), pickle),
        (("length-biased", {}), pickle),
        (("biased-sampling", {"power": 2}), pickle),
        (("biased-sampling", {"weight": lambda x: x + 1}), cloudpickle),
    ],
)
def test_models_are_immutable_and_pickle(model, pickler):
    model = welcore.model(model[0], **model[1])
    theta = np.full(len(model.start), 0.5)
    assert_array_equal(pickle.loads(pickler.dumps(model)).log_phi(X, theta), model.log_phi(X, theta))
    with pytest.raises(AttributeError):
        model.start = (2.0,)
