"""The designs, by family: how many subjects each group has, and how their values are recorded."""

from dataclasses import dataclass

from benchmarks.study.cohorts import Cohort
from benchmarks.study.recording import (
    Recording,
    banded,
    below,
    binned,
    case1,
    case2,
    complete,
    doubly,
    exponential,
    jittered,
    nearest_five,
    partly,
    right,
    rounded,
    uniform,
)

_POSITIVE = ("exponential", "lognormal", "gamma", "weibull", "bimodal", "light", "spike", "heavy")
# A value that is rounded to 0 has no logarithm.
_LINEAR = tuple(name for name in _POSITIVE if name != "lognormal")
# The others have next to no mass at the late visits.
_LONG = ("exponential", "lognormal", "bimodal", "spike", "heavy")
# With no unbiased sample, the estimate has a finite variance only if 1/X has a finite mean.
_AWAY_FROM_0 = ("lognormal", "gamma", "weibull", "bimodal", "light")
_EXPOSURES = ("lognormal", "gamma", "bimodal", "spike")

BOTH = ("logistic", "length-biased")


@dataclass(frozen=True)
class Design:
    """`sizes` are multiples of n, and `scale` multiplies the population's values.

    If every group is `in_bins`, only a smooth f fixes the slope, and so there is no information bound. Values that
    are `rounded` pass for exact, so their curves are not those of the population.
    """

    about: str
    recordings: tuple[Recording, ...]
    populations: tuple[str, ...] = _POSITIVE
    sizes: tuple[float, ...] = (1, 1)
    scale: float = 1
    models: tuple[str, ...] = BOTH
    cohort: Cohort | None = None
    in_bins: bool = False
    rounded: bool = False


_RIGHT = right(exponential(4))
_DOUBLY = doubly(exponential(0.4), exponential(4))
_CASE1 = case1(exponential(1.5))
_CASE2 = case2(exponential(0.8), exponential(1.5))
_PARTLY = partly(0.5, _CASE2)
_BATCHES = below(0.3, 0.6, 0.9, shares=(0.5, 0.3, 0.2)), below(0.3, 0.6, 0.9, shares=(0.2, 0.3, 0.5))
_LOGISTIC = ("logistic",)

_SCHEMES = {
    "complete": Design("no censoring", (complete,) * 2),
    "right": Design("dropout at Exp(4)", (_RIGHT,) * 2),
    "doubly": Design("seen from Exp(0.4) for a further Exp(4)", (_DOUBLY,) * 2),
    "case 1": Design("one visit at Exp(1.5)", (_CASE1,) * 2),
    "case 2": Design("visits at Exp(0.8) and Exp(1.5) later", (_CASE2,) * 2),
    "partly": Design("half exact, half as case 2", (_PARTLY,) * 2),
}

_UNEQUAL = {
    "unequal sizes": Design("dropout at Exp(4); 1.5 n against 0.5 n", (_RIGHT,) * 2, sizes=(1.5, 0.5)),
    "unequal follow-up": Design(
        "dropout at Exp(6); follow-up ends at 3 and at 1.5", (right(exponential(6), 3), right(exponential(6), 1.5))
    ),
    "unequal limits": Design("detection limits 0.5 and 0.9", (below(0.5), below(0.9))),
    "mixed schemes": Design("right-censored against case 2", (_RIGHT, _CASE2)),
    "normal case 1": Design("one visit in (−1, 3.5)", (case1(uniform(-1, 3.5)),) * 2, ("normal",), models=_LOGISTIC),
}

_NARROW = {
    "short visits": Design("one visit, in (0, 1.5) and in (0, 3)", (case1(uniform(0, 1.5)), case1(uniform(0, 3)))),
    "late visits": Design("one visit, in (1, 4) and in (0, 4)", (case1(uniform(1, 4)), case1(uniform(0, 4))), _LONG),
    "partial case 2": Design(
        "two visits, within (0.2, 2) and within (0, 3.5)",
        (case2(uniform(0.2, 1), uniform(0.2, 1)), case2(uniform(0, 1.5), uniform(0.2, 2))),
    ),
}

_THIN = {
    "heavy dropout": Design("dropout at Exp(0.5) and at Exp(5)", (right(exponential(0.5)), right(exponential(5)))),
    "dropout in both": Design("dropout at Exp(0.7)", (right(exponential(0.7)),) * 2),
    "rare lower limit": Design("a detection limit of 0.9, but 0.2 for 1%", (below(0.2, 0.9, shares=(0.01, 0.99)),) * 2),
    "limits by batch": Design("limits 0.3, 0.6 and 0.9, in other shares in each group", _BATCHES),
    "one tenth": Design("dropout at Exp(4); 2.5 n against 0.25 n", (_RIGHT,) * 2, sizes=(2.5, 0.25)),
}

_COARSE = {
    "years against exact": Design("exact against whole years; mean 2", (complete, binned(1)), scale=2),
    "two schedules": Design("visits 1 apart and 1.5 apart; mean 3", (binned(1), binned(1.5)), scale=3, in_bins=True),
    "yearly visits": Design("whole years in both groups; mean 2", (binned(1),) * 2, scale=2, in_bins=True),
    "yearly, mean 1": Design(
        "whole years in both groups", (binned(1),) * 2, ("exponential",), models=BOTH[1:], in_bins=True
    ),
    "yearly with dropout": Design(
        "yearly visits until dropout at Exp(4) and at Exp(12); mean 3",
        (binned(1, dropout=exponential(4)), binned(1, dropout=exponential(12))),
        scale=3,
        in_bins=True,
    ),
    "quantification band": Design(
        "detected from 0.2 and 0.3, quantified from 0.5 and 1", (banded(0.2, 0.5), banded(0.3, 1))
    ),
    "jittered visits": Design("ten yearly visits, each within ±0.15; mean 2", (jittered(10, 0.15),) * 2, scale=2),
    "jittered against exact": Design(
        "exact against ten yearly visits, each within ±0.15; mean 2", (complete, jittered(10, 0.15)), scale=2
    ),
    "rounded in one group": Design(
        "exact against the nearest whole number, entered as exact; mean 5",
        (complete, rounded()),
        _LINEAR,
        scale=5,
        rounded=True,
        models=_LOGISTIC,
    ),
    "heaping": Design(
        "whole numbers, with 10% and 50% on the nearest 5, entered as exact; mean 20",
        (rounded(0.1), rounded(0.5)),
        _LINEAR,
        scale=20,
        rounded=True,
        models=_LOGISTIC,
    ),
    "heaping as intervals": Design(
        "10% and 70% known only to the nearest 5; mean 10",
        (partly(0.9, nearest_five), partly(0.3, nearest_five)),
        scale=10,
    ),
}

_FEW_BINS = {
    "three bins": Design(
        "cut at 0.75 and 1.5 in both groups", (binned(0.75, 1.5),) * 2, models=_LOGISTIC, in_bins=True
    ),
    "four bins": Design("exact against cuts at 0.75, 1.5 and 2.25", (complete, binned(0.75, 2.25))),
}

_TAILS = {
    "half beyond": Design(
        "dropout at Exp(6); follow-up ends at 0.75, with about half of the mass beyond",
        (right(exponential(6), 0.75),) * 2,
        ("exponential", "lognormal", "spike", "heavy"),
        models=_LOGISTIC,
    ),
    "second mode beyond": Design(
        "dropout at Exp(6); follow-up ends at 1.2", (right(exponential(6), 1.2),) * 2, ("bimodal",), models=_LOGISTIC
    ),
    "heavy tail beyond": Design("one visit in (0, 2)", (case1(uniform(0, 2)),) * 2, ("heavy",), models=_LOGISTIC),
    "never the event": Design(
        "dropout at Exp(6); follow-up ends at 4", (right(exponential(6), 4),) * 2, ("cured",), models=_LOGISTIC
    ),
    "never the event, case 2": Design("case 2", (_CASE2,) * 2, ("cured",), models=_LOGISTIC),
}

_MANY = {
    "three groups": Design(
        "right-censored, case 2 and a limit of 0.5; 1.5 n, n and 0.6 n",
        (_RIGHT, _CASE2, below(0.5)),
        sizes=(1.5, 1, 0.6),
    ),
    "three follow-ups": Design(
        "dropout at Exp(6); follow-up ends at 6, 5 and 1.5; n, 1.4 n and 0.7 n",
        tuple(right(exponential(6), end) for end in (6, 5, 1.5)),
        sizes=(1, 1.4, 0.7),
    ),
    "six groups": Design(
        "right, complete, doubly, case 2, partly and a limit of 0.5; from 0.5 n to 1.5 n",
        (_RIGHT, complete, _DOUBLY, _CASE2, _PARTLY, below(0.5)),
        sizes=(1.5, 0.5, 1, 1.2, 0.7, 0.8),
        models=_LOGISTIC,
    ),
}

_DEBIAS = {
    "length alone": Design("one length-biased sample", (complete,), _AWAY_FROM_0, (1,), models=("debias",)),
    "length, censored": Design("the same, with dropout at Exp(4)", (_RIGHT,), _AWAY_FROM_0, (1,), models=("debias",)),
    "length and area": Design(
        "length-biased and exact; area-biased with dropout at Exp(4), 0.6 n",
        (complete, _RIGHT),
        _AWAY_FROM_0,
        (1, 0.6),
        models=("debias",),
    ),
}


def _adjusted(about: str, recordings: tuple[Recording, ...], **cohort: object) -> Design:
    return Design(about, recordings, _EXPOSURES, models=_LOGISTIC, cohort=Cohort(**cohort))


_LIMITS = below(0.4), below(0.8)

_ADJUSTED = {
    "adjusted, one limit": _adjusted("a detection limit of 0.6", (below(0.6),) * 2),
    "adjusted, limits by group": _adjusted("limits of 0.4 for controls and 0.8 for cases", _LIMITS),
    "adjusted, limits far apart": _adjusted(
        "limits of 0.25 for controls and 1.25 for cases", (below(0.25), below(1.25))
    ),
    "adjusted, limits by batch": _adjusted("limits 0.3, 0.6 and 0.9, in other shares in each group", _BATCHES),
    "adjusted, right": _adjusted("dropout at Exp(2) and at Exp(5)", (right(exponential(2)), right(exponential(5)))),
    "adjusted, doubly": _adjusted("seen from Exp(0.4) for a further Exp(4)", (_DOUBLY,) * 2),
    "strata, case 2": _adjusted("three strata and no covariate; case 2", (_CASE2,) * 2, covariates=False, strata=True),
    "clusters": _adjusted("limits by group; 40 clusters across the groups", _LIMITS, clusters=40),
    "informative weights": _adjusted("limits by group; sampled by exposure and age", _LIMITS, weights=True),
    "survey": _adjusted(
        "limits by group; those weights, and 15 design strata of 2 clusters",
        _LIMITS,
        weights=True,
        clusters=30,
        design_strata=True,
    ),
}

_DEPENDENT = {
    "dropout by age": _adjusted(
        "dropout at Exp(1.5) and at Exp(4), 2.2 times as late for each unit of age",
        (right(exponential(1.5)), right(exponential(4))),
        recorded_by=("age", 0.8),
    ),
    "limit by sex": _adjusted(
        "limits of 0.3 and 0.45, twice as high in one sex", (below(0.3), below(0.45)), recorded_by=("sex", 0.7)
    ),
}

_ADJUSTED_INTERVALS = {
    "adjusted, case 2": _adjusted("case 2", (_CASE2,) * 2),
    "adjusted, changing spread": _adjusted("case 2; X spreads more with age", (_CASE2,) * 2, spread_changes=True),
}

FAMILIES = {
    "schemes": _SCHEMES,
    "unequal": _UNEQUAL,
    "narrow": _NARROW,
    "thin": _THIN,
    "coarse": _COARSE,
    "few bins": _FEW_BINS,
    "tails": _TAILS,
    "many groups": _MANY,
    "debias": _DEBIAS,
    "adjusted": _ADJUSTED,
    "dependent censoring": _DEPENDENT,
    "adjusted intervals": _ADJUSTED_INTERVALS,
}
DESIGNS = {name: design for family in FAMILIES.values() for name, design in family.items()}
FAMILY_OF = {name: family for family, designs in FAMILIES.items() for name in designs}
