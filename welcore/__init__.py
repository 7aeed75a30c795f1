"""Compare groups when the measurement is censored: odds ratios and curves from density-ratio models (Ren, 2008).

`read_samples` reads a file or a data frame, `fit` compares its groups, and `npmle` describes one of them.

Examples
--------
>>> import welcore
>>> samples = welcore.load_example("nhanes")
>>> fit = welcore.fit(samples, model=welcore.model("logistic", basis="log"))
>>> summary = fit.bootstrap(199, rng=1).summary()
"""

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
    "Band",
    "Bootstrap",
    "Comparison",
    "ConvergenceError",
    "DataError",
    "Debiased",
    "DebiasedBootstrap",
    "Distribution",
    "DistributionBatch",
    "Fit",
    "HypothesisTest",
    "Interval",
    "Model",
    "NotIdentifiedError",
    "NpmleBootstrap",
    "NpmleResult",
    "PluginError",
    "Provider",
    "Registry",
    "RocCurve",
    "Sample",
    "Samples",
    "WelcoreError",
    "WelcoreWarning",
    "Window",
    "__version__",
    "debias",
    "fit",
    "hookimpl",
    "load_example",
    "model",
    "npmle",
    "read_samples",
]

# These load when first used, so that a program pays only for the layers that it needs.
_HOMES = {
    "Band": "_inference.answers",
    "Bootstrap": "_results.fit",
    "Comparison": "_inference.answers",
    "Debiased": "_results.debiased",
    "DebiasedBootstrap": "_results.debiased",
    "Distribution": "_data.distribution",
    "DistributionBatch": "_data.distribution",
    "Fit": "_results.fit",
    "HypothesisTest": "_inference.answers",
    "Interval": "_inference.answers",
    "Model": "_plugins.contracts",
    "NpmleBootstrap": "_results.npmle",
    "NpmleResult": "_results.npmle",
    "Provider": "_plugins.contracts",
    "Registry": "_plugins.registry",
    "RocCurve": "_inference.roc",
    "Sample": "_data.sample",
    "Samples": "_reading.groups",
    "Window": "_inference.window",
    "debias": "_results.debias",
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
    from welcore._inference.answers import Band, Comparison, HypothesisTest, Interval
    from welcore._inference.roc import RocCurve
    from welcore._inference.window import Window
    from welcore._plugins.contracts import Model, Provider
    from welcore._plugins.hooks import hookimpl
    from welcore._plugins.lookup import model
    from welcore._plugins.registry import Registry
    from welcore._reading.examples import load_example
    from welcore._reading.groups import Samples
    from welcore._reading.samples import read_samples
    from welcore._results.debias import debias
    from welcore._results.debiased import Debiased, DebiasedBootstrap
    from welcore._results.fit import Bootstrap, Fit
    from welcore._results.fitting import fit
    from welcore._results.npmle import NpmleBootstrap, NpmleResult, npmle
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES and name != "testing":
            raise AttributeError(f"module 'welcore' has no attribute {name!r}")
        # Threads that enter NumPy by different submodules at once can be handed a half-imported one.
        _importlib.import_module("numpy")
        _importlib.import_module("numpy.typing")
        if name == "testing":
            return _importlib.import_module("welcore.testing")
        globals()[name] = getattr(_importlib.import_module(f"welcore.{_HOMES[name]}"), name)
        return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "testing"]
