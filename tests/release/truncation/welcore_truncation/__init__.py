"""Right censoring with delayed entry: the scheme `left-truncated`, with the extra column `entry`."""

import welcore
from welcore_truncation.provider import DelayedEntry

__all__ = ["DelayedEntry"]


@welcore.hookimpl
def welcore_providers() -> list[DelayedEntry]:
    return [DelayedEntry()]
