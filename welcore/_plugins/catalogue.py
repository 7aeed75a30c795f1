"""Who gets each name, and which provider is tried first for each scheme. Neither depends on the order of loading."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import attrs

from welcore._data.errors import PluginError
from welcore._data.frozen import FrozenMapping
from welcore._plugins.contracts import Model, Provider
from welcore._plugins.discovery import Failure, Origin

_Item = TypeVar("_Item")


@attrs.frozen(eq=False)
class Offer:
    """A provider or a model class, and where it came from."""

    kind: str
    item: Any
    origin: Origin
    entry_point: str | None = None
    built_in: bool = False

    @property
    def name(self) -> str:
        return str(self.item.name)

    @property
    def priority(self) -> float:
        return float(getattr(self.item, "priority", 0))

    def failure(self, message: str) -> Failure:
        return Failure(self.origin.distribution, self.origin.version, self.entry_point, message)


class ByName(FrozenMapping[_Item]):
    """A contested name is not among the keys, and asking for it says who contests it."""

    def __init__(self, items: Mapping[str, _Item], clashes: Mapping[str, str]) -> None:
        super().__init__(sorted(items.items()))
        self.clashes = FrozenMapping(clashes)

    def __getitem__(self, name: str) -> _Item:
        if name not in self._items and name in self.clashes:
            raise PluginError(self.clashes[name])
        return self._items[name]

    def __contains__(self, name: object) -> bool:
        return name in self._items

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._items, self.clashes)


class Catalogue:
    """A registry's contents at one moment. It never changes, so threads read it without a lock."""

    def __init__(self, offers: Iterable[Offer] = ()) -> None:
        self.offers = tuple(offers)
        self.failures: list[Failure] = []
        self.providers: ByName[Provider] = self._settle_names("provider")
        self.models: ByName[type[Model]] = self._settle_names("model")
        self.by_scheme: dict[str, list[Provider]] = {}
        self.contested_schemes: dict[str, str] = {}
        self._rank_providers()
        self._origins = {id(offer.item): offer.origin for offer in reversed(self.offers)}

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.offers,)

    def origin(self, item: object) -> Origin | None:
        return self._origins.get(id(item)) or self._origins.get(id(type(item)))

    def _distinct(self, kind: str) -> list[Offer]:
        """One object that is offered twice is no clash."""
        first: dict[int, Offer] = {}
        for offer in self.offers:
            if offer.kind == kind:
                first.setdefault(id(offer.item), offer)
        return list(first.values())

    def _settle_names(self, kind: str) -> ByName[Any]:
        claims: dict[str, list[Offer]] = {}
        for offer in self._distinct(kind):
            claims.setdefault(offer.name, []).append(offer)
        items, clashes = {}, {}
        for name, rivals in claims.items():
            # Installing a plugin must neither change nor break what a built-in name means.
            holders = [offer for offer in rivals if offer.built_in] or rivals
            self.failures += [
                offer.failure(f"the {kind} {name!r} of {offer.origin} is left out: welcore's own has that name")
                for offer in rivals
                if offer not in holders
            ]
            if len(holders) == 1:
                items[name] = holders[0].item
                continue
            clashes[name] = (
                f"the {kind} name {name!r} is claimed by {' and by '.join(str(offer.origin) for offer in holders)}: "
                f"pass the {kind} itself, or switch one of them off with WELCORE_DISABLE_PLUGINS"
            )
            self.failures.append(holders[0].failure(clashes[name]))
        return ByName(items, clashes)

    def _rank_providers(self) -> None:
        for offer in sorted(self._distinct("provider"), key=_rank):
            for scheme in dict.fromkeys(offer.item.schemes):
                if offer.name in self.providers.clashes:
                    self.contested_schemes.setdefault(scheme, self.providers.clashes[offer.name])
                elif self.providers[offer.name] is offer.item:
                    self.by_scheme.setdefault(scheme, []).append(offer.item)


def _rank(offer: Offer) -> tuple[bool, float, bool, str]:
    """Only a positive priority can put an outside provider ahead of a built-in one."""
    return not (offer.built_in or offer.priority > 0), -offer.priority, not offer.built_in, offer.name
