"""Grade answers that were written without sight of the checks, and list what each was told.

    python benchmarks/diagnoses.py FOLDER [EXERCISE...]

FOLDER has a file NAME.txt for each exercise, in the form that `tests/bank/drawn.py` reads. The
counts at the end are mechanical. Whether a message names the true cause is for a reader to judge.
"""

import sys
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))

from bank.drawn import read_answers  # noqa: E402
from kmeans_course.practice.notebook_code import read_code  # noqa: E402
from kmeans_course.practice.tutor import Verdict  # noqa: E402
from kmeans_tools.grading.score import score  # noqa: E402
from kmeans_tools.sandbox.session import Limits  # noqa: E402
from support import assignment, cells_of, notebook  # noqa: E402


def main(folder: str, *wanted: str) -> None:
    counts: Counter[str] = Counter()
    for path in sorted(Path(folder).glob("*.txt")):
        if wanted and not path.stem.startswith(wanted):
            continue
        exercise = assignment(path.stem)
        for number, entry in enumerate(read_answers(path), 1):
            code = read_code(notebook(*cells_of(exercise.notebook), *entry.cells))
            (task,) = (
                t for t in score(code, exercise, 0, Limits()).tasks if t["name"] == entry.task
            )
            verdict, full = Verdict(entry.task, **task["check"]), task["score"] == task["max_score"]
            if entry.is_right:
                outcome = "right, full marks" if full and verdict.done else "RIGHT BUT REJECTED"
            elif full:
                outcome = "WRONG WITH FULL MARKS"
            else:
                outcome = "WRONG BUT PASSES THE CHECK" if verdict.done else "wrong, caught"
            counts[outcome] += 1
            if outcome != "right, full marks":
                marks = f"{task['score']:g} of {task['max_score']:g}"
                print(f"## {path.stem} {number}: {outcome}, {marks}")
                print(entry.source, f"TRUE CAUSE: {entry.cause}", f"TOLD: {verdict}\n", sep="\n")
    print(*(f"{count} {outcome}" for outcome, count in sorted(counts.items())), sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
