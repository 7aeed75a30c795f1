"""A summary as plain text."""

from collections.abc import Iterator

from welcore._reporting.labels import columns, wrap
from welcore._reporting.layout import Facts, Summary, Table

WIDTH = 100
_GAP = "  "
_NARROWEST_NAMES = 12
_WIDEST_HEADING = 24


def as_text(summary: Summary) -> str:
    blocks: list[Iterator[str]] = [iter(wrap(paragraph, WIDTH)) for paragraph in summary.answer]
    for section in summary.sections:
        blocks += [_facts(block) if isinstance(block, Facts) else _table(block) for block in section.blocks]
    blocks.append(line for note in summary.notes for line in _hanging("Note: ", note))
    return "\n\n".join(filter(None, map("\n".join, blocks)))


def _table(table: Table) -> Iterator[str]:
    """Names too long for what the numbers leave of the line run on below."""
    if table.folded:
        yield from wrap(table.hint, WIDTH) if table.hint else ()
        return
    rows = (table.header, *table.rows)
    name_width, *widths = (max(map(columns, column)) for column in zip(*rows, strict=True))
    room = max(WIDTH - sum(widths) - len(_GAP) * len(widths), _NARROWEST_NAMES)
    for name, *cells in rows:
        first, *rest = [name] if columns(name) <= room else wrap(name, room)
        padding = " " * (min(name_width, room) - columns(first))
        yield _GAP.join((first + padding, *map(str.rjust, cells, widths))).rstrip()
        yield from rest
    if table.footnote or table.hint:
        yield from wrap(f"{table.footnote} {table.hint}".strip(), WIDTH)


def _facts(facts: Facts) -> Iterator[str]:
    """A heading too long for its column has a line of its own."""
    width = min(max(map(columns, facts.lines)), _WIDEST_HEADING)
    for heading, sentence in facts.lines.items():
        if columns(heading) > width:
            yield from wrap(heading, WIDTH)
            heading = ""
        yield from _hanging(heading + " " * (width - columns(heading)) + _GAP, sentence)


def _hanging(lead: str, text: str) -> Iterator[str]:
    for index, line in enumerate(wrap(text, WIDTH - columns(lead))):
        yield (" " * columns(lead) if index else lead) + line
