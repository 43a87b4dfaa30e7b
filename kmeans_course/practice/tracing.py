"""Trace a learner's code: stop it if it runs away, and count its own steps, time and memory."""

import math
import opcode
import signal
import sys
import threading
import time
import tracemalloc
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

from kmeans_course.practice.ready_made import READY_MADE, borrowed_function, module_of

Namespace = dict[str, Any]
Message = dict[str, Any]

TIME_LIMIT = 5.0  # seconds of processor time for one call; right answers need a hundredth of it
MEMORY_LIMIT = 400e6  # bytes that one call may add to the process; right answers need a tenth

# What happens inside these modules is not the learner's work.
_LOADING = ("importlib._bootstrap", "_frozen_importlib", "numba")
SHOWING = (
    *("numpy._core.arrayprint", "pandas.io.formats", "pprint", "logging", "IPython", "ipykernel"),
    *("matplotlib", "seaborn", "kmeans_course.plots", "kmeans_course.widgets"),
)
_FAILURES: dict[type[BaseException], str] = {
    NotImplementedError: "blank",
    MemoryError: "memory",
    SystemExit: "exit",
    EOFError: "input",
}
# What `while True: pass` compiles to. Python 3.11 reports no lines while it spins.
_JUMP_TO_ITSELF = bytes([opcode.opmap["JUMP_BACKWARD"], 1])
# A browser has no threads, and so no clock for one.
_processor_time = getattr(time, "thread_time", time.monotonic)


class _Stop(BaseException):
    """Not an Exception, so that a learner's `except Exception` does not swallow it.

    A bare `except:` does, and Python drops a trace function that has raised. So when this is
    thrown away, it puts the trace function back, to raise again on the learner's next line.
    """

    def __init__(self, when_discarded: Callable[[], None]) -> None:
        self._when_discarded = when_discarded

    def __del__(self) -> None:
        self._when_discarded()


class Tracer:
    """Runs one piece of work on the functions of a namespace, within limits.

    Importing, compiling, printing and plotting are set aside: their steps, time and memory are not
    counted. `on_loading` is told True when an import or a compilation begins, and False at its end.
    `measure` is "steps" to count the lines of libraries too, or "memory" to find the `peak`.
    """

    def __init__(
        self,
        namespace: Namespace,
        *,
        limit: float = TIME_LIMIT,
        most_bytes: float = MEMORY_LIMIT,
        most_steps: float = math.inf,
        may_call: Collection[str] | None = None,
        measure: str | None = None,
        on_loading: Callable[[bool], None] = lambda loading: None,
    ) -> None:
        self.namespace, self.limit, self.may_call = namespace, limit, may_call
        self.most_bytes, self.most_steps, self.measure = most_bytes, most_steps, measure
        self.on_loading = on_loading
        self.steps = self.peak = 0
        self.error: Exception | None = None  # what the work raised
        self._borrowed: str | None = None
        self._stopped: str | None = None  # why
        self._running = self._aside = False
        self._left_for_showing = 2 * limit  # or a loop that prints for ever would hardly be timed
        self._first_size: int | None = None
        self._not_theirs = 0  # bytes that tracemalloc counts, and the learner did not allocate

    def run(self, work: Callable[[], Any]) -> Message:
        """Return `{"value": ...}`, or `{"failure": kind, ...}` saying why there is none."""
        self._deadline, self._look_at = _processor_time() + self.limit, time.monotonic() + 0.005
        previous = sys.gettrace()
        try:
            with self._hearing_interrupts(), self._tracing_memory():
                self._running = True
                sys.settrace(self._on_call)
                try:
                    reply = {"value": work()}
                finally:
                    self._running = False
                    sys.settrace(previous)
        except (Exception, SystemExit, _Stop) as error:
            reply = self._failure(error)
            self.error = error if isinstance(error, Exception) else None
        if self._stopped == "interrupt":
            raise KeyboardInterrupt
        if self._stopped:
            return {key: reply.get(key) for key in ("file", "line")} | {"failure": self._stopped}
        if self._borrowed:
            return {"failure": "borrowed", "detail": self._borrowed}
        return reply

    def _on_call(self, frame: FrameType, event: str, arg: Any) -> Any:
        if self._aside:
            return None
        if frame.f_globals is self.namespace:
            if _JUMP_TO_ITSELF in frame.f_code.co_code:
                frame.f_trace_opcodes = True
            return self._on_line
        module = module_of(frame)
        if module.startswith(_LOADING):
            # Each `from package import name` comes here, though it loads nothing by itself.
            return None if frame.f_code.co_name == "_handle_fromlist" else self._set_aside(True)
        if module.startswith(SHOWING):
            return self._set_aside(False)
        if self.may_call is not None and not self._borrowed and module.startswith(READY_MADE):
            self._borrowed = borrowed_function(frame, self.may_call, Tracer.run.__code__)
        return self._on_line if self.measure == "steps" else None

    def _set_aside(self, loading: bool) -> Callable[..., Any]:
        """Count nothing until the frame that is being entered returns."""
        self._aside, began, held = True, _processor_time(), self._note_peak()
        if loading:
            self.on_loading(True)

        def until_return(frame: FrameType, event: str, arg: Any) -> Any:
            if event != "return":
                return until_return
            seconds = _processor_time() - began
            if loading:
                self.on_loading(False)
                self._first_size = None
            else:
                seconds = min(seconds, self._left_for_showing)
                self._left_for_showing -= seconds
            self._deadline += seconds
            if self.measure == "memory":
                self._not_theirs += tracemalloc.get_traced_memory()[0] - held
                tracemalloc.reset_peak()
            self._aside = False
            return None

        return until_return

    def _on_line(self, frame: FrameType, event: str, arg: Any) -> Any:
        self.steps += 1
        # Processor time is fair on a busy machine but slow to read, so the wall clock goes first.
        if self.steps > self.most_steps:
            self._stopped = "too many steps"
        elif time.monotonic() > self._look_at:
            self._stopped = self._stopped or self._exceeded_limit()
            self._look_at = time.monotonic() + 0.005
        if self._stopped and frame.f_globals is self.namespace:
            raise _Stop(self._trace_again)
        return self._on_line

    def _exceeded_limit(self) -> str | None:
        if _processor_time() > self._deadline:
            return "timeout"
        if self.most_bytes < math.inf and sys.platform != "emscripten":
            import psutil

            size = psutil.Process().memory_info().rss
            self._first_size = self._first_size or size
            if size - self._first_size > self.most_bytes:
                return "memory"
        return None

    def _trace_again(self) -> None:
        frame: FrameType | None = sys._getframe()
        while self._running and frame and frame.f_code is not Tracer.run.__code__:
            if frame.f_globals is self.namespace:
                frame.f_trace = self._on_line
            frame = frame.f_back
        if self._running:
            self._aside = False
            sys.settrace(self._on_call)

    @contextmanager
    def _hearing_interrupts(self) -> Iterator[None]:
        """Make the stop button as hard to swallow as the limits are."""

        def interrupted(*_: object) -> None:
            self._stopped = "interrupt"
            raise _Stop(self._trace_again)

        usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if not usual or threading.current_thread() is not threading.main_thread():
            yield
            return
        try:
            signal.signal(signal.SIGINT, interrupted)
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    @contextmanager
    def _tracing_memory(self) -> Iterator[None]:
        ours = self.measure == "memory" and not tracemalloc.is_tracing()
        if ours:
            tracemalloc.start()
        if self.measure == "memory":
            tracemalloc.reset_peak()
            self._not_theirs = tracemalloc.get_traced_memory()[0]
        try:
            yield
        finally:
            self._note_peak()
            if ours:
                tracemalloc.stop()

    def _note_peak(self) -> int:
        """Bring `peak` up to date, and return the bytes that are held now."""
        if self.measure != "memory":
            return 0
        held, most = tracemalloc.get_traced_memory()
        self.peak = max(self.peak, most - self._not_theirs)
        return held

    def _failure(self, error: BaseException) -> Message:
        kind = next((kind for cls, kind in _FAILURES.items() if isinstance(error, cls)), "error")
        reply: Message = {"failure": kind, "error": type(error).__name__}
        reply["detail"] = str(error)[:400]
        trace = error.__traceback__
        while trace:
            if trace.tb_frame.f_globals is self.namespace:
                reply |= {"file": trace.tb_frame.f_code.co_filename, "line": trace.tb_lineno}
            trace = trace.tb_next
        return reply
