"""The `grade` command, from the files handed in to the files handed back."""

import os
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from kmeans_course.errors import CourseError
from kmeans_course.practice.notebook_code import read_code
from kmeans_course.practice.tasks import load_tasks
from kmeans_tools.grading import reports
from kmeans_tools.grading.assignments import Assignment, load_assignment
from kmeans_tools.grading.batch import Job, Store, grader_digest, model_answers, run_jobs
from kmeans_tools.grading.gradebooks import write_gradebooks
from kmeans_tools.grading.grades import FAULT, GRADED, PENDING, Grade, choose_files
from kmeans_tools.grading.intake import files_in
from kmeans_tools.grading.marks import apply_marks
from kmeans_tools.grading.roster import Roster, read_roster, reconcile
from kmeans_tools.grading.score import Scored
from kmeans_tools.grading.solutions import checks_by_assignment, choose_assignments
from kmeans_tools.grading.students import Student, Submission, attribute_to_students
from kmeans_tools.sandbox.session import Limits, confinement_notes


@dataclass(frozen=True)
class Options:
    solutions: Path = Path("solutions")
    chapters: list[str] = field(default_factory=list)
    roster: Path | None = None
    student: str | None = None
    seed: int = 0
    limits: Limits = field(default_factory=Limits)
    workers: int | None = None
    require_sandbox: bool = False
    provisional: bool = False


def grade_class(paths: list[Path], out: Path, options: Options) -> list[Grade]:
    """Grade everything under `paths`, write the results into `out`, and print a summary."""
    wanted = choose_assignments(options.solutions, options.chapters)
    earlier = reports.earlier_files(out)
    roster = read_roster(options.roster) if options.roster else Roster([], [])
    notes = confinement_notes([options.solutions, out, *paths], options.require_sandbox)
    print(*notes or ["Submissions run confined: no outside files, network or processes."], sep="\n")

    store = Store(out / ".cache")
    with ExitStack() as archives:
        grades = _take_in(paths, out, wanted, options, archives)
        names = sorted({grade.assignment for grade in grades} - {""})
        assignments = {name: load_assignment(options.solutions, name) for name in names}
        store.folder.mkdir(parents=True, exist_ok=True)
        _score(grades, assignments, store, options, notes)
    if options.roster:
        handed_in = Counter(grade.assignment for grade in grades)
        expected = [name for name in names if 4 * handed_in[name] >= max(handed_in.values())]
        grades += reconcile(roster, grades, names if options.chapters else expected)
    grades.sort(key=lambda grade: (grade.assignment, grade.student))
    for grade in grades:
        grade.max_score = assignments[grade.assignment].total if grade.assignment else None

    settings = {"seed": options.seed, **asdict(options.limits), "confined": not notes}
    unused = apply_marks(out / "marks.xlsx", grades, assignments)
    files = write_gradebooks(out, grades, assignments, roster, options.provisional)
    files += reports.write_pages(out, grades, assignments, store, notes + unused)
    stale = set(earlier) - set(files)
    for path in stale:
        path.unlink(missing_ok=True)
    reports.write_results(out, grades, store, files, settings)
    if gone := sum(path.suffix == ".html" for path in stale):
        unused.append(f"{gone} student(s) of the last run are not in these paths, so are left out.")
    print(*unused, *_summary(grades, out, options), sep="\n")
    return grades


def _take_in(
    paths: list[Path], out: Path, wanted: list[str], options: Options, archives: ExitStack
) -> list[Grade]:
    known = checks_by_assignment(options.solutions)
    submissions: list[Submission] = []
    for path in paths:
        submissions += attribute_to_students(
            files_in(path, out, archives), path, known, only_path=len(paths) == 1
        )
    if not submissions:
        raise CourseError(f"No notebook was found in {', '.join(map(str, paths))}.")
    if options.student:
        submissions = [replace(item, student=Student(options.student)) for item in submissions]
    answers = {name: load_tasks(file) for name, file in known.items()}
    return choose_files(submissions, answers, wanted)


def _score(
    grades: list[Grade],
    assignments: dict[str, Assignment],
    store: Store,
    options: Options,
    notes: list[str],
) -> None:
    seed, limits = options.seed, options.limits
    readable = [grade for grade in grades if grade.status == GRADED]
    used = {name: assignments[name] for name in sorted({grade.assignment for grade in readable})}
    models = {name: model_answers(a, seed, limits) for name, a in used.items()}
    prints = {name: grader_digest(a, seed, limits, bool(notes)) for name, a in used.items()}
    started: set[str] = set()
    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())

    with Progress(*columns, console=console, disable=not console.is_terminal) as progress:
        bar = progress.add_task("Grading", total=len(readable))

        def jobs() -> Iterator[Job]:
            for grade in readable:
                assert grade.submission
                code, name = read_code(grade.submission.file.read()), grade.assignment
                job = Job(code, used[name].solutions, name, seed, limits, prints[name])
                grade.key = job.key
                if grade.key in started or store.get(grade.key):
                    progress.advance(bar)
                else:
                    started.add(grade.key)
                    yield job

        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        workers = min(options.workers or cores or 1, max(1, len(readable)))
        faults = run_jobs(jobs(), store, workers, lambda: progress.advance(bar))

    print(f"Ran {len(started)} notebook(s); {len(readable) - len(started)} needed no new run.")
    for grade in readable:
        if scored := store.get(grade.key):
            _record(grade, scored, models[grade.assignment])
        else:
            grade.status = FAULT
            grade.advice = "The grader failed on this notebook. That is not your fault."
            grade.flags.append(faults.get(grade.key, "Its stored result could not be read."))


def _record(grade: Grade, scored: Scored, models: dict[str, str]) -> None:
    grade.flags += scored.flags
    for task in scored.tasks:
        name, text = task["name"], task["text"]
        grade.points[name] = task["score"]
        if text:
            grade.texts[name] = text
            is_model = text.split() == models.get(name, "").split()
            grade.points[name] = task["max_score"] if is_model else None
            if is_model:
                grade.flags.append(f"{name} is the solution's answer, word for word.")
        if task["check"]["status"] == "wrong" and task["check"]["mistake"]:
            grade.mistakes[name] = task["check"]["mistake"]


def _summary(grades: list[Grade], out: Path, options: Options) -> Iterator[str]:
    counts = Counter(grade.status for grade in grades)
    if options.student:
        for grade in grades:
            score = "" if grade.score is None else f"{grade.score:g} of {grade.max_score:g}, "
            yield f"{grade.assignment}: {score}{grade.status}"
    yield ", ".join(f"{count} {status}" for status, count in counts.most_common()) + "."
    if counts[PENDING]:
        yield f"Mark the written answers in {out / 'marks.xlsx'}, then run this command again."
        if not options.provisional:
            yield "Until then, pending scores stay out of the import files."
    if counts[FAULT]:
        yield "The grader itself failed on some notebooks, which have no score. Run this again."
    yield f"Open {out / 'class.html'}"
