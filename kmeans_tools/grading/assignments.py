"""An assignment is three files of one name: its solution, its checks and its hidden tests."""

from dataclasses import dataclass
from pathlib import Path

from kmeans_course.errors import CourseError
from kmeans_course.practice.tasks import Task, load_tasks
from kmeans_tools.grading import hidden
from kmeans_tools.grading.solutions import checks_by_assignment, hidden_tests


@dataclass(frozen=True)
class Assignment:
    name: str
    solutions: Path
    checks_file: Path
    tasks: dict[str, Task]
    tests: list[hidden.Test]
    rubrics: dict[str, hidden.Rubric]

    @property
    def notebook(self) -> Path:
        return self.solutions / f"{self.name}.ipynb"

    @property
    def tests_file(self) -> Path:
        return hidden_tests(self.solutions, self.name)

    def points(self, task: str) -> float:
        """Return what a task is worth."""
        by_hand = sum(points for points, _ in self.rubrics.get(task, []))
        return by_hand + sum(test.points for test in self.tests if test.task == task)

    @property
    def total(self) -> float:
        return sum(map(self.points, self.tasks))


def load_assignment(solutions: Path, name: str) -> Assignment:
    """Load an assignment, and make sure that its three files speak of the same tasks."""
    solutions = solutions.resolve()
    checks_file, tests_file = checks_by_assignment(solutions)[name], hidden_tests(solutions, name)
    for path in (solutions / f"{name}.ipynb", tests_file):
        if not path.is_file():
            raise CourseError(f"{path} is missing. Add it, or remove {checks_file}.")
    tasks = load_tasks(checks_file)
    assignment = Assignment(name, solutions, checks_file, tasks, *hidden.collect(tests_file))
    tested = {test.task for test in assignment.tests}
    for task in sorted({*tasks, *tested, *assignment.rubrics}):
        if task not in tasks:
            raise CourseError(f"{tests_file} gives points to {task}. Add it to {checks_file}.")
        if task not in (assignment.rubrics if tasks[task].written else tested):
            cure = "an entry in RUBRICS" if tasks[task].written else "a test"
            raise CourseError(f"The task {task} carries no points. Give it {cure} in {tests_file}.")
    return assignment
