"""What several test files share: the repository's folders, and notebooks made to order."""

import csv
import io
import json
import os
import zipfile
from functools import cache
from pathlib import Path
from unittest import mock

import pytest

from kmeans_course.practice.notebook_code import read_code
from kmeans_tools.cli import main
from kmeans_tools.grading.assignments import load_assignment
from kmeans_tools.grading.solutions import assignment_names

ROOT = Path(__file__).resolve().parents[1]
SOLUTIONS = ROOT / "solutions"
NAMES = assignment_names(SOLUTIONS)
FIRST_RELEASE = ROOT / "tests" / "stored" / "0.1.0"

needs_the_index = pytest.mark.skipif(
    not os.environ.get("CI"), reason="downloads from the package index; set CI=true to run it"
)


def skip_without_its_library(module):
    """Skip the test if this module of `scale` needs an optional library that is missing."""
    if module.startswith("kmeans_course.scale."):
        engine = module.rpartition(".")[2].partition("_")[0]
        pytest.importorskip({"dask": "distributed", "torch": "torch"}.get(engine, "numba"))


def first_release(folder, *parts):
    """Unpack folders of version 0.1.0, such as "exercises". Its notebooks have no outputs."""
    with zipfile.ZipFile(FIRST_RELEASE / "course.zip") as archive:
        archive.extractall(folder, [name for name in archive.namelist() if name.startswith(parts)])
    return folder


@cache
def assignment(name):
    return load_assignment(SOLUTIONS, name)


def cells_of(path):
    return list(read_code(path.read_bytes()).cells)


def notebook(*cells):
    """Return the bytes of a notebook that has these code cells and no metadata."""
    code = [{"cell_type": "code", "source": cell, "outputs": []} for cell in cells]
    return json.dumps({"cells": code, "nbformat": 4}).encode()


def run(*arguments):
    """Run `kmeans-course` in this process, and return its exit code."""
    with mock.patch("sys.argv", ["kmeans-course", *map(str, arguments)]):
        try:
            main()
        except SystemExit as stop:
            return stop.code


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()
