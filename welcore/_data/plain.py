"""Values as strict JSON can hold them."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

Json = bool | int | float | str | list["Json"] | dict[str, "Json"] | None


def plain(value: Any) -> Any:
    """Python's own types all the way down, with None for NaN and ±inf."""
    if isinstance(value, np.ndarray) and value.dtype.kind == "f" and np.isfinite(value).all():
        return value.tolist()
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
