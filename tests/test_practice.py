"""The check as a learner meets it: in a notebook, and at the command line."""

import sys

import numpy as np
import pytest
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output

from kmeans_course.errors import CourseError
from kmeans_course.practice import Wrong, draw_labels, same, same_partition
from kmeans_course.practice.pictures import picture
from kmeans_course.practice.tutor import Verdict
from support import notebook, run, write
from tiny import ASSIGN, CHECKS, SETUP, SIZES, WHY, answering, make_solutions, results

WRONG_AXIS = ASSIGN.replace("axis=1", "axis=0")
TIES = '''
@pytest.mark.points("assign", 1)
def test_ties(answer):
    """Gives a tie to the lowest index."""
    assert same(answer(np.zeros((1, 1)), np.ones((2, 1))), [0])
'''


@pytest.fixture
def cell(tmp_path, monkeypatch):
    """Run a cell in IPython, beside the tiny assignment's checks, and return what it displays."""
    monkeypatch.chdir(write(tmp_path, {"checks/01_tiny.py": CHECKS.encode()}))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
    shell = InteractiveShell.instance()

    def cell(source):
        with capture_output() as captured:
            shell.run_cell(source, store_history=True).raise_error()
        return captured.outputs[-1].data if captured.outputs else None

    cell(SETUP)
    yield cell
    InteractiveShell.clear_instance()


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (ASSIGN, "assign passes the visible checks"),
        (WRONG_AXIS, "Which axis?"),
        ("def assign(X, centers): raise NotImplementedError", "is still to do"),
        ("pass", "Nothing is called `assign`"),
        ("assign = 3", "Did you reuse its name?"),
        ("def assign(X, centers): print(1)", "returned `None`"),
        ("def assign(X, centers): return [[0], [0], [1]]", "yours has shape (3, 1)"),
        ("def assign(X, centers):\n    return X[9]", "raised IndexError at `return X[9]`"),
        ("def assign(X, c): X += 0.1; return [0, 0, 1]", "changed its argument `X`"),
        ("from kmeans_course import assign", "kmeans_course's assign"),
    ],
)
def test_the_notebook_the_command_and_the_grader_agree(cell, tmp_path, capsys, answer, words):
    cell(answer)
    shown = cell('exercise.check("assign")')["text/plain"]
    assert words in shown

    write(tmp_path, {"mine.ipynb": notebook(SETUP, answer, SIZES, WHY)})
    assert run("check", "mine.ipynb") == (0 if answer == ASSIGN else 1)
    assert shown in capsys.readouterr().out

    make_solutions(tmp_path / "solutions")
    assert run("grade", "mine.ipynb", "--out", "out") == 0
    check = results(tmp_path / "out")["mine"]["tasks"][0]["check"]
    assert str(Verdict("assign", **check)) == shown


def test_a_wrong_answer_shows_its_case_and_folds_its_hints(cell):
    cell("def assign(X, centers): return '<b>'")
    page = cell('exercise.check("assign")')["text/html"]
    assert "&lt;b&gt;" in page
    assert page.index("[0, 0, 1]") < page.index("Hint 1 of 2") < page.index("Second.")
    assert page.index("Second.") < page.index("</details>")


def test_a_learners_printing_is_shown_for_the_failing_case_alone(cell):
    cell("shown = []\ndef assign(X, centers):\n    print(shown.append(1))\n    return [0, 0, 1]")
    cell('exercise.check("assign"); assert shown == []')
    cell("def assign(X, centers):\n    print(shown.append(len(X)))\n    return [9, 0, 9]")
    cell('exercise.check("assign"); assert shown == [3]')


def test_an_import_that_stops_the_answers_cell_is_named(cell):
    with pytest.raises(ModuleNotFoundError):
        cell(f"import no_such_package\n{ASSIGN}")
    assert "`import no_such_package` failed" in cell('exercise.check("assign")')["text/plain"]


def test_a_line_of_feedback_gets_a_cross_only_for_its_own_reason(tmp_path):
    solutions = make_solutions(tmp_path / "solutions")
    with (solutions / "hidden/test_01_tiny.py").open("a") as tests:
        tests.write(TIES)
    reversed_order = "len(centers) - 1 - ((X[:, None] - centers[::-1]) ** 2).sum(2).argmin(1)"
    files = {
        "ties.ipynb": answering(f"return {reversed_order}"),
        "all.ipynb": answering("return 0"),
    }
    arguments = [write(tmp_path / "in", files), "--solutions", solutions, "--workers", 1]
    assert run("grade", *arguments, "--out", tmp_path / "out") == 0
    found = results(tmp_path / "out")
    lines = {s: [(t["passed"], t["judged"]) for t in found[s]["tasks"][0]["tests"]] for s in found}
    assert lines["ties"] == [(True, True), (True, True), (False, True)]
    assert lines["all"] == [(False, True), (False, True), (False, False)]
    assert "passes its visible check, but loses hidden points" in found["ties"]["notes"]
    assert "cannot be judged" in (tmp_path / "out/feedback/all.html").read_text("utf-8")


def test_a_case_shows_the_digits_that_matter(cell):
    cell("def assign(X, centers): return np.array([1e-12, 1.7e9 + 3, 0.5])")
    assert "yours: [1e-12, 1700000003, 0.5]" in cell('exercise.check("assign")')["text/plain"]


def test_an_earlier_mistake_is_not_held_against_a_later_task(cell):
    cell(f"{WRONG_AXIS}\n{SIZES}\nmine = assign")
    shown = cell('exercise.check("sizes")')["text/plain"]
    assert "sizes passes" in shown
    assert "stand-in for `assign`" in shown
    cell("assert assign is mine")


def test_an_interrupt_loses_nothing(cell):
    cell("kept = []\ndef assign(X, centers):\n    kept.append(1)\n    raise KeyboardInterrupt")
    assert "You interrupted" in cell('exercise.check("assign")')["text/plain"]
    assert InteractiveShell.instance().user_ns["kept"] == [1]
    cell(ASSIGN)
    assert "1 of 3 tasks done" in cell("exercise.summary()")["text/plain"]


def test_a_misspelt_name_lists_the_right_ones(cell):
    with pytest.raises(CourseError, match='"assign", "sizes", "why"'):
        cell('exercise.check("asign")')
    with pytest.raises(CourseError, match="01_tiny"):
        cell('Exercise("tiny")')


def test_same_is_generous_about_form_and_strict_about_value():
    for got in ([0, 1], (0, 1), np.uint8([0, 1]), [np.float32(0), True]):
        assert same(got, np.array([0, 1]))
    for got in ([1, 0], [[0, 1]], [0], 0, None, "01", ["0", "1"], [0, [1]], [0, np.nan], {0: 1}):
        assert not same(got, np.array([0, 1]))
    assert same([[1.0], [2, 3]], ([1], [2, 3]))
    assert same_partition([5, 5, 2], [0, 0, 1])
    assert not same_partition([0, 0, 0], [0, 0, 1])


def test_a_picture_is_drawn_only_where_there_is_one():
    draw = draw_labels([[0, 0], [3, 1]], [[0, 1], [3, 0]])
    assert picture(Wrong("", expected=[0, 1], received=[1, 0], draw=draw)).startswith("iVBOR")
    assert picture(Wrong("", expected=[0, 1], received=[7], draw=draw)) is None
