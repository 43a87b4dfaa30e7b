"""One person's grade for one assignment, and the term that holds them all."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from datetime import timedelta
from typing import Any, NamedTuple

from kmeans_tools.grading.handins import Handin
from kmeans_tools.grading.people import Directory, Person, Unit
from kmeans_tools.grading.policy import Policy

GRADED, PENDING, MISSING, EXCUSED, FAULT = "graded", "pending", "missing", "excused", "grader error"
TOTAL = "total"  # in place of a task, for a mark or comment on the whole


class Flag(NamedTuple):
    """Something that needs a look."""

    kind: str
    text: str
    assignment: str = ""
    people: tuple[Person, ...] = ()


@dataclass
class Standard:
    """How an assignment was last graded. With it, a past week needs no solutions."""

    seed: int
    seconds: float
    megabytes: int
    points: dict[str, float] = field(default_factory=dict)  # by task
    rubrics: dict[str, Any] = field(default_factory=dict)
    digest: str = ""  # of the tests, the settings and the grader
    models: list[str] = field(default_factory=list)  # signatures of the solution's written answers
    given: list[str] = field(default_factory=list)  # fingerprints of the course's own functions
    set_for_all: bool = False  # even if few have handed it in

    @property
    def total(self) -> float:
        return float(sum(self.points.values()))


@dataclass(eq=False)
class Grade:
    person: Person
    assignment: str  # empty if it cannot be told
    unit: Unit
    handin: Handin | None = None  # the file that counts
    files: list[Handin] = field(default_factory=list)  # all that could have
    failure: str = ""  # why there are no points
    advice: str = ""  # for the student, when there are none
    excused: bool = False
    flags: list[Flag] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # for the instructor, but routine
    held: list[str] = field(default_factory=list)  # what must be settled before it is exported
    late: bool = False
    late_by: timedelta | None = None
    penalty_percent: float = 0.0
    key: str = ""  # of its stored result
    same_work: str = ""  # the digest under which an earlier format had the file that counts
    worth: dict[str, float] = field(default_factory=dict)  # by task
    points: dict[str, float | None] = field(default_factory=dict)  # by task; None awaits a mark
    texts: dict[str, str] = field(default_factory=dict)  # written answers
    functions: dict[str, Any] = field(default_factory=dict)  # their fingerprints
    mistakes: dict[str, str] = field(default_factory=dict)  # by task
    marks: dict[str, float] = field(default_factory=dict)  # the instructor's, by task or TOTAL
    comments: dict[str, str] = field(default_factory=dict)

    def flag(self, kind: str, text: str, hold: bool = False) -> None:
        self.flags.append(Flag(kind, text, self.assignment, (self.person,)))
        if hold:
            self.held.append(kind)

    def earned(self, task: str) -> float | None:
        return self.marks.get(task, self.points.get(task))

    def signature(self, task: str) -> str:
        """Return what changes when a mark for this task may no longer fit."""
        if task in self.texts:
            return signature_of(self.texts[task])
        if not self.handin:
            return MISSING
        return "unreadable" if self.handin.status else (self.same_work or self.handin.work)[:12]

    def as_for_group(self) -> "Grade":
        """Return the grade without the total and the comment that are one member's own."""
        marks, comments = dict(self.marks), dict(self.comments)
        marks.pop(TOTAL, None)
        comments.pop(TOTAL, None)
        return replace(self, marks=marks, comments=comments)

    @property
    def max_score(self) -> float | None:
        return float(sum(self.worth.values())) or None

    @property
    def raw_score(self) -> float | None:
        """The points so far, before any penalty, or None if nothing could be graded."""
        if TOTAL in self.marks or not self.points:
            return self.marks.get(TOTAL)
        return round(float(sum(self.earned(task) or 0 for task in self.points)), 6)

    @property
    def penalty(self) -> float:
        """The points taken off for lateness. A total that the instructor set is final."""
        full = 0.0 if TOTAL in self.marks else self.penalty_percent / 100 * (self.max_score or 0)
        return round(min(full, self.raw_score or 0.0), 6)

    @property
    def score(self) -> float | None:
        return None if self.raw_score is None else round(self.raw_score - self.penalty, 6)

    @property
    def unmarked(self) -> list[str]:
        return [] if TOTAL in self.marks else [t for t in self.points if self.earned(t) is None]

    @property
    def status(self) -> str:
        if self.excused:
            return EXCUSED
        if self.score is None:
            return self.failure
        held = [kind for kind in self.held if TOTAL not in self.marks or kind == "mark"]
        return PENDING if self.unmarked or held else GRADED

    @property
    def sent(self) -> Handin | None:
        """The file by which the platform knows this person here, even if another counts."""
        own = [handin for handin in self.files if handin in self.person.handins]
        return max(own, key=lambda h: (bool(h.sender.id), not h.is_stray, h.order), default=None)

    @property
    def student(self) -> str:
        """The name on their file."""
        return self.sent.sender.name if self.sent and not self.unit.group else self.person.name

    @property
    def id(self) -> str:
        return (self.sent.sender.id if self.sent and not self.unit.group else "") or self.person.id


def signature_of(text: str) -> str:
    """Return a digest that equal answers share, whatever their case and spacing."""
    words = re.findall(r"[^\s\x00-\x1f\ufffe\uffff]+", text.casefold())
    return hashlib.sha256("".join(words).encode(errors="replace")).hexdigest()[:12]


@dataclass
class Term:
    directory: Directory
    policy: Policy
    grades: list[Grade]
    fates: dict[Handin, str]  # what became of each file
    standards: dict[str, Standard] = field(default_factory=dict)
    flags: list[Flag] = field(default_factory=list)  # that are not about one grade
    set_for_all: list[str] = field(default_factory=list)  # the assignments that count in totals

    def of(self, assignment: str) -> list[Grade]:
        return [grade for grade in self.grades if grade.assignment == assignment]

    def by_person(self, assignments: Collection[str] | None = None) -> dict[Person, list[Grade]]:
        """Return each person's grades for these assignments, or else all their grades."""
        found = defaultdict(list)
        for grade in self.grades:
            if assignments is None or grade.assignment in assignments:
                found[grade.person].append(grade)
        return found

    def out_of(self, grades: list[Grade], assignments: Collection[str]) -> float:
        """Return the points that one person could have. Excused work is worth nothing.

        Each of `assignments` counts even if they have no grade for it.
        """
        worth = {name: self.standards[name].total for name in assignments}
        for grade in grades:
            worth[grade.assignment] = 0.0 if grade.excused else grade.max_score or 0.0
        return sum(worth.values())

    def flag(self, kind: str, text: str, assignment: str = "") -> None:
        self.flags.append(Flag(kind, text, assignment))
