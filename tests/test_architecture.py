"""Imports point one way, as the architecture page says, and the helper is light to import."""

import ast
import re
import subprocess
import sys

import pytest

from support import ROOT

PACKAGES = ("kmeans_tools", "kmeans_course")
FOR_ALL = {"core", "errors", "location", "browser", "pages", "files", "spreadsheet"}
FORWARDING = {"kmeans_course": {"analysis", "grading"}, "kmeans_tools": set()}
HEAVY = {"matplotlib", "PIL", "pandas", "scipy", "sklearn", "numba", "dask", "torch", "openpyxl"}


def documented():
    """Return what each part may import, from the tables on the architecture page."""
    page = (ROOT / "docs/architecture.md").read_text("utf-8")
    table = re.findall(r"^\| `(\w+)(?:/|\.py)` \|.*\|(.*)\|$", page, re.MULTILINE)
    return {part: set(re.findall(r"`(\w+)`", uses)) for part, uses in table}


def imports(path):
    """Return each name that a file imports, in its dotted parts."""
    names = []
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom | ast.Import):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            names += [(prefix + alias.name).split(".") for alias in node.names]
    return names


def actual():
    found = {}
    for package in PACKAGES:
        for path in (ROOT / package).rglob("*.py"):
            part = path.relative_to(ROOT / package).parts[0].removesuffix(".py")
            if part[0] != "_" and part not in FORWARDING[package]:
                used = {name[1] for name in imports(path) if name[0] in PACKAGES and name[1:]}
                found[part] = found.get(part, set()) | used
    return {part: (used & set(found)) - {part} for part, used in found.items()}


def test_the_imports_are_those_on_the_architecture_page():
    parts = {part: used - FOR_ALL for part, used in actual().items() if part not in FOR_ALL}
    assert parts | {"core": actual()["core"]} == documented()


def test_imports_point_down_the_page():
    order = list(documented())
    for part, used in documented().items():
        assert all(order.index(other) > order.index(part) for other in used), part
    assert documented()["core"] == set()


def test_the_helper_starts_no_process_and_reaches_the_tools_only_to_forward_the_command():
    barred = {"kmeans_tools", "subprocess", "multiprocessing", "socket"}
    users = [
        path.name
        for path in ROOT.glob("kmeans_course/**/*.py")
        if barred & {name[0] for name in imports(path)}
    ]
    assert users == ["__main__.py"]


def test_installing_needs_only_the_standard_library():
    for path in [ROOT / "kmeans_tools/__init__.py", *ROOT.glob("kmeans_tools/installing/*.py")]:
        for name in imports(path):
            assert name[0] in sys.stdlib_module_names or name[:2] == ["kmeans_tools", "installing"]


@pytest.mark.parametrize(
    "code",
    [
        "from kmeans_course import analysis, data, plots, practice, tables, variants",
        "from kmeans_course import widgets; widgets.Stepper(); widgets.Voronoi()",
        "import kmeans_tools.cli",
    ],
)
def test_no_heavy_library_is_loaded_until_it_is_needed(code):
    script = f"{code}; import sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert HEAVY & set(loaded) == set()
