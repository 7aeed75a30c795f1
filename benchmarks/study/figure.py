"""Coverage, size and error in each design of two groups, for both estimators."""

from collections.abc import Callable

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.study import pools
from benchmarks.study.designs import FAMILIES
from benchmarks.study.pools import Pool
from benchmarks.study.tables import LARGE, TWO_GROUPS

Reading = Callable[[Pool], pools.Figure | None]

PANELS: tuple[tuple[str, Reading, float], ...] = (
    ("95% intervals that cover, %", lambda pool: pool.where(truth="effect").rate("covers"), 95),
    ("5% tests that find a false difference, %", lambda pool: pool.where(truth="equal").rate("equality test"), 5),
    (
        "Error of β over the bound, n = 1,000",
        lambda pool: pool.where(truth="effect", model="logistic", n=1000).over_bound("error"),
        1,
    ),
)
STYLES = {"weighted": ("o", "#0072b2", -0.17), "spline": ("s", "#d55e00", 0.17)}
ROWS = [name for family in (*TWO_GROUPS, "tails") for name in FAMILIES[family]]


def draw(study: Pool) -> Figure:
    figure = Figure(figsize=(11, 8.5), layout="constrained")
    axes = figure.subplots(1, len(PANELS), sharey=True)
    for ax, (title, reading, nominal) in zip(axes, PANELS, strict=True):
        ax.axvline(nominal, color="#555555", linewidth=0.8)
        for estimator in STYLES:
            _points(ax, study.where(estimator=estimator, n=LARGE), reading, estimator)
        ax.set_title(title, fontsize=10)
        ax.set_xlabel("± two Monte Carlo errors", fontsize=9)
        ax.grid(axis="y", alpha=0.2)
    axes[0].set_yticks(range(len(ROWS)), ROWS, fontsize=9)
    axes[0].set_ylim(len(ROWS) - 0.4, -0.6)
    axes[0].set_xlim(right=100.5)
    axes[1].set_xlim(left=-0.3)
    axes[2].set_xlim(left=0)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False)
    return figure


def _points(ax: Axes, pool: Pool, reading: Reading, estimator: str) -> None:
    marker, colour, shift = STYLES[estimator]
    found = {row + shift: each for row, name in enumerate(ROWS) if (each := reading(pool.where(design=name)))}
    values, errors = [each.value for each in found.values()], [2 * each.error for each in found.values()]
    ax.errorbar(
        values, list(found), xerr=errors, fmt=marker, color=colour, ms=4, lw=0.8, label=f"{estimator} estimator"
    )
