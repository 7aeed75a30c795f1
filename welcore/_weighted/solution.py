"""From atoms to θ̃, for any models that satisfy (AS0). A fit is a batch of one, so resamples run through here too."""

from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np

from welcore._data.frozen import Bools, Floats, Frozen, Ints
from welcore._inference.resampling import Failure
from welcore._model.checks import outside_domain
from welcore._model.parameters import Parameters
from welcore._weighted.atoms import Atoms, Pooling
from welcore._weighted.equations import NEVER, Block, Equations
from welcore._weighted.newton import minimise


@attrs.frozen(slots=False, eq=False)
class Solution(Frozen):
    """A row for each resample. Where one failed, `eta` is the start, and `theta` is NaN or, past the parameter space,
    the nearest found. `atoms` has an entry for each stratum, as `equations` has a block."""

    pooling: Pooling
    atoms: tuple[Atoms, ...]
    parameters: Parameters
    equations: Equations
    failure: Ints
    eta: Floats
    theta: Floats

    @cached_property
    def chances(self) -> list[Sequence[Floats]]:
        return [block.chances(self.eta) for block in self.equations.blocks]

    @cached_property
    def shares(self) -> Floats:
        """ρ of each group, over all strata."""
        return np.asarray(np.sum([atoms.shares for atoms in self.atoms], axis=0))

    @cached_property
    def modelled(self) -> Floats:
        """The distinct x that have weight, and at which some φ is positive."""
        pairs = zip(self.atoms, self.equations.blocks, strict=True)
        return np.unique(np.concatenate([atoms.x[_is_modelled(block)] for atoms, block in pairs]))

    def residual(self, group: int) -> Floats:
        """A group's terms of (3.10) at θ̃, at the points of one stratum after another."""
        pairs = zip(self.equations.blocks, self.chances, strict=True)
        residuals = [block.residual(chances, group) for block, chances in pairs]
        return residuals[0] if len(residuals) == 1 else np.hstack(residuals)


def solve(pooling: Pooling, atoms: tuple[Atoms, ...], parameters: Parameters, eta: Floats, theta: Floats) -> Solution:
    """Starting from `eta` and `theta`."""
    equations, failure, size = set_up(atoms, parameters)
    is_simple = len(atoms) == len(parameters.stretches) == 1 and len(parameters) <= 2
    if is_simple and len(parameters) == 2:
        failure[(failure == Failure.NONE) & _separated(equations.blocks[0])] = Failure.SEPARATED
    etas, thetas = np.tile(eta, (len(failure), 1)), np.full((len(failure), len(theta)), np.nan)

    rows = (failure == Failure.NONE).nonzero()[0]
    if len(rows):
        found, regular = minimise(equations if len(rows) == len(failure) else equations.take(rows), eta, size[rows])
        solved = ~np.isnan(found[:, 0]) & (regular | is_simple)
        failure[rows[~solved]] = Failure.NO_CONVERGENCE if is_simple else Failure.SEPARATED
        rows = rows[solved]
        etas[rows] = found[solved]
    if len(rows):
        thetas[rows], reached = parameters.to_theta(etas[rows], theta)
        failure[rows[~reached]] = Failure.OUTSIDE_PARAMETER_SPACE
    return Solution(pooling, atoms, parameters, equations, failure, etas, thetas)


def set_up(atoms: Sequence[Atoms], parameters: Parameters) -> tuple[Equations, Ints, Floats]:
    """The equations, the resamples that fail before any solving, and each resample's least weight of a group."""
    count = len(atoms[0].weight)
    failure, idle = np.zeros(count, dtype=np.int64), np.zeros((count, len(parameters)), dtype=np.bool_)
    blocks = []
    for stratum, each in enumerate(atoms):
        block, outside = _block(each, parameters, stratum)
        failure[outside] = Failure.OUTSIDE_DOMAIN
        present = each.totals > 0
        if len(atoms) > 1 and not present.all():
            # A resample can miss a group in a small stratum. The stratum's first group then acts as its reference.
            shifts = (np.where(held[:, None], shift, NEVER) for held, shift in zip(present, block.shifts, strict=True))
            block = attrs.evolve(block, shifts=tuple(shifts))
            for group in block.others:
                idle[:, block.columns[group][0]] = ~present[group] | ~present[:group].any(axis=0)
        blocks.append(block)
    size = np.sum([each.totals for each in atoms], axis=0).min(axis=0)
    failure[(size == 0) & (failure == Failure.NONE)] = Failure.NO_MASS_IN_WINDOW
    return Equations(tuple(blocks), idle), failure, size


def _block(atoms: Atoms, parameters: Parameters, stratum: int) -> tuple[Block, Bools]:
    """One stratum's terms, and the resamples that weigh a point outside a model's domain."""
    weight, groups = atoms.weight, range(1, len(atoms.spans))
    weighed, outside = weight.max(axis=0, initial=0) > 0, np.zeros(len(weight), dtype=np.bool_)
    with np.errstate(divide="ignore"):
        log_prior = np.maximum(np.log(atoms.prior), NEVER)
    shifts, rows = [log_prior[0]], [np.empty((0, len(atoms.x)))]
    by_design: dict[int, tuple[Floats, Floats, Bools, Bools]] = {}
    for group in groups:
        key, own = id(parameters.stretches[group - 1].design), atoms.spans[group]
        if key not in by_design:
            by_design[key] = _terms(atoms, parameters, group, weighed)
        offset, z, undefined, never = by_design[key]
        if never.any():
            outside |= weight[:, undefined].any(axis=1) | weight[:, own][:, never[own]].any(axis=1)
        shifts.append(log_prior[group] + offset)
        rows.append(z)
    columns = (np.empty(0, dtype=np.int64), *(parameters.columns(group, stratum) for group in groups))
    return Block(weight, atoms.spans, tuple(shifts), tuple(rows), columns), outside


def _terms(atoms: Atoms, parameters: Parameters, group: int, weighed: Bools) -> tuple[Floats, Floats, Bools, Bools]:
    """The offset and z, where φ is undefined, and where it is that or 0. A model never sees a point with no weight."""
    offset, z = np.full(len(weighed), -np.inf), np.zeros((len(parameters.columns(group, 0)), len(weighed)))
    if weighed.any():
        points = slice(None) if weighed.all() else weighed
        offset[points], z.T[points] = parameters.terms(group, atoms.x[points], atoms.covariates[points])
    undefined, never = outside_domain(offset, z.T, own=False), outside_domain(offset, z.T, own=True)
    offset[never], z[:, never] = NEVER, 0
    return offset, z, undefined, never & weighed


def _is_modelled(block: Block) -> Bools:
    return np.asarray(np.any([z[0] != 0 for z in block.z[1:]], axis=0))


def _separated(block: Block) -> Bools:
    """Whether the one column of h2 leaves two groups' atoms no overlap. In other designs, `minimise` finds out."""
    ranges = []
    for own in block.spans:
        slope, held = block.z[1][1, own], (block.weight[:, own] > 0) & (block.z[1][0, own] != 0)
        if not len(slope):
            return np.zeros(len(held), dtype=np.bool_)
        order = slope.argsort(kind="stable")
        slope, held = slope[order], held[:, order]
        ranges.append((slope[held.argmax(axis=1)], slope[::-1][held[:, ::-1].argmax(axis=1)]))
    (least0, most0), (least1, most1) = ranges
    apart: Bools = (most0 <= least1) | (most1 <= least0)
    return apart
