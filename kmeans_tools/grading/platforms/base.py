"""What a platform's module provides, and the parts that several of them share."""

import io
import re
import zipfile
from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from kmeans_tools.grading.grades import FAULT, GRADED, PENDING, Grade, Term
from kmeans_tools.grading.handins import Handin, Sender
from kmeans_tools.grading.intake import File
from kmeans_tools.grading.names import listed, retyped
from kmeans_tools.grading.people import Match, Person
from kmeans_tools.grading.roster import Cells, Roster, Row, Table

Files = Iterator[tuple[str, bytes]]
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


@dataclass
class Export:
    """A term on its way back to the platforms."""

    term: Term
    provisional: bool
    page: Callable[..., str]  # `pages.feedback_page`, for this term
    uploads: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    def is_ready(self, grade: Grade) -> bool:
        return grade.status == GRADED or (self.provisional and grade.status == PENDING)

    def has_feedback(self, grade: Grade) -> bool:
        return bool(grade.handin) and (self.provisional or grade.status != PENDING)

    def by_person(self, assignments: Collection[str]) -> dict[Person, list[Grade]]:
        return self.term.by_person(assignments)

    def share(self, grades: list[Grade], assignments: Collection[str]) -> float | None:
        """Return the share of the points that one person has, or None if it is not to be sent.

        Where several assignments make one grade, one that was not handed in counts as nothing.
        """
        ready = list(filter(self.is_ready, grades))
        waiting = any(g.status in (PENDING, FAULT) and g not in ready for g in grades)
        if not ready or waiting:
            return None
        return sum(grade.score or 0 for grade in ready) / self.term.out_of(grades, assignments)


class Platform(ABC):
    name: str  # in file names, and in a hand-in's key
    title: str
    headings: tuple[str, ...]  # of its export, that a plain class list would not have

    @abstractmethod
    def senders(self, files: list[File], path: Path) -> dict[int, Sender]:
        """Return, by position, the sender of each file that has this platform's kind of name."""

    @abstractmethod
    def exported(self, cells: Cells) -> bool:
        """Say whether a table that starts with these rows is this platform's export."""

    @abstractmethod
    def read(self, table: Table) -> Roster:
        """Read such an export."""

    def match(self, handins: list[Handin], rosters: list[Roster]) -> dict[Handin, Match]:
        """Match files to the rows of this platform's rosters, which are given from the newest.

        A file that is left out is matched by name.
        """
        return {}

    def excuse(self, term: Term) -> None:  # noqa: B027
        """Mark the grades from which the platform's gradebook excuses people."""

    @abstractmethod
    def files(self, export: Export, rosters: list[Roster]) -> Files:
        """Yield the files to upload, and flag in the term whatever cannot be sent."""

    def is_used(self, term: Term) -> bool:
        directory = term.directory
        return any(roster.platform == self.name for roster in directory.rosters) or any(
            handin.sender.platform == self.name for handin in directory.owners
        )

    def flag_replaced(self, term: Term, assignment: str, replaced: list[str]) -> None:
        """Warn of the grades on the platform that an import would replace."""
        text = f"Importing replaces grades that {self.title} has: {listed(replaced)}."
        term.flag("import", f"{text} To keep one, enter it as the total.", assignment)


def search(pattern: re.Pattern[str], file: File) -> re.Match[str] | None:
    """Return the match for the first part of a file's path that has one."""
    return next(filter(None, map(pattern.match, file.parts)), None)


def newest_by_id(rosters: list[Roster]) -> dict[str, Row]:
    return {row.id.casefold(): row for roster in rosters[::-1] for row in roster.rows if row.id}


def match_endings(
    texts: Mapping[Handin, str], separator: str, rows: Mapping[str, Row], titles: Collection[str]
) -> dict[Handin, Match]:
    """Match texts of the form title, separator, user name, where both may hold the separator.

    If several user names fit, the title that is known, or that explains most files, decides.
    """
    readings = {}
    for handin, text in texts.items():
        cuts = [match.start() for match in re.finditer(separator, text)]
        readings[handin] = {
            text[:cut]: rows[user] for cut in cuts if (user := text[cut + 1 :].casefold()) in rows
        }
    senders = {(texts[handin], title) for handin, own in readings.items() for title in own}
    counts = Counter(title for _, title in senders)
    matches = {}
    for handin, own in readings.items():
        support = {title: (title in titles, counts[title]) for title in own}
        if own:
            matches[handin] = Match([own[t] for t in own if support[t] == max(support.values())])
    return matches


def number(cell: str) -> float | None:
    """Read 100, 100.00, 100,00 or 1,000.00."""
    found = re.fullmatch(r"(\d[\d., ]*?)(?:[.,](\d{1,2}|\d{4,}))?", retyped(cell).strip())
    return float(re.sub(r"\D", "", found[1]) + "." + (found[2] or "0")) if found else None


def hour_of_day(hour: int, half: str | None) -> int:
    """Return the hour on the 24-hour clock. `half` is "AM", "PM", or None if it already is."""
    if half == "AM":
        return hour % 12
    if half == "PM":
        return hour % 12 + 12
    return hour


def points(value: float) -> str:
    return f"{value:.2f}".rstrip("0").rstrip(".")


def zipped(files: Iterable[tuple[str, str]]) -> bytes:
    """Return a zip that is the same whenever its content is."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, text in files:
            content = text.encode(errors="replace")
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()
