"""The compiled solvers. Importing this package imports numba, so only `_loader` does it.

The kernels are explicit loops: array expressions take numba many times as long to compile. Where a branch would
follow the data they add a truth value instead, because a resample is too short for the processor to learn it.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from numba import njit, types
from numba.extending import register_jitable
from numpy.typing import NDArray

from welcore_builtin.providers._arrays import Floats, Indices

INTS = types.Array(types.int64, 1, "C", readonly=True)
INT_TABLE = types.Array(types.int64, 2, "C", readonly=True)
FLOAT_TABLE = types.Array(types.float64, 2, "C", readonly=True)

# Reference counts and allocation would take most of a small problem's time, so kernels have neither (`_nrt`).
OPTIONS = {"error_model": "numpy", "_nrt": False}

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile `function` into the kernels that call it. From Python it stays plain Python."""
    register_jitable(no_cfunc_wrapper=True, **OPTIONS)(function)
    return function


def inlined(function: _Function) -> _Function:
    """A kernel that is pasted into its one caller. numba optimises a kernel anew for each level of calls above it."""
    pasted: _Function = njit(inline="always", **OPTIONS)(function)
    return pasted


class Scratch(NamedTuple):
    """Working memory. A kernel takes its arrays from the first rows, and hands on what is `beyond` them."""

    floats: Floats
    indices: Indices


@kernel
def beyond(scratch: Scratch, floats: int, indices: int) -> Scratch:
    return Scratch(scratch.floats[floats:], scratch.indices[indices:])


@kernel
def fill(array: NDArray[Any], value: float) -> None:
    for j in range(len(array)):
        array[j] = value


@kernel
def copy(source: Floats, target: Floats) -> None:
    for j in range(len(source)):
        target[j] = source[j]


@kernel
def dot(one: Floats, other: Floats) -> float:
    total = 0.0
    for j in range(len(one)):
        total += one[j] * other[j]
    return total
