"""Which cells are run, and how the runs are shared among them."""

from collections.abc import Iterator

from benchmarks.study.cells import Cell
from benchmarks.study.designs import DESIGNS, FAMILY_OF
from benchmarks.study.populations import HALVES, POPULATIONS

SIZES = (50, 200, 1000, 5000)
ADJUSTED_SIZE = 400

# By method, model and truth: the runs at each n, as a multiple of the runs asked for. Large samples cost more, and
# power needs less precision than coverage.
Shares = dict[tuple[str, str, str], dict[int, float]]

_ESTIMATES: Shares = {
    ("estimates", "logistic", "effect"): {1000: 0.7},
    ("spline estimates", "logistic", "effect"): {1000: 0.7},
}
_WEIGHTED: Shares = {
    ("weighted", "logistic", "effect"): {50: 0.4, 200: 1, 1000: 0.4, 5000: 0.15},
    ("weighted", "logistic", "equal"): {50: 0.6, 200: 1, 1000: 0.4, 5000: 0.15},
    ("weighted", "logistic", "wrong"): {200: 0.1, 1000: 0.1},
    ("weighted", "length-biased", "effect"): {50: 0.15, 200: 0.4, 1000: 0.2, 5000: 0.08},
}
_SPLINE: Shares = {
    ("spline", "logistic", "effect"): {200: 0.4, 1000: 0.25, 5000: 0.1},
    ("spline", "logistic", "equal"): {200: 0.25, 1000: 0.1, 5000: 0.05},
    ("spline", "logistic", "wrong"): {1000: 0.05},
    ("spline", "length-biased", "effect"): {200: 0.1},
}
_SHARES: dict[str, Shares] = {
    "tails": _ESTIMATES
    | {
        ("weighted", "logistic", "effect"): {200: 0.5, 1000: 0.5},
        ("spline", "logistic", "effect"): {200: 1, 1000: 1, 5000: 0.5},
        ("spline", "logistic", "equal"): {200: 0.4, 1000: 0.4, 5000: 0.2},
    },
    "many groups": {
        ("weighted", "logistic", "effect"): {50: 0.3, 200: 2, 1000: 0.3, 5000: 0.05},
        ("weighted", "logistic", "equal"): {50: 0.6, 200: 3, 1000: 0.3, 5000: 0.05},
        ("weighted", "length-biased", "effect"): {200: 1},
        ("spline", "logistic", "effect"): {200: 0.3},
        ("spline", "logistic", "equal"): {200: 0.3},
    },
    "debias": {("weighted", "debias", "effect"): {50: 0.5, 200: 2, 1000: 0.5}},
    "adjusted": {
        ("weighted", "logistic", "effect"): {ADJUSTED_SIZE: 2.5},
        ("weighted", "logistic", "equal"): {ADJUSTED_SIZE: 0.6},
        ("spline", "logistic", "effect"): {ADJUSTED_SIZE: 0.2},
    },
    "dependent censoring": {
        ("weighted", "logistic", "effect"): {ADJUSTED_SIZE: 1},
        ("spline", "logistic", "effect"): {ADJUSTED_SIZE: 0.6},
    },
    "adjusted intervals": {("spline", "logistic", "effect"): {ADJUSTED_SIZE: 1.5}},
}


def planned() -> dict[Cell, float]:
    """Each cell's share. The populations of one half divide their design's among them."""
    return {cell: share for design in DESIGNS for cell, share in _cells_of(design)}


def _cells_of(name: str) -> Iterator[tuple[Cell, float]]:
    design = DESIGNS[name]
    shares = _SHARES.get(FAMILY_OF[name], _WEIGHTED | _ESTIMATES | _SPLINE)
    for (method, model, truth), by_size in shares.items():
        if model not in design.models:
            continue
        for half in HALVES:
            populations = [each for each in design.populations if POPULATIONS[each].half == half]
            for population in populations:
                for n, share in by_size.items():
                    yield Cell(name, population, n, truth, model, method), share / len(populations)


def in_rounds(shares: dict[Cell, float], runs: int) -> list[tuple[Cell, int]]:
    """Every run of every cell, in an order that keeps the cells level wherever the study is stopped."""
    due = [(run / share, cell, run) for cell, share in shares.items() for run in range(max(round(runs * share), 1))]
    return [(cell, run) for _, cell, run in sorted(due, key=lambda each: each[0])]
