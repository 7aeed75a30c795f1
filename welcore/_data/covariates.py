"""Covariates: the columns as given, and the terms that turn them into a matrix for all groups alike."""

from collections.abc import Mapping, Sequence
from numbers import Number
from typing import Any, Protocol, Self

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from welcore._data.columns import as_column, as_finite, as_labels, is_missing, label_of
from welcore._data.errors import DataError
from welcore._data.factors import Expansion, Factor, main_effects
from welcore._data.formula import Formula, Variable
from welcore._data.frozen import Floats, FrozenMapping, Ints

MAX_LEVELS = 200

Column = NDArray[Any]  # floats, or text for a category
Levels = Mapping[str, tuple[str, ...]]


class Frame(Protocol):
    """A pandas, polars or Arrow table."""

    @property
    def columns(self) -> object: ...


Columns = Mapping[str, ArrayLike] | Frame


class Covariates(FrozenMapping[Column]):
    """One sample's columns: floats, or text for categories.

    `formula` says how they enter the model; without one, each is a term. `levels` has the order of each category
    whose source declared one.
    """

    def __init__(self, columns: Mapping[str, Column], formula: str | None = None, levels: Levels | None = None) -> None:
        super().__init__(columns)
        self.formula = formula
        self.levels: Levels = FrozenMapping(levels or {})

    @classmethod
    def of(cls, source: Columns) -> "Covariates":
        """Checked columns, from a mapping or a frame."""
        if isinstance(source, Covariates):
            return source
        columns, levels = {}, {}
        for name, values in _named_columns(source).items():
            declared = declared_levels(values)
            is_category = declared is not None or _holds_text(values, _label(name))
            columns[name] = (as_labels if is_category else _as_numbers)(values, _label(name))
            if declared:
                levels[name] = declared
        return cls(columns, levels=levels)

    def take(self, rows: Ints) -> Self:
        return type(self)({name: column[rows] for name, column in self.items()}, self.formula, self.levels)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self), self.formula, self.levels)


def declared_levels(values: Any) -> tuple[str, ...] | None:
    """The levels of a frame's categorical column, () if it gives them no order, and None for any other column."""
    dtype = getattr(values, "dtype", getattr(values, "type", None))
    kind = type(dtype).__name__
    if kind in ("CategoricalDtype", "Enum"):  # pandas, polars
        return tuple(label_of(level) for level in dtype.categories)  # type: ignore[union-attr]
    if kind == "DictionaryType" and dtype.ordered:  # type: ignore[union-attr]
        whole = values.combine_chunks() if hasattr(values, "combine_chunks") else values
        return tuple(label_of(level) for level in whole.dictionary.to_pylist())
    return () if kind in ("Categorical", "DictionaryType") else None


def _label(name: str) -> str:
    return f"covariates[{name!r}]"


def _named_columns(source: Any) -> dict[str, Any]:
    if isinstance(source, Mapping):
        names = list(source)
    elif hasattr(source, "columns"):
        names = list(getattr(source, "column_names", source.columns))
    else:
        raise DataError(f"covariates must map names to columns, or be a frame, not a {type(source).__name__}")
    texts = [str(name) for name in names]
    for name in texts:
        if texts.count(name) > 1:
            raise DataError(f"covariates: two columns are named {name!r}")
    return {text: source[name] for text, name in zip(texts, names, strict=True)}


def _holds_text(values: Any, name: str) -> bool:
    column = as_column(values, name)
    if column.dtype != object:
        return column.dtype.kind in "UST"
    is_text = np.array([isinstance(cell, str) and not is_missing(cell) for cell in column], dtype=np.bool_)
    if is_text.any() and any(isinstance(cell, Number) and not is_missing(cell) for cell in column):
        row = int(is_text.argmax())
        raise DataError(f"{name} mixes numbers with text, such as {column[row]!r} in row {row} (counting from 0)")
    return bool(is_text.any())


def _as_numbers(values: Any, name: str) -> Floats:
    column = as_column(values, name)
    return as_finite(
        [None if is_missing(cell) else cell for cell in column] if column.dtype == object else column, name
    )


@attrs.frozen(eq=False)
class Terms:
    """How covariates become the columns of a matrix, fixed once over all groups. There is no intercept.

    A category has a column for each level but its first.
    """

    names: tuple[str, ...] = ()  # of the matrix's columns
    terms: Mapping[str, tuple[int, ...]] = attrs.field(factory=FrozenMapping)  # each term's columns in the matrix
    is_level: tuple[bool, ...] = ()  # the column indicates a level of a category
    typical: Mapping[str, float | str] = attrs.field(factory=FrozenMapping)  # each covariate's median or first level
    factors: tuple[Factor, ...] = ()
    expansion: Expansion | None = None  # None where each factor is a term

    @classmethod
    def of(cls, covariates: Sequence[Covariates | None], labels: Sequence[str]) -> Self:
        """The terms of all groups together. `labels` name the groups in errors."""
        groups = _alike(covariates, labels)
        if not groups:
            return cls()
        pooled = {name: np.concatenate([group[name] for group in groups]) for name in groups[0]}
        formula = Formula.of_columns(pooled) if groups[0].formula is None else Formula.parse(groups[0].formula)
        _require_columns(formula.columns, pooled)
        factors = tuple(_factor(variable, pooled[variable.column], groups) for variable in formula.variables)
        typical: dict[str, float | str] = {}
        for factor in factors:
            if factor.levels:
                typical[factor.name] = factor.levels[0]
            else:
                typical.setdefault(factor.name, float(np.median(pooled[factor.name])))

        expansion = None if formula.is_sum else Expansion.of(formula.code, factors, _values(factors, pooled))
        layout = main_effects(factors) if expansion is None else expansion.layout
        names = tuple(column.name for column in layout)
        if not names or len(set(names)) < len(names):
            raise DataError(f"covariates: the terms must be distinct, and at least one, not {list(names)}")
        terms = {column.term: tuple(at for at, of in enumerate(layout) if of.term == column.term) for column in layout}
        is_level = tuple(column.is_level for column in layout)
        return cls(names, FrozenMapping(terms), is_level, FrozenMapping(typical), factors, expansion)

    @property
    def levels(self) -> Levels:
        """Of each covariate that is a category, the reference first."""
        return {factor.name: factor.levels for factor in self.factors if factor.levels}

    def matrix(self, columns: Columns) -> Floats:
        """(rows, p) for a sample's covariates, or for new values. A single value stands for every row."""
        if not self.factors:
            return np.empty((1, 0))
        values = _values(self.factors, _named_columns(columns))
        if self.expansion is not None:
            return self.expansion.matrix(values)
        blocks = [
            column[:, None] == np.arange(1, len(factor.levels)) if factor.levels else column[:, None]
            for factor, column in zip(self.factors, values, strict=True)
        ]
        return np.hstack(blocks, dtype=np.float64)


def _require_columns(needed: Sequence[str], given: Mapping[str, Any]) -> None:
    for name in needed:
        if name not in given:
            raise DataError(f"covariates: {name!r} is missing. The model needs {', '.join(dict.fromkeys(needed))}")


def _values(factors: Sequence[Factor], given: Mapping[str, Any]) -> Sequence[Column]:
    """A column for each factor, all of one length: numbers, or the index of each row's level."""
    _require_columns([factor.name for factor in factors], given)
    columns = []
    for factor in factors:
        values = given[factor.name]
        values = [np.asarray(values).item()] if np.ndim(values) == 0 else values
        columns.append(_level_indices(values, factor) if factor.levels else _as_numbers(values, _label(factor.name)))
    try:
        return np.broadcast_arrays(*columns)
    except ValueError:
        lengths = ", ".join(f"{factor.name} has {len(column)}" for factor, column in zip(factors, columns, strict=True))
        raise DataError(f"covariates: the columns differ in length: {lengths}") from None


def _level_indices(values: Any, factor: Factor) -> Ints:
    labels, which = np.unique(as_labels(values, _label(factor.name)), return_inverse=True)
    return np.array([factor.index(label) for label in labels.tolist()], dtype=np.int64)[which]


def _alike(covariates: Sequence[Covariates | None], labels: Sequence[str]) -> list[Covariates]:
    """The groups' covariates, once they are known to agree in columns, kinds and formula."""
    groups = [Covariates({}) if group is None else group for group in covariates]
    first, reference = groups[0], labels[0]
    for group, label in zip(groups[1:], labels[1:], strict=True):
        for name in (*first, *group):
            if (name in first) != (name in group):
                has, lacks = (reference, label) if name in first else (label, reference)
                raise DataError(f"covariates: {has} has the column {name!r}, but {lacks} does not")
            if (first[name].dtype.kind == "U") != (group[name].dtype.kind == "U"):
                text, numbers = (reference, label) if first[name].dtype.kind == "U" else (label, reference)
                raise DataError(f"{_label(name)} holds categories in {text}, but numbers in {numbers}")
        if group.formula != first.formula:
            raise DataError(f"covariates: {reference} and {label} were read with different formulas")
    return groups if first else []


def _factor(variable: Variable, column: Column, groups: Sequence[Covariates]) -> Factor:
    """A category gets the levels that occur: its reference, then in their declared order, or else sorted."""
    name = variable.column
    if column.dtype.kind != "U" and not variable.is_category:
        return Factor(name)
    present = sorted_levels([label_of(value) for value in np.unique(column).tolist()])
    if len(present) == 1:
        raise DataError(f"{_label(name)} is constant: every row is {present[0]!r}. Leave it out")
    if len(present) > MAX_LEVELS:
        raise DataError(f"{_label(name)} is a category of {len(present):,} levels, above the limit of {MAX_LEVELS}")
    first = [level for group in groups for level in group.levels.get(name, ()) if level in present]
    if variable.reference is not None:
        first.insert(0, present[Factor(name, tuple(present)).index(variable.reference)])
    return Factor(name, tuple(dict.fromkeys([*first, *present])))


def sorted_levels(levels: Sequence[str]) -> list[str]:
    """As numbers if all of them are, so that 10 comes after 9."""
    try:
        return sorted(levels, key=float)
    except ValueError:
        return sorted(levels)
