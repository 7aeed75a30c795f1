"""Rearranges, in place, lists of weighted links from a `start` to a `stop` that are both below `nodes`."""

from welcore_builtin.providers._arrays import Floats, Indices
from welcore_builtin.providers._kernels import Scratch, fill, kernel

_GROUP = 256


@kernel
def merge_links(start: Indices, stop: Indices, weight: Floats, nodes: int, table: Floats) -> int:
    """Add up equal links if there must be many of them. Returns the number of links that are left."""
    if nodes * nodes > len(weight):
        return len(weight)
    fill(table[: nodes * nodes], 0.0)
    for i in range(len(weight)):
        table[start[i] * nodes + stop[i]] += weight[i]
    distinct = 0
    for low in range(nodes):
        for high in range(low, nodes):
            start[distinct], stop[distinct], weight[distinct] = low, high, table[low * nodes + high]
            distinct += table[low * nodes + high] > 0
    return distinct


@kernel
def sort_links(start: Indices, stop: Indices, weight: Floats, nodes: int, scratch: Scratch) -> None:
    """Sort them by counting, into groups of nearby starts."""
    place = scratch.indices[0][: (nodes // _GROUP) + 2]
    old_start, old_stop, old_weight = scratch.indices[1], scratch.indices[2], scratch.floats[0]
    fill(place, 0)
    for i in range(len(weight)):
        old_start[i], old_stop[i], old_weight[i] = start[i], stop[i], weight[i]
        place[(start[i] // _GROUP) + 1] += 1
    for group in range(len(place) - 1):
        place[group + 1] += place[group]
    for i in range(len(weight)):
        k = place[old_start[i] // _GROUP]
        start[k], stop[k], weight[k] = old_start[i], old_stop[i], old_weight[i]
        place[old_start[i] // _GROUP] += 1
