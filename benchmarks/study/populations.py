"""The reference group's distributions, each with a mean near 1, and the other groups' that follow from a model."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import stats

from benchmarks.study.laws import POSITIVE, REAL, Floats, Law

TUNING, HELD_APART = HALVES = ("tuning", "held apart")
# Each group's slope, as a share of the population's.
SLOPE_SHARES = (0, 1, 0.5, 0, 0.75, 0.25)
# A group with the whole slope has this many times the reference group's cured share.
_MORE_CURED = 1.5


@dataclass(frozen=True)
class Population:
    """`slope` is β of the logistic model, per unit of the `basis`."""

    about: str
    half: str
    log_density: Callable[[Floats], Floats]
    slope: float
    basis: str = "linear"
    cured: float = 0.0
    positive: bool = True

    def term(self, x: Floats) -> Floats:
        return np.log(x) if self.basis == "log" else x

    def slope_at(self, scale: float) -> float:
        """β once x is multiplied by `scale`."""
        return self.slope if self.basis == "log" else self.slope / scale


def _bimodal(x: Floats) -> Floats:
    early, late = stats.gamma.logpdf(x, 9, scale=0.6 / 9), stats.gamma.logpdf(x, 30, scale=2 / 30)
    return np.logaddexp(np.log(0.6) + early, np.log(0.4) + late)


POPULATIONS = {
    "exponential": Population("Exp(1)", TUNING, stats.expon.logpdf, 0.5),
    "lognormal": Population("log X is normal with a spread of 0.6", TUNING, stats.lognorm(0.6).logpdf, 1, "log"),
    "gamma": Population("Gamma(4)", TUNING, stats.gamma(4, scale=0.25).logpdf, 0.8),
    "weibull": Population("Weibull(3)", TUNING, stats.weibull_min(3, scale=1.25).logpdf, 1.2),
    "normal": Population("normal, with mean 1 and spread 1", TUNING, stats.norm(1).logpdf, 0.5, positive=False),
    "bimodal": Population("60% near 0.6, and 40% near 2", HELD_APART, _bimodal, 0.7),
    "light": Population("Beta(2, 2) from 0 to 2.4: no tail", HELD_APART, stats.beta(2, 2, scale=2.4).logpdf, 1),
    "spike": Population("Gamma(0.6): a spike at 0", HELD_APART, stats.gamma(0.6, scale=1 / 0.6).logpdf, -0.4),
    "heavy": Population("Lomax(2.5): a heavy tail", HELD_APART, stats.lomax(2.5, scale=1.5).logpdf, -0.5),
    "cured": Population(
        "Exp(1), but 30% never have the event, and 45% of the other group",
        HELD_APART,
        stats.expon.logpdf,
        0.4,
        cured=0.3,
    ),
}


@cache
def law(name: str, scale: float = 1, *, share: float = 0, power: float = 0, hump: bool = False) -> Law:
    """The population times φ = x^power·exp(share·β·b(x)). A `hump` at the median adds what no model here has."""
    population = POPULATIONS[name]

    def log_density(stretched: Floats) -> Floats:
        x = stretched / scale
        logs = population.log_density(x) + share * population.slope * population.term(x)
        if power:
            logs += power * np.log(x)
        if hump:
            logs -= 6 * (law(name).cdf(x) - 0.5) ** 2
        return logs

    cured = population.cured * _MORE_CURED**share
    return Law.of(log_density, scale * (POSITIVE if population.positive else REAL), cured)
