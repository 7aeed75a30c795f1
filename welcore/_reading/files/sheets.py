"""What a sheet shows and calamine does not report: errors, formulas with no value, and signs held in a format."""

import operator
import re
from datetime import timedelta

import attrs

from welcore._data.errors import DataError
from welcore._reading.codes import code_of, qualifier_meaning
from welcore._reading.groups import quoted
from welcore._reading.table import Cell

# calamine allocates the whole rectangle that a sheet's values span, so a large one must not be nearly empty.
MAX_CELLS = 10**8
_ALWAYS_ALLOWED = 5 * 10**6
_SPARSEST = 50

UNCALCULATED = "#formula with no saved value"

Position = tuple[int, int]  # row and column, from 0

_FORMAT_PIECE = re.compile(r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|[_*].|\[(?P<bracket>[^]]*)\]|(?P<other>General|.)')
_CONDITION = re.compile(r"(<=|>=|<>|<|>|=)(-?[\d.]*\d(?:[eE][-+]?\d+)?)")
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq}
_COMPARISONS["<>"] = operator.ne
_DIGITS = "\0"  # where a format puts the number
_LONGEST_DURATION = 1000  # days; a larger number under a format of hours is a date whose day is hidden


@attrs.define
class Overlay:
    """What to put over calamine's cells."""

    sheet: str
    cells: dict[Position, Cell | None] = attrs.Factory(dict)  # None leaves a cell as it is
    merged: list[tuple[Position, Position]] = attrs.Factory(list)
    height: int = 0
    width: int = 0
    n_values: int = 0

    def span(self, row: int, column: int, n_values: int) -> None:
        """Take note of values that reach as far as this cell."""
        self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)
        self.n_values += n_values

    def refuse_vast(self) -> None:
        limit = min(MAX_CELLS, max(_ALWAYS_ALLOWED, _SPARSEST * self.n_values))
        if self.height * self.width > limit:
            raise DataError(
                f"sheet {quoted(self.sheet)} spans {self.height:,} rows and {self.width:,} columns, above the limit of "
                f"{limit:,} cells for its {self.n_values:,} values: clear the stray cells, or save the table as CSV"
            )


def says_censored(words: str) -> bool:
    """Whether the text around a number is a limit's sign or word, and not a unit."""
    return bool(re.search(r"[<>≤≥＜＞]|\+$", words.strip())) or bool(qualifier_meaning(code_of(words)))


@attrs.frozen
class _Section:
    text: str  # with _DIGITS for the number
    condition: re.Match[str] | None

    @property
    def says_censored(self) -> bool:
        before, _, after = self.text.partition(_DIGITS)
        return says_censored(before.strip().rstrip("+")) or says_censored(after)


@attrs.frozen
class NumberFormat:
    """One of Excel's number formats, such as "<"0.0 or 0.0;"<"0.0;"ND"."""

    sections: list[_Section]
    is_time: bool

    @classmethod
    def of(cls, code: str) -> "NumberFormat | None":
        """None for the usual format, which leaves a number's meaning alone."""
        sections, text, condition, letters = [], "", None, ""
        for piece in _FORMAT_PIECE.finditer(f"{code};"):
            other = piece["other"] or ""
            if other == ";":
                sections.append(_Section(re.sub(f"{_DIGITS}.*{_DIGITS}", _DIGITS, text), condition))
                text, condition = "", None
            elif piece["bracket"]:
                condition = _CONDITION.fullmatch(piece["bracket"]) or condition
            else:
                is_digit = other in ("General", "0", "#", "?", ".", ",")
                text += _DIGITS if is_digit else piece["quoted"] or piece["escaped"] or other
                letters += "" if is_digit else other.lower()
        is_time = "h" in letters and not set("dy") & set(letters)
        return cls(sections[:3], is_time) if is_time or any(part.says_censored for part in sections[:3]) else None

    def shown(self, value: float) -> Cell | None:
        """The cell as a reader of the sheet takes it, or None if that is just the number."""
        if self.is_time:
            return timedelta(seconds=round(value * 86400, 3)) if 0 <= value < _LONGEST_DURATION else None
        section = self._section(value)
        # A section for negative numbers shows them without their sign.
        number = value if section is self.sections[0] and section.condition is None else abs(value)
        return section.text.replace(_DIGITS, f"{number:.15g}").strip() if section.says_censored else None

    def _section(self, value: float) -> _Section:
        sections = self.sections
        if any(section.condition for section in sections):
            for section in sections:
                if not section.condition or _COMPARISONS[section.condition[1]](value, float(section.condition[2])):
                    return section
            return _Section(_DIGITS, None)
        index = 1 if value < 0 else 2 if value == 0 else 0
        return sections[index if index < len(sections) else 0]
