"""The virtual environment's folder: whose it is, what it holds, and how to replace it safely."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from kmeans_tools.installing.causes import InstallError

NAMES = (".venv", ".venv-kmeans-course")  # the second is for when the first is somebody else's
_PROBE = "import importlib.util as u, sys; sys.exit(not all(map(u.find_spec, sys.argv[1:])))"


@dataclass(frozen=True)
class Stamp:
    """What the last finished install was for."""

    place: str  # a digest of the course's folder, whose path the environment's scripts hold
    recipe: str  # a digest of what was to be installed
    extras: frozenset[str]  # those that were asked for, whether or not they could be had


class Environment:
    """A folder that is ours if it has a stamp, or the mark of an install that has begun."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.scripts = folder / ("Scripts" if os.name == "nt" else "bin")
        self.python = self.scripts / ("python.exe" if os.name == "nt" else "python")
        self.unfinished = folder / "kmeans-course-unfinished.txt"
        self._stamp = folder / "installed.txt"
        self._set_aside = folder.with_name(f"{folder.name}-before-reinstall")

    @property
    def stamp(self) -> Stamp | None:
        try:
            text = self._stamp.read_text(encoding="ascii")
        except (OSError, ValueError):
            return None
        found = re.fullmatch(r"([0-9a-f]{64}) ([0-9a-f]{64})([\w\s]*)", text)
        return Stamp(found[1], found[2], frozenset(found[3].split())) if found else None

    def is_ours(self) -> bool:
        return not self.folder.is_symlink() and (self.stamp is not None or self.unfinished.exists())

    def is_free(self) -> bool:
        if self.folder.is_dir() and not self.folder.is_symlink():
            return not any(self.folder.iterdir())
        return not os.path.lexists(self.folder)

    def works(self) -> bool:
        """Say whether its Python starts and finds the course. An upgrade of Python can end that."""
        probe = [str(self.python), "-P", "-c", _PROBE, "kmeans_course", "jupyterlab"]
        try:
            return subprocess.run(probe, capture_output=True).returncode == 0
        except OSError:
            return False

    def begin(self) -> None:
        self.folder.mkdir(exist_ok=True)
        self.unfinished.write_text("run.py has not finished installing.\n", encoding="ascii")

    def finish(self, stamp: Stamp) -> None:
        words = [stamp.place, stamp.recipe, *sorted(stamp.extras)]
        self._stamp.write_text(" ".join(words), encoding="ascii")
        self.unfinished.unlink()

    @contextmanager
    def replaced(self) -> Iterator[None]:
        """Give the block an empty folder, and put the old one back unless the block finishes."""
        if self.is_ours():
            self.folder.rename(self._set_aside)
        try:
            self.begin()
            yield
        finally:
            self.tidy()

    def tidy(self) -> None:
        """Keep the new environment if it was finished, and else the one that was set aside."""
        earlier = Environment(self._set_aside)
        if self.unfinished.exists() and (earlier.is_ours() or self.stamp is None):
            self._delete()
        if earlier.is_ours() and self.is_free():
            if self.folder.exists():
                self.folder.rmdir()
            earlier.folder.rename(self.folder)
        elif earlier.is_ours():
            earlier._delete()

    def _delete(self) -> None:
        """Delete our own marks last, so that what an interruption leaves is still known as ours."""
        for path in self.folder.iterdir():
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path)
            elif path not in (self._stamp, self.unfinished):
                path.unlink()
        shutil.rmtree(self.folder)


def find_environment(root: Path) -> Environment:
    """Return the environment that we made in the course's folder, or else a free place for one."""
    places = [Environment(root / name) for name in NAMES]
    usable = [place for place in places if place.is_ours()] or [
        place for place in places if place.is_free()
    ]
    if not usable:
        raise InstallError(
            f"{' and '.join(NAMES)} in {root} are both somebody else's, and were left as they "
            "are. Rename one, and try again."
        )
    return usable[0]


@contextmanager
def install_lock(root: Path) -> Iterator[None]:
    """Keep a second `run.py` out of a running install. The lock ends with this process."""
    with (root / ".venv-install.lock").open("ab") as file:
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise InstallError(
                "The course is being installed in another window. Let that finish, and try again."
            ) from None
        except OSError:
            pass  # some network drives have no locks
        yield
