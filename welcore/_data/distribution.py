"""Discrete distributions, as providers return them and as results hold them."""

from functools import cached_property
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from welcore._data.errors import DataError, InvalidDistributionError, warn
from welcore._data.frozen import Floats, Frozen, read_only
from welcore._data.plain import plain

# How far masses may add up from 1, and the remainder that is rounding and not a tail.
TOTAL_TOLERANCE = 1e-8
_NO_TAIL = 1e-10
# Solvers place masses to about this, so a cdf this close to p has reached p.
QUANTILE_TOLERANCE = 1e-9


@attrs.frozen(slots=False, eq=False, init=False, repr=False)
class Distribution(Frozen):
    """Positive `masses` on finite, increasing `atoms`, and `tail_mass` somewhere beyond them.

    An atom is the right end of a cell (lower, atom] in which its mass lies. `resolved` is the range (low, high] in
    which the data place mass. `tail_mass` is by default what the masses leave of 1.
    """

    atoms: Floats
    masses: Floats
    tail_mass: float
    _lower: Floats | None
    _resolved: tuple[float, float] | None

    def __init__(
        self,
        atoms: ArrayLike,
        masses: ArrayLike,
        *,
        lower: ArrayLike | None = None,
        tail_mass: float | None = None,
        resolved: tuple[float, float] | None = None,
    ) -> None:
        atoms = _column(atoms, "atoms")
        masses = _column(masses, "masses", len(atoms))
        _require(np.isfinite(atoms), "atoms must be finite")
        _require(atoms[1:] > atoms[:-1], "atoms must increase")
        _require(masses > 0, "masses must be positive")
        if lower is not None:
            lower = _column(lower, "lower", len(atoms))
            _require(lower <= atoms, "lower must not be above atoms")
        total = float(masses.sum())
        if tail_mass is None:
            tail_mass = 1 - total if total < 1 - _NO_TAIL else 0.0
        if not (tail_mass >= 0 and abs(total + tail_mass - 1) <= TOTAL_TOLERANCE):
            raise InvalidDistributionError(f"masses ({total:.10g}) and tail_mass ({tail_mass:.10g}) must add up to 1")
        if resolved is not None:
            low, high = _column(resolved, "resolved", 2).tolist()
            if not low <= high:
                raise InvalidDistributionError(f"resolved must be (low, high) with low ≤ high, not {resolved}")
            resolved = low, high
        self._store(atoms=atoms, masses=masses, tail_mass=float(tail_mass), _lower=lower, _resolved=resolved)

    @property
    def lower(self) -> Floats:
        """The left ends of the cells; an exact atom is its own."""
        return self.atoms if self._lower is None else self._lower

    @property
    def resolved(self) -> tuple[float, float]:
        """The range (low, high] in which the data place mass."""
        if self._resolved is not None:
            return self._resolved
        return -np.inf, float(self.atoms.max(initial=-np.inf)) if self.tail_mass else np.inf

    @cached_property
    def _cumulative(self) -> Floats:
        return read_only(np.minimum(np.concatenate(([0.0], self.masses.cumsum())), 1.0))

    def cdf(self, t: ArrayLike) -> Any:
        """P(X ≤ t), with each cell's mass at its atom."""
        return self._cumulative[np.searchsorted(self.atoms, _points(t, "t"), side="right")]

    def sf(self, t: ArrayLike) -> Any:
        """P(X > t)."""
        return 1 - self.cdf(t)

    def cdf_bounds(self, t: ArrayLike) -> tuple[Any, Any]:
        """The least and the greatest P(X ≤ t) that the cells allow. This is no confidence interval."""
        t = _points(t, "t")
        starts = np.where(self.lower < self.atoms, np.nextafter(self.lower, np.inf), self.atoms)
        order = starts.argsort()
        begun = np.concatenate(([0.0], self.masses[order].cumsum()))[np.searchsorted(starts[order], t, side="right")]
        return self.cdf(t), np.minimum(begun + self.tail_mass * (t > tail_start(self)), 1.0)

    def quantile(self, p: ArrayLike) -> Any:
        """The first atom at which the cdf reaches p, and inf where it never does."""
        p = _points(p, "p")
        if ((p < 0) | (p > 1)).any():
            raise DataError(f"p must lie between 0 and 1, but is {p}")
        return np.append(self.atoms, np.inf)[np.searchsorted(self._cumulative[1:], p - QUANTILE_TOLERANCE)]

    def mean(self, upto: float | None = None) -> float:
        """The mean, or with `upto` the restricted mean E min(X, upto)."""
        if upto is None or upto == np.inf:
            if self.tail_mass:
                raise DataError(f"upto is needed: a mass of {self.tail_mass:.3g} lies beyond {tail_start(self):g}")
            return float(self.atoms @ self.masses)
        limit = float(_points(upto, "upto"))
        if self.tail_mass and limit > tail_start(self):
            warn(
                f"upto={limit:g} is past the data, which end at {tail_start(self):g}: this mean is an upper bound, "
                f"with the remaining mass of {self.tail_mass:.3g} counted as beyond upto"
            )
        return float(np.minimum(self.atoms, limit) @ self.masses + limit * self.tail_mass)

    def to_dict(self) -> dict[str, Any]:
        """Strict JSON, in which an infinite end is None."""
        names = "atoms", "masses", "lower", "tail_mass", "resolved"
        return {name: plain(getattr(self, name)) for name in names}

    def __repr__(self) -> str:
        return f"Distribution({len(self.atoms)} atoms, tail_mass={self.tail_mass:.4g})"


@attrs.frozen(slots=False, eq=False)
class DistributionBatch:
    """The NPMLEs of several resamples on shared `atoms`, as a provider's `npmle_batch` returns them.

    `masses` has a row for each resample, with exact zeros off its support. A row of NaN asks the core to solve that
    resample the plain way. `resolved`, if given, has a row (low, high) for each resample.
    """

    atoms: Floats
    masses: Floats
    tail_mass: Floats
    resolved: Floats | None = attrs.field(default=None, kw_only=True)


def stated_lower(distribution: Distribution) -> Floats | None:
    """The cells' left ends, if its maker gave them."""
    return distribution._lower


def stated_resolved(distribution: Distribution) -> tuple[float, float] | None:
    """The range that is resolved, if its maker gave it."""
    return distribution._resolved


def tail_start(distribution: Distribution) -> float:
    """The value beyond which the tail mass lies."""
    last = float(distribution.atoms.max(initial=-np.inf))
    high = distribution.resolved[1]
    return max(last, high) if high < np.inf else last


def _column(values: Any, name: str, length: int | None = None) -> Floats:
    try:
        column = np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InvalidDistributionError(f"{name} must be numbers") from None
    if column.ndim != 1 or length not in (None, len(column)):
        wanted = "one dimension" if length is None else f"length {length}"
        raise InvalidDistributionError(f"{name} must have {wanted}, but has shape {column.shape}")
    return column


def _require(holds: Any, rule: str) -> None:
    if not holds.all():
        raise InvalidDistributionError(f"{rule}, which fails at index {holds.argmin()}")


def _points(values: ArrayLike, name: str) -> Floats:
    points = np.asarray(values, dtype=np.float64)
    if np.isnan(points).any():
        raise DataError(f"{name} holds NaN")
    return points
