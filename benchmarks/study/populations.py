"""Pairs of distributions with a known θ, on about the scale that the censoring designs assume."""

from dataclasses import dataclass
from math import exp, log
from typing import Any

from scipy import stats


@dataclass(frozen=True)
class Population:
    """`g` follows the model with the parameters `theta`. `wrong` follows it with none."""

    model: str
    options: dict[str, str]
    theta: tuple[float, ...]
    f: Any
    g: Any
    wrong: Any


_EXPONENTIAL, _GAMMA, _LOGNORMAL = stats.expon(), stats.gamma(3, scale=1 / 3), stats.lognorm(0.6)

POPULATIONS = {
    ("exponential", "logistic"): Population(
        "logistic", {}, (log(0.5), 0.5), _EXPONENTIAL, stats.expon(scale=2), stats.gamma(3, scale=0.5)
    ),
    ("exponential", "length-biased"): Population(
        "length-biased", {}, (1.0,), _EXPONENTIAL, stats.gamma(2), stats.expon(scale=1.25)
    ),
    ("gamma", "logistic"): Population(
        "logistic", {}, (3 * log(0.75), 0.75), _GAMMA, stats.gamma(3, scale=1 / 2.25), stats.expon(scale=1.3)
    ),
    ("gamma", "length-biased"): Population(
        "length-biased", {}, (1.0,), _GAMMA, stats.gamma(4, scale=1 / 3), stats.gamma(3, scale=1 / 3)
    ),
    ("normal", "logistic"): Population(
        "logistic", {}, (-0.625, 0.5), stats.norm(1, 1), stats.norm(1.5, 1), stats.norm(1.5, 2)
    ),
    ("lognormal", "logistic"): Population(
        "logistic",
        {"basis": "log"},
        (-0.18, 1.0),
        _LOGNORMAL,
        stats.lognorm(0.6, scale=exp(0.36)),
        stats.lognorm(1.2, scale=1.4),
    ),
    ("lognormal", "length-biased"): Population(
        "length-biased",
        {},
        (exp(-0.18),),
        _LOGNORMAL,
        stats.lognorm(0.6, scale=exp(0.36)),
        _LOGNORMAL,
    ),
}
