"""The information matrix in the cumulative values.

Node j is the cumulative value before cell j. A row's probability is the difference of two nodes, so the matrix is
the Laplacian of a graph with a link for each row. The first and the last node are fixed, at 0 and 1.
"""

from typing import NamedTuple

from welcore_builtin.providers._arrays import Floats, Indices
from welcore_builtin.providers._kernels import Scratch, kernel
from welcore_builtin.providers._kernels.links import merge_links


class Information(NamedTuple):
    path: Floats  # the link across cell j, from node j to node j + 1
    ground: Floats  # the link from node j to a fixed node
    start: Indices  # the other links
    stop: Indices
    link: Floats


@kernel
def multiply(information: Information, shift: Floats, product: Floats) -> None:
    """The `product` with a `shift` of the nodes. Its first and last entries mean nothing."""
    path, ground, start, stop, link = information
    product[0] = product[len(path)] = 0.0
    for j in range(len(path) - 1):
        here = shift[j + 1]
        product[j + 1] = ground[j + 1] * here + path[j] * (here - shift[j]) + path[j + 1] * (here - shift[j + 2])
    for i in range(len(link)):
        pull = link[i] * (shift[stop[i]] - shift[start[i]])
        product[start[i]] -= pull
        product[stop[i]] += pull


@kernel
def restrict(information: Information, free: Indices, scratch: Scratch) -> Information:
    """The information when only the `free` cells may change: the nodes on either side of any other become one.

    The result lives in the first 3 rows of floats and 2 of indices.
    """
    path, ground, link = scratch.floats[0], scratch.floats[1], scratch.floats[2]
    start, stop, node = scratch.indices[0], scratch.indices[1], scratch.indices[2]
    size = 0
    merged = 0.0
    for j in range(len(free)):
        node[j] = size
        merged += information.ground[j]
        path[size], ground[size] = information.path[j], merged
        merged *= free[j] == 0
        size += int(free[j])
    node[len(free)] = size
    ground[size] = 0.0

    kept = 0
    for i in range(len(information.link)):
        low, high, strength = node[information.start[i]], node[information.stop[i]], information.link[i]
        if low == high:
            continue
        if low + 1 == high:
            path[low] += strength
        elif low == 0:
            ground[high] += strength
        elif high == size:
            ground[low] += strength
        else:
            start[kept], stop[kept], link[kept] = low, high, strength
            kept += 1
    kept = merge_links(start, stop, link[:kept], size, scratch.floats[3])
    return Information(path[:size], ground, start[:kept], stop[:kept], link[:kept])


@kernel
def compress(values: Floats, free: Indices, kept: Floats) -> None:
    """Gather the `free` cells' values at the front of `kept`, which may be `values` itself."""
    size = 0
    for j in range(len(free)):
        kept[size] = values[j]
        size += int(free[j])
