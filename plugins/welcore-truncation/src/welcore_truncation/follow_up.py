"""A sample's rows as spells of follow-up (entry, exit], checked."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

import welcore

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

# welcore merges the values of left and right that differ by this relative amount, and leaves extra columns alone.
_TIE_TOLERANCE = 1e-14


@dataclass(frozen=True)
class FollowUp:
    """A subject is at risk after `entry`, up to and including `exit`."""

    entry: Floats
    exit: Floats
    event: Bools


def read_follow_up(sample: welcore.Sample) -> FollowUp:
    event = sample.left == sample.right
    _refuse(sample, ~event & (sample.right < np.inf), "is neither exact nor right-censored")
    entry = _merge_ties(_entry_column(sample), sample.ranks.values)
    _refuse(sample, entry > sample.left, "enters after it leaves")
    _refuse(sample, event & (entry == sample.left), "has its event on entry, but is at risk only after entry")
    return FollowUp(entry, sample.left, event)


def _entry_column(sample: welcore.Sample) -> Floats:
    if set(sample.extra) != {"entry"}:
        raise welcore.DataError(
            "the scheme 'left-truncated' needs one extra column, 'entry', but the sample has "
            + (", ".join(map(repr, sample.extra)) or "none")
        )
    if sample.extra["entry"].dtype.kind != "f":
        raise welcore.DataError("extra['entry'] must hold numbers, not text")
    return np.asarray(sample.extra["entry"], dtype=np.float64)


def _merge_ties(entry: Floats, times: Floats) -> Floats:
    """An entry that differs from one of the sorted `times` by rounding alone becomes that time."""
    if not len(times):
        return entry
    above = times.searchsorted(entry)
    for nearest in times.take(above - 1, mode="clip"), times.take(above, mode="clip"):
        entry = np.where(np.abs(entry - nearest) <= _TIE_TOLERANCE * np.abs(nearest), nearest, entry)
    return entry


def _refuse(sample: welcore.Sample, bad: Bools, problem: str) -> None:
    if bad.any():
        row = int(bad.argmax())
        values = f"left {sample.left[row]:g}, right {sample.right[row]:g}"
        if "entry" in sample.extra:
            values += f", entry {sample.extra['entry'][row]}"
        raise welcore.DataError(f"scheme 'left-truncated': {sample.describe_row(row)} {problem}: {values}")
