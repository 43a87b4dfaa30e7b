"""The shared tutor names a slip of plain Python in any task, and says nothing that it cannot show.

The task here has no diagnoses of its own, so every name comes from the learner's code.
"""

import numpy as np
import pytest

from kmeans_course.practice import expect, expect_in_any_unit, task, tutor
from kmeans_course.practice.calls import fulfil
from kmeans_course.practice.notebook_code import read_code
from kmeans_course.practice.tracing import Tracer
from kmeans_course.practice.unattended import UnattendedNotebook
from kmeans_tools.sandbox.session import Limits, Session
from support import notebook


@task(may_call=[])
def nearest(answer):
    def case(unit):
        X = unit * np.array([[0, 7], [9, 1], [3, 3], [8, 8], [2, 6]])
        return {"X": X, "centers": unit * np.array([[3, 2], [1, 7], [9, 4]])}, [1, 2, 0, 2, 1]

    expect_in_any_unit(answer, case)
    expect(answer, {"X": np.eye(4)[::-1], "centers": np.eye(4)}, [3, 2, 1, 0])


RIGHT = """import numpy as np

def distance(a, b):
    total = 0
    for j in range(len(a)):
        total += (a[j] - b[j]) ** 2
    return total

def nearest(X, centers):
    labels = []
    for x in X:
        best = np.inf
        D = np.zeros(len(centers))
        for k in range(len(centers)):
            D[k] = distance(x, centers[k])
            if D[k] < best:
                best = D[k]
                label = k
        labels.append(label)
    return labels"""

# The slip's name: (the right text, the wrong text, words of the advice, any earlier cell)
SLIPS = {
    "notebook variable": (
        "x, centers[k]",
        "x, centroids[k]",
        "`centroids`",
        "centroids = [[0, 0]] * 4",
    ),
    "notebook variable, a size": ("in range(len(centers))", "in range(K)", "`K`", "K = 3"),
    "misspelt name": ("x, centers[k]", "x, centres[k]", "`centres`", ""),
    "return inside a loop": ("    return labels", "        return labels", "`return labels`", ""),
    "return inside a loop, in a helper": ("    return total", "        return total", "total", ""),
    "print for return": ("return labels", "print('labels', labels)", "`return`", ""),
    "nothing returned": ("    return labels", "", "without a `return`", ""),
    "= for +=": ("total +=", "total =", "`total = ", ""),
    "== for =": ("D[k] = d", "D[k] == d", "only compares", ""),
    "shadowed function": ("best = np.inf", "best, len = np.inf, 3", "`len`", ""),
    "shadowed function, in a cell": ("", "", "`range`", "range = 5"),
    "integer array": ("len(centers))\n", "len(centers), dtype=int)\n", "whole numbers", ""),
    "swapped arguments": ("nearest(X, centers)", "nearest(centers, X)", "are swapped", ""),
    "counted from 1": ("label = k", "label = k + 1", "from 0", ""),
    "finite infinity": ("np.inf", "1e9", "stands for infinity", ""),
    "wrong starting value": ("np.inf", "0", "begins at 0", ""),
    "^ for **": ("** 2", "^ 2", "not a power", ""),
    "wrong indentation": ("        labels.append", "    labels.append", "only once", ""),
    "best so far not kept": ("                best = D[k]\n", "", "`best` never changes", ""),
    "kept between calls": ("centers):\n    labels = []", "centers, labels=[]):", "only once", ""),
    "fixed size": ("range(len(a))", "range(2)", "`2`", ""),
    "wrong sign": ("a[j] - b[j]", "a[j] + b[j]", "`a[j]` and `b[j]`", ""),
    "failed import": (
        "distance(x,",
        "euclid(x,",
        "no_such_package",
        "from no_such_package import euclid",
    ),
    "failed import, inside": (
        "    labels = []",
        "    import no_such_package",
        "no_such_package",
        "",
    ),
}


def verdict_here(*cells, tasks=None):
    book = UnattendedNotebook()
    with book.active():
        for statement in read_code(notebook(*cells)).statements:
            book.execute(statement, Tracer(book.namespace))
        before = book.namespace["nearest"].__code__
        verdict = tutor.check(
            tasks or {"nearest": nearest}, "nearest", lambda r: fulfil(book.namespace, r)
        )
        assert book.namespace["nearest"].__code__ is before
    return verdict


def test_the_right_answer_passes():
    assert verdict_here(RIGHT).status == "passed"


@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_is_named_alike_in_the_notebook_and_in_the_sandbox(slip):
    right, wrong, words, earlier = SLIPS[slip]
    assert right in RIGHT
    cells = [earlier, RIGHT.replace(right, wrong, 1)]
    verdict = verdict_here(*cells)
    assert (verdict.status, verdict.mistake) == ("wrong", slip.partition(",")[0]), verdict
    assert words in verdict.advice
    with Session(read_code(notebook(*cells)), Limits()) as session:
        assert tutor.check({"nearest": nearest}, "nearest", session.ask).mistake == verdict.mistake


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("best = np.inf", "best = INFINITY"),  # a global that is no slip
        ("    return labels", "    for _ in range(1):\n        return labels"),
        ("    labels = []", "    labels, sum = [], 0"),  # a shadowed name that is never called
    ],
)
def test_what_only_looks_like_a_slip_is_not_blamed_for_another_mistake(right, wrong):
    source = RIGHT.replace(right, wrong).replace("(a[j] - b[j]) ** 2", "np.cos(a[j] * b[j])")
    assert verdict_here("INFINITY = float('inf')", source).mistake == ""


def test_a_sure_slip_is_named_though_another_mistake_follows_it():
    source = RIGHT.replace("return labels", "print(labels)").replace("np.inf", "1e9")
    verdict = verdict_here(source)
    assert verdict.mistake == "print for return"
    assert "every case passes" not in verdict.advice


@pytest.mark.parametrize("fault", ["undefined_name", "[][0]", "1 / 0"])
def test_a_fault_of_the_check_is_not_the_learners(fault):
    def nearest(answer):
        answer([[0]], [[0]])
        eval(fault)

    verdict = verdict_here(RIGHT, tasks={"nearest": task()(nearest)})
    assert (verdict.status, verdict.mistake, verdict.done) == ("fault", "", False)
    assert "our fault" in verdict.advice
    assert "not right" not in str(verdict)
