"""Trace a learner's code: stop it if it never ends, count its steps, and see what it calls."""

import opcode
import sys
import time
from collections.abc import Callable, Collection
from types import FrameType
from typing import Any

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


# A browser has no threads, and so no clock for one.
_processor_time = getattr(time, "thread_time", time.monotonic)


class _OutOfTime(BaseException):
    """Not an Exception, so that a learner's `except Exception` does not swallow it.

    A bare `except:` does, and Python drops a trace function that has raised. So when this is
    thrown away, it puts the trace function back, to raise again on the learner's next line.
    """

    def __init__(self, when_discarded: Callable[[], None]) -> None:
        self._when_discarded = when_discarded

    def __del__(self) -> None:
        self._when_discarded()


class Tracer:
    """A trace function that counts lines, keeps the time and notices ready-made helpers.

    Importing is not the learner's work, so its lines and its time are not counted. `on_import`
    is called with True when an import begins, and with False when it ends.
    """

    def __init__(
        self,
        namespace: Namespace,
        *,
        limit: float = TIME_LIMIT,
        may_call: Collection[str] | None = None,
        count: bool = False,
        on_import: Callable[[bool], None] = lambda importing: None,
    ) -> None:
        self.namespace, self.limit, self.may_call, self.count = namespace, limit, may_call, count
        self.on_import = on_import
        self.steps = 0
        self.borrowed: str | None = None
        self._running = False
        self._import_began: float | None = None

    def run(self, work: Callable[[], Any]) -> Message:
        """Return `{"value": ...}`, or `{"failure": kind, ...}` saying why there is none."""
        self._deadline = _processor_time() + self.limit
        self._look_at = time.monotonic() + self.limit
        previous, self._running = sys.gettrace(), True
        sys.settrace(self._on_call)
        try:
            try:
                value = work()
            finally:
                self._running = False
                sys.settrace(previous)
        except (Exception, SystemExit, _OutOfTime) as error:
            return self._failure(error)
        if self.borrowed:
            return {"failure": "borrowed", "detail": self.borrowed}
        return {"value": value}

    def _on_call(self, frame: FrameType, event: str, arg: Any) -> Any:
        if self._import_began is not None:
            return None
        if frame.f_code.co_name == "_find_and_load" and "importlib" in _module(frame):
            self._import_began = _processor_time()
            self.on_import(True)
            return self._during_import
        if self.may_call is not None and _module(frame).startswith(_READY_MADE):
            self.borrowed = self.borrowed or self._offence(frame, self.may_call)
        own = frame.f_globals is self.namespace
        if own and _JUMP_TO_ITSELF in frame.f_code.co_code:
            frame.f_trace_opcodes = True
        return self._on_line if own or self.count else None

    def _during_import(self, frame: FrameType, event: str, arg: Any) -> Any:
        if event == "return" and self._import_began is not None:
            self._deadline += _processor_time() - self._import_began
            self._import_began = None
            self.on_import(False)
        return self._during_import

    def _on_line(self, frame: FrameType, event: str, arg: Any) -> Any:
        if event != "opcode":
            self.steps += 1
        # Processor time is fair on a busy machine but slow to read, so the wall clock goes first.
        if time.monotonic() > self._look_at and frame.f_globals is self.namespace:
            left = self._deadline - _processor_time()
            if left <= 0:
                raise _OutOfTime(lambda: self._trace_again(frame))
            self._look_at = time.monotonic() + left
        return self._on_line

    def _trace_again(self, frame: FrameType) -> None:
        if self._running:
            frame.f_trace = self._on_line
            sys.settrace(self._on_call)

    def _offence(self, frame: FrameType, allowed: Collection[str]) -> str | None:
        """Name the ready-made function by which the learner's code got here, unless it may."""
        entry = frame
        caller = frame.f_back
        while caller and caller.f_code is not Tracer.run.__code__:
            if caller.f_code.co_name == "_stand_in" or _module(caller).startswith(_HARMLESS):
                return None
            if _module(caller).startswith(_READY_MADE):
                entry = caller
            caller = caller.f_back
        name = entry.f_code.co_qualname
        if name in allowed:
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
            "detail": "" if kind == "timeout" else str(error)[:400],
        }
        trace = error.__traceback__
        while trace:
            if trace.tb_frame.f_globals is self.namespace:
                reply |= {"file": trace.tb_frame.f_code.co_filename, "line": trace.tb_lineno}
            trace = trace.tb_next
        return reply


def _module(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__"))
