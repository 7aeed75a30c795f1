"""Solves Newton's equations: by elimination where that is cheap, and by conjugate gradients elsewhere.

Both eliminations keep a node's link to the fixed nodes apart from its other links. A pivot is then a sum of positive
terms, and keeps its digits even where the links differ by many orders of magnitude.
"""

import numpy as np

from welcore_builtin.providers._arrays import Floats, Ints
from welcore_builtin.providers._kernels import kernel
from welcore_builtin.providers._kernels.information import Information, multiply

# Elimination is used while it takes no more multiplications than this for each node and link.
_ELIMINATION_BUDGET = 100
_MAX_ITERATIONS = 1000
# The weight of the second preconditioner: enough to rescue the first, and too little to disturb it.
_EM_SHARE = 0.1


@kernel
def solve(information: Information, slope: Floats, masses: Floats, accuracy: float) -> Floats:
    """The shift of the nodes that maximises the quadratic model with this `slope` in the masses."""
    cells = len(slope)
    force = np.empty(cells + 1)
    force[0] = force[cells] = 0.0
    for j in range(cells - 1):
        force[j + 1] = slope[j] - slope[j + 1]
    if len(information.link) == 0:
        return _solve_path(information.path, _path_pivots(information.path, information.ground), force)
    offsets, work = _envelope(information)
    if work <= _ELIMINATION_BUDGET * (cells + len(information.link)):
        return _eliminate(information, offsets, force)
    return _conjugate_gradients(information, force, masses, accuracy)


@kernel
def _path_pivots(path: Floats, ground: Floats) -> Floats:
    """The inverse pivots of a tridiagonal matrix."""
    inverse = np.empty(len(path))
    inherited = path[0]
    for j in range(1, len(path)):
        grounded = ground[j] + inherited
        inverse[j] = 1 / (grounded + path[j])
        inherited = grounded * path[j] * inverse[j]
    return inverse


@kernel
def _solve_path(path: Floats, inverse: Floats, force: Floats) -> Floats:
    cells = len(path)
    shift = np.empty(cells + 1)
    carried = following = shift[0] = shift[cells] = 0.0
    for j in range(1, cells):
        carried += force[j]
        shift[j] = carried * inverse[j]
        carried *= path[j] * inverse[j]
    for j in range(cells - 1, 0, -1):
        following = shift[j] + path[j] * inverse[j] * following
        shift[j] = following
    return shift


@kernel
def _envelope(information: Information) -> tuple[Ints, float]:
    """Where each node's links to later nodes begin, with room for those that elimination adds; and the work."""
    cells = len(information.path)
    farthest = np.zeros(cells, np.uint32)
    for i in range(len(information.link)):
        farthest[information.start[i]] = max(farthest[information.start[i]], information.stop[i])
    offsets = np.empty(cells + 1, np.int64)
    reach = offsets[0] = offsets[1] = 0
    work = 0.0
    for j in range(1, cells):
        reach = min(max(reach, j + 1, int(farthest[j])), cells - 1)
        offsets[j + 1] = offsets[j] + reach - j
        work += (reach - j) ** 2 / 2
    return offsets, work


@kernel
def _eliminate(information: Information, offsets: Ints, force: Floats) -> Floats:
    cells = len(information.path)
    links = np.zeros(offsets[cells])
    ground = np.empty(cells)
    for j in range(1, cells):
        ground[j] = information.ground[j]
    for j in range(1, cells - 1):
        links[offsets[j]] = information.path[j]
    ground[1] += information.path[0]
    ground[cells - 1] += information.path[cells - 1]
    for i in range(len(information.link)):
        start = information.start[i]
        links[offsets[start] + information.stop[i] - start - 1] += information.link[i]

    inverse = np.empty(cells)
    for j in range(1, cells):
        own = links[offsets[j] : offsets[j + 1]]
        pivot = ground[j]
        for k in range(len(own)):
            pivot += own[k]
        inverse[j] = 1 / pivot
        for k in range(len(own)):
            if own[k] > 0:
                share, neighbour = own[k] * inverse[j], j + 1 + k
                ground[neighbour] += share * ground[j]
                force[neighbour] += share * force[j]
                target, source = np.uint64(offsets[neighbour]), np.uint64(k + 1)
                for step in range(np.uint64(len(own) - k - 1)):
                    links[target + step] += share * own[source + step]

    for j in range(cells - 1, 0, -1):
        pulled = force[j]
        for k in range(offsets[j + 1] - offsets[j]):
            pulled += links[offsets[j] + k] * force[j + 1 + k]
        force[j] = pulled * inverse[j]
    return force


@kernel
def _conjugate_gradients(information: Information, residual: Floats, masses: Floats, accuracy: float) -> Floats:
    """Preconditioned by the tridiagonal part, which suits wide rows, plus the EM step, which suits narrow ones."""
    nodes = len(residual)
    diagonal = np.empty(nodes)
    for j in range(nodes):
        diagonal[j] = information.ground[j]
    for i in range(len(information.link)):
        diagonal[information.start[i]] += information.link[i]
        diagonal[information.stop[i]] += information.link[i]
    inverse = _path_pivots(information.path, diagonal)

    shift, direction = np.zeros(nodes), np.zeros(nodes)
    energy = goal = 0.0
    for iteration in range(_MAX_ITERATIONS):
        guess = _solve_path(information.path, inverse, residual)
        _add_em_step(guess, residual, masses)
        previous, energy = energy, _dot(guess, residual)
        if iteration == 0:
            previous, goal = 1.0, energy * accuracy**2
        if not energy > goal:
            break
        for j in range(nodes):
            direction[j] = guess[j] + energy / previous * direction[j]
        product = multiply(information, direction)
        length = energy / _dot(direction, product)
        for j in range(nodes):
            shift[j] += length * direction[j]
            residual[j] -= length * product[j]
    return shift


@kernel
def _add_em_step(shift: Floats, force: Floats, masses: Floats) -> None:
    """Add a share of the shift that would answer `force` if the data were complete."""
    slope = mean = total = 0.0
    for j in range(len(masses)):
        slope -= force[j]
        mean += masses[j] * slope
        total += masses[j]
    slope, moved = -mean / total, 0.0
    for j in range(len(masses) - 1):
        slope -= force[j]
        moved += masses[j] * slope
        shift[j + 1] += _EM_SHARE * moved


@kernel
def _dot(one: Floats, other: Floats) -> float:
    total = 0.0
    for j in range(len(one)):
        total += one[j] * other[j]
    return total
