"""Values that were entered as exact, but are rounded, or heaped on round numbers."""

from collections.abc import Sequence

import attrs
import numpy as np

from welcore._data.frozen import Bools, Floats
from welcore._data.sample import Sample, kinds_of
from welcore._data.schemes import EXACT

# Of a step: how far arithmetic, also in single precision, can leave a value from its multiple.
_SLACK = 1e-3
_FEWEST_VALUES = 3
# A heap has this many times the subjects of the values beside it, by a margin of this many standard errors.
_HEAP, _SURE = 1.5, 4
# Ties show in (5.1) from where one value holds this many times √n subjects.
_VISIBLE_TIES = 0.5
# Two groups are rounded unevenly if their shares of round values differ by this, and by this many standard errors.
_LEAST_UNEVEN, _UNEVEN = 0.1, 3.5
_MONTHS_AND_WEEKS = (6.0, 7.0, 12.0)


@attrs.frozen(eq=False)
class Tally:
    """Distinct exact values, and the subjects at each."""

    values: Floats
    counts: Floats

    @classmethod
    def of(cls, samples: Sequence[Sample]) -> "Tally":
        rows = [kinds_of(sample) == EXACT for sample in samples]
        values, index = np.unique(np.concatenate([s.right[r] for s, r in zip(samples, rows, strict=True)]), False, True)
        counts = np.concatenate([sample.counts[exact] for sample, exact in zip(samples, rows, strict=True)])
        return cls(values, np.bincount(index, counts).astype(np.float64))

    def step(self) -> float | None:
        """The spacing of the values, if they are evenly spaced but for gaps, and tied too often for chance."""
        if len(self.values) < _FEWEST_VALUES or self.counts.sum() < 2 * len(self.values):
            return None
        span = self.values[-1] - self.values[0]
        step = float(span / np.round(span / np.diff(self.values).min()))
        return step if self.on(step, self.values[0]).all() else None

    def on(self, step: float, origin: float) -> Bools:
        steps = (self.values - origin) / step
        return np.asarray(np.abs(steps - steps.round()) < _SLACK)


@attrs.frozen
class Rounding:
    """Some or all of a group's values were moved to the nearest `origin` + k·`step`."""

    group: int
    step: float
    origin: float
    is_heaping: bool

    def ends(self, x: Floats) -> Floats:
        """The points halfway, on either side of each x. Rounding takes no value across those."""
        nearest = np.unique(np.round((x - self.origin) / self.step))
        return self.origin + self.step * np.union1d(nearest - 0.5, nearest + 0.5)

    def describe(self, labels: Sequence[str]) -> str:
        step = f"{self.step:.4g}"
        how = f"heap on multiples of {step}" if self.is_heaping else f"come in steps of {step}, unlike the others"
        return f"The values of {labels[self.group]} {how}."


def uneven_rounding(samples: Sequence[Sample]) -> Rounding | None:
    """The coarsest rounding of any group, if the groups differ in their shares of such round values."""
    found = [each for group, sample in enumerate(samples) if (each := _rounding(group, sample))]
    if not found:
        return None
    coarsest = max(found, key=lambda each: each.step)
    tallies = [tally for sample in samples if len((tally := Tally.of([sample])).values)]
    sizes = np.array([tally.counts.sum() for tally in tallies])
    shares = np.array([tally.counts[tally.on(coarsest.step, coarsest.origin)].sum() for tally in tallies]) / sizes
    pooled = np.average(shares, weights=sizes)
    chance = _UNEVEN * np.sqrt(pooled * (1 - pooled) * (1 / sizes + 1 / sizes[:, None]))
    return coarsest if (shares - shares[:, None] > np.maximum(chance, _LEAST_UNEVEN)).any() else None


def _rounding(group: int, sample: Sample) -> Rounding | None:
    exact = kinds_of(sample) == EXACT
    ties = np.bincount(sample.ranks.last[exact], sample.counts[exact], 1)
    if ties.max() < max(_VISIBLE_TIES * np.sqrt(sample.n), 4):
        return None
    tally = Tally.of([sample])
    step = tally.step()
    found = None if step is None else Rounding(group, step, float(tally.values[0]), False)
    for candidate in _round_numbers(tally):
        is_multiple = step is None or (
            candidate > 1.5 * step and abs(candidate / step - round(candidate / step)) < 0.01
        )
        if is_multiple and _is_heaped(tally, candidate, step):
            step, found = candidate, Rounding(group, candidate, 0.0, not tally.on(candidate, 0).all())
    return found


def _round_numbers(tally: Tally) -> list[float]:
    shares = tally.counts.cumsum() / tally.counts.sum()
    span = np.diff(tally.values[shares.searchsorted([0.005, 0.995])]).item()
    if span == 0:
        return []
    powers = 10.0 ** (np.floor(np.log10(span)) - np.arange(4))
    return sorted(
        float(each) for each in {*powers, *(5 * powers), *_MONTHS_AND_WEEKS} if span / 1000 <= each <= span / 2
    )


def _is_heaped(tally: Tally, step: float, finer: float | None) -> bool:
    """Against the values one `finer` step to either side. Many zeros are no sign of heaping."""
    counts = tally.counts * (np.abs(tally.values) > step / 2)
    heaps = counts[tally.on(step, 0)]
    if np.count_nonzero(heaps > 1) < _FEWEST_VALUES:
        return False
    if finer is None:
        return bool(heaps.sum() > 0.05 * counts.sum())
    counts = tally.counts * (np.abs(tally.values) >= step / 2 - _SLACK * step)
    beside = (counts[tally.on(step, finer)].sum() + counts[tally.on(step, -finer)].sum()) / 2
    return bool(heaps.sum() > max(_HEAP * beside, beside + _SURE * np.sqrt(heaps.sum() + beside / 2)))
