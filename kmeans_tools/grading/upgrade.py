"""Open a folder of format 1, which held the results of one run and no record."""

import io
import json
import zipfile
from dataclasses import asdict, replace
from pathlib import Path, PurePosixPath
from typing import Any

from kmeans_course.errors import CourseError
from kmeans_tools.files import write_whole
from kmeans_tools.grading import record as records
from kmeans_tools.grading.grades import Standard
from kmeans_tools.grading.handins import Handin, Sender
from kmeans_tools.grading.intake import File
from kmeans_tools.grading.outputs import digest_of
from kmeans_tools.grading.platforms import find_senders, find_start
from kmeans_tools.grading.record import Record
from kmeans_tools.grading.roster import Table, read_cells
from kmeans_tools.grading.sheet import BACKUPS

SOURCE = "results of format 1"
_MADE_AFRESH = ("Not on the roster.", "Matches several rows of the roster.")


def earlier_results(out: Path) -> dict[str, Any] | None:
    """Return results of format 1, if `out` has them. Refuse a folder that is somebody else's."""
    try:
        with (out / "results.json").open(encoding="utf-8") as file:
            if (out / records.FILE).exists() and file.read(13) == f'{{"format": {records.FORMAT},':
                return None
            file.seek(0)
            results = json.load(file)
        version, _, _ = int(results["format"]), results["files"], results["grades"]
    except (OSError, ValueError, KeyError, TypeError):
        is_ours = (out / ".cache").is_dir() or (out / records.FILE).exists()
        if not is_ours and any(
            (out / n).exists() for n in ("results.json", "grades.csv", "feedback")
        ):
            raise CourseError(
                f"{out} holds results that this command did not write. Choose another --out."
            ) from None
        return None
    if version > records.FORMAT:
        raise records.newer_format(out)
    if version > 1 and not (out / records.FILE).exists():
        raise CourseError(f"{out} has lost its {records.FILE}. {records.RECOVERY}")
    return results if version == 1 else None


def upgrade(out: Path, results: dict[str, Any], record: Record) -> None:
    """Put the old grades into the record as they are, and keep a copy of the old files.

    Format 1 kept no code, so such a grade stands until that student's notebook is given again.
    The marks are read from `marks.xlsx`, as in any run.
    """
    if record.get("term", "upgraded"):
        return
    record.put("term", "upgraded", True)
    settings = {name: results["settings"][name] for name in ("seed", "seconds", "megabytes")}
    record.put("term", "settings", settings)
    grades = [grade for grade in results["grades"] if grade["file"]]
    for grade, sender in zip(grades, _senders(grades), strict=True):
        record.add(_handin(grade, sender, record))
    for grade in results["grades"]:
        if name := grade["assignment"]:
            standard = Standard(**record.get("standard", name, settings))
            standard.points = {t["name"]: t["max_score"] for t in grade["tasks"]} or standard.points
            standard.set_for_all |= not grade["file"]
            record.put("standard", name, asdict(standard))
    _keep_rosters(out, results, record)
    _keep_files(out, [*results["files"], "grades.csv", "class.html", "results.json"], record)


def _senders(grades: list[dict[str, Any]]) -> list[Sender]:
    files = [File(PurePosixPath(grade["file"]).parts, 0.0, bytes, True) for grade in grades]
    found = find_senders(files, Path(SOURCE))
    return [
        replace(found[i], name=grade["student"], id=grade["id"])
        if grade["id"] and i in found
        else Sender(grade["student"], grade["id"])
        for i, grade in enumerate(grades)
    ]


def _handin(grade: dict[str, Any], sender: Sender, record: Record) -> Handin:
    name, notes = grade["assignment"], grade["notes"]
    for phrase in _MADE_AFRESH:
        notes = notes.replace(phrase, "")
    handin = Handin(
        sender, SOURCE, grade["file"], 0.0, assignment=name, slots=(name,) if name else ()
    )
    handin = replace(handin, listed_as=grade["name"], has_setup=True, from_format_1=True)
    if not grade["tasks"]:
        status = "not graded" if grade["marked"] else grade["status"]
        return replace(handin, status=status, advice=notes.strip())
    tasks = []
    for task in grade["tasks"]:
        tests = [{"judged": True} | test for test in task["tests"]]
        automatic = float(sum(test["points"] for test in tests if test["passed"]))
        word_for_word = f"{task['name']} is the solution's answer, word for word."
        is_model, notes = word_for_word in notes, notes.replace(word_for_word, "")
        tasks.append(task | {"tests": tests, "score": automatic, "is_model": is_model})
    result = {"tasks": tasks, "problems": grade["problems"], "flags": [notes.strip()]}
    return replace(handin, work=record.keep(result if notes.strip() else result | {"flags": []}))


def _keep_rosters(out: Path, results: dict[str, Any], record: Record) -> None:
    """Recover who handed in nothing, and Moodle's worksheets from their import files."""
    senders = {(g["student"], g["id"]) for g in results["grades"] if g["file"]}
    absent = {(g["student"], g["id"]) for g in results["grades"] if not g["file"]}
    lines = sorted([name] for name, id in absent - senders)
    tables = [Table(SOURCE, SOURCE, 0.0, [["name"], *lines])] if lines else []
    for name in results["files"]:
        if name.startswith("moodle-") and (out / name).is_file():
            cells, _ = read_cells(out / name, (), find_start)
            if find_start(cells) == 0:
                tables.append(Table(name, f"{SOURCE}: {name}", 0.0, cells, [], [name[7:-4]]))
    for table in tables:
        record.put("roster", table.path, asdict(replace(table, partial=True)))


def _keep_files(out: Path, names: list[str], record: Record) -> None:
    """Format 1 has no digests. A file is taken as unchanged if it is no newer than the results."""
    paths = {name: out / name for name in names if (out / name).is_file()}
    paths = {name: p for name, p in paths.items() if p.resolve().is_relative_to(out.resolve())}
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, path in paths.items():
            archive.writestr(name, path.read_bytes())
    write_whole(out / BACKUPS / "format-1.zip", packed.getvalue(), durable=True)
    written_at = paths["results.json"].stat().st_mtime + 5  # copying a folder takes a moment
    ours = {name: [digest_of(p)] for name, p in paths.items() if p.stat().st_mtime <= written_at}
    record.put("term", "written", ours)
