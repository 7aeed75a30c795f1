"""A column of labels to groups."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from welcore._data.errors import DataError, warn
from welcore._data.frozen import Ints
from welcore._reading.groups import find_label, label_key, listed, order_groups, quoted
from welcore._reading.table import MISSING_WORDS, Cell, Column

MAX_GROUPS = 1000
# The codes of rows that are in no group.
MISSING, NOT_PICKED = -1, -2

_INVISIBLE = dict.fromkeys(map(ord, "\0\u200b\u200e\u200f\ufeff"))


class Groups(NamedTuple):
    labels: list[str]  # the reference first
    codes: Ints  # each row's index among the labels
    unpicked: dict[str, int]  # the number of rows of each other label


def read_groups(column: Column, reference: Any, picked: Sequence[Any] | None, *, exact: bool) -> Groups:
    counts = Counter(column.cells)
    if len(counts) > MAX_GROUPS:
        raise DataError(
            f"column {quoted(column.name)} has {len(counts):,} different labels, above the limit of {MAX_GROUPS:,}"
        )
    named = {label_key(label) for label in (*(picked or ()), reference) if label is not None}
    spelling = {cell: _spelling(cell) for cell in counts}
    uses: Counter[str] = Counter()
    for cell, text in spelling.items():
        if text and (exact or label_key(text) not in MISSING_WORDS or label_key(text) in named):
            uses[text] += counts[cell]
    label_of = {text: text for text in uses} if exact else _merge(uses)

    labels = order_groups(set(label_of.values()), None)
    if picked is not None:
        chosen = [find_label(labels, label, "groups") for label in picked]
        if not chosen or len(set(chosen)) < len(chosen):
            raise DataError(f"groups must name different groups, not [{listed(picked)}]")
        labels = chosen
    labels = order_groups(labels, reference)
    index = {label: code for code, label in enumerate(labels)}
    code_of = {
        cell: index.get(label_of[text], NOT_PICKED) if text in label_of else MISSING for cell, text in spelling.items()
    }
    others: Counter[str] = Counter()
    for text, label in sorted(label_of.items()):
        if label not in index:
            others[label] += uses[text]
    return Groups(
        labels, np.fromiter(map(code_of.__getitem__, column.cells), np.int64, len(column.cells)), dict(others)
    )


def _spelling(cell: Cell) -> str:
    """The label as it is shown. Workbooks and frames turn 1 into 1.0."""
    text = " ".join(unicodedata.normalize("NFC", str(cell)).translate(_INVISIBLE).split())
    return re.sub(r"^(-?\d+)\.0$", r"\1", text)


def _merge(uses: Counter[str]) -> dict[str, str]:
    """Spellings that say the same take the commonest one. AA and Aa may be two genotypes, so this is never silent."""
    alike = defaultdict(list)
    for text in sorted(uses, key=lambda text: (-uses[text], text.isupper(), text)):
        alike[label_key(text)].append(text)
    for texts in alike.values():
        if len(texts) > 1:
            warn(f"the labels {listed(texts)} are read as one group; exact_labels=True keeps them apart")
    return {text: texts[0] for texts in alike.values() for text in texts}
