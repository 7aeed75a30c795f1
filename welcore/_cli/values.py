"""The values of options that click has no type for."""

import csv
import json
from collections.abc import Callable
from typing import Any, TypeVar

import click

from welcore._inference.bootstrap import MAX_RESAMPLES

_Command = TypeVar("_Command", bound=Callable[..., Any])


def pairs(ctx: click.Context, param: click.Parameter, items: tuple[str, ...]) -> dict[str, str] | None:
    """A repeated KEY=VALUE option."""
    found = {}
    for item in items:
        key, equals, value = (part.strip() for part in item.partition("="))
        if not (key and equals):
            raise click.BadParameter(f"{item!r} must have the form {param.metavar}")
        if key in found:
            raise click.BadParameter(f"{key!r} is given twice")
        found[key] = value
    return found or None


def comma_list(ctx: click.Context, param: click.Parameter, text: str | None) -> list[str] | None:
    """Items parted by commas, with double quotes around one that holds a comma."""
    return None if text is None else next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True))


def window(ctx: click.Context, param: click.Parameter, text: str) -> str | tuple[float, float] | None:
    if text.lower() in ("adaptive", "common", "none"):
        return None if text.lower() == "none" else text.lower()
    try:
        low, high = map(float, text.split(","))
        if low < high:
            return low, high
    except ValueError:
        pass
    raise click.BadParameter(f"{text!r} must be adaptive, common, none, or LOW,HIGH with LOW below HIGH")


def proportion(ctx: click.Context, param: click.Parameter, value: float | None) -> float | None:
    # FloatRange lets NaN through.
    if value is not None and not 0 < value < 1:
        raise click.BadParameter(f"{value:g} must lie between 0 and 1")
    return value


def prevalence(ctx: click.Context, param: click.Parameter, items: tuple[str, ...]) -> float | dict[str, float] | None:
    """One share, or a share for each group as LABEL=P. A label may itself hold an equals sign."""
    shares = {}
    for item in items:
        label, _, share = (part.strip() for part in item.rpartition("="))
        try:
            shares[label] = float(share)
        except ValueError:
            raise click.BadParameter(f"{share!r} is not a number") from None
        proportion(ctx, param, shares[label])
    if "" in shares and len(shares) > 1:
        raise click.BadParameter("give one share, or LABEL=P for each group")
    return shares.get("", shares) or None


def model_options(ctx: click.Context, param: click.Parameter, items: tuple[str, ...]) -> dict[str, Any]:
    options = pairs(ctx, param, items) or {}
    for key in options.keys() & {"name", "registry"}:
        raise click.BadParameter(f"{key!r} cannot be an option of a model")
    return {key: _json_or_text(value) for key, value in options.items()}


def _json_or_text(text: str) -> Any:
    for reader in json.loads, float:
        try:
            return reader(text)
        except ValueError:
            pass
    return {"True": True, "False": False}.get(text, text)


def _shares(ctx: click.Context, param: click.Parameter, text: str) -> tuple[float, ...]:
    try:
        shares = tuple(map(float, text.split(",")))
        if all(0 < share < 1 for share in shares):
            return shares
    except ValueError:
        pass
    raise click.BadParameter(f"{text!r} must be numbers between 0 and 1, such as 0.5,0.95")


def resamples_option(default: int, help: str) -> Callable[[_Command], _Command]:
    def not_one(ctx: click.Context, param: click.Parameter, count: int) -> int:
        if count == 1:
            raise click.BadParameter("one resample has no spread")
        return count

    counts = click.IntRange(0, MAX_RESAMPLES)
    return click.option("--resamples", metavar="N", type=counts, default=default, callback=not_one, help=help)


quantiles_option = click.option(
    "--quantiles", metavar="P,...", default="0.25,0.5,0.75", show_default=True, callback=_shares, help="Which to show."
)
level_option = click.option(
    "--confidence-level", metavar="P", default=0.95, show_default=True, callback=proportion, help="Of intervals."
)
seed_option = click.option("--seed", metavar="N", type=click.IntRange(0), help="Default: one is drawn, and printed.")
model_option = click.option(
    "--option",
    "model_options",
    metavar="KEY=VALUE",
    multiple=True,
    callback=model_options,
    help="An option of the model, such as basis=log or power=2. Repeat it for several.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON instead of text.")
