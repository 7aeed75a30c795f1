"""Compare two groups when the measurement is censored, by weighted empirical likelihood (Ren, 2008)."""

import importlib as _importlib
from typing import TYPE_CHECKING

from welcore._data.errors import (
    ConvergenceError,
    DataError,
    NotIdentifiedError,
    PluginError,
    WelcoreError,
    WelcoreWarning,
)
from welcore._data.version import __version__

__all__ = [
    "Bootstrap",
    "ConvergenceError",
    "DataError",
    "Distribution",
    "DistributionBatch",
    "Fit",
    "NotIdentifiedError",
    "NpmleBootstrap",
    "NpmleResult",
    "PluginError",
    "Registry",
    "RocCurve",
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

# These load when first used, so that a program pays only for the layers that it needs.
_HOMES = {
    "Bootstrap": "_results.fit",
    "Distribution": "_data.distribution",
    "DistributionBatch": "_data.distribution",
    "Fit": "_results.fit",
    "NpmleBootstrap": "_results.npmle",
    "NpmleResult": "_results.npmle",
    "Registry": "_plugins.registry",
    "RocCurve": "_inference.roc",
    "Sample": "_data.sample",
    "fit": "_results.fitting",
    "hookimpl": "_plugins.hooks",
    "load_example": "_reading.examples",
    "model": "_plugins.lookup",
    "npmle": "_results.npmle",
    "read_samples": "_reading.samples",
}

if TYPE_CHECKING:
    from welcore import testing as testing
    from welcore._data.distribution import Distribution, DistributionBatch
    from welcore._data.sample import Sample
    from welcore._inference.roc import RocCurve
    from welcore._plugins.hooks import hookimpl
    from welcore._plugins.lookup import model
    from welcore._plugins.registry import Registry
    from welcore._reading.examples import load_example
    from welcore._reading.samples import read_samples
    from welcore._results.fit import Bootstrap, Fit
    from welcore._results.fitting import fit
    from welcore._results.npmle import NpmleBootstrap, NpmleResult, npmle
else:

    def __getattr__(name: str) -> object:
        if name == "testing":
            return _importlib.import_module("welcore.testing")
        if name not in _HOMES:
            raise AttributeError(f"module 'welcore' has no attribute {name!r}")
        globals()[name] = getattr(_importlib.import_module(f"welcore.{_HOMES[name]}"), name)
        return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "testing"]
