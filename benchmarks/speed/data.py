"""The samples that are timed. They are the tests' own, so what is timed is also what is checked."""

import runpy
from pathlib import Path

import numpy as np

import welcore
from welcore import Sample

_TESTS = Path(__file__).parents[2] / "tests"
_designs = runpy.run_path(str(_TESTS / "designs.py"))

# The paper's names, and the schemes'.
FOUR_SCHEMES = {"doubly": "doubly", "case 1": "current-status", "case 2": "interval", "partly": "partly-interval"}
SCHEMES = {"right": "right", **FOUR_SCHEMES}
HARD_SHAPES = {
    shape.__name__.replace("_", " "): shape for shape in runpy.run_path(str(_TESTS / "npmle_shapes.py"))["HARD_SHAPES"]
}


def pair(name: str, rows: int) -> tuple[Sample, Sample]:
    """Exp(1) and its logistic tilt under a scheme, or two draws of a hard shape."""
    rng = np.random.default_rng(rows)
    if name in HARD_SHAPES:
        return HARD_SHAPES[name](rows, rng), HARD_SHAPES[name](rows, rng)
    first, second = rng.exponential(1, rows), rng.exponential(2, rows)
    return _designs["censor"](first, SCHEMES[name], rng), _designs["censor"](second, SCHEMES[name], rng)


def raw_ends(name: str, rows: int) -> tuple[np.ndarray, np.ndarray]:
    sample, _ = pair(name, rows)
    return sample.left.copy(), sample.right.copy()


def case_control(rows: int, *, groups: int = 2, strata: int = 1, covariates: int = 0) -> dict[str, np.ndarray]:
    """A lognormal exposure that differs by group. Two batches have their own limits, and a quarter is not detected."""
    rng = np.random.default_rng(rows)
    case = rng.integers(groups, size=rows)
    z = rng.normal(0.2 * case / (groups - 1), 1, (covariates, rows))
    x, limit = rng.lognormal(0.5 * case / (groups - 1) + 0.3 * z[:1].sum(axis=0)), rng.choice([0.5, 0.8], rows)
    columns = {"case": case, "x": np.maximum(x, limit), "detected": x > limit, "limit": limit}
    if strata > 1:
        columns["stratum"] = rng.integers(strata, size=rows)
    return columns | {f"z{j + 1}": column for j, column in enumerate(z)}


def samples_of(columns: dict[str, np.ndarray]) -> dict[int, Sample]:
    def sample(rows: np.ndarray) -> Sample:
        return Sample.left_censored(
            columns["x"][rows],
            columns["detected"][rows],
            covariates={name: column[rows] for name, column in columns.items() if name.startswith("z")} or None,
            strata=columns["stratum"][rows] if "stratum" in columns else None,
        )

    return {group: sample(np.flatnonzero(columns["case"] == group)) for group in range(columns["case"].max() + 1)}


def log_model() -> object:
    return welcore.model("logistic", basis="log")
