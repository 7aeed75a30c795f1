"""The likelihood with covariates z: Π ∫ p(x | z)·P(group | x, z) dx, over each row's range.

P(group | x, z) is the logistic regression that φ stands for. p(x | z) describes all groups together, so on exact rows
it has no say in η. Its log is the baseline plus a few products of a function of z and a function of x.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement

import attrs
import numpy as np

from welcore._data.frozen import Bools, Floats, Ints
from welcore._model.parameters import Parameters
from welcore._spline.penalty import Penalty
from welcore._spline.stratum import Columns, Stratum
from welcore._spline.unadjusted import refuse_impossible

_RANK_DEGREES = (1, 2, 3)
# Standard deviations, for a covariate of spread 1.
_SHAPE_SD, _TAIL_SD, _SQUARE_SD = 1.0, 1.0, 0.3
_MOST_SQUARES = 6
_ENTRIES_AT_ONCE = 60_000


@attrs.frozen(eq=False)
class Products:
    """Term k is column `of_row[k]` of a row's own columns times column `of_x[k]` of a value's."""

    of_row: Ints
    of_x: Ints

    @classmethod
    def of(cls, *blocks: tuple[Sequence[int] | Ints, Sequence[int] | Ints]) -> "Products":
        pairs = [(row, x) for rows, xs in blocks for row in rows for x in xs]
        return cls(*np.array(pairs, dtype=np.int64).T)

    def __len__(self) -> int:
        return len(self.of_row)

    def at(self, own: Floats, of_x: Floats) -> Floats:
        return own[:, self.of_row] * of_x[:, self.of_x]


@attrs.frozen(eq=False)
class Chunk:
    """Some rows, all exact or all censored. Exact rows have their values' columns, and others their nodes' shares."""

    rows: Ints
    own: Floats
    member: Bools
    at_values: Floats | None
    allowed: Bools | None
    shares: Floats | None


class AdjustedLikelihood:
    """One stratum. The coefficients are those of p(x | z), and then each group's but the reference's."""

    def __init__(self, stratum: Stratum, parameters: Parameters, penalty: Penalty) -> None:
        self.stratum = stratum
        self._groups = [rows.group for rows in stratum.parts]
        self._shapes = stratum.basis.rank_polynomials(_RANK_DEGREES)
        self._at_nodes = self._of_x(stratum.at_nodes)
        self._allowed = np.array([stratum.at_nodes.allowed[group] for group in self._groups])
        with np.errstate(divide="ignore"):
            self._log_weights = np.log(stratum.basis.grid.weights * self._allowed[0])

        covariates = np.vstack([rows.covariates for rows in stratum.parts])
        counts = np.concatenate([rows.counts for rows in stratum.parts])
        self._own = np.column_stack((np.ones(len(covariates)), covariates, _squares(covariates, counts)))
        self._lay_out(covariates.shape[1], parameters, penalty)
        self._chunks = self._split_rows()

    def gather(self, weights: Sequence[Floats]) -> tuple[Floats, Floats]:
        """The rows' weights, and the coefficients' fixed parts, which hold the log of each group's share."""
        totals = np.array([each.sum() for each in weights])
        fixed = self._fixed.copy()
        fixed[len(self._density) :: len(self._odds)] += np.log(totals[1:] / totals[0])
        return np.concatenate(weights), fixed

    def evaluate(self, psi: Floats, gathered: tuple[Floats, Floats]) -> tuple[float, Floats, Floats]:
        """The log-likelihood, and its gradient and curvature in ψ[places]."""
        weights, fixed = gathered
        coefficients = fixed + self._loadings @ psi[self.places]
        value, gradient, curvature = 0.0, np.zeros(len(fixed)), np.zeros((len(fixed),) * 2)
        for chunk in self._chunks:
            logs, scores, bends = self._rows(chunk, coefficients, weights[chunk.rows])
            value += float(weights[chunk.rows] @ logs)
            gradient += weights[chunk.rows] @ scores
            curvature += bends
        curvature = np.triu(curvature) + np.triu(curvature, 1).T
        return value, gradient @ self._loadings, self._loadings.T @ curvature @ self._loadings

    def scores(self, psi: Floats) -> list[Floats]:
        """The gradient of one subject's log-likelihood in ψ[places], for each row of each group."""
        weights, coefficients = self._as_fitted(psi)
        scores = np.empty((len(weights), len(self.places)))
        for chunk in self._chunks:
            scores[chunk.rows] = self._rows(chunk, coefficients, weights[chunk.rows])[1] @ self._loadings
        return np.split(scores, np.cumsum([len(rows.left) for rows in self.stratum.parts])[:-1])

    def joint_masses(self, psi: Floats, gathered: tuple[Floats, Floats]) -> Floats:
        """The subjects that the model expects in each group at each node, given their covariates."""
        weights, coefficients = gathered[0], gathered[1] + self._loadings @ psi[self.places]
        return np.asarray(sum(weights[rows] @ (prior * chances) for rows, prior, chances in self._fitted(coefficients)))

    def mass_derivatives(self, psi: Floats, group: int) -> tuple[Floats, Floats]:
        """How one group's joint masses move with ψ[places], and with one more subject in each row."""
        weights, coefficients = self._as_fitted(psi)
        gradient, by_row = (
            np.zeros((len(self._at_nodes), len(coefficients))),
            np.empty((len(weights), len(self._at_nodes))),
        )

        def summed(terms: Products, table: Floats, own: Floats) -> Floats:
            return terms.at(table.T @ own, self._at_nodes)

        for rows, prior, chances in self._fitted(coefficients):
            own, by_row[rows] = self._own[rows], prior * chances[group]
            joint = by_row[rows] * weights[rows, None]
            density = summed(self._density, joint, own) - joint.T @ self._density.at(own, prior @ self._at_nodes)
            odds = [summed(self._odds, joint * ((j == group) - chances[j]), own) for j in range(1, len(chances))]
            gradient += np.hstack([density, *odds])
        return gradient @ self._loadings, by_row

    def _fitted(self, coefficients: Floats) -> Iterator[tuple[Ints, Floats, Floats]]:
        of_density, of_odds = self._split(coefficients)
        for chunk in self._chunks:
            yield chunk.rows, self._prior(chunk.own, of_density)[0], self._chances(chunk.own, of_odds)

    def _split(self, coefficients: Floats) -> tuple[Floats, Floats]:
        return coefficients[: len(self._density)], coefficients[len(self._density) :].reshape(-1, len(self._odds))

    def _as_fitted(self, psi: Floats) -> tuple[Floats, Floats]:
        weights, fixed = self.gather([rows.weights for rows in self.stratum.parts])
        return weights, fixed + self._loadings @ psi[self.places]

    def _rows(self, chunk: Chunk, coefficients: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
        """Each row's log-likelihood and score, and the upper triangle of their weighted curvature."""
        of_density, of_odds = self._split(coefficients)
        own, nodes, head = chunk.own, self._at_nodes, slice(len(self._density))
        prior, log_total = self._prior(own, of_density)
        prior_means = self._density.at(own, prior @ nodes)
        curvature = np.zeros((len(coefficients),) * 2)
        curvature[head, head] = -(prior_means.T * weights) @ prior_means
        spread = prior
        if chunk.shares is None:
            logs, scores = self._exact_rows(chunk, of_density, of_odds, weights, curvature)
            logs -= log_total
        else:
            logs, scores, posterior = self._censored_rows(chunk, prior, of_odds, weights, curvature)
            spread = prior - posterior
        curvature[head, head] += self._cross(own, weights, spread, self._density, self._density)
        scores[:, head] -= prior_means
        return logs, scores, curvature

    def _exact_rows(
        self, chunk: Chunk, of_density: Floats, of_odds: Floats, weights: Floats, curvature: Floats
    ) -> tuple[Floats, Floats]:
        """Ordinary logistic regression, beside the log density of x."""
        assert chunk.at_values is not None
        density, odds = (terms.at(chunk.own, chunk.at_values) for terms in (self._density, self._odds))
        predictors = np.vstack((np.zeros(len(odds)), of_odds @ odds.T))
        predictors = np.where(np.asarray(chunk.allowed), predictors, -np.inf)
        log_chances = predictors - np.logaddexp.reduce(predictors, axis=0)
        chances = np.exp(log_chances[1:])
        for j, k in combinations_with_replacement(range(len(chances)), 2):
            curvature[self._block(j), self._block(k)] += (
                odds.T * (weights * chances[j] * ((j == k) - chances[k]))
            ) @ odds
        scores = np.hstack([density, *(odds * residual[:, None] for residual in chunk.member[1:] - chances)])
        return density @ of_density + log_chances.T[chunk.member.T], scores

    def _censored_rows(
        self, chunk: Chunk, prior: Floats, of_odds: Floats, weights: Floats, curvature: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """Louis (1982): the curvature that exact values would give, less the variance of their score given the row."""
        own, nodes, head = chunk.own, self._at_nodes, slice(len(self._density))
        chances = self._chances(own, of_odds)
        posterior = prior * np.asarray(chunk.shares) * chances[chunk.member.argmax(axis=0), np.arange(len(own))]
        likelihoods = posterior.sum(axis=1)
        posterior /= likelihoods[:, None]
        residuals = chunk.member[1:, :, None] - chances[1:]
        weighted = posterior * residuals
        scores = np.hstack(
            [self._density.at(own, posterior @ nodes), *(self._odds.at(own, each @ nodes) for each in weighted)]
        )
        curvature += (scores.T * weights) @ scores
        for j, each in enumerate(weighted):
            curvature[head, self._block(j)] -= self._cross(own, weights, each, self._density, self._odds)
        for j, k in combinations_with_replacement(range(len(residuals)), 2):
            bend = posterior * chances[j + 1] * ((j == k) - chances[k + 1]) - weighted[j] * residuals[k]
            curvature[self._block(j), self._block(k)] += self._cross(own, weights, bend, self._odds, self._odds)
        return np.log(likelihoods), scores, posterior

    def _prior(self, own: Floats, of_density: Floats) -> tuple[Floats, Floats]:
        """p(x | z) as masses at the nodes, a row for each row; and the log of what it was divided by."""
        logs = (own[:, self._density.of_row] * of_density) @ self._at_nodes.T[self._density.of_x] + self._log_weights
        shift = logs.max(axis=1)
        masses = np.exp(logs - shift[:, None])
        totals = masses.sum(axis=1)
        return masses / totals[:, None], shift + np.log(totals)

    def _chances(self, own: Floats, of_odds: Floats) -> Floats:
        """P(group | x, z), of shape (groups, rows, nodes). The odds are a factor for the row times one for x."""
        is_of_x = self._odds.of_row == 0
        all_odds = np.vstack((np.zeros(len(self._odds)), of_odds))
        by_x = np.where(self._allowed, all_odds[:, is_of_x] @ self._at_nodes.T[self._odds.of_x[is_of_x]], -1e300)
        by_row = all_odds[:, ~is_of_x] @ own.T[self._odds.of_row[~is_of_x]]
        odds = np.exp(by_row - by_row.max(axis=0))[:, :, None] * np.exp(by_x - by_x.max(axis=0))[:, None, :]
        return np.asarray(odds / odds.sum(axis=0))

    def _cross(self, own: Floats, weights: Floats, table: Floats, first: Products, second: Products) -> Floats:
        """Σ over rows and nodes of weight × table × first ⊗ second. Rows are summed first, as they are the many."""
        a, b = own[:, : first.of_row.max() + 1] * weights[:, None], own[:, : second.of_row.max() + 1]
        by_node = ((a[:, :, None] * b[:, None, :]).reshape(len(own), -1).T @ table).reshape(a.shape[1], b.shape[1], -1)
        result = np.empty((len(first), len(second)))
        for column in range(a.shape[1]):
            terms = first.of_row == column
            weighted = by_node[column, second.of_row].T * self._at_nodes[:, second.of_x]
            result[terms] = self._at_nodes.T[first.of_x[terms]] @ weighted
        return result

    def _block(self, index: int) -> slice:
        start = len(self._density) + index * len(self._odds)
        return slice(start, start + len(self._odds))

    def _of_x(self, columns: Columns) -> Floats:
        """The baseline's columns, the rank's polynomials and the ratio's columns."""
        shapes = columns.baseline[:, : len(self._shapes) - 1] @ (self._shapes[1:] - self._shapes[0]) + self._shapes[0]
        return np.hstack((columns.baseline, shapes, columns.ratio))

    def _lay_out(self, n_covariates: int, parameters: Parameters, penalty: Penalty) -> None:
        stratum, n_baseline = self.stratum, len(self.stratum.baseline)
        linear, squares = np.arange(1, 1 + n_covariates), np.arange(1 + n_covariates, self._own.shape[1])
        model = stratum.basis.n_splines - 1 + np.arange(stratum.basis.n_model)
        tails = np.arange(n_baseline - 2 * len(stratum.tails), n_baseline)
        shapes = n_baseline + np.arange(len(_RANK_DEGREES))
        of_ratio = np.arange(shapes[-1] + 1, self._at_nodes.shape[1])
        blocks = [
            (linear, np.concatenate((model, shapes)), _SHAPE_SD),
            (linear, tails, _TAIL_SD * stratum.tail_freedom),
            (squares, np.concatenate((shapes[:2], tails[::2])), _SQUARE_SD),
        ]
        self._density = Products.of(([0], range(n_baseline)), *(block[:2] for block in blocks))
        self._odds = Products.of(([0], of_ratio), (linear, of_ratio[:1]))
        products = penalty.add([spread for rows, xs, spread in blocks for _ in range(len(rows) * len(xs))])
        index = stratum.parts[0].stratum
        gammas = [parameters.columns(group, index)[-n_covariates:] for group in self._groups[1:]]
        self.places: Ints = np.concatenate((stratum.baseline, products, stratum.shared, *gammas))

        n_density = len(self._density)
        self._fixed = np.zeros(n_density + len(gammas) * len(self._odds))
        self._loadings = np.zeros((len(self._fixed), len(self.places)))
        self._loadings[:n_density, :n_density] = np.eye(n_density)
        shared = slice(n_density, n_density + len(stratum.shared))
        for j, group in enumerate(self._groups[1:]):
            self._fixed[self._block(j)][: len(of_ratio)] = stratum.fixed[group]
            block = self._loadings[self._block(j)]
            block[: len(of_ratio), shared] = stratum.loadings[group] - stratum.loadings[0]
            block[len(of_ratio) :, shared.stop + j * n_covariates :][:, :n_covariates] = np.eye(n_covariates)

    def _split_rows(self) -> list[Chunk]:
        stratum, chunks, first = self.stratum, [], 0
        size = max(_ENTRIES_AT_ONCE // len(self._at_nodes), 100)
        for rows in stratum.parts:
            left, right, exact = stratum.positions(rows)
            for are_exact in (True, False):
                chosen = np.flatnonzero(exact == are_exact)
                for start in range(0, len(chosen), size):
                    some = chosen[start : start + size]
                    member = np.repeat(np.equal(self._groups, rows.group)[:, None], len(some), axis=1)
                    at_values = allowed = shares = None
                    if are_exact:
                        columns = stratum.at_exact(rows, rows.right[some])
                        at_values, allowed = self._of_x(columns), np.array([columns.allowed[g] for g in self._groups])
                    else:
                        shares = stratum.basis.grid.shares(left[some], right[some])
                        refuse_impossible(rows, some[shares @ stratum.at_nodes.allowed[rows.group] <= 0])
                    chunks.append(Chunk(first + some, self._own[first + some], member, at_values, allowed, shares))
            first += len(left)
        return chunks


def _squares(covariates: Floats, counts: Floats) -> Floats:
    """Bounded stand-ins for the squares of the first few covariates that have more than two values."""
    numeric = [column for column in covariates.T if len(np.unique(column)) > 2][:_MOST_SQUARES]
    squares = 4 * np.tanh(np.square(np.reshape(numeric, (-1, len(covariates)))).T / 4)
    return np.asarray(squares - np.average(squares, 0, counts))
