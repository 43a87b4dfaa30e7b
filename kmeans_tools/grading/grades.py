"""One row of the gradebook, and the choice of the file that counts for it."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

from kmeans_course.practice.catalogue import identify, stated_exercises
from kmeans_course.practice.notebook_code import Unreadable, read_code
from kmeans_tools.grading.students import Student, Submission

GRADED, PENDING, MISSING, FAULT = "graded", "pending", "missing", "grader error"


@dataclass
class Grade:
    student: Student
    assignment: str  # empty if it cannot be told
    status: str
    submission: Submission | None = None
    advice: str = ""  # for the student, when there is no score
    flags: list[str] = field(default_factory=list)  # for the instructor
    key: str = ""  # of its stored result
    name: str = ""  # on the roster
    max_score: float | None = None
    points: dict[str, float | None] = field(default_factory=dict)  # by task; None awaits a mark
    texts: dict[str, str] = field(default_factory=dict)  # written answers
    mistakes: dict[str, str] = field(default_factory=dict)  # by task
    marks: dict[str, float] = field(default_factory=dict)  # the instructor's, by task or "total"
    comments: dict[str, str] = field(default_factory=dict)

    def earned(self, task: str) -> float | None:
        return self.marks.get(task, self.points.get(task))

    @property
    def score(self) -> float | None:
        """The points so far, or None if nothing could be graded."""
        if "total" in self.marks or not self.points:
            return self.marks.get("total")
        return float(sum(self.earned(task) or 0 for task in self.points))

    @property
    def pending(self) -> list[str]:
        """The tasks that await a mark."""
        return [] if "total" in self.marks else [t for t in self.points if self.earned(t) is None]

    @property
    def shown_name(self) -> str:
        return self.name or self.student.name


def choose_files(
    submissions: Iterable[Submission],
    answers: Mapping[str, Collection[str]],
    wanted: Collection[str],
) -> list[Grade]:
    """Return a row for each student and assignment, with the latest readable file."""
    found: dict[Student, list[tuple[bool, Grade]]] = defaultdict(list)
    for item in submissions:
        found[item.student].append(_examine(item, answers, wanted))
    seen = Counter(g.assignment for rows in found.values() for _, g in rows if g.status == GRADED)
    candidates = list(seen) or list(wanted)
    usual, count = max(seen.items(), key=lambda pair: pair[1], default=("", 0))
    if count < 0.75 * seen.total() or not seen:
        usual = candidates[0] if len(candidates) == 1 else ""

    grades: list[Grade] = []
    for rows in found.values():
        best: dict[str, Grade] = {}
        for _, grade in sorted(rows, key=_preference, reverse=True):
            if not grade.assignment and not best:
                grade.assignment = usual
            kept = (
                best.get(grade.assignment) if grade.assignment else next(iter(best.values()), None)
            )
            if kept is None:
                best[grade.assignment] = grade
            elif grade.submission and kept.submission and grade.submission.file.is_notebook:
                why = "the latest counts" if grade.status == GRADED else grade.status
                used, passed_over = kept.submission.file.label, grade.submission.file.label
                kept.flags.append(f"Used {used}, and not {passed_over} ({why}).")
        if usual and usual not in best:
            for grade in best.values():
                grade.flags.append(f"Most of the class handed in {usual}.")
        grades += best.values()
    return grades


def _preference(row: tuple[bool, Grade]) -> tuple[object, ...]:
    """Readable before unreadable, an exercise before a look-alike, and then the latest."""
    has_setup, grade = row
    assert grade.submission
    file = grade.submission.file
    rank = (grade.status == GRADED, has_setup, bool(grade.assignment), file.is_notebook)
    return (*rank, grade.submission.order, file.label)


def _examine(
    item: Submission, answers: Mapping[str, Collection[str]], wanted: Collection[str]
) -> tuple[bool, Grade]:
    name = item.file.parts[-1]
    try:
        if not item.file.is_notebook:
            raise Unreadable("no notebook", f"{name} is not a notebook. Hand in the .ipynb file.")
        code = read_code(item.file.read())
        assignment = identify(code, answers)
    except Unreadable as error:
        named = next((known for known in wanted if known in name and item.file.is_notebook), "")
        return False, Grade(item.student, named, error.status, item, str(error))
    if assignment not in wanted:
        advice = f"This notebook is {assignment}. Hand in {' or '.join(wanted)}."
        return False, Grade(item.student, "", "wrong assignment", item, advice)
    return assignment in stated_exercises(code), Grade(item.student, assignment, GRADED, item)
