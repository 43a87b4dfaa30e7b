"""`progress()` runs saved notebooks in the learner's own Python, and leaves it as it was."""

import os
import runpy
import subprocess
import sys
from functools import partial
from types import ModuleType

import matplotlib.pyplot as plt
import numpy as np
import pytest

from kmeans_course import plots
from kmeans_course.errors import CourseError
from kmeans_course.practice import course_progress, progress
from kmeans_course.practice.calls import fulfil
from kmeans_course.practice.tracing import Tracer
from support import NAMES, SOLUTIONS, notebook, run, write
from tiny import ASSIGN, CHECKS, RIGHT, SETUP, SIZES, WHY


@pytest.fixture
def saved(tmp_path):
    def save(**notebooks):
        files = {f"{name}.ipynb": content for name, content in notebooks.items()}
        return write(tmp_path, files | {"checks/01_tiny.py": CHECKS.encode()})

    return save


def test_it_reads_the_saved_notebooks(saved, capsys):
    progress(saved(a=notebook(*RIGHT), b=notebook(SETUP, ASSIGN), c=b""))
    printed = capsys.readouterr().out
    assert "01_tiny: 3 of 3 tasks done\n01_tiny: 1 of 3 tasks done" in printed
    assert "c.ipynb cannot be checked. The file is empty" in printed
    assert "python run.py grade" in printed


def test_a_cell_may_keep_the_output_of_a_shell_command(saved, capsys):
    progress(saved(a=notebook(SETUP, f"files = !ls\n{ASSIGN}", SIZES, WHY)))
    assert "3 of 3 tasks done" in capsys.readouterr().out


def test_a_lone_notebook_in_colab_is_pointed_to_the_summaries(saved, tmp_path, capsys, monkeypatch):
    (tmp_path / "content").mkdir()
    monkeypatch.chdir(tmp_path / "content")
    with pytest.raises(CourseError, match="No exercises were found"):
        progress()
    monkeypatch.setitem(sys.modules, "google.colab", ModuleType("google.colab"))
    progress()
    printed = capsys.readouterr().out
    assert "Colab keeps each notebook apart" in printed and "exercise.summary()" in printed
    progress(saved(a=notebook(*RIGHT)))
    printed = capsys.readouterr().out
    assert "3 of 3 tasks done" in printed and "Colab" not in printed


def test_it_leaves_no_trace(saved, capsys, monkeypatch):
    habits = """import os, matplotlib.pyplot as plt
from kmeans_course import plots, widgets
print("noise"); plots.clusters([[1, 2]]); widgets.Stepper(); plt.plot([1])
np.random.seed(0); np.set_printoptions(precision=1); np.seterr(all="raise")
plt.rcParams["font.size"] = 99
with open("mine.txt", "w") as file: file.write("overwritten")
os.chdir("..")
input("Name? ")
exit()
%matplotlib inline"""

    def state():
        settings = np.get_printoptions(), np.geterr(), plt.rcParams["font.size"], plt.get_fignums()
        modules = sys.modules["__main__"], sys.modules["kmeans_course.plots"]
        random = np.random.get_state()[1].tolist()  # noqa: NPY002
        return settings, modules, random, os.getcwd(), dict(os.environ), sys.gettrace()

    folder = write(saved(a=notebook(SETUP, habits, ASSIGN, SIZES, WHY)), {"mine.txt": b"mine"})
    monkeypatch.chdir(folder)
    before = state()
    progress(folder)
    assert capsys.readouterr().out.startswith("01_tiny: 3 of 3 tasks done")
    assert state() == before
    assert sys.modules["kmeans_course"].plots is plots
    assert (folder / "mine.txt").read_text() == "mine"


@pytest.mark.parametrize(
    "loop",
    [
        "while True: pass",
        "while True:\n    try: x = 1\n    except: pass",
        "while True:\n    try: abs(1)\n    except BaseException as error: continue",
        "while True:\n    try:\n        while True: pass\n    except: pass",
    ],
)
def test_an_endless_loop_is_stopped(saved, capsys, monkeypatch, loop):
    quick = partial(Tracer, limit=0.2)
    monkeypatch.setattr(course_progress, "Tracer", quick)
    monkeypatch.setattr(course_progress, "fulfil", partial(fulfil, tracer=quick))
    endless = "def sizes(X, centers):\n    " + loop.replace("\n", "\n    ")
    progress(saved(a=notebook(SETUP, loop, ASSIGN, endless, WHY)))
    assert "2 of 3 tasks done" in capsys.readouterr().out


def test_each_checks_file_is_loaded_once(saved, monkeypatch):
    loaded, load = [], runpy.run_path
    monkeypatch.setattr(runpy, "run_path", lambda path: loaded.append(path) or load(path))
    folder = saved(a=notebook(*RIGHT), b=notebook(*RIGHT))
    progress(folder)
    assert run("check", folder) == 0
    assert len(loaded) == 2 * len(set(loaded)) == 2 * (len(NAMES) + 1)


def test_it_works_with_only_what_a_browser_has():
    """Pyodide has no processes, threads, alarms or clock for a thread, and our tools are unused."""
    script = f"""
import signal, sys, threading, time

def refuse(event, arguments):
    assert event not in ("subprocess.Popen", "os.fork", "os.exec", "os.posix_spawn"), event

sys.addaudithook(refuse)
threading.Thread.start = signal.setitimer = signal.alarm = sys.modules["kmeans_tools"] = None
del time.thread_time
from kmeans_course.practice import progress
progress({str(SOLUTIONS)!r})
"""
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert printed.count("6 of 6 tasks done") == len(NAMES)
