"""How far a learner has come, over all their saved exercises. It needs no second process."""

import os
import random
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, chdir, contextmanager
from pathlib import Path

import numpy as np

from kmeans_course.errors import CourseError
from kmeans_course.practice.calls import fulfil
from kmeans_course.practice.catalogue import (
    Exercises,
    load_exercises,
    open_exercise,
    self_grading_advice,
)
from kmeans_course.practice.display import show_progress
from kmeans_course.practice.tracing import Tracer
from kmeans_course.practice.tutor import ExerciseResult, check
from kmeans_course.practice.unattended import UNATTENDED, UnattendedNotebook

_IN_COLAB = (
    "Colab keeps each notebook apart, so your exercises cannot be checked from here.\n"
    "At the end of each exercise, `exercise.summary()` shows your progress in it."
)


def progress(folder: str | Path | None = None) -> None:
    """Check every exercise as it was last saved, and show how far you have come.

    Each notebook is run from the top in this Python, with variables of its own, and with its
    printing and figures hidden. Colab keeps each notebook apart, so there this only points you to
    `exercise.summary()`, unless it finds a folder of exercises.

    Parameters
    ----------
    folder : path, optional
        The folder of the exercises. By default it is `exercises`, here or one folder up.

    Examples
    --------
    >>> from kmeans_course.location import course_folder
    >>> progress(course_folder() / "exercises")  # doctest: +ELLIPSIS
    01_algorithm: 0 of 6 tasks done
    02_assignment: 0 of 6 tasks done
    ...
    """
    if os.environ.get(UNATTENDED):
        return
    places = [Path(folder)] if folder else [Path("exercises"), Path("../exercises")]
    paths = next((found for place in places if (found := sorted(place.glob("[!.]*.ipynb")))), None)
    if not paths and "google.colab" in sys.modules:
        print(_IN_COLAB)
        return
    if not paths:
        raise CourseError("No exercises were found. Pass their folder: progress('path/to/them').")
    exercises, results, notes = load_exercises(paths[0].parent), [], []
    for path in paths:
        try:
            results.append(_check_here(path, exercises))
        except CourseError as error:
            notes.append(str(error))
    show_progress(results, [*notes, *self_grading_advice(paths[0].parent)])


def _check_here(path: Path, exercises: Exercises) -> ExerciseResult:
    name, code = open_exercise(path, exercises)
    notebook, tasks = UnattendedNotebook(), exercises[name]
    with _leaving_no_trace(), notebook.active():
        for statement in code.statements:
            notebook.execute(statement, Tracer(notebook.namespace))
        verdicts = [
            check(tasks, task, lambda request: fulfil(notebook.namespace, request), explain=False)
            for task in tasks
        ]
    return ExerciseResult(name, verdicts)


@contextmanager
def _leaving_no_trace() -> Iterator[None]:
    """Hide the block's output and files, and undo the settings that notebooks often change."""
    from IPython.utils.capture import capture_output

    with ExitStack() as stack:
        scratch = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        stack.enter_context(chdir(scratch))
        sys.path.append(scratch)
        stack.callback(_forget_modules_in, scratch)
        stack.enter_context(capture_output())
        stack.enter_context(warnings.catch_warnings())
        stack.enter_context(np.printoptions())
        stack.enter_context(np.errstate())
        stack.callback(np.random.set_state, np.random.get_state())  # noqa: NPY002
        stack.callback(random.setstate, random.getstate())
        if "matplotlib" in sys.modules:
            stack.enter_context(sys.modules["matplotlib"].rc_context())
        stack.callback(_close_figures_but, _open_figures())
        yield


def _forget_modules_in(folder: str) -> None:
    sys.path[:] = [entry for entry in sys.path if entry != folder]
    for name, module in list(sys.modules.items()):
        # Not getattr, which would make a lazy module load.
        file = getattr(module, "__dict__", {}).get("__file__")
        if Path(folder).name in str(file):
            del sys.modules[name]


def _open_figures() -> set[int]:
    pyplot = sys.modules.get("matplotlib.pyplot")
    return set(pyplot.get_fignums()) if pyplot else set()


def _close_figures_but(kept: set[int]) -> None:
    for number in _open_figures() - kept:
        sys.modules["matplotlib.pyplot"].close(number)
