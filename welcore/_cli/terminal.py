"""Results to standard output, and all else to standard error, in a form that any terminal can show."""

import json
import logging
import re
import shlex
import sys
import unicodedata
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TextIO

from welcore._data.errors import WelcoreWarning
from welcore._reporting.labels import printable

_KEYWORDS = (
    "brackets|cluster|codes|coding|confidence_level|count|covariates|date_order|decimal|delimiter|design_strata|"
    "drop_missing|encoding|estimator|exact_labels|extra|group|groups|id|left|limit|origin|placement|provider|"
    "qualifier|reference|right|scheme|sheet|start|status|strata|time|unit|value|visit|weight|where|window"
)
_KEYWORD_ARGUMENT = re.compile(rf"""(?<![\w'"-])({_KEYWORDS})=(True|None|\.\.\.|'[^']*'|"[^"]*")""")
# Advice that the library gives in both spellings.
_SAID_TWICE = re.compile(r"(--[a-z][^()]*) \(\1\)")
_WORD_OPTIONS = {
    "drop_missing=True": "--drop-missing",
    "exact_labels=True": "--exact-labels",
    "window=None": "--window none",
}
_ASCII_SIGNS = {"≤": "<=", "≥": ">=", "−": "-", "–": "-", "—": "-", "·": "*", "×": "x", "∞": "inf", "±": "+/-"}
_ASCII_SIGNS |= {
    "∈": "in",
    "≡": "=",
    "…": "...",
    "≈": "~",
    "√": "sqrt",
    "²": "^2",
    "─": "-",
    "\u0302": "^",
    "\u0303": "~",
}


def show(text: str) -> None:
    """Print a result."""
    _write(sys.stdout, "\n".join(map(printable, text.split("\n"))))


def show_json(content: dict[str, Any]) -> None:
    _write(sys.stdout, json.dumps(content, indent=2, allow_nan=False))


def tell(message: str) -> None:
    """Print one line that is not a result."""
    _write(sys.stderr, printable(as_options(" ".join(message.splitlines()))))


def as_options(message: str) -> str:
    """The library's advice, such as coding='r', in the command line's terms: --coding r."""

    def option(found: re.Match[str]) -> str:
        name, value = "--" + found[1].replace("_", "-"), found[2]
        if value in ("True", "None", "..."):
            return name if value == "..." else _WORD_OPTIONS.get(found[0], found[0])
        return f"{name} {value if value[1:-1] in ('.', ',') else shlex.quote(value[1:-1])}"

    return _SAID_TWICE.sub(r"\1", _KEYWORD_ARGUMENT.sub(option, message))


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """Rows of text, aligned on the left."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _write(stream: TextIO | None, text: str) -> None:
    if stream is None:  # closed by the caller's shell
        return
    if not text.isascii():
        encoding = stream.encoding or "ascii"
        text = text.translate({ord(sign): _spelt(sign) for sign in set(text) if not sign.encode(encoding, "ignore")})
    stream.write(text + "\n")
    stream.flush()


def _spelt(sign: str) -> str:
    name = unicodedata.name(sign, "")
    if name.startswith("GREEK SMALL LETTER"):
        return name.split()[-1].lower()
    if name.startswith("SUBSCRIPT") and sign.isdigit():
        return str(unicodedata.digit(sign))
    return _ASCII_SIGNS.get(sign) or sign.encode("ascii", "backslashreplace").decode()


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


@contextmanager
def messages_on_stderr() -> Iterator[None]:
    """Show each warning once, and the library's notices, as plain lines."""
    seen = set()

    def show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            tell(f"Warning: {message}")

    logger, handler = logging.getLogger("welcore"), _Notices()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", WelcoreWarning)
            warnings.showwarning = show_warning
            yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


@contextmanager
def noting_warnings() -> Iterator[list[str]]:
    """Collect welcore's warnings while they are shown, for results that must carry them."""
    notes: list[str] = []
    show_warning = warnings.showwarning

    def note(message: Warning | str, category: type[Warning], *rest: Any) -> None:
        if issubclass(category, WelcoreWarning):
            notes.append(as_options(str(message)))
        show_warning(message, category, *rest)

    with warnings.catch_warnings():
        warnings.showwarning = note  # type: ignore[assignment]
        yield notes
