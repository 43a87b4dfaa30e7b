"""The autograder that Gradescope runs: `python -m kmeans_tools.grading.gradescope /autograder`."""

import json
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from kmeans_course.practice.notebook_code import read_code
from kmeans_course.practice.tutor import Verdict
from kmeans_tools.files import write_whole
from kmeans_tools.grading.assignments import load_assignment
from kmeans_tools.grading.batch import model_answers
from kmeans_tools.grading.grades import GRADED, choose_files
from kmeans_tools.grading.intake import files_in
from kmeans_tools.grading.score import score
from kmeans_tools.grading.solutions import assignment_names
from kmeans_tools.grading.students import Student, Submission
from kmeans_tools.sandbox.session import Limits, confinement_notes

LIMITS = Limits(megabytes=384)  # with the grader itself, this fits Gradescope's default 768 MB


def autograde(root: Path) -> None:
    """Grade `submission/` and write `results/results.json`. After a fault, write nothing."""
    solutions = root / "source" / "solutions"
    settings = json.loads((root / "source" / "settings.json").read_bytes())
    seed = settings["seed"]
    print(*confinement_notes([solutions], settings["require_sandbox"]), sep="\n")
    assignments = {name: load_assignment(solutions, name) for name in assignment_names(solutions)}
    tests: list[dict[str, Any]] = []
    messages: list[str] = []
    with ExitStack() as archives:
        files = files_in(root / "submission", root / "results", archives)
        submissions = [Submission(Student(""), file, (file.modified,)) for file in files]
        answers = {name: assignment.tasks for name, assignment in assignments.items()}
        for grade in choose_files(submissions, answers, list(assignments)):
            messages += filter(None, [grade.advice, *grade.flags])
            if grade.status == GRADED and grade.submission:
                assignment = assignments[grade.assignment]
                model_answers(assignment, seed, LIMITS)
                scored = score(read_code(grade.submission.file.read()), assignment, seed, LIMITS)
                messages += scored.problems
                tests += [test for task in scored.tasks for test in _tests(task)]
    if not files:
        messages.append("Nothing was handed in. Upload the .ipynb file.")
    results = {"output": "\n".join(messages), "output_format": "text", "tests": tests}
    results |= {"test_output_format": "text", "test_name_format": "text"}
    write_whole(
        root / "results" / "results.json", json.dumps(results if tests else results | {"score": 0})
    )


def _tests(task: dict[str, Any]) -> Iterator[dict[str, Any]]:
    def test(name: str, points: float, passed: bool, output: str, when: str) -> dict[str, Any]:
        return {
            "name": f"{task['name']}: {name}",
            "score": points if passed else 0,
            "max_score": points,
            "status": "passed" if passed else "failed",
            "output": output,
            "visibility": when,
        }

    verdict = Verdict(task["name"], **task["check"])
    output = "\n".join(filter(None, [str(verdict), task["text"]]))
    yield test("the check in your notebook", 0, verdict.done, output, "visible")
    for hidden in task["tests"]:
        yield test(
            hidden["claim"], hidden["points"], hidden["passed"], hidden["reason"], "after_published"
        )


if __name__ == "__main__":
    autograde(Path(sys.argv[1]))
