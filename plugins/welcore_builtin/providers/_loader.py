"""Loads a compiled kernel on first use: from numba's cache on disk, or by compiling it."""

import hashlib
import importlib
import logging
import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

from welcore import ConvergenceError

Kernel = Callable[..., Any]

_lock = threading.Lock()
_loaded: dict[str, Kernel | str] = {}  # the kernel, or why there is none


def load_kernel(name: str) -> Kernel:
    """The function `launch` of a module of `_kernels`, given that module's `entry` compiled for its `SIGNATURE`.

    Raises `ConvergenceError` where numba does not import or compile, so that the next provider takes over.
    """
    with _lock:
        if name not in _loaded:
            try:
                _loaded[name] = _build(importlib.import_module(f"{__package__}._kernels.{name}"))
            except Exception as error:
                reason = str(error).strip().partition("\n")[0]
                _loaded[name] = f"numba could not be used: {type(error).__name__}: {reason}"
        kernel = _loaded[name]
    if isinstance(kernel, str):
        raise ConvergenceError(kernel)
    return kernel


def _build(module: ModuleType) -> Kernel:
    # numba would notice a change in the entry's own file alone. It names the cache after the function.
    sources = [*sorted(Path(__file__).with_name("_kernels").glob("*.py")), Path(__file__).with_name("_arrays.py")]
    module.entry.__qualname__ = "entry_" + hashlib.sha256(b"".join(map(Path.read_bytes, sources))).hexdigest()[:12]
    try:
        compiled = _compile(module, cache=True)
    except Exception:  # nowhere to write, a full disk or a damaged cache: none of them should cost the kernel
        compiled = _compile(module, cache=False)
    return partial(module.launch, compiled)


def _compile(module: ModuleType, *, cache: bool) -> Kernel:
    import numba
    from numba.core import event

    from welcore_builtin.providers._kernels import OPTIONS

    class Announcer(event.Listener):  # type: ignore[misc]
        def on_start(self, started: Any) -> None:
            if started.data["dispatcher"].py_func is module.entry:
                when = "once: later runs load it from disk" if cache else "for this run only: it cannot be cached"
                logging.getLogger("welcore").info("compiling a solver, %s", when)

        def on_end(self, ended: Any) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        compiled: Kernel = numba.njit([module.SIGNATURE], nogil=True, cache=cache, **OPTIONS)(module.entry)
    return compiled
