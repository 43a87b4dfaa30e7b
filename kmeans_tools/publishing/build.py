"""Generate the exercises from the solutions."""

import ast
import re
import textwrap
from pathlib import Path

from kmeans_course.errors import CourseError
from kmeans_tools.files import write_whole
from kmeans_tools.grading.assignments import Assignment, load_assignment
from kmeans_tools.grading.solutions import assignment_names
from kmeans_tools.publishing.refresh import notebook_text, read

_BLOCK = re.compile(
    r"^(?P<indent> *)# BEGIN SOLUTION\n(?P<solution>.*?)"
    r"(?:^ *# STARTER\n(?P<starter>.*?))?^ *# END SOLUTION$",
    re.MULTILINE | re.DOTALL,
)
_MARKER = re.compile(r"#\s*(BEGIN|END)\s*SOLUTION|#\s*STARTER\s*$", re.IGNORECASE | re.MULTILINE)
_POINTS = re.compile(r"^#+ .*\b([\d.]+) points?\b", re.MULTILINE)


def exercise_files(assignment: Assignment) -> dict[Path, str]:
    """Return what a learner gets, by its path in the exercises folder."""
    notebook = read(assignment.notebook)
    notebook.cells = [c for c in notebook.cells if "solution" not in c.metadata.get("tags", [])]
    stated: dict[str, float | None] = {}
    points = None
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.source = _BLOCK.sub(_blank, cell.source)
            cell.outputs, cell.execution_count = [], None
            stated |= dict.fromkeys(
                re.findall(r"""\.check\(["'](\w+)["']\)""", cell.source), points
            )
        elif headings := _POINTS.findall(cell.source):
            points = float(headings[-1])
        if _MARKER.search(cell.source):
            raise CourseError(
                f"{assignment.notebook} has a stray or misspelt marker in this cell. In a code "
                f"cell, pair each '# BEGIN SOLUTION' with '# END SOLUTION'.\n{cell.source}"
            )
    for task in assignment.tasks:
        if stated.get(task) != assignment.points(task):
            raise CourseError(
                f"The hidden tests give {task} {assignment.points(task):g} points. In "
                f"{assignment.notebook}, say so in its heading, as in '## Task 1 "
                f"({assignment.points(task):g} points)', and follow it with "
                f'exercise.check("{task}").'
            )
    return {
        Path(assignment.notebook.name): notebook_text(notebook),
        Path("checks", f"{assignment.name}.py"): assignment.checks_file.read_text("utf-8"),
    }


def build(solutions: Path, names: list[str], *, write: bool) -> list[Path]:
    """Return the files in `exercises/`, beside `solutions`, that are out of date.

    With `write`, also bring them up to date. A file that may hold somebody's work
    is first kept under another name.
    """
    exercises = solutions.resolve().parent / "exercises"
    stale = []
    for name in names:
        assignment = load_assignment(solutions, name)
        for relative, text in exercise_files(assignment).items():
            path = exercises / relative
            if path.exists() and path.read_text(encoding="utf-8") == text:
                continue
            stale.append(path)
            if write:
                if path.exists() and _holds_work(path, assignment):
                    _keep(path)
                write_whole(path, text)
    known = assignment_names(solutions)
    generated = [*exercises.glob("*.ipynb"), *exercises.glob("checks/*.py")]
    if orphans := [path.name for path in generated if path.stem not in known]:
        raise CourseError(
            f"{exercises} holds {', '.join(orphans)}, with no solution. Move it away."
        )
    return stale


def _blank(block: re.Match[str]) -> str:
    indent = block["indent"]
    if block["starter"] is not None:
        return re.sub(r"^( *)# ?", r"\1", block["starter"], flags=re.MULTILINE).rstrip()
    if indent:
        return f"{indent}raise NotImplementedError  # replace this line with your code"
    last = ast.parse(textwrap.dedent(block["solution"])).body[-1]
    if not isinstance(last, ast.Assign):
        raise CourseError(
            "A solution block outside a function must end by assigning the answer to its name, "
            f"or have a '# STARTER' part.\n{block[0]}"
        )
    prose = isinstance(last.value, ast.Constant) and "\n" in str(last.value.value)
    blank = 'r"""\n\n"""' if prose else "...  # replace the dots with your answer"
    return f"{ast.unparse(last.targets[0])} = {blank}"


def _holds_work(path: Path, assignment: Assignment) -> bool:
    if path.suffix != ".ipynb":  # a copy of the checks that was edited after the original
        return path.stat().st_mtime > assignment.checks_file.stat().st_mtime
    # `notebook_text` names each cell after its content, so any edit or run makes the two differ.
    text = path.read_text(encoding="utf-8")
    return text != notebook_text(read(path)) or '"execution_count": 1' in text


def _keep(path: Path) -> None:
    names = (path.with_name(f"{path.name}.kept-{number}") for number in range(1, 10_000))
    path.rename(next(name for name in names if not name.exists()))
