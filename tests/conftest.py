"""Fixtures for the tests of `grade` and of the site."""

import os

import pytest
from filelock import FileLock

import web
from instructor import DAY, save, zipped_at
from support import run
from tiny import make_solutions, results


@pytest.fixture
def grade(tmp_path, monkeypatch):
    """Run `grade` into out/, in a course of three small assignments. Return the rows by student."""
    monkeypatch.chdir(tmp_path)
    make_solutions(tmp_path / "solutions", weeks=3)

    def grade(*arguments, code=0):
        assert run("grade", *arguments, "--out", "out", "--workers", 1) == code
        return results(tmp_path / "out") if (tmp_path / "out/results.json").exists() else None

    return grade


@pytest.fixture
def download(tmp_path):
    """Save files as a zip. Each is downloaded a day after the one before."""
    days = iter(range(1, 1000))

    def download(files, name="download.zip"):
        when = 1.79e9 + next(days) * DAY
        return save(tmp_path / name, zipped_at(files, when), when)

    return download


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """The whole site, built once for all of pytest's processes."""
    shared = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        shared = shared.parent
    with FileLock(shared / "site.lock"):
        if not (shared / "www/course").exists():
            web.build(shared / "www/course", "--url", web.URL)
    return shared / "www/course"


@pytest.fixture(scope="module")
def browser():
    with web.chromium() as chromium:
        yield chromium


@pytest.fixture(scope="module")
def root(site):
    with web.serving(site) as address:
        yield address
