"""One stratum's columns, the parameters that multiply them, and the penalty on those parameters."""

from collections.abc import Sequence

import attrs
import numpy as np

from welcore._data.errors import DataError
from welcore._data.frozen import Bools, Floats, Ints
from welcore._model.parameters import Parameters
from welcore._spline.axis import Axis
from welcore._spline.basis import Basis
from welcore._spline.inputs import Rows, Settings
from welcore._spline.penalty import Penalty

_ROUGHNESS = 0.3
# The standard deviations with which the penalty holds each kind of term.
_MODEL_SD, _PRODUCT_SD = 10.0, 0.3
_JUMP_SD = 3.0
_SLOPE, _SLOPE_SD = -3.0, 3.0
_GROUP_SD = 0.75  # for each unit of the model's terms between the middle of the data and the tail
_EXTRA_SD = 2.0
SHAPE_TERMS = 2
_MOST_MULTIPLIED = 3
# A range this short, in positions, is an exact value.
_POINT = 1e-7


@attrs.frozen(eq=False)
class Tail:
    """`start` is its position next to the body, and `sign` points away from the body."""

    start: float
    sign: int
    is_open: bool

    def holds(self, t: Floats) -> Bools:
        return self.sign * (t - self.start) > 0

    def depth(self, t: Floats) -> Floats:
        return np.maximum(self.sign * (t - self.start), 0)


@attrs.frozen(eq=False)
class Columns:
    """At some points: the baseline's columns, the ratio's, and whether each group can have a subject there."""

    baseline: Floats
    ratio: Floats
    allowed: dict[int, Bools]


class Stratum:
    """The baseline is a log density for all groups together, so that no group is special.

    Its columns are the B-splines but the first, the model's terms and their products, and a jump and a slope for each
    tail. `baseline` says where in ψ their coefficients are.

    The ratio's columns are 1, the model's terms, a jump for each open tail, and any extra terms. A group's
    coefficients for them are `fixed[group] + loadings[group] @ ψ[shared]`.
    """

    def __init__(
        self,
        parts: Sequence[Rows],
        axis: Axis,
        parameters: Parameters,
        settings: Settings,
        penalty: Penalty,
        n_strata: int,
    ) -> None:
        self.parts, self.axis = parts, axis
        self.basis = basis = Basis(axis, parts, parameters, settings)
        self.tails = [Tail(0, -1, axis.lower_is_open)] * axis.has_lower_tail + [Tail(1, 1, True)] * axis.has_upper_tail
        # Every stratum's tails may stray the same way, so together they must say no more than one would.
        self.tail_freedom = settings.tails * np.sqrt(n_strata)
        self._at_starts = basis.model(axis.ends[[0, -1]])[0]

        self._pairs = np.triu_indices(basis.n_model * (settings.products and basis.n_model <= _MOST_MULTIPLIED))

        most_slopes = max(each.shape[1] for each in basis.loadings.values()) - 2
        self._own_tails = [tail for tail in self.tails if tail.is_open and most_slopes]
        self._shapes = np.zeros((basis.n_splines, 0))
        if settings.extra == "shape":
            self._shapes = basis.rank_polynomials([most_slopes + 1 + k for k in range(SHAPE_TERMS)])
        self.baseline = self._add_baseline(penalty)
        self._add_ratio(parameters, settings, penalty)
        self.at_nodes = self.columns(basis.grid.nodes, axis.value(basis.grid.nodes))

    def columns(self, t: Floats, x: Floats) -> Columns:
        splines = self.basis.splines(t)
        model, allowed = self.basis.model(x)
        held = np.where(t[:, None] < 0, self._at_starts[0], np.where(t[:, None] > 1, self._at_starts[1], model))
        tails = [column for tail in self.tails for column in (tail.holds(t), tail.depth(t))]
        own_tails = [tail.holds(t) for tail in self._own_tails]
        return Columns(
            np.column_stack((splines[:, 1:], held, self._products(held), *tails)),
            np.column_stack((np.ones(len(t)), model, *own_tails, splines @ self._shapes)),
            allowed,
        )

    def differences(self, first: int, second: int, size: int) -> tuple[Floats, Floats]:
        """As rows that multiply ψ: how two groups differ in the model's terms, and in their tails' own jumps."""
        rows = np.zeros((len(self.loadings[first]), size))
        rows[:, self.shared] = self.loadings[second] - self.loadings[first]
        n_model = 1 + self.basis.n_model
        return rows[1:n_model], rows[n_model : n_model + len(self._own_tails)]

    def positions(self, rows: Rows) -> tuple[Floats, Floats, Bools]:
        """The positions of the rows' ends, and which rows are exact."""
        left, right = self.axis.position(rows.left), self.axis.position(rows.right)
        return left, right, right - left <= _POINT

    def at_exact(self, rows: Rows, x: Floats) -> Columns:
        columns = self.columns(self.axis.position(x), x)
        if not columns.allowed[rows.group].all():
            raise DataError(
                f"{rows.label} has the value {x[columns.allowed[rows.group].argmin()]:g}, "
                "where the model is not defined or allows no subject"
            )
        return columns

    def _products(self, model: Floats) -> Floats:
        """With these the fit has the data's own variance of the model's terms, on which the standard errors rest.

        The B-splines alone would smooth away the few far values that make up the variance of a skewed measurement.
        """
        first, second = self._pairs
        return np.asarray(model[:, first] * model[:, second] * np.where(first == second, 1, np.sqrt(2)))

    def _add_baseline(self, penalty: Penalty) -> Ints:
        bends = np.diff(np.eye(self.basis.n_splines), 2, axis=0)[:, 1:]
        blocks = [penalty.add_block(_ROUGHNESS * bends.T @ bends), penalty.add([_MODEL_SD] * self.basis.n_model)]
        blocks.append(penalty.add([_PRODUCT_SD] * len(self._pairs[0])))
        spreads = self.tail_freedom * np.array([_JUMP_SD, _SLOPE_SD])
        return np.concatenate(blocks + [penalty.add(spreads, centres=[0, _SLOPE]) for _ in self.tails])

    def _add_ratio(self, parameters: Parameters, settings: Settings, penalty: Penalty) -> None:
        n_model = 1 + self.basis.n_model
        identity = np.eye(n_model + len(self._own_tails) + self._shapes.shape[1])
        distances = [max(np.linalg.norm(self._at_starts[int(tail.start)]), 1) for tail in self._own_tails]
        # A difference between two groups has twice the variance of each.
        tail_spreads = _GROUP_SD * self.tail_freedom * np.array(distances) / np.sqrt(2)

        self.own_jumps: list[int] = []
        self.fixed: dict[int, Floats] = {}
        terms: dict[int, list[tuple[Ints, Floats]]] = {}
        for rows in self.parts:
            group, own = rows.group, penalty.add(tail_spreads)
            terms[group] = [(own, identity[:, n_model : n_model + len(own)])]
            self.own_jumps += own.tolist()
            self.fixed[group] = np.zeros(len(identity))
            if group:
                loadings = identity[:, :n_model] @ self.basis.loadings[group]
                self.fixed[group], z = loadings[:, 0], loadings[:, 1:]
                terms[group].append((parameters.columns(group, rows.stratum)[: z.shape[1]], z))
            if settings.extra == "shape":
                places = penalty.add_extra(group, [_EXTRA_SD] * SHAPE_TERMS)
                terms[group].append((places, identity[:, -SHAPE_TERMS:]))
            elif settings.extra == "strata" and group:
                places = penalty.add_extra((group, rows.stratum), [_EXTRA_SD] * (z.shape[1] - 1))
                terms[group].append((places, z[:, 1:]))

        self.shared = np.unique(np.concatenate([places for each in terms.values() for places, _ in each]))
        self.loadings = {group: np.zeros((len(identity), len(self.shared))) for group in terms}
        for group, each in terms.items():
            for places, columns in each:
                self.loadings[group][:, self.shared.searchsorted(places)] = columns
