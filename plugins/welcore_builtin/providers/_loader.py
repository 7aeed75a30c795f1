"""Runs a kernel as plain Python until the work would repay fetching or compiling its machine code.

Both do the same arithmetic in the same order, so the choice changes no digit of an answer.
"""

import os
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from welcore import WelcoreWarning

# Work is counted in rows solved. Up to here, importing numba to look in its cache would be most of the time.
_ROWS_BEFORE_FETCHING = 1_500
# Plain Python solves this many rows in about the time that compiling takes.
_ROWS_BEFORE_COMPILING = 800_000
# A batch, or more samples than a fit has, is the start of a bootstrap or a simulation: of about this many samples.
_USUAL_BOOTSTRAP = 2_000
_SAMPLES_IN_A_FIT = 8
# Beyond this, a hard shape could keep plain Python busy for seconds on one sample.
_LARGE_SAMPLE = 5_000
_ROWS_PER_MARK = 10_000


class Runner:
    """The function `entry` of a module of `_kernels`, in whichever form is the quickest overall."""

    def __init__(self, module: ModuleType) -> None:
        self._module = module
        self._lock = threading.Lock()
        self._chosen: Callable[..., None] | None = None  # for good
        self._rows_solved = self._samples_solved = 0
        self._has_looked = False
        self._tally: Path | None = None  # a file with a byte for each `_ROWS_PER_MARK` that any run solved uncompiled

    @property
    def is_compiled(self) -> bool:
        return self._chosen not in (None, self._interpret)

    def for_work(self, resamples: int, rows: int) -> Callable[..., None]:
        if self._chosen is None:
            with self._lock:
                self._chosen = self._chosen or self._choose(resamples, rows)
        return self._chosen or self._interpret

    def _choose(self, resamples: int, rows: int) -> Callable[..., None] | None:
        wish = os.environ.get("WELCORE_COMPILE")
        if wish == "never":
            return None
        if wish and wish != "always" and not self._samples_solved:
            message = f"WELCORE_COMPILE is {wish!r}, which is ignored: it may be 'always' or 'never'"
            warnings.warn(message, WelcoreWarning, stacklevel=2)
        marks_before = self._rows_solved // _ROWS_PER_MARK
        self._rows_solved += resamples * rows
        self._samples_solved += resamples
        repeats = resamples > 1 or self._samples_solved > _SAMPLES_IN_A_FIT
        foreseen = max(self._rows_solved, rows * _USUAL_BOOTSTRAP if repeats or rows > _LARGE_SAMPLE else 0)
        if wish == "always" or foreseen > _ROWS_BEFORE_COMPILING:
            return self._compile()
        if foreseen > _ROWS_BEFORE_FETCHING and not self._has_looked:
            self._has_looked = True
            if compiled := self._look_in_cache():
                return compiled
        if self._tally and (marks := self._rows_solved // _ROWS_PER_MARK - marks_before):
            with suppress(OSError), self._tally.open("ab") as tally:
                tally.write(b"." * marks)
        return None

    def _look_in_cache(self) -> Callable[..., None] | None:
        """The machine code, if it is there or if earlier runs together have waited as long as compiling takes."""
        try:
            from welcore_builtin.providers import _compiler

            compiled = _compiler.fetch(self._module)
            self._tally = _compiler.tally_file(self._module)
            earlier_rows = self._tally.stat().st_size * _ROWS_PER_MARK if self._tally.exists() else 0
        except Exception:  # numba is broken or has no cache, and so far nothing needs either
            return None
        return compiled or (self._compile() if earlier_rows > _ROWS_BEFORE_COMPILING else None)

    def _compile(self) -> Callable[..., None]:
        try:
            from welcore_builtin.providers import _compiler

            return _compiler.fetch(self._module) or _compiler.build(self._module)
        except Exception as error:
            reason = str(error).strip().partition("\n")[0]
            message = f"numba could not be used ({type(error).__name__}: {reason}): the same results will take longer"
            warnings.warn(message, WelcoreWarning, stacklevel=2)
            return self._interpret

    def _interpret(self, *arrays: NDArray[Any]) -> None:
        try:
            self._module.entry(*map(_with_python_numbers, arrays))
        except ZeroDivisionError:  # machine code goes on with inf or NaN, and so do NumPy's numbers
            with np.errstate(all="ignore"):
                self._module.entry(*arrays)


def _with_python_numbers(array: NDArray[Any]) -> memoryview | list[memoryview]:
    """A view whose items are Python's own numbers, on which a loop is three times as quick as on NumPy's."""
    return array.data if array.ndim == 1 else [row.data for row in array]
