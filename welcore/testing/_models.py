"""The checks of a model."""

from functools import cached_property, partial
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from welcore._data.columns import as_finite
from welcore._data.distribution import Distribution
from welcore._data.frozen import Floats, read_only
from welcore._data.sample import Sample
from welcore._model.checks import check_derivatives
from welcore._plugins.contracts import Model
from welcore._plugins.lookup import resolve_model
from welcore.testing._as1 import report_as1
from welcore.testing._checks import Check, Outcome, Skipped, as_on_a_worker, require, run_all
from welcore.testing._points import log_phi, nearby_thetas, points_in_domain


def check_model(m: Model | type | str, *, x: ArrayLike | None = None) -> list[Outcome]:
    """Run every check of a model, and raise one `AssertionError` that lists all failures.

    Parameters
    ----------
    m : Model, class or str
        The model, or its registered name.
    x : array_like, optional
        Typical values of the measurement. By default the kit seeks some in the model's domain.

    Returns
    -------
    list of Outcome
        If none failed.

    Examples
    --------
    >>> import welcore
    >>> outcomes = welcore.testing.check_model(welcore.model("logistic", basis="log"))
    """
    return run_all("model", m, model_checks(m, x=x))


def model_checks(m: Model | type | str, *, x: ArrayLike | None = None) -> list[Check]:
    """List the checks of a model without running them, as for `pytest.mark.parametrize`.

    Parameters
    ----------
    m : Model, class or str
        The model, or its registered name.
    x : array_like, optional
        Typical values of the measurement. By default the kit seeks some in the model's domain.

    Returns
    -------
    list of Check

    Examples
    --------
    >>> import welcore
    >>> "as0-derivatives" in [check.name for check in welcore.testing.model_checks("logistic")]
    True
    """
    trial = _Trial(m, None if x is None else np.unique(as_finite(x, "x")))
    bodies = {
        "members": _members,
        "shapes": _shapes,
        "pointwise": _pointwise,
        "as0-derivatives": _derivatives,
        "recovers-theta": _recovers_theta,
        "derived": _derived,
        "pickles": _pickles,
        "as1": lambda trial: report_as1(trial.model, trial.x, trial.thetas),
    }
    return [Check(name, partial(body, trial)) for name, body in bodies.items()]


class _Trial:
    """Lazy, so that a model too broken to build fails checks, and not the collection of tests."""

    def __init__(self, choice: Model | type | str, x: Floats | None) -> None:
        self._choice, self._given = choice, x

    @cached_property
    def model(self) -> Any:
        return resolve_model(self._choice, None)

    @cached_property
    def x(self) -> Floats:
        return read_only(points_in_domain(self.model, self._given))

    @cached_property
    def thetas(self) -> Floats:
        """The start, then points around it."""
        return read_only(nearby_thetas(self.model, self.x))


def _members(trial: _Trial) -> None:
    require(isinstance(getattr(trial.model, "formula", ""), str), "formula must be a string")


def _shapes(trial: _Trial) -> None:
    model, q = trial.model, len(trial.model.parameters)
    for x in trial.x, trial.x[:q], trial.x[:1]:
        log_phi(model, x, trial.thetas[0])
        if q > 1:
            shape, wanted = np.shape(model.h2(x)), (len(x), q - 1)
            require(shape == wanted or (q == 2 and shape == x.shape), f"h2 has shape {shape}, not {wanted}")
    for theta in trial.thetas:
        h1 = np.asarray(model.h1(theta), dtype=np.float64)
        require(h1.size == 1 or h1.shape == (q, q), f"h1 has shape {h1.shape}: it must be a number or {q} × {q}")
        require(np.isfinite(h1).all(), f"h1 is not finite at θ = {theta}")
        require(np.linalg.det(h1) != 0 if h1.size > 1 else h1.item() != 0, f"h1 has no inverse at θ = {theta}")


def _pointwise(trial: _Trial) -> None:
    """The core evaluates a model on several sets of points, and relies on one x having one value."""
    functions = {"log_phi": partial(log_phi, trial.model, theta=trial.thetas[-1])}
    if len(trial.model.parameters) > 1:
        functions["h2"] = trial.model.h2
    some = np.arange(len(trial.x))[-3:0:-2]  # another order, range and middle
    for name, function in functions.items():
        whole, part = np.asarray(function(trial.x)), np.asarray(function(read_only(trial.x[some])))
        require(np.allclose(whole[some], part, rtol=1e-9, atol=1e-12), f"{name} at one x changes with the other points")


def _derivatives(trial: _Trial) -> None:
    for theta in trial.thetas:
        check_derivatives(trial.model, trial.x, theta)


@attrs.frozen
class _Known:
    """Stands in for a provider, so that the fit sees two distributions whose ratio is exactly φ."""

    distribution: Distribution
    name = "known"
    schemes = ("known",)

    def npmle(self, sample: Sample) -> Distribution:
        return self.distribution


def _recovers_theta(trial: _Trial) -> None:
    from welcore import fit

    sample = Sample(trial.x, trial.x, scheme="known")
    for theta in trial.thetas[-2:]:
        ratio = log_phi(trial.model, trial.x, theta)
        # f ∝ 1/(1 + φ) and g = φf. What each leaves of 1 is a tail, which (3.10) does not see.
        f, g = (np.exp(-np.logaddexp(0, sign * ratio)) / len(ratio) for sign in (1, -1))
        providers = _Known(Distribution(trial.x, f)), _Known(Distribution(trial.x, g))
        found = fit(sample, sample, model=trial.model, provider=providers, window=None).theta
        distance = np.abs(theta - trial.thetas[0])
        require((np.abs(found - theta) <= 1e-4 * distance).all(), f"data made with θ = {theta} gave θ̃ = {found}")


def _derived(trial: _Trial) -> None:
    derived = getattr(trial.model, "derived", None)
    if not derived:
        raise Skipped("it has no derived quantities")
    for name, (parameter, function) in derived.items():
        values = trial.thetas[:, list(trial.model.parameters).index(parameter)]
        grid = np.linspace(values.min(), values.max(), 9)
        steps = np.diff([float(function(value)) for value in grid])
        require(
            (steps > 0).all() or (steps < 0).all(),
            f"{name} is not monotone in {parameter} from {grid[0]:g} to {grid[-1]:g}, so its intervals would be wrong",
        )


def _pickles(trial: _Trial) -> None:
    copy, theta = as_on_a_worker(trial.model), trial.thetas[-1]
    require(
        np.array_equal(log_phi(copy, trial.x, theta), log_phi(trial.model, trial.x, theta)),
        "log_phi differs after pickling",
    )
