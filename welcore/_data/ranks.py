"""A sample's rows as ranges of positions on its sorted ends: the one sort that every later step shares."""

import attrs
import numpy as np

from welcore._data.frozen import Floats, Frozen, Ints

_LONG = 2_000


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
    has_left, has_right, exact = left > -np.inf, right < np.inf, left == right
    if not np.count_nonzero((has_left == has_right) != exact):  # each row has one value
        values, positions = sort_distinct(np.where(has_right, right, left))
        return Ranks(values, (positions + ~has_right) * has_left, np.maximum(positions, len(values) * ~has_right))

    with_left, with_right = (has_left & ~exact).nonzero()[0], has_right.nonzero()[0]
    values, positions = sort_distinct(np.concatenate((left[with_left], right[with_right])))
    last = np.full(len(right), len(values))
    last[with_right] = positions[len(with_left) :]
    first = last * exact
    first[with_left] = positions[: len(with_left)] + 1
    return Ranks(values, first, last)


def sort_distinct(ends: Floats) -> tuple[Floats, Ints]:
    """`np.unique` with the inverse, in a fraction of its time."""
    order, ordered = sort_with_order(ends)
    fresh = ordered[1:] != ordered[:-1]
    positions = np.empty(len(ends), dtype=np.int64)
    if np.count_nonzero(fresh) == len(fresh):
        positions[order] = np.arange(len(ends))
        return ordered, positions
    fresh = np.concatenate(([True], fresh))
    positions[order] = fresh.cumsum() - 1
    return ordered.compress(fresh), positions


def sort_with_order(values: Floats) -> tuple[Ints, Floats]:
    """`argsort`, and the sorted values.

    Sorting alone is several times as quick on long arrays, so each value carries its index in its last bits. The few
    values that differ only in those bits are then put in order.
    """
    if len(values) < _LONG or values.dtype != np.float64:
        order = values.argsort()
        return order, values[order]
    index_bits = (1 << len(values).bit_length()) - 1
    bits = values.view(np.int64)
    order = bits >> 63
    order &= 2**63 - 1
    order ^= bits  # negative numbers now increase with their bits too
    order &= ~index_bits
    order |= np.arange(len(values))
    order.sort()
    leading = order & ~index_bits
    order &= index_bits
    ordered = values.take(order)
    if np.count_nonzero(ordered[1:] < ordered[:-1]):
        alike = np.concatenate(([False], leading[1:] == leading[:-1], [False]))
        places = (alike[1:] | alike[:-1]).nonzero()[0]
        mended = places.take(ordered.take(places).argsort())
        order[places], ordered[places] = order.take(mended), ordered.take(mended)
    return order, ordered
