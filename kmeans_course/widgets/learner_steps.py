"""Lloyd's loop round a learner's own functions, which may be wrong in any way."""

import re
import sys
import traceback
from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import numpy as np

from kmeans_course.core import HalfStep, inertia
from kmeans_course.core.inputs import Points, as_centers, as_labels
from kmeans_course.practice.failures import reason
from kmeans_course.practice.tracing import Tracer

Step = Callable[..., Any]
MOST_UPDATES = 150  # wrong steps can go round in a circle for ever
_LIBRARY = re.compile(r"(site|dist)-packages|kmeans_course.core")


def run_steps(
    X: Points, centers: Points, assign: Step, update: Step
) -> tuple[tuple[HalfStep, ...], bool, str]:
    """Return the half-steps that worked, whether they ended at a fixed point, and any error."""
    history: list[HalfStep] = []
    labels = np.full(len(X), -1)
    for i in range(2 * MOST_UPDATES + 1):
        kind: Literal["assign", "update"] = "update" if i % 2 else "assign"
        step, arguments = (update, (X, labels, centers)) if i % 2 else (assign, (X, centers))
        answer, error = _attempt(step, arguments)
        if error:
            return tuple(history), False, f"Your {kind} {error}"
        old_labels = labels
        try:
            if answer is None:
                raise ValueError("It returned None. Does it end with `return`?")
            if kind == "assign":
                labels = as_labels(answer, len(X), len(centers))
            elif np.shape(answer) != centers.shape:
                raise ValueError(f"It has shape {np.shape(answer)}, not {centers.shape}.")
            elif np.isnan(np.asarray(answer, dtype=float)).any():
                raise ValueError("A centre is NaN. That happens if you average an empty cluster.")
            else:
                centers = as_centers(answer, X).copy()
        except (TypeError, ValueError) as fault:
            return tuple(history), False, f"The result of your {kind} cannot be used.\n{fault}"
        history.append(HalfStep(kind, centers, labels, inertia(X, labels, centers)))
        if kind == "assign" and np.array_equal(labels, old_labels):
            return tuple(history), True, ""
    return tuple(history), False, ""


def _attempt(step: Step, arguments: tuple[np.ndarray, ...]) -> tuple[Any, str]:
    """Call a step within the limits of a check. Return its result, or else what went wrong."""
    tracer = Tracer(getattr(step, "__globals__", vars(sys.modules["__main__"])))
    reply = tracer.run(partial(step, *(argument.copy() for argument in arguments)))
    if "value" in reply:
        return reply["value"], ""
    if tracer.error:
        return None, f"raised an error.\n{_short_traceback(tracer.error)}"
    return None, f"{reason(reply)}.\nCan the condition that ends your loop ever come true?"


def _short_traceback(error: Exception) -> str:
    """A traceback of the learner's own lines, without this loop or the insides of libraries."""
    frames = traceback.extract_tb(error.__traceback__)[1:]
    theirs = [frame for frame in frames if not _LIBRARY.search(frame.filename)][-4:]
    lines = [f"In {frame.name}, line {frame.lineno}:\n    {frame.line}" for frame in theirs]
    return "\n".join([*lines, f"{type(error).__name__}: {error}"])
