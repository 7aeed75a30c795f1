"""The options with which a model was built. A plugin need not keep them, so they are noted here."""

import inspect
import weakref
from collections.abc import Mapping
from contextlib import suppress

import numpy as np

# By id, since a model need not be hashable. An entry goes when its model does.
_GIVEN: dict[int, Mapping[str, object]] = {}


def note_options(model: object, options: Mapping[str, object]) -> None:
    with suppress(TypeError):  # a class with slots may allow no weak reference
        weakref.finalize(model, _GIVEN.pop, id(model), None)
        _GIVEN[id(model)] = dict(options)


def options_of(model: object) -> dict[str, str]:
    """Each as text, defaults included. Of a model that the caller built, its attributes of the same names."""
    try:
        parameters = inspect.signature(type(model)).parameters
    except (TypeError, ValueError):
        parameters = inspect.Signature().parameters
    if id(model) in _GIVEN:
        defaults = {name: each.default for name, each in parameters.items() if each.default is not each.empty}
        options = {name: value for name, value in defaults.items() if value is not None} | dict(_GIVEN[id(model)])
    else:
        options = {name: value for name in parameters if (value := getattr(model, name, None)) is not None}
    return {name: _written(value) for name, value in options.items()}


def _written(value: object) -> str:
    """Plain values as Python reads them, and anything else by its name in angle brackets."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_written, value))}]"
    if isinstance(value, str | int | float | None):
        return repr(value)
    return f"<{getattr(value, '__name__', type(value).__name__).strip('<>')}>"
