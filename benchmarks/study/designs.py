"""How each of the two samples is censored."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from welcore import Sample

Floats = NDArray[np.float64]
Times = Callable[[Generator, int], Floats]
Censoring = Callable[[Floats, Generator], Sample]


def exponential(mean: float) -> Times:
    return lambda rng, n: rng.exponential(mean, n)


def uniform(low: float, high: float) -> Times:
    return lambda rng, n: rng.uniform(low, high, n)


def complete(x: Floats, rng: Generator) -> Sample:
    return Sample.complete(x)


def right(dropout: Times, end: float = np.inf) -> Censoring:
    def censor(x: Floats, rng: Generator) -> Sample:
        limit = np.minimum(dropout(rng, len(x)), end)
        return Sample.right_censored(np.minimum(x, limit), x <= limit)

    return censor


def below(limit: float) -> Censoring:
    return lambda x, rng: Sample.left_censored(np.maximum(x, limit), x > limit)


def case1(visit: Times) -> Censoring:
    def censor(x: Floats, rng: Generator) -> Sample:
        time = visit(rng, len(x))
        return Sample.current_status(time, x <= time)

    return censor


def _two_visits(x: Floats, rng: Generator, visit: Times, wait: Times) -> tuple[Floats, Floats, NDArray[np.int64]]:
    first = visit(rng, len(x))
    second = first + wait(rng, len(x))
    return first, second, np.where(x <= first, 3, np.where(x > second, 2, 1))


def case2(visit: Times, wait: Times) -> Censoring:
    return lambda x, rng: Sample.interval_case2(*_two_visits(x, rng, visit, wait))


def doubly(visit: Times, wait: Times) -> Censoring:
    def censor(x: Floats, rng: Generator) -> Sample:
        first, second, code = _two_visits(x, rng, visit, wait)
        return Sample.doubly_censored(np.clip(x, first, second), code)

    return censor


def partly(share: float, others: Censoring) -> Censoring:
    def censor(x: Floats, rng: Generator) -> Sample:
        coarse, exact = others(x, rng), rng.random(len(x)) < share
        return Sample(np.where(exact, x, coarse.left), np.where(exact, x, coarse.right))

    return censor


@dataclass(frozen=True)
class Design:
    """`sizes` are the samples' sizes as multiples of n."""

    about: str
    censor0: Censoring
    censor1: Censoring
    family: str = "exponential"
    sizes: tuple[float, float] = (1, 1)


_RIGHT = right(exponential(4))
_DOUBLY = doubly(exponential(0.4), exponential(4))
_CASE1 = case1(exponential(1.5))
_CASE2 = case2(exponential(0.8), exponential(1.5))
_PARTLY = partly(0.5, _CASE2)
_EARLY_CASE2 = case2(uniform(0.2, 1), uniform(0.2, 1))
_LATE_CASE2 = case2(uniform(0, 1.5), uniform(0.2, 2))

DESIGNS = {
    "complete": Design("no censoring", complete, complete),
    "right": Design("dropout at Exp(mean 4)", _RIGHT, _RIGHT),
    "doubly": Design("seen from Exp(0.4) for a further Exp(4)", _DOUBLY, _DOUBLY),
    "case 1": Design("one visit at Exp(1.5)", _CASE1, _CASE1),
    "case 2": Design("visits at Exp(0.8) and Exp(1.5) later", _CASE2, _CASE2),
    "partly": Design("half exact, half as case 2", _PARTLY, _PARTLY),
    "unequal sizes": Design("right-censored; 1.5 n against 0.5 n", _RIGHT, _RIGHT, "gamma", (1.5, 0.5)),
    "unequal follow-up": Design(
        "dropout at Exp(6); follow-up ends at 3 and at 1.5", right(exponential(6), 3), right(exponential(6), 1.5)
    ),
    "heavy dropout": Design("dropout at Exp(0.5) and at Exp(5)", right(exponential(0.5)), right(exponential(5))),
    "unequal limits": Design("detection limits 0.5 and 0.9", below(0.5), below(0.9), "lognormal"),
    "mixed schemes": Design("right-censored against case 2", _RIGHT, _CASE2, "gamma"),
    "short visits": Design("one visit, in (0, 1.5) and in (0, 3)", case1(uniform(0, 1.5)), case1(uniform(0, 3))),
    "late visits": Design("one visit, in (1, 4) and in (0, 4)", case1(uniform(1, 4)), case1(uniform(0, 4))),
    "partial case 2": Design("two visits, within (0.2, 2) and within (0, 3.5)", _EARLY_CASE2, _LATE_CASE2, "gamma"),
    "normal case 1": Design("one visit in (−1, 3.5)", case1(uniform(-1, 3.5)), case1(uniform(-1, 3.5)), "normal"),
}
