"""Compare two groups when the measurement is censored, by weighted empirical likelihood (Ren, 2008)."""

import importlib

from welcore._data.distribution import Distribution, DistributionBatch
from welcore._data.errors import (
    ConvergenceError,
    DataError,
    NotIdentifiedError,
    PluginError,
    WelcoreError,
    WelcoreWarning,
)
from welcore._data.sample import Sample
from welcore._data.version import __version__
from welcore._estimation.npmle import npmle
from welcore._plugins.hooks import hookimpl
from welcore._plugins.lookup import model
from welcore._plugins.registry import Registry
from welcore._reading import load_example, read_samples
from welcore._results.bootstrap import Bootstrap
from welcore._results.fit import Fit
from welcore._results.fitting import fit

__all__ = [
    "Bootstrap",
    "ConvergenceError",
    "DataError",
    "Distribution",
    "DistributionBatch",
    "Fit",
    "NotIdentifiedError",
    "PluginError",
    "Registry",
    "Sample",
    "WelcoreError",
    "WelcoreWarning",
    "__version__",
    "fit",
    "hookimpl",
    "load_example",
    "model",
    "npmle",
    "read_samples",
]


def __getattr__(name: str) -> object:
    """`welcore.testing` is imported when first asked for."""
    if name != "testing":
        raise AttributeError(f"module 'welcore' has no attribute {name!r}")
    return importlib.import_module("welcore.testing")
