"""A sample's rows as ranges of positions on its sorted ends: the one sort that every later step shares."""

import attrs
import numpy as np

from welcore._data.frozen import Floats, Frozen, Ints


@attrs.frozen(slots=False, eq=False)
class Ranks(Frozen):
    """Row i allows mass at the positions `first[i]` to `last[i]`, both included.

    Position j is the point `values[j]`, and position `len(values)` is the tail beyond every value. Mass between two
    values is never needed: each row that allows it allows the next value too.
    """

    values: Floats
    first: Ints
    last: Ints


def rank_rows(left: Floats, right: Floats) -> Ranks:
    exact = left == right
    with_left = ((left > -np.inf) & ~exact).nonzero()[0]
    with_right = (right < np.inf).nonzero()[0]
    values, positions = sort_distinct(np.concatenate((left[with_left], right[with_right])))

    last = np.full(len(right), len(values))
    last[with_right] = positions[len(with_left) :]
    first = last * exact
    first[with_left] = positions[: len(with_left)] + 1
    return Ranks(values, first, last)


def sort_distinct(ends: Floats) -> tuple[Floats, Ints]:
    """`np.unique` with the inverse, at a fraction of its overhead on small arrays."""
    order = ends.argsort()
    ordered = ends[order]
    fresh = np.empty(len(ends), dtype=np.bool_)
    fresh[:1] = True
    np.not_equal(ordered[1:], ordered[:-1], out=fresh[1:])
    positions = np.empty(len(ends), dtype=np.int64)
    if fresh.all():
        positions[order] = np.arange(len(ends))
        return ordered, positions
    positions[order] = fresh.cumsum() - 1
    return ordered[fresh], positions
