"""A column of status codes or of qualifiers, to how X stands to each row's value. No code is guessed in silence."""

import math
import re
from collections.abc import Mapping

import attrs

from welcore._data.errors import DataError
from welcore._data.frozen import Floats
from welcore._reading.codes import (
    ABOVE,
    CODINGS,
    EQUAL,
    EVENT_WORDS,
    IN_WORDS,
    TEST_WORDS,
    TRUTH,
    Meanings,
    code_of,
    qualifier_meaning,
    written,
)
from welcore._reading.groups import listed, quoted
from welcore._reading.headings import means_censored, means_event
from welcore._reading.table import BadCellError, Cell, Column

_CODE_AND_LABEL = re.compile(r"(-?\d+) ?: ?(\D.*)")  # 1:DECEASED


@attrs.frozen
class Status:
    relations: Floats  # one of `codes.SIGNS` for each row, and NaN where the cell is blank
    legend: str
    doubt: str | None = None


@attrs.frozen
class _Code:
    """A cell's code, with the label that the file gives it."""

    whole: str
    code: str
    label: str

    @classmethod
    def of(cls, cell: Cell, labels: Mapping[Cell, str]) -> "_Code":
        whole = code_of(cell)
        both = _CODE_AND_LABEL.fullmatch(whole)
        code, label = both.groups() if both else (whole, code_of(labels.get(cell, cell)))
        return cls(whole, TRUTH.get(code, code), label)

    def meaning(self, meanings: Meanings) -> int | None:
        return next((meanings[key] for key in (self.whole, self.code, self.label) if key in meanings), None)


def read_status(column: Column, coding: str | None, codes: Meanings | None, *, at_visits: bool = False) -> Status:
    if codes is not None:
        problem = f"is not among {written(codes)}: say what it means there"
        return Status(_relations(column, _with_truth(codes), problem), f"by {written(codes)}")
    if coding is None:
        return _unnamed(column, at_visits=at_visits)
    problem = f"is not a code of coding={coding!r} ({CODINGS[coding].meaning}): say what each means with codes=..."
    return Status(_relations(column, _meanings(coding, column), problem), _legend(coding))


def read_qualifiers(column: Column, codes: Meanings | None) -> Status:
    """The usual signs and words, and any others that `codes` explains."""
    usual = {key: qualifier_meaning(key) for code in _present(column) for key in (code.whole, code.label)}
    known = {key: meaning for key, meaning in usual.items() if meaning is not None}
    problem = "is not a known qualifier: say what it means with codes=..., as in codes='J:=' for a measured value"
    meanings = known | _with_truth(codes or {})
    relations = _relations(column, meanings, problem)
    cells: dict[int | None, list[str]] = {}
    for cell in sorted(dict.fromkeys(column.cells), key=str):
        cells.setdefault(_Code.of(cell, column.labels).meaning(meanings), []).append(str(cell).strip())
    said = [f"{listed(cells[meaning])} as {words}" for meaning, words in IN_WORDS.items() if meaning in cells]
    return Status(relations, "as qualifiers" + f" ({'; '.join(said)})" * bool(said))


def _relations(column: Column, meanings: Meanings, problem: str) -> Floats:
    def relation(cell: Cell) -> float:
        code = _Code.of(cell, column.labels)
        meaning = code.meaning(meanings)
        if meaning is None and code.whole:
            raise BadCellError(problem)
        return math.nan if meaning is None else meaning

    return column.floats(relation)


def _present(column: Column) -> list[_Code]:
    codes = (_Code.of(cell, column.labels) for cell in dict.fromkeys(column.cells))
    return [code for code in codes if code.whole]


def _with_truth(codes: Meanings) -> dict[str, int]:
    """The code TRUE stands for a cell of 1 too."""
    return {TRUTH[code]: meaning for code, meaning in codes.items() if code in TRUTH} | dict(codes)


def _meanings(coding: str, column: Column) -> Meanings:
    """In CDISC's column CNSR, each reason for censoring has a positive code of its own."""
    if coding == "censored" and "cnsr" in column.name.lower():
        return {code.code: ABOVE for code in _present(column) if code.code.isdigit()} | {"0": EQUAL}
    return CODINGS[coding].meanings


def _legend(coding: str) -> str:
    return f"by coding={coding!r} ({CODINGS[coding].meaning})"


def _unnamed(column: Column, *, at_visits: bool) -> Status:
    """Words speak for themselves. So does 0/1 under a heading that plainly means an event, and nothing else."""
    present = _present(column)
    words = EVENT_WORDS | TEST_WORDS if at_visits else EVENT_WORDS
    if all(code.label in words for code in present):
        said = {code.label: words[code.label] for code in present}
        return Status(_relations(column, said, ""), f"by its words, as {written(said)}")

    coding = "current-status" if at_visits else "right"
    meanings = {**words, **CODINGS[coding].meanings}
    if (
        means_censored(column.name)
        or any(code.code not in meanings for code in present)
        or any(_label_disagrees(code, meanings) for code in present)
    ):
        raise _refusal(column, present)
    doubt = None
    if not means_event(column.name, at_visits=at_visits):
        doubt = (
            f"column {quoted(column.name)} is read as {CODINGS[coding].meaning}, which its heading does not confirm. "
            f"If that is right, pass coding={coding!r}. If 1 marks a censored time, pass coding='censored', and if it "
            "marks a non-detect, codes='1:<,0:='"
        )
    if {code.code for code in present} == {"1"}:
        doubt = f"column {quoted(column.name)} is 1 throughout, and is read as all events; coding=... can say otherwise"
    return Status(_relations(column, meanings, ""), _legend(coding), doubt)


def _label_disagrees(code: _Code, meanings: Meanings) -> bool:
    if code.label in meanings:
        return (meanings[code.label] == ABOVE) != (meanings[code.code] == ABOVE)
    return code.code == "1" and means_censored(code.label)


def _refusal(column: Column, present: list[_Code]) -> DataError:
    codes = sorted({code.code for code in present})
    holds = f"column {quoted(column.name)} holds {listed(sorted({code.whole for code in present}))}"
    fitting = [name for name in CODINGS if set(codes) <= _meanings(name, column).keys()]
    if fitting:
        choices = [f"coding={name!r} ({CODINGS[name].meaning})" for name in fitting]
        usual = ""
        if "cnsr" in column.name.lower() and "censored" in fitting:
            usual = ". A CDISC data set takes coding='censored'"
        elif "nondetect" in fitting:
            usual = ". If 1 or TRUE marks a non-detect, which lies below its limit, pass codes='1:<,0:='"
        return DataError(f"{holds}, which is ambiguous: pass {' or '.join(choices)}{usual}")
    if all(qualifier_meaning(code) is not None for code in codes):
        return DataError(f"{holds}, which are qualifiers: name it with qualifier=..., beside value=...")
    row = next(row for row, cell in enumerate(column.cells) if _Code.of(cell, column.labels).code not in ("", "0", "1"))
    competing = " A second kind of event is a competing risk, which welcore does not model." * (codes == list("012"))
    return DataError(
        f"{column.where(row)} fits no coding of the codes {listed(codes)}. Say whether X is =, <, <=, > or >= the "
        f"value for each, as in codes='1:=,0:>,2:<'.{competing}"
    )
