"""An assignment is three files of one name: its solution, its checks and its hidden tests."""

from dataclasses import dataclass
from pathlib import Path

from kmeans_course.errors import CourseError
from kmeans_course.practice.tasks import Task, load_tasks
from kmeans_tools.grading import hidden


@dataclass(frozen=True)
class Assignment:
    name: str
    solutions: Path
    tasks: dict[str, Task]
    tests: list[hidden.Test]
    rubrics: dict[str, hidden.Rubric]

    @property
    def notebook(self) -> Path:
        return self.solutions / f"{self.name}.ipynb"

    @property
    def tests_file(self) -> Path:
        return self.solutions / "hidden" / f"test_{self.name}.py"

    def points(self, task: str) -> float:
        """Return what a task is worth."""
        by_hand = sum(points for points, _ in self.rubrics.get(task, []))
        return by_hand + sum(test.points for test in self.tests if test.task == task)

    @property
    def total(self) -> float:
        return sum(map(self.points, self.tasks))


def assignment_names(solutions: Path) -> list[str]:
    """Return the assignments in a solutions folder."""
    names = sorted(path.stem for path in solutions.glob("checks/*.py"))
    if not names or not (solutions / "hidden").is_dir():
        raise CourseError(
            f"{solutions} is not a solutions folder: it needs checks/ and hidden/. The installed "
            "package has no solutions, so pass the repository's with --solutions DIR."
        )
    return names


def choose(solutions: Path, wanted: list[str]) -> list[str]:
    """Return the assignments meant by "2", "02" or "02_assignment"; all, if none is named."""
    names = assignment_names(solutions)
    chosen = set()
    for word in (word.strip() for words in wanted for word in words.split(",")):
        found = [name for name in names if word.zfill(2) in (name, name.partition("_")[0])]
        if not found:
            raise CourseError(f"There is no chapter {word!r}. Choose from {', '.join(names)}.")
        chosen.update(found)
    return sorted(chosen) or names


def load_assignment(solutions: Path, name: str) -> Assignment:
    """Load an assignment, and make sure that its three files speak of the same tasks."""
    solutions = solutions.resolve()
    tests_file = solutions / "hidden" / f"test_{name}.py"
    for path in (solutions / f"{name}.ipynb", tests_file):
        if not path.is_file():
            raise CourseError(f"{path} is missing. Add it, or remove checks/{name}.py.")
    tasks = load_tasks(solutions / "checks" / f"{name}.py")
    assignment = Assignment(name, solutions, tasks, *hidden.collect(tests_file))
    tested = {test.task for test in assignment.tests}
    for task in sorted({*tasks, *tested, *assignment.rubrics}):
        if task not in tasks:
            raise CourseError(f"{tests_file} gives points to {task}. Add it to checks/{name}.py.")
        if task not in (assignment.rubrics if tasks[task].written else tested):
            cure = "an entry in RUBRICS" if tasks[task].written else "a test"
            raise CourseError(f"The task {task} carries no points. Give it {cure} in {tests_file}.")
    return assignment
