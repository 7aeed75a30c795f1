"""Turns a kernel into machine code with numba, or fetches that from numba's cache on disk."""

import hashlib
import logging
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numba
from numba.core import event

Kernel = Callable[..., Any]

# Reference counts and allocation would take most of a small problem's time, so kernels have neither (`_nrt`).
_OPTIONS = {"error_model": "numpy", "_nrt": False}


class _NotCachedError(Exception):
    pass


def fetch(module: ModuleType) -> Kernel | None:
    """The module's `entry` from the cache, if it is there. A damaged file is removed, so that it can be replaced."""

    def refuse() -> None:
        raise _NotCachedError

    files: list[Path] = []
    try:
        entry = _entry(module, cache=True)
        files += Path(entry.stats.cache_path).glob(f"{_cache_name(entry)}*.nb[ic]")
        return _compile(entry, module, refuse) if files else None
    except _NotCachedError:
        return None
    except Exception:  # unpickling a damaged file can raise anything
        for file in files:
            with suppress(OSError):
                file.unlink()
        return None


def build(module: ModuleType) -> Kernel:
    """The module's `entry`, compiled and if possible cached."""
    log = logging.getLogger("welcore").info
    try:
        entry = _entry(module, cache=True)
        return _compile(entry, module, lambda: log("compiling a solver, once: later runs load it from disk"))
    except Exception:  # nowhere to write, or a full disk: neither should cost the kernel
        entry = _entry(module, cache=False)
        return _compile(entry, module, lambda: log("compiling a solver, for this run only: it cannot be cached"))


def tally_file(module: ModuleType) -> Path:
    """A place beside the cache to count the work that was done without it."""
    entry = _entry(module, cache=True)
    return Path(entry.stats.cache_path, f"{_cache_name(entry)}.tally")


def _cache_name(entry: Any) -> str:
    return f"{entry.py_func.__module__.rpartition('.')[2]}.{entry.py_func.__qualname__}"


def _entry(module: ModuleType, *, cache: bool) -> Any:
    entry = _for_numba(module.entry, {})
    # numba would notice a change in the entry's own file alone. It names the cache after the function.
    here = Path(__file__)
    sources = [*sorted(here.with_name("_kernels").glob("*.py")), here.with_name("_arrays.py"), here]
    entry.__qualname__ = "entry_" + hashlib.sha256(b"".join(map(Path.read_bytes, sources))).hexdigest()[:12]
    return numba.njit(nogil=True, cache=cache, **_OPTIONS)(entry)


def _for_numba(function: Any, done: dict[Any, Any]) -> FunctionType:
    """A copy of `function` that calls compiled kernels. The original goes on calling the plain ones."""
    names = function.__globals__ | {"unsigned": numba.uint64}
    for name in function.__code__.co_names:
        callee = names.get(name)
        if isinstance(callee, FunctionType):
            if callee not in done:
                jit = numba.njit(
                    inline=vars(callee)["inline"], no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS
                )
                done[callee] = jit(_for_numba(callee, done))
            names[name] = done[callee]
    return FunctionType(function.__code__, names)


def _compile(entry: Any, module: ModuleType, on_cache_miss: Callable[[], None]) -> Kernel:
    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, started: Any) -> None:
            if started.data["dispatcher"] is entry:
                on_cache_miss()

        def on_end(self, ended: Any) -> None:
            pass

    signature = [_array(each, readonly=True) for each in module.READS] + [_array(each) for each in module.WRITES]
    with event.install_listener("numba:compile", Listener()):
        entry.compile(tuple(signature))
    entry.disable_compile()
    compiled: Kernel = entry
    return compiled


def _array(described: str, *, readonly: bool = False) -> Any:
    kind, dimensions = described.split()
    return numba.types.Array(getattr(numba, kind), int(dimensions), "C", readonly=readonly)
