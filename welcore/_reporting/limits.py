"""The limits below which values were not measured, in words that are true of non-detects and of early events alike."""

from collections.abc import Mapping

from welcore._reporting import names
from welcore._reporting.record import Record

_MOST_LIMITS = 4
_MOST_GROUPS = 3


def lower_limits(record: Record) -> str | None:
    """None where nothing is exact: the limits are then the times of visits."""
    pooled: dict[float, int] = {}
    for group in record.groups:
        for limit, count in group.lower_limits.items():
            pooled[limit] = pooled.get(limit, 0) + count
    if not pooled or not any(group.subjects.exact for group in record.groups):
        return None
    lead = "A left-censored value is known only not to exceed its limit, as with a non-detect and its detection limit."
    total = f"{sum(pooled.values()):,} of the {sum(group.n for group in record.groups):,} values"
    if len(pooled) == 1:
        return f"{lead} The limit is {min(pooled):.10g}, for {total}."
    if len(pooled) > _MOST_LIMITS:
        return (
            f"{lead} In all, {len(pooled):,} limits, from {min(pooled):.10g} to {max(pooled):.10g}, apply to {total}."
        )
    if len(record.groups) > _MOST_GROUPS:
        return f"{lead} There are {_counted(pooled)}."
    each = zip(names.group_labels(record.groups), record.groups, strict=True)
    return f"{lead} {'; '.join(f'{label} has {_counted(group.lower_limits)}' for label, group in each)}."


def _counted(limits: Mapping[float, int]) -> str:
    return names.listed(f"{limits[limit]:,} with limit {limit:.10g}" for limit in sorted(limits)) or "none"
