"""The weighted empirical likelihood ratio (4.1), for any models and window.

Write each point's pooled mass as Q, and a group's share of it as Q times the group's chance p. The constraints (3.4)
then say that Σ Q·p is each group's share s of the weight in the window. So −2 ln r falls into two parts:

    the rise in the logistic loss (A.1),  plus  2 Σ ω·log(1 + λ·(p − s)),  the price (3.6) of the constraints.

λ has an entry for each group but the reference, and solves (3.7). Each stratum has its own constraints.
"""

from collections.abc import Iterator

import attrs
import numpy as np

from welcore._data.frozen import Floats, Ints
from welcore._weighted.equations import Block, Equations
from welcore._weighted.solution import Solution

# Chances this close to the shares meet the constraints whatever the masses, and rounding must not say otherwise.
_FLAT = 1e-10
_MAX_STEPS = 200


@attrs.frozen(eq=False)
class Tilt:
    """The statistic at one η, with λ for each stratum. It is inf outside the convex hull (3.5).

    There is no λ where only the loss was asked for.
    """

    statistic: float
    eta: Floats
    multipliers: tuple[Floats, ...] = ()


@attrs.frozen(eq=False)
class LikelihoodRatio:
    equations: Equations
    n: int
    least_loss: float

    @classmethod
    def of(cls, solution: Solution) -> "LikelihoodRatio":
        return cls(solution.equations, solution.pooling.study.n, float(solution.equations.loss(solution.eta)[0]))

    @property
    def intercepts(self) -> Ints:
        return np.array([block.columns[group][0] for block in self.equations.blocks for group in block.others])

    def tilt(self, eta: Floats, *, constrained: bool = True) -> Tilt:
        """Where the intercepts are free to solve their part of (3.10), the constraints cost nothing."""
        rise, multipliers = float(self.equations.loss(eta[None])[0]) - self.least_loss, []
        for weight, _, excess, _ in self._strata(eta) if constrained else ():
            multiplier = _multiplier(weight, excess)
            if multiplier is None:
                return Tilt(np.inf, eta)
            rise += float(weight @ np.log1p(multiplier @ excess))
            multipliers.append(multiplier)
        return Tilt(max(2 * self.n * rise, 0.0), eta, tuple(multipliers))

    def derivatives(self, tilt: Tilt) -> tuple[Floats, Floats]:
        """The gradient (3.8) and the Hessian of the statistic in η, with λ following."""
        (gradient,), (hessian,) = self.equations.derivatives(tilt.eta[None])
        for multiplier, (weight, chances, excess, block) in zip(tilt.multipliers, self._strata(tilt.eta), strict=False):
            columns = np.concatenate(block.columns)
            first, second = _price_derivatives(block, weight, chances, excess, multiplier)
            gradient[columns] += first
            hessian[np.ix_(columns, columns)] += second
        return 2 * self.n * gradient, 2 * self.n * hessian

    def implied_covariance(self, eta: Floats, ones: Floats) -> Floats:
        """The inverse of the curvature of −ln r at η̃. `ones[g − 1]` is the step in η that adds 1 to group g's log φ."""
        covariance = np.linalg.inv(self.equations.derivatives(eta[None])[1][0])
        for block in self.equations.blocks:
            # Fixing the groups' totals takes their multinomial variance out of the intercepts.
            totals = np.array([block.weight[0, own].sum() for own in block.spans])
            intercepts = [block.columns[group][0] for group in block.others]
            covariance[np.ix_(intercepts, intercepts)] -= (np.diag(1 / totals[1:]) + 1 / totals[0]) * np.outer(
                ones, ones
            )
        return np.asarray(covariance / self.n)

    def _strata(self, eta: Floats) -> Iterator[tuple[Floats, Floats, Floats, Block]]:
        """ω, p and p − s at the points that have weight."""
        for block in self.equations.blocks:
            weight = block.weight[0]
            chances = np.vstack(block.chances(eta[None])[1:])[:, weight > 0]
            shares = np.array([[weight[own].sum()] for own in block.spans[1:]]) / weight.sum()
            yield weight[weight > 0], chances, chances - shares, block


def _multiplier(weight: Floats, excess: Floats) -> Floats | None:
    """The root of (3.7), by Newton's method on the concave Σ ω·log(1 + λ·excess). Outside the hull it has no top."""
    multiplier = np.zeros(len(excess))
    directions, spreads, _ = np.linalg.svd(excess, full_matrices=False)
    directions = directions[:, spreads > _FLAT * np.sqrt(excess.shape[1])]
    if not directions.size:
        return multiplier
    excess, weight = directions.T @ excess, weight / weight.sum()
    found, denominators = np.zeros(len(excess)), np.ones(len(weight))
    for _ in range(_MAX_STEPS):
        terms = excess / denominators
        step = np.linalg.lstsq(terms.T * np.sqrt(weight)[:, None], np.sqrt(weight))[0]
        change = step @ terms
        if np.abs(change).max() < 1e-7:
            return np.asarray(directions @ (found + step))
        if change.min() >= 0 or denominators.max() > 1e15:
            return None
        length = min(1, -0.9 / change.min())
        while length > 1e-9 and weight @ np.log1p(length * change) < 0:
            length /= 2
        found, denominators = found + length * step, denominators * (1 + length * change)
    return None


def _price_derivatives(
    block: Block, weight: Floats, chances: Floats, excess: Floats, multiplier: Floats
) -> tuple[Floats, Floats]:
    """Of Σ ω·log(1 + λ·(p − s)) in the block's columns of η. Each row of z belongs to one group, its `owner`."""
    z = np.vstack(block.z)[:, block.weight[0] > 0]
    owner = np.repeat(np.arange(len(chances)), [len(each) for each in block.z[1:]])
    inverse = 1 / (1 + multiplier @ excess)
    tilted, pz = weight * inverse, chances[owner] * z
    slope = pz * (multiplier[owner, None] - multiplier @ chances)  # of λ·p
    mixed = (slope * tilted) @ pz.T
    by_eta = (
        (owner[:, None] == owner) * ((slope * tilted) @ z.T) - mixed - mixed.T - (slope * tilted * inverse) @ slope.T
    )
    coupling = (owner[:, None] == np.arange(len(chances))) * (pz @ tilted)[:, None] - (pz * tilted) @ chances.T
    coupling -= (slope * tilted * inverse) @ excess.T
    by_multiplier = (excess * tilted * inverse) @ excess.T + 1e-16 * np.eye(len(chances))
    return slope @ tilted, by_eta + coupling @ np.linalg.solve(by_multiplier, coupling.T)
