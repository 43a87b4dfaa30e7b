"""Fetch or call one of a learner's answers, in whichever process holds it.

Requests and replies are JSON-ready dicts, so the check in a notebook and the grader's separate
process run the very same code.
"""

import builtins
import io
import math
import warnings
from collections.abc import Callable, Iterator, MutableMapping
from contextlib import ExitStack, contextmanager, redirect_stdout
from dataclasses import astuple
from functools import partial
from typing import Any

import numpy as np

import kmeans_course
from kmeans_course.practice.own_code import compile_function, own_functions, with_code
from kmeans_course.practice.quiet import quiet_code
from kmeans_course.practice.serialization import decode, encode
from kmeans_course.practice.slips.imports import failed_import
from kmeans_course.practice.slips.proposals import propose
from kmeans_course.practice.tracing import Message, Namespace, Tracer


def fulfil(
    namespace: Namespace, request: Message, tracer: Callable[..., Tracer] = Tracer
) -> Message:
    """Return the answer called `request["name"]`: its value, or with "args" what it returns.

    With "propose" return repairs to try on it, and with "undefined" the import that failed.
    """
    name = request["name"]
    if "undefined" in request:
        return tracer(namespace).run(lambda: failed_import(namespace, request["undefined"]))
    answer = namespace.get(name, ...)
    if answer is ... or answer is None:
        return {"failure": "blank" if name in namespace else "missing"}
    with _lending(namespace, request["stand_ins"]), warnings.catch_warnings(action="ignore"):
        if "propose" in request:
            repairs = propose(namespace, name, request["propose"])
            return {"value": encode([astuple(repair) for repair in repairs])}
        if "args" not in request:
            return tracer(namespace).run(lambda: encode(answer))
        if not callable(answer):
            return {"failure": "uncallable", "detail": type(answer).__name__}
        with ExitStack() as stack:
            functions = own_functions(namespace, name)
            codes = {} if request.get("loud") else {n: quiet_code(f) for n, f in functions.items()}
            if repair := request.get("repair"):
                try:
                    codes[repair["function"]] = compile_function(repair["source"], "a repair")
                except SyntaxError:
                    return {"failure": "error", "steps": 0}
                if hidden := repair["builtin"]:
                    stack.enter_context(replaced(namespace, hidden, getattr(builtins, hidden)))
                stack.enter_context(redirect_stdout(io.StringIO()))
            for key, code in codes.items():
                stack.enter_context(with_code(functions[key], code))
            most_steps = request.get("most_steps", math.inf)
            return _call(answer, request, partial(tracer, namespace, most_steps=most_steps))


def _call(answer: Callable[..., Any], request: Message, tracer: Callable[..., Tracer]) -> Message:
    times, measure = request["times"], request["measure"]

    def work(args: Any, kwargs: Any) -> Any:
        if times is None:
            return answer(*args, **kwargs)
        return [answer(*map(_fresh, args), **kwargs) for _ in range(times)]

    def arguments() -> tuple[Any, Any]:
        return decode(request["args"]), decode(request["kwargs"])

    # The first call may fill a library's caches, and that is not the learner's doing.
    if measure and "failure" in (first := tracer().run(partial(work, *arguments()))):
        return first
    (args, kwargs), (old_args, old_kwargs) = arguments(), arguments()
    traced = tracer(may_call=request["may_call"], measure=measure)
    reply = traced.run(partial(work, args, kwargs))
    pairs = zip([*args, *kwargs.values()], [*old_args, *old_kwargs.values()], strict=True)
    changed = [position for position, pair in enumerate(pairs) if not _unchanged(*pair)]
    if "value" in reply:
        reply = tracer().run(partial(encode, reply["value"]))
    return reply | {"steps": traced.steps, "peak": traced.peak, "changed": changed}


def _fresh(argument: Any) -> Any:
    return argument.copy() if isinstance(argument, np.ndarray | list) else argument


def _unchanged(now: Any, before: Any) -> bool:
    try:
        return isinstance(now, np.random.Generator) or repr(encode(now)) == repr(encode(before))
    except RecursionError:  # a list that has been put inside itself
        return False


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
