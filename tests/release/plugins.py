"""The names, the registry, the hooks and the kit, and the truncation plugin exactly as it was released."""

import importlib
import sys
from contextlib import contextmanager
from pathlib import Path
from typing import ClassVar

import numpy as np

import welcore
from release.answers import members
from release.results import RELEASED, analysis
from release.samples import delayed, pair


class Power:
    """φ = scale · x^power, with every optional member."""

    name = "power-law"
    parameters = "scale", "power"
    start = 1.0, 0.0
    formula = "scale·x^power"
    bounds = (0, np.inf), (-np.inf, np.inf)
    derived: ClassVar = {"doubling": ("power", np.exp2)}
    labels: ClassVar = {"doubling": "ratio for a doubling"}

    def log_phi(self, x, theta):
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.log(theta[0]) + theta[1] * np.log(x)

    def h1(self, theta):
        return np.diag([1 / theta[0], 1])

    def h2(self, x):
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.log(x)


class Empirical:
    """The required members alone."""

    name = "tally"
    schemes = ("complete",)
    priority = 1000

    def npmle(self, sample):
        atoms, place = np.unique(sample.left, return_inverse=True)
        return welcore.Distribution(atoms, np.bincount(place, sample.counts) / sample.n)


class Plugin:
    @welcore.hookimpl
    def welcore_providers(self):
        return [Empirical()]

    @welcore.hookimpl
    def welcore_models(self):
        return [Power]

    @welcore.hookimpl(optionalhook=True)
    def welcore_some_later_hook(self):
        return []


def names():
    errors = "DataError", "NotIdentifiedError", "ConvergenceError", "PluginError"
    fit = welcore.fit([1, 2, 4, 6], [3, 5, 7])
    batch = welcore.DistributionBatch(atoms=[1.0], masses=[[1.0]], tail_mass=[0.0], resolved=None)
    return {
        "welcore": {name: getattr(welcore, name) is not None for name in welcore.__all__},
        "testing": {name: getattr(welcore.testing, name) is not None for name in welcore.testing.__all__},
        "errors": [issubclass(getattr(welcore, name), welcore.WelcoreError) for name in errors],
        "bases": [issubclass(welcore.DataError, ValueError), issubclass(welcore.WelcoreWarning, Warning)],
        "types": [isinstance(fit, welcore.Fit), isinstance(fit.bootstrap(20, rng=1), welcore.Bootstrap)],
        "curves": [isinstance(each, welcore.Distribution) for each in (*fit.npmle, *fit.spmle)],
        "batch": members(batch, "atoms masses tail_mass resolved"),
    }


def own_plugin():
    hooked, added = welcore.Registry(entry_points=False), welcore.Registry(False, disable=())
    hooked.register(plugin=Plugin())
    added.add_provider(provider=Empirical())
    added.add_model(cls=Power)
    assert isinstance(len(added.disabled), int)
    samples = pair("complete", "complete")
    return {
        "listed": [[list(each.providers), list(each.models), list(each.failures)] for each in (hooked, added)],
        "by name": analysis(samples, model="power-law", provider="tally", registry=hooked),
        "by object": welcore.fit(samples, model=Power(), provider=(Empirical(), Empirical()), **RELEASED).theta,
        "by class": welcore.fit(samples, model=Power, **RELEASED).theta,
    }


def statuses(outcomes):
    return {each.name: members(each, "status message") for each in outcomes}


def kit():
    testing, sample = welcore.testing, pair("complete", "complete")["case"]
    checks = [*testing.provider_checks(Empirical(), samples=[sample]), *testing.model_checks(Power, x=[1, 2, 3, 5])]
    assert all(isinstance(check, testing.Check) and isinstance(check(), testing.Outcome) for check in checks)
    return {
        "provider": statuses(testing.check_provider("empirical", samples=[sample])),
        "model": statuses(testing.check_model(Power(), x=None)),
        "run": {check.name: check.run().status for check in checks},
    }


@contextmanager
def released_truncation():
    """The frozen copy has the name of the living plugin, so it stands in for that while this lasts."""

    def unload():
        return {name: sys.modules.pop(name) for name in list(sys.modules) if name.startswith("welcore_truncation")}

    folder, living = str(Path(__file__).with_name("truncation")), unload()
    sys.path.insert(0, folder)
    try:
        plugin = importlib.import_module("welcore_truncation")
        assert plugin.__file__.startswith(folder)
        yield plugin
    finally:
        sys.path.remove(folder)
        unload()
        sys.modules.update(living)


def truncation():
    registry = welcore.Registry(disable=["outside"])
    with released_truncation() as plugin:
        registry.register(plugin)
        samples = {"control": delayed(80, 1, 2), "case": delayed(55, 1.7, 5)}
        return {
            **analysis(samples, registry=registry),
            "channing": welcore.fit(welcore.load_example("channing"), registry=registry, **RELEASED).theta,
            "with the defaults": np.isfinite(welcore.fit(samples, registry=registry).bootstrap(19, rng=1).covariance),
            "kit": statuses(welcore.testing.check_provider(registry.providers["delayed-entry"])),
        }


PROGRAMS = {"names": names, "own plugin": own_plugin, "kit": kit, "truncation": truncation}
