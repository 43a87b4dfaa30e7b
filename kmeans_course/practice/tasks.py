"""What a checks file is made of: tasks, and the mistakes that their checks can name."""

import runpy
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from kmeans_course.errors import CourseError

STEPS = ("squared_distances", "assign", "update", "inertia")
NOTHING: Any = ...  # None is a value that an answer can return


@dataclass(frozen=True)
class Mistake:
    """A misconception that a check can name.

    Parameters
    ----------
    name : str
        A few words, which the class page counts.
    advice : str
        What the learner reads. It gives no answer away.
    unstarted : bool
        True for what a task's starter code does, which is reported calmly.
    tentative : bool
        True if the evidence fits other mistakes too. A slip that is found in the learner's code
        is then reported in its place.

    Examples
    --------
    >>> Mistake("wrong axis", "Which axis should disappear?").name
    'wrong axis'
    """

    name: str
    advice: str
    unstarted: bool = False
    tentative: bool = False

    @property
    def is_tentative(self) -> bool:
        """Whether it is marked so, or says no more than that the result is wrong."""
        return self.tentative or self.name in ("", "wrong form", "wrong shape")


class Wrong(AssertionError):
    """Raise this from a check to say what is wrong, and to show the case that reveals it.

    Parameters
    ----------
    mistake : Mistake or str
        A text is advice with no name.
    inputs : dict, optional
        The arguments of the failing call, by name.
    expected, received : anything, optional
    draw : function (value, ax), optional
        Pictures `expected` and `received`.

    Examples
    --------
    >>> Wrong("Give a single number.", received=[1, 2]).mistake.advice
    'Give a single number.'
    """

    def __init__(
        self,
        mistake: Mistake | str,
        *,
        inputs: Mapping[str, Any] | None = None,
        expected: Any = NOTHING,
        received: Any = NOTHING,
        draw: Callable[[Any, Any], None] | None = None,
    ) -> None:
        self.mistake = mistake if isinstance(mistake, Mistake) else Mistake("", mistake)
        self.inputs, self.expected, self.received, self.draw = inputs, expected, received, draw
        super().__init__(self.mistake.advice)


@dataclass(frozen=True)
class Task:
    name: str  # of the function or variable that the learner defines
    check: Callable[[Any], None]
    hints: tuple[str, ...] = ()
    may_call: tuple[str, ...] = ()
    builds_on: Mapping[str, str] = field(default_factory=dict)
    written: bool = False


def task(
    *,
    hints: Iterable[str] = (),
    may_call: Iterable[str] | None = None,
    builds_on: Mapping[str, str] | None = None,
) -> Callable[[Callable[[Any], None]], Task]:
    """Make a task of a check function, which is named as the answer is and receives an `Answer`.

    Parameters
    ----------
    hints : list of str
        They unfold one at a time, under a check that fails.
    may_call : list of str, optional
        The package's functions that the answer may use. By default they are `squared_distances`,
        `assign`, `update` and `inertia`, less the task's own name.
    builds_on : dict, optional
        Maps earlier answers that this one may call to stand-ins, which are used if those are
        wrong. A stand-in is a Python expression in `np` and `kc` (the package).

    Returns
    -------
    decorator

    Examples
    --------
    >>> from kmeans_course.practice import expect
    >>> @task(hints=["What is 2 times 3?"])
    ... def double(answer):
    ...     expect(answer, {"x": 3}, 6)
    >>> double.name
    'double'
    """

    def decorate(check: Callable[[Any], None]) -> Task:
        name = check.__name__
        allowed = [step for step in STEPS if step != name] if may_call is None else may_call
        return Task(name, check, tuple(hints), tuple(allowed), dict(builds_on or {}))

    return decorate


def written(name: str, *, hints: Iterable[str] = ()) -> Task:
    """Make a task whose answer is prose that a person marks.

    Parameters
    ----------
    name : str
        The variable that holds the answer.
    hints : list of str

    Returns
    -------
    Task

    Examples
    --------
    >>> written("why_it_stops", hints=["How many labellings are there?"]).written
    True
    """

    def check(answer: Any) -> None:
        if not isinstance(answer.value, str):
            raise Wrong(f'Put your answer in quotes: `{name} = """Your sentences."""`')

    return Task(name, check, tuple(hints), written=True)


def load_tasks(path: Path) -> dict[str, Task]:
    """Return the tasks of a checks file, in order."""
    try:
        found = runpy.run_path(str(path))
    except Exception as error:
        raise CourseError(
            f"The checks in {path} cannot be loaded ({type(error).__name__}: {error}). Mend that "
            "file, or in a workspace delete it and run `kmeans-course start` to get a new copy."
        ) from error
    return {item.name: item for item in found.values() if isinstance(item, Task)}
