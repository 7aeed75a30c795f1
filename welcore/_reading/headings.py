"""What a column's heading suggests. A heading is ground for a warning or a refusal, and never changes a reading."""

import re
import unicodedata
from enum import Enum


class Hint(Enum):
    """What an unused column may hold, with the headings that suggest it, as `name_key` writes them."""

    COUNT = r"counts?|freq|frequency|n|subjects"
    SUBJECT = (
        r"id|idno|pid|ptid|seqn|mrn|recordid|u?subjid|patid"
        r"|(subject|subj|patient|participant|person|individual|child|animal|well)(id|identifier|no|nr|num|number|name)?"
    )
    ANALYTE = (
        r"(result|lab)?(analyte|constituent|characteristic|chemical|compound|determinand|pollutant|biomarker"
        r"|endpoint|param|parameter|parm|(lb|pc)test|etype|usgspcode|methodspeciation)(name|code|cd|id|type)?"
    )
    UNIT = r".*(units?|uom)(code|ofmeasure)?|avalu|(lb|pc)(or|st)resu"
    QUALIFIER = r".*(qualifier|qual|remark|rmk|flag|condition|comment|operator|modifier|sign)s?(code|cd|text)?"
    LIMIT = r".*limit.*|l?lo[dqr]|[mi]?dl|m?rl|pql|.+(lo[dq]|mdl)"
    CENSORED = r".*(cen|cens|censor|censored|cnsr|nondetect|detect|detected|bdl|blq|bql|bloq)|nd"


_MEANS_CENSORED = re.compile(
    r"cens|cnsr|detect|alive|surviv(ed|or)|living|lost|below|(?<!re)current"
    r"|\b(cen|nd|bdl|bql|b?l?lo[dq]|blq|lt)\b"
)
_EVENT_WORDS = frozenset(
    "event events evt status delta observed death dead died deceased fail failed failure relapse relapsed "  # noqa: SIM905
    "recurrence recurred progression progressed".split()
)
_POSITIVE_WORDS = frozenset({"positive", "pos", "result", "infected", "seropositive"})
# Words that leave an event's heading as plain as it was.
_NEUTRAL_WORDS = frozenset({"is", "has", "had", "occurred", "indicator", "ind", "flag", "os", "pfs", "dfs", "test"})


def name_key(name: str) -> str:
    """A column's name, apart from letter case and what parts its words."""
    return re.sub(r"[\s_.:#-]", "", unicodedata.normalize("NFKC", name).casefold())


def words(heading: str) -> list[str]:
    """ZnCen and zn_cen are both zn, cen."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).casefold())


def suggests(heading: str, *hints: Hint) -> bool:
    key = name_key(heading).replace("/", "")
    return len(key) < 100 and any(re.fullmatch(hint.value, key) for hint in hints)


def means_censored(heading: str) -> bool:
    """Whether 1 under this heading may well mark the rows that are not events."""
    return any(_MEANS_CENSORED.search(text) for text in (heading.casefold(), " ".join(words(heading))))


def means_event(heading: str, *, at_visits: bool = False) -> bool:
    """Whether 1 under this heading plainly marks an event. One unknown word, as in event_free, leaves it in doubt."""
    telling = set(words(heading)) - _NEUTRAL_WORDS
    return bool(telling) and telling <= (_EVENT_WORDS | _POSITIVE_WORDS if at_visits else _EVENT_WORDS)
