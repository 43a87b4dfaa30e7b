"""Judge an answer in this process, without pytest or a sandbox, which would take many minutes."""

import importlib
import runpy
from collections import Counter
from contextlib import contextmanager
from functools import cache, partial

import numpy as np
import pytest

from kmeans_course.practice import Answer
from kmeans_course.practice.calls import fulfil
from kmeans_course.practice.notebook_code import read_code
from kmeans_course.practice.tracing import Tracer
from kmeans_course.practice.unattended import UnattendedNotebook
from kmeans_tools.grading.plugin import generator
from support import ROOT, assignment, cells_of, notebook


def bank(name):
    exists = (ROOT / "tests" / "bank" / f"answers_{name}.py").exists()
    return vars(importlib.import_module(f"bank.answers_{name}")) if exists else {}


@cache
def solution_cells(name):
    return cells_of(assignment(name).notebook)


@contextmanager
def solution_with(name, *cells, most_steps=3_000_000):
    """Run the solution and then these cells, and yield the function that asks it for answers."""
    book = UnattendedNotebook()

    def ask(request):  # an endless loop is stopped by its steps, whatever the machine's load
        limited = {"most_steps": most_steps} | request
        return fulfil(book.namespace, limited, partial(Tracer, limit=60))

    with book.active():
        for statement in read_code(notebook(*solution_cells(name), *cells)).statements:
            book.execute(statement, Tracer(book.namespace, limit=60))
        yield ask


@cache
def _hidden_functions(name):
    return runpy.run_path(str(assignment(name).tests_file))


def hidden_tests(name, task):
    return [_hidden_functions(name)[t.name] for t in assignment(name).tests if t.task == task]


def passes(test, answer, seed):
    """Call one hidden test."""
    fixtures = {"answer": answer, "rng": generator(seed, test.__name__)}
    try:
        with np.errstate(all="ignore"):
            test(*(fixtures[n] for n in test.__code__.co_varnames[: test.__code__.co_argcount]))
    except (AssertionError, pytest.fail.Exception, TypeError, ValueError, LookupError):
        return False
    return True


def full_marks(name, task, ask, seed):
    answer = Answer(assignment(name).tasks[task], ask)
    return all(passes(test, answer, seed) for test in hidden_tests(name, task))


def full_marks_by_seed(name, task, ask, seeds):
    """The same for many seeds. A call that an earlier seed made is not made again."""
    replies, marks = {}, []
    for seed in seeds:
        times_asked = Counter()  # a test may ask twice, to see whether the reply is the same

        def remembering(request, times_asked=times_asked):
            times_asked[text := repr(request)] += 1
            key = text, times_asked[text]
            if key not in replies:
                replies[key] = ask(request)
            return replies[key]

        marks.append(full_marks(name, task, remembering, seed))
    return marks
