"""Match students to the rows of a roster: a class list, a Canvas export or a Moodle worksheet."""

import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from kmeans_course.errors import CourseError
from kmeans_tools.grading.grades import MISSING, Grade
from kmeans_tools.grading.students import Student

_NAME = re.compile(r"name|student|nom|naam|nimi|navn|namn|apellido|姓|名", re.IGNORECASE)
_NOT_A_NAME = re.compile(r"user|login|\bid\b|number|mail|group|section", re.IGNORECASE)
_IDENTITY = re.compile(r"id\b|identi|user|login|mail|number|matri", re.IGNORECASE)


@dataclass
class Roster:
    columns: list[str]
    rows: list[list[str]]
    matched: dict[Student, int] = field(default_factory=dict)

    def cell(self, student: Student, column: str) -> str:
        """Return what the roster says of a student in a column, or nothing."""
        if student in self.matched and column in self.columns:
            return self.rows[self.matched[student]][self.columns.index(column)]
        return ""

    def name(self, row: list[str]) -> str:
        parts = [
            cell
            for column, cell in zip(self.columns, row, strict=True)
            if _NAME.search(column) and not _NOT_A_NAME.search(column)
        ]
        fallback = row[1] if self.grade_column is not None and len(row) > 5 else row[0]
        return " ".join(filter(None, parts)) or fallback or next(filter(None, row))

    @cached_property
    def grade_column(self) -> int | None:
        """Where a Moodle worksheet wants the grade, in any language; None for other rosters.

        Its first column is "Participant 12", and the grade stands just before the maximum grade.
        """
        if len(self.columns) < 7 or not all(re.fullmatch(r"\D+\d+", row[0]) for row in self.rows):
            return None
        for column in range(len(self.columns) - 1, 1, -1):
            values = {row[column] for row in self.rows}
            if len(values) == 1 and re.fullmatch(r"[1-9]\d*([.,]\d+)?", values.pop()):
                return column - 1 if len(self.columns) - column > 2 else None
        return None


def read_roster(path: Path) -> Roster:
    """Read a roster, however a spreadsheet saved it."""
    from kmeans_course.tables.reading import read_text

    try:
        first, *rest = read_text(path, header=False).to_numpy().tolist()
    except CourseError as error:
        cause = str(error).partition(". ")[0]  # the rest may advise options that `grade` lacks
        raise CourseError(
            f"The roster {path} cannot be read. {cause}. Save the list as .xlsx, on one sheet."
        ) from None
    # All of a roster is text, so only the words in its first row can show that it is a header.
    titled = any(_NAME.search(cell) or _IDENTITY.search(cell) for cell in first)
    if any("@" in cell or cell[-1:].isdigit() for cell in first[:3]) or not (
        titled or len(first) > 4
    ):
        first, rest = [""] * len(first), [first, *rest]
    rows = [
        row for row in rest if any(row[:3]) and row[0] not in ("Points Possible", "Student, Test")
    ]
    return Roster(first, rows)


def reconcile(roster: Roster, grades: list[Grade], assignments: list[str]) -> list[Grade]:
    """Give each grade its roster name, and return a row for all that was not handed in."""
    index: dict[str, set[int]] = defaultdict(set)
    for number, row in enumerate(roster.rows):
        for spelling in _spellings(roster, row):
            index[spelling].add(number)

    owners: dict[int, Student] = {}
    for grade in grades:
        student = grade.student
        rows = index.get(f"{student.platform}:{student.id}") or index.get(
            _normalized(student.name), set()
        )
        if len(rows) != 1:
            grade.flags.append(
                "Matches several rows of the roster." if rows else "Not on the roster."
            )
            continue
        (number,) = rows
        roster.matched[student], grade.name = number, roster.name(roster.rows[number])
        if (other := owners.setdefault(number, student)) != student and not student.id:
            grade.flags.append(f"On the roster, this is the same student as {other.name}.")

    handed = {(roster.matched.get(grade.student), grade.assignment) for grade in grades}
    taken, missing = {grade.student for grade in grades}, []
    for number, row in enumerate(roster.rows):
        if number not in owners:
            student = Student(roster.name(row))
            owners[number] = (
                Student(student.name, f"row {number + 1}") if student in taken else student
            )
            roster.matched[owners[number]] = number
            taken.add(student)
        missing += [
            Grade(
                owners[number],
                name,
                MISSING,
                advice="Nothing was handed in.",
                name=roster.name(row),
            )
            for name in assignments
            if (number, name) not in handed
        ]
    return missing


def _spellings(roster: Roster, row: list[str]) -> set[str]:
    """Return the ways in which a file's name might name this row."""
    words = re.split(r"[\s,]+", roster.name(row))
    found = {"".join(words[turn:] + words[:turn]) for turn in range(len(words))}
    for column, cell in zip(roster.columns, row, strict=True):
        if not column or _IDENTITY.search(column) or "@" in cell:
            found |= {cell, cell.partition("@")[0]}
    found = set(map(_normalized, found)) - {""}
    if roster.grade_column is not None:
        found.add("moodle:" + re.sub(r"\D", "", row[0]))
    if "ID" in roster.columns:
        found.add("canvas:" + row[roster.columns.index("ID")])
    return found


def _normalized(name: str) -> str:
    """Drop case, accents, spaces, punctuation, and the zeros that a spreadsheet drops."""
    letters = unicodedata.normalize("NFKD", name).casefold()
    return "".join(filter(str.isalnum, letters)).lstrip("0")
