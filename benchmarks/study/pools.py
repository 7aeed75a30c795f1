"""Runs pooled over cells, and the figures drawn from them, each with its Monte Carlo error."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from benchmarks.study.bound import bound
from benchmarks.study.cells import Cell
from benchmarks.study.laws import Floats
from benchmarks.study.measure import Measures


@dataclass(frozen=True)
class Figure:
    value: float
    error: float
    runs: int


@dataclass(frozen=True)
class Pool:
    cells: Mapping[Cell, list[Measures]]

    def where(self, **wanted: Any) -> "Pool":
        """The cells whose attributes have these values, or one of a tuple of values."""
        choices = {name: value if isinstance(value, tuple) else (value,) for name, value in wanted.items()}
        kept = (cell for cell in self.cells if all(getattr(cell, name) in choices[name] for name in choices))
        return Pool({cell: self.cells[cell] for cell in kept})

    def split(self, *names: str) -> "dict[tuple[Any, ...], Pool]":
        """A pool for each combination of these attributes, in the order of the cells."""
        parts: dict[tuple[Any, ...], dict[Cell, list[Measures]]] = {}
        for cell, runs in self.cells.items():
            parts.setdefault(tuple(getattr(cell, name) for name in names), {})[cell] = runs
        return {key: Pool(cells) for key, cells in parts.items()}

    def __iter__(self) -> Iterator[Measures]:
        return (run for runs in self.cells.values() for run in runs)

    def __len__(self) -> int:
        return sum(map(len, self.cells.values()))

    def values(self, name: str) -> Floats:
        return np.array([run[name] for run in self if name in run])

    def mean(self, name: str) -> Figure | None:
        return _mean(self.values(name))

    def rate(self, name: str) -> Figure | None:
        """In percent. The error is at least one run's share, so that 20 of 20 does not look certain."""
        mean = self.mean(name)
        return mean and Figure(100 * mean.value, 100 * max(mean.error, 1 / mean.runs), mean.runs)

    def root_mean_square(self, name: str) -> Figure | None:
        return _root(_mean(self.values(name) ** 2))

    def bias_in_deviations(self, name: str) -> Figure | None:
        errors = self.values(name)
        return _mean(errors / errors.std(ddof=1)) if len(errors) > 1 else None

    def over_bound(self, name: str) -> Figure | None:
        """The root mean square error, with each run's divided by the bound of its own cell."""
        ratios = [run[name] / least for least, runs in self._bounded() for run in runs if name in run]
        return _root(_mean(np.square(ratios)))

    def least_error(self) -> float | None:
        """The cells' information bounds, pooled as their errors are."""
        bounds = [least for least, runs in self._bounded() for _ in runs]
        return float(np.sqrt(np.mean(np.square(bounds)))) if bounds else None

    def _bounded(self) -> list[tuple[float, list[Measures]]]:
        return [(least, runs) for cell, runs in self.cells.items() if (least := bound(cell))]

    def ratio(self, name: str, other: str) -> Figure | None:
        """Of two root mean square errors, on the runs that have both."""
        pairs = np.square([(run[name], run[other]) for run in self if name in run and other in run])
        if len(pairs) < 2:
            return None
        ratio = pairs[:, 0].mean() / pairs[:, 1].mean()
        return _root(_mean(ratio + (pairs[:, 0] - ratio * pairs[:, 1]) / pairs[:, 1].mean()))


def _mean(values: Floats) -> Figure | None:
    if len(values) < 2:
        return None
    return Figure(float(values.mean()), float(values.std(ddof=1) / np.sqrt(len(values))), len(values))


def _root(square: Figure | None) -> Figure | None:
    if square is None or square.value <= 0:
        return None
    root = float(np.sqrt(square.value))
    return Figure(root, square.error / (2 * root), square.runs)
