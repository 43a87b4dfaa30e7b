"""Write the grades as tables: one for people, and one for each platform to import."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from kmeans_tools.grading.assignments import Assignment
from kmeans_tools.grading.grades import Grade
from kmeans_tools.grading.roster import Roster
from kmeans_tools.grading.students import Student
from kmeans_tools.spreadsheet import write_csv

_CANVAS_IDENTITY = ("SIS User ID", "SIS Login ID", "Section")


def summary(grade: Grade) -> dict[str, Any]:
    """Return a grade's row of `grades.csv`."""
    return {
        "id": grade.student.id,
        "student": grade.student.name,
        "name": grade.name,
        "assignment": grade.assignment,
        "score": grade.score,
        "max_score": grade.max_score,
        "status": grade.status,
        "late": "late" if grade.submission and grade.submission.late else "",
        "file": grade.submission.file.label if grade.submission else "",
        "notes": " ".join(filter(None, [grade.advice, *grade.flags])),
    }


def write_gradebooks(
    out: Path,
    grades: list[Grade],
    assignments: Mapping[str, Assignment],
    roster: Roster,
    provisional: bool,
) -> list[Path]:
    """Write `grades.csv` and the import files. A score that awaits a mark is not exported."""
    write_csv(out / "grades.csv", [summary(grades[0]), *(summary(g).values() for g in grades)])
    final = [g for g in grades if g.score is not None and (provisional or not g.pending)]
    written = [out / "canvas.csv"]
    write_csv(written[0], _canvas(final, assignments, roster))
    for name, assignment in assignments.items():
        if roster.grade_column is not None or any(g.student.platform == "moodle" for g in grades):
            written.append(out / f"moodle-{name}.csv")
            own = [grade for grade in final if grade.assignment == name]
            write_csv(written[-1], _moodle(own, assignment.total, roster))
    return written


def _canvas(
    grades: list[Grade], assignments: Mapping[str, Assignment], roster: Roster
) -> Iterator[list[Any]]:
    # An exported gradebook calls a column "Title (id)", and Canvas matches on the id.
    titles = [next((c for c in roster.columns if name in c), name) for name in assignments]
    yield ["Student", "ID", *_CANVAS_IDENTITY, *titles]
    yield ["Points Possible", "", "", "", "", *(a.total for a in assignments.values())]
    by_student: dict[Student, dict[str, Grade]] = defaultdict(dict)
    for grade in grades:
        by_student[grade.student][grade.assignment] = grade
    exported = roster.columns[:2] == ["Student", "ID"] and "Section" in roster.columns
    for student, own in by_student.items():
        # An ID from any other list could be some other student's number in Canvas.
        listed = roster.cell(student, "ID") if exported else ""
        yield [
            next(iter(own.values())).shown_name,
            student.id if student.platform == "canvas" else listed,
            *(roster.cell(student, column) for column in _CANVAS_IDENTITY),
            *(own[name].score if name in own else None for name in assignments),
        ]


def _moodle(grades: list[Grade], total: float, roster: Roster) -> Iterator[list[Any]]:
    column = roster.grade_column
    if column is None:
        yield ["Identifier", "Full name", "Grade", "Last modified (grade)"]
        for grade in grades:
            if grade.student.platform == "moodle":
                yield [f"Participant {grade.student.id}", grade.shown_name, grade.score, "-"]
        return
    yield list(roster.columns)
    for grade in grades:
        if grade.student in roster.matched:
            row = list(roster.rows[roster.matched[grade.student]])
            most = row[column + 1]
            scaled = f"{(grade.score or 0) / total * float(most.replace(',', '.')):.2f}"
            row[column] = scaled.replace(".", ",") if "," in most else scaled
            yield row
