"""Only the learner's own work is counted, and a runaway answer is stopped in their own process."""

import signal
import sys
import threading
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pytest

from kmeans_course import widgets
from kmeans_course.practice import Answer, Raised
from kmeans_course.practice.calls import fulfil
from kmeans_course.practice.notebook_code import read_code
from kmeans_course.practice.tasks import Task
from kmeans_course.practice.tracing import Tracer
from kmeans_course.practice.unattended import UnattendedNotebook
from kmeans_course.widgets import learner_steps
from kmeans_tools.sandbox.session import Limits, Session
from support import notebook

IMPORTS = "import logging, pprint, numpy as np, matplotlib.pyplot as plt"


def defined(source, **limits):
    """Run a cell, and return its function `f` as an answer, and its variables."""
    book = UnattendedNotebook()
    for statement in read_code(notebook(IMPORTS, source)).statements:
        book.execute(statement, Tracer(book.namespace))
    ask = partial(fulfil, book.namespace, tracer=partial(Tracer, **limits))
    return Answer(Task("f", print), ask), book.namespace


@pytest.mark.parametrize(
    "line",
    [
        "print(X)",
        "text = f'{X[:900]}'",
        "pprint.pprint(X.tolist()); logging.debug('%s', X)",
        "for row in X: print(row)",
        "if len(X): print([str(x) for x in X])",
        "plt.scatter(X[:, 0], X[:, 1]); plt.show()",
        "_, axes = plt.subplots(2)\n    for ax, x in zip(axes, X.T): ax.plot(x)",
        "from kmeans_course import plots; plots.clusters(X)",
        "(lambda: print(X[:400]))()",
    ],
)
def test_showing_something_costs_no_steps_and_no_memory(line):
    answer, _ = defined(f"def f(X):\n    {line}\n    return X.sum()")
    X, figures = np.random.default_rng(0).random((2000, 1)), plt.get_fignums()
    assert answer.count_steps(X).steps < 50
    assert answer.measure_memory(X).peak < 60_000
    assert answer(X) == X.sum()
    assert plt.get_fignums() == figures


def test_real_work_is_still_counted():
    answer, _ = defined("def f(X):\n    print(X)\n    return np.apply_along_axis(np.sum, 1, X * X)")
    X = np.ones((500, 50))
    assert answer.count_steps(X).steps > len(X)
    assert answer.measure_memory(X).peak > X.nbytes


@pytest.mark.parametrize(
    ("body", "result"),
    [
        ("print(values.pop()); return values", [1]),
        ("print(last := values[-1]); return last", 2),
        ("for value in values: print(value)\n    return value", 2),
        ("counts, _, _ = plt.hist(values, 2); plt.close(); return counts.tolist()", [1, 1]),
        ("print = values.append; print(3); return values", [1, 2, 3]),
    ],
)
def test_printing_that_the_result_depends_on_is_kept(body, result):
    assert defined(f"def f(values):\n    {body}")[0]([1, 2]) == result
    plt.close("all")


def test_compiling_counts_against_neither_clock():
    pytest.importorskip("numba")
    source = """import numba
@numba.njit
def f(X):
    return np.sort(X.ravel())[:2].sum() + np.median(X) + np.argsort(X[0])[0] + X.var()"""
    with Session(read_code(notebook(IMPORTS, source)), Limits(seconds=0.1)) as session:
        assert Answer(Task("f", print), session.ask)(np.ones((2, 2))) == 3


@pytest.mark.parametrize(
    ("body", "kind"),
    [
        ("while True:\n        try: X = X + 1\n        except: pass", "timeout"),
        ("while True: text = str(X)", "timeout"),
        ("while True: X = np.concatenate([X, X]); sizes.append(X.nbytes)", "memory"),
        ("while True: sizes.append(0); kept.append(X.repeat(10**5))", "memory"),
    ],
)
def test_a_runaway_is_stopped(body, kind):
    limit = 0.1 if kind == "timeout" else 60
    source = f"sizes, kept = [0], []\ndef f(X):\n    {body}"
    (answer, variables), tracing = defined(source, limit=limit, most_bytes=40e6), sys.gettrace()
    with pytest.raises(Raised) as raised:
        answer(np.ones(4))
    assert raised.value.kind == kind
    assert max(variables["sizes"]) + sum(part.nbytes for part in variables["kept"]) < 600e6
    assert sys.gettrace() is tracing


def test_a_bare_except_does_not_swallow_the_stop_button():
    if threading.current_thread() is not threading.main_thread():
        pytest.skip("only the main thread hears a signal")
    source = """import signal
def f():
    pressed = False
    while True:
        try:
            if not pressed:
                pressed = True
                signal.raise_signal(signal.SIGINT)
        except: pass"""
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)  # as in a kernel
    try:
        with pytest.raises(KeyboardInterrupt):
            defined(source)[0]()
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, earlier)


@pytest.mark.parametrize(
    ("loop", "words"),
    [("pass", "did not finish in time"), ("X = np.vstack([X, X])", "ran out of memory")],
)
def test_the_step_through_stops_a_runaway(monkeypatch, loop, words):
    limit = 0.1 if loop == "pass" else 60
    monkeypatch.setattr(learner_steps, "Tracer", partial(Tracer, limit=limit, most_bytes=40e6))
    _, variables = defined(f"def f(X, centers):\n    while True: {loop}")
    assert f"Your assign {words}" in widgets.Stepper(assign=variables["f"]).error
