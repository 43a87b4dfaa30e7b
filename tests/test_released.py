"""Each release's names still work, and so do the models and instructors' folders of 0.1.0."""

import json
import pickle
import subprocess
import sys

import pytest

import released
from support import FIRST_RELEASE, SOLUTIONS, first_release, rows, run, skip_without_its_library


@pytest.fixture(
    params=sorted(FIRST_RELEASE.parent.glob("*/interface.json")), ids=lambda path: path.parent.name
)
def interface(request):
    return json.loads(request.param.read_bytes())


def breaks(old, new):
    """Return the ways in which a call that suited the `old` parameters could fail on the `new`."""
    by_position = [p[0] for p in new if p[1] != "KEYWORD_ONLY"]
    now, found = {name: (kind, default) for name, kind, default in new}, []
    for position, (name, kind, default) in enumerate(old):
        if name not in now:
            found.append(f"{name} is gone")
        elif kind == "POSITIONAL_OR_KEYWORD" and by_position[position : position + 1] != [name]:
            found.append(f"{name} has moved")
        elif default not in (None, now[name][1]):
            found.append(f"{name} has another default")
    for name in now.keys() - {p[0] for p in old}:
        if now[name][1] is None and not now[name][0].startswith("VAR_"):
            found.append(f"{name} is new, and has no default")
    return found


@pytest.mark.parametrize(
    ("new", "found"),
    [
        (lambda X, k=2, seed=0: 0, []),
        (lambda X: 0, ["k is gone"]),
        (lambda X, *, k=2: 0, ["k has moved"]),
        (lambda X, k=3: 0, ["k has another default"]),
        (lambda X, k=2, *, seed: 0, ["seed is new, and has no default"]),
    ],
)
def test_a_break_is_noticed(new, found):
    assert breaks(released.parameters(lambda X, k=2: 0), released.parameters(new)) == found


@pytest.mark.parametrize("module", released.MODULES)
def test_every_name_takes_the_arguments_that_it_took(interface, module):
    skip_without_its_library(module)
    now = released.public(module)
    for name, old in interface["modules"].get(module, {}).items():
        assert breaks(old, released.parameters(now[name])) == [], name


def test_every_result_has_the_attributes_that_it_had(interface):
    now = released.results()
    for name, attributes in interface["results"].items():
        assert set(attributes) - set(dir(now[name])) == set(), name


def test_every_command_has_the_flags_that_it_had(interface):
    now = released.commands()
    for command, flags in interface["commands"].items():
        for flag, default in flags.items():  # what was required may have become optional
            assert default in (now[command][flag], "required"), (command, flag)


def test_pickled_models_predict_and_fit_again():
    pytest.importorskip("numba")
    X = [[0, 0], [0, 2], [10, 0], [10, 2]]
    for model in pickle.loads((FIRST_RELEASE / "models.pickle").read_bytes()):
        assert model.cluster_centers_[model.predict([[1, 1], [9, 9]])].tolist() == [[0, 1], [10, 1]]
        assert model.score(X) == -4
        assert model.fit(X).inertia_ == 4


@pytest.fixture
def instructor(tmp_path, monkeypatch):
    """A repository as it was, with its checks in `solutions/checks/`."""
    monkeypatch.chdir(first_release(tmp_path, "solutions", "exercises", "notebooks"))
    return tmp_path


@pytest.mark.thorough
def test_the_old_solutions_get_full_marks_from_the_old_and_the_new_tests(instructor):
    notebooks = sorted(instructor.glob("solutions/*.ipynb"))
    for out, solutions in (("old", "solutions"), ("new", SOLUTIONS)):
        options = ["--student", "me", "--workers", 1, "--solutions", solutions]
        assert run("grade", *notebooks, "--out", out, *options) == 0
        assert [row["score"] for row in rows(instructor / out / "grades.csv")] == ["20"] * 9


def test_an_old_solutions_folder_builds_releases_and_tests_itself(instructor):
    assert run("build", "--check") == 0
    assert run("release", "--out", "handout", "--chapter", 2) == 0
    assert run("check", "solutions/02_assignment.ipynb") == 0
    hidden = [sys.executable, "-m", "pytest", "solutions/hidden/test_02_assignment.py", "--seed=7"]
    assert subprocess.run(hidden).returncode == 0
