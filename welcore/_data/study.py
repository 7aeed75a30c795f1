"""A study: the samples of all groups, cut into one part for each group in each stratum."""

from collections.abc import Sequence
from functools import cached_property
from numbers import Integral

import attrs
import numpy as np

from welcore._data.covariates import Terms, sorted_levels
from welcore._data.errors import DataError
from welcore._data.frozen import Floats, Frozen, Ints
from welcore._data.sample import DESIGN_ROLES, Measurement, Sample, column_of, measurement_of, take_rows
from welcore._data.sampling import Sampling, sampling_of
from welcore._data.ties import settle

MAX_GROUPS = 50
# An intercept for every m subjects inflates the slopes by about m / (m − 1).
# Censoring, which gives each stratum its own window too, makes that some four times as much.
_LEAST_MEAN_STRATUM = 10
_MANY_STRATA, _LEAST_MEAN_CENSORED_STRATUM = 10, 20


@attrs.frozen(slots=False, eq=False)
class Part(Frozen):
    """One group in one stratum. The sample's ties are settled, and its counts are subjects.

    The arrays have an entry for each row. `weights` average 1 over the study's subjects, and are None if all are
    equal. `units` numbers the clusters, or without them the design strata.
    """

    group: int
    stratum: int
    label: str
    sample: Sample
    covariates: Floats
    weights: Floats | None = None
    units: Ints | None = None

    @cached_property
    def size(self) -> float:
        """The number of subjects that it stands for."""
        return float(self.sample.n if self.weights is None else (self.sample.counts * self.weights).sum())

    def take(self, rows: Ints, counts: Ints | None = None) -> "Part":
        return attrs.evolve(
            self,
            sample=take_rows(self.sample, rows, self.sample.counts[rows] if counts is None else counts),
            covariates=self.covariates[rows],
            weights=None if self.weights is None else self.weights[rows],
            units=None if self.units is None else self.units[rows],
        )


@attrs.frozen(slots=False, eq=False)
class Study(Frozen):
    """The reference is group 0. `wholes` has each group uncut, and `parts` runs through the groups of each stratum.

    `strata` is empty where there are none. `weightless` counts the subjects left out for a weight of 0.
    """

    labels: tuple[str, ...]
    strata: tuple[str, ...]
    wholes: tuple[Part, ...]
    parts: tuple[Part, ...]
    terms: Terms
    sampling: Sampling
    weightless: int = 0

    @classmethod
    def of(cls, labels: Sequence[str], samples: Sequence[Sample]) -> "Study":
        require_few_groups(len(labels))
        _require_same_roles(labels, samples)
        samples = settle(samples)
        sampling, units = sampling_of(labels, samples)
        wholes = [
            Part(group, 0, label, sample, np.empty((len(sample.left), 0)), sample.weights, units[group])
            for group, (label, sample) in enumerate(zip(labels, samples, strict=True))
        ]
        wholes = _with_scaled_weights(wholes) if sampling.weighted else wholes
        terms = Terms.of([whole.sample.covariates for whole in wholes], labels)
        if terms.names:
            wholes = [attrs.evolve(each, covariates=terms.matrix(each.sample.covariates or {})) for each in wholes]
        strata, parts = ((), wholes) if samples[0].strata is None else _cut(wholes)
        weightless = sum(sample.n for sample in samples) - sum(whole.sample.n for whole in wholes)
        return cls(tuple(labels), strata, tuple(wholes), tuple(parts), terms, sampling, weightless)

    @property
    def n(self) -> int:
        return sum(whole.sample.n for whole in self.wholes)

    @property
    def n_strata(self) -> int:
        return max(len(self.strata), 1)

    @property
    def shares(self) -> Floats:
        """ρ of each group."""
        return np.array([whole.size / self.n for whole in self.wholes])

    @property
    def measurement(self) -> Measurement:
        return measurement_of(self.wholes[0].sample)

    @property
    def is_adjusted(self) -> bool:
        return bool(self.terms.names or self.strata)

    def unadjusted(self) -> "Study":
        """The same subjects and design, with no covariates and no strata."""
        wholes = tuple(attrs.evolve(whole, covariates=whole.covariates[:, :0]) for whole in self.wholes)
        return attrs.evolve(self, strata=(), wholes=wholes, parts=wholes, terms=Terms())


def group_index(labels: Sequence[str], sample: int | str) -> int:
    """The group that a caller means by a number or a label."""
    if isinstance(sample, str) and sample in labels:
        return labels.index(sample)
    if isinstance(sample, Integral) and 0 <= sample < len(labels):
        return int(sample)
    numbers = "0, 1" if len(labels) == 2 else f"a number from 0 to {len(labels) - 1}"
    raise DataError(f"sample must be {numbers} or one of the labels {', '.join(map(repr, labels))}, not {sample!r}")


def require_few_groups(count: int) -> None:
    if count > MAX_GROUPS:
        raise DataError(
            f"there are {count:,} groups, and at most {MAX_GROUPS} can be compared. "
            "Check that the column of groups is the right one, or merge or pick some"
        )


def _require_same_roles(labels: Sequence[str], samples: Sequence[Sample]) -> None:
    for role in DESIGN_ROLES:
        given = [getattr(sample, role) is not None for sample in samples]
        if any(given) and not all(given):
            raise DataError(f"{role}: {labels[given.index(True)]} has them, but {labels[given.index(False)]} does not")


def _with_scaled_weights(wholes: list[Part]) -> list[Part]:
    wholes = [each if np.all(each.weights) else each.take(np.flatnonzero(each.weights)) for each in wholes]  # type: ignore[arg-type]
    weights = [np.asarray(whole.weights) for whole in wholes]
    largest = max(each.max() for each in weights)
    if min(each.min() for each in weights) == largest:
        return [attrs.evolve(whole, weights=None) for whole in wholes]
    total = sum((each / largest * whole.sample.counts).sum() for each, whole in zip(weights, wholes, strict=True))
    scale = sum(whole.sample.n for whole in wholes) / total
    return [attrs.evolve(whole, weights=each / largest * scale) for each, whole in zip(weights, wholes, strict=True)]


def _cut(wholes: list[Part]) -> tuple[tuple[str, ...], list[Part]]:
    columns = [np.asarray(whole.sample.strata) for whole in wholes]
    strata = tuple(sorted_levels(np.unique(np.concatenate(columns)).tolist()))
    heading, mean = column_of(wholes[0].sample, "strata"), sum(whole.sample.n for whole in wholes) / len(strata)
    censored = any(whole.sample.scheme != "complete" for whole in wholes)
    least = _LEAST_MEAN_CENSORED_STRATUM if censored and len(strata) >= _MANY_STRATA else _LEAST_MEAN_STRATUM
    if len(strata) > 1 and mean < least:
        raise DataError(
            f"{heading}: the {len(strata):,} strata have only {mean:.2g} subjects each on average, and need "
            f"{least}. An intercept for every small stratum inflates the slopes, to twice their size "
            "in matched pairs. Merge the strata, or adjust for what they were matched on as covariates, "
            "with the matched sets as clusters"
        )
    parts = []
    for stratum, name in enumerate(strata):
        for whole, column in zip(wholes, columns, strict=True):
            rows = np.flatnonzero(column == name)
            if not len(rows):
                raise DataError(
                    f"{heading}: the stratum {name!r} has nobody from {whole.label}, so the groups cannot be compared "
                    "in it. Merge it with a similar stratum, or leave it out"
                )
            parts.append(attrs.evolve(whole.take(rows), stratum=stratum, label=f"{whole.label} in stratum {name}"))
    return strata, parts
