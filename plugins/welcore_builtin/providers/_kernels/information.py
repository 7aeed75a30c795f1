"""The information matrix in the cumulative values.

Node j is the cumulative value before cell j. A row's probability is the difference of two nodes, so the matrix is
the Laplacian of a graph with a link for each row. The first and the last node are fixed, at 0 and 1.
"""

from typing import NamedTuple

import numpy as np

from welcore_builtin.providers._arrays import Bools, Floats
from welcore_builtin.providers._kernels import Indices, kernel


class Information(NamedTuple):
    path: Floats  # the link across cell j, from node j to node j + 1
    ground: Floats  # the link from node j to a fixed node
    start: Indices  # the other links
    stop: Indices
    link: Floats


@kernel
def multiply(information: Information, shift: Floats) -> Floats:
    """The product with a `shift` of the nodes. Its first and last entries mean nothing."""
    path, ground, start, stop, link = information
    product = np.empty(len(shift))
    product[0] = product[len(path)] = 0.0
    for j in range(len(path) - 1):
        here = shift[j + 1]
        product[j + 1] = ground[j + 1] * here + path[j] * (here - shift[j]) + path[j + 1] * (here - shift[j + 2])
    for i in range(len(link)):
        pull = link[i] * (shift[stop[i]] - shift[start[i]])
        product[start[i]] -= pull
        product[stop[i]] += pull
    return product


@kernel
def restrict(information: Information, free: Bools) -> Information:
    """The information when only the `free` cells may change: the nodes on either side of any other become one."""
    node = np.empty(len(free) + 1, np.uint32)
    path, ground = np.empty(len(free) + 1), np.empty(len(free) + 1)
    size = 0
    merged = 0.0
    for j in range(len(free)):
        node[j] = size
        merged += information.ground[j]
        path[size], ground[size] = information.path[j], merged
        merged *= not free[j]
        size += free[j]
    node[len(free)] = size
    ground[size] = 0.0

    links = len(information.link)
    start, stop, link = np.empty(links, np.uint32), np.empty(links, np.uint32), np.empty(links)
    kept = 0
    for i in range(links):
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
    return Information(path[:size], ground[: size + 1], start[:kept], stop[:kept], link[:kept])
