"""One smooth density behind all samples of a stratum, which gives the shape inside their bins.

Sample g's density is exp(s(x) + offset_g(x) + z_g(x)·η_g), as under the model. Its masses are fitted by sums of that
over the nodes, with a light penalty on the bends of s: a penalised composite link model. So equal groups get equal
shapes, a finer sample lends its shape to a coarser one, and smoothness decides only what no sample can tell.
"""

from collections.abc import Sequence

import attrs
import numpy as np

from welcore._data.frozen import Floats, Ints

# The standard deviations that the penalty allows: of s′, s″ and s‴ with a bin's width as the unit, of the power of x
# at which the density starts, and of each standardised slope.
_DERIVATIVES, _POWER, _SLOPE = (300.0, 30.0, 5.0), 15.0, 3.0
_LEVEL = 1e3
_MAX_STEPS, _TOLERANCE = 60, 1e-9


@attrs.frozen(eq=False)
class Evidence:
    """What one sample says. Piece i holds the nodes from `starts[i]` to the next start, and has `masses[i]`.

    That mass is worth as much as one from `subjects[i]` exact values. `offset` and `z` have a row for each node.
    """

    starts: Ints
    masses: Floats
    subjects: Floats
    offset: Floats
    z: Floats


@attrs.frozen(eq=False)
class Shape:
    """Sample g's log masses at the nodes are `logs[g]`, and change by `designs[g]` times a change in the coefficients.

    To first order, those change by `responses[g]` times a change in the masses of its pieces.
    """

    logs: list[Floats]
    designs: list[Floats]
    responses: list[Floats]


def smooth_basis(x: Floats, knots: Floats, widths: Floats, origin: float | None) -> tuple[Floats, Floats]:
    """s at x, as straight lines between the knots plus a power of x, and its penalty. `widths` are at the knots."""
    basis = np.column_stack([np.interp(x, knots, unit) for unit in np.eye(len(knots))])
    derivative, span = np.eye(len(knots)), knots[-1] - knots[0]
    penalty = derivative / _LEVEL**2
    for order, allowed in enumerate(_DERIVATIVES, start=1):
        spacing = (knots[order:] - knots[:-order]) / (order * span)
        derivative = np.diff(derivative, axis=0) / spacing[:, None]
        width = np.maximum(np.maximum(widths[order:], widths[:-order]) / span, 4 * spacing)
        penalty += (derivative.T * (width ** (2 * order - 1) * spacing)) @ derivative / allowed**2
    if origin is None:
        return basis, penalty
    power = np.log((x - origin) / (knots[len(knots) // 2] - origin))
    penalty = np.pad(penalty, (0, 1))
    penalty[-1, -1] = _POWER**-2
    return np.column_stack((basis, power)), penalty


def fit_shape(samples: Sequence[Evidence], basis: Floats, penalty: Floats) -> Shape:
    """By Fisher scoring, until a step gains less than `_TOLERANCE` in the log-likelihood."""
    link = _Link.of(samples, basis, penalty)
    coefficients = np.zeros(len(link.penalty))
    loss = link.loss(coefficients)
    for _ in range(_MAX_STEPS):
        fitted, slopes, information = link.linearised(coefficients)
        score = slopes.T @ (link.subjects * (link.masses - fitted)) - link.penalty @ coefficients
        step = np.linalg.solve(information, score)
        while score @ step > _TOLERANCE and not (lower := link.loss(coefficients + step)) < loss:
            step /= 2
        if not score @ step > _TOLERANCE:
            break
        coefficients, loss = coefficients + step, lower
    responses = np.linalg.solve(information, slopes.T * link.subjects)
    return Shape(
        np.split(link.offset + link.design @ coefficients, len(samples)),
        np.split(link.design, len(samples)),
        np.split(responses, np.cumsum([len(each.starts) for each in samples])[:-1], axis=1),
    )


@attrs.frozen(eq=False)
class _Link:
    """The Poisson likelihood of all pieces, with one sample's nodes after another's."""

    design: Floats
    offset: Floats
    starts: Ints
    masses: Floats
    subjects: Floats
    penalty: Floats

    @classmethod
    def of(cls, samples: Sequence[Evidence], basis: Floats, penalty: Floats) -> "_Link":
        nodes, column = basis.shape
        design = np.zeros((len(samples), nodes, column + sum(each.z.shape[1] for each in samples)))
        design[:, :, :column] = basis
        ridge = np.full(design.shape[2], _SLOPE**-2)
        ridge[:column] = 0
        for own, each in zip(design, samples, strict=True):
            own[:, column : column + each.z.shape[1]] = each.z
            ridge[column] = _LEVEL**-2
            column += each.z.shape[1]
        return cls(
            design.reshape(-1, column),
            np.concatenate([each.offset - np.logaddexp.reduce(each.offset) for each in samples]),
            np.concatenate([each.starts + index * nodes for index, each in enumerate(samples)]),
            np.concatenate([each.masses for each in samples]),
            np.concatenate([each.subjects for each in samples]),
            np.pad(penalty, (0, column - len(penalty))) + np.diag(ridge),
        )

    def loss(self, coefficients: Floats) -> float:
        """Half the deviance, and the penalty."""
        fitted = np.add.reduceat(self._at_nodes(coefficients), self.starts)
        deviance = fitted - self.masses - self.masses * np.log(fitted / np.where(self.masses > 0, self.masses, 1))
        return float(self.subjects @ deviance + coefficients @ self.penalty @ coefficients / 2)

    def linearised(self, coefficients: Floats) -> tuple[Floats, Floats, Floats]:
        """The fitted masses, the slopes of their logarithms, and the information."""
        at_nodes = self._at_nodes(coefficients)
        fitted = np.add.reduceat(at_nodes, self.starts)
        slopes = np.add.reduceat(at_nodes[:, None] * self.design, self.starts) / fitted[:, None]
        return fitted, slopes, (slopes.T * (self.subjects * fitted)) @ slopes + self.penalty

    def _at_nodes(self, coefficients: Floats) -> Floats:
        return np.asarray(np.exp((self.offset + self.design @ coefficients).clip(-300, 100)))
