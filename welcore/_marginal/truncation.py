"""A provider's optional member `truncation`, by which its scheme opts in to the spline estimator."""

from typing import Any

import numpy as np

from welcore._data.errors import PluginError
from welcore._data.frozen import Floats
from welcore._data.sample import Sample
from welcore._marginal.npmle import call_provider


def truncation_of(provider: Any, sample: Sample) -> tuple[Floats, Floats]:
    """For each row, the range (low, high] outside which its subject would not have been in the sample."""
    answer = call_provider(provider, lambda: provider.truncation(sample))
    try:
        low, high = (np.broadcast_to(np.asarray(ends, dtype=np.float64), sample.left.shape) for ends in answer)
    except (TypeError, ValueError):
        raise PluginError(
            f"provider {provider.name!r}: truncation must return (low, high), each a number or one for each row"
        ) from None
    outside = ~((low <= sample.left) & (sample.right <= high) & (low < high))
    if outside.any():
        row = int(outside.argmax())
        raise PluginError(
            f"provider {provider.name!r}: truncation gives {sample.describe_row(row)} the range "
            f"({low[row]:g}, {high[row]:g}], which does not hold its ({sample.left[row]:g}, {sample.right[row]:g}]"
        )
    return low, high
