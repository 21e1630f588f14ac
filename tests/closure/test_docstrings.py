"""Every public callable describes each of its parameters in a numpydoc docstring."""

import doctest
import inspect
import re
from enum import Enum
from importlib import import_module
from operator import attrgetter

import pytest

import stocaf

MODULES = ("stocaf", "stocaf.fortran", "stocaf.plots", "stocaf.hosts.climt")


def public_callables(module):
    """Yield the module's public functions and classes, and the methods that stocaf gives them."""
    for name in module.__all__:
        value = getattr(module, name)
        if not inspect.isclass(value):
            yield name, value
        elif not issubclass(value, Exception | Enum):
            yield name, value
            for method_name, method in inspect.getmembers(value, inspect.isfunction):
                if not method_name.startswith("_") and method.__module__.startswith("stocaf"):
                    yield f"{name}.{method_name}", method


def undocumented(function):
    """Return the parameters that have no entry with a description under "Parameters"."""
    sections = re.split(r"(?m)^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(function) or "")
    text = dict(zip(sections[1::2], sections[2::2], strict=True)).get("Parameters", "")
    entries = re.findall(r"(?m)^(\S[^:\n]*)(?::.*)?\n +\S", text)
    described = {name.strip(" *\\") for entry in entries for name in entry.split(",")}
    return sorted(inspect.signature(function).parameters.keys() - described - {"self"})


@pytest.mark.parametrize("module_name", MODULES)
def test_every_public_parameter_is_described(module_name):
    if module_name == "stocaf.hosts.climt":
        pytest.importorskip("sympl")
    found = dict(public_callables(import_module(module_name)))
    assert found
    assert [name for name, one in found.items() if not one.__doc__] == []
    assert {name: absent for name, one in found.items() if (absent := undocumented(one))} == {}


def test_a_parameter_without_a_description_is_noticed():
    def example(a, b, bare, elsewhere):
        """Do nothing.

        Parameters
        ----------
        a, b : float
            Two described parameters.
        bare : float

        Returns
        -------
        elsewhere : float
            An entry in another section.
        """

    assert undocumented(example) == ["bare", "elsewhere"]


@pytest.mark.parametrize(
    "name",
    [name for name in stocaf.__all__ if name.islower() or name == "Closure"]
    + ["functional.multiscale", "functional.step", "functional.safe_factor"],
)
@pytest.mark.filterwarnings("ignore::stocaf.StocafWarning")
def test_each_main_function_has_an_example_that_runs(name):
    text = inspect.getdoc(attrgetter(name)(stocaf))
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, None)
    result = doctest.DocTestRunner().run(example)
    assert result.attempted and not result.failed
