"""Import files for the platforms whose gradebook is one table, with a column for each item.

A file for one column has only the students with a grade to send, so it can change no other cell.
The file for the whole term repeats the export's value wherever there is no grade to send.
"""

import re
from abc import abstractmethod
from collections import Counter
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

from kmeans_tools.grading.grades import Grade, Term
from kmeans_tools.grading.handins import Handin
from kmeans_tools.grading.names import contains, listed, squeezed
from kmeans_tools.grading.people import Person
from kmeans_tools.grading.platforms.base import Export, Files, Platform, number, points
from kmeans_tools.grading.policy import FILE
from kmeans_tools.grading.roster import Item, Roster
from kmeans_tools.spreadsheet import Verbatim, csv_bytes


@dataclass
class Column:
    """Where the grades of one assignment go, or the sum of several."""

    assignments: list[str]
    item: Item | None  # None for a column that the platform does not have yet
    total: float

    @property
    def name(self) -> str:
        return "+".join(self.assignments)

    @property
    def maximum(self) -> float:
        return self.item.maximum if self.item and self.item.maximum else self.total


class Gradebook(Platform):
    @abstractmethod
    def identity(self, person: Person, grades: list[Grade], roster: Roster | None) -> list[str]:
        """Return the cells by which the platform knows a person, or none if it would not."""

    @abstractmethod
    def table(
        self, roster: Roster | None, columns: list[Column], rows: list[list[Any]], whole_term: bool
    ) -> list[list[Any]]:
        """Add the headings to rows that have an identity, and then a cell for each column."""

    def files(self, export: Export, rosters: list[Roster]) -> Files:
        current = [roster for roster in rosters if roster.current]
        for roster in current:
            # Two courses have different columns, so each gets files of its own.
            course = re.sub(r"\W+", "-", PurePath(roster.table.source).stem)
            stem = self.name if len(current) == 1 else f"{self.name}-{course}"
            yield from self._files_for(export, roster, stem, current)
        if not current:
            yield from self._files_for(export, None, self.name, current)

    def columns(self, term: Term, roster: Roster | None) -> list[Column]:
        columns: dict[object, Column] = {}
        for name, standard in term.standards.items():
            item = self._item(name, term, roster)
            column = columns.setdefault(item or name, Column([], item, 0.0))
            column.assignments.append(name)
            column.total += standard.total
        return list(columns.values())

    def cell(self, share: float | None, grades: list[Grade], column: Column) -> str | None:
        return None if share is None else points(share * column.maximum)

    def title_in(self, handin: Handin, term: Term) -> str:
        """Return what a download calls its assignment, if it says."""
        return handin.sender.title

    def _item(self, name: str, term: Term, roster: Roster | None) -> Item | None:
        """Return the one column that the policy, the download or its own title ties to this."""
        items, stated = roster.items if roster else [], term.policy.rules(name).column
        said = Counter(self.title_in(h, term) for h in term.directory.owners if name in h.slots)
        del said[""]
        titles = [title for title, _ in said.most_common(1)]
        if roster and stated:
            ways = [[i for i in items if stated in (i.title, roster.columns[i.position])]]
            ways.append([item for item in items if squeezed(item.title) == squeezed(stated)])
        else:
            ways = [[i for i in items if squeezed(i.title) in map(squeezed, titles)]]
            ways.append([item for item in items if squeezed(item.title) == squeezed(name)])
            ways.append([item for item in items if contains(item.title, name)])
        found = next(filter(None, ways), [])
        return found[0] if len(found) == 1 else None

    def _files_for(
        self, export: Export, roster: Roster | None, stem: str, courses: list[Roster]
    ) -> Files:
        term = export.term
        identities = {}
        for person, grades in export.by_person(term.standards).items():
            if roster in person.rows or len(courses) < 2:
                identities[person] = self.identity(person, grades, roster)
        columns = [c for c in self.columns(term, roster) if self._can_take(c, roster, term)]
        cells = [self._cells(export, column, roster, identities) for column in columns]
        for column, own in zip(columns, cells, strict=True):
            rows = [[*identities[person], Verbatim(cell)] for person, cell in own.items()]
            if rows:
                export.uploads[column.assignments[0]].append(name := f"{stem}-{column.name}.csv")
                yield name, csv_bytes(self.table(roster, [column], rows, whole_term=False))

        rows = []
        for person in dict.fromkeys(person for own in cells for person in own):
            kept = [self._exported(person, roster, column) for column in columns]
            row = [own.get(person, cell) for own, cell in zip(cells, kept, strict=True)]
            if None not in row:  # a blank would erase a grade that we have not seen
                rows.append([*identities[person], *map(Verbatim, row)])
        yield f"{stem}.csv", csv_bytes(self.table(roster, columns, rows, whole_term=True))

    def _can_take(self, column: Column, roster: Roster | None, term: Term) -> bool:
        name = column.assignments[0]
        if column.item and column.item.obstacle:
            what = f"{self.title}'s column {column.item.title} {column.item.obstacle}"
            term.flag("import", f"{what}, so no grades were written for it.", name)
            return False
        if roster and not column.item and (roster.items or term.policy.rules(name).column):
            titles = listed([item.title for item in roster.items], 12) or "none"
            text = (
                f"No column of {roster.table.source} is surely this assignment's, so the import "
                f'file makes a new one. To fill an existing one, put `column = "its title"` under '
                f"[assignments.{name}] in {FILE}. The export has: {titles}."
            )
            term.flag("import", text, name)
        return True

    def _cells(
        self,
        export: Export,
        column: Column,
        roster: Roster | None,
        identities: dict[Person, list[str]],
    ) -> dict[Person, str]:
        """Return what is to be sent for each person, and flag what it would replace."""
        cells, replaced, unknown = {}, [], []
        for person, grades in export.by_person(column.assignments).items():
            cell = self.cell(export.share(grades, column.assignments), grades, column)
            if cell is None or person not in identities:
                continue
            if not identities[person]:
                unknown += [] if person.doubt else [person.label]
                continue
            cells[person], before = cell, self._exported(person, roster, column)
            # A word such as "Needs Grading" is no grade, but a letter is.
            is_grade = before and (number(before) or (len(before) < 3 and before[0].isalpha()))
            if is_grade and before != cell and number(before or "") != number(cell):
                replaced.append(f"{person.name}, {before} by {cell}")
        name = column.assignments[0]
        if replaced:
            self.flag_replaced(export.term, name, replaced)
        if unknown:
            text = f"{self.title} would not know these, so they are left out: {listed(unknown)}."
            export.term.flag("import", f"{text} Give its latest export as --roster.", name)
        return cells

    def _exported(self, person: Person, roster: Roster | None, column: Column) -> str | None:
        if not roster or not column.item:
            return ""
        return person.rows[roster].cells[column.item.position] if roster in person.rows else None
