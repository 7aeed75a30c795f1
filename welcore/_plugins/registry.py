"""A set of providers and models, and the loader that survives a faulty plugin."""

import difflib
import importlib
import os
import threading
from collections.abc import Iterable, Mapping
from typing import Any

from welcore._data.errors import PluginError, warn
from welcore._plugins.catalogue import Catalogue, Offer
from welcore._plugins.contracts import Model, Provider
from welcore._plugins.discovery import Failure, Installed, Origin, installed_plugins, normalise, origin_by_module
from welcore._plugins.hooks import call_hooks, describe_error
from welcore._plugins.members import require_model_class, require_provider

DISABLE_VARIABLE = "WELCORE_DISABLE_PLUGINS"
ALL_OUTSIDE = "outside"

_UNFINISHED = object()
_REQUIRE = {"provider": require_provider, "model": require_model_class}


class Registry:
    """Providers and models by name. Registries share nothing, and each may be used from several threads.

    An installed plugin that is faulty gives a warning and an entry in `failures`. One that the program adds itself
    raises `PluginError`, and leaves the registry as it was.

    Parameters
    ----------
    entry_points : bool
        Whether to load the installed plugins, welcore's own included. If not, it starts empty.
    disable : str or iterable of str
        Distributions or entry points that are not to be imported. "outside" stands for all but welcore's own.
        The environment variable WELCORE_DISABLE_PLUGINS adds more, with commas between them.

    Examples
    --------
    >>> import welcore
    >>> sorted(welcore.Registry(disable="outside").models)
    ['biased-sampling', 'length-biased', 'logistic']
    """

    def __init__(self, entry_points: bool = True, *, disable: str | Iterable[str] = ()) -> None:
        self._lock = threading.RLock()
        self._catalogue = Catalogue()
        self._load_failures: list[Failure] = []
        self._warned: set[Failure] = set()
        self._waiting: list[Installed] = []
        self._disabled: list[Installed] = []
        self._loading = False
        if entry_points:
            self._discover(disable)
            self._current()

    @property
    def providers(self) -> Mapping[str, Provider]:
        """The providers, by name. It is read-only."""
        return self._current().providers

    @property
    def models(self) -> Mapping[str, type[Model]]:
        """The models' classes, by name. It is read-only."""
        return self._current().models

    @property
    def failures(self) -> tuple[Failure, ...]:
        """What was passed over, each with `.distribution`, `.version`, `.entry_point` and `.message`."""
        clashes = self._current().failures
        return (*self._load_failures, *clashes)

    @property
    def disabled(self) -> tuple[str, ...]:
        """The installed plugins that were switched off."""
        return tuple(map(_describe, self._disabled))

    def register(self, plugin: object) -> None:
        """Add all that a plugin offers.

        Parameters
        ----------
        plugin : module or object
            With functions marked by `hookimpl`.

        Examples
        --------
        >>> import welcore
        >>> class Plugin:
        ...     @welcore.hookimpl
        ...     def welcore_models(self):
        ...         return [welcore.Registry().models["logistic"]]
        >>> registry = welcore.Registry(entry_points=False)
        >>> registry.register(Plugin())
        >>> list(registry.models)
        ['logistic']
        """
        try:
            offered = call_hooks(plugin)
        except PluginError as error:
            raise PluginError(f"plugin {getattr(plugin, '__name__', type(plugin).__name__)!r}: {error}") from error
        self._add(offered)

    def add_provider(self, provider: Provider) -> None:
        """Add one provider.

        Parameters
        ----------
        provider : Provider
            An instance, whose name is not yet taken.

        Examples
        --------
        >>> import welcore
        >>> registry = welcore.Registry(entry_points=False)
        >>> registry.add_provider(welcore.Registry().providers["kaplan-meier"])
        >>> list(registry.providers)
        ['kaplan-meier']
        """
        self._add([("provider", provider)])

    def add_model(self, cls: type[Model]) -> None:
        """Add one model.

        Parameters
        ----------
        cls : type
            Its class, whose name is not yet taken. The class's keyword arguments are the model's options.

        Examples
        --------
        >>> import welcore
        >>> registry = welcore.Registry(entry_points=False)
        >>> registry.add_model(welcore.Registry().models["logistic"])
        >>> list(registry.models)
        ['logistic']
        """
        self._add([("model", cls)])

    def __repr__(self) -> str:
        return f"Registry(providers={list(self.providers)}, models={list(self.models)}, failures={len(self.failures)})"

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            return {
                "_catalogue": self._current(),
                "_load_failures": list(self._load_failures),
                "_warned": set(self._warned),
            }

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(vars(Registry(entry_points=False)) | state)

    def _add(self, offered: list[tuple[str, Any]]) -> None:
        with self._lock:
            offers = list(self._current().offers)
            for kind, item in offered:
                _REQUIRE[kind](item)
                rivals = [offer for offer in offers if offer.kind == kind and offer.name == item.name]
                if not rivals:
                    offers.append(Offer(kind, item, origin_by_module(item)))
                elif any(offer.item is not item for offer in rivals):
                    holders = " and by ".join(str(offer.origin) for offer in rivals)
                    raise PluginError(f"the {kind} name {item.name!r} is already taken in this registry, by {holders}")
            self._catalogue = Catalogue(offers)

    def _discover(self, disable: str | Iterable[str]) -> None:
        names = disable.split(",") if isinstance(disable, str) else list(disable)
        off = {normalise(name) for name in (*names, *os.environ.get(DISABLE_VARIABLE, "").split(","))}
        known = {ALL_OUTSIDE}
        for plugin in installed_plugins():
            aliases = {plugin.origin.distribution, plugin.name, None if plugin.built_in else ALL_OUTSIDE}
            own = {normalise(alias) for alias in aliases if alias}
            (self._disabled if own & off else self._waiting).append(plugin)
            known |= own
        # To switch off what is not installed is no fault, so only a likely slip gets a word.
        for name in sorted(off - known):
            for meant in difflib.get_close_matches(name, known, n=1, cutoff=0.85):
                warn(f"{name!r} switches off no plugin: did you mean {meant!r}?")

    def _current(self) -> Catalogue:
        if self._waiting or self._loading:
            with self._lock:
                # A plugin that calls welcore while it is being loaded sees those that came before it.
                if not self._loading:
                    self._load_waiting()
        return self._catalogue

    def _load_waiting(self) -> None:
        self._loading = True
        try:
            for plugin in list(self._waiting):
                if self._load(plugin):
                    self._waiting.remove(plugin)
        finally:
            self._loading = False
        # Last, so that the registry is whole even where warnings are errors.
        for failure in (*self._load_failures, *self._catalogue.failures):
            if failure not in self._warned:
                self._warned.add(failure)
                warn(failure.message)

    def _load(self, plugin: Installed) -> bool:
        """False for a module that is only half imported because it called welcore itself: its turn comes later."""
        try:
            target = _import(plugin)
            if target is _UNFINISHED:
                return False
            offered = call_hooks(target)
            for kind, item in offered:
                _REQUIRE[kind](item)
            offers = [Offer(kind, item, plugin.origin, plugin.name, plugin.built_in) for kind, item in offered]
            self._catalogue = Catalogue((*self._catalogue.offers, *offers))
        except Exception as error:
            reason = str(error) if isinstance(error, PluginError) else describe_error(error)
            message = f"{_describe(plugin)} was not loaded: {reason}"
            self._load_failures.append(Failure(plugin.origin.distribution, plugin.origin.version, plugin.name, message))
        return True


def _import(plugin: Installed) -> object:
    if plugin.entry_point is None:
        raise PluginError(plugin.fault)
    try:
        module = importlib.import_module(plugin.entry_point.module)
        return _UNFINISHED if getattr(module.__spec__, "_initializing", False) else plugin.entry_point.load()
    except (Exception, SystemExit) as error:
        raise PluginError(f"importing {plugin.entry_point.value} raised {describe_error(error)}") from error


def _describe(plugin: Installed) -> str:
    return f"the plugin {plugin.name!r} of {plugin.origin}" if plugin.name else f"the plugin {plugin.origin}"


_default: Registry | None = None
_default_lock = threading.Lock()


def default_registry() -> Registry:
    """The registry of calls that name none. Its plugins are imported when it is first read."""
    global _default
    if _default is None:
        with _default_lock:
            if _default is None:
                registry = Registry(entry_points=False)
                registry._discover(())
                _default = registry
    return _default


def catalogue_of(registry: Registry) -> Catalogue:
    """What the registry offers, once the plugins that were waiting have loaded."""
    return registry._current()


def known_origin(item: object, registry: Registry | None) -> Origin | None:
    """Where a registry got `item` from, without loading anything to find out."""
    registry = registry or _default
    return None if registry is None else registry._catalogue.origin(item)
