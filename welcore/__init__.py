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
