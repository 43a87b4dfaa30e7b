"""Learners press Shift+Tab: every public name lists its parameters and has an example that runs."""

import dataclasses
import doctest
import importlib
import inspect
import re

import matplotlib.pyplot as plt
import pytest

import released
from support import ROOT, skip_without_its_library

ALL_MODULES = sorted(
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in ROOT.glob("kmeans_course/**/*.py")
)


def section(docstring, heading):
    """Return the names that a NumPy-style section lists, or None if there is no such section."""
    found = re.search(rf"^{heading}\n-+\n(.*?)(?=^\w+\n-+\n|\Z)", docstring, re.M | re.S)
    if not found:
        return None
    entries = re.findall(r"^(\S.*?) :", found[1], re.M)
    return {name.strip(" *") for entry in entries for name in entry.split(",")}


@pytest.mark.parametrize("module", released.MODULES)
def test_every_public_name_is_documented(module):
    skip_without_its_library(module)
    for name, item in released.public(module).items():
        if not callable(item):
            continue
        docstring = inspect.getdoc(item) or ""
        listed = section(docstring, "Parameters") or set()
        if dataclasses.is_dataclass(item):  # a result, which is read and not made
            listed |= section(docstring, "Attributes") or set()
        assert {parameter[0] for parameter in released.parameters(item)} <= listed, name
        if inspect.isfunction(item) and item.__annotations__["return"] not in (None, "None"):
            assert section(docstring, "Returns") is not None, name
        assert re.search(r"^Examples\n-+\n.*>>> ", docstring, re.M | re.S), name


@pytest.mark.parametrize("module", ALL_MODULES)
def test_every_example_runs_as_a_learner_would_paste_it(module):
    skip_without_its_library(module)
    module, runner = importlib.import_module(module), doctest.DocTestRunner()
    for example in doctest.DocTestFinder().find(module, globs={}):
        own_name = example.name.removeprefix(module.__name__).strip(".").partition(".")[0]
        if own_name:
            example.globs[own_name] = getattr(module, own_name)
        with plt.rc_context():
            runner.run(example)
        plt.close("all")
    assert runner.failures == 0
