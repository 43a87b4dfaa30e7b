"""Brightspace.

A download has `{user}-{folder} - {name} - Sep 24, 2026 926 PM/{file}`, or the same with
` - {file}`. That user number is in no export, so people are matched by name. The importer goes by
`OrgDefinedId` or `Username`, and by headings of the form `{item} Points Grade`.
"""

import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from kmeans_tools.grading.grades import Grade
from kmeans_tools.grading.handins import Sender
from kmeans_tools.grading.intake import File
from kmeans_tools.grading.names import listed, plain_id
from kmeans_tools.grading.people import Person
from kmeans_tools.grading.platforms.base import MONTHS, Export, Files, hour_of_day, number, search
from kmeans_tools.grading.platforms.gradebook import Column, Gradebook
from kmeans_tools.grading.policy import FILE
from kmeans_tools.grading.roster import KNOWN_ID, Cells, Item, Roster, Table, rows_of
from kmeans_tools.spreadsheet import Verbatim

_FOLDER = re.compile(
    r"(?P<id>\d+)-\d+ - (?P<who>.+?) ?- (?P<date>[^-]{3,20}\d{4}) (?P<clock>\d{1,2}[_:]?\d\d)"
    r"\s?(?P<half>[AP]M)?( - (?P<file>.*))?$"
)
_HEADING = re.compile(r"(?P<title>.*) Points Grade( *<(?P<about>.*)>)?", re.DOTALL)
_KEYS = ("OrgDefinedId", "Username")
_END = "End-of-Line Indicator"


class Brightspace(Gradebook):
    name, title = "brightspace", "Brightspace"
    headings = ("OrgDefinedId", _END)

    def senders(self, files: list[File], path: Path) -> dict[int, Sender]:
        title = path.stem.rpartition(" Download ")[0]
        senders = {}
        for position, file in enumerate(files):
            if match := search(_FOLDER, file):
                # A group's folder has its name before that of the member who sent it.
                group, _, name = match["who"].rpartition(" - ")
                time = _time(match)
                senders[position] = Sender(
                    name,
                    f"{match['id']} {name}" if group else match["id"],
                    self.name,
                    filename=match["file"] or "",
                    title=title,
                    group=group,
                    sequence=int(f"{time:%Y%m%d%H%M}") if time else 0,
                    time=time.isoformat() if time else "",
                    id_for_one_assignment=bool(group),
                )
        return senders

    def exported(self, cells: Cells) -> bool:
        return _END in cells[0] or "OrgDefinedId" in cells[0]

    def read(self, table: Table) -> Roster:
        columns, *lines = table.cells
        titles = [KNOWN_ID if title in (*_KEYS, "Email") else "-" for title in columns]
        named = [columns.index(title) for title in ("First Name", "Last Name") if title in columns]
        rows = rows_of(titles, [line for line in lines if line != columns], named)
        items = []
        for position, heading in enumerate(columns):
            if match := _HEADING.fullmatch(heading):
                most = re.search(r"MaxPoints:([\d.,]+)", match["about"] or "")
                obstacle = "" if most else "does not say its maximum in the export"
                items.append(Item(position, match["title"], most and number(most[1]), obstacle))
        return Roster(table, columns, rows, self.name, items)

    def identity(self, person: Person, grades: list[Grade], roster: Roster | None) -> list[str]:
        if not roster or roster not in person.rows:
            return []
        ids = [plain_id(roster.cell(person.rows[roster], key)) for key in _keys(roster)]
        return [f"#{id}" if id else "" for id in ids] if any(ids) else []

    def table(
        self, roster: Roster | None, columns: list[Column], rows: list[list[Any]], whole_term: bool
    ) -> list[list[Any]]:
        assert roster
        titles = [
            roster.columns[column.item.position]
            if column.item
            else f"{column.name} Points Grade <Numeric MaxPoints:{column.total:g}>"
            for column in columns
        ]
        return [[*_keys(roster), *map(Verbatim, titles), _END], *([*row, "#"] for row in rows)]

    def files(self, export: Export, rosters: list[Roster]) -> Files:
        if rosters:
            yield from super().files(export, rosters)
        else:
            cure = "Export the grades with Username, Last Name and First Name, for --roster."
            export.term.flag(
                "import", f"Brightspace imports by ids that its download lacks. {cure}"
            )
        for name in export.term.standards:
            alone = {
                grade.handin.sender.group
                for grade in export.term.of(name)
                if grade.handin and grade.handin.sender.group and not grade.unit.group
            }
            if alone:
                what = f"Only the sender has the grade of {listed(sorted(alone))}."
                export.term.flag(
                    "groups", f"{what} List the members under [groups] in {FILE}.", name
                )


def _keys(roster: Roster) -> list[str]:
    return [key for key in _KEYS if key in roster.columns]


def _time(match: re.Match[str]) -> datetime | None:
    """Read "Sep 24, 2026" or "24 September 2026", and "926 PM" or "2126"."""
    with suppress(ValueError):
        (month,) = re.findall(r"[A-Z][a-z]{2}", match["date"])
        day, year = map(int, re.findall(r"\d+", match["date"]))
        hour, minute = divmod(int(re.sub(r"\D", "", match["clock"])), 100)
        hour = hour_of_day(hour, match["half"])
        return datetime(year, MONTHS.index(month) + 1, day, hour, minute)
    return None
