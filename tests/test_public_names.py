"""Every public name has real types, and a docstring in SciPy's form whose examples run."""

import doctest
import functools
import inspect
import re
import typing

import matplotlib.pyplot as plt
import numpy as np
import pytest
from doc_pages import REPOSITORY

import welcore

MODULES = (welcore, welcore.testing)
EXPORTED = {f"{module.__name__}.{name}": getattr(module, name) for module in MODULES for name in module.__all__}
CLASSES = {name: each for name, each in EXPORTED.items() if inspect.isclass(each)}
FUNCTIONS = {name: each for name, each in EXPORTED.items() if inspect.isfunction(each)}
PROPERTIES = {}
for cls in CLASSES.values():
    for base in (base for base in cls.__mro__ if base.__module__.startswith("welcore")):
        for name, member in vars(base).items():
            if name.startswith("_"):
                continue
            if isinstance(member, property | functools.cached_property):
                PROPERTIES[f"{base.__name__}.{name}"] = getattr(member, "fget", None) or member.func
            elif inspect.isfunction(function := getattr(member, "__func__", member)):
                FUNCTIONS[f"{base.__name__}.{name}"] = function
DOCUMENTED = CLASSES | FUNCTIONS | {"welcore": welcore}
# Users build these themselves. The other classes are results, errors or protocols.
BUILT = ("welcore.Sample", "welcore.Distribution", "welcore.DistributionBatch", "welcore.Registry")
CONSTRUCTORS = {name: CLASSES[name].__init__ for name in BUILT}


def holds_any(hint):
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin is np.ndarray:  # NumPy leaves the shape open
        return holds_any(typing.get_args(arguments[1])[0])
    if getattr(origin, "__module__", "").startswith("numpy"):  # the insides of ArrayLike
        return False
    return hint is typing.Any or any(map(holds_any, hint if isinstance(hint, list) else arguments))


def sections(item):
    _, *parts = re.split(r"^(\w+)\n-{3,}\n", inspect.cleandoc(item.__doc__ or ""), flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def described(section):
    return re.findall(r"\w+", " ".join(re.findall(r"^\S[^:\n]*", section, flags=re.MULTILINE)))


def arguments(function):
    names = list(inspect.signature(function).parameters)
    return names[1:] if names[:1] == ["self"] or names[:1] == ["cls"] else names


def fields(cls):
    annotated = {name: hint for base in cls.__mro__ for name, hint in inspect.get_annotations(base).items()}
    return {name: hint for name, hint in annotated.items() if not name.startswith("_")}


def test_any_is_found_however_deep():
    assert holds_any(dict[str, list[typing.Any]] | None)
    assert holds_any(typing.Callable[[typing.Any], int])
    assert holds_any(np.typing.NDArray[typing.Any])
    assert not holds_any(np.typing.ArrayLike | np.typing.NDArray[np.float64])


@pytest.mark.parametrize("name", FUNCTIONS | PROPERTIES | CONSTRUCTORS)
def test_a_signature_has_real_types(name):
    function = (FUNCTIONS | PROPERTIES | CONSTRUCTORS)[name]
    hints = typing.get_type_hints(function)
    assert set(hints) == {*arguments(function), "return"}
    assert [argument for argument, hint in hints.items() if holds_any(hint)] == []


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_describes_its_arguments_and_its_result(name):
    function = FUNCTIONS[name]
    found = sections(function)
    assert sorted(described(found.get("Parameters", ""))) == sorted(arguments(function))
    assert " : {" not in found.get("Parameters", "")  # the site would show the first choice as the default
    assert "Returns" in found or function.__annotations__["return"] is None
    assert ">>>" in found.get("Examples", "") or name.startswith(("Model.", "Provider."))  # theirs are on the class


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_describes_and_types_its_attributes(name):
    cls = CLASSES[name]
    found = sections(cls)
    inherited = [sections(base) for base in cls.__mro__ if base in CLASSES.values()]
    listed = described("".join(each.get("Parameters", "") + each.get("Attributes", "") for each in inherited))
    assert set(fields(cls)) <= set(listed)
    assert [field for field, hint in typing.get_type_hints(cls).items() if field in listed and holds_any(hint)] == []
    assert ">>>" in found.get("Examples", "")
    if name in BUILT:
        assert sorted(described(found["Parameters"])) == sorted(arguments(cls.__init__))


def test_every_property_says_what_it_is():
    assert [name for name, getter in PROPERTIES.items() if not getter.__doc__] == []


@pytest.mark.parametrize("name", [name for name, item in DOCUMENTED.items() if ">>>" in (item.__doc__ or "")])
def test_the_examples_run(name):
    examples = doctest.DocTestParser().get_doctest(DOCUMENTED[name].__doc__, {}, name, None, 0)
    complaints = []
    doctest.DocTestRunner(verbose=False).run(examples, out=complaints.append)
    plt.close("all")
    assert not complaints, "".join(complaints)


def test_the_manual_has_a_reference_entry_for_every_name():
    text = "".join(page.read_text(encoding="utf-8") for page in REPOSITORY.glob("docs/api*.md"))
    entries = re.findall(r"^(?:::: |## `)(welcore[\w.]+)", text, flags=re.MULTILINE)
    assert sorted(entries) == sorted(EXPORTED)
