"""What is coarse in a study, decided once from its data: the bins to spread, and where the groups can be compared."""

from collections.abc import Sequence

import attrs
import numpy as np

from welcore._data.frozen import Floats
from welcore._data.schemes import BUILTIN_SCHEMES
from welcore._data.study import Study
from welcore._marginal.marginal import Marginal
from welcore._marginal.rounding import Rounding, Tally, uneven_rounding
from welcore._plugins.contracts import Model
from welcore._weighted.coarse.bins import Bins, recorded_bins, with_own_cells
from welcore._weighted.coarse.borrowing import spreading_of
from welcore._weighted.coarse.spreading import Spreading
from welcore._weighted.window import StratumWindow, WindowChoice

# An end this near to a bin's, as a share of its width, is as good as the same.
_NEAR = 0.1
_FEWEST_SHARED_ENDS = 3
# So many exact values on one lattice, inside the bins, show that X is discrete.
_FEWEST_ON_LATTICE = 20


@attrs.frozen(eq=False)
class Coarseness:
    """`bins` has an entry for each part, and `spreadings` one for each stratum.

    `ends` are the points at which (5.1) compares the groups. They are None if any point will do.
    """

    bins: tuple[Bins, ...] = ()
    spreadings: tuple[Spreading | None, ...] = ()
    rounding: Rounding | None = None
    ends: Floats | None = None

    @classmethod
    def of(
        cls, study: Study, marginals: Sequence[Marginal], models: Sequence[Model], window: WindowChoice, placement: str
    ) -> "Coarseness":
        samples, groups = [whole.sample for whole in study.wholes], len(study.labels)
        rounding = uneven_rounding(samples)
        bins = [] if study.terms.names else _bins(study, marginals, everywhere=placement == "spread")
        if not any(bins):
            return cls((), (), rounding, _comparable(marginals, [], rounding))

        strata = [slice(first, first + groups) for first in range(0, len(marginals), groups)]
        windows = [StratumWindow.of(window, marginals[s], [each.cells for each in marginals[s]]) for s in strata]
        edges = [stratum.edges(group) for stratum in windows for group in range(groups)]
        bins = [_in_window(each, *own) for each, own in zip(bins, edges, strict=True)]
        found = cls(tuple(bins), (), rounding, _comparable(marginals, bins, rounding))
        if not any(bins) or (placement == "auto" and _is_two_bins(marginals, edges, models)):
            return found
        lattice = _lattice(study, bins)
        spreadings = (
            spreading_of(marginals[s], bins[s], stratum, models, lattice)
            if any(bins[s]) and all(len(each.npmle.atoms) for each in marginals[s])
            else None
            for s, stratum in zip(strata, windows, strict=True)
        )
        return attrs.evolve(found, spreadings=tuple(spreadings))

    def spreading(self, stratum: int) -> Spreading | None:
        return self.spreadings[stratum] if self.spreadings else None

    def count_values(self, x: Floats) -> int:
        """How many of these distinct points the samples can all tell apart."""
        return len(x) if self.ends is None or not any(self.bins) else len(np.unique(self.ends.searchsorted(x)))


def _bins(study: Study, marginals: Sequence[Marginal], *, everywhere: bool) -> list[Bins]:
    """Of each part. In a plugin's scheme, they are the cells that its provider states."""
    recorded = [recorded_bins(whole.sample) for whole in study.wholes]
    return [
        with_own_cells(recorded[marginal.part.group], marginal)
        if everywhere or marginal.sample.scheme not in BUILTIN_SCHEMES
        else recorded[marginal.part.group]
        for marginal in marginals
    ]


def _is_two_bins(marginals: Sequence[Marginal], edges: Sequence[tuple[float, float]], models: Sequence[Model]) -> bool:
    """Two bins say nothing of a shape, and a slope between them is their odds ratio wherever their masses sit."""
    atoms = [marginal.npmle.atoms for marginal in marginals]
    if all(len(model.parameters) > 1 for model in models):
        inside = (each[(each > low) & (each <= high)][:3] for each, (low, high) in zip(atoms, edges, strict=True))
        return len(np.unique(np.concatenate(list(inside)))) <= 2
    has_tail = any(marginal.npmle.tail_mass for marginal in marginals)
    return len(np.unique(np.concatenate([each[:3] for each in atoms]))) + has_tail <= 2


def _in_window(bins: Bins, low: float, high: float) -> Bins:
    return bins.take((bins.upper > low) & (bins.lower < high) & (low < high))


def _lattice(study: Study, bins: Sequence[Bins]) -> tuple[Tally, float] | None:
    tally = Tally.of([whole.sample for whole in study.wholes])
    step = tally.step()
    if step is None or max(each.totals(tally.values, tally.counts).sum() for each in bins) < _FEWEST_ON_LATTICE:
        return None
    return tally, step


def _comparable(marginals: Sequence[Marginal], bins: Sequence[Bins], rounding: Rounding | None) -> Floats | None:
    """The points that all samples resolve. Schedules with next to none in common are compared on the coarsest."""
    bins = [each for each in bins if len(each)]
    if not bins and rounding is None:
        return None
    points = np.unique(np.concatenate([*(each.npmle.atoms for each in marginals), *(each.ends for each in bins)]))
    if rounding is not None:
        points = rounding.ends(points)
    if not bins:
        return points
    depths = np.array([each.depth(points) for each in bins])
    shared = points[(depths.max(axis=0) <= _NEAR) & ((depths == 0).all(axis=0) | np.isin(points, _all_ends(bins)))]
    coarsest = max(bins, key=lambda each: np.median(each.widths))
    if np.count_nonzero((shared >= coarsest.lower[0]) & (shared <= coarsest.upper[-1])) >= _FEWEST_SHARED_ENDS:
        return np.asarray(shared)
    return np.union1d(shared, coarsest.ends)


def _all_ends(bins: Sequence[Bins]) -> Floats:
    return np.concatenate([each.ends for each in bins])
