"""The compiled solvers. Importing this package imports numba, so only `_loader` does it.

The kernels are explicit loops: array expressions take numba many times as long to compile. Where a branch would
follow the data they add a truth value instead, because a resample is too short for the processor to learn it.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numba import types
from numba.extending import register_jitable
from numpy.typing import NDArray

# Unsigned, so that numba leaves out its test for an index from the end.
Indices = NDArray[np.uint32]

INTS = types.Array(types.int64, 1, "C", readonly=True)
INT_TABLE = types.Array(types.int64, 2, "C", readonly=True)

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile `function` into the kernels that call it. From Python it stays plain Python."""
    register_jitable(error_model="numpy", no_cfunc_wrapper=True)(function)
    return function
