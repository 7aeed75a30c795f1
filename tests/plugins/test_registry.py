"""What a program adds itself, and how names and objects are resolved."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest

import welcore
from welcore import DataError, PluginError, Registry
from welcore._plugins.lookup import providers_for, resolve_model


def model_class(without=(), **changes):
    members = {
        "name": "tilt",
        "parameters": ("alpha", "beta"),
        "start": (0.0, 0.0),
        "log_phi": lambda self, x, theta: theta[0] + theta[1] * x,
        "h1": lambda self, theta: 1.0,
        "h2": lambda self, x: x,
    }
    return type("Tilt", (), {name: value for name, value in (members | changes).items() if name not in without})


def provider(**changes):
    return SimpleNamespace(**{"name": "demo", "schemes": ("odd",), "npmle": lambda sample: None} | changes)


def test_registries_are_independent():
    first, second, empty = Registry(), Registry(), Registry(entry_points=False)
    first.add_model(model_class())
    first.add_provider(provider())
    assert welcore.model("tilt", registry=first).name == "tilt"
    assert "demo" in first.providers
    assert "demo" not in second.providers
    assert (dict(empty.models), dict(empty.providers), empty.failures) == ({}, {}, ())
    for registry in second, empty, None:
        with pytest.raises(DataError, match="unknown model 'tilt'"):
            welcore.model("tilt", registry=registry)


def test_the_mappings_cannot_be_written_to():
    with pytest.raises(TypeError):
        Registry().models["tilt"] = model_class()


def test_additions_from_many_threads_are_all_kept():
    registry = Registry(entry_points=False)
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(registry.add_provider, [provider(name=f"p{index}") for index in range(100)]))
    assert len(providers_for("odd", None, registry)) == 100


def test_a_registry_pickles():
    copy = pickle.loads(pickle.dumps(Registry(disable="outside")))
    copy.add_model(model_class())
    assert {"logistic", "tilt"} <= set(copy.models)
    assert welcore.npmle([1, 2], registry=copy).masses.tolist() == [0.5, 0.5]


def test_register_adds_all_of_a_plugin_or_nothing():
    class Plugin:
        def __init__(self, model):
            self.model = model

        @welcore.hookimpl
        def welcore_providers(self):
            return [provider()]

        @welcore.hookimpl
        def welcore_models(self):
            return [self.model]

    registry = Registry(entry_points=False)
    with pytest.raises(PluginError, match="lacks the method h1"):
        registry.register(Plugin(model_class(without=["h1"])))
    assert not registry.providers
    registry.register(Plugin(model_class()))
    assert (list(registry.providers), list(registry.models)) == (["demo"], ["tilt"])


def test_a_taken_name_is_refused_but_the_same_object_may_be_added_again():
    registry, cls = Registry(), model_class()
    registry.add_model(cls)
    registry.add_model(cls)
    with pytest.raises(PluginError, match=r"'tilt' is already taken.*by this program"):
        registry.add_model(model_class())
    with pytest.raises(PluginError, match=r"'logistic' is already taken.*by welcore"):
        registry.add_model(model_class(name="logistic"))
    assert registry.models["tilt"] is cls


@pytest.mark.parametrize(
    ("changes", "problem"),
    [
        ({"without": ["name", "start"]}, "'Tilt': it lacks name, start"),
        ({"without": ["h2"]}, "lacks the method h2"),
        ({"parameters": "ab"}, "parameters must be a tuple"),
        ({"parameters": ("a", "a")}, "distinct names"),
        ({"start": (0.0,)}, "a number for each parameter"),
        ({"start": (0.0, np.inf)}, "a number for each parameter"),
        ({"bounds": (0, 1)}, r"a pair \(low, high\) for each"),
        ({"bounds": ((-1, 1), (0, 1))}, "start of beta, 0.0, is not inside"),
        ({"derived": {"ratio": ("gamma", np.exp)}}, "derived must map"),
        ({"labels": ["ratio"]}, "labels must map"),
    ],
)
def test_a_model_that_lacks_part_of_the_contract_is_refused(changes, problem):
    for choice in model_class(**changes), model_class(**changes)():
        with pytest.raises(PluginError, match=problem):
            resolve_model(choice, None)


@pytest.mark.parametrize(
    ("changes", "problem"),
    [({"schemes": "odd"}, "schemes must be"), ({"priority": "high"}, "priority must be"), ({"npmle": None}, "npmle")],
)
def test_a_provider_that_lacks_part_of_the_contract_is_refused(changes, problem):
    with pytest.raises(PluginError, match=f"'demo'.*{problem}"):
        providers_for("odd", provider(**changes), None)


def test_unknown_names_list_the_known_ones():
    with pytest.raises(DataError, match=r"did you mean 'logistic'.*length-biased"):
        welcore.model("Logistik")
    with pytest.raises(DataError, match=r"unknown provider 'em'.*cvxpy"):
        providers_for("right", "em", None)
    with pytest.raises(DataError, match="'demo' does not accept the scheme 'right', only odd"):
        providers_for("right", provider(), None)
    with pytest.raises(DataError, match=r"no option 'powr' \(did you mean 'power'\?\).*power, weight"):
        welcore.model("biased-sampling", powr=2)


def test_a_constructor_s_errors_are_the_caller_s_only_if_the_caller_gave_options():
    def refuse(self, knot):
        raise ValueError("knot must be positive")

    registry = Registry(entry_points=False)
    registry.add_model(model_class(__init__=refuse))
    with pytest.raises(DataError, match="needs a value for: knot"):
        welcore.model("tilt", registry=registry)
    with pytest.raises(DataError, match="knot must be positive"):
        welcore.model("tilt", registry=registry, knot=-1)
    with pytest.raises(PluginError, match="could not be built: ZeroDivisionError"):
        resolve_model(model_class(__init__=lambda self: 1 / 0), None)


@pytest.mark.parametrize(
    "npmle",
    [
        lambda sample: ([1, 2], [0.5, 0.5]),
        lambda sample: welcore.Distribution([2, 1], [0.5, 0.5]),
        lambda sample: welcore.Distribution([1, 2], [0.7, 0.7]),
        lambda sample: welcore.Distribution([1, 2], [np.nan, 0.5]),
        lambda sample: welcore.Distribution([1, 2], [0.9, 0.1]),
        lambda sample: 1 / 0,
    ],
)
def test_invalid_output_is_an_error_that_names_the_provider(npmle):
    with pytest.raises(PluginError, match="provider 'demo'"):
        welcore.npmle([1, 2], provider=provider(schemes=("complete",), npmle=npmle))
