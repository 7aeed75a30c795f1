"""Every cell of the study as Markdown tables, with Monte Carlo errors and the misses marked."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import numpy as np

from benchmarks.study.cells import OTHER_TAPERS, SIZES, TAPER_DESIGNS, TRUTHS, Cell, pairs
from benchmarks.study.designs import DESIGNS
from benchmarks.study.measure import AT, RESAMPLES, UPTO
from benchmarks.study.store import Results
from welcore._estimation.resolution import TAPER

Study = Mapping[Cell, Results]
Column = Callable[[Study, Cell], str]

COVERAGE, BAND, SIZE, ANY = (93, 97), (93, 100), (3, 7), (0, 100)
TARGETS_FROM = 200

INTRODUCTION = f"""# The study's tables

`python -m benchmarks.study` writes this page. [The study](study.md) explains it. Rates are percentages, each with its
Monte Carlo error in brackets, over the runs that welcore did not refuse. Each run has {RESAMPLES} resamples. From
n = {TARGETS_FROM} on, **bold** marks a default that misses its target: 93–97 for an interval, 93 or more for a band,
and 3–7 for the size of a test.
"""


def rate(name: str, target: tuple[int, int] = ANY, truth: str = "effect") -> Column:
    def column(study: Study, cell: Cell) -> str:
        values = study.get(replace(cell, truth=truth), {}).get(name)
        if values is None:
            return ""
        percent = round(100 * float(values.mean()), 1)
        text = f"{percent:.1f} ({100 * values.std() / np.sqrt(len(values)):.1f})"
        return text if target[0] <= percent <= target[1] or cell.n < TARGETS_FROM else f"**{text}**"

    return column


def _runs(study: Study, cell: Cell) -> str:
    return str(len(study[cell]["refused"]))


def _bias(name: str) -> Column:
    def column(study: Study, cell: Cell) -> str:
        errors = study[cell][name]
        return f"{errors.mean():+.3f} ({errors.std() / np.sqrt(len(errors)):.3f})"

    return column


def _rmse(name: str) -> Column:
    def column(study: Study, cell: Cell) -> str:
        squares = study[cell][name] ** 2
        root = np.sqrt(squares.mean())
        return f"{root:.3f} ({squares.std() / np.sqrt(len(squares)) / (2 * root):.3f})"

    return column


def _width(study: Study, cell: Cell) -> str:
    """The median, since a few nearly separated runs would rule a mean. Its error is from order statistics."""
    widths = study[cell]["width"]
    low, middle, high = np.quantile(widths, 0.5 + np.array([-0.5, 0, 0.5]) / np.sqrt(len(widths)))
    return f"{middle:.3f} ({(high - low) / 2:.3f})"


SECTIONS: dict[str, tuple[str, dict[str, Column]]] = {
    "Estimates": (
        "Of β, or of θ in the length-biased model. The width is the median of the default interval's.",
        {
            "runs": _runs,
            "refused": rate("refused"),
            "failed resamples": rate("failed"),
            "bias": _bias("error"),
            "RMSE": _rmse("error"),
            "corrected bias": _bias("corrected error"),
            "corrected RMSE": _rmse("corrected error"),
            "width": _width,
        },
    ),
    "Coverage for θ": (
        "Of 95% intervals for β, or for θ and so w₀. The column α is the default interval for the intercept.",
        {
            "default": rate("default", COVERAGE),
            "α": rate("intercept", COVERAGE),
            "likelihood ratio": rate("likelihood ratio", COVERAGE),
            **{name: rate(name) for name in ("normal", "sandwich", "percentile", "no resampling")},
        },
    ),
    "Coverage for curves": (
        f"The risk and F are read at {AT}. The median and the mean, restricted to {UPTO}, are differences between the "
        "groups. A blank is not offered, since (AS6) is not known to hold.",
        {
            "risk": rate("risk", COVERAGE),
            "mean": rate("mean", COVERAGE),
            "median": rate("median", COVERAGE),
            "F": rate("pointwise", COVERAGE),
            "band for F": rate("band F", BAND),
            "band for G": rate("band G", BAND),
        },
    ),
    "Size and power": (
        "Of 5% tests. The size of the test of fit is measured with a difference between the groups, and with none.",
        {
            "slope: size": rate("slope test", SIZE, "equal"),
            "power": rate("slope test"),
            "φ ≡ 1: size": rate("equality test", SIZE, "equal"),
            "power ": rate("equality test"),
            "fit: size": rate("fit test", SIZE),
            "size, equal groups": rate("fit test", SIZE, "equal"),
            "power  ": rate("fit test", truth="wrong"),
        },
    ),
}


def page(study: Study) -> str:
    designs = ((name, each.about, each.family) for name, each in DESIGNS.items())
    parts = [INTRODUCTION, "## Designs\n", _table(("design", "censoring", "family"), designs)]
    cells = [Cell(design, model, n) for design, model in pairs() for n in sorted(SIZES)]
    for title, (about, columns) in SECTIONS.items():
        rows = (
            (cell.design, cell.model, str(cell.n), *(column(study, cell) for column in columns.values()))
            for cell in cells
            if "error" in study[cell]
        )
        parts += [f"## {title}\n", f"{about}\n", _table(("design", "model", "n", *columns), rows)]
    return "\n".join([*parts, "## Tapers\n", "At n = 200, on the same data for each taper.\n", _tapers(study)])


def _tapers(study: Study) -> str:
    own, rows = (TAPER.rise, TAPER.fall), []
    for design in TAPER_DESIGNS:
        for model in TRUTHS:
            for taper in sorted((*OTHER_TAPERS, own)):
                cell = Cell(design, model, 200, taper=None if taper == own else taper)
                if "error" in study[cell]:
                    name = "{:.0%}, {:.0%}".format(*taper) + " (in use)" * (taper == own)
                    columns = (_bias("error"), _width, rate("default"), rate("fit test"))
                    rows.append((design, model, name, *(column(study, cell) for column in columns)))
    return _table(("design", "model", "rise, fall", "bias", "width", "coverage", "fit: size"), rows)


def _table(headings: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    headings = [heading.strip() for heading in headings]
    return "".join(f"| {' | '.join(row)} |\n" for row in (headings, ["---"] * len(headings), *rows))
