"""Run a task's visible check. The notebook, `kmeans-course check` and the grader all come here."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from kmeans_course.errors import GraderFault
from kmeans_course.practice.answers import Answer, Ask, Raised
from kmeans_course.practice.serialization import encode
from kmeans_course.practice.slips.search import find_slip
from kmeans_course.practice.tasks import NOTHING, Task, Wrong
from kmeans_course.practice.tracing import Message

Status = Literal["passed", "written", "wrong", "todo", "fault"]
HEADLINES = {
    "passed": "passes the visible checks",
    "written": "is written, and a person will mark it",
    "wrong": "is not right yet",
    "todo": "is still to do",
    "fault": "could not be checked",
}


@dataclass(frozen=True)
class Verdict:
    task: str
    status: Status
    advice: str = ""
    mistake: str = ""
    case: dict[str, str] = field(default_factory=dict)  # the inputs, "expected" and "yours"
    wrong: Wrong | None = field(default=None, compare=False, repr=False)
    call: Message | None = field(default=None, compare=False, repr=False)  # that showed it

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


def check(tasks: Mapping[str, Task], name: str, ask: Ask, *, explain: bool = True) -> Verdict:
    """Check one task. A fault in an earlier answer that it builds on is not held against it.

    With `explain`, look for the slip in a wrong answer's code, which takes many more calls.
    """
    task, faulty = tasks[name], []
    verdict, asked = _attempt(task, ask, stand_ins=False)
    if not verdict.done:
        faulty = [e for e in task.builds_on if not check(tasks, e, ask, explain=False).done]
    first = verdict
    if faulty:
        verdict, asked = _attempt(task, ask, stand_ins=True)
    helped = verdict != first

    def again(repaired: Ask) -> bool | Wrong:
        outcome, _ = _attempt(task, repaired, stand_ins=bool(faulty))
        return outcome.wrong or outcome.done

    if explain and verdict.wrong and (slip := find_slip(verdict.wrong, asked, ask, again)):
        verdict = replace(verdict, status="wrong", advice=slip.advice, mistake=slip.name)
    if not helped:
        return verdict
    names = " and ".join(f"`{earlier}`" for earlier in faulty)
    note = f"This was checked with a working stand-in for {names}, as it will be when graded."
    return replace(verdict, advice=f"{verdict.advice}\n{note}".strip())


def _attempt(task: Task, ask: Ask, *, stand_ins: bool) -> tuple[Verdict, list[Message]]:
    """Run the check once. Return its verdict, and the requests that it made."""
    asked: list[Message] = []

    def recording(request: Message) -> Message:
        asked.append(request)
        return ask(request)

    try:
        with np.errstate(all="ignore"):
            task.check(Answer(task, recording, stand_ins))
    except Wrong as wrong:
        values = {**(wrong.inputs or {}), "expected": wrong.expected, "yours": wrong.received}
        case = {name: _show(value) for name, value in values.items() if value is not NOTHING}
        status: Status = "todo" if wrong.mistake.unstarted else "wrong"
        mistake, call = wrong.mistake, _failing_call(wrong, asked)
        return Verdict(task.name, status, mistake.advice, mistake.name, case, wrong, call), asked
    except GraderFault:
        raise
    except Exception as error:
        advice = (
            f"The check itself failed ({type(error).__name__}: {str(error)[:200]}). That is our "
            "fault, and does not say whether your answer is right. Make sure that it has the type "
            "and shape that the task asks for. If it has, please tell your instructor."
        )
        return Verdict(task.name, "fault", advice), asked
    return Verdict(task.name, "written" if task.written else "passed"), asked


def _failing_call(wrong: Wrong, asked: list[Message]) -> Message | None:
    """Return the request for the case that is shown, unless it would run away again."""
    if isinstance(wrong, Raised) and wrong.kind != "error":
        return None
    calls = [request for request in asked if "args" in request]
    shown = encode(tuple((wrong.inputs or {}).values()))
    return next((call for call in calls if call["args"] == shown), calls[-1] if calls else None)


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
