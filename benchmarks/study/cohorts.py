"""Subjects with an exposure, confounders and a diagnosis whose log odds are exactly linear in them."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.special import expit, ndtr

from benchmarks.study.laws import Floats
from benchmarks.study.populations import POPULATIONS, law
from benchmarks.study.recording import Recording
from welcore import Sample

COEFFICIENTS = {"age": 0.5, "sex": -0.4}
_WITHIN_CLUSTERS = 0.15
_ASKED_FOR_EACH_KEPT = 3


@dataclass(frozen=True)
class Cohort:
    """`recorded_by` names a covariate, and the log of the factor by which it moves each limit, visit and dropout."""

    covariates: bool = True
    strata: bool = False
    clusters: int = 0
    design_strata: bool = False
    weights: bool = False
    spread_changes: bool = False
    recorded_by: tuple[str, float] | None = None

    def draw(
        self, name: str, n: int, share: float, recordings: tuple[Recording, ...], rng: Generator
    ) -> tuple[Sample, ...]:
        """About n controls and n cases. `share` multiplies the population's slope."""
        population, size = POPULATIONS[name], 2 * n * (_ASKED_FOR_EACH_KEPT if self.weights else 1)
        cluster = rng.integers(self.clusters or size, size=size)
        stratum = rng.integers(3, size=size) - 1 if self.strata else np.zeros(size, int)
        z = {"age": self._normal(cluster, rng), "sex": (rng.random(size) < 0.4).astype(float)}
        x = law(name).quantile(ndtr(self._normal(cluster, rng)))
        if self.spread_changes:
            x **= np.exp(0.25 * z["age"])
        x *= np.exp(0.25 * stratum)
        log_odds = 0.6 * stratum
        if self.covariates:
            x *= np.exp(0.25 * z["age"] + 0.2 * (z["sex"] - 0.4))
            log_odds = log_odds + sum(COEFFICIENTS[column] * z[column] for column in z)
        log_odds = log_odds + share * population.slope * (population.term(x) - population.term(np.ones(1)))
        case = ndtr(self._normal(cluster, rng)) < expit(log_odds)

        # Cases with a high exposure, and older controls, are the likeliest to be sampled.
        chance = 0.15 + 0.4 * np.where(case, x > 1, z["age"] > 0) if self.weights else np.ones(size)
        kept = rng.random(size) < chance
        columns = {
            "strata": stratum if self.strata else None,
            "weights": 1 / chance if self.weights else None,
            "clusters": cluster if self.clusters else None,
            "design_strata": cluster // 2 if self.design_strata else None,
        }
        return tuple(
            self._sample(recording, rows, x, z, columns, rng)
            for recording, rows in zip(recordings, (kept & ~case, kept & case), strict=True)
        )

    def _normal(self, cluster: NDArray[np.int64], rng: Generator) -> Floats:
        """Standard normal for each subject, so that clusters change no true value."""
        own = rng.normal(size=len(cluster))
        if not self.clusters:
            return own
        return np.sqrt(_WITHIN_CLUSTERS) * rng.normal(size=self.clusters)[cluster] + np.sqrt(1 - _WITHIN_CLUSTERS) * own

    def _sample(
        self, recording: Recording, rows: NDArray[np.bool_], x: Floats, z: dict, columns: dict, rng: Generator
    ) -> Sample:
        factor = np.exp(self.recorded_by[1] * z[self.recorded_by[0]][rows]) if self.recorded_by else 1
        ends = recording(x[rows] / factor, rng)
        options = {name: column[rows] for name, column in columns.items() if column is not None}
        if self.covariates:
            options["covariates"] = {name: column[rows] for name, column in z.items()}
        return Sample(ends.left * factor, ends.right * factor, **options)
