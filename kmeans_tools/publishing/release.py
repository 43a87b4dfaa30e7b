"""Pack the course for students, and the autograder for Gradescope."""

import io
import json
import os
import re
import subprocess
import sys
import tempfile
import zipfile
from importlib import metadata
from pathlib import Path

import kmeans_course
import kmeans_tools
from kmeans_course.errors import CourseError
from kmeans_course.location import course_folder
from kmeans_tools.files import course_files, write_whole
from kmeans_tools.grading.assignments import load_assignment
from kmeans_tools.grading.solutions import assignment_names
from kmeans_tools.publishing.build import exercise_files

Files = dict[str, bytes]

_TEMPLATES = Path(__file__).parent / "templates"
_ONLY_FOR_JUPYTER = ("anywidget", "ipywidgets", "jupyterlab", "nbclient", "nbformat", "nbval")


def write_bundle(solutions: Path, names: list[str], out: Path) -> Path:
    """Write the students' folder and a zip of it, and return the zip."""
    own = solutions.resolve().parent / "notebooks"
    chapters = own if own.is_dir() else course_folder() / "notebooks"
    held_back = set(assignment_names(solutions)) - set(names)
    course = {
        f"notebooks/{path.as_posix()}": (chapters / path).read_bytes()
        for path in course_files(chapters)
        if path.stem not in held_back
    }
    for name in names:
        for path, text in exercise_files(load_assignment(solutions, name)).items():
            course[f"exercises/{path.as_posix()}"] = text.encode()
    files = _wheel(course) | _copies(course_folder(), "run.py", "constraints.txt")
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
    """Pack the installed package, with `course` as its notebooks. This needs no network."""
    installed = metadata.distribution("kmeans-course")
    stem = f"kmeans_course-{installed.version}"
    files = {
        f"{package.name}/{path.as_posix()}": (package / path).read_bytes()
        for package in map(Path, [*kmeans_course.__path__, *kmeans_tools.__path__])
        for path in course_files(package)
        if path.parts[0] != "course"
    }
    files |= {f"kmeans_course/course/{name}": content for name, content in course.items()}
    for name in ("METADATA", "WHEEL", "entry_points.txt", "licenses/LICENSE"):
        files[f"{stem}.dist-info/{name}"] = (installed.read_text(name) or "").encode()
    with tempfile.TemporaryDirectory() as folder:
        for name, content in files.items():
            write_whole(Path(folder, stem, name), content)
        pack = [
            sys.executable,
            "-m",
            "wheel",
            "pack",
            "--dest-dir",
            folder,
            str(Path(folder, stem)),
        ]
        # With a fixed date, the same files give the same wheel, and no student installs it again.
        dated = os.environ | {"SOURCE_DATE_EPOCH": "315619200"}
        packed = subprocess.run(pack, env=dated, capture_output=True, text=True, errors="replace")
        if packed.returncode != 0:
            raise CourseError(f"The wheel could not be packed. Install again.\n{packed.stderr}")
        return {wheel.name: wheel.read_bytes() for wheel in Path(folder).glob("*.whl")}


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
