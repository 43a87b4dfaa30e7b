"""Fetch or call one of a learner's answers, in whichever process holds it.

Requests and replies are JSON-ready dicts, so the check in a notebook and the grader's separate
process run the very same code.
"""

import tracemalloc
import warnings
from collections.abc import Callable, Iterator, MutableMapping
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np

import kmeans_course
from kmeans_course.practice.serialization import decode, encode
from kmeans_course.practice.tracing import Message, Namespace, Tracer


def fulfil(
    namespace: Namespace, request: Message, tracer: Callable[..., Tracer] = Tracer
) -> Message:
    """Return the answer called `request["name"]`: its value, or with "args" what it returns."""
    answer = namespace.get(request["name"], ...)
    if answer is ... or answer is None:
        return {"failure": "blank" if request["name"] in namespace else "missing"}
    if "args" not in request:
        return tracer(namespace).run(lambda: encode(answer))
    if not callable(answer):
        return {"failure": "uncallable", "detail": type(answer).__name__}

    args, kwargs = decode(request["args"]), decode(request["kwargs"])
    times, measure = request["times"], request["measure"]
    traced = tracer(namespace, may_call=request["may_call"], count=measure == "steps")

    def work() -> Any:
        if times is None:
            return answer(*args, **kwargs)
        return [answer(*map(_fresh, args), **kwargs) for _ in range(times)]

    with _lending(namespace, request["stand_ins"]), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if measure:
            # The first call may import modules or fill caches, and that is not the learner's doing.
            spare = decode(request["args"]), decode(request["kwargs"])
            first = tracer(namespace).run(lambda: answer(*spare[0], **spare[1]))
            if "failure" in first:
                return first
        with _allocation(measure == "memory") as peak:
            reply = traced.run(work)
    before = [*decode(request["args"]), *decode(request["kwargs"]).values()]
    changed = [
        i for i, now in enumerate([*args, *kwargs.values()]) if not _unchanged(now, before[i])
    ]
    measured = {"steps": traced.steps, "peak": peak[0], "changed": changed}
    if "value" in reply:
        returned = reply["value"]
        reply = tracer(namespace).run(lambda: encode(returned))
    return reply | measured


def _fresh(argument: Any) -> Any:
    return argument.copy() if isinstance(argument, np.ndarray | list) else argument


def _unchanged(now: Any, before: Any) -> bool:
    return isinstance(now, np.random.Generator) or repr(encode(now)) == repr(encode(before))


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

    with ExitStack() as stack:
        for name, expression in stand_ins.items():
            function = wrapped(eval(expression, {"np": np, "kc": kmeans_course}))
            stack.enter_context(replaced(namespace, name, function))
        yield


@contextmanager
def replaced(mapping: MutableMapping[str, Any], key: str, value: Any) -> Iterator[None]:
    """Give a key another value for the length of the block."""
    earlier = {key: mapping[key]} if key in mapping else {}
    mapping[key] = value
    try:
        yield
    finally:
        mapping.pop(key, None)
        mapping.update(earlier)
