"""The hooks that a plugin may implement, and how one plugin is asked for what it offers."""

from collections.abc import Iterable
from typing import Any

import pluggy

from welcore._data.errors import PluginError
from welcore._plugins.contracts import Model, Provider

hookimpl = pluggy.HookimplMarker("welcore")
_hookspec = pluggy.HookspecMarker("welcore")

HOOKS = {"provider": "welcore_providers", "model": "welcore_models"}


class _Specifications:
    @_hookspec
    def welcore_providers(self) -> Iterable[Provider] | None:
        """The plugin's providers, as instances."""

    @_hookspec
    def welcore_models(self) -> Iterable[type[Model]] | None:
        """The plugin's models, as classes whose keyword arguments are their options."""


def call_hooks(plugin: object) -> list[tuple[str, Any]]:
    """Pairs of a kind ("provider" or "model") and an object, as yet unchecked."""
    # A manager for each plugin: a shared one would stop at the first fault, and not say whose each result is.
    manager = pluggy.PluginManager("welcore")
    manager.add_hookspecs(_Specifications)
    try:
        manager.register(plugin, "plugin")
    except pluggy.PluginValidationError as error:
        raise PluginError(
            f"a hook's signature does not fit this welcore, whose hooks take no arguments ({_hook_line(error)})"
        ) from error
    _check_hook_names(manager, plugin)
    return [(kind, item) for kind, hook in HOOKS.items() for item in _results(manager, hook)]


def _hook_line(error: Exception) -> str:
    return "; ".join(str(error).splitlines()[1:])


def _check_hook_names(manager: pluggy.PluginManager, plugin: object) -> None:
    known = " and ".join(HOOKS.values())
    callers = manager.get_hookcallers(plugin) or []
    for caller in callers:
        if not caller.has_spec() and not all(impl.optionalhook for impl in caller.get_hookimpls()):
            raise PluginError(f"{caller.name} is not a hook: the hooks are {known}")
    marked = {caller.name for caller in callers}
    for hook in HOOKS.values():
        if hook not in marked and hasattr(plugin, hook):
            raise PluginError(f"{hook} is not marked with @welcore.hookimpl")
    if not marked:
        raise PluginError(f"it has no function marked with @welcore.hookimpl: the hooks are {known}")


def _results(manager: pluggy.PluginManager, hook: str) -> list[Any]:
    items: list[Any] = []
    try:
        for result in getattr(manager.hook, hook)():
            if isinstance(result, str) or not isinstance(result, Iterable):
                raise PluginError(f"{hook} must return a list, not {result!r}")
            items += result
    except PluginError:
        raise
    except (Exception, SystemExit) as error:
        raise PluginError(f"{hook} raised {describe_error(error)}") from error
    return items


def describe_error(error: BaseException) -> str:
    """The type and the message, on one line."""
    return " ".join(f"{type(error).__name__}: {error}".split())
