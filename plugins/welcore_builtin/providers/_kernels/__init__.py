"""The solvers' inner loops. They run as plain Python or compiled by numba, and give the same digits either way.

The kernels are explicit loops: array expressions take numba many times as long to compile. Where a branch would
follow the data they add a truth value instead, because a resample is too short for the processor to learn it.
As plain Python they get a memoryview for an array, and a list of them for a table, so they only index and slice.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from numpy.typing import NDArray

from welcore_builtin.providers._arrays import Floats, Indices

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Mark `function` to be compiled with the kernels that call it."""
    vars(function)["inline"] = "never"
    return function


def inlined(function: _Function) -> _Function:
    """A kernel that is pasted into its one caller. numba optimises a kernel anew for each level of calls above it."""
    vars(function)["inline"] = "always"
    return function


# Compiled, this is a cast that spares an index numba's test for counting from the end.
unsigned = int


class Scratch(NamedTuple):
    """Working memory. A kernel takes its arrays from the first rows, and hands on what is `beyond` them."""

    floats: Floats
    indices: Indices
    band: Floats  # for elimination alone


@kernel
def beyond(scratch: Scratch, floats: int, indices: int) -> Scratch:
    return Scratch(scratch.floats[floats:], scratch.indices[indices:], scratch.band)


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
