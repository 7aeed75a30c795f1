"""`welcore plugins`."""

from typing import Any

import attrs
import click

from welcore._cli import values
from welcore._cli.terminal import aligned, show, show_json
from welcore._plugins.lookup import origin
from welcore._plugins.registry import Registry

FORMAT = 1


@click.command()
@values.json_option
def plugins(as_json: bool) -> None:
    """List the providers and models, and the plugins that failed."""
    registry = Registry()
    if as_json:
        show_json(_content(registry))
    else:
        show(_text(registry))


def _content(registry: Registry) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "providers": [
            {"name": name, **attrs.asdict(origin(provider, registry)), "schemes": list(provider.schemes)}
            for name, provider in sorted(registry.providers.items())
        ],
        "models": [
            {"name": name, **attrs.asdict(origin(model, registry))} for name, model in sorted(registry.models.items())
        ],
        "failures": [attrs.asdict(failure) for failure in registry.failures],
        "disabled": list(registry.disabled),
    }


def _text(registry: Registry) -> str:
    providers = [
        (name, str(origin(provider, registry)), ", ".join(provider.schemes))
        for name, provider in sorted(registry.providers.items())
    ]
    models = [(name, str(origin(model, registry))) for name, model in sorted(registry.models.items())]
    sections = [aligned([("Provider", "From", "Schemes"), *providers]), aligned([("Model", "From"), *models])]
    for title, items in ("Failed", registry.failures), ("Switched off", registry.disabled):
        if items:
            sections.append("\n".join([title, *(f"- {item}" for item in items)]))
    return "\n\n".join(sections)
