"""The host, with plugins that are installed through real entry points."""

import importlib
import pickle
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest

import welcore
from welcore import DataError, PluginError, Registry, WelcoreWarning
from welcore._plugins.lookup import Origin, origin, providers_for
from welcore._plugins.registry import default_registry

HOOK = "@welcore.hookimpl\ndef "
FAULTS = {
    "import error": ("import no_such_module", "ModuleNotFoundError.*no_such_module"),
    "syntax error": ("def (", "SyntaxError"),
    "exit on import": ("raise SystemExit(3)", "SystemExit"),
    "misspelt hook": (HOOK + "welcore_model(): return []", "welcore_model is not a hook.*welcore_models"),
    "unmarked hook": ("def welcore_models(): return []", "welcore_models is not marked"),
    "no hook": ("", "no function marked"),
    "outdated signature": (HOOK + "welcore_models(config): return []", "signature.*config"),
    "hook raises": (HOOK + "welcore_models(): raise RuntimeError('no licence')", "welcore_models raised.*no licence"),
    "generator raises": (HOOK + "welcore_models(): yield 1 / 0", "welcore_models raised ZeroDivisionError"),
    "no list": ("class M: pass\n" + HOOK + "welcore_models(): return M", "must return a list"),
    "no members": ("class M: name = 'm'\n" + HOOK + "welcore_models(): return [M]", "lacks the method log_phi"),
    "provider class": ("class P: pass\n" + HOOK + "welcore_providers(): return [P]", "give an instance"),
    "member raises": (
        "class P:\n name = property(lambda self: 1 / 0)\n" + HOOK + "welcore_providers(): return [P()]",
        "ZeroDivisionError",
    ),
}


def load_with_one_warning(pattern):
    with pytest.warns(WelcoreWarning, match=pattern) as caught:
        registry = Registry()
    assert [str(warning.message) for warning in caught] == [failure.message for failure in registry.failures]
    assert len(caught) == 1
    return registry


@pytest.mark.parametrize(("source", "reason"), FAULTS.values(), ids=FAULTS)
def test_a_faulty_plugin_costs_one_warning_and_the_rest_load(site, source, reason):
    site.install_model("a-good", "first")
    site.install("b-bad", source, version="2.5")
    site.install_model("c-good", "second")
    registry = load_with_one_warning(f"b-bad 2.5.*{reason}")
    assert {"first", "second", "logistic"} <= set(registry.models)
    (failure,) = registry.failures
    assert (failure.distribution, failure.version, failure.entry_point) == ("b-bad", "2.5", "plugin")


def test_malformed_entry_points_hide_no_other_plugin(site):
    (site.install("a-bad", "") / "entry_points.txt").write_text("[welcore]\nno equals sign\n")
    (site.install("b-unrelated", "") / "entry_points.txt").write_text("[console_scripts]\nno equals sign\n")
    site.install_model("c-good", "demo")
    assert "demo" in load_with_one_warning("a-bad.*cannot be read").models


def test_an_entry_point_may_name_an_object_and_a_hook_of_the_future_may_be_optional(site):
    source = """
        from welcore_builtin.models import LengthBiased
        class Copy(LengthBiased): name = "copy"
        class Plugin:
            @welcore.hookimpl
            def welcore_models(self): return [Copy]
            @welcore.hookimpl(optionalhook=True)
            def welcore_readers(self): return []
        plugin = Plugin()
    """
    site.install("demo", source, target=":plugin")
    registry = Registry()
    assert "copy" in registry.models
    assert not registry.failures


def test_two_entry_points_of_one_name_both_load(site):
    site.install_model("one", "first", entry_point="same")
    site.install_model("two", "second", entry_point="same")
    assert {"first", "second"} <= set(Registry().models)


@pytest.mark.parametrize("order", [("one", "two"), ("two", "one")])
def test_a_name_offered_twice_names_both_whatever_the_order_on_disk(site, monkeypatch, order):
    for name in order:
        site.install_model(f"dist-{name}", "demo", folder=site.folder / name)
        monkeypatch.syspath_prepend(site.folder / name)
    both = r"'demo' is claimed by dist-one 1.0 and by dist-two 1.0"
    registry = load_with_one_warning(both)
    assert "demo" not in registry.models
    with pytest.raises(PluginError, match=both):
        welcore.model("demo", registry=registry)
    with pytest.raises(PluginError, match=both):
        registry.models["demo"]
    remaining = Registry(disable="dist-one")
    assert origin(remaining.models["demo"], remaining) == Origin("dist-two", "1.0")


def test_a_contested_provider_serves_neither_its_name_nor_its_scheme(site):
    site.install_provider("one", "demo", ("odd",))
    site.install_provider("two", "demo", ("odd",))
    registry = load_with_one_warning("provider name 'demo'")
    for choice in None, "demo":
        with pytest.raises(PluginError, match=r"one 1\.0 and by two 1\.0"):
            providers_for("odd", choice, registry)


def test_a_built_in_name_cannot_be_taken_or_broken(site):
    site.install_model("a-squatter", "logistic")
    registry = load_with_one_warning("'logistic' of a-squatter 1.0 is left out")
    assert origin(welcore.model("logistic", registry=registry), registry) == Origin("welcore", welcore.__version__)


def test_of_two_copies_of_a_distribution_the_one_that_python_imports_counts(site, monkeypatch):
    for version in "1.0", "2.0":
        site.install_model("demo", "demo", version=version, folder=site.folder / version)
        monkeypatch.syspath_prepend(site.folder / version)
    registry = Registry()
    assert origin(registry.models["demo"], registry) == Origin("demo", "2.0")


def names(scheme, registry):
    return [provider.name for provider in providers_for(scheme, None, registry)]


def test_only_a_priority_puts_an_outside_provider_ahead_of_the_built_in_ones(site):
    before = names("complete", Registry())
    site.install_provider("modest", "aaa", ("complete",))
    assert names("complete", Registry()) == [*before, "aaa"]
    site.install_provider("level", "aab", ("complete",), priority=Registry().providers[before[0]].priority)
    assert names("complete", Registry())[:2] == [before[0], "aab"]
    site.install_provider("eager", "zzz", ("complete",), priority=1e6)
    assert welcore.npmle([1, 2], registry=Registry()).provider == "zzz"


def test_equal_priorities_go_by_the_name_of_the_provider(site):
    site.install_provider("a-dist", "second", ("odd",))
    site.install_provider("b-dist", "first", ("odd",))
    assert names("odd", Registry()) == ["first", "second"]


@pytest.mark.parametrize("name", ["noisy-one", "Noisy_One", "its-entry-point", "outside"])
@pytest.mark.parametrize("by_variable", [False, True])
def test_a_plugin_that_is_switched_off_is_not_imported(site, monkeypatch, name, by_variable):
    site.install_model("noisy-one", "noisy", entry_point="its-entry-point")
    site.install_model("quiet", "quiet")
    if by_variable:
        monkeypatch.setenv("WELCORE_DISABLE_PLUGINS", f"not-installed, {name}")
    registry = Registry(disable=[] if by_variable else [name])
    assert "noisy_one" not in sys.modules
    assert "logistic" in registry.models
    assert ("quiet" in registry.models) == (name != "outside")
    with pytest.raises(DataError, match=r"unknown model 'noisy'.*noisy-one 1\.0 is switched off"):
        welcore.model("noisy", registry=registry)


def test_an_unknown_name_mentions_a_plugin_that_failed(site):
    site.install("broken", "import no_such_module")
    registry = load_with_one_warning("broken")
    with pytest.raises(DataError, match=r"no provider accepts the scheme 'odd'.*doubly.*broken 1\.0 was not loaded"):
        providers_for("odd", None, registry)


def test_the_default_registry_loads_once_for_all_threads(site):
    site.install(
        "slow",
        """
        import time
        calls = []
        @welcore.hookimpl
        def welcore_models():
            calls.append(time.sleep(0.05))
        """,
    )
    site.install_model("then-this", "demo")
    with ThreadPoolExecutor(8) as pool:
        models = list(pool.map(welcore.model, ["demo"] * 8))
    assert [model.name for model in models] == ["demo"] * 8
    assert len(sys.modules["slow"].calls) == 1


def test_the_default_registry_is_whole_after_its_warning_was_raised_as_an_error(site):
    site.install("a-bad", "import no_such_module")
    site.install_model("b-good", "demo")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises(WelcoreWarning, match="a-bad"):
            welcore.model("demo")
        assert welcore.model("demo").name == "demo"


@pytest.mark.parametrize("first", [lambda: None, Registry, lambda: importlib.import_module("reentrant")])
def test_a_plugin_may_call_welcore_while_it_is_imported(site, first):
    source = """
        class Wrapped(type(welcore.model("length-biased"))): name = "wrapped"
        @welcore.hookimpl
        def welcore_models(): return [Wrapped, type(welcore.model("logistic"))]
    """
    site.install("reentrant", source)
    first()
    assert welcore.model("wrapped").name == "wrapped"
    assert not default_registry().failures


def test_the_origin_of_an_object_is_found_without_loading_other_plugins(site):
    site.install_model("demo", "demo", version="3.1")
    site.install_model("bystander", "other")
    found = origin(importlib.import_module("demo").Tilt(), None)
    assert pickle.loads(pickle.dumps(found)) == Origin("demo", "3.1")
    assert origin(site, None) == Origin(None, None)
    assert "bystander" not in sys.modules


def test_a_slip_in_the_name_of_what_is_switched_off_gets_a_warning():
    with pytest.warns(welcore.WelcoreWarning, match="'outsde' switches off no plugin: did you mean 'outside'"):
        Registry(disable=["outsde"])
