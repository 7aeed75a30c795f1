"""The cells of the study, and the data of each run."""

import zlib
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.study.designs import DESIGNS
from benchmarks.study.populations import POPULATIONS, Population
from welcore import Sample

SIZES = (200, 1000, 50)
# In each truth the model holds with a difference, holds with none, or is wrong.
TRUTHS = {"logistic": ("effect", "equal", "wrong"), "length-biased": ("effect", "wrong")}
RUNS = {50: 1000, 200: 1000, 1000: 1000}
# Power has no narrow target, and needs fewer runs.
WRONG_RUNS = {50: 250, 200: 1000, 1000: 250}

OTHER_TAPERS = ((0.02, 0.05), (0.1, 0.25), (0.4, 0.5))
TAPER_DESIGNS = ("case 1", "case 2", "short visits", "late visits")


@dataclass(frozen=True)
class Cell:
    """`taper` replaces the library's own, on the same data."""

    design: str
    model: str
    n: int
    truth: str = "effect"
    taper: tuple[float, float] | None = None

    @property
    def name(self) -> str:
        taper = "" if self.taper is None else " taper {} {}".format(*self.taper)
        return f"{self.design} {self.model} {self.n} {self.truth}{taper}".replace(" ", "_")

    @property
    def runs(self) -> int:
        return (WRONG_RUNS if self.truth == "wrong" else RUNS)[self.n]

    @property
    def population(self) -> Population:
        return POPULATIONS[DESIGNS[self.design].family, self.model]

    def generator(self, run: int) -> np.random.Generator:
        return np.random.default_rng([zlib.crc32(replace(self, taper=None).name.encode()), run])

    def draw(self, rng: np.random.Generator) -> tuple[Sample, Sample]:
        design, population = DESIGNS[self.design], self.population
        second = {"effect": population.g, "equal": population.f, "wrong": population.wrong}[self.truth]
        x0, x1 = (
            each.rvs(round(size * self.n), random_state=rng)
            for each, size in zip((population.f, second), design.sizes, strict=True)
        )
        return design.censor0(x0, rng), design.censor1(x1, rng)


def pairs() -> list[tuple[str, str]]:
    """Each design with each model that its family of distributions allows."""
    return [(name, model) for model in TRUTHS for name, each in DESIGNS.items() if (each.family, model) in POPULATIONS]


def all_cells() -> list[Cell]:
    main = [Cell(design, model, n, truth) for n in SIZES for design, model in pairs() for truth in TRUTHS[model]]
    tapered = [
        Cell(design, model, 200, taper=taper) for design in TAPER_DESIGNS for model in TRUTHS for taper in OTHER_TAPERS
    ]
    return main + tapered
