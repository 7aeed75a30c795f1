"""The parts of which a summary is made, for text and HTML alike. All their text is printable."""

from collections.abc import Iterable, Mapping, Sequence

import attrs

from welcore._reporting.labels import printable


@attrs.frozen
class Table:
    """The first cell of each row names it, and the others are numbers.

    A `folded` table is too long for a screen: text leaves it out, and a page opens it on request. A `hint` is for
    whoever runs the program, so text has it and a page does not.
    """

    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    footnote: str = ""
    folded: str = ""
    hint: str = ""

    @classmethod
    def of(
        cls, header: Sequence[str], rows: Sequence[Sequence[str]], footnote: str = "", folded: str = "", hint: str = ""
    ) -> "Table":
        """Without the columns that are empty throughout."""
        kept = [j for j in range(len(header)) if j == 0 or any(row[j] for row in rows)]
        head, *body = (tuple(printable(row[j]) for j in kept) for row in (header, *rows))
        return cls(head, tuple(body), printable(footnote), folded, printable(hint))


@attrs.frozen
class Facts:
    """Sentences, each under its heading."""

    lines: Mapping[str, str]

    @classmethod
    def of(cls, lines: Mapping[str, str | None]) -> "Facts":
        return cls({printable(heading): printable(sentence) for heading, sentence in lines.items() if sentence})


@attrs.frozen
class Section:
    heading: str
    blocks: tuple[Table | Facts, ...]

    @classmethod
    def of(cls, heading: str, blocks: Iterable[Table | Facts | None]) -> "Section":
        """Without the blocks that have nothing to show."""
        present = (block for block in blocks if block is not None)
        return cls(heading, tuple(each for each in present if (each.rows if isinstance(each, Table) else each.lines)))


def _paragraphs(texts: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(printable(text) for text in texts if text))


@attrs.frozen
class Summary:
    """`answer` holds paragraphs in plain words, and `notes` what a reader should be warned of."""

    title: str = attrs.field(converter=printable)
    answer: tuple[str, ...] = attrs.field(converter=_paragraphs)
    sections: tuple[Section, ...]
    notes: tuple[str, ...] = attrs.field(converter=_paragraphs)
