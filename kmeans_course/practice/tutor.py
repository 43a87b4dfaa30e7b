"""Run a task's visible check. The notebook, `kmeans-course check` and the grader all come here."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from kmeans_course.practice.answers import Answer, Ask
from kmeans_course.practice.tasks import NOTHING, Task, Wrong

Status = Literal["passed", "written", "wrong", "todo"]
HEADLINES = {
    "passed": "passes the visible checks",
    "written": "is written, and a person will mark it",
    "wrong": "is not right yet",
    "todo": "is still to do",
}


@dataclass(frozen=True)
class Verdict:
    task: str
    status: Status
    advice: str = ""
    mistake: str = ""
    case: dict[str, str] = field(default_factory=dict)  # the inputs, "expected" and "yours"
    wrong: Wrong | None = field(default=None, compare=False, repr=False)

    @property
    def done(self) -> bool:
        return self.status in ("passed", "written")

    @property
    def headline(self) -> str:
        return HEADLINES[self.status]

    def __str__(self) -> str:
        width = max(map(len, self.case), default=0)
        rows = [
            f"{name:>{width}}: " + text.replace("\n", "\n" + " " * (width + 2))
            for name, text in self.case.items()
        ]
        details = "\n".join(filter(None, [self.advice, *rows]))
        return f"{self.task} {self.headline}." + f"\n{details}".replace("\n", "\n    ").rstrip()


@dataclass(frozen=True)
class ExerciseResult:
    exercise: str
    verdicts: list[Verdict]

    @property
    def done(self) -> int:
        return sum(verdict.done for verdict in self.verdicts)

    def __str__(self) -> str:
        return f"{self.exercise}: {self.done} of {len(self.verdicts)} tasks done"


def check(tasks: Mapping[str, Task], name: str, ask: Ask) -> Verdict:
    """Check one task. A fault in an earlier answer that it builds on is not held against it."""
    task = tasks[name]
    verdict = _attempt(task, Answer(task, ask))
    if verdict.done:
        return verdict
    faulty = [earlier for earlier in task.builds_on if not check(tasks, earlier, ask).done]
    if not faulty:
        return verdict
    second = _attempt(task, Answer(task, ask, stand_ins=True))
    if second == verdict:
        return verdict
    names = " and ".join(f"`{earlier}`" for earlier in faulty)
    note = f"This was checked with a working stand-in for {names}, as it will be when graded."
    return replace(second, advice=f"{second.advice}\n{note}".strip())


def _attempt(task: Task, answer: Answer) -> Verdict:
    try:
        with np.errstate(all="ignore"):
            task.check(answer)
    except Wrong as wrong:
        values = {**(wrong.inputs or {}), "expected": wrong.expected, "yours": wrong.received}
        case = {name: _show(value) for name, value in values.items() if value is not NOTHING}
        status: Status = "todo" if wrong.mistake.unstarted else "wrong"
        return Verdict(task.name, status, wrong.mistake.advice, wrong.mistake.name, case, wrong)
    except (TypeError, ValueError, LookupError, AttributeError, ArithmeticError) as error:
        advice = (
            "The check could not make sense of your answer. Compare its type and shape with what "
            f"the task asks for. ({type(error).__name__}: {str(error)[:200]})"
        )
        return Verdict(task.name, "wrong", advice, "wrong form")
    return Verdict(task.name, "written" if task.written else "passed")


def _show(value: Any) -> str:
    """Write a value the same way whatever print options the learner has set."""
    if isinstance(value, np.random.Generator):
        return "a random generator"
    if isinstance(value, tuple):
        return ",\n".join(map(_show, value[:10]))
    if isinstance(value, np.ndarray):
        # NumPy's own format would round 1e-12 to 0, and 1,700,000,003 to 1.7e9.
        digits = 15 if value.dtype == float and (abs(value) >= 1e6).any() else 7
        floats: Any = {"float_kind": lambda number: f"{number:.{digits}g}"}
        text = np.array2string(value, 70, separator=", ", formatter=floats, threshold=60)
        return text if value.dtype in (float, int, bool) else f"{text} ({value.dtype})"
    text = repr(value.item() if isinstance(value, np.generic) else value)
    return text if len(text) <= 400 else text[:400] + " ..."
