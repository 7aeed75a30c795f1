"""The samples that are timed. They are the tests' own, so what is timed is also what is checked."""

import runpy
from pathlib import Path

import numpy as np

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
    return _designs["tilted_pair"](rows, SCHEMES[name], rng)


def raw_ends(name: str, rows: int) -> tuple[np.ndarray, np.ndarray]:
    sample, _ = pair(name, rows)
    return sample.left.copy(), sample.right.copy()
