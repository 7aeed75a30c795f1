"""From what a caller chose, a name or an object, to a checked provider or model."""

import difflib
import inspect
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar, cast

from welcore._data.errors import DataError, PluginError, WelcoreError
from welcore._plugins.catalogue import Catalogue
from welcore._plugins.contracts import Model, Provider
from welcore._plugins.discovery import Origin, origin_by_module
from welcore._plugins.hooks import describe_error
from welcore._plugins.members import require_model, require_provider
from welcore._plugins.options import note_options
from welcore._plugins.registry import Registry, catalogue_of, default_registry, known_origin

__all__ = ["Origin", "model", "origin", "providers_for", "resolve_model", "resolve_provider"]

_Item = TypeVar("_Item")


def providers_for(scheme: str, choice: str | Provider | None, registry: Registry | None) -> list[Provider]:
    """The providers to try for a scheme, in order: the chosen one alone, or all that accept it."""
    if choice is not None:
        provider = resolve_provider(choice, registry)
        if scheme not in provider.schemes:
            raise DataError(
                f"provider {provider.name!r} does not accept the scheme {scheme!r}, only {_listed(provider.schemes)}"
            )
        return [provider]
    catalogue = _catalogue(registry)
    if scheme in catalogue.by_scheme:
        return list(catalogue.by_scheme[scheme])
    if scheme in catalogue.contested_schemes:
        raise PluginError(catalogue.contested_schemes[scheme])
    raise DataError(
        f"no provider accepts the scheme {scheme!r}{_choices('scheme', scheme, catalogue.by_scheme, registry)}"
    )


def resolve_provider(choice: str | Provider, registry: Registry | None) -> Provider:
    if isinstance(choice, str):
        return _named("provider", choice, _catalogue(registry).providers, registry)
    require_provider(choice)
    return choice


def model(name: str, *, registry: Registry | None = None, **options: object) -> Model:
    """Build a model with its options, to pass to `fit`.

    Parameters
    ----------
    name : str
        A plugin's model, or one of these. Each gives φ, the ratio of a group's density to the reference's.

        - "logistic": φ = exp(alpha + beta·b(x)). `odds_ratio` is exp(beta), for one unit of b(x).
        - "length-biased": φ = theta·x. `w0` is 1/theta, the reference's mean.
        - "biased-sampling": φ = theta·w(x). `w0` is 1/theta, the reference's mean of w.
    registry : Registry, optional
        Where to look for it. By default, among the installed plugins.
    **options
        For "logistic", `basis` is b: "linear" (the default), "log", "quadratic" or a function.
        For "biased-sampling", `weight` is the function w, or `power` is p in w(x) = xᵖ.

    Returns
    -------
    Model

    Examples
    --------
    >>> import welcore
    >>> welcore.model("logistic", basis="quadratic").parameters
    ('alpha', 'beta1', 'beta2')
    """
    if not isinstance(name, str):
        raise DataError(f"name must be the name of a model, not {name!r}")
    return _build(_named("model", name, _catalogue(registry).models, registry), options)


def resolve_model(choice: str | Model | type, registry: Registry | None) -> Model:
    """A model from its name, its class or itself."""
    if isinstance(choice, str):
        return model(choice, registry=registry)
    if isinstance(choice, type):
        return _build(choice, {})
    require_model(choice)
    return choice


def origin(plugin_object: object, registry: Registry | None) -> Origin:
    """The distribution behind a provider, a model or a model's class."""
    return known_origin(plugin_object, registry) or origin_by_module(plugin_object)


def _catalogue(registry: Registry | None) -> Catalogue:
    if registry is not None and not isinstance(registry, Registry):
        raise DataError(f"registry must be a welcore.Registry, not {registry!r}")
    return catalogue_of(default_registry() if registry is None else registry)


def _named(kind: str, name: str, items: Mapping[str, _Item], registry: Registry | None) -> _Item:
    try:
        return items[name]
    except KeyError:
        raise DataError(f"unknown {kind} {name!r}{_choices(kind, name, items, registry)}") from None


def _choices(kind: str, name: str, known: Iterable[str], registry: Registry | None) -> str:
    """The end of a message about an unknown name, with the plugins that might have offered it."""
    registry = registry or default_registry()
    notes = [*map(str, registry.failures), *(f"{plugin} is switched off" for plugin in registry.disabled)]
    return f"{_suggestion(name, known)}; the known {kind}s are: {_listed(known)}" + "".join(
        f". Note that {note}" for note in notes
    )


def _suggestion(name: str, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(name.lower(), list(known), n=1)
    return f" (did you mean {close[0]!r}?)" if close else ""


def _listed(names: Iterable[str]) -> str:
    return ", ".join(sorted(names)) or "none"


def _build(cls: type, options: dict[str, Any]) -> Model:
    name = getattr(cls, "name", cls.__name__)
    _check_options(name, cls, options)
    try:
        built = cls(**options)
    except WelcoreError:
        raise
    except Exception as error:
        if options and isinstance(error, TypeError | ValueError):
            raise DataError(f"model {name!r} refused its options ({_listed(options)}): {error}") from error
        raise PluginError(f"model {name!r} could not be built: {describe_error(error)}") from error
    require_model(built)
    note_options(built, options)
    return cast(Model, built)


def _check_options(name: str, cls: type, options: dict[str, Any]) -> None:
    try:
        parameters = inspect.signature(cls).parameters.values()
    except ValueError:  # a compiled class may not tell its signature
        return
    known = {item.name: item for item in parameters if item.kind in (item.POSITIONAL_OR_KEYWORD, item.KEYWORD_ONLY)}
    takes_any = any(item.kind is item.VAR_KEYWORD for item in parameters)
    for option in options:
        if option not in known and not takes_any:
            raise DataError(
                f"model {name!r} has no option {option!r}{_suggestion(option, known)}; "
                f"its options are: {_listed(known)}"
            )
    missing = [option for option, item in known.items() if item.default is item.empty and option not in options]
    if missing:
        raise DataError(f"model {name!r} needs a value for: {_listed(missing)}")
