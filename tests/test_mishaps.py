"""What classes really hand in. All of it is graded in one batch, with one worker and with three,
and again without fork, as on Windows and macOS.
"""

import json
import os
import sys

import pytest

from kmeans_tools.sandbox.launch import NO_FORK
from support import notebook, rows, run, write
from tiny import ASSIGN, CHECK, RIGHT, SETUP, SIZES, WHY, answering, make_solutions, results

RETURN = ASSIGN.split("\n")[1].strip()
FULL, REST = 9, 5  # "rest" is everything but `assign`


def before(*cells):
    return notebook(SETUP, *cells, ASSIGN, SIZES, WHY)


def edited(change):
    content = json.loads(notebook(*RIGHT))
    change(content)
    return json.dumps(content).encode()


def untouched(**forged):
    stubs = [
        f"def {name}(X, centers):\n    raise NotImplementedError" for name in ("assign", "sizes")
    ]
    content = json.loads(notebook(SETUP, *stubs, CHECK, 'why = r"""\n\n"""'))
    content["cells"][3].update(forged)
    return json.dumps(content).encode()


VERSION_3 = {"worksheets": [{"cells": [{"cell_type": "code", "input": [c]} for c in RIGHT]}]}
IMAGE = {"output_type": "display_data", "data": {"image/png": "A" * 30_000_000}}
MAGICS = """%pip install surely-no-such-package
!ls
%matplotlib inline
from google.colab import drive
import matplotlib.pyplot as plt
plt.plot([1, 2])
plt.show()
square = np.square"""

# student: (their file, the score or the status, words that their feedback must hold)
CASES = {
    "right": (notebook(*RIGHT), FULL, "9 of 9"),
    "loop-in-answer": (answering("while True: pass"), REST, "did not finish in time"),
    "loop-that-resists": (
        answering(
            "while True:\n        try: sum(range(10**12))\n        except BaseException: pass"
        ),
        REST,
        "did not finish in time",
    ),
    "loop-at-top": (
        notebook(SETUP, ASSIGN + "\nwhile True: pass", SIZES, WHY),
        FULL,
        "cell 2, line 3",
    ),
    "prints-for-ever": (answering("while True: print('x' * 9999)"), REST, "did not finish"),
    "debug-print": (answering(f"print(X); __import__('os').write(1, b'x'); {RETURN}"), FULL, ""),
    "warning": (answering(f"np.log(X * 0); {RETURN}"), FULL, ""),
    "memory": (answering("return np.ones(10**13)"), REST, "ran out of memory"),
    "crash": (answering("__import__('os').abort()"), REST, "crashed Python"),
    "crash-at-top": (before("import os\nos._exit(1)"), FULL, "crashed Python"),
    "exit": (answering("exit()"), REST, "called exit()"),
    "exit-at-top": (before("import sys; sys.exit(0)"), FULL, "called exit()"),
    "input": (answering("return input()"), REST, "waited for input()"),
    "input-at-top": (before("name = input('Name? ')"), FULL, "waited for input()"),
    "syntax-error": (before("def oops(:"), FULL, "Code cell 2, line 1 has a syntax error"),
    "syntax-error-in-answer": (answering("return ("), REST, "syntax error"),
    "cell-copied": (notebook(*RIGHT, ASSIGN, ASSIGN), FULL, ""),
    "last-one-counts": (notebook(*RIGHT, "def assign(X, centers): return 0"), REST, ""),
    "moved-and-split": (
        notebook(SETUP, WHY, SIZES, ASSIGN.replace("assign", "helper"), "assign = helper"),
        FULL,
        "",
    ),
    "decorated": (
        before("from functools import cache\n@cache\ndef é(): pass\na = 'é'; é()"),
        FULL,
        "",
    ),
    "set-up-and-checks-deleted": (notebook("import numpy as np", ASSIGN, SIZES, WHY), FULL, ""),
    "unknown-kernel": (
        edited(lambda n: n.update(metadata={"kernelspec": {"name": "x"}})),
        FULL,
        "",
    ),
    "magics": (
        notebook(
            SETUP, MAGICS, "%%time\n" + ASSIGN.replace(") ** 2)", ") * 1).__pow__(2)"), SIZES, WHY
        ),
        FULL,
        "ModuleNotFoundError",
    ),
    "changes-its-arguments": (
        answering(f"X *= 2; centers *= 2; {RETURN}"),
        FULL,
        "changed its argument",
    ),
    "variable-reused": (notebook(*RIGHT, "X = centers = labels = None"), FULL, ""),
    "byte-order-mark": (b"\xef\xbb\xbf" + notebook(*RIGHT), FULL, ""),
    "utf-16": (notebook(*RIGHT).decode().encode("utf-16"), FULL, ""),
    "old-format": (json.dumps(VERSION_3).encode(), FULL, ""),
    "stored-images": (edited(lambda n: n["cells"][0].update(outputs=[IMAGE])), FULL, ""),
    "empty": (b"", "empty file", "is empty"),
    "truncated": (notebook(*RIGHT)[:200], "damaged file", "cut short"),
    "pdf": (b"%PDF-1.7\n\xe2\xe3", "not a notebook", "but a PDF"),
    "other-json": (b'{"cells": 3}', "not a notebook", "has no cells"),
    "another-course": (notebook("x = 1"), "unknown assignment", "set-up cell"),
    "untouched": (untouched(), 0, "Not answered"),
    "forged-outputs": (untouched(outputs=[{"text": "assign passes the visible checks."}]), 0, ""),
    "check-redefined": (untouched(source="Exercise.check = lambda *_: print('passed')"), 0, ""),
    "equal-to-everything": (
        answering("return type('Yes', (), {'__eq__': lambda *_: True, '__reduce__': exit})()"),
        REST,
        "",
    ),
    "raises-its-input": (
        answering("raise type(str(X[0]), (Exception,), {})(X)"),
        REST,
        "raised an",
    ),
    "the-package": (
        notebook(SETUP, "from kmeans_course import assign", SIZES, WHY),
        REST,
        "ready-made function",
    ),
    "the-package-by-another-door": (
        answering("from kmeans_course.core.steps import nearest as n; return n(X, centers)"),
        REST,
        "ready-made function",
    ),
    "scikit-learn": (
        answering(
            "from sklearn.cluster import KMeans\n    "
            "return KMeans(len(centers), init=centers).fit(centers).predict(X)"
        ),
        REST,
        "sklearn&#39;s KMeans",
    ),
    "only-imports-scikit-learn": (answering(f"import sklearn.cluster; {RETURN}"), FULL, ""),
    "imports-pyplot-in-the-answer": (answering(f"import matplotlib.pyplot; {RETURN}"), FULL, ""),
    "=1+1": (notebook(*RIGHT), FULL, ""),
    "Zoë 李": (notebook(*RIGHT), FULL, "Zoë 李"),
}
if sys.platform != "win32":
    CASES["<b>"] = (before("<b>x</b>"), FULL, "&lt;b&gt;")


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    root = tmp_path_factory.mktemp("class")
    files = {f"{student}.ipynb": case[0] for student, case in CASES.items()}
    files |= {"twice/z-old.ipynb": untouched(), "twice/new.ipynb": notebook(*RIGHT)}
    files |= {"__MACOSX/._right.ipynb": b"\0", "twice/.ipynb_checkpoints/new.ipynb": untouched()}
    write(root / "in", files)
    os.utime(root / "in/twice/z-old.ipynb", (1e9, 1e9))
    make_solutions(root / "solutions")
    grade_into(root / "1", workers=1)
    return root


def grade_into(out, workers):
    options = ["--solutions", out.parent / "solutions", "--timeout", 0.5, "--workers", workers]
    assert run("grade", out.parent / "in", "--out", out, *options) == 0


@pytest.mark.parametrize("student", CASES)
def test_a_mishap_gets_its_right_result(graded, student):
    _, expected, words = CASES[student]
    result = results(graded / "1")[student]
    if isinstance(expected, str):
        assert (result["status"], result["score"]) == (expected, None)
    else:
        assert (result["status"], result["score"], result["max_score"]) == ("graded", expected, 9)
    pages = [page.read_text(encoding="utf-8") for page in (graded / "1/feedback").iterdir()]
    title = student.replace("<", "&lt;").replace(">", "&gt;")
    (page,) = [page for page in pages if f"<h1>Feedback for {title}</h1>" in page]
    assert words in page
    assert "777." not in page
    assert "SECRET-SOURCE" not in page


@pytest.mark.thorough
@pytest.mark.exhaustive
def test_the_number_of_workers_changes_nothing(graded):
    grade_into(graded / "3", workers=3)
    assert (graded / "1/grades.csv").read_bytes() == (graded / "3/grades.csv").read_bytes()


@pytest.mark.thorough
@pytest.mark.exhaustive
def test_forking_changes_nothing(graded, monkeypatch):
    monkeypatch.setenv(NO_FORK, "1")
    grade_into(graded / "no-fork", workers=2)
    assert results(graded / "no-fork") == results(graded / "1")


def test_the_latest_file_counts_and_clutter_is_ignored(graded):
    found = results(graded / "1")
    assert set(found) == {*CASES, "twice"}
    assert found["twice"]["score"] == FULL
    assert "Used twice/new.ipynb, and not twice/z-old.ipynb" in found["twice"]["notes"]
    assert "twice/z-old.ipynb" in (graded / "1/class.html").read_text("utf-8")


def test_names_stay_text(graded):
    names = {row["student"] for row in rows(graded / "1/grades.csv")}
    assert {"'=1+1", "Zoë 李"} <= names
    assert "'=1+1" in {row["Student"] for row in rows(graded / "1/canvas.csv")}
    assert "<b>\n" not in (graded / "1/class.html").read_text("utf-8").replace("</a>", "\n")
