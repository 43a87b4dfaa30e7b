"""Answers that students might give, one module an exercise. `test_bank.py` grades them all.

Each function is pasted, alone, at the end of the solution notebook under its task's name, so it
may use only `np`, its own imports and what that notebook defines.
"""

import inspect
from dataclasses import dataclass


@dataclass(frozen=True)
class Entry:
    task: str
    source: str
    is_right: bool
    mistake: str | None = None  # what the visible check should name
    cause: str = ""  # in its writer's words

    @property
    def cells(self):
        return self.source.split("\n# %%\n")


def right(task):
    """Mark a function as a right answer, written differently from the solution."""
    return lambda function: Entry(task, _source(task, function), True)


def wrong(task, mistake):
    """Mark a function as a wrong answer. `mistake` is None if the check has no name for it."""
    return lambda function: Entry(task, _source(task, function), False, mistake)


def right_value(task, expression):
    return Entry(task, f"{task} = {expression}", True)


def wrong_value(task, expression, mistake):
    return Entry(task, f"{task} = {expression}", False, mistake)


def _source(task, function):
    text = inspect.getsource(function)
    return f"{text[text.index('def ') :]}\n{task} = {function.__name__}"
