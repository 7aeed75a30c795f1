"""The ways in which a group's true values become rows."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from benchmarks.study.laws import Floats
from welcore import Sample

Times = Callable[[Generator, int], Floats]
Recording = Callable[[Floats, Generator], Sample]


def exponential(mean: float) -> Times:
    return lambda rng, n: rng.exponential(mean, n)


def uniform(low: float, high: float) -> Times:
    return lambda rng, n: rng.uniform(low, high, n)


def complete(x: Floats, rng: Generator) -> Sample:
    return Sample.complete(x)


def right(dropout: Times, end: float = np.inf) -> Recording:
    def censor(x: Floats, rng: Generator) -> Sample:
        limit = np.minimum(dropout(rng, len(x)), end)
        return Sample.right_censored(np.minimum(x, limit), x <= limit)

    return censor


def below(*limits: float, shares: tuple[float, ...] | None = None) -> Recording:
    """Each subject has one of the detection limits."""

    def censor(x: Floats, rng: Generator) -> Sample:
        limit = rng.choice(limits, len(x), p=shares)
        return Sample.left_censored(np.maximum(x, limit), x > limit)

    return censor


def case1(visit: Times) -> Recording:
    def censor(x: Floats, rng: Generator) -> Sample:
        time = visit(rng, len(x))
        return Sample.current_status(time, x <= time)

    return censor


def _two_visits(x: Floats, rng: Generator, visit: Times, wait: Times) -> tuple[Floats, Floats, NDArray[np.int64]]:
    first = visit(rng, len(x))
    second = first + wait(rng, len(x))
    return first, second, np.where(x <= first, 3, np.where(x > second, 2, 1))


def case2(visit: Times, wait: Times) -> Recording:
    return lambda x, rng: Sample.interval_case2(*_two_visits(x, rng, visit, wait))


def doubly(visit: Times, wait: Times) -> Recording:
    def censor(x: Floats, rng: Generator) -> Sample:
        first, second, code = _two_visits(x, rng, visit, wait)
        return Sample.doubly_censored(np.clip(x, first, second), code)

    return censor


def partly(share: float, others: Recording) -> Recording:
    def censor(x: Floats, rng: Generator) -> Sample:
        coarse, exact = others(x, rng), rng.random(len(x)) < share
        return Sample(np.where(exact, x, coarse.left), np.where(exact, x, coarse.right))

    return censor


def banded(detection: float, quantification: float) -> Recording:
    def censor(x: Floats, rng: Generator) -> Sample:
        ranges = [x <= detection, x <= quantification]
        return Sample(np.select(ranges, [-np.inf, detection], x), np.select(ranges, [detection, quantification], x))

    return censor


def binned(width: float, end: float = np.inf, dropout: Times | None = None) -> Recording:
    """Visits `width` apart, up to `end` or the last one before dropout."""

    def censor(x: Floats, rng: Generator) -> Sample:
        last = np.full(len(x), end)
        if dropout:
            last = np.minimum(last, width * np.ceil(dropout(rng, len(x)) / width))
        before = np.floor(x / width)
        return Sample(np.minimum(width * before, last), np.where(x > last, np.inf, width * (before + 1)))

    return censor


def jittered(visits: int, jitter: float) -> Recording:
    """Yearly visits, each early or late by up to `jitter`."""

    def censor(x: Floats, rng: Generator) -> Sample:
        times = np.arange(1, visits + 1) + rng.uniform(-jitter, jitter, (len(x), visits))
        ends = np.pad(times, ((0, 0), (1, 1)), constant_values=((0, 0), (0, np.inf)))
        rows, before = np.arange(len(x)), (times < x[:, None]).sum(axis=1)
        return Sample(ends[rows, before], ends[rows, before + 1])

    return censor


def rounded(heaped: float = 0) -> Recording:
    """To the nearest whole number, or for the share `heaped` to the nearest 5, and entered as if exact."""

    def censor(x: Floats, rng: Generator) -> Sample:
        step = np.where(rng.random(len(x)) < heaped, 5, 1)
        return Sample.complete(step * np.round(x / step))

    return censor


def nearest_five(x: Floats, rng: Generator) -> Sample:
    middle = 5 * np.round(x / 5)
    return Sample(np.maximum(middle - 2.5, 0), middle + 2.5)
