"""The entry points that are installed, read from their metadata. Nothing here imports a plugin."""

import functools
import re
from typing import TYPE_CHECKING

import attrs

from welcore._plugins.hooks import describe_error

if TYPE_CHECKING:
    from importlib.metadata import Distribution, EntryPoint

GROUP = "welcore"
OWN_DISTRIBUTION = "welcore"


@attrs.frozen
class Origin:
    """The installed distribution that something came from. Both fields are None for code that has none."""

    distribution: str | None = None
    version: str | None = None

    def __str__(self) -> str:
        return " ".join(filter(None, (self.distribution, self.version))) or "this program"


@attrs.frozen
class Failure:
    """Something that was passed over. `message` is the whole warning, and names the distribution."""

    distribution: str | None
    version: str | None
    entry_point: str | None
    message: str

    def __str__(self) -> str:
        return self.message


@attrs.frozen
class Installed:
    """One entry point, or with `fault` a distribution whose entry points cannot be read."""

    origin: Origin
    entry_point: "EntryPoint | None"
    fault: str | None = None

    @property
    def built_in(self) -> bool:
        return self.origin.distribution == OWN_DISTRIBUTION

    @property
    def name(self) -> str | None:
        return None if self.entry_point is None else self.entry_point.name


def normalise(name: str) -> str:
    """A distribution's name as packaging tools compare it."""
    return re.sub(r"[-_.]+", "-", name.strip()).lower()


def installed_plugins() -> list[Installed]:
    """welcore's own first, then by name: never in their order on disk."""
    from importlib.metadata import distributions

    # entry_points() would parse the file of every distribution, and raise for all if one is malformed.
    found: dict[str, list[Installed]] = {}
    for distribution in distributions():
        if _mentions_group(distribution):
            origin = _origin(distribution)
            # Of two copies of a distribution, the first on sys.path is the one that Python imports.
            found.setdefault(normalise(origin.distribution or ""), _entry_points(distribution, origin))
    plugins = [plugin for name in sorted(found) for plugin in found[name]]
    return sorted(plugins, key=lambda plugin: not plugin.built_in)


def _mentions_group(distribution: "Distribution") -> bool:
    try:
        return f"[{GROUP}]" in (distribution.read_text("entry_points.txt") or "")
    except (OSError, UnicodeError):
        return False


def _origin(distribution: "Distribution") -> Origin:
    try:
        fields = distribution.metadata.json
    except Exception:  # what damaged metadata raise differs between versions of Python
        fields = {}
    name, version = fields.get("name"), fields.get("version")
    return Origin(str(name or getattr(distribution, "_path", "unnamed")), str(version) if version else None)


def _entry_points(distribution: "Distribution", origin: Origin) -> list[Installed]:
    try:
        entry_points = distribution.entry_points.select(group=GROUP)
    except Exception as error:
        return [Installed(origin, None, f"its entry_points.txt cannot be read ({describe_error(error)})")]
    return [Installed(origin, entry) for entry in sorted(entry_points, key=lambda entry: entry.name)]


def origin_by_module(item: object) -> Origin:
    """The plugin distribution whose package defines the class of `item`, if there is just one."""
    cls = item if isinstance(item, type) else type(item)
    package = cls.__module__.partition(".")[0]
    return Origin() if package == "__main__" else _package_origin(package)


@functools.cache
def _package_origin(package: str) -> Origin:
    origins = {
        plugin.origin
        for plugin in installed_plugins()
        if plugin.entry_point is not None and re.split(r"[.: ]", plugin.entry_point.value)[0] == package
    }
    return origins.pop() if len(origins) == 1 else Origin()
