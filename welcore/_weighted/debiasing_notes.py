"""What a reader should be told of a population that is estimated from biased samples."""

import numpy as np

from welcore._weighted.debiasing import Debiasing
from welcore._weighted.population import log_bias

# So few subjects carry much if they stand for this share of the population, and this many times their own share.
_FEW, _MUCH, _TIMES = 3, 0.1, 5
# The shape inside a cell matters if the cell has this share of the population, and w changes by this factor in it.
_NOTABLE, _FACTOR = 0.02, 2.0


def debiasing_notes(estimate: Debiasing) -> list[str]:
    found = [_conditional(estimate), _few_subjects(estimate), _wide_cells(estimate), _scattered(estimate)]
    return [note for note in found if note]


def _conditional(estimate: Debiasing) -> str | None:
    low, high = estimate.window
    if estimate.is_stated or (low == -np.inf and high == np.inf):
        return None
    outside = " or ".join([f"below {low:g}"] * (low > -np.inf) + [f"above {high:g}"] * (high < np.inf))
    return (
        f"the estimate is conditional on the window: no sample locates the mass {outside}, so the distribution and w0 "
        "describe only the rest of the population"
    )


def _few_subjects(estimate: Debiasing) -> str | None:
    """Among those with exact values. Dividing by a small w lets a few of them stand for very many."""
    pooled, shares, values, seen = estimate.population.pooled, [], [], 1
    for marginal, placed, span in zip(estimate.marginals, pooled.placed, pooled.spans, strict=True):
        sample, atoms = marginal.part.sample, marginal.npmle.atoms
        exact = (sample.left == sample.right) & np.isin(sample.right, atoms)
        subjects = np.bincount(atoms.searchsorted(sample.right[exact]), sample.counts[exact], len(atoms))
        seen += int(subjects.sum())
        masses = np.bincount(placed.cell, estimate.population.masses[0, span], len(atoms))
        copies = np.minimum(subjects, _FEW).astype(np.int64) * (marginal.npmle.lower == atoms)
        shares.append((masses / np.maximum(subjects, 1)).repeat(copies))
        values.append(atoms.repeat(copies))
    each, x = np.concatenate(shares), np.concatenate(values)
    largest = each.argsort(kind="stable")[-_FEW:]
    share = float(each[largest].sum())
    if share <= max(_MUCH, _TIMES * _FEW / seen):
        return None
    listed = ", ".join(f"{value:.3g}" for value in np.sort(x[largest]))
    return (
        f"a few values carry much of the estimate: the {len(largest)} subjects at {listed} stand for {share:.0%} of "
        "the population, since such values are seldom seen. It is unstable, and intervals may be too narrow. "
        "A window that leaves such values out is more reliable"
    )


def _wide_cells(estimate: Debiasing) -> str | None:
    pooled, masses, starts = estimate.population.pooled, estimate.population.masses[0], estimate.cell_starts
    share = 0.0
    for bias, span in zip(pooled.biased.biases, pooled.spans, strict=True):
        wide = (masses[span] > 0) & (starts[span] < pooled.right[span])
        if wide.any():
            ends = np.maximum(starts[span][wide], estimate.window.low), pooled.right[span][wide]
            with np.errstate(invalid="ignore"):
                change = np.abs(log_bias(bias, ends[1]) - log_bias(bias, np.nextafter(ends[0], np.inf)))
            share += float(masses[span][wide] @ ~(change <= np.log(_FACTOR)))
    if share < _NOTABLE:
        return None
    return (
        f"{share:.0%} of the population lies in intervals within which w changes more than twofold. The estimate "
        "depends on the shape inside them, which the data do not show, and the limits do not wholly allow for that"
    )


def _scattered(estimate: Debiasing) -> str | None:
    label = next((marginal.label for marginal in estimate.marginals if marginal.has_scattered_visits), None)
    if label is None:
        return None
    return (
        f"the visits of {label} are scattered, so the estimate is rough, most of all where w is small, and the limits "
        "may be too narrow. A window well inside the range of the visits is more reliable"
    )
