"""Write the feedback pages, the class page and `results.json`."""

import hashlib
import json
import re
import statistics
from collections import Counter, defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from kmeans_course.errors import CourseError
from kmeans_course.pages import render
from kmeans_tools.files import replacing, write_whole
from kmeans_tools.grading.assignments import Assignment
from kmeans_tools.grading.batch import Store
from kmeans_tools.grading.gradebooks import summary
from kmeans_tools.grading.grades import MISSING, Grade
from kmeans_tools.grading.students import Student

FORMAT = 1
_RESERVED = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)  # on Windows


def earlier_files(out: Path) -> list[Path]:
    """Return what an earlier run generated in `out`. Refuse a folder that is somebody else's."""
    try:
        with (out / "results.json").open(encoding="utf-8") as file:
            results = json.load(file, object_hook=_without_tasks)
        version, files = int(results["format"]), list(results["files"])
    except (OSError, ValueError, KeyError, TypeError):
        if not (out / ".cache").is_dir() and any(
            (out / name).exists() for name in ("results.json", "grades.csv", "feedback")
        ):
            raise CourseError(
                f"{out} holds results that this command did not write. Choose another --out."
            ) from None
        return []
    if version > FORMAT:
        raise CourseError(f"{out} was written by a newer kmeans-course. Upgrade, or change --out.")
    return [out / name for name in files if (out / name).resolve().is_relative_to(out.resolve())]


def write_pages(
    out: Path,
    grades: list[Grade],
    assignments: Mapping[str, Assignment],
    store: Store,
    notes: list[str],
) -> list[Path]:
    """Write a page for each student who handed something in, and one for the class."""
    by_student: dict[Student, list[Grade]] = defaultdict(list)
    for grade in grades:
        by_student[grade.student].append(grade)
    present = [s for s, own in by_student.items() if any(g.status != MISSING for g in own)]
    links = _page_names(present)
    for student in present:
        parts = [(grade, _details(grade, store)) for grade in by_student[student]]
        write_whole(out / links[student], render("kmeans_tools", "feedback.html", parts=parts))
    views = [
        _overview(assignment, [grade for grade in grades if grade.assignment == name])
        for name, assignment in assignments.items()
    ]
    page = render(
        "kmeans_tools", "class.html", grades=grades, views=views, links=links, notes=notes
    )
    write_whole(out / "class.html", page)
    return [out / link for link in links.values()]


def write_results(
    out: Path, grades: list[Grade], store: Store, files: list[Path], settings: dict[str, Any]
) -> None:
    """Write everything as JSON, a grade at a time, so that memory stays flat."""
    names = [path.relative_to(out).as_posix() for path in files]
    opening = json.dumps({"format": FORMAT, "settings": settings, "files": names})[:-1]
    with replacing(out / "results.json") as partial, partial.open("w", encoding="utf-8") as file:
        file.write(opening + ', "grades": [')
        separator = "\n"
        for grade in grades:
            file.write(separator + json.dumps(summary(grade) | _details(grade, store)))
            separator = ",\n"
        file.write("\n]}\n")


def _details(grade: Grade, store: Store) -> dict[str, Any]:
    scored = store.get(grade.key) if grade.points else None
    tasks = [
        task
        | {
            "score": grade.earned(task["name"]),
            "marked": task["name"] in grade.marks,
            "comment": grade.comments.get(task["name"], ""),
        }
        for task in (scored.tasks if scored else [])
    ]
    return {
        "marked": "total" in grade.marks,
        "comment": grade.comments.get("total", ""),
        "problems": scored.problems if scored else [],
        "tasks": tasks,
    }


def _overview(assignment: Assignment, grades: list[Grade]) -> dict[str, Any]:
    scores = [grade.score for grade in grades if grade.score is not None]
    tenths = Counter(min(9, int(10 * score / assignment.total + 1e-9)) for score in scores)
    shares = []
    for task in assignment.tasks:
        earned = [points for grade in grades if (points := grade.earned(task)) is not None]
        if earned and not any(task in grade.pending for grade in grades):
            shares.append((statistics.mean(earned) / assignment.points(task), task, len(earned)))
    return {
        "name": assignment.name,
        "total": assignment.total,
        "statuses": Counter(grade.status for grade in grades).most_common(),
        "median": statistics.median(scores) if scores else None,
        "tenths": [tenths[i] for i in range(10)],
        "tasks": sorted(shares),
        "mistakes": Counter(pair for g in grades for pair in g.mistakes.items()).most_common(8),
    }


def _page_names(students: list[Student]) -> dict[Student, str]:
    """Name each page so that it is safe, and distinct even where case is ignored."""
    stems = {s: "_".join(dict.fromkeys(filter(None, [s.name, s.id]))) for s in students}
    counts = Counter(stem.casefold() for stem in stems.values())
    names = {}
    for student, stem in stems.items():
        safe = re.sub(r"[^\w -]", "_", stem)[:50].strip(" -")
        if not safe or safe != stem or counts[stem.casefold()] > 1 or _RESERVED.fullmatch(safe):
            safe += "_" + hashlib.sha256(repr((student.name, student.id)).encode()).hexdigest()[:8]
        names[student] = f"feedback/{safe}.html"
    return names


def _without_tasks(item: dict[str, Any]) -> Any:
    return item if "format" in item else None
