"""Compare two groups when the measurement is censored, by weighted empirical likelihood (Ren, 2008)."""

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

__all__ = [
    "ConvergenceError",
    "DataError",
    "Distribution",
    "DistributionBatch",
    "NotIdentifiedError",
    "PluginError",
    "Registry",
    "Sample",
    "WelcoreError",
    "WelcoreWarning",
    "__version__",
    "hookimpl",
    "model",
    "npmle",
]
