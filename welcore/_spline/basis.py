"""The functions of x from which one stratum's log densities are made."""

from collections.abc import Sequence

import numpy as np

from welcore._data.errors import DataError
from welcore._data.frozen import Bools, Floats
from welcore._model.parameters import Parameters
from welcore._spline.axis import TAIL_LENGTH, Axis
from welcore._spline.inputs import Rows, Settings
from welcore._spline.quadrature import Grid

_MOST_KNOTS = 24
_EVEN_CELLS = 12
_RANKED_CELLS = 24
_OUTER_ENDS = 3
_TAIL_EDGES = TAIL_LENGTH * np.array([0.04, 0.11, 0.24, 0.5, 1])
_ROUGH, _MOST_SPLITS = 0.01, 14
_NO_SPREAD = 1e-9


class Basis:
    """The model's terms, for all groups together, span a few `model` columns.

    They are centred, scaled and orthogonal over the middle of the data, so that no penalty depends on the unit of x
    or on the reference group. `loadings[group]` turns them, with a constant in front, into its offset and its z.
    """

    def __init__(self, axis: Axis, parts: Sequence[Rows], parameters: Parameters, settings: Settings) -> None:
        self.axis, self._parameters = axis, parameters
        self._groups = [rows.group for rows in parts if rows.group]
        subjects = sum(rows.counts.sum() for rows in parts) / len(parts)
        self.knots = _knots(axis, subjects, settings.knots)

        levels = np.linspace(0, 1, 101)
        x = axis.value(axis.quantiles(levels))
        terms, allowed = self._terms(x)
        weights = np.where(np.abs(levels - 0.5) < 0.455, 1, 1e-8) * allowed[0]
        if not weights.any():
            raise DataError("the model is not defined anywhere in the range of the data")
        weights /= weights.sum()
        stacked = np.hstack(terms)
        self._means = weights @ stacked
        _, spreads, directions = np.linalg.svd((stacked - self._means) * np.sqrt(weights)[:, None], full_matrices=False)
        kept = spreads > _NO_SPREAD * max(spreads[0], 1)
        self._to_model = directions[kept].T / spreads[kept]
        loadings = np.vstack((self._means, spreads[kept, None] * directions[kept]))
        starts = np.cumsum([each.shape[1] for each in terms])[:-1]
        self.loadings = dict(zip(self._groups, np.hsplit(loadings, starts), strict=True))

        self.grid = self._smooth_grid(_first_grid(axis, self.knots, parts))
        for _ in range(settings.halvings):
            self.grid = self.grid.halved()

    @property
    def n_splines(self) -> int:
        return len(self.knots) + 2

    @property
    def n_model(self) -> int:
        return int(self._to_model.shape[1])

    def model(self, x: Floats) -> tuple[Floats, dict[int, Bools]]:
        """The model columns, and for each group whether it can have a subject at x."""
        terms, allowed = self._terms(x)
        return (np.hstack(terms) - self._means) @ self._to_model, allowed

    def splines(self, t: Floats) -> Floats:
        """Cubic B-splines by the recursion of Cox and de Boor. In a tail they keep their value at the body's end."""
        t = t.clip(0, 1)
        cell = np.minimum(self.knots.searchsorted(t, side="right") - 1, len(self.knots) - 2)
        padded = np.concatenate((np.zeros(3), self.knots, np.ones(3)))
        values = np.ones((len(t), 1))
        for degree in (1, 2, 3):
            upper = cell[:, None] + 4 + np.arange(degree)
            rising = values * (t[:, None] - padded[upper - degree]) / (padded[upper] - padded[upper - degree])
            values = np.column_stack((values - rising, np.zeros(len(t))))
            values[:, 1:] += rising
        table = np.zeros((len(t), self.n_splines))
        np.put_along_axis(table, cell[:, None] + np.arange(4), values, axis=1)
        return table

    def rank_polynomials(self, degrees: Sequence[int]) -> Floats:
        """The splines' coefficients for curves like Legendre's polynomials in the rank of x, each of spread near 1."""
        ranks = np.convolve(np.pad(_knot_levels(len(self.knots)), 2, mode="edge"), np.ones(3) / 3, mode="valid")
        table = np.polynomial.legendre.legvander(2 * ranks - 1, max(degrees))
        return np.asarray(table[:, degrees] * np.sqrt(2 * np.array(degrees) + 1))

    def _terms(self, x: Floats) -> tuple[list[Floats], dict[int, Bools]]:
        """Each group's (offset, z), with 0 for what is not finite."""
        terms = [np.column_stack(self._parameters.stretches[group - 1].design.terms(x)) for group in self._groups]
        defined = np.all([np.isfinite(each[:, 1:]).all(axis=1) & (each[:, 0] < np.inf) for each in terms], axis=0)
        allowed = {group: defined & (each[:, 0] > -np.inf) for group, each in zip(self._groups, terms, strict=True)}
        return [np.where(np.isfinite(each), each, 0) for each in terms], {0: defined, **allowed}

    def _smooth_grid(self, grid: Grid) -> Grid:
        """Halve the cells in which the model has a step or a sharp bend."""
        for _ in range(_MOST_SPLITS):
            columns, allowed = self.model(self.axis.value(np.concatenate((grid.nodes, grid.checkpoints))))
            table = np.column_stack((np.arcsinh(columns), *allowed.values()))
            rough = grid.miss(table[: len(grid.nodes)], table[len(grid.nodes) :]) > _ROUGH
            rough &= (grid.edges[:-1] >= 0) & (grid.edges[1:] <= 1)
            if not rough.any():
                break
            grid = grid.halved(rough)
        return grid


def _knot_levels(count: int) -> Floats:
    """Closer together at both extremes, where even ranks would leave one long piece."""
    even = np.linspace(0, 1, count)
    return np.asarray((even + (1 - np.cos(np.pi * even)) / 2) / 2)


def _knots(axis: Axis, subjects: float, multiple: float) -> Floats:
    """About 2·n^¼ of them between 0 and 1, and those two."""
    inner = min(round(2 * subjects**0.25), _MOST_KNOTS, len(axis.ends) // 2)
    return axis.quantiles(_knot_levels(round(multiple * max(inner, 1)) + 2))


def _first_grid(axis: Axis, knots: Floats, parts: Sequence[Rows]) -> Grid:
    """Cells that are short both in position and in rank. Sparse ends are edges, as their cells may be steep."""
    if len(axis.ends) <= _RANKED_CELLS:
        inner = axis.ends
    else:
        ranked = np.interp(_knot_levels(_RANKED_CELLS), axis.levels, axis.ends)
        inner = np.concatenate((axis.ends[:_OUTER_ENDS], ranked, axis.ends[-_OUTER_ENDS:]))
    edges = np.union1d(knots, axis.position(inner))
    pieces = np.ceil(np.diff(edges) * _EVEN_CELLS - 1e-6).astype(int).clip(1)
    body = np.interp(np.arange(pieces.sum() + 1), np.append(0, pieces.cumsum()), edges)
    lower = -_TAIL_EDGES[::-1] if axis.has_lower_tail else []
    upper = 1 + _TAIL_EDGES if axis.has_upper_tail else []
    return Grid(np.concatenate((lower, body, upper)))
