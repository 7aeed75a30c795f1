"""The right-hand side of a formula, made safe to evaluate.

formulaic runs parts of a formula as Python. So it is given only text that is written here, from a fixed list of
functions and operators, numbers, and an alias for each column. No heading or label ever reaches it.
"""

import re
from collections.abc import Iterable
from typing import Self

import attrs

from welcore._data.errors import DataError

FUNCTIONS = ("I", "log", "log2", "log10", "log1p", "exp", "sqrt", "abs", "center", "scale", "poly", "bs", "cr", "ns")
_KEYWORDS = ("df", "degree", "knots", "lower_bound", "upper_bound", "raw")
_MOST_DEGREES_OF_FREEDOM = 50
_HIGHEST_INTERACTION = 4

_NAME = r"`[^`]+`|[^\W\d][\w.]*(?:[ ]+\w[\w.]*)*"
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_LEVEL = rf"""'[^']*'|"[^"]*"|-?{_NUMBER}"""
# The reference level of a category, as welcore, patsy and formulaic write it.
_REFERENCE = (
    r"(?P<wrapped>(?:Treatment|contr\.treatment)\(\s*)?(?:(?:ref|reference|base)\s*=\s*)?"
    rf"(?P<reference>{_LEVEL})\s*(?(wrapped)\)\s*)"
)
_TOKEN = re.compile(
    rf"""\s*(?:
        (?:C|factor)\(\s*(?P<category>{_NAME})\s*
            (?:,\s*{_REFERENCE})?\)
        | (?:np\.)?(?P<function>[^\W\d][\w.]*)\s*\(
        | (?P<keyword>\w+)\s*=(?!=)
        | (?P<truth>True|False)\b
        | (?P<column>{_NAME})
        | (?P<number>{_NUMBER})
        | (?P<sign>\*\*|[<>=!]=|[-+*/:^(),<>\[\]])
    )""",
    re.VERBOSE,
)


@attrs.frozen
class Variable:
    """One use of a column. `C(column)` makes it a category, whatever it holds."""

    column: str
    is_category: bool = False
    reference: str | None = None


@attrs.frozen
class Formula:
    variables: tuple[Variable, ...]
    code: str  # for formulaic, with alias(i) in place of variables[i]

    @classmethod
    def of_columns(cls, names: Iterable[str]) -> Self:
        variables = tuple(map(Variable, names))
        return cls(variables, " + ".join(map(alias, range(len(variables)))))

    @classmethod
    def parse(cls, text: str) -> Self:
        """Refuses all that is not on the list. Outside brackets, a comma is a plus."""
        writer = _Writer()
        rest = text.strip().removeprefix("~")
        while rest:
            token = _TOKEN.match(rest)
            if token is None:
                raise _refusal(f"cannot hold {rest.strip()[:20]!r}")
            rest = rest[token.end() :]
            writer.write(token, following=rest.lstrip()[:1])
        if writer.open_brackets:
            raise _refusal("has a bracket that is not closed")
        if not writer.variables:
            raise _refusal("names no column")
        return cls(tuple(writer.variables), " ".join(writer.words))

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(variable.column for variable in self.variables))

    @property
    def is_sum(self) -> bool:
        """Whether each variable is a term, and there are no others."""
        return self.code == " + ".join(map(alias, range(len(self.variables))))


def alias(index: int) -> str:
    return f"_v{index}"


@attrs.define
class _Writer:
    """Writes the code, token by token."""

    words: list[str] = attrs.Factory(list)
    variables: list[Variable] = attrs.Factory(list)
    open_brackets: list[bool] = attrs.Factory(list)  # True for that of a function

    def write(self, token: re.Match[str], following: str) -> None:
        if token["category"]:
            self._variable(Variable(token["category"].strip("`"), True, _level(token["reference"])))
        elif token["column"]:
            self._variable(Variable(token["column"].strip("`")))
        elif token["function"]:
            self._function(token["function"])
        elif token["number"]:
            self.words.append(self._number(token["number"], following))
        elif token["sign"]:
            self._sign(token["sign"])
        elif any(self.open_brackets) and (token["truth"] or token["keyword"] in _KEYWORDS):
            self.words.append(token["truth"] or f"{token['keyword']}=")
        else:
            raise _refusal(f"cannot hold {token[0].strip()!r}")

    def _variable(self, variable: Variable) -> None:
        if variable not in self.variables:
            self.variables.append(variable)
        self.words.append(alias(self.variables.index(variable)))

    def _function(self, name: str) -> None:
        if name in ("C", "factor"):
            raise _refusal("takes a category as C(sex), or as C(sex, ref='male')")
        if name not in FUNCTIONS:
            raise _refusal(f"has no function {name!r}, only C, {', '.join(FUNCTIONS)}")
        self.open_brackets.append(True)
        self.words.append(f"{name}(")

    def _number(self, text: str, following: str) -> str:
        value = float(text)
        if not any(self.open_brackets):
            is_power = self.words[-1:] == ["**"] and value in range(1, _HIGHEST_INTERACTION + 1)
            if not is_power and (value != 1 or self.words[-1:] not in ([], ["+"])):
                raise _refusal("always has its intercept, and does arithmetic only inside I(), as in I(age / 10)")
            return str(int(value))
        if value == float("inf"):
            raise _refusal(f"cannot hold {text!r}")
        # Arithmetic is done in floats: with Python's integers, 9**9**9 would never end.
        is_argument = self.words[-1][-1] in ",=" and following in ",)"
        return str(int(value)) if is_argument and value in range(_MOST_DEGREES_OF_FREEDOM + 1) else repr(value)

    def _sign(self, sign: str) -> None:
        if not any(self.open_brackets) and sign[0] in "<>=![]":
            raise _refusal("compares only inside I(), as in I(age > 65)")
        if sign in "([":
            self.open_brackets.append(False)
        elif sign in ")]":
            if not self.open_brackets:
                raise _refusal("closes a bracket that is not open")
            self.open_brackets.pop()
        self.words.append("**" if sign == "^" else "+" if sign == "," and not self.open_brackets else sign)


def _level(text: str | None) -> str | None:
    if text is None or text[0] in "'\"":
        return text and text[1:-1]
    return f"{float(text):.15g}"


def _refusal(problem: str) -> DataError:
    return DataError(f"covariates: a formula {problem}. Put a heading with odd characters in backticks: `BMI (kg/m2)`")
