"""How the subjects were sampled: with weights, in clusters, within design strata."""

from collections.abc import Sequence

import attrs
import numpy as np

from welcore._data.errors import DataError
from welcore._data.frozen import Frozen, Ints
from welcore._data.sample import Sample, column_of


@attrs.frozen(slots=False, eq=False)
class Sampling(Frozen):
    """A unit is what was drawn: a cluster, or else a subject.

    `units` counts them in each design stratum. It is None where subjects were drawn from each group on its own.
    `cluster_strata` is each cluster's design stratum, and None without clusters. `fewest_clusters` is the least
    number of clusters that any group has subjects in.
    """

    weighted: bool = False
    units: Ints | None = None
    cluster_strata: Ints | None = None
    has_design_strata: bool = False
    fewest_clusters: float = np.inf

    @property
    def is_simple(self) -> bool:
        return not self.weighted and self.units is None

    @property
    def n_clusters(self) -> int | None:
        return None if self.cluster_strata is None else len(self.cluster_strata)

    @property
    def n_design_strata(self) -> int | None:
        return len(self.units) if self.units is not None and self.has_design_strata else None

    @property
    def degrees_of_freedom(self) -> float:
        """Units less design strata. A group in few clusters leaves no more than two such groups would have."""
        if self.units is None:
            return np.inf
        return float(min(self.units.sum() - len(self.units), 2 * (self.fewest_clusters - 1)))


def sampling_of(groups: Sequence[str], samples: Sequence[Sample]) -> tuple[Sampling, list[Ints | None]]:
    """The design, and for each sample's rows the number of their cluster, or else of their design stratum."""
    first = samples[0]
    weighted, stratified = first.weights is not None, first.design_strata is not None
    if first.clusters is None and not stratified:
        return Sampling(weighted), [None] * len(samples)

    rows = sum(len(sample.left) for sample in samples)
    labels, codes = _numbered(samples, "design_strata") if stratified else ([""], np.zeros(rows, dtype=np.int64))
    cluster_strata = None
    if first.clusters is None:
        subjects = [each.counts if each.weights is None else each.counts * (each.weights > 0) for each in samples]
        units = np.bincount(codes, np.concatenate(subjects)).astype(np.int64)
    else:
        # Agencies number the clusters anew in each design stratum.
        names, clusters = _numbered(samples, "clusters")
        nested, codes = np.unique(codes * len(names) + clusters, return_inverse=True)
        cluster_strata = nested // len(names)
        units = np.bincount(cluster_strata)
    if units.min() < 2:
        raise DataError(_lonely(first, labels[units.argmin()]))
    splits = np.cumsum([len(sample.left) for sample in samples])[:-1]
    own = list(np.split(codes, splits))
    fewest = np.inf if cluster_strata is None else _fewest_clusters(groups, samples, own)
    return Sampling(weighted, units, cluster_strata, stratified, fewest), list(own)


def _fewest_clusters(groups: Sequence[str], samples: Sequence[Sample], clusters: Sequence[Ints]) -> int:
    pairs = zip(samples, clusters, strict=True)
    counts = [len(np.unique(own if sample.weights is None else own[sample.weights > 0])) for sample, own in pairs]
    if min(counts) < 2:
        raise DataError(
            f"{column_of(samples[0], 'clusters')}: all of {groups[counts.index(1)]} is in one cluster, so that group's "
            "effect cannot be told from its cluster's"
        )
    return min(counts)


def _numbered(samples: Sequence[Sample], role: str) -> tuple[list[str], Ints]:
    labels, codes = np.unique(np.concatenate([getattr(sample, role) for sample in samples]), return_inverse=True)
    return labels.tolist(), codes


def _lonely(sample: Sample, stratum: str) -> str:
    clusters = column_of(sample, "clusters")
    if sample.design_strata is None:
        return f"{clusters}: all rows are in one cluster, which says nothing of the variance"
    unit = "fewer than two subjects" if sample.clusters is None else f"only one cluster in {clusters}"
    return (
        f"{column_of(sample, 'design_strata')}: the design stratum {stratum!r} has {unit}, which says nothing of "
        "the variance. Merge it with a similar one"
    )
