"""Discrete distributions, as providers return them and as results hold them."""

from functools import cached_property
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from welcore._data.errors import DataError, InvalidDistributionError, warn
from welcore._data.frozen import Floats, Frozen, Values, read_only
from welcore._data.plain import Json, plain

# How far masses may add up from 1, and the remainder that is rounding and not a tail.
TOTAL_TOLERANCE = 1e-8
_NO_TAIL = 1e-10
# Solvers place masses to about this, so a cdf this close to p has reached p.
QUANTILE_TOLERANCE = 1e-9
# A mean whose range is under this share of the standard deviation is as good as known.
_NARROW_RANGE = 0.01


@attrs.frozen(slots=False, eq=False, init=False, repr=False)
class Distribution(Frozen):
    """A distribution whose mass lies on points or in cells, with perhaps some more beyond the last.

    The arguments are also its attributes.

    Parameters
    ----------
    atoms : array_like
        Finite and increasing. Each is an exact value, or the right end of a cell (lower, atom].
    masses : array_like
        The positive probability at each atom.
    lower : array_like, optional
        The left end of each cell. By default, each atom is an exact value.
    tail_mass : float, optional
        The probability beyond the atoms. By default, what the masses leave of 1.
    resolved : (float, float), optional
        The range (low, high] in which the data can tell where the mass lies.

    Examples
    --------
    >>> import welcore
    >>> welcore.Distribution([1, 3], [0.5, 0.25]).tail_mass
    0.25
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

    @property
    def _starts(self) -> Floats:
        """How low each cell's mass may lie."""
        return self.lower

    @cached_property
    def _cumulative(self) -> Floats:
        return read_only(np.minimum(np.concatenate(([0.0], self.masses.cumsum())), 1.0))

    def cdf(self, t: ArrayLike) -> Values:
        """P(X ≤ t), with each cell's mass counted at its right end.

        Parameters
        ----------
        t : array_like
            Where to read the curve.

        Returns
        -------
        float or ndarray
            Shaped like `t`.

        Examples
        --------
        >>> import welcore
        >>> welcore.Distribution([1, 3], [0.5, 0.25]).cdf([0, 2, 3]).tolist()
        [0.0, 0.5, 0.75]
        """
        return self._cumulative[np.searchsorted(self.atoms, _points(t, "t"), side="right")]

    def sf(self, t: ArrayLike) -> Values:
        """The survival function P(X > t), with each cell's mass counted at its right end.

        Parameters
        ----------
        t : array_like
            Where to read the curve.

        Returns
        -------
        float or ndarray
            Shaped like `t`.

        Examples
        --------
        >>> import welcore
        >>> float(welcore.Distribution([1, 3], [0.5, 0.25]).sf(3))
        0.25
        """
        return 1 - self.cdf(t)

    def cdf_bounds(self, t: ArrayLike) -> tuple[Values, Values]:
        """The least and the greatest P(X ≤ t) that the cells allow. This is no confidence interval.

        Parameters
        ----------
        t : array_like
            Where to read the curve.

        Returns
        -------
        least, most : float or ndarray
            Shaped like `t`. They differ inside a cell, and beyond the data.

        Examples
        --------
        >>> import welcore
        >>> cells = welcore.Distribution([1, 3], [0.25, 0.75], lower=[1, 1])
        >>> [float(bound) for bound in cells.cdf_bounds(2)]
        [0.25, 1.0]
        """
        t = _points(t, "t")
        starts = np.where(self.lower < self.atoms, np.nextafter(self.lower, np.inf), self.atoms)
        order = starts.argsort()
        begun = np.concatenate(([0.0], self.masses[order].cumsum()))[np.searchsorted(starts[order], t, side="right")]
        return self.cdf(t), np.minimum(begun + self.tail_mass * (t > tail_start(self)), 1.0)

    def quantile(self, p: ArrayLike) -> Values:
        """The first atom at which the cdf reaches p, and inf where it never does.

        In a cell, that is the cell's right end. It warns if the cell has no left end, as among non-detects.

        Parameters
        ----------
        p : array_like
            Shares between 0 and 1, such as 0.5 for the median.

        Returns
        -------
        float or ndarray
            Shaped like `p`.

        Examples
        --------
        >>> import welcore
        >>> welcore.Distribution([1, 3], [0.5, 0.25]).quantile([0.5, 0.9]).tolist()
        [1.0, inf]
        """
        least, most = self.quantile_bounds(p)
        if (unbounded := np.ravel((least == -np.inf) & (most < np.inf))).any():
            first = unbounded.argmax()
            warn(f"{below_limit(np.ravel(p)[first], np.ravel(most)[first])}, and the number returned is that limit")
        return most

    def quantile_bounds(self, p: ArrayLike) -> tuple[Values, Values]:
        """The least and the greatest quantile that the censoring allows. This is no confidence interval.

        Parameters
        ----------
        p : array_like
            Shares between 0 and 1, such as 0.5 for the median.

        Returns
        -------
        least, most : float or ndarray
            Equal where the quantile is an exact value. An open end is infinite.

        Examples
        --------
        >>> import welcore
        >>> sample = welcore.Sample.right_censored([2, 3, 5, 5], [1, 0, 0, 0])
        >>> [float(end) for end in welcore.npmle(sample).quantile_bounds(0.5)]
        [5.0, inf]
        """
        p = _points(p, "p")
        if ((p < 0) | (p > 1)).any():
            raise DataError(f"p must lie between 0 and 1, but is {p}")
        order = self._starts.argsort(kind="stable")
        begun = self.masses[order].cumsum().searchsorted(p - QUANTILE_TOLERANCE)
        return np.append(self._starts[order], tail_start(self))[begun], atom_reaching(self, p)

    def mean(self, upto: float | None = None) -> float:
        """The mean, or with `upto` the restricted mean E min(X, upto).

        Each cell's mass counts at its right end. It warns where the mean could be noticeably lower: see `mean_bounds`.

        Parameters
        ----------
        upto : float, optional
            For the restricted mean. It is needed where mass lies beyond the data.

        Returns
        -------
        float

        Examples
        --------
        >>> import welcore
        >>> welcore.Distribution([1, 3], [0.5, 0.25]).mean(upto=3)
        2.0
        """
        limit = np.inf if upto is None else float(_points(upto, "upto"))
        if self.tail_mass and limit == np.inf:
            raise DataError(f"upto is needed: a mass of {self.tail_mass:.3g} lies beyond {tail_start(self):g}")
        masses, _, atoms = cells_and_tail(self)
        least, most = self.mean_bounds(limit)
        if self.tail_mass and limit > tail_start(self):
            warn(
                f"upto={limit:g} is past the data, which end at {tail_start(self):g}: this mean is an upper bound, "
                f"with the remaining mass of {self.tail_mass:.3g} counted as beyond upto"
            )
        elif most - least > _NARROW_RANGE * restricted_mean(masses, (np.minimum(atoms, limit) - most) ** 2) ** 0.5:
            warn(f"{mean_range(least, most)}. The number returned is the upper end")
        return most

    def mean_bounds(self, upto: float | None = None) -> tuple[float, float]:
        """The least and the greatest mean that the censoring allows. This is no confidence interval.

        Where all atoms are positive, a value below a limit is taken to be at least 0.

        Parameters
        ----------
        upto : float, optional
            For the restricted mean E min(X, upto).

        Returns
        -------
        least, most : float
            With each mass at the left end of its cell, and at the right end. An open end is infinite.

        Examples
        --------
        >>> import welcore
        >>> sample = welcore.Sample.left_censored([1, 1, 3, 5], [0, 0, 1, 1])
        >>> welcore.npmle(sample).mean_bounds()
        (2.0, 2.5)
        """
        limit = np.inf if upto is None else float(_points(upto, "upto"))
        masses, lower, atoms = cells_and_tail(self)
        if atoms[0] > 0:
            lower[lower == -np.inf] = 0
        return restricted_mean(masses, lower, limit), restricted_mean(masses, atoms, limit)

    def to_dict(self) -> dict[str, Json]:
        """The distribution as strict JSON.

        Returns
        -------
        dict
            With the keys `atoms`, `masses`, `lower`, `tail_mass` and `resolved`. An infinite end is None.

        Examples
        --------
        >>> import welcore
        >>> welcore.Distribution([1, 3], [0.5, 0.25]).to_dict()["resolved"]
        [None, 3.0]
        """
        names = "atoms", "masses", "lower", "tail_mass", "resolved"
        return {name: plain(getattr(self, name)) for name in names}

    def __repr__(self) -> str:
        return f"Distribution({len(self.atoms)} atoms, tail_mass={self.tail_mass:.4g})"


@attrs.frozen(slots=False, eq=False)
class DistributionBatch:
    """The estimates from several resamples, as a provider's `npmle_batch` returns them.

    Parameters
    ----------
    atoms : ndarray
        Increasing, and shared by all resamples.
    masses : ndarray
        A row for each resample, with exactly 0 where it has no mass. A row of NaN hands that resample to `npmle`.
    tail_mass : ndarray
        One for each resample.
    resolved : ndarray, optional
        A row (low, high) for each resample. It is required if `npmle` states it.

    Examples
    --------
    >>> import welcore
    >>> import numpy as np
    >>> batch = welcore.DistributionBatch(np.array([1.0, 3.0]), np.array([[0.5, 0.5], [1, 0]]), np.zeros(2))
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


def cells_and_tail(distribution: Distribution) -> tuple[Floats, Floats, Floats]:
    """The masses, the left ends and the right ends, with the tail as a last cell even if it is empty."""
    return (
        np.append(distribution.masses, distribution.tail_mass),
        np.append(distribution._starts, tail_start(distribution)),
        np.append(distribution.atoms, np.inf),
    )


def atom_reaching(distribution: Distribution, p: Floats | float) -> Any:
    """The first atom at which the cdf reaches p, and inf where it never does."""
    cell = distribution._cumulative[1:].searchsorted(p - QUANTILE_TOLERANCE)
    return np.append(distribution.atoms, np.inf)[cell]


def restricted_mean(masses: Floats, values: Floats, upto: float = np.inf) -> float:
    return float(np.minimum(values, upto)[masses > 0] @ masses[masses > 0])


def below_limit(p: float, limit: float) -> str:
    """A limit that excludes its own value, as <1 does, is held as the float just below it."""
    side = "below" if float(f"{limit:.12g}") > limit else "at or below"
    return f"the {p:g} quantile is known only to lie {side} {limit:g}"


def mean_range(least: float, most: float) -> str:
    # The decimals of the longer end serve both, as in "1.0 to 1.7".
    ends = [f"{end:.4g}" for end in (least, most)]
    decimals = max(len(end.partition(".")[2]) for end in ends)
    if decimals and not any("e" in end for end in ends):
        ends = [f"{end:.{decimals}f}" for end in (least, most)]
    return f"the data leave this mean anywhere from {' to '.join(ends)}, since they do not say where censored mass lies"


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
    if np.count_nonzero(holds) < len(holds):
        raise InvalidDistributionError(f"{rule}, which fails at index {holds.argmin()}")


def _points(values: ArrayLike, name: str) -> Floats:
    points = np.asarray(values, dtype=np.float64)
    if np.isnan(points).any():
        raise DataError(f"{name} holds NaN")
    return points
