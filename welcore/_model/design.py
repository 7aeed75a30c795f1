"""A model in the coordinates in which (A.1) is convex and well conditioned: log φ = offset(x) + η·z(x)."""

import attrs
import numpy as np

from welcore._data.errors import NotIdentifiedError
from welcore._data.frozen import Floats, Frozen
from welcore._model import calls
from welcore._plugins.contracts import Model

# Columns of h2 that are this close to collinear leave too few digits for θ.
_COLLINEAR = 1e-10
ROUNDING = 32 * np.finfo(np.float64).eps


@attrs.frozen(slots=False, eq=False)
class Design(Frozen):
    """z is (1, h2) centred, scaled and made orthogonal, so that nothing depends on the unit or the origin of x.

    The offset is log φ at `anchor`, less its `trend` in z. So η(anchor) = trend, and η = 0 is φ ≡ 1 for any model
    that holds it. `probes` are q points at which log φ tells η.
    """

    model: Model
    anchor: Floats
    centre: Floats
    scale: Floats
    triangle: Floats
    trend: Floats
    probes: Floats

    def terms(self, x: Floats) -> tuple[Floats, Floats]:
        """The offset and z. Outside the model's domain they are not finite."""
        with np.errstate(invalid="ignore"):
            scaled = (calls.basis(self.model, x) - self.centre) / self.scale
            z = np.matmul(scaled, np.linalg.inv(self.triangle), order="F")
            return calls.log_phi(self.model, x, self.anchor) - z @ self.trend, z

    @property
    def mixing(self) -> Floats:
        """The matrix with (1, h2) = z @ mixing."""
        unscale = np.diag(self.scale)
        unscale[0] += self.centre
        return self.triangle @ unscale

    def jacobian(self, theta: Floats) -> Floats:
        """∂η/∂θ, with a row for each η."""
        return self.mixing @ calls.h1(self.model, theta).T

    def rounding(self, z: Floats, theta: Floats) -> Floats:
        """How far rounding in the model's own arithmetic can move log φ, as when α and βx nearly cancel."""
        sizes = [np.abs(z @ self.jacobian(each)) @ np.abs(each) for each in (theta, self.anchor)]
        error: Floats = ROUNDING * (sizes[0] + sizes[1])
        return error


def build_design(model: Model, anchor: Floats, x: Floats, weights: Floats) -> Design:
    """From the points that carry weight, all inside the model's domain and with φ > 0."""
    basis = calls.basis(model, x)
    q = basis.shape[1]
    centre, scale = np.zeros(q), np.ones(q)
    for j in range(1, q):
        centre[j] = _weighted_median(basis[:, j], weights)
        distance = np.abs(basis[:, j] - centre[j])
        if distance.any():
            scale[j] = _weighted_median(distance[distance > 0], weights[distance > 0])
    scaled = (basis - centre) / scale

    # Far points are held back, or one outlier would squeeze all the others together.
    root = np.sqrt(weights / weights.sum()) / np.abs(scaled).max(axis=1)
    orthogonal, triangle = np.linalg.qr(scaled * root[:, None])
    if len(x) < q or np.abs(triangle.diagonal()).min() <= _COLLINEAR * np.abs(triangle).max():
        raise NotIdentifiedError(
            f"the {q} parameters of the model {model.name!r} are not identified: the mass in the window sits on "
            f"{len(x)} distinct value{'s' * (len(x) > 1)}, on which the terms of the model are constant or collinear"
        )
    trend = orthogonal.T @ (root * calls.log_phi(model, x, anchor))
    return Design(model, anchor, centre, scale, triangle, trend, x[_independent_rows(orthogonal)])


def _weighted_median(values: Floats, weights: Floats) -> float:
    order = values.argsort(kind="stable")
    cumulative = weights[order].cumsum()
    return float(values[order[cumulative.searchsorted(cumulative[-1] / 2)]])


def _independent_rows(matrix: Floats) -> list[int]:
    """As many rows as there are columns, each the farthest from the span of those before it."""
    rows, rest = [], matrix.T.copy()
    for _ in range(len(rest)):
        lengths = np.einsum("ji,ji->i", rest, rest)
        rows.append(int(lengths.argmax()))
        rest -= np.outer(rest[:, rows[-1]] / lengths[rows[-1]], rest[:, rows[-1]] @ rest)
    return rows
