"""`start` brings corrections to a workspace, and never touches what a learner has edited."""

import json
import shutil
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output

from kmeans_tools.workspace import updates
from support import ROOT, first_release, run

CHAPTER, EXERCISE = "notebooks/01_algorithm.ipynb", "exercises/02_assignment.ipynb"
CHECKS = "exercises/checks/02_assignment.py"


@pytest.fixture
def course(tmp_path, monkeypatch):
    """A copy of the installed course, which a test may correct."""
    for part in ("notebooks", "exercises"):
        shutil.copytree(ROOT / part, tmp_path / "course" / part)
    monkeypatch.setattr(updates, "course_folder", lambda: tmp_path / "course")
    return tmp_path / "course"


@pytest.fixture(params=["new", "0.1.0"])
def workspace(request, tmp_path, course):
    if request.param == "new":
        assert run("start", tmp_path / "mine", "--no-launch") == 0
        return tmp_path / "mine"
    return first_release(tmp_path / "mine", "notebooks", "exercises")


@pytest.fixture
def start(workspace, capsys):
    def start():
        capsys.readouterr()
        assert run("start", workspace, "--no-launch") == 0
        return capsys.readouterr().out

    return start


def change(path, how):
    if path.suffix == ".py":
        path.write_bytes(path.read_bytes() + f"# {how.__name__}\n".encode())
    else:
        book = nbformat.read(path, 4)
        how(book)
        nbformat.write(book, path)


def correct(book):
    book.cells.insert(1, new_markdown_cell("A correction."))


def run_and_save(book):
    book.metadata.language_info = {"name": "python", "version": "3.13.1"}
    for number, cell in enumerate(book.cells):
        cell.id, cell.metadata.scrolled = f"new-{number}", True
        cell.metadata.setdefault("tags", [])
        if cell.cell_type == "code":
            cell.execution_count, cell.outputs = 7, [new_output("stream", text="mine")]
    book.cells.append(new_code_cell())


EDITS = {
    "types a letter": lambda book: book.cells[1].update(source=book.cells[1].source + "x"),
    "adds a note": lambda book: book.cells.append(new_markdown_cell("Remember this.")),
    "deletes a cell": lambda book: book.cells.pop(),
    "moves a cell": lambda book: book.cells.append(book.cells.pop(0)),
    "tags a cell": lambda book: book.cells[0].metadata.update(tags=["hard"]),
}


def test_a_correction_reaches_what_was_only_run_and_saved(course, workspace, start):
    change(workspace / EXERCISE, run_and_save)
    for name in (EXERCISE, CHECKS):  # as Windows saves them
        (workspace / name).write_bytes((workspace / name).read_bytes().replace(b"\n", b"\r\n"))
    for _ in range(2):
        for name in (CHAPTER, EXERCISE, CHECKS):
            change(course / name, correct)
        assert "newer version" not in start()
        for name in (CHAPTER, EXERCISE, CHECKS):
            assert (workspace / name).read_bytes() == (course / name).read_bytes()


def test_corrected_outputs_arrive_too(course, workspace, start):
    change(course / CHAPTER, run_and_save)
    start()
    assert (workspace / CHAPTER).read_bytes() == (course / CHAPTER).read_bytes()


def test_a_learners_outputs_stay_while_there_is_nothing_new(workspace, start):
    start()
    change(workspace / EXERCISE, run_and_save)
    saved = (workspace / EXERCISE).read_bytes()
    assert "0 files added, 0 brought up to date" in start()
    assert (workspace / EXERCISE).read_bytes() == saved


@pytest.mark.parametrize("edit", EDITS)
def test_an_edited_file_stays_and_the_newer_one_is_offered(course, workspace, start, edit):
    for name in (EXERCISE, CHECKS):
        change(workspace / name, EDITS[edit])
        change(course / name, correct)
    mine = {name: (workspace / name).read_bytes() for name in (EXERCISE, CHECKS)}
    for _ in range(2):
        said = start()
        assert all(words in said for words in (EXERCISE, CHECKS, "rename yours"))
        assert mine == {name: (workspace / name).read_bytes() for name in mine}

    kept = (workspace / EXERCISE).rename(workspace / "exercises/mine.ipynb")
    assert EXERCISE not in start()
    assert (workspace / EXERCISE).read_bytes() == (course / EXERCISE).read_bytes()
    assert kept.read_bytes() == mine[EXERCISE]


def test_nothing_is_said_of_an_edit_when_there_is_nothing_newer(workspace, start):
    start()
    change(workspace / EXERCISE, EDITS["types a letter"])
    assert "newer version" not in start()


def test_a_tab_left_open_may_save_the_old_version_again(course, workspace, start):
    old = (workspace / EXERCISE).read_bytes()
    change(course / EXERCISE, correct)
    start()
    (workspace / EXERCISE).write_bytes(old)
    start()
    assert (workspace / EXERCISE).read_bytes() == (course / EXERCISE).read_bytes()


@pytest.mark.parametrize("ledger", [b"", b"[1]", b'{"format": 2, "files": {"a": 1}}', b"\xff"])
@pytest.mark.parametrize("content", [b"", b"my work", b'{"cells": 3}', b"\xff\xfe"])
def test_what_cannot_be_read_is_left_alone(tmp_path, ledger, content):
    (tmp_path / "exercises").mkdir()
    (tmp_path / EXERCISE).write_bytes(content)
    (tmp_path / updates.LEDGER).write_bytes(ledger)
    assert run("start", tmp_path, "--no-launch") == 0
    assert (tmp_path / EXERCISE).read_bytes() == content
    assert (tmp_path / CHAPTER).read_bytes() == (ROOT / CHAPTER).read_bytes()


@pytest.mark.skipif(sys.platform == "win32", reason="a link needs special rights")
def test_a_link_stays_a_link(course, workspace, start, tmp_path):
    (workspace / CHAPTER).symlink_to((workspace / CHAPTER).rename(tmp_path / "elsewhere.ipynb"))
    change(course / CHAPTER, correct)
    start()
    assert (workspace / CHAPTER).is_symlink()


def test_a_locked_file_is_named_and_updated_later(course, workspace, start, monkeypatch):
    def locked(path, content):
        if path == workspace / CHAPTER:
            raise PermissionError("It is open elsewhere.")
        write_whole(path, content)

    write_whole = updates.write_whole
    change(course / CHAPTER, correct)
    with monkeypatch.context() as patch:
        patch.setattr(updates, "write_whole", locked)
        assert f"{CHAPTER} was not brought up to date. It is open elsewhere." in start()
    assert "1 brought up to date" in start()


def test_a_file_or_a_newer_workspace_is_refused(tmp_path, capsys):
    (tmp_path / "file").write_text("my work")
    assert run("start", tmp_path / "file", "--no-launch") == 2
    assert (tmp_path / "file").read_text() == "my work"
    (tmp_path / updates.LEDGER).write_text(json.dumps({"format": updates.FORMAT + 1}))
    assert run("start", tmp_path, "--no-launch") == 2
    assert "newer kmeans-course" in capsys.readouterr().err
    assert not (tmp_path / "notebooks").exists()
