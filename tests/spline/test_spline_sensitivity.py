"""When a change of knots or tails is worth a warning."""

from types import SimpleNamespace

import numpy as np
import pytest
from spline_designs import spline

from welcore._spline.sensitivity import Variant, sensitivity_notes


@pytest.mark.parametrize(
    ("shift", "widening", "words"),
    [
        (0.45, 1, None),
        (0.6, 1, "0.6 standard errors"),
        (0.6, 1.25, None),  # an error 1.25 times as large lets in noise of 0.75
        (-0.8, 1.25, "0.8 standard errors"),
        (1.1, 1.9, "1.1 standard errors"),
        (0, 2.2, "2.2 times as long"),
    ],
)
def test_a_slope_that_moves_by_half_an_error_and_more_than_noise_is_warned_of(shift, widening, words):
    parameters = SimpleNamespace(names=("alpha", "beta"), of_interest=np.array([False, True]))
    solution = SimpleNamespace(likelihood=SimpleNamespace(parameters=parameters))
    theta, error = np.array([-1.0, 0.5]), np.array([0.3, 0.1])
    other = Variant(theta + error * [5, shift], np.array([1, widening]))
    notes = sensitivity_notes(solution, theta, error, {"freer tails": other})
    assert [words in note for note in notes] == ([True] if words else [])


@pytest.mark.parametrize(("first", "noted"), [(np.asarray, True), (np.round, False)])
def test_uneven_rounding_gets_a_note(first, noted):
    rng = np.random.default_rng(1)
    fit = spline({"a": first(rng.gamma(4, 1.2, 500)), "b": np.round(rng.gamma(4, 1.5, 300))})
    assert any("The values of b come in steps of 1" in note for note in fit.notes) == noted
