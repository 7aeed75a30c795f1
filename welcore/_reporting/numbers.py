"""Numbers as a reader wants them: short, yet with their significant digits in any unit."""

import math

from welcore._reporting.record import Quantity

_DIGITS = 4
_ALL_DIGITS = 15
_SMALLEST_PVALUE = 1e-4


def number(value: float, spread: float | None = None, *, digits: int = _DIGITS, zeros: bool = True) -> str:
    """With enough digits to show two of `spread`, the size of the differences that matter."""
    if value == 0 or not math.isfinite(value):
        return "0" if value == 0 else str(value)
    if spread:
        digits = min(max(digits, _magnitude(value) - _magnitude(spread) + 2), _ALL_DIGITS)
    if digits <= _magnitude(value) + 1 <= 7:
        return f"{value:.0f}"
    return f"{value:{'#' if zeros else ''}.{digits}g}".replace(".e", "e").rstrip(".")


def _magnitude(value: float) -> int:
    return math.floor(math.log10(abs(value)))


def width_of(low: float | None, high: float | None) -> float | None:
    """The length of an interval, where that is finite."""
    return None if low is None or high is None or not math.isfinite(high - low) else high - low


def limits(low: float | None, high: float | None) -> str:
    """None is an infinite limit."""
    spread = width_of(low, high)
    return f"{'-inf' if low is None else number(low, spread)} to {'inf' if high is None else number(high, spread)}"


def cells(quantity: Quantity, *, centre: float | None = None, digits: int = _DIGITS) -> tuple[str, str]:
    """The estimate and its limits. What matters of a ratio is its distance from its `centre`, 1."""
    estimate = quantity.estimate
    if centre is not None and (not math.isfinite(estimate) or estimate == quantity.low == quantity.high == 0):
        return "out of range", ""  # as exp(β) is when x is in a very large unit
    width = width_of(quantity.low, quantity.high)
    distance = None if centre is None or width else 10 * abs(estimate - centre)
    shown = number(estimate, min(filter(None, (width, distance)), default=None), digits=digits)
    if not quantity.has_limits:
        return shown, ""
    return shown, " to ".join(_limit(end, width, centre, digits) for end in (quantity.low, quantity.high))


def _limit(end: float, width: float | None, centre: float | None, digits: int) -> str:
    """A limit is not rounded onto the centre, which would hide the side that it is on."""
    while True:
        shown = number(end, width, digits=digits)
        if float(shown) != centre or end == centre or digits >= _ALL_DIGITS:
            return shown
        digits += 1


def with_limits(quantity: Quantity, *, centre: float | None = None) -> str:
    """As in "1.35 (1.10 to 1.66)"."""
    estimate, ends = cells(quantity, centre=centre, digits=3)
    return f"{estimate} ({ends})" if ends else estimate


def in_words(quantity: Quantity, confidence_level: float, per: str, p: float, *, centre: float | None = None) -> str:
    """As in "1.35 per doubling (95% interval 1.10 to 1.66, p = 0.004)"."""
    estimate, ends = cells(quantity, centre=centre, digits=3)
    surety = [f"{level(confidence_level)} interval {ends}"] * bool(ends) + ([] if math.isnan(p) else [p_equals(p)])
    return " ".join(filter(None, (estimate, per, f"({', '.join(surety)})" if surety else "")))


def edges(low: float | None, high: float | None) -> str:
    """The range (low, high], in which None is an open end."""
    spread = width_of(low, high)
    digits = 6 if spread else 10
    start = "-inf" if low is None else number(low, spread, digits=digits, zeros=False)
    return f"({start}, inf)" if high is None else f"({start}, {number(high, spread, digits=digits, zeros=False)}]"


def value_range(low: float, high: float, *, digits: int = _DIGITS) -> str:
    """In words, a value that is known only to lie in (low, high], such as "below 1". Equal ends are an exact value."""
    spread = width_of(low, high)
    start, end = (number(edge, spread, digits=digits, zeros=False) for edge in (low, high))
    if low == -math.inf:
        return "any value" if high == math.inf else f"below {end}" if _is_excluded(high) else f"{end} or below"
    if high == math.inf:
        return f"{start} or above" if _is_excluded(low) else f"above {start}"
    if low == high:
        return f"just below {end}" if _is_excluded(high) else end
    return f"{start} to {end}"


def _is_excluded(edge: float) -> bool:
    """A limit that excludes its own value, as <1 does, is held as the float just below it."""
    above = math.nextafter(edge, math.inf)
    return edge != 0 and float(f"{above:.12g}") == above


def pvalue(p: float) -> str:
    """Never 0."""
    return f"< {_SMALLEST_PVALUE:.4f}" if p < _SMALLEST_PVALUE else f"{p:.{4 if p < 0.001 else 3}f}"


def p_equals(p: float) -> str:
    return f"p {pvalue(p)}" if p < _SMALLEST_PVALUE else f"p = {pvalue(p)}"


def level(probability: float) -> str:
    """A level that the user chose, such as 95% or 99.9%."""
    return f"{100 * probability:.10g}%"


def share(fraction: float) -> str:
    """A whole percentage, which is 0% or 100% only when it is so exactly."""
    if 0 < fraction < 0.005:
        return "under 1%"
    return "over 99%" if 0.995 <= fraction < 1 else f"{fraction:.0%}"
