"""Find the assignments in a solutions folder, and the visible checks that go with them."""

import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from kmeans_course.errors import CourseError
from kmeans_course.location import course_folder
from kmeans_course.practice.catalogue import checks_files
from kmeans_course.practice.notebook_code import Code, Unreadable, parse_code, read_code


def checks_by_assignment(solutions: Path) -> dict[str, Path]:
    """Return each assignment's checks, in order.

    They are in `solutions/checks/` if the instructor keeps them there, else in `exercises/checks/`
    beside that folder, and else in the installed course.
    """
    found = {
        name: path
        for name, path in sorted(checks_files(solutions).items())
        if path.parent == solutions / "checks"
        or ((solutions / f"{name}.ipynb").exists() and hidden_tests(solutions, name).exists())
    }
    if not found or not (solutions / "hidden").is_dir():
        raise CourseError(
            f"{solutions} is not a solutions folder: it needs solved notebooks, and their tests in "
            "hidden/. The installed package has none, so pass the repository's with "
            "--solutions DIR."
        )
    return found


def hidden_tests(solutions: Path, name: str) -> Path:
    """Return the file of an assignment's hidden tests."""
    return solutions / "hidden" / f"test_{name}.py"


def assignment_names(solutions: Path) -> list[str]:
    """Return the assignments in a solutions folder."""
    return list(checks_by_assignment(solutions))


def assignments_meant(word: str, names: Iterable[str]) -> list[str]:
    """Return the names that a word such as "2", "02" or "02_assignment" could mean."""
    return [name for name in names if word.zfill(2) in (name, name.partition("_")[0])]


def choose_assignments(solutions: Path, wanted: list[str]) -> list[str]:
    """Return the assignments meant by "2", "02" or "02_assignment"; all, if none is named."""
    names = assignment_names(solutions)
    chosen = set()
    for word in (word.strip() for words in wanted for word in words.split(",")):
        found = assignments_meant(word, names)
        if not found:
            raise CourseError(f"There is no chapter {word!r}. Choose from {', '.join(names)}.")
        chosen.update(found)
    return sorted(chosen) or names


def blank_exercise(solutions: Path, name: str) -> Code:
    """Return the code that students start from, or no code if the exercise has not been built."""
    for home in (solutions.resolve().parent, course_folder()):
        with suppress(OSError, Unreadable):
            return read_code((home / "exercises" / f"{name}.ipynb").read_bytes())
    return parse_code([], [], {})


def earlier_answers(solutions: Path, name: str) -> list[str]:
    """Return the signatures of the written answers that earlier versions of a solution gave."""
    path = solutions / "hidden" / "earlier_answers.json"
    return json.loads(path.read_bytes()).get(name, []) if path.exists() else []
