"""docs/study-tables.md: the study's figures, pooled in several ways."""

from collections.abc import Iterator

from benchmarks.study.alternatives import VALUES
from benchmarks.study.columns import AT_LEAST, COVERAGE, SIZE, bias, error, markdown, percent, rate, ratio, runs, table
from benchmarks.study.curves import AT, UPTO
from benchmarks.study.designs import DESIGNS, FAMILIES
from benchmarks.study.measure import RESAMPLES
from benchmarks.study.plan import ADJUSTED_SIZE, SIZES
from benchmarks.study.pools import Pool
from benchmarks.study.populations import POPULATIONS

TWO_GROUPS = ("schemes", "unequal", "narrow", "thin", "coarse")
WITH_COVARIATES = ("adjusted", "dependent censoring", "adjusted intervals")
LARGE = SIZES[1:]
HOLDS = ("effect", "equal")

INTRODUCTION = f"""# The study's tables

`python -m benchmarks.study write` writes this page, and [the study](study.md) explains it.

- Rates are percentages of the runs that welcore did not refuse. Brackets hold the Monte Carlo error.
- "Runs" counts all the data sets behind a row. A column rests on those of them in which it can be measured, such as the
  ones with equal groups.
- A bias or an error (root mean square) is a percentage of the true value of β or θ.
- **Bold** is more than two Monte Carlo errors away from sound: 93–97 for a 95% interval, 93 or more for a curve or for
  the spline, and up to 7 for a 5% test. At n = 50 it is 90 or more for the likelihood-ratio interval, and up to 8
  for a test.
- Each run of the weighted estimator has {RESAMPLES} resamples.
"""

_TESTS = {
    "slope test": rate("slope test", SIZE, truth="equal"),
    "test of no difference": rate("equality test", SIZE, truth="equal"),
    "test of fit": rate("fit test", SIZE, truth=HOLDS),
}
_WEIGHTED = {
    "runs": runs,
    "refused": rate("refused"),
    "β covered": rate("covers", COVERAGE, truth="effect", model="logistic"),
    "θ covered": rate("covers", COVERAGE, model="length-biased"),
    "likelihood ratio": rate("likelihood ratio", AT_LEAST),
    **_TESTS,
}
_SPLINE = {
    "runs": runs,
    "refused": rate("refused"),
    "bias": bias(truth="effect"),
    "covered": rate("covers", AT_LEAST, truth="effect"),
    **_TESTS,
    "warned": rate("warned"),
    "covered or warned": rate("covers or warned", AT_LEAST),
}
_COEFFICIENTS = {
    "runs": runs,
    "refused": rate("refused"),
    "bias of β": bias(),
    "error of β": error(),
}


def page(study: Pool) -> str:
    sections = (
        *_descriptions(),
        *_weighted(study),
        *_errors(study),
        *_groups(study),
        *_adjusted(study),
        *_spline(study),
    )
    return "\n".join([INTRODUCTION, *(part if part.endswith("\n") else part + "\n" for part in sections)])


def _descriptions() -> Iterator[str]:
    yield "## Designs"
    yield "Exp(m) is an exponential time with mean m. Each group has n subjects, and values near 1, unless stated."
    rows = ((family, name, each.about) for family, designs in FAMILIES.items() for name, each in designs.items())
    yield markdown(("family", "design", "what is recorded"), rows)
    yield "## Distributions"
    yield "A design's runs are shared evenly among those distributions of a half that it can take."
    rows = ((name, each.half, each.about, f"{each.slope:g}, {each.basis}") for name, each in POPULATIONS.items())
    yield markdown(("population", "half", "reference group", "β, basis"), rows)


def _weighted(study: Pool) -> Iterator[str]:
    pool = study.where(method="weighted", family=TWO_GROUPS)
    holds = pool.where(truth=HOLDS)
    yield "## Two groups"
    yield (
        "The default estimator. β is the logistic model's slope, and θ is the length-biased model's. "
        "The columns for tests show how often they reject a true hypothesis."
    )
    yield table(holds, ("family", "half", "n"), _WEIGHTED)
    yield "### By design, from n = 200 on"
    yield table(holds.where(n=LARGE), ("design", "half"), _WEIGHTED)
    yield "### By design and size"
    yield table(holds, ("design", "n"), _WEIGHTED)
    yield "### By distribution, from n = 200 on"
    yield table(holds.where(n=LARGE), ("population",), _WEIGHTED)

    yield "### Three or four bins"
    yield "Some bias remains at every n. The summary warns of it."
    warned = {"bias": bias(truth="effect"), "warned": rate("warned"), "covered or warned": rate("covers or warned")}
    bins = study.where(method="weighted", family="few bins", truth=HOLDS)
    yield table(
        bins, ("design", "half", "n"), {"runs": runs, "covered": rate("covers", truth="effect")} | warned | _TESTS
    )

    yield "### Power"
    yield "The test of fit faces a density ratio with a hump at the median."
    yield table(
        pool.where(model="logistic", truth=("effect", "wrong"), n=(200, 1000)), ("family", "n"), {"runs": runs} | _POWER
    )

    effect = pool.where(truth="effect")
    yield "### Curves, quantiles and means"
    yield (
        f"Coverage from n = 200 on. The risk and the curves are read at {AT}. The median and the mean up to {UPTO} are "
        "differences between the groups. An answer that welcore declines to give is not counted."
    )
    answers = {heading: rate(name, AT_LEAST) for heading, name in _ANSWERS.items()}
    yield table(effect.where(n=LARGE), ("family", "half"), {"runs": runs} | answers)
    yield "### The ROC curve"
    yield "Coverage from n = 200 on, and the width of the area's interval, which grows with the pairs left unordered."
    roc = {name: rate(name, AT_LEAST) for name in ("area", "cut-off", "sensitivity", "specificity")}
    roc = {"runs": runs} | roc | {"width for the area, %": percent(lambda part: part.mean("area width"))}
    with_roc = effect.where(n=LARGE, design=tuple(name for name, each in DESIGNS.items() if not each.rounded))
    yield table(with_roc, ("half", "n"), roc)
    yield table(with_roc, ("design",), roc)
    yield "### Other intervals, and the bias correction"
    yield "Coverage for β, and the error of `corrected_theta` over that of the estimate."
    others = {name: rate(name) for name in ("normal", "sandwich", "percentile", "no resampling")}
    corrected = {"corrected error": ratio(lambda part: part.ratio("corrected error", "error"))}
    columns = {"runs": runs, "default": rate("covers")} | others | corrected
    yield table(
        effect.where(model="logistic", n=(200, 1000), family=("schemes", "narrow", "thin")), ("design",), columns
    )


_POWER = {
    "slope test": rate("slope test", truth="effect"),
    "test of no difference": rate("equality test", truth="effect"),
    "test of fit": rate("fit test", truth="wrong"),
}
_ANSWERS = {
    "risk": "risk",
    "mean": "mean",
    "median": "median",
    "curve": "pointwise",
    "band": "band",
    "one sample: curve": "curve alone",
    "one sample: median": "median alone",
    "one sample: mean": "mean alone",
}


def _errors(study: Pool) -> Iterator[str]:
    pool = study.where(truth="effect", family=(*TWO_GROUPS, "few bins", "tails"))
    weighted, spline = {"estimator": "weighted"}, {"estimator": "spline"}
    yield "## Errors of β at n = 1,000"
    yield (
        'Common is `window="common", placement="right"`, on the same data. The bound is the least error of a regular '
        "estimator that assumes nothing about f. Where both groups are in bins, only a smooth f fixes β, so there is "
        "no bound."
    )
    columns = {
        "bound": lambda part: f"{100 * least:.1f}" if (least := part.least_error()) else "",
        "runs": lambda part: runs(part.where(**weighted)),
        "bias": bias(**weighted),
        "error": error(**weighted),
        "÷ common": ratio(lambda part: part.ratio("error", "common error"), 1.03),
        "÷ bound": ratio(lambda part: part.where(**weighted).over_bound("error")),
        "spline: runs": lambda part: runs(part.where(**spline)),
        "spline: bias": bias(**spline),
        "spline: error": error(**spline),
        "spline ÷ bound": ratio(lambda part: part.where(**spline).over_bound("error"), 1.15),
    }
    yield table(pool.where(model="logistic", n=1000), ("design", "half"), columns)
    yield "### Beside the common window, at other sizes and for θ"
    yield "The error of the default over that of common, and the bias of θ from n = 1,000 on."
    columns = {"runs": runs}
    for heading, where in {"β, n = 200": {"n": 200}, "β, n = 5,000": {"n": 5000}}.items():
        columns[heading] = ratio(
            lambda part, where=where: part.where(model="logistic", **where).ratio("error", "common error"), 1.03
        )
    columns["θ"] = ratio(lambda part: part.where(model="length-biased").ratio("error", "common error"))
    columns["bias of θ"] = bias(model="length-biased", n=(1000, 5000))
    columns["its bias by common"] = bias("common error", model="length-biased", n=(1000, 5000))
    yield table(pool.where(method="weighted", n=LARGE), ("design",), columns)


def _groups(study: Pool) -> Iterator[str]:
    yield "## Three and six groups"
    yield "Coverage is the mean over the groups. For θ, the groups are unbiased, length-biased and area-biased."
    pool = study.where(method="weighted", family="many groups")
    yield table(pool.where(n=200), ("design", "half"), _WEIGHTED)
    yield table(pool, ("n",), _WEIGHTED)
    yield "## Biased samples alone"
    yield "`debias`, for the population within its window. The bias is of w₀, and the rest is coverage."
    columns = {"runs": runs, "refused": rate("refused"), "bias": bias(), "w₀": rate("covers", COVERAGE)}
    columns |= {"curve": rate("pointwise", AT_LEAST), "median": rate("median", AT_LEAST)}
    yield table(study.where(family="debias"), ("design", "half", "n"), columns)


def _adjusted(study: Pool) -> Iterator[str]:
    pool = study.where(family=WITH_COVARIATES)
    effect = pool.where(truth="effect")
    yield "## Adjusted odds ratios"
    yield f"About {ADJUSTED_SIZE} cases and as many controls. Age and sex bear on both the exposure and the diagnosis."
    for estimator, sound in {"weighted": COVERAGE, "spline": (92, 100)}.items():
        covered = {f"{name} covered": rate(f"covers {name}", sound) for name in ("beta", "age", "sex")}
        if estimator == "weighted":
            covered["all, no resampling"] = rate("no resampling")
        yield f"### The {estimator} estimator with covariates"
        yield table(
            effect.where(method=estimator), ("design", "half"), _COEFFICIENTS | covered | {"warned": rate("warned")}
        )
    yield "### When censoring depends on a covariate"
    yield "The weighted estimator, with each bias in standard deviations of its estimate."
    columns = {
        f"bias of {name}": ratio(lambda part, name=name: part.bias_in_deviations(f"error {name}"))
        for name in ("beta", "age", "sex")
    }
    dependent = effect.where(family="dependent censoring", method="weighted")
    yield table(dependent, ("design", "population"), {"runs": runs} | columns | {"warned": rate("warned")})
    yield "### Tests with covariates"
    yield table(pool.where(family="adjusted", method="weighted"), ("design",), {"runs": runs} | _TESTS)
    yield "### Ordinary logistic regression"
    yield (
        "The coverage of β on the same data, after three substitutes for a non-detect and on the exact rows alone. A "
        "survivor gets the last time seen, and an interval its middle."
    )
    columns = {"runs": runs, "welcore": rate("covers beta")} | {name: rate(f"{name} covers") for name in VALUES}
    once = Pool(effect.where(method="weighted").cells | effect.where(family="adjusted intervals").cells)
    yield table(once, ("design", "half"), columns)


def _spline(study: Pool) -> Iterator[str]:
    pool = study.where(method="spline", n=LARGE, truth=HOLDS)
    yield "## The spline estimator"
    yield "Profile-likelihood intervals and tests. The warnings are those on knots, tails and the other estimator."
    yield table(pool, ("family", "half", "n"), _SPLINE)
    yield "### The spline by design"
    yield table(pool, ("design", "half"), _SPLINE)
    yield "### The spline by distribution"
    yield table(pool, ("population",), _SPLINE)
    yield "### The spline's curves and power"
    yield "The coverage of the reference group's curve and median, and how often each test finds what is there."
    columns = {"runs": runs, "curve": rate("pointwise", AT_LEAST), "median": rate("median", AT_LEAST)}
    yield table(study.where(method="spline", family=TWO_GROUPS, n=LARGE), ("family", "n"), columns | _POWER)
    yield "### Tails that are not seen"
    tails = study.where(family="tails", method=("weighted", "spline"))
    yield table(tails, ("design", "estimator", "n"), _SPLINE)
