"""Copy the course into a workspace, and bring up to date each file that nobody has edited.

A workspace keeps a ledger of the files that it was given. One that has no ledger was filled by
version 0.1.0, whose files are in `ledger-0.1.0.json`.
"""

import json
import os
from dataclasses import asdict, dataclass, field
from pathlib import Path

from kmeans_course.errors import CourseError
from kmeans_course.location import course_folder
from kmeans_tools.files import course_files, write_whole
from kmeans_tools.workspace.fingerprints import digest, fingerprint

LEDGER = ".kmeans-course.json"
FORMAT = 2  # a workspace of format 1 has no ledger
_FIRST_LEDGER = Path(__file__).with_name("ledger-0.1.0.json")


@dataclass
class LedgerEntry:
    """What the ledger says of one file."""

    # Every version, the latest last: a tab that stayed open may save an earlier one again.
    fingerprints: list[str] = field(default_factory=list)
    digest: str = ""  # of the latest, so that corrected outputs are noticed too

    def record(self, name: str, content: bytes) -> None:
        latest = fingerprint(name, content)
        self.fingerprints = [*(known for known in self.fingerprints if known != latest), latest]
        self.digest = digest(content)


@dataclass
class Changes:
    """What `update_workspace` did, by the names of the files."""

    workspace: Path
    added: list[str] = field(default_factory=list)
    updated: list[str] = field(default_factory=list)
    outdated: list[str] = field(default_factory=list)  # edited, and the course's has changed too
    problems: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        counts = f"{len(self.added)} files added, {len(self.updated)} brought up to date"
        lines = [f"Your workspace is {self.workspace.resolve()} ({counts}).", *self.problems]
        if self.outdated:
            lines.append("The course has a newer version of each file below.")
            lines += [f"  {name}" for name in self.outdated]
            lines.append(
                "You have edited yours, so it is left as it is. To get the newer one beside it, "
                "rename yours and start again."
            )
        return "\n".join(lines)


def update_workspace(workspace: Path) -> Changes:
    """Add what is missing, and replace what is out of date unless it has been edited."""
    source, changes = course_folder(), Changes(workspace)
    if workspace.resolve() == source:
        return changes
    ledger = _read_ledger(workspace / LEDGER) or _read_ledger(_FIRST_LEDGER)
    try:
        for part in ("notebooks", "exercises"):
            for relative in course_files(source / part):
                name = f"{part}/{relative.as_posix()}"
                entry = ledger.setdefault(name, LedgerEntry())
                _update_file(name, (source / name).read_bytes(), entry, changes)
    except OSError as error:
        raise CourseError(
            f"The course cannot be copied to {workspace} ({error}). Name a folder that you can "
            "write to."
        ) from None
    finally:
        _write_ledger(workspace / LEDGER, ledger)
    return changes


def _update_file(name: str, newest: bytes, entry: LedgerEntry, changes: Changes) -> None:
    path = changes.workspace / name
    if not os.path.lexists(path):
        write_whole(path, newest)
        entry.record(name, newest)
        changes.added.append(name)
        return
    if path.is_symlink() or not path.is_file():
        return  # somebody put that there
    try:
        content = path.read_bytes()
        own, new = fingerprint(name, content), fingerprint(name, newest)
        if own != new and own not in entry.fingerprints:
            if entry.fingerprints[-1:] != [new]:
                changes.outdated.append(name)
            return
        if own != new or (content != newest and entry.digest not in ("", digest(newest))):
            write_whole(path, newest)
            changes.updated.append(name)
        entry.record(name, newest)
    except (OSError, CourseError) as error:  # one locked file should not keep JupyterLab shut
        changes.problems.append(f"{name} was not brought up to date. {error}")


def _read_ledger(path: Path) -> dict[str, LedgerEntry]:
    """Return nothing for a ledger that is lost or damaged, which makes files count as edited."""
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] > FORMAT:
            raise CourseError(
                f"{path.parent} was last opened by a newer kmeans-course. Use that one, or name "
                "another folder."
            )
        return {
            name: LedgerEntry(list(entry["fingerprints"]), entry["digest"])
            for name, entry in stored["files"].items()
        }
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return {}


def _write_ledger(path: Path, ledger: dict[str, LedgerEntry]) -> None:
    if path.parent.is_dir() and ledger != _read_ledger(path):
        files = {name: asdict(entry) for name, entry in ledger.items()}
        write_whole(path, json.dumps({"format": FORMAT, "files": files}, indent=1) + "\n")
