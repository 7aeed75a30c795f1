"""A column of labels to groups, categories or identifiers."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from welcore._data.columns import Labels
from welcore._data.errors import DataError, warn
from welcore._data.frozen import Bools, Ints
from welcore._reading.groups import find_label, label_key, listed, means_control, order_groups, quoted
from welcore._reading.table import MISSING_WORDS, Cell, Column, Gap, as_cell, is_missing

MAX_GROUPS = 1000
# The codes of rows that are in no group.
MISSING, NOT_PICKED = -1, -2

_INVISIBLE = dict.fromkeys(map(ord, "\0\u200b\u200e\u200f\ufeff"))
_SHEET_ERRORS = frozenset({"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"})
_WHOLE_NUMBER = re.compile(r"^(-?\d+)\.0$")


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
    # Where the file has value labels, the caller may name a group by its code.
    by_code = {label_key(code): label for code, label in column.labels.items()}
    by_code = {code: label for code, label in by_code.items() if code not in map(label_key, by_code.values())}
    reference = by_code.get(label_key(reference), reference)
    picked = None if picked is None else [by_code.get(label_key(label), label) for label in picked]
    named = [label for label in (*(picked or ()), reference) if label is not None]
    label_of = _labels_of_cells(column, counts, exact=exact, named=named)

    labels = order_groups(set(label_of.values()), None)
    if picked is not None:
        chosen = [find_label(labels, label, "groups") for label in picked]
        if not chosen or len(set(chosen)) < len(chosen):
            raise DataError(f"groups must name different groups, not [{listed(picked)}]")
        labels = chosen
    if reference is None and not any(map(means_control, labels)):
        reference = next((label for label in declared_order(column) if label in labels), None)
    labels = order_groups(labels, reference)

    index = {label: code for code, label in enumerate(labels)}
    code_of = {cell: index.get(label_of[cell], NOT_PICKED) if cell in label_of else MISSING for cell in counts}
    others: Counter[str] = Counter()
    for cell, label in label_of.items():
        if label not in index:
            others[label] += counts[cell]
    codes = np.fromiter(map(code_of.__getitem__, column.cells), np.int64, len(column.cells))
    return Groups(labels, codes, dict(sorted(others.items())))


def read_labels(column: Column, *, exact: bool) -> Labels:
    """Each row's category, and "" where it is missing."""
    _refuse_errors(column)
    label_of = _labels_of_cells(column, Counter(column.cells), exact=exact)
    return np.array([label_of.get(cell, "") for cell in column.cells], dtype=np.str_)


def read_identifiers(column: Column) -> Labels:
    """As `read_labels`, but a1 and A1 are two subjects, and so are two codes with one label."""
    _refuse_errors(column)
    text_of = {cell: "" if is_missing(cell) else spelling(cell) for cell in set(column.cells)}
    return np.array([text_of[cell] for cell in column.cells], dtype=np.str_)


def declared_order(column: Column) -> list[str]:
    return [spelling(label) for label in column.labels.values()]


def label_gap(column: Column, rows: Bools) -> Gap:
    if rows.any() and str(column.cells[rows.argmax()]).strip():
        return Gap(column, rows, "is a missing label, unless exact_labels=True makes it a name")
    return Gap(column, rows)


def rows_with(column: Column, values: Sequence[Any], *, exact: bool) -> Bools:
    """The rows that `where` keeps. A value may be a cell or its label, and one that no row has is an error."""
    key: Callable[[str], object] = str if exact else label_key
    texts = {cell: (spelling(cell), shown(column, cell)) for cell in dict.fromkeys(column.cells)}
    kept: set[Cell] = set()
    for value in values:
        wanted = key(spelling(as_cell(value)))
        matches = {cell for cell, both in texts.items() if wanted in map(key, both)}
        if not matches:
            present = listed(dict.fromkeys(label for _, label in texts.values()))
            raise DataError(f"where: no row has {quoted(value)} in column {quoted(column.name)}, only {present}")
        kept |= matches
    return column.flags(kept.__contains__)


def shown(column: Column, cell: Cell) -> str:
    """The cell's value label if it has one, and else the cell."""
    return spelling(column.labels.get(cell, cell))


def spelling(cell: Cell) -> str:
    """The label as it is shown. Workbooks and frames turn 1 into 1.0."""
    text = str(cell)
    if text.isascii() and text.isalnum():
        return text
    text = " ".join(unicodedata.normalize("NFC", text).translate(_INVISIBLE).split())
    return _WHOLE_NUMBER.sub(r"\1", text)


def _refuse_errors(column: Column) -> None:
    if not _SHEET_ERRORS.isdisjoint(column.cells):
        column.refuse(column.flags(_SHEET_ERRORS.__contains__), "is a spreadsheet's error: mend it, or leave it blank")


def _labels_of_cells(
    column: Column, counts: Counter[Cell], *, exact: bool, named: Sequence[Any] = ()
) -> dict[Cell, str]:
    """The label of each cell that has one. NA is a label only if it is `named`, or if labels are `exact`."""
    missing = set() if exact else MISSING_WORDS - set(map(label_key, named))
    texts = {cell: text for cell in counts if (text := shown(column, cell)) and label_key(text) not in missing}
    if exact:
        return texts
    uses: Counter[str] = Counter()
    for cell, text in texts.items():
        uses[text] += counts[cell]
    merged = _merge(uses)
    return {cell: merged[text] for cell, text in texts.items()}


def _merge(uses: Counter[str]) -> dict[str, str]:
    """Spellings that say the same take the commonest one. AA and Aa may be two genotypes, so this is never silent."""
    alike = defaultdict(list)
    for text in sorted(uses, key=lambda text: (-uses[text], text.isupper(), text)):
        alike[label_key(text)].append(text)
    for texts in alike.values():
        if len(texts) > 1:
            warn(f"the labels {listed(texts)} are read as one group; exact_labels=True keeps them apart")
    return {text: texts[0] for texts in alike.values() for text in texts}
