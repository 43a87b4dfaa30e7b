"""The term as data: `grades.csv`, `totals.csv`, `files.csv` and `results.json`."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from kmeans_tools.grading.batch import Store
from kmeans_tools.grading.grades import FAULT, PENDING, TOTAL, Grade, Term
from kmeans_tools.grading.people import Person
from kmeans_tools.grading.record import FORMAT

_COLUMNS = ["id", "student", "name", "assignment", "score", "max_score", "status", "late", "file"]
_COLUMNS += ["notes", "raw_score", "penalty", "hours_late", "group"]


@dataclass(frozen=True)
class Total:
    person: Person
    grades: dict[str, Grade]
    points: float
    out_of: float

    @property
    def percent(self) -> float | None:
        return round(100 * self.points / self.out_of, 2) if self.out_of else None

    @property
    def open(self) -> list[str]:
        """The assignments whose points are not final."""
        return [name for name, grade in self.grades.items() if grade.status in (PENDING, FAULT)]


def totals(term: Term) -> list[Total]:
    """Add up each person's term. What was not handed in counts as 0, unless it is excused."""
    found = []
    for person, grades in term.by_person().items():
        by_assignment = {grade.assignment: grade for grade in grades}
        points = sum(grade.score or 0 for grade in grades if not grade.excused)
        out_of = term.out_of(grades, term.set_for_all)
        found.append(Total(person, by_assignment, round(float(points), 6), out_of))
    return sorted(found, key=lambda total: (total.person.name.casefold(), total.person.handles))


def totals_table(term: Term) -> Iterator[list[Any]]:
    yield ["id", "name", *term.standards, "total", "out_of", "percent", "not_final"]
    for total in totals(term):
        grades = map(total.grades.get, term.standards)
        cells = [g and (g.status if g.score is None or g.excused else g.score) for g in grades]
        sums = [total.points, total.out_of, total.percent, " ".join(total.open)]
        yield [total.person.id, total.person.name, *cells, *sums]


def summary(grade: Grade) -> dict[str, Any]:
    """Return a grade's row of `grades.csv`."""
    remarks = [grade.advice, grade.person.doubt, *(flag.text for flag in grade.flags), *grade.notes]
    is_listed = grade.person.rows or any(handin.listed_as for handin in grade.person.handins)
    values = [
        *(grade.id, grade.student, grade.person.name if is_listed else ""),
        *(grade.assignment, grade.score, grade.max_score, grade.status),
        *("late" if grade.late else "", grade.handin.label if grade.handin else ""),
        *(" ".join(dict.fromkeys(filter(None, remarks))), grade.raw_score, grade.penalty),
        round(grade.late_by.total_seconds() / 3600, 2) if grade.late_by else None,
        grade.unit.group,
    ]
    return dict(zip(_COLUMNS, values, strict=True))


def grades_table(term: Term) -> list[Any]:
    return [_COLUMNS, *(summary(grade).values() for grade in term.grades)]


def files_table(term: Term) -> Iterator[list[Any]]:
    """Yield a row for everything that was ever given, whether or not it counts."""
    yield ["source", "file", "version", "whose", "assignment", "outcome"]
    for handin in sorted(term.fates, key=lambda h: (h.assignment, h.source, h.label, h.order)):
        unit = term.directory.owners.get(handin)
        whose = unit and (unit.group or unit.members[0].name)
        place = [handin.download, handin.label, handin.version]
        yield [*place, whose, handin.assignment, term.fates[handin]]


def details(grade: Grade, store: Store) -> dict[str, Any]:
    """Return what a grade's feedback shows, and `results.json` holds beside its summary."""
    scored = store.get(grade.key) if grade.points else None
    tasks = [
        {key: value for key, value in task.items() if key != "is_model"}
        | {
            "score": grade.earned(task["name"]),
            "marked": task["name"] in grade.marks,
            "comment": grade.comments.get(task["name"], ""),
        }
        for task in (scored.tasks if scored else [])
    ]
    return {
        "marked": TOTAL in grade.marks,
        "comment": grade.comments.get(TOTAL, ""),
        "problems": scored.problems if scored else [],
        "tasks": tasks,
    }


def results_json(term: Term, store: Store, files: list[str], settings: Any) -> Iterator[str]:
    """Yield the text a grade at a time, so that memory stays flat."""
    assignments = {
        name: {"seed": s.seed, "seconds": s.seconds, "megabytes": s.megabytes, "points": s.points}
        for name, s in term.standards.items()
    }
    opening = {"format": FORMAT, "settings": settings, "assignments": assignments, "files": files}
    yield json.dumps(opening)[:-1] + ', "grades": ['
    for position, grade in enumerate(term.grades):
        yield (",\n" if position else "\n") + json.dumps(summary(grade) | details(grade, store))
    yield "\n]}\n"
