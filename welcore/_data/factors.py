"""From the variables of a formula to the columns of its matrix. formulaic does interactions and splines."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import attrs
import numpy as np
from numpy.typing import NDArray

from welcore._data.errors import DataError
from welcore._data.formula import alias
from welcore._data.frozen import Floats

# An alias as formulaic writes it in a column's name, with the index of a level if it has one.
_ALIAS = re.compile(r"\b_v(\d+)(?:\[(?:T\.)?(\d+)\])?")


@attrs.frozen
class Factor:
    """A covariate as the model uses it: a number, or a category whose first level is the reference."""

    name: str
    levels: tuple[str, ...] = ()

    def index(self, level: str) -> int:
        if level not in self.levels:
            known = ", ".join(map(repr, self.levels))
            raise DataError(f"covariates[{self.name!r}]: the data have no level {level!r}, only {known}")
        return self.levels.index(level)


class MatrixColumn(NamedTuple):
    name: str
    term: str
    is_level: bool


def main_effects(factors: Sequence[Factor]) -> list[MatrixColumn]:
    """The columns where each factor is a term of its own."""
    return [
        MatrixColumn(name, factor.name, bool(factor.levels))
        for factor in factors
        for name in [f"{factor.name}={level}" for level in factor.levels[1:]] or [factor.name]
    ]


@attrs.frozen(eq=False)
class Expansion:
    """A formula with what it learnt from the data, such as a spline's knots."""

    factors: Sequence[Factor]
    spec: Any  # formulaic's ModelSpec, whose first column is the intercept

    @classmethod
    def of(cls, code: str, factors: Sequence[Factor], values: Sequence[NDArray[Any]]) -> Self:
        from formulaic import ModelSpec
        from formulaic.errors import FormulaicError

        try:
            spec = ModelSpec(formula=code, output="numpy", na_action="ignore")
        except (FormulaicError, SyntaxError, ValueError, RecursionError):
            raise DataError(f"covariates: {_readable(code, factors)!r} is not a formula such as 'age * sex'") from None
        used = [part.expr for term in spec.formula for part in term.factors]
        for index, factor in enumerate(factors):
            uses = [part for part in used if re.search(rf"{alias(index)}\b", part)]
            if not uses:
                raise DataError(f"covariates: the formula names {factor.name!r}, but leaves it in no term")
            if factor.levels and set(uses) != {alias(index)}:
                raise DataError(f"covariates[{factor.name!r}] is a category, but the formula uses it as a number")
        expansion = cls(factors, _evaluate(spec, factors, values).model_spec)
        expansion.matrix(values)
        return expansion

    @property
    def layout(self) -> list[MatrixColumn]:
        categories = {alias(index) for index, factor in enumerate(self.factors) if factor.levels}
        return [
            MatrixColumn(
                _readable(self.spec.column_names[at], self.factors),
                _readable(str(term), self.factors),
                all(part.expr in categories for part in term.factors),
            )
            for term, positions in self.spec.term_indices.items()
            for at in positions
        ][1:]

    def matrix(self, values: Sequence[NDArray[Any]]) -> Floats:
        matrix = np.array(_evaluate(self.spec, self.factors, values), dtype=np.float64)[:, 1:]
        if not np.isfinite(matrix).all():
            row, at = np.argwhere(~np.isfinite(matrix))[0]
            used = {int(found[1]) for found in _ALIAS.finditer(self.spec.column_names[at + 1])}
            where = " and ".join(
                f"{self.factors[i].name} is {values[i][row]:.15g}" for i in sorted(used) if not self.factors[i].levels
            )
            raise DataError(f"covariates: {self.layout[at].term} has no finite value where {where}")
        return matrix


def _evaluate(spec: Any, factors: Sequence[Factor], values: Sequence[NDArray[Any]]) -> Any:
    import pandas as pd

    frame = pd.DataFrame(
        {
            alias(index): pd.Categorical(column, range(len(factor.levels))) if factor.levels else column
            for index, (factor, column) in enumerate(zip(factors, values, strict=True))
        }
    )
    try:
        with np.errstate(all="ignore"):
            return spec.get_model_matrix(frame, context=_functions())
    except Exception as error:  # whatever a function makes of the user's arguments
        raise DataError(f"covariates: {_readable(str(error), factors)}") from None


def _functions() -> dict[str, Any]:
    """Those of `formula.FUNCTIONS` that formulaic lacks, or defines in a way that does not suit."""
    from formulaic.transforms import natural_cubic_spline, stateful_transform

    @stateful_transform  # type: ignore[untyped-decorator]
    def natural_spline(x: Any, df: int | None = None, _state: Any = None, **knots: Any) -> Any:
        # Uncentred, the basis holds a constant, which the model's intercept has already.
        return natural_cubic_spline(x, df=df, constraints="center", _state=_state, **knots)

    return {
        "I": lambda x: x * 1.0,
        "log1p": np.log1p,
        "sqrt": np.sqrt,
        "abs": np.abs,
        "cr": natural_spline,
        "ns": natural_spline,
    }


def _readable(code: str, factors: Sequence[Factor]) -> str:
    """formulaic's text, with the covariates' own names and levels."""

    def restore(found: re.Match[str]) -> str:
        factor = factors[int(found[1])]
        return f"{factor.name}={factor.levels[int(found[2])]}" if found[2] and factor.levels else factor.name

    return _ALIAS.sub(restore, re.sub(r"(?<=\d)\.0\b", "", code))
