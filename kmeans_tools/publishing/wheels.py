"""Pack installed packages as wheels. This needs no network."""

import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Collection
from importlib import metadata
from pathlib import Path
from types import ModuleType

from kmeans_course.errors import CourseError
from kmeans_tools.files import course_files, write_whole

Files = dict[str, bytes]

_COMPILED = (".so", ".pyd", ".dll", ".dylib", ".pyc")
_PURE = b"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
_FROM_THE_INSTALLER = ("RECORD", "INSTALLER", "REQUESTED", "direct_url.json")


def course_wheel(
    packages: list[ModuleType], course: Files, needs: Collection[str] | None = None
) -> Files:
    """Pack our own packages, with `course` as their notebooks and checks.

    Given `needs`, the wheel has no command, and requires only those of our dependencies.
    """
    installed = metadata.distribution("kmeans-course")
    stem = f"kmeans_course-{installed.version}"
    files = {
        f"{folder.name}/{path.as_posix()}": (folder / path).read_bytes()
        for folder in (Path(package.__path__[0]) for package in packages)
        for path in course_files(folder)
        if path.parts[0] != "course"
    }
    files |= {f"kmeans_course/course/{name}": content for name, content in course.items()}
    about = {
        name: installed.read_text(name) or ""
        for name in ("METADATA", "WHEEL", "entry_points.txt", "licenses/LICENSE")
    }
    if needs is not None:
        del about["entry_points.txt"]
        about["METADATA"] = re.sub(
            r"^(?:Requires-Dist|Provides-Extra): ([\w.-]+).*\n",
            lambda line: line[0] if line[1] in needs else "",
            about["METADATA"],
            flags=re.MULTILINE,
        )
    files |= {f"{stem}.dist-info/{name}": text.encode() for name, text in about.items()}
    return _pack(stem, files)


def pure_wheel(name: str) -> Files:
    """Pack an installed library without its compiled parts, which it must be able to do without."""
    installed = metadata.distribution(name)
    stem = f"{re.sub(r'[-_.]+', '_', name)}-{installed.version}"
    files = {}
    for path in installed.files or []:
        top, *rest = path.parts
        if top.endswith(".dist-info"):
            if path.name not in _FROM_THE_INSTALLER:
                files["/".join([f"{stem}.dist-info", *rest])] = path.read_binary()
        elif top != ".." and not path.is_absolute() and path.suffix not in _COMPILED:
            files[path.as_posix()] = path.read_binary()
    if f"{stem}.dist-info/METADATA" not in files:
        raise CourseError(f"The installed {name} does not list its files. Install it with pip.")
    return _pack(stem, files | {f"{stem}.dist-info/WHEEL": _PURE})


def _pack(stem: str, files: Files) -> Files:
    with tempfile.TemporaryDirectory() as folder:
        for name, content in files.items():
            write_whole(Path(folder, stem, name), content)
        pack = [sys.executable, "-m", "wheel", "pack", "--dest-dir", folder]
        # With a fixed date, the same files give the same wheel, and no student installs it again.
        dated = os.environ | {"SOURCE_DATE_EPOCH": "315619200"}
        packed = subprocess.run(
            [*pack, Path(folder, stem)], env=dated, capture_output=True, text=True, errors="replace"
        )
        if packed.returncode != 0:
            raise CourseError(f"The wheel could not be packed. Install again.\n{packed.stderr}")
        return {wheel.name: wheel.read_bytes() for wheel in Path(folder).glob("*.whl")}
