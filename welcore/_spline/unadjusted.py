"""The likelihood without covariates: Π P_g(left < X ≤ right), with each group's density scaled to 1."""

from collections.abc import Sequence

import numpy as np

from welcore._data.errors import DataError
from welcore._data.frozen import Floats, Ints
from welcore._spline.inputs import Rows
from welcore._spline.quadrature import Ranges
from welcore._spline.stratum import Columns, Stratum

CHUNK = 20_000


class GroupLikelihood:
    """One group in one stratum. Its log density is columns·c less a constant, where c = fixed + loadings @ ψ[places].

    The ratio's coefficients are taken from their mean over the groups, which is what makes the baseline everyone's.
    A censored row adds the log of its range's mass. Every row takes away the log of the mass in which it could have
    been seen, so that is one more range, with a negative weight.
    """

    def __init__(self, stratum: Stratum, rows: Rows) -> None:
        self.rows, self.stratum = rows, stratum
        self.places: Ints = np.concatenate((stratum.baseline, stratum.shared))
        self._loadings, self._fixed = self._centred_loadings()
        self._at_nodes = _side_by_side(stratum.at_nodes)
        with np.errstate(divide="ignore"):
            self._log_weights = np.log(stratum.basis.grid.weights * stratum.at_nodes.allowed[rows.group])

        self._observable = stratum.basis.grid.shares(*stratum.axis.position(np.array(rows.observable))[:, None])[0]

        left, right, self._exact = stratum.positions(rows)
        values, self._value_of_row = np.unique(rows.right[self._exact], return_inverse=True)
        self._at_values = np.empty((len(values), len(self._fixed)))
        for start in range(0, len(values), CHUNK):
            self._at_values[start : start + CHUNK] = _side_by_side(
                stratum.at_exact(rows, values[start : start + CHUNK])
            )

        low, high = (stratum.axis.position(ends) for ends in rows.truncation or np.array([[-np.inf], [np.inf]]))
        ranges, places = np.unique(
            np.concatenate(((left + 1j * right)[~self._exact], low + 1j * high)), return_inverse=True
        )
        self._range_of_row = places[: -len(low)]
        self._condition_of_row = np.broadcast_to(places[-len(low) :], len(left))
        middle = float(stratum.axis.quantiles(np.array([0.5]))[0])
        self._chunks = [
            (part, Ranges(stratum.basis.grid, ranges[part].real, ranges[part].imag, middle))
            for part in (slice(start, start + CHUNK) for start in range(0, len(ranges), CHUNK))
        ]
        self._n_ranges = len(ranges)
        self._refuse_impossible_rows()

    def gather(self, weights: Sequence[Floats]) -> tuple[Floats, Floats]:
        """All that it needs of the rows' weights: the exact rows' total columns, and each range's weight."""
        (own,) = weights
        totals = np.bincount(self._value_of_row, own[self._exact], len(self._at_values)) @ self._at_values
        held = np.bincount(self._range_of_row, own[~self._exact], self._n_ranges)
        return totals, np.subtract(held, np.bincount(self._condition_of_row, own, self._n_ranges), dtype=np.float64)

    def evaluate(self, psi: Floats, gathered: tuple[Floats, Floats]) -> tuple[float, Floats, Floats]:
        """The log-likelihood, and its gradient and curvature in ψ[places]."""
        totals, weights = gathered
        coefficients = self._coefficients(psi)
        masses, shift = self._masses(coefficients)
        table = np.column_stack((masses, masses[:, None] * self._at_nodes))
        value, gradient, curvature = totals @ coefficients + shift * weights.sum(), totals, np.zeros((len(totals),) * 2)
        expected = np.zeros(len(masses))
        for part, ranges in self._chunks:
            sums, weight = ranges.totals(table), weights[part]
            chance, moments = np.where(weight == 0, 1, sums[:, 0]), sums[:, 1:]
            value += weight @ np.log(chance)
            gradient = gradient + (weight / chance) @ moments
            expected += masses * ranges.spread(weight / chance)
            curvature += (moments.T * (weight / chance**2)) @ moments
        curvature -= (self._at_nodes.T * expected) @ self._at_nodes
        return float(value), gradient @ self._loadings, self._loadings.T @ curvature @ self._loadings

    def scores(self, psi: Floats) -> list[Floats]:
        """The gradient of one subject's log-likelihood in ψ[places], for each row."""
        masses, _ = self._masses(self._coefficients(psi))
        table = np.column_stack((masses, masses[:, None] * self._at_nodes))
        sums = np.vstack([ranges.totals(table) for _, ranges in self._chunks])
        means = sums[:, 1:] / sums[:, :1]
        scores = -means[self._condition_of_row]
        scores[self._exact] += self._at_values[self._value_of_row]
        scores[~self._exact] += means[self._range_of_row]
        return [scores @ self._loadings]

    def distribution(self, psi: Floats) -> tuple[Floats, Floats, float]:
        """The nodes' masses, the gradients of their logs before scaling, and the log of what they were divided by."""
        masses, shift = self._masses(self._coefficients(psi))
        masses *= self._observable
        total = float(masses.sum())
        return masses / total, self._at_nodes @ self._loadings, shift + np.log(total)

    def _coefficients(self, psi: Floats) -> Floats:
        return self._fixed + self._loadings @ psi[self.places]

    def _masses(self, coefficients: Floats) -> tuple[Floats, float]:
        logs = self._at_nodes @ coefficients + self._log_weights
        shift = float(logs.max())
        return np.exp(logs - shift), shift

    def _centred_loadings(self) -> tuple[Floats, Floats]:
        """The ratio's constant is left out, since scaling the density cancels it."""
        stratum, n_baseline = self.stratum, len(self.stratum.baseline)
        sizes = [rows.weights.sum() for rows in stratum.parts]
        fixed, own = (
            (each[self.rows.group] - np.average([each[rows.group] for rows in stratum.parts], 0, sizes))[1:]
            for each in (stratum.fixed, stratum.loadings)
        )
        loadings = np.zeros((n_baseline + len(own), len(self.places)))
        loadings[:n_baseline, :n_baseline], loadings[n_baseline:, n_baseline:] = np.eye(n_baseline), own
        return loadings, np.concatenate((np.zeros(n_baseline), fixed))

    def _refuse_impossible_rows(self) -> None:
        room = np.vstack([ranges.totals(np.exp(self._log_weights)[:, None]) for _, ranges in self._chunks])[:, 0]
        refuse_impossible(self.rows, np.flatnonzero(~self._exact)[room[self._range_of_row] <= 1e-14])


def refuse_impossible(rows: Rows, impossible: Ints) -> None:
    if len(impossible):
        raise DataError(
            f"{rows.label} has a value in ({rows.left[impossible[0]]:g}, {rows.right[impossible[0]]:g}], "
            "where the model is not defined or allows no subject"
        )


def _side_by_side(columns: Columns) -> Floats:
    return np.hstack((columns.baseline, columns.ratio[:, 1:]))
