"""`--model` and `--option` of `welcore fit`: one model for all groups, or one for each."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self

import attrs
import click

from welcore._cli import values
from welcore._plugins.contracts import Model
from welcore._plugins.lookup import model as build_model
from welcore._reading.groups import listed

_DEFAULT = "logistic"
# A label may hold colons and equals signs, but the key of an option is a plain name.
_FOR_A_GROUP = re.compile(r"(?!\s*\w+\s*=)(.+?):(\s*\w+\s*=.*)", re.DOTALL)


def model_options(command: Callable[..., None]) -> Callable[..., None]:
    names = click.option(
        "--model",
        "model_names",
        metavar="[LABEL=]NAME",
        multiple=True,
        help=f"See welcore plugins. Repeat it as LABEL=NAME to give a group its own. Default: {_DEFAULT}.",
    )
    settings = click.option(
        "--option",
        "model_settings",
        metavar="[LABEL:]KEY=VALUE",
        multiple=True,
        help="An option of the model, such as basis=log, or of one group's model. Repeat it for several.",
    )
    return names(settings(command))


@attrs.frozen
class Models:
    """`general` serves each group that has none of its `own`.

    `is_general_unused` says that it was stated, and that none of those is made from it.
    """

    general: Model
    own: Mapping[str, Model]
    is_general_unused: bool

    @classmethod
    def of(cls, names: Sequence[str], settings: Sequence[str]) -> Self:
        """A group with options but no model of its own has the general one, with those options on top."""
        # The empty label stands for all groups.
        named = {label.strip(): name.strip() for label, _, name in (item.rpartition("=") for item in names)}
        items: dict[str, list[str]] = {"": []}
        for item in settings:
            found = _FOR_A_GROUP.fullmatch(item)
            items.setdefault(found[1].strip() if found else "", []).append(found[2] if found else item)
        options = {label: _options(each) for label, each in items.items()}
        general, common = named.get("", _DEFAULT), options[""]
        own = {
            label: build_model(named.get(label, general), **({} if label in named else common) | options.get(label, {}))
            for label in {**named, **options}
            if label
        }
        is_unused = ("" in named or bool(common)) and own.keys() <= named.keys()
        return cls(build_model(general, **common), own, is_unused)

    def for_groups(self, labels: Sequence[str]) -> Model | dict[str, Model]:
        reference, *others = labels
        for label in self.own:
            if label == reference:
                raise click.UsageError(f"{label!r} is the reference group, which has no model. See --reference.")
            if label not in others:
                raise click.UsageError(f"There is no group {label!r} to give a model to, only {listed(others)}.")
        if self.is_general_unused and len(self.own) == len(others):
            raise click.UsageError("Every group has its own model, so give each --model and --option a group's label.")
        return {label: self.own.get(label, self.general) for label in others} if self.own else self.general


def _options(items: Sequence[str]) -> dict[str, Any]:
    context = click.get_current_context()
    option = next(param for param in context.command.params if param.name == "model_settings")
    try:
        return values.model_options(context, option, tuple(items))
    except click.BadParameter as error:
        raise click.BadParameter(error.message, context, option) from None
