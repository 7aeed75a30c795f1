"""Why the atoms do not determine θ, in words that name the groups, the stratum or the column."""

from collections.abc import Iterator, Sequence

import numpy as np

from welcore._data.errors import DataError, NotIdentifiedError
from welcore._data.frozen import Bools, Floats
from welcore._data.study import Study
from welcore._marginal.marginal import Marginal
from welcore._weighted.atoms import Atoms, Pooling
from welcore._weighted.equations import Equations

# A column with less than this share of its variance to itself leaves too few digits for its coefficient.
_COLLINEAR = 1e-11


def require_overlap(pooling: Pooling, strata: Sequence[Atoms]) -> None:
    """Vardi's condition: every group has mass in its window, and the windows link all groups."""
    groups = len(pooling.study.labels)
    for stratum, atoms in enumerate(strata):
        marginals = pooling.marginals[stratum * groups : (stratum + 1) * groups]
        # A group that sees nothing leaves the others nothing to be compared with, so it is named first.
        for group in sorted(
            np.flatnonzero(atoms.totals[:, 0] == 0).tolist(), key=lambda each: len(atoms.placed[each].x) > 0
        ):
            raise NotIdentifiedError(_no_mass(pooling.study, marginals[group], atoms, group))
        if len(atoms.window_weights) > 1:
            seen = (atoms.window_weights[:, 0] > 0) & (atoms.weight[0] > 0)
            linked = _linked_to_first(np.array([seen[:, own].any(axis=1) for own in atoms.spans]))
            if not linked.all():
                apart, rest = (_joined(marginals, chosen) for chosen in (~linked, linked))
                raise NotIdentifiedError(
                    f"the groups do not overlap: no range is both observed and occupied by {apart} on one side and "
                    f"{rest} on the other. Compare the groups of each side among themselves"
                )


def require_free_covariates(study: Study, strata: Sequence[Atoms], equations: Equations) -> None:
    """Among the rows that inform the fit, each covariate must vary on its own, and must not give a group away."""
    held = [atoms.weight[0] > 0 for atoms in strata]
    covariates = np.concatenate([atoms.covariates[rows] for atoms, rows in zip(strata, held, strict=True)])
    for name, column in zip(study.terms.names, covariates.T, strict=True):
        if column.min() == column.max():
            raise DataError(f"covariates: {name!r} is constant among the rows that inform the fit. Leave it out")
    terms = [block.z[1][1:, rows] for block, rows in zip(equations.blocks, held, strict=True)]
    _require_independent(study, np.hstack([z - z.mean(axis=1, keepdims=True) for z in terms]))

    group = np.concatenate([atoms.owner[rows] for atoms, rows in zip(strata, held, strict=True)])
    for name, column in _candidates(study, covariates):
        for index, label in enumerate(study.labels):
            own, rest = column[group == index], column[group != index]
            if own.max() <= rest.min() or rest.max() <= own.min():
                raise NotIdentifiedError(
                    f"covariates: {name} separates {label} from the other subjects among the rows that inform the "
                    "fit, so its odds ratio would be 0 or infinite. Merge that level with another, or leave it out"
                )


def separation(study: Study, strata: Sequence[Atoms]) -> str:
    spans = np.empty((len(study.labels), 2))
    for group in range(len(spans)):
        x = np.concatenate([each.x[each.spans[group]][each.weight[0, each.spans[group]] > 0] for each in strata])
        spans[group] = x.min(), x.max()
    linked = _linked_to_first(
        (spans[:, :1] < spans[:, 1]) & (spans[:, 1:] > spans[:, 0]) | np.eye(len(spans), dtype=bool)
    )
    ranges = [
        f"{label} has its mass on [{low:g}, {high:g}]" for label, (low, high) in zip(study.labels, spans, strict=True)
    ]
    if len(spans) > 2 and not linked.all():
        apart, rest = (" and ".join(np.array(ranges)[chosen]) for chosen in (~linked, linked))
        return (
            f"the groups do not overlap, so a slope would be infinite: inside the window, {apart}, while {rest}. "
            "Leave out the groups that stand apart"
        )
    by = "the model, with its covariates or strata," if study.is_adjusted else "the model"
    return (
        f"the samples are separated: inside the window, {' and '.join(ranges)}, and {by} can tell them apart "
        "with no overlap, so its slope would be infinite"
    )


def _no_mass(study: Study, marginal: Marginal, atoms: Atoms, group: int) -> str:
    label, (low, high) = marginal.label, atoms.window.edges(group)
    if not len(marginal.npmle.atoms):
        return f"{label} is all right-censored, so it has no mass in any window, not even with window=None"
    where = f"the window ({low:g}, {high:g}]" if low < high else "the window, since the samples resolve no common range"
    if study.terms.names:
        return (
            f"{label} has no exact value in {where}, and only exact values can bring their covariates to the weighted "
            "estimator. estimator='spline' (--estimator spline) uses every row"
        )
    if study.strata:
        return f"{label} has no mass in {where}. Merge that stratum with a similar one, or leave it out"
    if len(study.labels) > 2:
        return f"{label} has no mass in {where}, so it cannot be compared with the others. Leave it out, or merge it"
    return (
        f"{label} has no mass in {where}. window=None (--window none) uses all the mass, as the paper does, "
        "but is biased where the samples resolve different ranges"
    )


def _linked_to_first(edges: Bools) -> Bools:
    """The groups that can be reached from the reference, and that reach it."""
    reach = edges
    for _ in range(len(edges).bit_length()):
        reach = reach | (reach @ reach)
    return np.asarray(reach[0] & reach[:, 0])


def _joined(marginals: Sequence[Marginal], chosen: Bools) -> str:
    return ", ".join(marginals[group].label for group in np.flatnonzero(chosen).tolist())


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
