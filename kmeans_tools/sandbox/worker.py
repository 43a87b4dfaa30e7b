"""The process that holds a learner's code. It confines itself, then serves requests.

It is never given a solution or a test, and nothing that it sends back is trusted.
"""

import builtins
import codeop
import importlib
import os
import socket
import sys
import types
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import kmeans_course
from kmeans_course.practice.tracing import Message, Tracer, ask
from kmeans_tools.sandbox.confine import confine, libraries
from kmeans_tools.sandbox.messages import receive, send


class _Inert:
    """Stands in for figures, interactives and IPython: anything can be asked, nothing happens."""

    def __call__(self, *args: Any, **kwargs: Any) -> "_Inert":
        return self

    def __getattr__(self, name: str) -> "_Inert":
        if name.startswith("__"):
            raise AttributeError(name)
        return self

    def panels(self, count: int = 1, **options: Any) -> list["_Inert"]:
        return [self] * count


def serve(requests: IO[bytes], replies: IO[bytes]) -> None:
    """Answer requests until the other side goes."""
    setup = receive(requests)
    scratch = Path(setup["scratch"])
    os.chdir(scratch)
    for name in ("HOME", "USERPROFILE", "TMPDIR", "TEMP", "TMP", "MPLCONFIGDIR"):
        os.environ[name] = str(scratch)
    inert: Any = _Inert()
    for name in ("plots", "widgets"):
        sys.modules[f"kmeans_course.{name}"] = inert
        setattr(kmeans_course, name, inert)
    notebook = sys.modules["__main__"] = types.ModuleType("__main__")
    vars(builtins).update(display=inert)
    vars(notebook).update(get_ipython=inert)
    send(replies, confine(scratch, setup["megabytes"], setup["total"]))

    compiler = codeop.Compile()  # remembers `from __future__` imports, as a kernel does

    def execute(request: Message) -> None:
        source = "\n" * (request["line"] - 1) + request["source"] + "\n"
        exec(compiler(source, f"cell {request['cell']}", "exec"), vars(notebook))

    with suppress(EOFError):
        while request := receive(requests):
            if "source" in request:
                reply = Tracer(vars(notebook), setup["seconds"]).run(lambda: execute(request))
            else:
                reply = ask(vars(notebook), request, setup["seconds"])
            send(replies, reply)


def fork_workers(control: socket.socket) -> None:
    """Fork a worker for each start request, so that NumPy is imported only once.

    This process sees no learner's code or data, so one worker can inherit nothing of another's.
    """
    if sys.platform != "linux":
        raise NotImplementedError
    importlib.import_module("kmeans_course.practice")
    importlib.import_module("numpy.random")
    libraries()
    while True:
        modules, pipes, _, _ = socket.recv_fds(control, 1024, 2)
        if not pipes:
            return
        for module in modules.decode().split():
            with suppress(ImportError):
                importlib.import_module(module)
        pid = os.fork()
        if pid == 0:
            try:
                control.close()
                os.setpgid(0, 0)
                serve(os.fdopen(pipes[0], "rb"), os.fdopen(pipes[1], "wb"))
            finally:
                os._exit(0)
        for pipe in pipes:
            os.close(pipe)
        with suppress(OSError):
            control.recv(1)  # returns when asked to stop, and when the grader is killed
        for kill in (os.killpg, os.kill):
            with suppress(ProcessLookupError):
                kill(pid, 9)
        os.waitpid(pid, 0)
        control.send(b".")


def main() -> None:
    if len(sys.argv) > 1:
        fork_workers(socket.socket(fileno=int(sys.argv[1])))
        return
    # Keep the pipes for messages, and send whatever the learner prints to nowhere.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    for standard in (0, 1):
        os.dup2(nowhere, standard)
    serve(requests, replies)
