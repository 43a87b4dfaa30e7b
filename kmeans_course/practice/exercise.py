"""What a learner calls in a notebook."""

import linecache
import os
import sys
from pathlib import Path
from typing import Any

from kmeans_course.errors import CourseError
from kmeans_course.pages import render
from kmeans_course.practice import tutor
from kmeans_course.practice.catalogue import Checked, check_notebook, checks_files, self_grading
from kmeans_course.practice.pictures import picture
from kmeans_course.practice.tasks import Task, load_tasks
from kmeans_course.practice.tracing import Message, ask
from kmeans_tools.sandbox.launch import UNATTENDED

_INTERRUPTED = "You interrupted the check. Your code and your variables are as they were."


class Exercise:
    """The visible checks of one exercise, run on whatever the notebook has defined so far."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._namespace = sys._getframe(1).f_globals
        self._tasks: dict[str, Task] = {}
        if not os.environ.get(UNATTENDED):
            files = checks_files(Path.cwd())
            if name not in files:
                raise CourseError(f"There is no exercise {name!r}. Use one of {', '.join(files)}.")
            self._tasks = load_tasks(files[name])

    def check(self, task: str) -> None:
        """Check one task and show what was found, with its hints folded below."""
        if self._tasks:
            verdict = self._verdict(task)
            png = picture(verdict.wrong) if verdict.wrong else None
            hints = () if verdict.status == "passed" else self._tasks[task].hints
            _display(str(verdict), "verdict.html", verdict=verdict, picture=png, hints=hints)

    def passes(self, task: str) -> bool:
        """Say whether a task passes, and show nothing. When graded this is always false."""
        return bool(self._tasks) and self._verdict(task).done

    def summary(self) -> None:
        """Show how every task of this exercise stands."""
        if self._tasks:
            _show_progress([Checked(self.name, list(map(self._verdict, self._tasks)), [])], [])

    def _verdict(self, task: str) -> tutor.Verdict:
        if not isinstance(task, str) or task not in self._tasks:
            names = ", ".join(f'"{name}"' for name in self._tasks)
            raise CourseError(f"Name the task in quotes. This exercise has {names}.")
        try:
            return tutor.check(self._tasks, task, self._ask)
        except KeyboardInterrupt:
            return tutor.Verdict(task, "wrong", _INTERRUPTED)

    def _ask(self, request: Message) -> Message:
        reply = ask(self._namespace, request)
        text = linecache.getline(reply.get("file", ""), reply.get("line") or 0)
        return reply | {"text": text.strip()[:200]}


def progress(folder: str | Path | None = None) -> None:
    """Check every exercise as it was last saved, and show how far you have come."""
    if os.environ.get(UNATTENDED):
        return
    places = [Path(folder)] if folder else [Path("exercises"), Path("../exercises")]
    paths = next((found for place in places if (found := sorted(place.glob("*.ipynb")))), None)
    if not paths:
        raise CourseError("No exercises were found. Pass their folder: progress('path/to/them').")
    results, notes = [], []
    for path in paths:
        try:
            results.append(check_notebook(path))
        except CourseError as error:
            notes.append(str(error))
    _show_progress(results, [*notes, *self_grading(paths[0].parent)])


def _show_progress(results: list[Checked], notes: list[str]) -> None:
    _display("\n".join([*map(str, results), *notes]), "progress.html", results=results, notes=notes)


def _display(text: str, template: str, **values: Any) -> None:
    from IPython.core.getipython import get_ipython
    from IPython.display import display

    if get_ipython() is None:
        print(text)
    else:
        display(
            {"text/plain": text, "text/html": render("kmeans_course.practice", template, **values)},
            raw=True,
        )
