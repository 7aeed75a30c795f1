"""The whole penalised log-likelihood, as a function of ψ."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from welcore._data.frozen import Floats
from welcore._model.parameters import Parameters
from welcore._spline.adjusted import AdjustedLikelihood
from welcore._spline.axis import Axis, distinct_ends
from welcore._spline.inputs import Rows, Settings
from welcore._spline.newton import Objective, Point
from welcore._spline.penalty import Penalty
from welcore._spline.stratum import Stratum
from welcore._spline.unadjusted import GroupLikelihood

# A stratum with fewer distinct ends borrows those of the whole study.
_FEW_ENDS = 4


class Likelihood:
    """A sum of `pieces`: one for each group in each stratum, or with covariates one for each stratum.

    Without covariates the intercepts follow from the densities, so their places in ψ stay at 0 and `eta` fills them in.
    """

    def __init__(
        self, parts: Sequence[Rows], parameters: Parameters, settings: Settings, axes: Mapping[int, Axis] | None = None
    ) -> None:
        self.parts, self.parameters, self.settings = parts, parameters, settings
        self.adjusted = parts[0].covariates.shape[1] > 0
        self.penalty = penalty = Penalty(len(parameters))
        self.pieces: list[tuple[GroupLikelihood | AdjustedLikelihood, list[int]]] = []
        self.strata: dict[int, Stratum] = {}
        indices = sorted({rows.stratum for rows in parts})
        for index in indices:
            members = sorted((i for i, rows in enumerate(parts) if rows.stratum == index), key=lambda i: parts[i].group)
            own = [parts[i] for i in members]
            axis = axes[index] if axes else _axis_of(own, parts)
            self.strata[index] = stratum = Stratum(own, axis, parameters, settings, penalty, len(indices))
            if self.adjusted:
                self.pieces.append((AdjustedLikelihood(stratum, parameters, penalty), members))
            else:
                self.pieces += [(GroupLikelihood(stratum, parts[i]), [i]) for i in members]
        self.precision, self.centre = penalty.assemble()
        self.is_extra = np.isin(np.arange(penalty.size), [place for each in penalty.extra.values() for place in each])
        self.intercepts = {
            i: int(parameters.columns(rows.group, rows.stratum)[0]) for i, rows in enumerate(parts) if rows.group
        }
        if not self.adjusted:
            idle = list(self.intercepts.values())
            self.precision[idle, idle] = 1
        self._blocks = [np.ix_(piece.places, piece.places) for piece, _ in self.pieces]
        self._groups = {members[0]: piece for piece, members in self.pieces if isinstance(piece, GroupLikelihood)}
        self._references = {rows.stratum: i for i, rows in enumerate(parts) if not rows.group}

    def under(self, **changes: Any) -> "Likelihood":
        """With some settings changed."""
        return Likelihood(self.parts, self.parameters, attrs.evolve(self.settings, **changes), self._axes)

    def sketch(self, rows: int) -> "Likelihood":
        """With the same parameters, but only about so many rows."""
        stride = sum(len(each.left) for each in self.parts) // rows
        return Likelihood([each.thinned(stride) for each in self.parts], self.parameters, self.settings, self._axes)

    def objective(self, weights: Sequence[Floats] | None = None, centre: Floats | None = None) -> Objective:
        """With the rows' own weights and the penalty's own centre, or with a resample's."""
        weights = weights or [rows.weights for rows in self.parts]
        gathered = [piece.gather([weights[i] for i in members]) for piece, members in self.pieces]

        def evaluate(psi: Floats) -> Point | None:
            distance = psi - (self.centre if centre is None else centre)
            gradient, curvature = -self.precision @ distance, self.precision.copy()
            value = float(gradient @ distance) / 2
            with np.errstate(all="ignore"):
                for (piece, _), block, its in zip(self.pieces, self._blocks, gathered, strict=True):
                    own_value, own_gradient, own_curvature = piece.evaluate(psi, its)
                    value += own_value
                    gradient[piece.places] += own_gradient
                    curvature[block] += own_curvature
            return Point(psi, value, gradient, curvature) if np.isfinite(value + curvature.sum()) else None

        return evaluate

    def scores(self, psi: Floats) -> list[Floats]:
        """For each part, the gradient of one subject's log-likelihood, with a row for each of its rows."""
        scores = [np.zeros((len(rows.left), len(psi))) for rows in self.parts]
        for piece, members in self.pieces:
            for i, own in zip(members, piece.scores(psi), strict=True):
                scores[i][:, piece.places] = own
        return scores

    def eta(self, psi: Floats) -> tuple[Floats, Floats]:
        """η, and its derivatives in ψ with a row for each η."""
        eta, jacobian = psi[: len(self.parameters)].copy(), np.eye(len(self.parameters), len(psi))
        if self.adjusted:
            return eta, jacobian
        totals = [self._log_total(i, psi) for i in range(len(self.parts))]
        for i, place in self.intercepts.items():
            # The two densities' ratio is exp(the ratio's columns but the constant) over the ratio of their totals.
            rows = self.parts[i]
            stratum, reference = self.strata[rows.stratum], totals[self._references[rows.stratum]]
            constants = np.zeros(len(psi))
            constants[stratum.shared] = stratum.loadings[rows.group][0]
            unit, constants[place] = constants[place], 0
            eta[place] = (reference[0] - totals[i][0] - stratum.fixed[rows.group][0] - constants @ psi) / unit
            jacobian[place] = (reference[1] - totals[i][1] - constants) / unit
        return eta, jacobian

    def eta_hessian(self, psi: Floats, direction: Floats) -> Floats:
        """The Hessian of direction·η in ψ. Only the logs of the totals bend, each by the variance of its columns."""
        hessian = np.zeros((len(psi),) * 2)
        for i, place in self.intercepts.items():
            if direction[place] and not self.adjusted:
                rows = self.parts[i]
                stratum = self.strata[rows.stratum]
                unit = stratum.loadings[rows.group][0, stratum.shared.searchsorted(place)]
                for part, sign in ((self._references[rows.stratum], 1), (i, -1)):
                    masses, columns, _ = self._groups[part].distribution(psi)
                    columns = columns - masses @ columns
                    places = self._groups[part].places
                    hessian[np.ix_(places, places)] += sign * direction[place] / unit * (columns.T * masses) @ columns
        return hessian

    @property
    def _axes(self) -> dict[int, Axis]:
        return {index: stratum.axis for index, stratum in self.strata.items()}

    def _log_total(self, part: int, psi: Floats) -> tuple[float, Floats]:
        masses, columns, log_total = self._groups[part].distribution(psi)
        gradient = np.zeros(len(psi))
        gradient[self._groups[part].places] = masses @ columns
        return log_total, gradient


def _axis_of(stratum: Sequence[Rows], study: Sequence[Rows]) -> Axis:
    has_few_ends = len(stratum) < len(study) and len(distinct_ends(stratum)[0]) < _FEW_ENDS
    return Axis.of(stratum, study if has_few_ends else stratum)
