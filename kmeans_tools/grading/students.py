"""Tell whose a file is, from the way that a learning platform or a person names it."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path

from kmeans_tools.grading.intake import File

_MOODLE = re.compile(r"(?P<name>.*?)_(?P<id>\d+)_assignsubmission_")
_BLACKBOARD = re.compile(r"(?P<who>.+_.+?)_attempt_(?P<time>\d{4}(-\d\d){5})")
_CANVAS = re.compile(
    r"(?P<name>[^_]*)_(?P<late>(?i:LATE)_)?(?P<id>[1-9]\d*)_((?P<file>[1-9]\d*)_|(text|link)\.html)"
)
_ANONYMOUS = re.compile(r"(?P<late>LATE_)?(?P<name>anon)_(?P<id>[^\W_]+)_((?P<file>\d+)_)?")
_COPY = re.compile(r"( ?\(\d+\)|-Copy\d+|( -)? [Cc]opy( \d+)?)?\.(ipynb(\.\w+)?|zip)$", re.I)


@dataclass(frozen=True, order=True)
class Student:
    name: str
    id: str = ""  # the platform's, which tells apart two students of one name
    platform: str = field(default="", compare=False)


@dataclass(frozen=True)
class Submission:
    student: Student
    file: File
    order: tuple[float, ...]  # the greatest is the latest
    late: bool = False


def attribute_to_students(
    files: list[File], path: Path, assignments: Collection[str], *, only_path: bool
) -> list[Submission]:
    """Return the files that belong to a student. `path` is where they were found."""
    attempts = {match["who"] for file in files if (match := _search(_BLACKBOARD, file))}
    # Blackboard's title and user name may both hold "_", but all files start with one title.
    words = zip(*(who.split("_")[:-1] for who in attempts), strict=False)
    title = "_".join(same[0] for same in takewhile(lambda column: len(set(column)) == 1, words))
    # Canvas never gives two files one number, so `hw_2026_3_a` and `hw_2026_3_b` are not its.
    names = {match.string: match["file"] for file in files if (match := _search(_CANVAS, file))}
    repeated = {number for number, count in Counter(names.values()).items() if number and count > 1}

    submissions = []
    for file in files:
        copy = re.search(r"[-(](\d+)\)?\.\w+$", file.parts[-1])
        order = (file.modified, int(copy[1][:9]) if copy else 0)
        canvas = _search(_ANONYMOUS, file) or _search(_CANVAS, file)
        if match := _search(_MOODLE, file):
            submissions.append(
                Submission(_student(match["name"], match["id"], "moodle"), file, (0, *order))
            )
        elif match := _search(_BLACKBOARD, file):
            who = match["who"]
            user = who.removeprefix(f"{title}_") if title else who.rpartition("_")[2]
            when = int(match["time"].replace("-", ""))
            submissions.append(Submission(_student(user, user, "blackboard"), file, (when, *order)))
        elif canvas and canvas["file"] not in repeated:
            platform = "canvas" if canvas.re is _CANVAS else "anonymous"
            student = _student(canvas["name"] or canvas["id"], canvas["id"], platform)
            number = int(canvas["file"] or 0)
            submissions.append(Submission(student, file, (number, *order), bool(canvas["late"])))
        elif len(file.parts) > 1 or file.is_notebook:
            name = _COPY.sub("", file.parts[0]) or file.parts[0]
            if name in (*assignments, "exercises", "notebooks") and not (
                only_path and path.is_dir()
            ):
                # That is no student's name, so the file's folder or zip must be.
                place = path.resolve()
                name = place.parent.name if place.suffix == ".ipynb" else _COPY.sub("", place.name)
            submissions.append(Submission(_student(name), file, (0, *order)))
    return submissions


def _search(pattern: re.Pattern[str], file: File) -> re.Match[str] | None:
    return next(filter(None, map(pattern.match, file.parts)), None)


def _student(name: str, id: str = "", platform: str = "") -> Student:
    name = "".join(letter if letter.isprintable() else " " for letter in name)
    return Student(unicodedata.normalize("NFC", name).strip(), id, platform)
