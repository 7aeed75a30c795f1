"""A cell of the study: its data in each run, the model that is fitted to them, and the true values."""

import zlib
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

import welcore
from benchmarks.study.cohorts import COEFFICIENTS
from benchmarks.study.designs import DESIGNS, FAMILY_OF
from benchmarks.study.laws import Law
from benchmarks.study.populations import POPULATIONS, SLOPE_SHARES, law

LABELS = "abcdef"
# The model holds with a difference, holds with none, or is wrong for the last group.
TRUTHS = ("effect", "equal", "wrong")
# "estimates" are point estimates alone, which cost a fraction of a run with intervals and tests.
METHODS = ("weighted", "spline", "estimates", "spline estimates")


@dataclass(frozen=True)
class Cell:
    """Under "length-biased", group j has the bias x^j. Under "debias" it has x^(j + 1), so none is unbiased."""

    design: str
    population: str
    n: int
    truth: str = "effect"
    model: str = "logistic"
    method: str = "weighted"

    @property
    def family(self) -> str:
        return FAMILY_OF[self.design]

    @property
    def estimator(self) -> str:
        return "spline" if "spline" in self.method else "weighted"

    @property
    def half(self) -> str:
        return POPULATIONS[self.population].half

    @property
    def labels(self) -> str:
        return LABELS[: len(DESIGNS[self.design].recordings)]

    def draw(self, run: int) -> dict[str, welcore.Sample]:
        """Both estimators see the same data. Runs of estimates alone have others, so that they add to the rest."""
        name = f"{self.design} {self.population} {self.n} {self.truth} {self.model}"
        name += " estimates" * ("estimates" in self.method)
        design, rng = DESIGNS[self.design], np.random.default_rng([zlib.crc32(name.encode()), run])
        if design.cohort:
            samples = design.cohort.draw(self.population, self.n, self._share(1), design.recordings, rng)
        else:
            groups = zip(design.recordings, self.laws, design.sizes, strict=True)
            samples = [record(each.draw(round(size * self.n), rng), rng) for record, each, size in groups]
        return dict(zip(self.labels, samples, strict=True))

    @property
    def reference(self) -> Law:
        return law(self.population, DESIGNS[self.design].scale)

    @property
    def laws(self) -> list[Law]:
        """Each group's distribution, in a design without covariates."""
        scale, last = DESIGNS[self.design].scale, len(self.labels) - 1
        tilts = (
            {"share": self._share(group)} if self.model == "logistic" else {"power": group + (self.model == "debias")}
            for group in range(last + 1)
        )
        return [
            law(self.population, scale, hump=self.truth == "wrong" and group == last, **tilt)
            for group, tilt in enumerate(tilts)
        ]

    @property
    def fitted_model(self) -> Any:
        if self.model == "logistic":
            return _model("logistic", basis=POPULATIONS[self.population].basis)
        if len(self.labels) == 2:
            return _model("length-biased")
        return {"b": _model("length-biased"), "c": _model("biased-sampling", power=2)}

    @property
    def true_values(self) -> dict[str, float]:
        """Each slope, θ or covariate's coefficient, by the name that the fit gives it."""
        design, values = DESIGNS[self.design], {}
        for group, label in list(enumerate(self.labels))[1:]:
            suffix = f"[{label}]" if len(self.labels) > 2 else ""
            if self.model == "logistic":
                values[f"beta{suffix}"] = self._share(group) * self.unit
            else:
                values[f"theta{suffix}"] = 1 / self.reference.mean(group)
        return values | (COEFFICIENTS if design.cohort and design.cohort.covariates else {})

    @property
    def unit(self) -> float:
        """The first parameter's value when the groups differ. Errors are shares of it, so that populations pool."""
        if self.model == "logistic":
            return POPULATIONS[self.population].slope_at(DESIGNS[self.design].scale)
        return 1 / self.reference.mean()

    def _share(self, group: int) -> float:
        return 0 if self.truth == "equal" else SLOPE_SHARES[group]


@cache
def _model(name: str, **options: Any) -> Any:
    return welcore.model(name, **options)
