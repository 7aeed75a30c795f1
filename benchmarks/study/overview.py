"""The one table of docs/study.md: each answer pooled over its designs, for both halves of the distributions."""

from benchmarks.study.columns import markdown, rate
from benchmarks.study.pools import Pool
from benchmarks.study.populations import HALVES
from benchmarks.study.tables import HOLDS, LARGE, TWO_GROUPS


def overview(study: Pool) -> str:
    weighted, spline = (study.where(method=method, truth=HOLDS) for method in ("weighted", "spline"))
    two, small = (weighted.where(family=TWO_GROUPS, n=n) for n in (LARGE, 50))
    many, adjusted = weighted.where(family="many groups", n=200), weighted.where(family="adjusted")
    two_by_spline = spline.where(family=TWO_GROUPS)
    covers, false_alarms = rate("covers", truth="effect"), rate("equality test", truth="equal")
    intervals = {
        "The slope β": (two.where(model="logistic"), covers),
        "θ of a length-biased sample": (two.where(model="length-biased"), covers),
        "The slope, 50 subjects a group": (small.where(model="logistic"), covers),
        "By likelihood ratio, 50 a group": (small, rate("likelihood ratio")),
        "Slopes of three or six groups, 200 a group": (many.where(model="logistic"), covers),
        "Adjusted coefficients, 400 a group": (adjusted, covers),
        "A group's curve": (two, rate("pointwise")),
        "The area under the ROC curve": (two, rate("area")),
        "The best cut-off": (two, rate("cut-off")),
        "Spline: β or θ": (two_by_spline, covers),
        "Spline: adjusted, exposure in intervals": (spline.where(family="adjusted intervals"), covers),
    }
    tests = {
        "The slope is 0": (two, rate("slope test", truth="equal")),
        "The groups do not differ": (two, false_alarms),
        "The same, 50 subjects a group": (small, false_alarms),
        "The same, three or six groups of 200": (many, false_alarms),
        "The model fits": (two, rate("fit test")),
        "Spline: the groups do not differ": (two_by_spline, false_alarms),
        "Spline: the model fits": (two_by_spline, rate("fit test")),
    }
    tables = (
        markdown(
            (heading, *(f"{half.capitalize()}, %" for half in HALVES)),
            ((name, *(column(pool.where(half=half)) for half in HALVES)) for name, (pool, column) in rows.items()),
        )
        for heading, rows in {"95% intervals that cover": intervals, "5% tests that reject a truth": tests}.items()
    )
    return "\n\n" + "\n".join(tables) + "\n"
