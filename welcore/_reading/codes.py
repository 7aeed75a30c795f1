"""What the codes of a status or a qualifier can mean: how X stands to the value in its row."""

import re
from collections.abc import Mapping

import attrs

from welcore._data.errors import DataError
from welcore._reading.groups import label_key, quoted
from welcore._reading.table import MISSING_WORDS, as_cell, plain_text

# Negative for X below the value, and positive for X above it.
BELOW, AT_MOST, EQUAL, AT_LEAST, ABOVE = -2, -1, 0, 1, 2
SIGNS = {"=": EQUAL, "<": BELOW, "<=": AT_MOST, ">": ABOVE, ">=": AT_LEAST}
IN_WORDS = {
    BELOW: "below the limit",
    AT_MOST: "at or below the limit",
    EQUAL: "measured",
    AT_LEAST: "at or above the limit",
    ABOVE: "above the limit",
}

Meanings = Mapping[str, int]  # by `code_of`

TRUTH = dict.fromkeys(("true", "t", "yes", "y"), "1") | dict.fromkeys(("false", "f", "no", "n"), "0")
EVENT_WORDS = dict.fromkeys(("event", "dead", "died", "death", "deceased"), EQUAL)
EVENT_WORDS |= dict.fromkeys(("censored", "alive", "living"), ABOVE)
TEST_WORDS = dict.fromkeys(("positive", "pos", "+"), AT_MOST) | dict.fromkeys(("negative", "neg", "-"), ABOVE)

_LOWER_LIMIT = (
    r"l?lo[dqr]|[mi]?dl|m?rl|[mp]?ql|limit|(detection|reporting|quanti(fic|t)ation) ?(limit|level)"
    r"|limit of (detection|quanti(fic|t)ation)"
)
_NONDETECT = re.compile(
    rf"<? ?(n\.? ?d|u|uj|b[dqr]l|bm[dr]l|blq|bl?lo[dq]|(non|not|un)[ -]?detect(ed|able)?)\.?"
    rf"|(<|(present )?below|less than) ?(the )?({_LOWER_LIMIT})|lt|l?lo[dq]"
)
_ABOVE_RANGE = re.compile(
    r"(>|(present )?above) ?(ulo?q|loq|(operating )?range|quantification limit)|alq|aloq|aql|gt|tntc"
)


@attrs.frozen
class Coding:
    meaning: str
    meanings: Meanings


CODINGS = {
    "right": Coding("1 event, 0 right-censored", {"1": EQUAL, "0": ABOVE} | EVENT_WORDS),
    "censored": Coding("1 right-censored, 0 event", {"1": ABOVE, "0": EQUAL}),
    "r": Coding("2 event, 1 right-censored", {"2": EQUAL, "1": ABOVE}),
    "left": Coding("1 detected, 0 at or below the value", {"1": EQUAL, "0": AT_MOST}),
    "nondetect": Coding("1 at or below the value, 0 detected", {"1": AT_MOST, "0": EQUAL}),
    "current-status": Coding("1 event by then, 0 not yet", {"1": AT_MOST, "0": ABOVE} | TEST_WORDS),
    "doubly": Coding("1 exact, 2 right-censored, 3 left-censored", {"1": EQUAL, "2": ABOVE, "3": AT_MOST}),
}


def code_of(value: object) -> str:
    """A code apart from letter case and the way a number is written, and "" for a missing one."""
    key = label_key(plain_text(str(as_cell(value))).replace(",", "."))
    if isinstance(key, str):
        return "" if key in MISSING_WORDS else key
    return f"{float(key) + 0:.15g}"


def qualifier_meaning(code: str) -> int | None:
    """What a laboratory's sign or word says, if it is a usual one."""
    if _NONDETECT.fullmatch(code):
        return BELOW
    if _ABOVE_RANGE.fullmatch(code):
        return ABOVE
    return EQUAL if code in ("detect", "detected") else SIGNS.get(code)


def parse_codes(codes: object) -> Meanings:
    """The caller's `codes`: a mapping, or text such as "2:<,1:=". A code may hold colons itself."""
    if isinstance(codes, str):
        pairs = [item.rpartition(":")[::2] if ":" in item else (item, "") for item in codes.split(",")]
    elif isinstance(codes, Mapping) and codes:
        pairs = list(codes.items())
    else:
        raise DataError(f"codes must map each code to one of {', '.join(SIGNS)}, not be {codes!r}")
    meanings: dict[str, int] = {}
    for code, sign in pairs:
        meaning = SIGNS.get(plain_text(str(sign)))
        if meaning is None:
            raise DataError(f"codes: {quoted(code)} must mean one of {', '.join(SIGNS)}, as in codes='2:<,1:='")
        if meanings.setdefault(code_of(code), meaning) != meaning:
            raise DataError(f"codes: {quoted(code)} is given two meanings")
    return meanings


def written(meanings: Meanings) -> str:
    """As the caller could pass them."""
    sign_of = {meaning: sign for sign, meaning in SIGNS.items()}
    return "codes=" + repr(",".join(f"{code}:{sign_of[meaning]}" for code, meaning in meanings.items()))
