"""`welcore check`."""

from typing import TYPE_CHECKING, Any

import click

from welcore._cli import values
from welcore._cli.terminal import show
from welcore._data.errors import DataError
from welcore._plugins.lookup import model
from welcore._plugins.registry import default_registry

if TYPE_CHECKING:
    from welcore.testing import Check

CHECK_FAILED = 1


@click.command(short_help="Run the conformance checks on a provider or a model.")
@click.argument("name")
@values.model_option
@click.pass_context
def check(ctx: click.Context, name: str, model_options: dict[str, Any]) -> None:
    """Run the conformance checks on the installed provider or model NAME. Exits with 1 if one fails."""
    passed = [_run(f"{kind} {name}", checks) for kind, checks in _checks(name, model_options).items()]
    if not all(passed):
        ctx.exit(CHECK_FAILED)


def _checks(name: str, model_options: dict[str, Any]) -> dict[str, list["Check"]]:
    from welcore.testing import model_checks, provider_checks

    registry = default_registry()
    checks = {}
    # Unlike `in`, `get` raises for a name that two plugins claim.
    if registry.providers.get(name) is not None:
        checks["provider"] = provider_checks(registry.providers[name])
    if registry.models.get(name) is not None:
        checks["model"] = model_checks(model(name, **model_options) if model_options else registry.models[name])
    if not checks:
        raise DataError(
            f"no provider or model is named {name!r}; the providers are {', '.join(sorted(registry.providers))}, "
            f"and the models are {', '.join(sorted(registry.models))}"
        )
    if model_options and "model" not in checks:
        raise click.UsageError(f"--option is for models, and {name!r} is a provider.")
    return checks


def _run(title: str, checks: list["Check"]) -> bool:
    show(title)
    statuses = []
    for each in checks:
        outcome = each.run()
        statuses.append(outcome.status)
        show(f"  {outcome.status:<8}{outcome.name}" + (f": {outcome.message}" if outcome.message else ""))
    show(", ".join(f"{statuses.count(status)} {status}" for status in ("passed", "failed", "skipped")))
    return "failed" not in statuses
