"""The paper's two models: logistic regression (1.9) and biased sampling (1.8)."""

import math
from collections.abc import Callable
from typing import Any, ClassVar

import attrs
import numpy as np
from numpy.typing import ArrayLike

import welcore
from welcore_builtin._user_function import Floats, UserFunction

Derived = dict[str, tuple[str, Callable[[Any], Any]]]


def _linear(x: Floats) -> Floats:
    return x


def _quadratic(x: Floats) -> Floats:
    return np.column_stack((x, x * x))


# Each named basis, and its columns as a formula writes them.
_BASES: dict[str, tuple[Callable[[Floats], Floats], tuple[str, ...]]] = {
    "linear": (_linear, ("x",)),
    "log": (np.log, ("log(x)",)),
    "quadratic": (_quadratic, ("x", "x²")),
}


@attrs.frozen
class Logistic:
    """(1.9): φ = exp(α + β·b(x)), where the basis b is "linear", "log", "quadratic" or a function of x."""

    name: ClassVar[str] = "logistic"

    basis: str | Callable[..., Any] = "linear"
    _columns: UserFunction = attrs.field(init=False, repr=False, eq=False)

    @_columns.default
    def _examine_basis(self) -> UserFunction:
        if callable(self.basis):
            return UserFunction.examine("basis", self.basis)
        if not isinstance(self.basis, str) or self.basis not in _BASES:
            raise welcore.DataError(f"basis must be a function of x or one of {', '.join(_BASES)}, not {self.basis!r}")
        return UserFunction.examine("basis", _BASES[self.basis][0])

    @property
    def _suffixes(self) -> list[str]:
        n_columns = self._columns.n_columns
        return [""] if n_columns == 1 else [str(column + 1) for column in range(n_columns)]

    @property
    def parameters(self) -> tuple[str, ...]:
        return "alpha", *(f"beta{suffix}" for suffix in self._suffixes)

    @property
    def start(self) -> tuple[float, ...]:
        return (0.0,) * (1 + self._columns.n_columns)

    @property
    def derived(self) -> Derived:
        """The odds ratio for one unit of each column of the basis, with the other columns held fixed."""
        return {f"odds_ratio{suffix}": (f"beta{suffix}", _exp) for suffix in self._suffixes}

    @property
    def labels(self) -> dict[str, str]:
        pairs = zip(self.derived, self._written_columns, strict=True)
        return {name: f"odds ratio per unit of {column}" for name, column in pairs}

    @property
    def _written_columns(self) -> tuple[str, ...]:
        if isinstance(self.basis, str):
            return _BASES[self.basis][1]
        return tuple(f"{self._columns.label or 'b'}{suffix}(x)" for suffix in self._suffixes)

    @property
    def formula(self) -> str:
        terms = (f"{slope}·{column}" for slope, column in zip(self.parameters[1:], self._written_columns, strict=True))
        return f"exp(alpha + {' + '.join(terms)})"

    def log_phi(self, x: ArrayLike, theta: ArrayLike) -> Floats:
        theta = np.asarray(theta, dtype=np.float64)
        with np.errstate(all="ignore"):
            # Not a matrix product: some BLAS libraries skip a slope of 0, and with it the NaN of an x out of domain.
            return np.asarray(theta[0] + (self._table(x) * theta[1:]).sum(axis=-1))

    def h1(self, theta: ArrayLike) -> float:
        return 1.0

    def h2(self, x: ArrayLike) -> Floats:
        table = self._table(x)
        return table[..., 0] if self._columns.n_columns == 1 else table

    def _table(self, x: ArrayLike) -> Floats:
        table = self._columns(np.asarray(x, dtype=np.float64))
        return np.where(np.isfinite(table), table, np.nan)


class _ProportionalToWeight:
    """(1.8): φ = θ·w(x), where 1/θ is w₀, the mean weight under f."""

    __slots__ = ()

    parameters = ("theta",)
    start = (1.0,)
    bounds = ((0.0, math.inf),)

    @property
    def derived(self) -> Derived:
        return {"w0": ("theta", _reciprocal)}

    @property
    def labels(self) -> dict[str, str]:
        return {"w0": "w0 (mean weight)"}

    def log_phi(self, x: ArrayLike, theta: ArrayLike) -> Floats:
        with np.errstate(all="ignore"):
            log_phi = np.log(_only(theta)) + self._log_weight(np.asarray(x, dtype=np.float64))
        return np.where((log_phi < np.inf) & (_only(theta) > 0), log_phi, np.nan)

    def h1(self, theta: ArrayLike) -> float:
        return float(_reciprocal(_only(theta)))

    def _log_weight(self, x: Floats) -> Floats:
        return np.log(x)


@attrs.frozen
class LengthBiased(_ProportionalToWeight):
    """Subjects enter sample 1 with a chance proportional to x, so w₀ is the mean of f."""

    name: ClassVar[str] = "length-biased"
    formula: ClassVar[str] = "theta·x"


def _as_power(power: Any) -> float | None:
    if power is None:
        return None
    try:
        if math.isfinite(float(power)):
            return float(power)
    except (TypeError, ValueError):
        pass
    raise welcore.DataError(f"power must be a finite number, not {power!r}")


@attrs.frozen
class BiasedSampling(_ProportionalToWeight):
    """Subjects enter sample 1 with a chance proportional to `weight(x)`, or to x ** `power`, by default x itself."""

    name: ClassVar[str] = "biased-sampling"

    weight: Callable[..., Any] | None = None
    power: float | None = attrs.field(default=None, converter=_as_power)
    _weights: UserFunction | None = attrs.field(init=False, repr=False, eq=False)

    @_weights.default
    def _examine_weight(self) -> UserFunction | None:
        if self.weight is None:
            return None
        if self.power is not None:
            raise welcore.DataError("give weight or power, not both")
        if not callable(self.weight):
            raise welcore.DataError(f"weight must be a function of x, not {self.weight!r}; for x ** p, give power=p")
        weights = UserFunction.examine("weight", self.weight)
        if weights.n_columns != 1:
            raise welcore.DataError(f"weight must return one number for each x, not {weights.n_columns}")
        return weights

    @property
    def formula(self) -> str:
        if self._weights is not None:
            return f"theta·{self._weights.label or 'w'}(x)"
        return "theta·x" if self.power in (None, 1) else f"theta·x^{self.power:g}"

    def _log_weight(self, x: Floats) -> Floats:
        if self._weights is not None:
            return np.log(self._weights(x)[..., 0])
        if self.power == 0:
            return np.where(x >= 0, 0.0, np.nan)
        return np.asarray((self.power or 1.0) * np.log(x))


def _only(theta: ArrayLike) -> float:
    return float(np.asarray(theta, dtype=np.float64).item())


def _exp(slope: Any) -> Any:
    with np.errstate(over="ignore", under="ignore"):
        return np.exp(slope)


def _reciprocal(theta: Any) -> Any:
    with np.errstate(divide="ignore", over="ignore"):
        return np.divide(1.0, theta)


@welcore.hookimpl
def welcore_models() -> list[type]:
    return [Logistic, LengthBiased, BiasedSampling]
