"""A caller's basis or weight function, in whichever form it was written, as a table with a row for each x."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

import welcore

Floats = NDArray[np.float64]

# Points to try a function on before there are data. Its domain is unknown, so they span signs and sizes.
_PROBES = (
    *(scale * np.array([1.1, 1.3, 1.7, 2.3, 2.9, 3.7, 4.3]) for scale in (1, 0.1, 10, 100, 1e3, 1e-3, 1e6, -1, -0.1)),
    np.array([0.0, 1.0, 1.0, 0.0, 1.0, 0.0, 0.0]),
)

# Some of those points, with another length, range and middle.
_PART = slice(1, -2)

_Reader = Callable[[Callable[..., Any], Floats], Floats]


@attrs.frozen
class UserFunction:
    """`option` is the caller's name for the function, for errors."""

    option: str
    function: Callable[..., Any]
    n_columns: int
    _read: _Reader

    @classmethod
    def examine(cls, option: str, function: Callable[..., Any]) -> "UserFunction":
        """Find out how the function takes its argument and how many columns it returns."""
        problem = "it raised an error or returned a shape that does not follow x"
        for read in (_by_rows, _by_columns, _one_at_a_time):
            for x in _PROBES:
                try:
                    with np.errstate(all="ignore"):
                        whole, part = _table(read, function, x), _table(read, function, x[_PART])
                except Exception as error:
                    if read is _by_rows and x is _PROBES[0]:
                        problem = f"{type(error).__name__}: {error}"
                    continue
                if whole.shape[1] == part.shape[1] > 0:
                    _require_pointwise(option, whole[_PART], part)
                    return cls(option, function, whole.shape[1], read)
        raise welcore.DataError(
            f"{option} must take an array x and return a number, or a row of numbers, for each x; on trial values "
            f"it did not ({problem}). Outside its domain it should return NaN"
        )

    @property
    def label(self) -> str | None:
        name = getattr(self.function, "__name__", None)
        return name if isinstance(name, str) and name.isidentifier() else None

    def __call__(self, x: Floats) -> Floats:
        """Shaped as x, with one more axis for the columns."""
        if not x.size:
            return np.empty((*x.shape, self.n_columns))
        try:
            with np.errstate(all="ignore"):
                return _table(self._read, self.function, x.ravel()).reshape(*x.shape, self.n_columns)
        except Exception as error:
            raise welcore.DataError(
                f"{self.option} failed on x from {x.min():g} to {x.max():g}: {type(error).__name__}: {error}"
            ) from error


def _table(read: _Reader, function: Callable[..., Any], x: Floats) -> Floats:
    table = read(function, x.copy())  # the function may work in place
    if table.ndim not in (1, 2) or len(table) != len(x):
        raise ValueError(f"it returned shape {table.shape} for {len(x)} values")
    return table.reshape(len(x), -1)


def _by_rows(function: Callable[..., Any], x: Floats) -> Floats:
    return np.asarray(function(x), dtype=np.float64)


def _by_columns(function: Callable[..., Any], x: Floats) -> Floats:
    """As `lambda x: (x, x**2)` returns them."""
    return _by_rows(function, x).T


def _one_at_a_time(function: Callable[..., Any], x: Floats) -> Floats:
    """For functions of one number, such as `math.log`, which raise outside their domain."""
    rows = {}
    for index, value in enumerate(x.tolist()):
        try:
            row = function(value)
        except (ValueError, ArithmeticError):
            continue
        if row is None:
            raise ValueError(f"it returned None at {value:g}")
        if not isinstance(row, complex):
            rows[index] = np.asarray(row, dtype=np.float64).ravel()
    if not rows:
        raise ValueError("it is defined at none of them")
    table = np.full((len(x), len(next(iter(rows.values())))), np.nan)
    table[list(rows)] = list(rows.values())
    return table


def _require_pointwise(option: str, whole: Floats, part: Floats) -> None:
    """The model is evaluated on several sets of points, so x - x.mean() would be another function on each."""
    if not np.allclose(whole, part, rtol=1e-9, atol=1e-12, equal_nan=True):
        raise welcore.DataError(
            f"{option} must depend on each x alone, but its value at one x changes with the others: "
            "work out any mean, scale or knots beforehand"
        )
