"""What a reader should be told about the spline's estimate: what it owes to the knots, the tails and rounding."""

from collections.abc import Mapping

import attrs
import numpy as np

from welcore._data.errors import WelcoreError
from welcore._data.frozen import Floats
from welcore._data.study import Study
from welcore._inference.uncertainty import to_free_covariance
from welcore._marginal.rounding import uneven_rounding
from welcore._spline.solution import Solution

MORE_KNOTS, FREER_TAILS = "twice the knots", "freer tails"
_CHANGES = {MORE_KNOTS: {"knots": 2}, FREER_TAILS: {"tails": 3}}
# In standard errors. A shift counts only if it is also unlikely to be noise that the freer fit lets in.
_SHIFT_THAT_MATTERS, _NOISE_MULTIPLE = 0.5, 1.0
_WIDENING_THAT_MATTERS = 2.0


@attrs.frozen(eq=False)
class Variant:
    """θ under other settings, and how many times as large its standard errors are."""

    theta: Floats
    widening: Floats


def variants(solution: Solution, theta: Floats) -> dict[str, Variant | None]:
    """None where there is no maximum."""
    parameters, found = solution.likelihood.parameters, dict.fromkeys(_CHANGES)
    variances = to_free_covariance(parameters, theta, solution.implied_covariance).diagonal()
    for name, changes in _CHANGES.items():
        if name == FREER_TAILS and not any(stratum.tails for stratum in solution.likelihood.strata.values()):
            found[name] = Variant(theta, np.ones(len(theta)))
            continue
        try:
            other = solution.under(**changes)
        except WelcoreError:
            continue
        (moved,), (reached,) = parameters.to_theta(other.eta[None], theta)
        if reached:
            widened = to_free_covariance(parameters, moved, other.implied_covariance).diagonal()
            found[name] = Variant(moved, np.sqrt(widened / variances))
    return found


def sensitivity_notes(
    solution: Solution, theta: Floats, standard_error: Floats, others: Mapping[str, Variant | None]
) -> list[str]:
    parameters, found = solution.likelihood.parameters, []
    watched = np.flatnonzero(parameters.of_interest)
    for name, other in others.items():
        if other is None:
            found.append(f"With {name} the spline has no maximum, so the estimate rests on its smoothness.")
            continue
        shifts = np.abs(other.theta - theta) / standard_error
        noise = np.sqrt(np.maximum(other.widening**2 - 1, 0))
        excess = shifts / np.maximum(_SHIFT_THAT_MATTERS, np.minimum(_NOISE_MULTIPLE * noise, 1))
        j, k = watched[excess[watched].argmax()], watched[other.widening[watched].argmax()]
        if excess[j] > 1:
            found.append(
                f"With {name}, {parameters.names[j]} moves from {theta[j]:.4g} to {other.theta[j]:.4g}, which is "
                f"{shifts[j]:.1f} standard errors. The estimate leans on what the data do not show, "
                "and its interval may cover too little."
            )
        elif other.widening[k] > _WIDENING_THAT_MATTERS:
            found.append(
                f"With {name}, the interval for {parameters.names[k]} is {other.widening[k]:.1f} times as long. "
                "Its length comes more from the spline's assumptions than from the data."
            )
    return found


def rounding_notes(study: Study) -> list[str]:
    rounding = uneven_rounding([whole.sample for whole in study.wholes])
    if rounding is None:
        return []
    return [
        f"{rounding.describe(study.labels)} The spline takes them as exact, so its test of fit can reject a model "
        "that holds. Enter them as intervals."
    ]
