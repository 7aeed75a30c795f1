"""The kinds of column in the study's tables: a figure from a pool, with its Monte Carlo error."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from benchmarks.study.pools import Figure, Pool

Column = Callable[[Pool], str]
Range = tuple[float, float]

COVERAGE, AT_LEAST, SIZE, ANY = (93, 97), (93, 100), (0, 7), (0, 100)
# At n = 50 only the tests and the likelihood-ratio interval are judged, and more leniently.
_IN_SMALL_SAMPLES = {"likelihood ratio": (90, 100), "slope test": (0, 8), "equality test": (0, 8), "fit test": (0, 8)}


def runs(pool: Pool) -> str:
    return f"{len(pool):,}"


def rate(name: str, sound: Range = ANY, **where: Any) -> Column:
    """In bold if it is more than two Monte Carlo errors outside the range `sound`."""

    def column(pool: Pool) -> str:
        figure = pool.where(**where).rate(name)
        if figure is None:
            return ""
        low, high = _IN_SMALL_SAMPLES.get(name, ANY) if all(cell.n == 50 for cell in pool.cells) else sound
        nearest = float(np.clip(figure.value, low, high))
        error = np.sqrt(nearest * (100 - nearest) / figure.runs)
        text = f"{figure.value:.1f} ({figure.error:.1f})"
        return f"**{text}**" if abs(figure.value - nearest) > 2 * error else text

    return column


def percent(figure_of: Callable[[Pool], Figure | None], sign: str = "") -> Column:
    def column(pool: Pool) -> str:
        figure = figure_of(pool)
        return f"{100 * figure.value:{sign}.1f} ({100 * figure.error:.1f})" if figure else ""

    return column


def bias(name: str = "error", **where: Any) -> Column:
    return percent(lambda pool: pool.where(**where).mean(name), "+")


def error(name: str = "error", **where: Any) -> Column:
    return percent(lambda pool: pool.where(**where).root_mean_square(name))


def ratio(figure_of: Callable[[Pool], Figure | None], most: float = np.inf) -> Column:
    """In bold if it is more than two Monte Carlo errors above `most`."""

    def column(pool: Pool) -> str:
        if not (figure := figure_of(pool)):
            return ""
        text = f"{figure.value:.2f} ({figure.error:.2f})"
        return f"**{text}**" if figure.value - 2 * figure.error > most else text

    return column


def table(pool: Pool, by: Sequence[str], columns: Mapping[str, Column]) -> str:
    """A row for each combination of the cells' attributes `by`."""
    parts = pool.split(*by)
    firsts = [list(dict.fromkeys(key[place] for key in parts)) for place in range(len(by))]

    def order(key: tuple[Any, ...]) -> list[int]:
        return [value if isinstance(value, int) else seen.index(value) for value, seen in zip(key, firsts, strict=True)]

    rows = (
        [
            *(f"{value:,}" if isinstance(value, int) else value for value in key),
            *(column(parts[key]) for column in columns.values()),
        ]
        for key in sorted(parts, key=order)
    )
    return markdown([*by, *columns], rows)


def markdown(headings: Sequence[str], rows: Iterable[Iterable[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in (headings, ["---"] * len(headings), *rows))
