"""Loads a compiled kernel on first use: from numba's cache on disk, or by compiling it."""

import hashlib
import importlib
import logging
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from welcore import ConvergenceError

Kernel = Callable[..., Any]

_lock = threading.Lock()
_loaded: dict[tuple[str, str], Kernel | str] = {}  # the kernel, or why there is none


def load_kernel(module: str, name: str) -> Kernel:
    """The function `name` of a module of `_kernels`, compiled for that module's `SIGNATURE`.

    Raises `ConvergenceError` where numba does not import or compile, so that the next provider takes over.
    """
    with _lock:
        if (module, name) not in _loaded:
            try:
                _loaded[module, name] = _build(module, name)
            except Exception as error:
                reason = str(error).strip().partition("\n")[0]
                _loaded[module, name] = f"numba could not be used ({type(error).__name__}: {reason})"
        kernel = _loaded[module, name]
    if isinstance(kernel, str):
        raise ConvergenceError(kernel)
    return kernel


def _build(module: str, name: str) -> Kernel:
    source = importlib.import_module(f"{__package__}._kernels.{module}")
    function = getattr(source, name)
    try:
        return _compile(function, source.SIGNATURE, cache=True)
    except Exception:  # nowhere to write, a full disk or a damaged cache: none of them should cost the kernel
        return _compile(function, source.SIGNATURE, cache=False)


def _compile(function: Kernel, signature: Any, *, cache: bool) -> Kernel:
    import numba
    from numba.core import event

    digest = _source_digest()

    # numba checks a cache against this file alone, but keys it on the closure, which so covers the kernels' files.
    def entry(arguments: tuple[Any, ...]) -> Any:
        _ = digest
        return function(*arguments)

    class Announcer(event.Listener):  # type: ignore[misc]
        def on_start(self, started: Any) -> None:
            if started.data["dispatcher"].py_func is entry:
                again = "once: later runs load it from disk" if cache else "for this run: its cache cannot be used"
                logging.getLogger("welcore").info("compiling a solver, %s", again)

        def on_end(self, ended: Any) -> None:
            pass

    entry.__qualname__ = function.__name__  # names the cache's files
    with event.install_listener("numba:compile", Announcer()):
        compiled = numba.njit([(numba.types.Tuple(signature),)], nogil=True, cache=cache)(entry)
    return lambda *arguments: compiled(arguments)


def _source_digest() -> str:
    files = sorted(Path(__file__).with_name("_kernels").glob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
