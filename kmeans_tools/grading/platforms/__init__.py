"""The learning platforms. Each has one module: its names in, its gradebook and feedback out."""

from dataclasses import replace
from pathlib import Path

from kmeans_tools.grading.handins import Sender
from kmeans_tools.grading.intake import File
from kmeans_tools.grading.names import squeezed
from kmeans_tools.grading.platforms.base import Platform
from kmeans_tools.grading.platforms.blackboard import Blackboard
from kmeans_tools.grading.platforms.brightspace import Brightspace
from kmeans_tools.grading.platforms.canvas import Canvas
from kmeans_tools.grading.platforms.github import GitHubClassroom
from kmeans_tools.grading.platforms.moodle import Moodle
from kmeans_tools.grading.roster import Cells, Roster, Table, class_list

# The first to recognise a file takes it, so those with the most distinctive names come first.
PLATFORMS: list[Platform] = [Moodle(), Blackboard(), Brightspace(), GitHubClassroom(), Canvas()]


def find_senders(files: list[File], path: Path) -> dict[int, Sender]:
    """Return, by position, the sender of each file whose name some platform recognises."""
    found: dict[int, Sender] = {}
    for platform in PLATFORMS:
        for position, sender in platform.senders(files, path).items():
            found.setdefault(position, sender)
    return found


def find_start(cells: Cells) -> int | None:
    """Return the row at which some platform's export starts, below any title."""
    starts = range(min(len(cells), 20))
    return next((i for i in starts if any(p.exported(cells[i:]) for p in PLATFORMS)), None)


def read_roster(table: Table) -> Roster:
    """Read a table as the export of the platform that it looks like, or else as a class list."""
    platform = next((platform for platform in PLATFORMS if platform.exported(table.cells)), None)
    if platform:
        return platform.read(table)
    titles = set(map(squeezed, table.cells[0]))
    for platform in PLATFORMS:
        if titles.intersection(map(squeezed, platform.headings)):
            note = (
                f"It has headings of {platform.title}'s export, but not its layout, so it was read "
                "as a plain list. For import files, give the export as it was downloaded."
            )
            return class_list(replace(table, notes=[*table.notes, note]))
    return class_list(table)
