"""The defaults' coverage and size in every design, against their targets."""

from matplotlib.figure import Figure

from benchmarks.study.cells import Cell, pairs
from benchmarks.study.tables import COVERAGE, SIZE, Study

PANELS = (
    ("Coverage of the 95% interval for β or θ", "default", "effect", COVERAGE),
    ("Size of the test of φ ≡ 1", "equality test", "equal", SIZE),
    ("Size of the test of fit", "fit test", "effect", SIZE),
)
STYLES = {50: ("x", "#999999"), 200: ("o", "#0072b2"), 1000: ("s", "#e69f00")}


def draw(study: Study) -> Figure:
    figure = Figure(figsize=(11, 7), layout="constrained")
    axes = figure.subplots(1, len(PANELS), sharey=True)
    for ax, (title, name, truth, target) in zip(axes, PANELS, strict=True):
        ax.axvspan(*target, color="#009e73", alpha=0.12, linewidth=0, label="target")
        for shift, (n, (marker, colour)) in enumerate(STYLES.items(), start=-1):
            cells = (study.get(Cell(design, model, n, truth), {}).get(name) for design, model in pairs())
            found = {row + 0.22 * shift: 100 * values for row, values in enumerate(cells) if values is not None}
            errors = [values.std() / len(values) ** 0.5 for values in found.values()]
            means = [values.mean() for values in found.values()]
            ax.errorbar(means, list(found), xerr=errors, fmt=marker, color=colour, ms=4, lw=0.8, label=f"n = {n:,}")
        ax.set_title(title, fontsize=10)
        ax.set_xlabel("%, ± one Monte Carlo error")
        ax.grid(axis="y", alpha=0.2)
    axes[0].set_yticks(range(len(pairs())), [f"{design}, {model}" for design, model in pairs()], fontsize=8)
    axes[0].invert_yaxis()
    axes[1].legend(loc="lower right")
    return figure
