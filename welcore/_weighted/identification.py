"""Why the atoms do not determine θ, in words that name the groups, the stratum or the column."""

from collections.abc import Sequence

import numpy as np

from welcore._data.errors import NotIdentifiedError
from welcore._data.frozen import Bools
from welcore._data.study import Study
from welcore._marginal.marginal import Marginal
from welcore._model import identification
from welcore._model.identification import linked_to_first
from welcore._plugins.contracts import Model
from welcore._weighted.atoms import Atoms, Pooling
from welcore._weighted.equations import Equations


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
            linked = linked_to_first(np.array([seen[:, own].any(axis=1) for own in atoms.spans]))
            if not linked.all():
                apart, rest = (_joined(marginals, chosen) for chosen in (~linked, linked))
                raise NotIdentifiedError(
                    f"the groups do not overlap: no range is both observed and occupied by {apart} on one side and "
                    f"{rest} on the other. Compare the groups of each side among themselves"
                )


def require_enough_bins(pooling: Pooling, strata: Sequence[Atoms], models: Sequence[Model]) -> None:
    """Spreading makes up values and overlap inside the bins. The bins themselves must determine the slopes."""
    coarseness, labels = pooling.coarseness, pooling.study.labels
    model = min(models, key=lambda each: len(each.parameters))
    if not any(coarseness.spreadings) or len(model.parameters) == 1:
        return
    count = coarseness.count_values(np.unique(np.concatenate([each.x[each.weight[0] > 0] for each in strata])))
    if count < len(model.parameters):
        raise NotIdentifiedError(
            f"the {len(model.parameters)} parameters of the model {model.name!r} are not identified: the groups can "
            f"be compared in only {count} bin{'s' * (count > 1)} of the window"
        )
    above = np.eye(len(labels), dtype=np.bool_)
    for stratum, atoms in enumerate(strata):
        bins = coarseness.bins[stratum * len(labels) : (stratum + 1) * len(labels)]
        held = [atoms.x[own][atoms.weight[0, own] > 0] for own in atoms.spans]
        starts = np.array([each.allowed(x.max())[0] for each, x in zip(bins, held, strict=True)])
        above |= starts[:, None] > [each.allowed(x.min())[1] for each, x in zip(bins, held, strict=True)]
    linked = linked_to_first(above)
    if not linked.all():
        apart, rest = (", ".join(np.array(labels)[chosen]) for chosen in (~linked, linked))
        raise NotIdentifiedError(
            f"the samples are separated: inside the window, at most one bin is common to {apart} and to {rest}, "
            "so the slope of the model would be infinite"
        )


def require_free_covariates(study: Study, strata: Sequence[Atoms], equations: Equations) -> None:
    held = [atoms.weight[0] > 0 for atoms in strata]
    covariates = np.concatenate([atoms.covariates[rows] for atoms, rows in zip(strata, held, strict=True)])
    group = np.concatenate([atoms.owner[rows] for atoms, rows in zip(strata, held, strict=True)])
    terms = [block.z[1][1:, rows] for block, rows in zip(equations.blocks, held, strict=True)]
    centred = np.hstack([z - z.mean(axis=1, keepdims=True) for z in terms])
    identification.require_free_covariates(study, covariates, group, centred)


def separation(study: Study, strata: Sequence[Atoms]) -> str:
    spans = np.empty((len(study.labels), 2))
    for group in range(len(spans)):
        x = np.concatenate([each.x[each.spans[group]][each.weight[0, each.spans[group]] > 0] for each in strata])
        spans[group] = x.min(), x.max()
    linked = linked_to_first(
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
    if not len(marginal.npmle.atoms) and study.strata:
        return f"{label} is all right-censored. Merge that stratum with a similar one, or leave it out"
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


def _joined(marginals: Sequence[Marginal], chosen: Bools) -> str:
    return ", ".join(marginals[group].label for group in np.flatnonzero(chosen).tolist())
