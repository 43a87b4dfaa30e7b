"""The exercises are fair and the checks teach, as shown on a bank of right and wrong answers."""

import importlib
import runpy
from collections import Counter
from functools import cache

import numpy as np
import pytest

from bank import Entry
from kmeans_course.practice import Answer, tutor
from kmeans_course.practice.notebook_code import read_code
from kmeans_tools.grading.plugin import generator
from kmeans_tools.grading.score import score
from kmeans_tools.sandbox.launch import NO_FORK
from kmeans_tools.sandbox.session import Limits, Session
from support import NAMES, ROOT, assignment, cells_of, notebook

SEEDS = range(20)


def entries(name):
    if not (ROOT / "tests" / "bank" / f"answers_{name}.py").exists():
        return {}
    module = importlib.import_module(f"bank.answers_{name}")
    return {key: item for key, item in vars(module).items() if isinstance(item, Entry)}


@cache
def hidden_tests(name, task):
    functions = runpy.run_path(str(assignment(name).tests_file))
    return [functions[test.name] for test in assignment(name).tests if test.task == task]


def passes(test, answer, seed):
    """Call a hidden test directly: starting pytest thousands of times would take minutes."""
    fixtures = {"answer": answer, "rng": generator(seed, test.__name__)}
    try:
        with np.errstate(all="ignore"):
            test(
                *(fixtures[name] for name in test.__code__.co_varnames[: test.__code__.co_argcount])
            )
    except (AssertionError, pytest.fail.Exception, TypeError, ValueError, LookupError):
        return False
    return True


def solution_with(name, *cells):
    code = read_code(notebook(*cells_of(assignment(name).notebook), *cells))
    return Session(code, Limits(seconds=2))


def visible_calls(name, task):
    """Return the solution's reply to every call that the visible check makes."""
    calls = {}
    with solution_with(name) as session:

        def recording(request):
            reply = session.ask(request)
            if "args" in request:
                calls[repr(request["args"])] = reply
            return reply

        assert tutor.check(assignment(name).tasks, task, recording).done
    return calls


@pytest.mark.parametrize(("name", "key"), [(name, key) for name in NAMES for key in entries(name)])
def test_an_answer_gets_the_marks_and_the_diagnosis_that_it_deserves(name, key):
    entry, tasks = entries(name)[key], assignment(name).tasks
    with solution_with(name, entry.source) as session:
        answer, tests = Answer(tasks[entry.task], session.ask), hidden_tests(name, entry.task)
        verdict = tutor.check(tasks, entry.task, session.ask)
        full_marks = [all(passes(test, answer, seed) for test in tests) for seed in SEEDS]
        assert session.problems() == []
    assert full_marks == [entry.is_right] * len(SEEDS)
    assert verdict.done == entry.is_right, verdict
    if entry.mistake:
        assert verdict.mistake == entry.mistake, verdict


@pytest.mark.parametrize("name", NAMES)
def test_the_solution_gets_full_marks_on_every_seed(name):
    with solution_with(name) as session:
        for task in assignment(name).tasks.values():
            for test in hidden_tests(name, task.name):
                failed = [s for s in SEEDS if not passes(test, Answer(task, session.ask), s)]
                assert failed == [], test.__name__


@pytest.mark.parametrize("name", NAMES)
def test_a_solution_scores_the_same_without_fork_and_with_an_import_in_each_answer(
    name, monkeypatch
):
    cells = [
        cell.replace("    # BEGIN SOLUTION", "    import matplotlib.pyplot as plt")
        for cell in cells_of(assignment(name).notebook)
    ]
    scores = []
    for no_fork in ("", "1"):
        monkeypatch.setenv(NO_FORK, no_fork)
        scores.append(score(read_code(notebook(*cells)), assignment(name), 0, Limits()))
    assert scores[0] == scores[1]
    assert sum(task["score"] for task in scores[1].tasks) == 18


@pytest.mark.parametrize("name", NAMES)
def test_the_untouched_exercise_scores_nothing_and_is_told_so_calmly(name):
    code = read_code((ROOT / "exercises" / f"{name}.ipynb").read_bytes())
    for seed in range(3):
        scored = score(code, assignment(name), seed, Limits())
        assert {(task["score"], task["check"]["status"]) for task in scored.tasks} == {(0, "todo")}
        assert scored.problems == []


@pytest.mark.parametrize("name", NAMES)
def test_every_coding_task_is_in_the_bank_and_cannot_be_passed_from_a_table(name):
    counts = Counter((entry.task, entry.is_right) for entry in entries(name).values())
    tables = {task: visible_calls(name, task) for task in assignment(name).tasks}
    assert any(tables.values())
    for task, table in tables.items():
        if not table:
            continue
        assert counts[task, False] >= 3, task
        assert counts[task, True] >= 2, task
        for fallback in table.values():  # what the table gives for an input that it does not hold

            def look_up(request, table=table, fallback=fallback):
                return table.get(repr(request["args"]), fallback)

            answer = Answer(assignment(name).tasks[task], look_up)
            assert [test for test in hidden_tests(name, task) if passes(test, answer, 0)] == []


@pytest.mark.parametrize("name", NAMES)
def test_nine_in_ten_wrong_answers_have_a_diagnosis_of_their_own(name):
    named = [bool(entry.mistake) for entry in entries(name).values() if not entry.is_right]
    assert sum(named) >= 0.9 * len(named) > 0


@pytest.mark.parametrize("name", NAMES)
def test_an_exercise_has_a_handful_of_tasks_with_hints_and_one_written_answer(name):
    tasks = assignment(name).tasks.values()
    assert 4 <= len(tasks) <= 6
    assert all(len(task.hints) >= 2 for task in tasks)
    assert sum(task.written for task in tasks) == 1
