"""What a reader should be told about values that were recorded coarsely."""

import numpy as np

from welcore._data.study import Study
from welcore._weighted.atoms import Pooling

# A table has few bins if this many hold this share of a group.
_FEW_BINS, _NEARLY_ALL = 4, 0.98


def coarse_notes(pooling: Pooling, recorded: Study) -> list[str]:
    return _few_bins_notes(pooling) + _jitter_notes(pooling.study, recorded) + _rounding_notes(pooling)


def _few_bins_notes(pooling: Pooling) -> list[str]:
    if not any(pooling.coarseness.bins):
        return []
    study = pooling.study
    few = [label for group, label in enumerate(study.labels) if _has_few_bins(pooling, group)]
    if not few:
        return []
    start = f"Nearly all values of {' and '.join(few)} are known only to one of {_FEW_BINS} bins or fewer"
    if len(few) < len(study.labels):
        return [f"{start}. The shape inside them is taken from the finer values, as if the model held there."]
    return [
        f"{start}, which say little about the shape inside them. The estimate depends on that shape, "
        "so it can be biased, and the intervals do not allow for that. Use finer values if you have them."
    ]


def _has_few_bins(pooling: Pooling, group: int) -> bool:
    """What lies beyond a limit counts as a bin too."""
    groups = len(pooling.study.labels)
    marginals, bins = pooling.marginals[group::groups], pooling.coarseness.bins[group::groups]
    if not any(bins):
        return False
    ends, masses = [], []
    for marginal, own in zip(marginals, bins, strict=True):
        npmle = marginal.npmle
        index = own.find(npmle.atoms)
        ends.append(np.append(np.where(index >= 0, np.append(own.upper, 0)[index], npmle.atoms), np.inf))
        masses.append(marginal.part.size * np.append(npmle.masses, npmle.tail_mass))
    totals = np.bincount(np.unique(np.concatenate(ends), return_inverse=True)[1], np.concatenate(masses))
    return bool(np.count_nonzero(totals) > 2 and np.sort(totals)[-_FEW_BINS:].sum() >= _NEARLY_ALL * totals.sum())


def _jitter_notes(study: Study, recorded: Study) -> list[str]:
    pairs = zip(study.wholes, recorded.wholes, strict=True)
    moved = [whole.label for whole, given in pairs if whole is not given]
    if not moved:
        return []
    return [f"The visits of {' and '.join(moved)} scatter around a schedule, and the fit takes them as on schedule."]


def _rounding_notes(pooling: Pooling) -> list[str]:
    rounding = pooling.coarseness.rounding
    if rounding is None:
        return []
    return [
        f"{rounding.describe(pooling.study.labels)} They are used as they are, which suits rounding to the nearest "
        "value. If they were cut off instead, as ages are, enter them as intervals."
    ]
