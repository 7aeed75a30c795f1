"""The kinds of row, and the built-in censoring schemes as the kinds that each allows."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from welcore._data.frozen import Floats

# Values that differ by this relative amount or less differ by rounding alone.
TIE_TOLERANCE = 1e-14

# A row's kind is a set of bits, so that (-inf, inf) can pass as censored on either side.
EXACT, RIGHT_CENSORED, LEFT_CENSORED, INTERVAL = 1, 2, 4, 8
_EVERY_KIND = EXACT, RIGHT_CENSORED, LEFT_CENSORED, RIGHT_CENSORED | LEFT_CENSORED, INTERVAL

# In the order in which they are tried. They share the likelihood Π P(left < X ≤ right).
BUILTIN_SCHEMES = {
    "complete": EXACT,
    "right": EXACT | RIGHT_CENSORED,
    "left": EXACT | LEFT_CENSORED,
    "current-status": LEFT_CENSORED | RIGHT_CENSORED,
    "doubly": EXACT | LEFT_CENSORED | RIGHT_CENSORED,
    "interval": LEFT_CENSORED | RIGHT_CENSORED | INTERVAL,
    "partly-interval": EXACT | LEFT_CENSORED | RIGHT_CENSORED | INTERVAL,
}

Kinds = NDArray[np.uint8]


def row_kinds(left: Floats, right: Floats) -> Kinds:
    from_start = left == -np.inf
    from_zero = left == 0
    # (0, c] says no more than X ≤ c, unless some row puts mass at 0 or below.
    if np.count_nonzero(from_zero) and right.min() > 0 and not ((left < 0) & ~from_start).any():
        from_start |= from_zero
    kinds: Kinds = (right == np.inf) * np.uint8(RIGHT_CENSORED)
    kinds += from_start * np.uint8(LEFT_CENSORED)
    kinds += (left == right) * np.uint8(EXACT)
    if np.count_nonzero(kinds) < len(kinds):
        kinds += (np.abs(right - left) < TIE_TOLERANCE * np.abs(left)) * (kinds == 0) * np.uint8(EXACT)
        kinds += (kinds == 0) * np.uint8(INTERVAL)
    return kinds


def infer_scheme(kinds: Kinds) -> str:
    return _simplest_scheme(tuple(filter(kinds.tobytes().__contains__, _EVERY_KIND)))


@cache
def _simplest_scheme(present: tuple[int, ...]) -> str:
    return next(name for name, allowed in BUILTIN_SCHEMES.items() if all(kind & allowed for kind in present))
