"""What a plain fit took in: its window as users see it, and the subjects that inform it."""

import attrs
import numpy as np

from welcore._data.frozen import Floats
from welcore._inference.window import Window
from welcore._weighted.solution import Solution
from welcore._weighted.window import StratumWindow


@attrs.frozen(eq=False)
class _MeanWeights:
    """Each group's k, averaged over its strata by their sizes. `shares` has axes stratum and group."""

    windows: tuple[StratumWindow, ...]
    shares: Floats

    def __call__(self, x: Floats) -> Floats:
        weights = np.zeros((self.shares.shape[1], len(x)))
        for window, shares in zip(self.windows, self.shares, strict=True):
            weights += shares[:, None] * window.weights(x)[:, 0]
        return weights


def describe_window(solution: Solution) -> Window:
    choice, strata, shares = solution.pooling.window, solution.atoms, solution.shares.ravel()
    by_stratum = np.array([[atoms.window.edges(group) for group in range(len(shares))] for atoms in strata])
    lows, highs = by_stratum[:, :, 0].min(axis=0).tolist(), by_stratum[:, :, 1].max(axis=0).tolist()
    edges = (choice,) * len(shares) if isinstance(choice, tuple) else tuple(zip(lows, highs, strict=True))
    inside = np.sum([atoms.totals[:, 0] for atoms in strata], axis=0) / shares
    tapers = any(each.rises[0] or each.falls[0] for atoms in strata for each in atoms.window.resolutions)
    thins = any(((atoms.window_weights > 0) & (atoms.window_weights < 1)).any() for atoms in strata)
    return Window(
        kind="none" if choice is None else "stated" if isinstance(choice, tuple) else choice,
        low=min(low for low, _ in edges),
        high=max(high for _, high in edges),
        tapered=bool(tapers or thins),
        left_out=tuple(1 - share if share < 1 - 1e-10 else 0.0 for share in inside.tolist()),
        edges=edges,
        labels=solution.pooling.study.labels,
        weights=_MeanWeights(
            tuple(atoms.window for atoms in strata), np.array([atoms.shares.ravel() for atoms in strata]) / shares
        ),
    )


def informing_subjects(solution: Solution) -> tuple[int, ...]:
    """With covariates: the subjects of each group whose exact values have weight."""
    counts = [0] * len(solution.shares)
    for marginal in solution.pooling.marginals:
        part, atoms = marginal.part, solution.atoms[marginal.part.stratum]
        weighed = atoms.weight[0, atoms.spans[part.group]] > 0
        counts[part.group] += int(part.sample.counts[atoms.placed[part.group].rows][weighed].sum())
    return tuple(counts)
