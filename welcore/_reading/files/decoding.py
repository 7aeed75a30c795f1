"""Which encoding a text file is in."""

import codecs
import re
from collections.abc import Sequence

from welcore._data.errors import DataError

# UTF-32's little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"]
_CODE_PAGES += ["cp932", "gb18030", "cp949", "cp950"]
_CONTROL = re.compile("[\0-\x08\x0e-\x1f]")
_SAMPLE = 100_000


def decode(data: bytes, encoding: str | None, known_words: Sequence[str]) -> tuple[str, str | None]:
    """The text, and the code page if it had to be guessed. `known_words` are expected in the text."""
    encoding = encoding or _marked_encoding(data)
    if encoding:
        return _text(data, encoding), None
    _refuse_binary(data[:_SAMPLE].decode("latin-1"))
    try:
        return data.decode("utf-8"), None
    except UnicodeDecodeError:
        guess = _code_page(data, [word.casefold() for word in known_words if not word.isascii()])
        return _text(data, guess), guess


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero half of each digit and separator.
    even, odd = data[:2000:2], data[1:2000:2]
    for zeros, others, encoding in (odd, even, "utf-16-le"), (even, odd, "utf-16-be"):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 20:
            return encoding
    return None


def _text(data: bytes, encoding: str) -> str:
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise DataError(f"line {line} is not valid {encoding}: name the file's encoding with encoding=...") from None
    except (LookupError, ValueError):
        raise DataError(f"encoding: {encoding!r} is not a known text encoding, such as 'utf-8' or 'cp1252'") from None
    _refuse_binary(text[:_SAMPLE])
    return text.removeprefix("\ufeff")


def _refuse_binary(start: str) -> None:
    if len(_CONTROL.findall(start)) > 2 + len(start) / 20:
        raise DataError(
            "the file is neither text nor a workbook, nor of SAS, Stata, SPSS, R or Parquet: save it as CSV"
        )


def _code_page(data: bytes, known_words: Sequence[str]) -> str:
    from charset_normalizer import from_bytes

    # The rows of digits say nothing about the code page, and would drown out the few words that do.
    words = re.findall(rb"[^,;\t\r\n]+", data[: 100 * _SAMPLE])
    sample = b" ".join(sorted({word for word in words if not word.isascii()}))
    if known_words:
        for page in _CODE_PAGES:
            text = sample.decode(page, "replace").casefold()
            if "\ufffd" not in text and any(word in text for word in known_words):
                return page
    # Western text has its accents one or two at a time, which is too little for statistics.
    if not re.search(rb"[\x81\x8d\x8f\x90\x9d]|[\x80-\xff]{3}|(?<![A-Za-z])[\x80-\xff]{2}(?![A-Za-z])", sample):
        return "cp1252"
    best = from_bytes(sample, cp_isolation=_CODE_PAGES, threshold=1).best()
    return "cp1252" if best is None else best.encoding
