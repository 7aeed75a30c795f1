"""From one stratum's NPMLEs and bins to the shape that they share, and so to their spreading."""

from collections.abc import Sequence

import attrs
import numpy as np

from welcore._data.frozen import Bools, Floats, Ints
from welcore._marginal.marginal import Marginal
from welcore._marginal.resolution import resolve
from welcore._marginal.rounding import Tally
from welcore._model import calls
from welcore._model.checks import outside_domain
from welcore._plugins.contracts import Model
from welcore._weighted.coarse.bins import Bins
from welcore._weighted.coarse.nodes import Nodes, gauss_nodes, knots_for, lattice_nodes, merged
from welcore._weighted.coarse.shape import Evidence, fit_shape, smooth_basis, with_steps
from welcore._weighted.coarse.spreading import Spread, Spreading, at_middles, masses_between
from welcore._weighted.window import StratumWindow

# Past this many bins, the lightest and narrowest are served as well by their middles.
_MOST_BINS = 60
# Values this many bins' widths away still tell of the shape in a bin.
_REACH = 2
_KNOTS_PER_BIN, _FEWEST_KNOTS, _MOST_KNOTS = 4, 12, 32
# Exact values in another sample's bins are cut into pieces of at most this mass. The heaviest pieces get a step.
_PIECE, _MOST_STEPS = 0.05, 48
# With more weight than this, the shape would go to any length to hide a model's smallest flaw.
_MOST_SUBJECTS = 50_000
_NOWHERE = -300.0  # the log of no mass
_LEAST_SHARE = 1e-8  # a lighter node changes no estimate, and costs (4.1) its digits


@attrs.frozen(eq=False)
class _Binned:
    """One sample, with the bins that need a shape apart from the `narrow` ones."""

    marginal: Marginal
    bins: Bins
    narrow: Bins

    @classmethod
    def of(cls, marginal: Marginal, bins: Bins) -> "_Binned":
        sizes = bins.totals(marginal.npmle.atoms, marginal.npmle.masses) * bins.widths
        wide = np.zeros(len(bins), dtype=np.bool_)
        wide[np.argsort(-np.round(sizes / sizes.max(initial=1e-300), 9), kind="stable")[:_MOST_BINS]] = True
        return cls(marginal, bins.take(wide), bins.take(~wide))

    @property
    def limit(self) -> float:
        """Where its non-detects end, or −∞."""
        return -np.inf if self.marginal.has_scattered_visits else float(resolve(self.marginal.cells).low[0])

    @property
    def worth(self) -> float:
        """In exact values. Scattered visits give masses that are as uncertain as those of n^⅔ of them."""
        return float(
            min(self.marginal.sample.n ** (2 / 3 if self.marginal.has_scattered_visits else 1), _MOST_SUBJECTS)
        )

    def masses(self, ends: Floats) -> Floats:
        npmle = self.marginal.npmle
        return masses_between(ends, at_middles(self.narrow, npmle.atoms), npmle.masses[None]).ravel()

    def rough_masses(self, ends: Floats) -> Floats:
        """With each bin's mass spread evenly."""
        own = ends[self.bins.depth(ends) == 0]
        return np.asarray(np.diff(np.interp(ends, own, np.append(0, self.masses(own).cumsum()))))

    def cuts(self, bins: Sequence[Bins]) -> Floats:
        """Quantiles of its own values inside those bins, which put nodes where its peaks are."""
        npmle = self.marginal.npmle
        x = at_middles(self.narrow, npmle.atoms)
        lent = (self.bins.find(x) < 0) & np.any([each.find(x) >= 0 for each in bins], axis=0)
        if self.marginal.has_scattered_visits or not lent.any():
            return np.empty(0)
        x, masses = x[lent], npmle.masses[lent]
        passed = np.diff(np.floor(np.append(0, masses.cumsum()) / _PIECE + 1e-9)) > 0
        # Halfway between two values, and on both sides of a heavy one.
        return np.asarray(((x[:-1] + x[1:]) / 2)[passed[:-1] | (masses[1:] > _PIECE)])

    def pieces(self, nodes: Nodes) -> Floats:
        """The edges at which it knows its distribution function, with some node between each two."""
        ends = nodes.edges[self.bins.depth(nodes.edges) == 0]
        ends = ends[(ends == ends[0]) | (ends >= min(self.limit, ends[-1]))]
        return np.asarray(ends[np.append(True, np.diff(nodes.x.searchsorted(ends, side="right")) > 0)])


def spreading_of(
    marginals: Sequence[Marginal],
    bins: Sequence[Bins],
    window: StratumWindow,
    models: Sequence[Model],
    lattice: tuple[Tally, float] | None,
) -> Spreading:
    """`bins` are those that reach into the window. `lattice` is the exact values and their step, if X is discrete.

    Where all samples are biased, each has a model, and the reference is the population that none of them shows.
    """
    samples = [_Binned.of(*pair) for pair in zip(marginals, bins, strict=True)]
    ends, origin = _ends(samples, window), _origin(marginals, bins)
    masses = np.mean([each.rough_masses(ends) for each in samples], axis=0) + 1e-12
    nodes = _nodes(samples, ends, masses, origin, lattice)
    weights = np.broadcast_to(window.weights(nodes.x)[:, 0], (len(samples), len(nodes.x)))

    knots = knots_for(ends, masses, int(np.clip(_KNOTS_PER_BIN * (len(ends) - 1), _FEWEST_KNOTS, _MOST_KNOTS)))
    widths = np.max([np.append(each.bins.widths, 0)[each.bins.find(knots)] for each in samples], axis=0)
    segment = ends.searchsorted(nodes.x) - 1
    rough = masses[segment] * nodes.weights / np.bincount(segment, nodes.weights)[segment]
    terms = _terms(models, nodes.x, rough, weights.max(axis=0) > 0)[-len(samples) :]
    evidence = [_evidence(each, nodes, k, *own) for each, k, own in zip(samples, weights, terms, strict=True)]
    # With no unbiased sample, little would keep a free power of x from piling the population up at the origin.
    basis = smooth_basis(nodes.x, knots, widths, origin if len(models) < len(samples) else None)
    basis = with_steps(*basis, _lent_pieces(samples, evidence, nodes))
    shape = fit_shape(evidence, *basis)
    capped = [_capped(*each, nodes) for each in zip(samples, evidence, shape.logs, strict=True)]
    if any(new is not old for new, old in zip(capped, evidence, strict=True)):
        shape = fit_shape(capped, *basis)

    spreads = []
    for group, each in enumerate(samples):
        index = each.bins.find(nodes.x)
        inside, index = index >= 0, index[index >= 0]
        firsts = index.searchsorted(np.arange(len(each.bins) + 1))
        shares, design = _within_bins(shape.logs[group][inside], shape.designs[group][inside], index, firsts[:-1])
        linear = each.pieces(nodes), evidence[group].masses, shape.responses[group]
        spreads.append(Spread(each.bins, each.narrow, firsts, nodes.x[inside], shares, design, *linear))
    return Spreading(tuple(spreads))


def _ends(samples: Sequence[_Binned], window: StratumWindow) -> Floats:
    """Those of all bins and of the window, from a little before the first bin to a little after the last."""
    binned = [each.bins for each in samples if len(each.bins)]
    atoms = np.concatenate([each.marginal.npmle.atoms[[0, -1]] for each in samples])
    first, last = min(each.lower[0] for each in binned), max(each.upper[-1] for each in binned)
    low = max(min(each.lower[0] - _REACH * each.widths[0] for each in binned), min(first, atoms.min()))
    high = min(max(each.upper[-1] + _REACH * each.widths[-1] for each in binned), max(last, atoms.max()))
    edges = np.ravel([window.edges(group) for group in range(len(samples))])
    low, high = max(low, min(first, edges.min())), min(high, max(last, edges.max()))
    return merged([edges, *(each.ends for each in binned)], low, high)


def _origin(marginals: Sequence[Marginal], bins: Sequence[Bins]) -> float | None:
    """Where the values start. Below a limit they are taken to start at 0, if none is negative."""
    first = min(each.lower[0] for each in bins if len(each))
    least = min(first, *(marginal.npmle.lower[0] for marginal in marginals))
    if least > -np.inf:
        return float(least)
    return 0.0 if min(first, *(marginal.sample.ranks.values[0] for marginal in marginals)) >= 0 else None


def _nodes(
    samples: Sequence[_Binned], ends: Floats, masses: Floats, origin: float | None, lattice: tuple[Tally, float] | None
) -> Nodes:
    nodes = None if lattice is None else lattice_nodes(ends, lattice[0].values, lattice[1])
    if nodes is not None and all(each.bins.totals(nodes.x, nodes.weights).all() for each in samples):
        return nodes
    bins = [each.bins for each in samples]
    largest_first = sorted(samples, key=lambda each: -each.marginal.sample.n)
    cuts = next((found for each in largest_first if len(found := each.cuts(bins))), np.empty(0))
    return gauss_nodes(ends, masses, origin, cuts)


def _lent_pieces(samples: Sequence[_Binned], evidence: Sequence[Evidence], nodes: Nodes) -> Ints:
    """The ranges of nodes that one sample has counted, in another's bin of twice their width or more."""
    widths = np.max([np.append(each.bins.widths, 0)[each.bins.find(nodes.x)] for each in samples], axis=0)
    found, masses = [], []
    for sample, own in zip(samples, evidence, strict=True):
        is_fine = 2 * np.diff(sample.pieces(nodes)) < (1 + 1e-9) * np.minimum.reduceat(widths, own.starts)
        lent = is_fine & (own.subjects > 0) & (not sample.marginal.has_scattered_visits)
        found.append(np.column_stack((own.starts, np.append(own.starts[1:], len(nodes.x))))[lent])
        masses.append(own.masses[lent])
    ranges, index = np.unique(np.concatenate(found), axis=0, return_inverse=True)
    totals = np.bincount(index.ravel(), np.concatenate(masses)).round(12)
    return np.asarray(ranges[np.argsort(-totals, kind="stable")[:_MOST_STEPS]])


def _terms(models: Sequence[Model], x: Floats, masses: Floats, weighed: Bools) -> list[tuple[Floats, Floats]]:
    """Each group's offset and z. If one model serves all, the reference gets its z too, and so plays no special part.

    A model never sees a point outside the window: the nearest point inside it stands in.
    """
    x = x.clip(x[weighed].min(), x[weighed].max()) if weighed.any() else x
    by_model = {id(model): _standardised(model, x, masses) for model in {id(each): each for each in models}.values()}
    terms = [by_model[id(model)] for model in models]
    undefined = np.any([np.isnan(offset) for offset, _ in terms], axis=0)
    terms.insert(0, (np.zeros(len(x)), terms[0][1] if len(by_model) == 1 else terms[0][1][:, :1]))
    return [(np.where(undefined, _NOWHERE, offset), z) for offset, z in terms]


def _standardised(model: Model, x: Floats, masses: Floats) -> tuple[Floats, Floats]:
    """z orthonormal under the masses, and the offset with no trend in z. It is NaN where φ is undefined."""
    offset, z = calls.log_phi(model, x, np.array(model.start, dtype=np.float64)), calls.basis(model, x)
    blank = np.where(outside_domain(offset, z, own=False), np.nan, _NOWHERE)
    valid = ~outside_domain(offset, z, own=True)
    if not valid.any():
        return blank, np.ones((len(x), 1))
    shares, z = masses[valid] / masses[valid].sum(), z[valid]
    z[:, 1:] -= shares @ z[:, 1:]
    z /= np.maximum(np.sqrt(shares @ z**2), 1e-300)
    variances, directions = np.linalg.eigh((z[:, 1:].T * shares) @ z[:, 1:])
    z = np.column_stack((z[:, 0], z[:, 1:] @ (directions / np.sqrt(np.maximum(variances, 1e-10)))))
    full = np.zeros((len(x), z.shape[1]))
    full[valid], blank[valid] = z, offset[valid] - z @ ((shares * offset[valid]) @ z)
    return blank, full


def _evidence(sample: _Binned, nodes: Nodes, window_weight: Floats, offset: Floats, z: Floats) -> Evidence:
    marginal, pieces = sample.marginal, sample.pieces(nodes)
    starts = nodes.x.searchsorted(pieces[:-1], side="right")
    weight = np.minimum(window_weight, resolve(marginal.cells).weight(nodes.x)[0]) * (offset > _NOWHERE)
    subjects = sample.worth * np.maximum.reduceat(weight, starts)
    return Evidence(starts, sample.masses(pieces), subjects, offset + np.log(nodes.weights), z)


def _capped(sample: _Binned, evidence: Evidence, logs: Floats, nodes: Nodes) -> Evidence:
    """A sample's non-detects count too, if the shape has put more just below its limit than all of them together.

    They are no more than a ceiling, since the rest of them lie further down, where the model need not hold.
    """
    below = nodes.x <= sample.limit
    if evidence.subjects[0] or np.exp(logs[below]).sum() <= evidence.masses[0]:
        return evidence
    return attrs.evolve(evidence, subjects=np.append(sample.worth, evidence.subjects[1:]))


def _within_bins(logs: Floats, design: Floats, index: Ints, firsts: Ints) -> tuple[Floats, Floats]:
    """Each node's share of its bin, and the slopes of its logarithm."""
    if not len(index):
        return logs, design
    logs = logs - np.logaddexp.reduceat(logs, firsts)[index]
    shares = np.exp(logs) * (logs > np.log(_LEAST_SHARE))
    return shares, design - np.add.reduceat(shares[:, None] * design, firsts)[index]
