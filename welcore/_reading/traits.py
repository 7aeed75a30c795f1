"""What a row says besides its measurement: a count, covariates, how it was sampled, and a plugin's columns."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from welcore._data.columns import MAX_SUBJECTS
from welcore._data.covariates import Covariates
from welcore._data.errors import DataError
from welcore._data.formula import Variable
from welcore._data.frozen import Floats, Ints
from welcore._reading.dates import looks_like_date
from welcore._reading.groups import quoted
from welcore._reading.labels import declared_order, label_gap, read_identifiers, read_labels, spelling
from welcore._reading.numbers import is_number
from welcore._reading.options import Options
from welcore._reading.scale import Scale
from welcore._reading.table import MISSING_WORDS, Column, Gap, is_missing, plain_text

# The keyword of `Sample` for each role.
DESIGN_KEYWORDS = {"strata": "strata", "weight": "weights", "cluster": "clusters", "design_strata": "design_strata"}


@attrs.frozen
class Trait:
    """A column with its cells as floats or as text. A missing one is NaN or ""."""

    column: Column
    values: NDArray[Any]

    @property
    def gap(self) -> Gap:
        if self.values.dtype.kind == "U":
            return label_gap(self.column, self.values == "")
        return Gap(self.column, np.isnan(self.values))


@attrs.frozen
class Traits:
    design: Mapping[str, Trait]  # by the keywords of `Sample`
    covariates: Mapping[str, Trait]
    extra: Mapping[str, Trait]
    formula: str | None

    def __iter__(self) -> Iterator[Trait]:
        return iter([*self.design.values(), *self.covariates.values(), *self.extra.values()])

    def keywords(self, rows: Ints) -> dict[str, Any]:
        """What `Sample` takes, for some of the rows."""
        columns = {name: trait.values[rows] for name, trait in self.covariates.items()}
        levels = {name: _declared_levels(trait.column) for name, trait in self.covariates.items()}
        return {
            **{keyword: trait.values[rows] for keyword, trait in self.design.items()},
            "covariates": Covariates(columns, self.formula, levels),
            "extra": {name: trait.values[rows] for name, trait in self.extra.items()},
        }


def read_traits(columns: Mapping[str, Column], by_role: Mapping[str, Column], scale: Scale, options: Options) -> Traits:
    readers: dict[str, Callable[[Column], NDArray[Any]]] = {
        "count": lambda column: _counts(column, scale),
        "weight": lambda column: _weights(column, scale),
        "strata": lambda column: read_labels(column, exact=options.exact_labels),
        "design_strata": lambda column: read_labels(column, exact=options.exact_labels),
        "cluster": read_identifiers,
    }
    design = {
        DESIGN_KEYWORDS.get(role, "counts"): Trait(by_role[role], read(by_role[role]))
        for role, read in readers.items()
        if role in by_role
    }
    covariates = {}
    for name in options.covariate_columns:
        _refuse_second_role(columns[name], by_role)
        covariates[name] = Trait(columns[name], _covariate(name, columns[name], scale, options))
    extra = {name: Trait(columns[of], _extra(columns[of], scale, options)) for name, of in options.extra.items()}
    return Traits(design, covariates, extra, options.formula_text)


def holds_dates(column: Column, options: Options) -> bool:
    return options.has_origin and any(map(looks_like_date, column.cells))


def _counts(column: Column, scale: Scale) -> Floats:
    counts = scale.numbers.read(column)
    fraction = "is not a whole number of subjects: a sampling weight is named with weight=..."
    column.refuse(counts < 0, "is not a whole number of subjects")
    column.refuse(counts > np.floor(counts), fraction)
    column.refuse(counts > MAX_SUBJECTS, f"is above the limit of {MAX_SUBJECTS:,} subjects a sample")
    return counts


def _weights(column: Column, scale: Scale) -> Floats:
    weights = scale.numbers.read(column)
    column.refuse(weights < 0, "is negative, which a weight cannot be")
    column.refuse(np.isinf(weights), "is not a finite weight")
    return weights


def _refuse_second_role(column: Column, by_role: Mapping[str, Column]) -> None:
    for role in "group", "value", "time", "left", "right", "visit", "status":
        if role in by_role and by_role[role].name == column.name:
            raise DataError(f"covariates: column {quoted(column.name)} is already named by {role}=...")


def _covariate(name: str, column: Column, scale: Scale, options: Options) -> NDArray[Any]:
    """Numbers or words. A mix is refused, since one slip of the hand would turn an age into a category."""
    cells = [cell for cell in dict.fromkeys(column.cells) if not is_missing(cell)]
    is_used_as_number = options.covariates is not None and Variable(name) in options.covariates.variables
    is_declared = column.levels is not None or all(cell in column.labels for cell in cells)
    if is_declared or not is_used_as_number:
        return read_labels(column, exact=options.exact_labels)
    words = {cell for cell in cells if not is_number(cell)}
    if not words:
        values = scale.numbers.read(column)
        column.refuse(np.isinf(values), "is not a finite number")
        return values
    category = f"If the column is a category, write C({name if name.isidentifier() else f'`{name}`'}) in a formula"
    if len(words) < len(cells):
        column.refuse(column.flags(words.__contains__), f"is not a number, as other cells are. {category}")
    column.refuse(column.flags(looks_like_date), f"is a date, and not a number. {category}")
    return read_labels(column, exact=options.exact_labels)


def _declared_levels(column: Column) -> tuple[str, ...]:
    return tuple(declared_order(column) or map(spelling, column.levels or ()))


def _extra(column: Column, scale: Scale, options: Options) -> NDArray[Any]:
    """A plugin's column is text only if no cell starts like a number, so that a slip is reported."""
    if holds_dates(column, options):
        return scale.measure(column)
    if all(isinstance(cell, str) and _is_word(plain_text(cell)) for cell in column.cells):
        texts = (str(cell).strip() for cell in column.cells)
        return np.array(["" if text.lower() in MISSING_WORDS else text for text in texts], dtype=np.str_)
    return scale.numbers.read(column)


def _is_word(text: str) -> bool:
    return not text.lstrip("+-.,<>=")[:1].isdigit() and text.lower().lstrip("+-") != "inf"
