"""Start and stop worker processes: by fork on Linux, which takes milliseconds, else afresh."""

import atexit
import os
import re
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import IO

from kmeans_course.errors import GraderFault

NO_FORK = "KMEANS_COURSE_NO_FORK"  # set it to start workers on Linux as other systems do

_COMMAND = [sys.executable, "-P", "-c", "from kmeans_tools.sandbox.worker import main; main()"]
# The rest of the environment may hold the instructor's secrets.
_PASSED_ON = (
    *("PATH", "SYSTEMROOT", "LANG", "LD_LIBRARY_PATH", "OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"),
    *("PYTHONPATH", "PYTHONHOME", "PYTHONUSERBASE", "PYTHONPYCACHEPREFIX", "HOME", "APPDATA"),
    *("WINDIR", "PROCESSOR_ARCHITECTURE", "DYLD_LIBRARY_PATH"),
)
_LARGE = ("matplotlib.pyplot", "pandas", "scipy.spatial", "sklearn.cluster", "numba")


@dataclass(frozen=True)
class Worker:
    requests: IO[bytes]
    replies: IO[bytes]
    stop: Callable[[], None]


def libraries_of(source: str) -> list[str]:
    """Return NumPy, and the large libraries that this code seems to import."""
    imports = " ".join(line for line in source.splitlines() if "import" in line)
    words = set(re.findall(r"\w+", imports))
    return ["numpy.random", *(name for name in _LARGE if name.partition(".")[0] in words)]


def start_worker(libraries: list[str]) -> Worker:
    """Start a worker. A forked one inherits the libraries, which are imported once for all."""
    forking = sys.platform == "linux" and not os.environ.get(NO_FORK)
    try:
        return _fork(libraries) if forking else _spawn()
    except OSError as error:
        raise GraderFault(f"A process for the notebook could not be started: {error}") from error


class _Forker:
    """A process that has imported NumPy, and forks one worker at a time."""

    def __init__(self) -> None:
        self.control, theirs = socket.socketpair()
        with theirs:
            self.process = subprocess.Popen(
                [*_COMMAND, str(theirs.fileno())],
                pass_fds=[theirs.fileno()],
                env=_environment(),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,  # it must outlive a Ctrl-C, to end its worker
            )

    def stop_worker(self) -> None:
        try:
            self.control.send(b".")
            alive = self.control.recv(1)
        except OSError:
            alive = b""
        if not alive:
            self.close()
            raise GraderFault("The process that starts notebooks was killed.")
        _idle.append(self)

    def close(self) -> None:
        self.control.close()
        self.process.wait()


_idle: list[_Forker] = []


@atexit.register
def close_idle() -> None:
    """End the processes that are kept ready."""
    while _idle:
        _idle.pop().close()


def _fork(libraries: list[str]) -> Worker:
    forker = _idle.pop() if _idle else _Forker()
    (their_input, requests), (replies, their_output) = os.pipe(), os.pipe()
    worker = Worker(os.fdopen(requests, "wb"), os.fdopen(replies, "rb"), forker.stop_worker)
    try:
        message = " ".join(libraries).encode()
        socket.send_fds(forker.control, [message], [their_input, their_output])
    finally:
        os.close(their_input)
        os.close(their_output)
    return worker


def _spawn() -> Worker:
    process = subprocess.Popen(
        _COMMAND,
        env=_environment(),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )

    def stop() -> None:
        if sys.platform != "win32":
            with suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        process.wait()

    assert process.stdin and process.stdout
    return Worker(process.stdin, process.stdout, stop)


@cache
def _font_cache() -> "tempfile.TemporaryDirectory[str]":
    """One folder for all workers, because matplotlib takes many seconds to list the fonts."""
    return tempfile.TemporaryDirectory(prefix="kmeans-", ignore_cleanup_errors=True)


def _environment() -> dict[str, str]:
    one_thread = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
    fixed = {"MPLBACKEND": "agg", "PYTHONHASHSEED": "0", "PYTHONUTF8": "1"}
    fixed["MPLCONFIGDIR"] = _font_cache().name
    return (
        {name: os.environ[name] for name in _PASSED_ON if name in os.environ} | one_thread | fixed
    )
