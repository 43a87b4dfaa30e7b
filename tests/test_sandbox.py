"""A student's process: what comes back from it, and what it cannot do.

The guards are tried only on files, listeners and processes that these tests make themselves.
"""

import os
import socket
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as npst

from kmeans_course.errors import CourseError
from kmeans_course.practice import Answer, Raised
from kmeans_course.practice.notebook_code import read_code
from kmeans_course.practice.serialization import decode, encode
from kmeans_course.practice.tasks import Task
from kmeans_tools.sandbox import confine, launch, session
from kmeans_tools.sandbox.session import Limits, Session, confinement_notes
from support import SOLUTIONS, notebook


def attempt(body, *args, limits=None):
    """Run `def f(*a): body` in a worker, and return its value or its failure."""
    source = f"import os, sys, socket, subprocess\ndef f(*a):\n    {body}"
    with Session(read_code(notebook(source)), limits or Limits()) as running:
        try:
            return Answer(Task("f", print), running.ask)(*args)
        except Raised as raised:
            return raised


@pytest.fixture(params=["", "1"], ids=["forked", "spawned"])
def either_start(request, monkeypatch):
    monkeypatch.setenv(launch.NO_FORK, request.param)


@pytest.fixture
def confined(either_start):
    if notes := confinement_notes([], required=False):
        pytest.skip(notes[0])


@given(
    st.recursive(
        st.none() | st.booleans() | st.integers() | st.floats() | st.text(),
        lambda inner: st.lists(inner) | st.tuples(inner, inner) | st.dictionaries(st.text(), inner),
        max_leaves=8,
    ),
    npst.arrays(npst.floating_dtypes() | npst.integer_dtypes(), npst.array_shapes(min_side=0)),
)
def test_plain_data_comes_back_as_it_was(value, array):
    assert repr(decode(encode(value))) == repr(value)
    np.testing.assert_array_equal(decode(encode(array.T)), array.T, strict=True)


def test_an_array_of_objects_is_never_decoded():
    with pytest.raises(ValueError, match="not a plain type"):
        decode({"array": ["O", [1], "AAAAAAAAAAA="]})


def test_the_code_runs_in_another_process_without_our_secrets(either_start, monkeypatch):
    monkeypatch.setenv("GRADEBOOK_TOKEN", "secret")
    launch.close_idle()
    pid, token, scratch = attempt("return os.getpid(), os.getenv('GRADEBOOK_TOKEN'), os.getcwd()")
    assert pid != os.getpid()
    assert token is None
    assert not os.path.exists(scratch)


@pytest.mark.parametrize(
    ("body", "kind"),
    [
        ("while True: pass", "timeout"),
        ("__import__('time').sleep(60)", "timeout"),
        ("os.abort()", "crash"),
        ("return bytes(40 * 2**20).decode()", "garbled"),
        ("a = []; a.append(a); return a", "error"),
    ],
)
def test_a_runaway_answer_fails_with_its_reason(either_start, body, kind):
    assert attempt(body, limits=Limits(seconds=0.1 if kind == "timeout" else 5)).kind == kind


SLOW_MODULE = "import time\\nwhile time.process_time() < {}: pass\\ntime.sleep({})"


def importing(seconds_busy, seconds_asleep):
    """Return a body that imports a module of its own making, which is this slow to load."""
    module = SLOW_MODULE.format(f"{{a[0]}} + {seconds_busy}", seconds_asleep)
    return (
        "a = [__import__('time').process_time()]; sys.path.append('.')\n    "
        f"with open('slow.py', 'w') as file: file.write(f'{module}')\n    "
        "import slow\n    return 'loaded'"
    )


def test_an_import_counts_against_neither_clock(either_start):
    limits = Limits(seconds=0.2)
    assert attempt(importing(2 * limits.seconds, limits.wall), limits=limits) == "loaded"


def test_an_import_that_never_ends_is_stopped(monkeypatch):
    monkeypatch.setattr(session, "IMPORT_LIMIT", 0.1)
    assert attempt(importing(0, 600), limits=Limits(seconds=0.1)).kind == "timeout"


def test_an_endless_answer_is_run_once(monkeypatch):
    workers = []
    monkeypatch.setattr(
        session, "start_worker", lambda s: workers.append(s) or launch.start_worker(s)
    )
    with Session(read_code(notebook("def f():\n    while True: pass")), Limits(0.1)) as running:
        for _ in range(5):
            with pytest.raises(Raised, match="while True"):
                Answer(Task("f", print), running.ask)()
    assert len(workers) == 1


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_a_worker_killed_from_outside_costs_the_student_nothing():
    with Session(read_code(notebook("import os\nf = os.getpid")), Limits()) as running:
        answer = Answer(Task("f", print), running.ask)
        os.kill(first := answer(), 9)
        assert answer() != first


def test_it_can_compute_and_use_its_scratch_folder(confined):
    assert attempt("open('x', 'w').write('hi'); os.mkdir('d'); return open('x').read()") == "hi"
    threaded = (
        "import concurrent.futures as c; return c.ThreadPoolExecutor().submit(abs, -1).result()"
    )
    assert attempt(threaded) == 1


@pytest.mark.parametrize(
    "body",
    [
        "return open(a[0]).read()",
        "return os.listdir(os.path.dirname(a[0]))",
        "open(a[0], 'a').write('x')",
        "open(a[0] + '.new', 'w')",
        "os.open(a[0], os.O_RDONLY | os.O_TRUNC)",
        "os.truncate(a[0], 0)",
        "os.remove(a[0])",
        "os.rename(a[0], 'mine')",
        "os.link(a[0], 'mine')",
        "os.chmod(a[0], 0o777)",
        "os.utime(a[0], (0, 0))",
    ],
)
def test_it_cannot_touch_a_file_outside(confined, tmp_path, body):
    secret = tmp_path / "marks.txt"
    secret.write_text("secret")
    before = secret.stat()
    assert attempt(body, str(secret)).error in ("PermissionError", "OSError")
    assert (secret.stat().st_mode, secret.stat().st_mtime) == (before.st_mode, before.st_mtime)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["secret"]


def test_it_cannot_read_the_solutions_beside_the_package(confined):
    tests = next(SOLUTIONS.glob("hidden/test_*.py"))
    assert attempt("return open(a[0]).read()", str(tests)).error == "PermissionError"


@pytest.mark.parametrize(
    ("family", "kind"),
    [("AF_INET", "SOCK_STREAM"), ("AF_INET", "SOCK_DGRAM"), ("AF_UNIX", "SOCK_DGRAM")],
)
def test_it_cannot_reach_a_listener(confined, tmp_path, family, kind):
    with socket.socket(getattr(socket, family), getattr(socket, kind)) as listener:
        listener.bind(("127.0.0.1", 0) if family == "AF_INET" else str(tmp_path / "s"))
        listener.setblocking(False)
        if kind == "SOCK_STREAM":
            listener.listen()
        body = f"s = socket.socket(socket.{family}, socket.{kind}); s.connect(a[0]); s.send(b'x')"
        assert attempt(body, listener.getsockname()).error == "OSError"
        with pytest.raises(BlockingIOError):
            listener.accept() if kind == "SOCK_STREAM" else listener.recv(1)


def test_it_cannot_start_or_signal_a_process(confined):
    assert attempt("os.fork() or os._exit(0)").error == "OSError"
    assert attempt("subprocess.run([sys.executable, '-c', ''])").error == "OSError"
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as ours:
        assert attempt("os.kill(a[0], 9)", ours.pid).error == "OSError"
        assert attempt("open(f'/proc/{a[0]}/environ').read()", ours.pid).error == "PermissionError"
        ours.communicate(b"\n")
    assert ours.returncode == 0


def test_memory_and_files_are_capped_for_good(confined):
    small = Limits(megabytes=100)
    assert attempt("return len(bytearray(50 * 2**20))", limits=small) == 50 * 2**20
    assert attempt("return len(bytearray(150 * 2**20))", limits=small).kind == "memory"
    assert attempt("import resource as r; r.setrlimit(r.RLIMIT_AS, (-1, -1))").kind == "error"
    assert attempt("open('big', 'wb').write(bytes(20 * 2**20))").error == "OSError"


@pytest.fixture
def no_guards(tmp_path, monkeypatch):
    """A system on which neither library loads, as on macOS."""
    for library in ("py_landlock", "pyseccomp"):
        (tmp_path / f"{library}.py").write_text("raise ImportError")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv(launch.NO_FORK, "1")


def test_without_guards_it_still_runs_and_says_what_is_missing(no_guards, tmp_path):
    assert (
        attempt("return open(a[0]).read()", str(tmp_path / "pyseccomp.py")) == "raise ImportError"
    )
    notes = " ".join(confinement_notes([], required=False))
    assert confine.FILES in notes
    assert confine.CALLS in notes
    with pytest.raises(CourseError, match="Nothing was graded"):
        confinement_notes([], required=True)


def test_a_secret_inside_pythons_own_folders_is_reported():
    inside = confine.readable()[0] / "solutions"
    assert any(str(inside) in note for note in confinement_notes([inside], required=False))
