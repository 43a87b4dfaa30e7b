"""The files that state the dependencies agree, and every supported computer can meet them."""

import itertools
import re
import runpy
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from kmeans_tools.cli import app
from support import ROOT, needs_the_index, run

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]
PINS = runpy.run_path(str(ROOT / ".ci/pins.py"))
MATRIX = list(itertools.product(PINS["SYSTEMS"], PINS["PYTHONS"]))
LABELS = [f"{system.target}-{python}" for system, python in MATRIX]
WITHOUT_NUMBA = [("x86_64-apple-darwin", "3.14"), ("x86_64-apple-darwin", "3.15")]


def pins_for(system, python):
    computer = system._asdict() | {"python_version": python}
    lines = (ROOT / "constraints.txt").read_text("utf-8").splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    applying = [pin for pin in pins if not pin.marker or pin.marker.evaluate(computer)]
    assert sorted(pin.name for pin in applying) == sorted({pin.name for pin in pins})
    return {pin.name: str(pin.specifier).removeprefix("==") for pin in applying}


def test_the_conda_environment_is_in_step():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text("utf-8"))["dependencies"]
    extras = re.fullmatch(r"--editable \.\[(.*)\]", pip["pip"][-1])[1].split(",")
    assert extras == ["fast", "dask"]  # as run.py installs
    wanted = PROJECT["dependencies"] + [line for extra in extras for line in EXTRAS[extra]]
    listed = {f"{r.name}{r.specifier}" for r in map(Requirement, conda + pip["pip"][:-1])}
    assert listed == {f"{r.name}{r.specifier}" for r in map(Requirement, wanted)} | {
        f"python{PROJECT['requires-python']}",
        "pip",
    }


@pytest.mark.parametrize(("system", "python"), MATRIX, ids=LABELS)
def test_every_dependency_has_one_tested_version(system, python):
    pinned = pins_for(system, python)
    for line in PROJECT["dependencies"] + [line for extra in EXTRAS.values() for line in extra]:
        wanted = Requirement(line)
        assert pinned[canonicalize_name(wanted.name)] in wanted.specifier, line


@pytest.mark.parametrize(
    ("host", "name", "version"),
    [
        ("Colab", "anywidget", "0.9.21"),
        ("Colab", "ipython", "7.34.0"),
        ("Colab", "ipywidgets", "7.7.1"),
        ("Pyodide", "matplotlib", "3.8.4"),
    ],
)
def test_a_hosted_notebook_keeps_its_old_libraries(host, name, version):
    (wanted,) = (r for r in map(Requirement, PROJECT["dependencies"]) if r.name == name)
    assert version in wanted.specifier, f"{host} has {name} {version}, and would need an upgrade."


@pytest.mark.thorough
@needs_the_index
@pytest.mark.parametrize(("system", "python"), MATRIX, ids=LABELS)
def test_the_pins_resolve_to_wheels(system, python):
    extras = ["dask", "site", "test", "lint"]
    if (system.target, python) not in WITHOUT_NUMBA:
        extras.append("fast")
    chosen = PINS["resolve"](system, f"{python}.0", extras, "--constraint=constraints.txt")
    assert {"jupyterlab", "numpy", "uv"} <= chosen.keys()
    assert chosen.items() <= pins_for(system, python).items()


def test_the_workflow_has_a_job_for_each_system():
    workflow = yaml.safe_load((ROOT / ".github/workflows/ci.yml").read_text("utf-8"))
    systems = " ".join(workflow["jobs"]["elsewhere"]["strategy"]["matrix"]["os"])
    assert "windows" in systems and "macos" in systems


@pytest.mark.parametrize("command", ["", *(c.callback.__name__ for c in app.registered_commands)])
def test_every_command_prints_its_help(command, capsys):
    assert run(*command.split(), "--help") == 0
    assert "Usage" in capsys.readouterr().out
