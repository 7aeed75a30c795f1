"""Every built-in model passes the kit, and each check catches a model that is wrong in its way."""

import math
import threading

import numpy as np
import pytest

import welcore
from welcore.testing import check_model, model_checks

MODELS = {
    **welcore.Registry(disable="outside").models,
    "log": welcore.model("logistic", basis="log"),
    "quadratic": welcore.model("logistic", basis="quadratic"),
    "logit": welcore.model("logistic", basis=lambda x: np.log(x / (1 - x))),
    "hinge": welcore.model("logistic", basis=lambda x: (x, np.maximum(x - 65, 0))),
    "area": welcore.model("biased-sampling", power=2),
    "capped": welcore.model("biased-sampling", weight=lambda x: np.clip(x - 1, 0, 2)),
}


@pytest.mark.parametrize(
    "check", [pytest.param(check, id=f"{name}-{check}") for name in MODELS for check in model_checks(MODELS[name])]
)
def test_built_in_models_conform(check):
    assert check().status == ("note" if check.name == "as1" else "passed")


class Power:
    """φ = scale · x^power, whose h1 is a matrix. It states no bounds, and raises beyond them."""

    name = "power"
    parameters = ("scale", "power")
    start = (1.0, 0.0)

    def log_phi(self, x, theta):
        return math.log(theta[0]) + theta[1] * np.log(x)

    def h1(self, theta):
        return np.diag([1 / theta[0], 1.0])

    def h2(self, x):
        return np.log(x)


def changed(**members):
    return type("Changed", (Power,), members)


def as1_report(model):
    return check_model(model)[-1].message


def test_a_model_with_a_matrix_h1_passes():
    assert [outcome.name for outcome in check_model(Power) if outcome.status != "passed"] == ["derived", "as1"]


@pytest.mark.parametrize(
    ("cls", "check", "problem"),
    [
        (changed(start=(1.0,)), "members", "start must be"),
        (changed(log_phi=lambda self, x, theta: np.zeros((len(x), 1))), "shapes", "log_phi has shape"),
        (changed(log_phi=lambda self, x, theta: np.full(len(x), np.nan)), "shapes", "too few"),
        (changed(h1=lambda self, theta: np.ones(2)), "shapes", "h1 has shape"),
        (changed(h1=lambda self, theta: np.ones((2, 2))), "shapes", "no inverse"),
        (changed(h2=lambda self, x: np.column_stack((x, x * x))), "shapes", "h2 has shape"),
        (changed(h2=lambda self, x: np.log(x / x.max())), "pointwise", "h2 at one x changes"),
        (changed(h2=lambda self, x: x), "as0-derivatives", "'power': at x = "),
        (changed(h1=lambda self, theta: 1.0), "as0-derivatives", "'scale': at x = "),
        (changed(h2=lambda self, x: 2 * np.log(x)), "recovers-theta", "AS0"),
        (changed(derived={"size": ("power", abs)}), "derived", "size is not monotone"),
        (changed(__init__=lambda self: setattr(self, "lock", threading.Lock())), "pickles", "lock"),
    ],
)
def test_a_wrong_model_is_caught(cls, check, problem):
    with pytest.raises(AssertionError, match=f"- {check}: .*{problem}"):
        check_model(cls)


def test_a_parameter_that_is_not_recovered_is_caught():
    class Periodic:
        """Its start is a whole number of turns from other solutions, so θ is not identified."""

        name, parameters, start = "periodic", ("theta",), (0.0,)

        def log_phi(self, x, theta):
            return np.log(x) + 0.4 * np.sin(10 * theta[0])

        def h1(self, theta):
            return 4 * np.cos(10 * theta[0])

    with pytest.raises(AssertionError, match="failed 1 of 8 checks:\n- recovers-theta"):
        check_model(Periodic)


def test_a_narrow_domain_needs_x():
    model = welcore.model("logistic", basis=lambda ph: np.log((ph - 7.3) / (7.5 - ph)))
    with pytest.raises(AssertionError, match="pass x="):
        check_model(model)
    assert check_model(model, x=np.linspace(7.31, 7.49, 10))[3].status == "passed"


def test_the_report_on_as1():
    for name in "logistic", "length-biased":
        assert as1_report(name).count(": holds") == 3
    assert "(a) φ is monotone in x: does not hold" in as1_report(welcore.model("logistic", basis=np.sin))
    assert "does not hold for power at x = 0.21" in as1_report(Power)
    assert "with scale: holds" in as1_report(Power)
    assert "with scale: does not hold" in as1_report(changed(bounds=((0.1, np.inf), (-np.inf, np.inf))))


def test_the_note_on_as1_says_what_it_is_and_that_it_needs_no_action():
    (note,) = (outcome for outcome in check_model(Power) if outcome.name == "as1")
    assert "Nothing to mend" in str(note)
    assert "Ren (2008)" in str(note)
