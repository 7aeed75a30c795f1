"""Turn answers into plain data, and compare them with the stored ones."""

import json
import math
from collections.abc import Mapping

import numpy as np

import welcore

# These keys must stay, but what they hold may change: wording, versions, and how closely a solver converged.
FREE = {"notes", "data_notes", "formula", "labels", "version", "welcore_version", "optimality_gap", "message"}
ANYTHING = "<anything>"
ABSENT = "<absent>"
LONGEST = 8


def plain(value):
    """Long lists keep their length, their sum and a few entries."""
    if isinstance(value, Mapping):
        is_test, is_solver = "statistic" in value, "optimality_gap" in value
        free = FREE | ({"method"} if is_test else set()) | ({"provider"} if is_solver else set())
        return {key: keys_only(each) if key in free else plain(each) for key, each in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        if len(value) <= LONGEST or isinstance(value[0], str):
            return [plain(each) for each in value]
        total = np.nan_to_num(np.array(value, dtype=float), posinf=0, neginf=0).sum()
        return {"length": len(value), "sum": plain(total), "some": plain(value[:: len(value) // 3])}
    if isinstance(value, float):
        return float(f"{value:.10g}") if math.isfinite(value) else str(value)
    return value


def keys_only(value):
    return dict.fromkeys(value, ANYTHING) if isinstance(value, Mapping) else ANYTHING


def members(thing, names):
    return {name: getattr(thing, name) for name in names.split()}


def attempt(call):
    """A refusal is no promise: a later version may answer."""
    try:
        return call()
    except welcore.NotIdentifiedError:
        return ANYTHING


def strict(content):
    return json.loads(json.dumps(content, allow_nan=False))


def differences(stored, found, path=""):
    """New keys are no difference, and nor is a value where the release had none."""
    if found != ABSENT and stored in (ANYTHING, None):
        return
    if isinstance(stored, dict) and isinstance(found, dict):
        for key, each in stored.items():
            yield from differences(each, found.get(key, ABSENT), f"{path}/{key}")
    elif isinstance(stored, list) and isinstance(found, list) and len(stored) == len(found):
        for index, pair in enumerate(zip(stored, found, strict=True)):
            yield from differences(*pair, f"{path}/{index}")
    elif isinstance(stored, float) and isinstance(found, float | int):
        # Resampled curves are kept in single precision.
        if not math.isclose(stored, found, rel_tol=2e-6, abs_tol=2e-7):
            yield f"{path}: {stored} is now {found}"
    elif stored != found:
        yield f"{path}: {stored!r} is now {found!r}"
