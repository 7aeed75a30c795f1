"""Solves Newton's equations: by elimination where that is cheap, and by conjugate gradients elsewhere.

Both eliminations keep a node's link to the fixed nodes apart from its other links. A pivot is then a sum of positive
terms, and keeps its digits even where the links differ by many orders of magnitude.
"""

from welcore_builtin.providers._arrays import Floats, Indices
from welcore_builtin.providers._kernels import Scratch, beyond, copy, dot, fill, inlined, kernel, unsigned
from welcore_builtin.providers._kernels.information import Information, multiply

# Elimination is used while it takes no more multiplications than this for each node and link.
_ELIMINATION_BUDGET = 40
# Up to this many cells, looking for zeros costs more than eliminating them.
_SMALL = 40
_MAX_ITERATIONS = 1000
# The weight of the second preconditioner: enough to rescue the first, and too little to disturb it.
_EM_SHARE = 0.5


@inlined
def solve(
    information: Information, slope: Floats, masses: Floats, slack: float, shift: Floats, scratch: Scratch
) -> None:
    """Find the `shift` of the nodes that maximises the quadratic model with this `slope` in the masses.

    An iterative solution leaves slopes that differ by up to `slack`.
    """
    cells = len(information.path)
    shift[0] = shift[cells] = 0.0
    for j in range(cells - 1):
        shift[j + 1] = slope[j] - slope[j + 1]  # each method turns this force into the shift

    inverse = scratch.floats[0]
    if len(information.link) == 0:
        _invert_path_pivots(information.path, information.ground, inverse)
        _solve_path(information.path, inverse, shift, shift)
        return
    offsets, links = scratch.indices[0], scratch.band
    if _lay_out(information, offsets, len(links)):
        _assemble(information, offsets, links, inverse)
        _eliminate(offsets[: cells + 1], links, inverse, shift)
    else:
        _conjugate_gradients(information, masses[:cells], slack, shift[: cells + 1], inverse, beyond(scratch, 1, 0))


@kernel
def _invert_path_pivots(path: Floats, ground: Floats, inverse: Floats) -> None:
    inherited = path[0]
    for j in range(1, len(path)):
        grounded = ground[j] + inherited
        inverse[j] = 1 / (grounded + path[j])
        inherited = grounded * path[j] * inverse[j]


@kernel
def _solve_path(path: Floats, inverse: Floats, force: Floats, shift: Floats) -> None:
    cells = len(path)
    carried = following = shift[0] = shift[cells] = 0.0
    for j in range(1, cells):
        carried += force[j]
        shift[j] = carried * inverse[j]
        carried *= path[j] * inverse[j]
    for j in range(cells - 1, 0, -1):
        following = shift[j] + path[j] * inverse[j] * following
        shift[j] = following


@kernel
def _lay_out(information: Information, offsets: Indices, capacity: int) -> bool:
    """Find where each node's links to later nodes begin, with room for those that elimination adds.

    False if that would take too much time or memory.
    """
    cells = len(information.path)
    farthest = offsets[1 : cells + 1]  # each is read before its place is needed
    if cells <= _SMALL:
        fill(farthest, cells)
    else:
        fill(farthest, 0)
        for i in range(len(information.link)):
            farthest[information.start[i]] = max(farthest[information.start[i]], information.stop[i])
    budget = 2 * _ELIMINATION_BUDGET * (cells + len(information.link))
    reach = total = offsets[1] = 0
    for j in range(1, cells):
        reach = min(max(max(reach, j + 1), int(farthest[j])), cells - 1)
        total += reach - j
        budget -= (reach - j) * (reach - j)
        if budget < 0 or total > capacity:
            return False
        offsets[j + 1] = total
    return True


@kernel
def _assemble(information: Information, offsets: Indices, links: Floats, ground: Floats) -> None:
    cells = len(information.path)
    copy(information.ground[:cells], ground)
    ground[1] += information.path[0]
    ground[cells - 1] += information.path[cells - 1]
    fill(links[: offsets[cells]], 0.0)
    for j in range(1, cells - 1):
        links[offsets[j]] = information.path[j]
    for i in range(len(information.link)):
        start = information.start[i]
        links[offsets[start] + information.stop[i] - start - 1] += information.link[i]


@kernel
def _eliminate(offsets: Indices, links: Floats, ground: Floats, shift: Floats) -> None:
    """Gaussian elimination, in place. `shift` holds the force on entry."""
    cells = len(offsets) - 1
    for j in range(1, cells):
        own = links[offsets[j] : offsets[j + 1]]
        pivot = ground[j]
        for k in range(len(own)):
            pivot += own[k]
        inverse = 1 / pivot
        for k in range(len(own)):
            share, neighbour = own[k] * inverse, j + 1 + k
            if share > 0:
                ground[neighbour] += share * ground[j]
                shift[neighbour] += share * shift[j]
                target, source = unsigned(offsets[neighbour]), unsigned(k + 1)
                for step in range(unsigned(len(own) - k - 1)):
                    links[target + step] += share * own[source + step]
            own[k] = share
        shift[j] *= inverse

    for j in range(cells - 1, 0, -1):
        shift[j] += dot(links[offsets[j] : offsets[j + 1]], shift[j + 1 :])


@kernel
def _conjugate_gradients(
    information: Information, masses: Floats, slack: float, shift: Floats, inverse: Floats, scratch: Scratch
) -> None:
    """Preconditioned by the tridiagonal part, which suits wide rows, plus the EM step, which suits narrow ones."""
    nodes = len(shift)
    residual, direction = scratch.floats[0][:nodes], scratch.floats[1][:nodes]
    guess = product = diagonal = scratch.floats[2][:nodes]  # needed one at a time
    for j in range(nodes):
        diagonal[j], residual[j] = information.ground[j], shift[j]
        shift[j] = direction[j] = 0.0
    for i in range(len(information.link)):
        diagonal[information.start[i]] += information.link[i]
        diagonal[information.stop[i]] += information.link[i]
    _invert_path_pivots(information.path, diagonal, inverse)

    energy = 1.0
    for _ in range(_MAX_ITERATIONS):
        _solve_path(information.path, inverse, residual, guess)
        _add_em_step(residual, masses, guess)
        previous, energy = energy, dot(guess, residual)
        if not energy > 0:
            break
        for j in range(nodes):
            direction[j] = guess[j] + energy / previous * direction[j]
        multiply(information, direction, product)
        length = energy / dot(direction, product)
        for j in range(nodes):
            shift[j] += length * direction[j]
            residual[j] -= length * product[j]
        residual[0] = residual[nodes - 1] = 0.0  # the fixed nodes feel no force
        if _slope_range(residual) <= slack:
            break


@kernel
def _slope_range(force: Floats) -> float:
    """How far the slopes in the masses are from all being equal: the model's own optimality gap."""
    slope = least = most = 0.0
    for j in range(len(force)):
        slope -= force[j]
        least, most = min(least, slope), max(most, slope)
    return most - least


@kernel
def _add_em_step(force: Floats, masses: Floats, shift: Floats) -> None:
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
