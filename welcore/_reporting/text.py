"""A summary as plain text, for one screen."""

from collections.abc import Iterator, Mapping

from welcore._reporting.labels import columns, wrap
from welcore._reporting.summary import Summary, Table

WIDTH = 100
_GAP = "  "
_NARROWEST_NAMES = 12


def as_text(summary: Summary) -> str:
    indent = max(map(len, (*summary.setting, *summary.findings))) + len(_GAP)
    blocks = [
        [summary.title],
        _table(summary.subjects),
        _facts(summary.setting, max(map(len, summary.setting)) + len(_GAP)),
        _table(summary.estimates),
        _facts(summary.findings, indent),
        [line for note in summary.notes for line in _hanging("Note: ", note)],
    ]
    return "\n\n".join(filter(None, map("\n".join, blocks)))


def _table(table: Table) -> Iterator[str]:
    """Names too long for what the numbers leave of the line run on below."""
    rows = (table.header, *table.rows)
    name_width, *widths = (max(map(columns, column)) for column in zip(*rows, strict=True))
    room = max(WIDTH - sum(widths) - len(_GAP) * len(widths), _NARROWEST_NAMES)
    for name, *cells in rows:
        first, *rest = [name] if columns(name) <= room else wrap(name, room)
        padding = " " * (min(name_width, room) - columns(first))
        yield _GAP.join((first + padding, *map(str.rjust, cells, widths))).rstrip()
        yield from rest


def _facts(facts: Mapping[str, str], indent: int) -> Iterator[str]:
    for heading, sentence in facts.items():
        yield from _hanging(heading.ljust(indent), sentence)


def _hanging(lead: str, text: str) -> Iterator[str]:
    for index, line in enumerate(wrap(text, WIDTH - len(lead))):
        yield (" " * len(lead) if index else lead) + line
