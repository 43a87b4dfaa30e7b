"""Add what one run is given, its files and its rosters, to the term's record."""

import hashlib
import json
from dataclasses import asdict, replace
from pathlib import Path

from kmeans_course.errors import CourseError
from kmeans_tools.grading import record as records
from kmeans_tools.grading import sheet
from kmeans_tools.grading.collect import Catalogue, collect
from kmeans_tools.grading.handins import Handin
from kmeans_tools.grading.names import tidy
from kmeans_tools.grading.platforms import find_start, read_roster
from kmeans_tools.grading.record import Record
from kmeans_tools.grading.roster import Table, read_cells
from kmeans_tools.grading.settings import Options


def add_handins(
    paths: list[Path], out: Path, wanted: list[str], options: Options, record: Record
) -> set[str]:
    """Record every file under the paths, and return their versions."""
    # `out` may be the very folder that holds the notebooks.
    ours = [*record.get("term", "written", {}), records.FILE, f"{records.FILE}-journal"]
    skip = [
        out,
        *(out / name for name in (*ours, sheet.FILE, sheet.BACKUPS)),
        *sheet.copies_in(out),
    ]
    skip += [*options.rosters, *filter(None, [options.policy])]
    catalogue = Catalogue.of(options.solutions, wanted) if paths else Catalogue({}, {}, wanted)
    alone, student = len(paths) == 1, options.student
    added = [
        handin
        for path in paths
        for handin in collect(
            path, catalogue, record.keep_code, skip=skip, student=student, only_path=alone
        )
    ]
    if paths and not any(h.is_notebook or h.sender.id or "/" in h.label for h in added):
        raise CourseError(f"No notebook was found in {', '.join(map(str, paths))}.")
    for handin in added:
        record.add(handin)
    return {handin.version for handin in added}


def add_rosters(
    added: list[Handin], recorded: list[Handin], wanted: list[str], options: Options, record: Record
) -> None:
    """Record the rosters, and which assignment they came with, since a worksheet may not say."""
    downloads = {handin.slots for handin in added}
    given_with = wanted if options.chapters else list(min(downloads)) if len(downloads) == 1 else []
    names = {handin.sender.name for handin in recorded}
    for path in options.rosters:
        cells, notes = read_cells(path, names, find_start)
        place = (tidy(path.name), tidy(str(path.resolve())), path.stat().st_mtime)
        table = Table(*place, cells, notes, given_with if len(options.rosters) == 1 else [])
        if not read_roster(table).rows:
            raise CourseError(f"The roster {path} has no students. Export the class list again.")
        key = hashlib.sha256(json.dumps(cells).encode()).hexdigest()
        known = record.get("roster", key, {"modified": 0, "given_with": [], "stated": False})
        table = replace(table, modified=max(table.modified, known["modified"]))
        if known["given_with"] and (added or not options.chapters):
            # It stays with the assignment that it first came with, unless a run is about it alone.
            table = replace(table, given_with=known["given_with"], stated=known["stated"])
        elif options.chapters and table.given_with:
            table = replace(table, stated=True)
            for other, fields in record.all("roster").items():
                rest = [name for name in fields["given_with"] if name not in wanted]
                record.put("roster", other, fields | {"given_with": rest})
        record.put("roster", key, asdict(table))
