"""Whether an object has the members that its contract asks for. What they compute is checked where it is used."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

from welcore._data.errors import PluginError


def require_provider(provider: Any) -> None:
    if isinstance(provider, type):
        raise PluginError(f"provider {provider.__name__} is a class: give an instance, {provider.__name__}()")
    _require_members("provider", provider, ("name", "schemes"), ("npmle",))
    if not _are_names(provider.schemes):
        raise _fault("provider", provider, f"schemes must be a tuple of names, not {provider.schemes!r}")
    priority = getattr(provider, "priority", 0)
    if not _is_number(priority):
        raise _fault("provider", provider, f"priority must be a number, not {priority!r}")


def require_model_class(cls: Any) -> None:
    """Options may decide the parameters, so those are checked on each instance."""
    if not isinstance(cls, type):
        raise PluginError(f"a model is registered as a class, but {cls!r} is an instance")
    _require_members("model", cls, ("name",), ("log_phi", "h1"))


def require_model(model: Any) -> None:
    _require_members("model", model, ("name", "parameters", "start"), ("log_phi", "h1"))
    names = model.parameters
    if not _are_names(names) or isinstance(names, set | frozenset) or len(set(names)) < len(names):
        raise _fault("model", model, f"parameters must be a tuple of distinct names, not {names!r}")
    if not _are_numbers(model.start, len(names)) or not all(map(math.isfinite, model.start)):
        raise _fault("model", model, f"start must be a tuple with a number for each parameter, not {model.start!r}")
    if len(names) > 1 and not callable(getattr(model, "h2", None)):
        raise _fault("model", model, "it lacks the method h2, which a model with several parameters needs")
    _require_bounds(model)
    _require_derived(model)
    labels = getattr(model, "labels", None) or {}
    if not isinstance(labels, Mapping) or not all(isinstance(label, str) for label in labels.values()):
        raise _fault("model", model, f"labels must map the names of derived quantities to text, not {labels!r}")


def _require_bounds(model: Any) -> None:
    bounds = getattr(model, "bounds", None)
    if bounds is None:
        return
    if _length(bounds) != len(model.parameters) or not all(_are_numbers(pair, 2) for pair in bounds):
        raise _fault("model", model, f"bounds must hold a pair (low, high) for each parameter, not {bounds!r}")
    for name, value, (low, high) in zip(model.parameters, model.start, bounds, strict=True):
        if not low < value < high:
            raise _fault("model", model, f"the start of {name}, {value}, is not inside its bounds ({low}, {high})")


def _require_derived(model: Any) -> None:
    derived = getattr(model, "derived", None)
    if derived is None:
        return
    if not isinstance(derived, Mapping) or not all(
        isinstance(entry, tuple | list) and len(entry) == 2 and entry[0] in model.parameters and callable(entry[1])
        for entry in derived.values()
    ):
        raise _fault("model", model, f"derived must map names to (a parameter's name, a function), not {derived!r}")


def _require_members(kind: str, item: Any, values: tuple[str, ...], methods: tuple[str, ...]) -> None:
    missing = [name for name in values if not hasattr(item, name)]
    missing += [f"the method {name}" for name in methods if not callable(getattr(item, name, None))]
    if missing:
        raise _fault(kind, item, f"it lacks {', '.join(missing)}")
    if not isinstance(item.name, str) or not item.name:
        raise _fault(kind, item, f"name must be a string set on the class, not {item.name!r}")


def _fault(kind: str, item: Any, problem: str) -> PluginError:
    name = getattr(item, "name", None)
    if not isinstance(name, str) or not name:
        name = getattr(item, "__name__", type(item).__name__)
    return PluginError(f"{kind} {name!r}: {problem}")


def _length(values: Any) -> int:
    """0 for what is no collection. A string is none: ("beta") for ("beta",) is a common slip."""
    try:
        return 0 if isinstance(values, str) else len(values)
    except TypeError:
        return 0


def _are_names(values: Any) -> bool:
    return _length(values) > 0 and all(isinstance(value, str) and value for value in values)


def _are_numbers(values: Any, length: int) -> bool:
    return _length(values) == length and all(map(_is_number, values))


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | Real) and not math.isnan(value)
