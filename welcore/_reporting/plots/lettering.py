"""Users' labels as matplotlib text: never a formula, never hidden, and in a font that has their letters."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

from matplotlib import font_manager
from matplotlib.text import Text

from welcore._reporting.labels import columns, short_labels

_SHORTEST, _LONGEST = 5, 30


def plot_labels(labels: Sequence[str]) -> list[str]:
    """A letter that no installed font has is written as its code, where matplotlib would draw a box and warn."""
    for length in range(_LONGEST, _SHORTEST - 1, -1):
        shown = ["".join(map(_drawable, label)) for label in short_labels(labels, length)]
        if max(map(columns, shown)) <= _LONGEST:
            break
    return [_literal(label) for label in shown]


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
    return next((name for name, path in _plain_fonts() if _has(path, character)), None)


@lru_cache(maxsize=1)
def _plain_fonts() -> list[tuple[str, str]]:
    """matplotlib's own comes first. Its Last Resort font claims every letter, and draws a box for each."""
    names = {
        font.name
        for font in font_manager.fontManager.ttflist
        if (font.style, font.weight) == ("normal", 400) and not font.name.replace(" ", "").startswith("LastResort")
    }
    ordered = sorted(names, key=lambda name: (name != "DejaVu Sans", name))
    return [(name, font_manager.findfont(font_manager.FontProperties(family=[name]))) for name in ordered]


def _has(path: str, character: str) -> bool:
    try:
        return font_manager.get_font(path).get_char_index(ord(character)) != 0
    except (OSError, RuntimeError):  # a font that has been removed, or that FreeType cannot read
        return False
