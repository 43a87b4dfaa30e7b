"""What a learner calls in a notebook."""

import linecache
import os
import sys
from pathlib import Path

from kmeans_course.errors import CourseError
from kmeans_course.practice import tutor
from kmeans_course.practice.calls import fulfil
from kmeans_course.practice.catalogue import checks_files
from kmeans_course.practice.display import show_progress, show_verdict
from kmeans_course.practice.tasks import Task, load_tasks
from kmeans_course.practice.tracing import Message
from kmeans_course.practice.unattended import UNATTENDED

_INTERRUPTED = "You interrupted the check. Your code and your variables are as they were."


class Exercise:
    """The visible checks of one exercise, run on whatever the notebook has defined so far.

    Parameters
    ----------
    name : str
        The name of the exercise's notebook, such as "02_assignment".

    Examples
    --------
    >>> exercise = Exercise("02_assignment")
    >>> border_x = 2
    >>> exercise.passes("border_x")
    False
    """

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
        """Check one task and show what was found, with its hints folded below.

        Parameters
        ----------
        task : str
            The name of the function or variable that the task asks for, in quotes.

        Examples
        --------
        >>> from kmeans_course.practice import Exercise
        >>> Exercise("02_assignment").check("border_x")
        border_x is still to do.
            Nothing is called `border_x` yet. Keep that name, and run its cell.
        """
        if self._tasks:
            verdict = self._verdict(task, explain=True)
            if verdict.call:  # once more, with the learner's own printing and plotting left in
                self._ask(verdict.call | {"loud": True, "times": None, "measure": None})
            show_verdict(verdict, self._tasks[task].hints)

    def passes(self, task: str) -> bool:
        """Say whether a task passes, and show nothing. When graded this is always false.

        Parameters
        ----------
        task : str
            The name of the function or variable that the task asks for, in quotes.

        Returns
        -------
        bool

        Examples
        --------
        >>> from kmeans_course.practice import Exercise
        >>> Exercise("02_assignment").passes("assign")
        False
        """
        return bool(self._tasks) and self._verdict(task).done

    def summary(self) -> None:
        """Show how every task of this exercise stands.

        Examples
        --------
        >>> from kmeans_course.practice import Exercise
        >>> Exercise("02_assignment").summary()
        02_assignment: 0 of 6 tasks done
        """
        if self._tasks:
            verdicts = [self._verdict(task) for task in self._tasks]
            show_progress([tutor.ExerciseResult(self.name, verdicts)], [])

    def _verdict(self, task: str, *, explain: bool = False) -> tutor.Verdict:
        if not isinstance(task, str) or task not in self._tasks:
            names = ", ".join(f'"{name}"' for name in self._tasks)
            raise CourseError(f"Name the task in quotes. This exercise has {names}.")
        try:
            return tutor.check(self._tasks, task, self._ask, explain=explain)
        except KeyboardInterrupt:
            return tutor.Verdict(task, "wrong", _INTERRUPTED)

    def _ask(self, request: Message) -> Message:
        reply = fulfil(self._namespace, request)
        text = linecache.getline(reply.get("file") or "", reply.get("line") or 0)
        return reply | {"text": text.strip()[:200]}
