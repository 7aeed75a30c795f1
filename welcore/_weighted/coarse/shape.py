"""One smooth density behind all samples of a stratum, which gives the shape inside their bins.

Sample g's density is exp(s(x) + offset_g(x) + z_g(x)·η_g), as under the model. Its masses are fitted by sums of that
over the nodes, with a light penalty on the bends of s: a penalised composite link model. So equal groups get equal
shapes, a finer sample lends its shape to a coarser one, and smoothness decides only what no sample can tell.
"""

from collections.abc import Sequence

import attrs
import numpy as np

from welcore._data.errors import ConvergenceError
from welcore._data.frozen import Floats, Ints

# The standard deviations that the penalty allows: of s′, s″ and s‴ with a bin's width as the unit, of the power of x
# at which the density starts, and of each standardised slope.
_DERIVATIVES, _POWER, _SLOPE = (300.0, 30.0, 5.0), 15.0, 3.0
_LEVEL = 1e3
# How far s may step away from the smooth curve, on a piece that a finer sample has counted.
_STEP = 2.0
# The start is smoother than the end, which keeps the search away from wild shapes.
_CAUTION = 100
# In the log-likelihood. A model that fits badly makes the last digits slow to come, and they do not matter.
_MAX_STEPS, _TOLERANCE, _SETTLED = 200, 1e-9, 0.1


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


def with_steps(basis: Floats, penalty: Floats, ranges: Ints) -> tuple[Floats, Floats]:
    """With a level of its own for the nodes from `ranges[i, 0]` up to `ranges[i, 1]`, so that no peak is lost."""
    node = np.arange(len(basis))[:, None]
    widened = np.pad(penalty, (0, len(ranges))) + np.diag(np.repeat([0, _STEP**-2], [len(penalty), len(ranges)]))
    return np.hstack((basis, (node >= ranges[:, 0]) & (node < ranges[:, 1]))), widened


def fit_shape(samples: Sequence[Evidence], basis: Floats, penalty: Floats) -> Shape:
    link = _Link.of(samples, basis, penalty)
    coefficients = _minimise(link)
    fitted, slopes = link.linearised(coefficients)
    responses = np.linalg.solve(link.information(slopes, fitted), slopes.T * link.subjects)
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

    def start(self) -> Floats:
        """Least squares on the logarithms of the masses, each with a little added."""
        masses = self.masses + 0.25 / max(self.subjects.max(), 1)
        fitted, slopes = self.linearised(np.zeros(len(self.penalty)))
        target = slopes.T @ (self.subjects * masses * np.log(masses / fitted))
        return np.asarray(np.linalg.solve(self.information(slopes, masses) + _CAUTION * self.penalty, target))

    def linearised(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """The fitted masses, and the slopes of their logarithms."""
        at_nodes = self._at_nodes(coefficients)
        fitted = np.add.reduceat(at_nodes, self.starts)
        return fitted, np.add.reduceat(at_nodes[:, None] * self.design, self.starts) / fitted[:, None]

    def information(self, slopes: Floats, masses: Floats) -> Floats:
        return np.asarray((slopes.T * (self.subjects * masses)) @ slopes + self.penalty)

    def _at_nodes(self, coefficients: Floats) -> Floats:
        return np.asarray(np.exp((self.offset + self.design @ coefficients).clip(-300, 100)))


def _minimise(link: _Link) -> Floats:
    """Fisher scoring, until a step would gain under `_TOLERANCE`. A piece fitted far too low weighs by its mass."""
    coefficients = link.start()
    loss = link.loss(coefficients)
    for _ in range(_MAX_STEPS):
        fitted, slopes = link.linearised(coefficients)
        score = slopes.T @ (link.subjects * (link.masses - fitted)) - link.penalty @ coefficients
        step = np.linalg.solve(link.information(slopes, np.maximum(fitted, link.masses / 2)), score)
        while score @ step > _TOLERANCE and not (lower := link.loss(coefficients + step)) < loss:
            step /= 2
        if not score @ step > _TOLERANCE:
            return coefficients
        coefficients, loss = coefficients + step, lower
    if score @ step > _SETTLED:
        raise ConvergenceError(
            "the shape inside the bins did not settle, which suggests that the model is far from the data. "
            "placement='middle' (--placement middle) needs no shape"
        )
    return coefficients
