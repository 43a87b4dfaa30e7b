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
from typing import IO

FORK = sys.platform == "linux"
UNATTENDED = "KMEANS_COURSE_UNATTENDED"  # set in a worker, where `exercise.check` does nothing

_COMMAND = [sys.executable, "-P", "-c", "from kmeans_tools.sandbox.worker import main; main()"]
# The rest of the environment may hold the instructor's secrets.
_PASSED_ON = (
    *("PATH", "SYSTEMROOT", "LANG", "LD_LIBRARY_PATH", "OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"),
    *("PYTHONPATH", "PYTHONHOME", "PYTHONUSERBASE", "PYTHONPYCACHEPREFIX", "HOME", "APPDATA"),
)
_SLOW_IMPORTS = ("matplotlib.pyplot", "pandas", "scipy.spatial", "sklearn.cluster")


class GraderFault(Exception):
    """The machinery failed, through no fault of the learner's code."""


@dataclass(frozen=True)
class Worker:
    requests: IO[bytes]
    replies: IO[bytes]
    stop: Callable[[], None]


def start_worker(source: str) -> Worker:
    """Start a worker. `source` is only searched for slow imports that are worth keeping warm."""
    try:
        return _fork(source) if FORK else _spawn()
    except OSError as error:
        raise GraderFault(f"A process for the notebook could not be started: {error}") from error


class _Forker:
    """A process that has imported NumPy, and forks one worker at a time."""

    def __init__(self) -> None:
        self.folder = tempfile.TemporaryDirectory(prefix="kmeans-", ignore_cleanup_errors=True)
        self.control, theirs = socket.socketpair()
        with theirs:
            self.process = subprocess.Popen(
                [*_COMMAND, str(theirs.fileno())],
                pass_fds=[theirs.fileno()],
                env=_environment() | {"MPLCONFIGDIR": self.folder.name},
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
        self.folder.cleanup()


_idle: list[_Forker] = []


@atexit.register
def close_idle() -> None:
    """End the processes that are kept ready."""
    while _idle:
        _idle.pop().close()


def _fork(source: str) -> Worker:
    forker = _idle.pop() if _idle else _Forker()
    imported = set(re.findall(r"^\s*(?:import|from)\s+(\w+)", source, re.MULTILINE))
    modules = [name for name in _SLOW_IMPORTS if name.partition(".")[0] in imported]
    (their_input, requests), (replies, their_output) = os.pipe(), os.pipe()
    worker = Worker(os.fdopen(requests, "wb"), os.fdopen(replies, "rb"), forker.stop_worker)
    try:
        message = " ".join(["numpy", *modules]).encode()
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


def _environment() -> dict[str, str]:
    one_thread = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
    fixed = {UNATTENDED: "1", "MPLBACKEND": "agg", "PYTHONHASHSEED": "0", "PYTHONUTF8": "1"}
    return (
        {name: os.environ[name] for name in _PASSED_ON if name in os.environ} | one_thread | fixed
    )
