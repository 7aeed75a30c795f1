"""Checks, for either estimator, that the rows can determine the parameters. Errors name the column."""

from collections.abc import Iterator

import numpy as np

from welcore._data.errors import DataError, NotIdentifiedError
from welcore._data.frozen import Bools, Floats, Ints
from welcore._data.study import Study

# A column with less than this share of its variance to itself leaves too few digits for its coefficient.
_COLLINEAR = 1e-11


def require_free_covariates(study: Study, covariates: Floats, group: Ints, terms: Floats) -> None:
    """Among the rows that inform the fit, each covariate must vary on its own, and must not give a group away.

    `terms` has a row for any of the model's terms and then for each covariate, centred within strata.
    """
    for name, column in zip(study.terms.names, covariates.T, strict=True):
        if column.min() == column.max():
            raise DataError(f"covariates: {name!r} is constant among the rows that inform the fit. Leave it out")
    _require_independent(study, terms)
    for name, column in _candidates(study, covariates):
        for index, label in enumerate(study.labels):
            own, rest = column[group == index], column[group != index]
            if own.max() <= rest.min() or rest.max() <= own.min():
                raise NotIdentifiedError(
                    f"covariates: {name} separates {label} from the other subjects among the rows that inform the "
                    "fit, so its odds ratio would be 0 or infinite. Merge that level with another, or leave it out"
                )


def linked_to_first(edges: Bools) -> Bools:
    """The groups that can be reached from the reference, and that reach it."""
    reach = edges
    for _ in range(len(edges).bit_length()):
        reach = reach | (reach @ reach)
    return np.asarray(reach[0] & reach[:, 0])


def _require_independent(study: Study, rows: Floats) -> None:
    """`rows` are the model's terms and then the covariates, each centred within strata."""
    gram, first = rows @ rows.T, len(rows) - len(study.terms.names)
    names = ["the measurement"] * first + [repr(name) for name in study.terms.names]
    for j in range(first, len(rows)):
        if gram[j, j] <= _COLLINEAR * rows.shape[1]:
            raise DataError(f"covariates: {names[j]} is constant within each stratum, which adjusts for it already")
        units = np.sqrt(np.maximum(gram.diagonal()[: j + 1], 1e-300))
        correlation = gram[: j + 1, : j + 1] / np.outer(units, units)
        slopes = np.linalg.lstsq(correlation[:j, :j], correlation[:j, j])[0]
        if 1 - slopes @ correlation[:j, j] <= _COLLINEAR:
            sources = ", ".join(dict.fromkeys(names[i] for i in np.flatnonzero(np.abs(slopes) > 1e-4)))
            raise DataError(f"covariates: {names[j]} is collinear with {sources}. Leave one of them out")


def _candidates(study: Study, covariates: Floats) -> Iterator[tuple[str, Floats]]:
    """The columns, and each category's first level, which has none."""
    terms = study.terms
    yield from zip(map(repr, terms.names), covariates.T, strict=True)
    for term, columns in terms.terms.items():
        if len(columns) > 1 and all(terms.is_level[j] for j in columns):
            rest = covariates[:, columns].sum(axis=1)
            if rest.min() < rest.max():
                yield f"the first level of {term!r}", rest
