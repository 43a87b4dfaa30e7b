"""The `check` command: the visible checks on saved notebooks, each in a confined process."""

from functools import cache
from pathlib import Path

from kmeans_course.errors import CourseError
from kmeans_course.practice.catalogue import load_exercises, open_exercise, self_grading_advice
from kmeans_course.practice.tutor import ExerciseResult, check
from kmeans_tools.files import notebooks_in
from kmeans_tools.sandbox.session import Limits, Session


def check_all(paths: list[Path]) -> bool:
    """Print what the checks find in each notebook, and say whether every task is done."""
    notebooks, finished = notebooks_in(paths), True
    exercises_near = cache(load_exercises)
    for path in notebooks:
        try:
            exercises = exercises_near(path.parent)
            name, code = open_exercise(path, exercises)
        except CourseError as error:
            print(error, end="\n\n")
            finished = False
            continue
        tasks = exercises[name]
        with Session(code, Limits()) as session:
            result = ExerciseResult(name, [check(tasks, task, session.ask) for task in tasks])
            print(result, *session.problems(), *result.verdicts, sep="\n", end="\n\n")
        finished &= result.done == len(tasks)
    print(*self_grading_advice(notebooks[0].parent))
    return finished
