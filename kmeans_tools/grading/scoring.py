"""Give each grade its automatic points, running only the notebooks that have no stored result."""

import os
from collections.abc import Collection, Iterator
from dataclasses import asdict, replace
from pathlib import Path

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from kmeans_course.errors import CourseError
from kmeans_tools.grading.assignments import load_assignment
from kmeans_tools.grading.batch import (
    Job,
    Store,
    grader_digest,
    result_key,
    run_jobs,
    score_solution,
)
from kmeans_tools.grading.grades import FAULT, Flag, Grade, Standard, Term, signature_of
from kmeans_tools.grading.record import Record
from kmeans_tools.grading.score import Scored
from kmeans_tools.grading.similarity import Work, alike, fingerprints
from kmeans_tools.grading.solutions import assignment_names, blank_exercise, earlier_answers
from kmeans_tools.sandbox.session import Limits


def set_standards(
    term: Term,
    active: Collection[str],
    solutions: Path,
    confined: bool,
    record: Record,
    store: Store,
) -> None:
    """Bring the active assignments up to today's tests. The others keep their results.

    An assignment with a notebook that has yet to be run is active too, so that one assignment is
    never graded by two versions of its tests.
    """
    known = assignment_names(solutions)
    for name, standard in term.standards.items():
        to_run = [grade for grade in _runnable(term) if grade.assignment == name]
        is_asked_for = name in active and name in known
        if is_asked_for or not _is_all_stored(standard, to_run, term, store):
            if name not in known:
                raise CourseError(
                    f"{solutions} does not have {name}. Name its folder with --solutions."
                )
            term.standards[name] = _standard(name, standard, solutions, confined, bool(to_run))
        record.put("standard", name, asdict(term.standards[name]))


def _is_all_stored(standard: Standard, grades: list[Grade], term: Term, store: Store) -> bool:
    """Say whether an assignment's points and results are known without its solution."""
    return bool(standard.points) and all(_key(grade, term) in store for grade in grades)


def _standard(name: str, old: Standard, solutions: Path, confined: bool, needed: bool) -> Standard:
    assignment, limits = load_assignment(solutions, name), Limits(old.seconds, old.megabytes)
    points = {task: assignment.points(task) for task in assignment.tasks}
    new = replace(old, points=points, rubrics=assignment.rubrics)
    digest = grader_digest(assignment, old.seed, limits, confined)
    if needed and digest != old.digest:
        scored = score_solution(assignment, old.seed, limits)
        new.digest = digest
        new.models = [signature_of(task["text"]) for task in scored.tasks if task["text"]]
        new.models += earlier_answers(solutions, name)
        new.given = [*scored.fingerprints, *fingerprints(blank_exercise(solutions, name))]
    return new


def score_term(
    term: Term, solutions: Path, record: Record, store: Store, workers: int | None, retry: bool
) -> str:
    """Run what has to be run, fill in the points, and return a line that says what was run."""
    grades = _runnable(term)
    waiting: dict[str, Grade] = {}
    for grade in grades:
        grade.key = _key(grade, term)
        stored = store.get(grade.key)
        if stored and not (retry and stored.causes):
            _fill_in(grade, stored, term)
        else:
            waiting.setdefault(grade.key, grade)

    def jobs() -> Iterator[Job]:
        for grade in waiting.values():
            assert grade.handin
            work, standard = grade.handin.work, term.standards[grade.assignment]
            settings = (
                standard.seed,
                Limits(standard.seconds, standard.megabytes),
                standard.digest,
            )
            yield Job(record.code(work), work, solutions.resolve(), grade.assignment, *settings)

    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=console, disable=not console.is_terminal) as progress:
        bar = progress.add_task("Grading", total=len(waiting))
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        workers = min(workers or cores or 1, max(1, len(waiting)))
        faults = run_jobs(jobs(), store, workers, lambda: progress.advance(bar))

    for grade in (grade for grade in grades if grade.key in waiting):
        if scored := store.get(grade.key):
            _fill_in(grade, scored, term)
        else:
            grade.failure = FAULT
            grade.advice = "The grader failed on this notebook. That is not your fault."
            grade.flag(FAULT, faults.get(grade.key, "Its stored result could not be read."))
    for grade in term.grades:
        if grade.handin and grade.handin.from_format_1 and not grade.failure:
            grade.key = grade.handin.work
            stored = Scored(**record.get("work", grade.key))
            if store.get(grade.key) != stored:  # the pages read every result from the store
                store.put(grade.key, stored)
            _fill_in(grade, stored, term)
        elif grade.points:
            _recognise_format_1(grade, record)
        if grade.assignment and not grade.worth:
            grade.worth = term.standards[grade.assignment].points
    for name in term.standards:
        _flag_alike(term, name)
    return f"Ran {len(waiting)} notebook(s); {len(grades) - len(waiting)} needed no new run."


def _recognise_format_1(grade: Grade, record: Record) -> None:
    """Take a file with the name and the results of one from format 1 to be the same work."""
    for old in grade.files:
        if old.from_format_1 and old.work and grade.handin and old.label == grade.handin.label:
            tasks = [task for task in record.get("work", old.work)["tasks"] if task["tests"]]
            if old.sender.sequence or all(grade.points.get(t["name"]) == t["score"] for t in tasks):
                grade.same_work = old.work


def _runnable(term: Term) -> list[Grade]:
    return [g for g in term.grades if g.handin and not g.failure and not g.handin.from_format_1]


def _key(grade: Grade, term: Term) -> str:
    assert grade.handin
    return result_key(term.standards[grade.assignment].digest, grade.handin.work)


def _fill_in(grade: Grade, scored: Scored, term: Term) -> None:
    for cause in scored.causes:
        grade.flag(cause.kind, cause.for_instructor)
    for text in scored.flags:
        grade.flag("answer", text)
    grade.functions = scored.fingerprints
    for task in scored.tasks:
        name, text = task["name"], task["text"]
        grade.worth[name], grade.points[name] = task["max_score"], task["score"]
        if text:
            models = term.standards[grade.assignment].models
            is_model = task.get("is_model") or signature_of(text) in models
            grade.texts[name], grade.points[name] = text, task["max_score"] if is_model else None
            if is_model:
                grade.flag("alike", f"{name} is the solution's answer, word for word.")
        if task["check"]["status"] == "wrong" and task["check"]["mistake"]:
            grade.mistakes[name] = task["check"]["mistake"]


def _flag_alike(term: Term, name: str) -> None:
    grades = list({grade.unit: grade for grade in term.of(name) if grade.points}.values())
    works = [
        Work(g.functions, {task: text for task, text in g.texts.items() if g.points[task] is None})
        for g in grades
    ]
    for positions, parts in alike(works, term.standards[name].given):
        people = tuple(person for i in positions for person in grades[i].unit.members)
        text = f"These share {', '.join(f'`{part}`' for part in parts)}, and few others do."
        term.flags.append(Flag("alike", f"{text} No points were taken off.", name, people))
