"""Text that came from a user, made safe to show and measured in the columns that it takes."""

import re
import textwrap
import unicodedata
from collections.abc import Sequence

# Persian and Indic scripts need the joiners, which cannot move or hide other text.
_JOINERS = "\u200c\u200d"
# Printable text holds neither of these, so they can mark it up for textwrap.
_SECOND_COLUMN, _GLUE = "\0", "\1"
_SHORT_EQUATION = re.compile(r"\b\w{1,2} [=<≡] ")


def printable(text: str) -> str:
    """One line in which control and bidirectional characters are spelt out, as Python would write them."""
    return text if text.isprintable() else "".join(map(_visible, text))


def _visible(character: str) -> str:
    if character.isprintable() or character in _JOINERS:
        return character
    return " " if unicodedata.category(character) == "Zs" else repr(character)[1:-1]


def columns(text: str) -> int:
    """The width on a terminal."""
    return len(text) if text.isascii() else sum(map(_columns, text))


def _columns(character: str) -> int:
    if unicodedata.category(character) in ("Mn", "Me", "Cf"):
        return 0
    return 2 if unicodedata.east_asian_width(character) in "WF" else 1


def shorten(text: str, length: int) -> str:
    """Cut in the middle, since long labels often differ only at their ends."""
    if len(text) <= length:
        return text
    tail = (length - 1) // 2
    return f"{text[: length - 1 - tail]}…{text[len(text) - tail :]}"


def short_labels(labels: Sequence[str], length: int) -> list[str]:
    """Printable and short, and numbered if they would otherwise read the same."""
    shown = [shorten(printable(label), length) for label in labels]
    if len(set(shown)) == len(shown):
        return shown
    return [f"{label} [{index}]" for index, label in enumerate(shown)]


def wrap(text: str, width: int) -> list[str]:
    """Lines of printable text, in which a wide character counts twice."""
    padded = "".join(_SECOND_COLUMN * (_columns(character) == 2) + character for character in printable(text))
    padded = _SHORT_EQUATION.sub(lambda found: found[0].replace(" ", _GLUE), padded)
    # A wide character that is cut from its padding takes one column more on the next line.
    lines = textwrap.wrap(padded, width - (_SECOND_COLUMN in padded), break_on_hyphens=False)
    return [line.replace(_SECOND_COLUMN, "").replace(_GLUE, " ") for line in lines] or [""]
