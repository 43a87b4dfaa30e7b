"""Pack the course for students, and the autograder for Gradescope."""

import io
import json
import re
import zipfile
from importlib import metadata
from pathlib import Path

import kmeans_course
import kmeans_tools
from kmeans_course.location import course_folder
from kmeans_tools.files import course_files, write_whole
from kmeans_tools.grading.assignments import load_assignment
from kmeans_tools.grading.solutions import assignment_names
from kmeans_tools.publishing.build import exercise_files
from kmeans_tools.publishing.wheels import Files, course_wheel

_TEMPLATES = Path(__file__).parent / "templates"
_ONLY_FOR_JUPYTER = ("anywidget", "ipywidgets", "jupyterlab", "nbclient", "nbformat", "nbval")


def student_files(solutions: Path, names: list[str]) -> Files:
    """Return the chapters and these exercises, without the chapters of the other assignments."""
    own = solutions.resolve().parent / "notebooks"
    chapters = own if own.is_dir() else course_folder() / "notebooks"
    held_back = set(assignment_names(solutions)) - set(names)
    course = {
        f"notebooks/{path.as_posix()}": (chapters / path).read_bytes()
        for path in course_files(chapters)
        if path.stem in names or not path.stem.startswith(tuple(held_back))  # also their copies
    }
    for name in names:
        for path, text in exercise_files(load_assignment(solutions, name)).items():
            course[f"exercises/{path.as_posix()}"] = text.encode()
    return course


def write_bundle(solutions: Path, names: list[str], out: Path) -> Path:
    """Write the students' folder and a zip of it, and return the zip."""
    files = _wheel(student_files(solutions, names)) | _copies(
        course_folder(), "run.py", "constraints.txt"
    )
    files |= _copies(_TEMPLATES, "README.txt")
    for name, content in files.items():
        write_whole(out / "kmeans-course" / name, content)
    write_whole(
        out / "kmeans-course.zip", _zip({f"kmeans-course/{n}": c for n, c in files.items()})
    )
    return out / "kmeans-course.zip"


def write_autograder(
    solutions: Path, names: list[str], out: Path, seed: int, require_sandbox: bool
) -> Path:
    """Write the zip that Gradescope takes, and return it."""
    held_back = set(assignment_names(solutions)) - set(names)
    files = {
        f"solutions/{path.as_posix()}": (solutions / path).read_bytes()
        for path in course_files(solutions)
        if path.stem.removeprefix("test_") not in held_back
    }
    for name in names:
        assignment = load_assignment(solutions, name)  # a fault is easier to read here than there
        files[f"solutions/checks/{name}.py"] = assignment.checks_file.read_bytes()
    needed = [
        line
        for line in metadata.requires("kmeans-course") or []
        if "extra ==" not in line and re.split(r"[^\w-]", line)[0] not in _ONLY_FOR_JUPYTER
    ]
    files["requirements.txt"] = "\n".join(needed).encode()
    files["settings.json"] = json.dumps({"seed": seed, "require_sandbox": require_sandbox}).encode()
    files |= _wheel({}) | _copies(course_folder(), "constraints.txt")
    files |= _copies(_TEMPLATES, "setup.sh", "run_autograder")
    write_whole(out / "autograder.zip", _zip(files))
    return out / "autograder.zip"


def _wheel(course: Files) -> Files:
    """Pack both packages, with `course` as their notebooks."""
    return course_wheel([kmeans_course, kmeans_tools], course)


def _copies(folder: Path, *names: str) -> Files:
    return {name: (folder / name).read_bytes() for name in names}


def _zip(files: Files) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)  # with a fixed date, so the same files give the same zip
            entry.create_system = 3  # Unix, whose modes these are
            entry.external_attr = (0o100755 if content.startswith(b"#!") else 0o100644) << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()
