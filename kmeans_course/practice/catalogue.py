"""Run the visible checks on a saved notebook, and tell which exercise it is."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

from kmeans_course.errors import CourseError
from kmeans_course.location import course_folder
from kmeans_course.practice.notebook_code import Code, Unreadable, read_code
from kmeans_course.practice.tasks import load_tasks
from kmeans_course.practice.tutor import Verdict, check
from kmeans_tools.files import notebooks_in
from kmeans_tools.sandbox.session import Limits, Session


@dataclass(frozen=True)
class Checked:
    exercise: str
    verdicts: list[Verdict]
    problems: list[str]  # cells that failed

    @property
    def done(self) -> int:
        return sum(verdict.done for verdict in self.verdicts)

    def __str__(self) -> str:
        return f"{self.exercise}: {self.done} of {len(self.verdicts)} tasks done"


def checks_files(near: Path) -> dict[str, Path]:
    """Return each exercise's checks: those beside the notebook if there are any, else our own."""
    folders = [course_folder() / "exercises", near / "exercises", near]
    return {path.stem: path for folder in folders for path in sorted(folder.glob("checks/*.py"))}


def stated_exercises(code: Code) -> list[str]:
    """Return the names that the notebook passes to `Exercise`."""
    return re.findall(r"""Exercise\(\s*["']([^"']+)["']""", "\n".join(code.cells))


def identify(code: Code, answers: Mapping[str, Collection[str]]) -> str:
    """Name the exercise by its set-up cell, or else by the answers that the notebook defines."""
    stated = stated_exercises(code)
    candidates = [name for name in answers if name in stated] or list(answers)
    found = {name: len(code.names.intersection(answers[name])) for name in candidates}
    best = [name for name in candidates if found[name] == max(found.values())]
    if len(best) == 1 and (best[0] in stated or (found[best[0]] and not stated)):
        return best[0]
    raise Unreadable(
        "unknown assignment",
        "It has neither the set-up cell nor the answers of any one exercise here. "
        "Use the notebook from the exercises folder, and keep the names that it gives.",
    )


def check_notebook(path: Path) -> Checked:
    """Run the notebook from the top in a process of its own, and check every task."""
    try:
        code = read_code(path.read_bytes())
        exercises = {name: load_tasks(file) for name, file in checks_files(path.parent).items()}
        exercise = identify(code, exercises)
    except (OSError, Unreadable) as error:
        raise CourseError(f"{path} cannot be checked. {error}") from None
    tasks = exercises[exercise]
    with Session(code, Limits()) as session:
        verdicts = [check(tasks, name, session.ask) for name in tasks]
        return Checked(exercise, verdicts, session.problems())


def check_all(paths: list[Path]) -> bool:
    """Print what the checks find in each notebook, and say whether every task is done."""
    notebooks, finished = notebooks_in(paths), True
    for path in notebooks:
        try:
            result = check_notebook(path)
        except CourseError as error:
            print(error, end="\n\n")
            finished = False
            continue
        print(result, *result.problems, *result.verdicts, sep="\n", end="\n\n")
        finished &= result.done == len(result.verdicts)
    print(*self_grading(notebooks[0].parent))
    return finished


def self_grading(exercises: Path) -> list[str]:
    """Tell a learner who has the whole repository how to get marks and worked solutions."""
    root = course_folder()
    if not (root / "solutions" / "hidden").is_dir():
        return []
    exercises = exercises.resolve()
    place = exercises.relative_to(root) if exercises.is_relative_to(root) else exercises
    return [
        "For your marks on the hidden tests, run this in a terminal, in the folder of run.py: "
        f'`python run.py grade "{place.as_posix()}" --student me --out my-grades`. '
        "The worked solutions are there too, in `solutions/`."
    ]
