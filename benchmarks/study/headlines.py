"""The figures that the README and the manual quote. They are saved, so that a page can be filled without the runs.

A page quotes one as `<!-- study: NAME -->the figure<!-- /study -->`.
"""

import json
import re
from pathlib import Path

from benchmarks.study.alternatives import VALUES
from benchmarks.study.overview import overview
from benchmarks.study.pools import Figure, Pool
from benchmarks.study.tables import LARGE, TWO_GROUPS

SAVED = Path(__file__).with_name("headlines.json")
_QUOTED = re.compile(r"(<!-- study: (?P<name>[^>]+?) -->).*?(<!-- /study -->)", re.DOTALL)


def save(study: Pool) -> None:
    SAVED.write_text(json.dumps(_headlines(study), indent=2, ensure_ascii=False) + "\n", encoding="utf-8", newline="\n")


def fill(root: Path) -> None:
    for page in (root / "README.md", *root.glob("docs/*.md")):
        text = page.read_text(encoding="utf-8")
        if (new := filled(text)) != text:
            page.write_text(new, encoding="utf-8", newline="\n")


def filled(text: str) -> str:
    figures = json.loads(SAVED.read_text(encoding="utf-8"))
    return _QUOTED.sub(lambda quote: quote[1] + figures[quote["name"]] + quote[3], text)


def _headlines(study: Pool) -> dict[str, str]:
    default = study.where(method="weighted", family=TWO_GROUPS, n=LARGE)
    spline = study.where(method="spline", family=TWO_GROUPS)
    adjusted = study.where(method="weighted", family="adjusted", truth="effect")
    at_1000 = study.where(truth="effect", model="logistic", n=1000)
    by_group = adjusted.where(design=("adjusted, limits by group", "adjusted, limits far apart"))
    substitutes = [by_group.values(f"{name} covers").mean() for name in VALUES if name != "exact rows"]
    return {
        "overview": overview(study),
        "runs": f"{len(study):,}",
        "designs": str(len(study.split("design"))),
        "coverage": _percent(default.where(truth="effect").rate("covers")),
        "coverage held apart": _percent(default.where(truth="effect", half="held apart").rate("covers")),
        "size": _percent(default.where(truth="equal").rate("equality test")),
        "adjusted coverage": _percent(adjusted.rate("covers")),
        "limits by group": _percent(by_group.rate("covers beta"), 0),
        "limits by group, substitution": f"{100 * min(substitutes):.0f}–{max(substitutes):.0%}",
        "limits by group, exact rows": _percent(by_group.rate("exact rows covers"), 0),
        "spline coverage": _percent(spline.where(truth="effect").rate("covers")),
        "spline error, case 2": _error_ratio(at_1000.where(design="case 2")),
        "spline error, heavy dropout": _error_ratio(at_1000.where(design="heavy dropout")),
    }


def _percent(figure: Figure | None, digits: int = 1) -> str:
    return f"{figure.value:.{digits}f}%" if figure else "not measured"


def _error_ratio(pool: Pool) -> str:
    spline, weighted = (pool.where(estimator=each).root_mean_square("error") for each in ("spline", "weighted"))
    return f"{spline.value / weighted.value:.1f}" if spline and weighted else "not measured"
