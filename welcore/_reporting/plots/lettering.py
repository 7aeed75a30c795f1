"""Users' labels as matplotlib text: never a formula, never hidden, and in a font that has their letters."""

from collections.abc import Iterable, Sequence
from functools import cache, lru_cache

import numpy as np
from matplotlib import font_manager
from matplotlib.text import Text
from numpy.typing import NDArray

from welcore._reporting.labels import columns, printable, short_labels, wrap

_SHORTEST, _LONGEST = 5, 30


def plot_labels(labels: Sequence[str]) -> list[str]:
    """A letter that no installed font has is written as its code, where matplotlib would draw a box and warn."""
    for length in range(_LONGEST, _SHORTEST - 1, -1):
        shown = ["".join(map(_drawable, label)) for label in short_labels(labels, length)]
        if max(map(columns, shown)) <= _LONGEST:
            break
    return [_literal(label) for label in shown]


def plot_text(text: str, width: int = 60) -> str:
    """A phrase that holds users' words, in lines of at most `width` columns."""
    return "\n".join(map(_literal, wrap("".join(map(_drawable, printable(text))), width)))


def _drawable(character: str) -> str:
    return character if character.isascii() or _family_with(character) else ascii(character)[1:-1]


def _literal(label: str) -> str:
    """A legend skips a label that starts with an underscore."""
    return (" " if label.startswith("_") else "") + label.replace("$", r"\$")


def fit_fonts(texts: Iterable[Text]) -> None:
    """Keep the caller's font, and back it with those that have the rest of the letters."""
    for text in texts:
        needed = {_family_with(character) for character in text.get_text() if not character.isascii()}
        family = [*text.get_fontfamily(), *sorted(filter(None, needed))]
        text.set(fontfamily=family, usetex=False, parse_math=True)


@lru_cache(maxsize=4096)
def _family_with(character: str) -> str | None:
    return next((name for name, path in _plain_fonts() if ord(character) in _letters_of(path)), None)


@lru_cache(maxsize=1)
def _plain_fonts() -> list[tuple[str, str]]:
    """Each family's upright file, matplotlib's own family first.

    The files come from matplotlib's list, since `findfont` scans that whole list at every call.
    """
    upright = [
        font
        for font in font_manager.fontManager.ttflist
        # The Last Resort font claims every letter, and draws a box for each.
        if (font.style, font.weight) == ("normal", 400) and not font.name.replace(" ", "").startswith("LastResort")
    ]
    files: dict[str, str] = {}
    for font in sorted(upright, key=lambda font: (font.name != "DejaVu Sans", font.name, font.stretch != "normal")):
        files.setdefault(font.name, font.fname)
    return list(files.items())


@cache
def _letters_of(path: str) -> NDArray[np.int32]:
    try:
        return np.fromiter(font_manager.get_font(path).get_charmap(), np.int32)
    except (OSError, RuntimeError):  # a font that has been removed, or that FreeType cannot read
        return np.empty(0, np.int32)
