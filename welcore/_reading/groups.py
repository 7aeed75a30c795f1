"""Which labels name one group, and which group is the reference. Neither depends on the order of the rows."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

from welcore._data.errors import DataError
from welcore._data.sample import Sample

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]{1,3})?")
_CONTROL_LABELS = (Decimal(0), "no", "false", "control", "controls", "ctrl", "placebo")
_MOST_LISTED = 12
_LONGEST_QUOTED = 60


class Samples(dict[str, Sample]):
    """A dict of samples by label, the reference group first, as `read_samples` returns it.

    Attributes
    ----------
    dropped : int
        The rows left out for a missing value.
    excluded : int
        The rows that `where` did not keep.
    unpicked : dict of str to int
        The rows of each group that is not in `groups`.
    legend : str
        How a status column was read.

    Examples
    --------
    >>> import welcore
    >>> table = {"lead": [1.5, 2, 7], "unit": ["a", "a", "b"]}
    >>> welcore.read_samples(table, value="lead", where={"unit": "a"}).excluded
    1
    """

    def __init__(
        self, *, dropped: int = 0, excluded: int = 0, unpicked: Mapping[str, int] | None = None, legend: str = ""
    ) -> None:
        super().__init__()
        self.dropped = dropped
        self.excluded = excluded
        self.unpicked = dict(unpicked or {})
        self.legend = legend


def label_key(label: Any) -> Decimal | str:
    """What a label says, apart from letter case, spacing, a full stop and the way a number is written."""
    text = " ".join(unicodedata.normalize("NFKC", str(label)).casefold().replace("−", "-").split()).rstrip(".")
    return Decimal(text) if _NUMBER.fullmatch(text) else text


def means_control(label: Any) -> bool:
    return label_key(label) in _CONTROL_LABELS


def order_groups(labels: Iterable[Any], reference: Any | None) -> list[Any]:
    """The labels, the reference first and the rest in sorted order.

    Without `reference` it is a label that plainly means control, else the first in sorted order.
    """
    ordered = sorted(labels, key=_sort_key)
    if reference is None:
        first = [label for label in ordered if means_control(label)][:1]
    else:
        first = [find_label(ordered, reference, "reference")]
    return first + [label for label in ordered if not any(label is chosen for chosen in first)]


def find_label(labels: list[Any], wanted: Any, argument: str) -> Any:
    """The label that is `wanted`, or else the only one that says the same."""
    matches = [label for label in labels if (label == wanted) is True]
    matches = matches or [label for label in labels if label_key(label) == label_key(wanted)]
    if len(matches) != 1:
        raise DataError(f"{argument}: there is no group {quoted(wanted)}; the groups are {listed(labels)}")
    return matches[0]


def quoted(value: Any) -> str:
    """A user's text as a message shows it: short, and with control characters escaped."""
    text = str(value)
    return repr(text if len(text) <= _LONGEST_QUOTED else text[:_LONGEST_QUOTED] + "...")


def listed(values: Iterable[Any]) -> str:
    values = list(values)
    more = f" and {len(values) - _MOST_LISTED:,} more" if len(values) > _MOST_LISTED else ""
    return ", ".join(map(quoted, values[:_MOST_LISTED])) + more


def _sort_key(label: Any) -> tuple[bool, Decimal | str, str]:
    key = label_key(label)
    return isinstance(key, str), key, repr(label)
