"""The marking sheet: written answers with their rubric, and the instructor's marks and comments.

The workbook is the instructor's. It is updated in place: rows are added and never removed, and
the "mark" and "comment" columns, like any that the instructor adds, are only ever read.
"""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.styles import Alignment, Font, PatternFill

from kmeans_course.errors import CourseError
from kmeans_tools.files import replacing
from kmeans_tools.grading.assignments import Assignment
from kmeans_tools.grading.grades import GRADED, PENDING, Grade

_WIDTHS = {"student": 18, "id": 9, "assignment": 18, "task": 16, "answer": 70, "rubric": 45}
_WIDTHS |= {"out of": 7, "mark": 7, "comment": 35, "note": 28}
_KEY = ("student", "id", "assignment", "task")
_CHANGED = "This changed after it was marked. Check the mark, then delete this note."


def apply_marks(
    path: Path, grades: list[Grade], assignments: Mapping[str, Assignment]
) -> list[str]:
    """Read marks into the grades, and bring the sheet up to date. Return notes on unused rows."""
    book = _open(path)
    sheet = book["marks"]
    headings = {_text(cell.value).lower(): cell.column for cell in sheet[1]}
    if lost := [name for name in _WIDTHS if name not in headings]:
        raise CourseError(
            f"{path} has lost its column {lost[0]!r}. Put that heading back in row 1."
        )

    def cells(row: int) -> dict[str, Any]:
        return {name: sheet.cell(row, headings[name]) for name in _WIDTHS}

    by_key = {(g.student.name, g.student.id, g.assignment): g for g in grades}
    wanted = dict(_rows(grades, assignments))
    notes, changed, last = [], not path.exists(), sheet.max_row
    for number in range(2, last + 1):
        row = cells(number)
        student, id, assignment, task = key = tuple(_text(row[name].value) for name in _KEY)
        mark, comment = _text(row["mark"].value), _text(row["comment"].value)
        fresh, grade = wanted.pop(key, {}), by_key.get((student, id, assignment))
        if grade and grade.points and task in assignments[assignment].rubrics:
            fresh["answer"] = grade.texts.get(task, "")  # it may have been withdrawn
        for name, value in fresh.items():
            if _text(row[name].value) != _text(value):
                if mark and name == "answer":
                    _write(row["note"], _CHANGED)
                _write(row[name], value)
                changed = True
        if not mark and not comment:
            continue
        if grade is None or assignment not in assignments or task not in (*grade.points, "total"):
            notes.append(f"Row {number} of {path.name} ({student}, {task}) matches nothing here.")
            continue
        if mark:
            most = grade.max_score if task == "total" else assignments[assignment].points(task)
            where = f"Cell {row['mark'].coordinate} of {path}"
            value = _number(mark, most or 0, where)
            if grade.marks.setdefault(task, value) != value:
                raise CourseError(f"{where} is a second mark for {student}'s {task}. Delete one.")
        if comment:
            grade.comments[task] = comment
        if row["note"].value == _CHANGED:
            grade.flags.append(
                f"{task} changed after it was marked: see row {number} of the sheet."
            )

    for number, (key, fresh) in enumerate(wanted.items(), last + 1):
        row = cells(number)
        for name, value in (dict(zip(_KEY, key, strict=True)) | fresh).items():
            _write(row[name], value)
        for name in ("mark", "comment"):
            row[name].fill = PatternFill("solid", fgColor="FFF8DC")
            row[name].alignment = Alignment(wrap_text=True, vertical="top")
    if changed or wanted:
        with replacing(path) as partial:
            book.save(partial)
    for grade in grades:
        if grade.score is not None:
            grade.status = PENDING if grade.pending else GRADED
    return notes


def _rows(
    grades: list[Grade], assignments: Mapping[str, Assignment]
) -> Iterator[tuple[tuple[str, ...], dict[str, Any]]]:
    """Yield the answers to one question together, and then a "total" row for each submission."""
    for name, assignment in assignments.items():
        own = [grade for grade in grades if grade.assignment == name]
        for task, rubric in assignment.rubrics.items():
            lines = "\n".join(f"[{points:g}] {text}" for points, text in rubric)
            for grade in own:
                key = (grade.student.name, grade.student.id, name, task)
                if text := grade.texts.get(task):
                    yield key, {"answer": text, "rubric": lines, "out of": assignment.points(task)}
        for grade in own:
            automatic = sum(filter(None, grade.points.values()))
            state = f"{automatic:g} points without marking" if grade.points else grade.status
            advice = "A mark here replaces the whole score."
            key = (grade.student.name, grade.student.id, name, "total")
            yield key, {"answer": state, "rubric": advice, "out of": assignment.total}


def _open(path: Path) -> Any:
    if path.exists():
        try:
            book = openpyxl.load_workbook(path)
            book["marks"]
        except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
            raise CourseError(
                f"{path} cannot be read ({error}), and was left as it is. Save it as .xlsx with a "
                "sheet called 'marks', or move it away to start a new one."
            ) from None
        return book
    book = openpyxl.Workbook()
    sheet = book.worksheets[0]
    sheet.title, sheet.freeze_panes = "marks", "B2"
    sheet.append(list(_WIDTHS))
    for cell, width in zip(sheet[1], _WIDTHS.values(), strict=True):
        cell.font = Font(bold=True)
        sheet.column_dimensions[cell.column_letter].width = width
    return book


def _write(cell: Any, value: Any) -> None:
    cell.alignment = Alignment(wrap_text=True, vertical="top")
    if isinstance(value, str):
        cell.value = _text(value)
        cell.data_type, cell.quotePrefix = "s", True  # text, even if it starts with "="
    else:
        cell.value = value


def _text(value: Any) -> str:
    text = f"{value:.15g}" if isinstance(value, float) else "" if value is None else str(value)
    return re.sub(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]", "", text).strip()  # XML cannot hold these


def _number(mark: str, most: float, where: str) -> float:
    with suppress(ValueError):
        if 0 <= (value := float(mark.replace(",", "."))) <= most:
            return value
    raise CourseError(f"{where} holds {mark!r}. Enter a plain number from 0 to {most:g}.")
