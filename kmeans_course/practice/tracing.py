"""Call a learner's code and watch it: stop it if it never ends, count its steps and memory.

Requests and replies are JSON-ready dicts, so the check in a notebook and the grader's separate
process run the very same code.
"""

import opcode
import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

import numpy as np

import kmeans_course
from kmeans_course.practice.serialization import decode, encode

Namespace = dict[str, Any]
Message = dict[str, Any]

TIME_LIMIT = 5.0  # seconds of processor time for one call; right answers need a hundredth of it

# Modules that would do a task for the learner.
_READY_MADE = (
    "kmeans_course.core.steps",
    "kmeans_course.core.algorithm",
    "kmeans_course.core.seeding",
    "kmeans_course.core.silhouette",
    "kmeans_course.core.selection",
    "kmeans_course.estimator",
    "kmeans_course.variants",
    "kmeans_course.scale",
    "sklearn.cluster",
    "sklearn.metrics.cluster",
    "scipy.cluster",
)
# Drawing calls those modules too, and a picture made while debugging is no offence.
_HARMLESS = ("kmeans_course.plots", "kmeans_course.widgets")
# What `while True: pass` compiles to. Python 3.11 reports no lines while it spins.
_JUMP_TO_ITSELF = bytes([opcode.opmap["JUMP_BACKWARD"], 1])


class _OutOfTime(BaseException):
    """Not an Exception, so that a learner's `except Exception` does not swallow it."""


class Tracer:
    """A trace function that counts lines, keeps the time and notices ready-made helpers."""

    def __init__(
        self, namespace: Namespace, limit: float, may_call: Any = None, count: bool = False
    ) -> None:
        self.namespace, self.limit, self.may_call, self.count = namespace, limit, may_call, count
        self.steps = 0
        self.borrowed: str | None = None

    def run(self, work: Callable[[], Any]) -> Message:
        """Return `{"value": ...}`, or `{"failure": kind, ...}` saying why there is none."""
        self._started, self._look_at = time.thread_time(), time.monotonic() + self.limit
        previous = sys.gettrace()
        sys.settrace(self._on_call)
        try:
            try:
                value = work()
            finally:
                sys.settrace(previous)
        except (Exception, SystemExit, _OutOfTime) as error:
            return self._failure(error)
        if self.borrowed:
            return {"failure": "borrowed", "detail": self.borrowed}
        return {"value": value}

    def _on_call(self, frame: FrameType, event: str, arg: Any) -> Any:
        if self.may_call is not None and _module(frame).startswith(_READY_MADE):
            self.borrowed = self.borrowed or self._offence(frame)
        own = frame.f_globals is self.namespace
        if own and _JUMP_TO_ITSELF in frame.f_code.co_code:
            frame.f_trace_opcodes = True
        return self._on_line if own or self.count else None

    def _on_line(self, frame: FrameType, event: str, arg: Any) -> Any:
        self.steps += event != "opcode"
        # Processor time is fair on a busy machine but slow to read, so the wall clock goes first.
        if time.monotonic() > self._look_at and frame.f_globals is self.namespace:
            left = self.limit - (time.thread_time() - self._started)
            if left <= 0:
                raise _OutOfTime
            self._look_at = time.monotonic() + left
        return self._on_line

    def _offence(self, frame: FrameType) -> str | None:
        """Name the ready-made function by which the learner's code got here, unless it may."""
        entry = frame
        caller = frame.f_back
        while caller and caller.f_code is not Tracer.run.__code__:
            if caller.f_code.co_name == "_stand_in" or _module(caller).startswith(_HARMLESS):
                return None
            if _module(caller).startswith(_READY_MADE) or "importlib" in _module(caller):
                entry = caller
            caller = caller.f_back
        name = entry.f_code.co_qualname
        if "importlib" in _module(entry) or name in self.may_call:
            return None
        return f"{_module(entry).partition('.')[0]}'s {name.partition('.')[0]}"

    def _failure(self, error: BaseException) -> Message:
        kinds: dict[Any, str] = {
            _OutOfTime: "timeout",
            NotImplementedError: "blank",
            MemoryError: "memory",
            SystemExit: "exit",
            EOFError: "input",
        }
        kind = next((kind for cls, kind in kinds.items() if isinstance(error, cls)), "error")
        reply: Message = {
            "failure": kind,
            "error": type(error).__name__,
            "detail": str(error)[:400],
        }
        trace = error.__traceback__
        while trace:
            if trace.tb_frame.f_globals is self.namespace:
                reply |= {"file": trace.tb_frame.f_code.co_filename, "line": trace.tb_lineno}
            trace = trace.tb_next
        return reply


def ask(namespace: Namespace, request: Message, limit: float = TIME_LIMIT) -> Message:
    """Return the answer called `request["name"]`: its value, or with "args" what it returns."""
    answer = namespace.get(request["name"], ...)
    if answer is ... or answer is None:
        return {"failure": "blank" if request["name"] in namespace else "missing"}
    if "args" not in request:
        return _encoded(namespace, {"value": answer}, limit)
    if not callable(answer):
        return {"failure": "uncallable", "detail": type(answer).__name__}

    args, kwargs = decode(request["args"]), decode(request["kwargs"])
    times, measure = request["times"], request["measure"]
    watcher = Tracer(namespace, limit, request["may_call"], count=measure == "steps")

    def work() -> Any:
        if times is None:
            return answer(*args, **kwargs)
        return [answer(*map(_fresh, args), **kwargs) for _ in range(times)]

    with _lending(namespace, request["stand_ins"]), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if measure:
            # The first call may import modules or fill caches, and that is not the learner's doing.
            spare = decode(request["args"]), decode(request["kwargs"])
            first = Tracer(namespace, limit).run(lambda: answer(*spare[0], **spare[1]))
            if "failure" in first:
                return first
        with _allocation(measure == "memory") as peak:
            reply = watcher.run(work)
    before = [*decode(request["args"]), *decode(request["kwargs"]).values()]
    changed = [
        i for i, now in enumerate([*args, *kwargs.values()]) if not _unchanged(now, before[i])
    ]
    measured = {"steps": watcher.steps, "peak": peak[0], "changed": changed}
    return _encoded(namespace, reply, limit) | measured


def _encoded(namespace: Namespace, reply: Message, limit: float) -> Message:
    if "value" not in reply:
        return reply
    return Tracer(namespace, limit).run(lambda: encode(reply["value"]))


def _fresh(argument: Any) -> Any:
    return argument.copy() if isinstance(argument, np.ndarray | list) else argument


def _unchanged(now: Any, before: Any) -> bool:
    return isinstance(now, np.random.Generator) or repr(encode(now)) == repr(encode(before))


def _module(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__"))


@contextmanager
def _allocation(wanted: bool) -> Iterator[list[int]]:
    """Yield a list that will hold the peak of memory allocated inside the block, in bytes."""
    peak = [0]
    ours = wanted and not tracemalloc.is_tracing()
    if ours:
        tracemalloc.start()
    tracemalloc.reset_peak()
    already = tracemalloc.get_traced_memory()[0]
    try:
        yield peak
    finally:
        peak[0] = tracemalloc.get_traced_memory()[1] - already
        if ours:
            tracemalloc.stop()


@contextmanager
def _lending(namespace: Namespace, stand_ins: dict[str, str]) -> Iterator[None]:
    """Put working functions in place of earlier answers, for the length of the block."""

    def wrapped(function: Callable[..., Any]) -> Callable[..., Any]:
        def _stand_in(*args: Any, **kwargs: Any) -> Any:
            return function(*args, **kwargs)

        return _stand_in

    own = {name: namespace[name] for name in stand_ins if name in namespace}
    for name, expression in stand_ins.items():
        namespace[name] = wrapped(eval(expression, {"np": np, "kc": kmeans_course}))
    try:
        yield
    finally:
        for name in stand_ins:
            namespace.pop(name, None)
        namespace.update(own)
