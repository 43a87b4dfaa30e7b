"""Moodle.

A download has `{name}_{number}_assignsubmission_file/`. The number is a participant's, and is
another in each assignment; for a team it is the group's id. So every assignment has its own
grading worksheet, which is read by the order of its columns, since it may be in any language:

    identifier, name, ..., status, [group], [marker], grade, maximum or scale, [workflow],
    can be changed, [submitted at], ..., graded at, [comments]
"""

import html
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

from kmeans_tools.grading.grades import TOTAL, Grade
from kmeans_tools.grading.handins import Handin, Sender
from kmeans_tools.grading.intake import File
from kmeans_tools.grading.names import (
    contains,
    id_key,
    listed,
    plain_id,
    retyped,
    same_name,
    squeezed,
    tidy,
)
from kmeans_tools.grading.people import Match
from kmeans_tools.grading.platforms.base import (
    MONTHS,
    Export,
    Files,
    Platform,
    hour_of_day,
    number,
    points,
    search,
    zipped,
)
from kmeans_tools.grading.roster import Cells, Item, Roster, Row, Table
from kmeans_tools.spreadsheet import Verbatim, csv_bytes

_FOLDER = re.compile(r"(?P<name>.*?)_(?P<id>\d+)_assignsubmission_(?P<plugin>[a-z]+_?)(?P<file>.*)")
_PARTICIPANT = re.compile(r"(\D+?)\s*(\d+)")
_MAXIMUM = re.compile(r"maximum grade|scale", re.I)
_COMMENTS = re.compile(
    r"comment|komment|coment|feedback|opmerking|r[ée]troaction|отзыв|反馈|コメント", re.I
)
_TEAM = re.compile(r"\d|\b(team|group|gruppe|groupe|grupo|gruppo|groep|[ée]quipe|equipo)\b", re.I)
_LATE = re.compile(r"\blate\b|spät|retard|tarde|después|retraso|ritardo|te laat|atras", re.I)
_UNITS = {"y|ja|an|añ": 365 * 86400, "d|t|j|g": 86400, "h|st|o|u": 3600, "m": 60, "s": 1}
_TIME = re.compile(r"(\d+) ([A-Z][a-z]{2})[a-z]* (\d{4}),? (\d+):(\d\d)\s*([AP]M)?$")


class Moodle(Platform):
    name, title = "moodle", "Moodle"
    headings = ("Maximum Grade", "Grade can be changed", "Last modified (grade)")

    def senders(self, files: list[File], path: Path) -> dict[int, Sender]:
        found = {i: match for i, file in enumerate(files) if (match := search(_FOLDER, file))}
        names, ids = ({match[part] for match in found.values()} for part in ("name", "id"))
        blind = names == {"Participant"} or (len(names) == 1 and len(ids) > 2)
        sender = Sender("", platform=self.name, anonymous=blind, id_for_one_assignment=True)
        return {
            i: replace(sender, name=m["name"], id=m["id"], filename=m["file"], place=m.string)
            for i, m in found.items()
        }

    def exported(self, cells: Cells) -> bool:
        labels = {
            m[1] if (m := _PARTICIPANT.fullmatch(retyped(line[0]))) else None
            for line in _lines(cells)
        }
        numbered = len(labels) == 1 and None not in labels and not cells[0][0][-1:].isdigit()
        return numbered and _maximum_column(cells) is not None

    def read(self, table: Table) -> Roster:
        columns, lines = table.cells[0], _lines(table.cells)
        most = _maximum_column(table.cells)
        assert most is not None
        # With hidden names, the status comes second.
        blind = most < 4 or squeezed(columns[1]) == "status"
        titles = list(map(squeezed, columns))
        rows = []
        for line in lines:
            name = tidy(line[1]) if line[1] and not blind else line[0]
            row = Row(name, line, re.sub(r"\D", "", retyped(line[0])))
            group = line[titles.index("group")] if "group" in titles else ""
            row.group = "" if group.startswith(("Default group", "Not a member")) else group
            for title, cell in zip(titles[2 : most - 1], line[2:], strict=False):
                if cell and ("@" in cell or title in ("idnumber", "username")):
                    row.keys.add(id_key(cell))
                    row.aliases |= {squeezed(plain_id(cell)), squeezed(cell.partition("@")[0])}
            row.aliases |= {row.id}
            row.late, row.late_by = _lateness(line[1 if blind else 2 : most - 1])
            if "lastmodifiedsubmission" in titles:
                row.time = _time(line[titles.index("lastmodifiedsubmission")])
            granted = re.search(r"Extension granted until:(.*?)( - |$)", " - ".join(line[:most]))
            row.extension = _time(granted[1]) if granted else None
            rows.append(row)
        maxima = {number(line[most]) for line in lines}
        maximum = maxima.pop() if len(maxima) == 1 else None
        is_scale = titles[most] != "maximumgrade"
        obstacle = "is marked on a scale" if is_scale else "has no one number as its maximum"
        item = Item(most - 1, "", maximum, "" if maximum else obstacle)
        return Roster(table, columns, rows, self.name, [item], anonymous=blind)

    def match(self, handins: list[Handin], rosters: list[Roster]) -> dict[Handin, Match]:
        _tie_to_assignments(rosters, handins)
        for roster in rosters:
            for row in roster.rows:  # two downloads of one worksheet have the same numbers
                row.keys |= {f"moodle:{name}:{row.id}" for name in roster.assignments}
        _join_sections(rosters)
        matches = {}
        for handin in _own(handins):
            if sheet := next((r for r in rosters if handin.slot in r.assignments), None):
                match = _team(handin.sender, sheet) or _participant(handin.sender, sheet)
                # Where no time can be read, a status says "late" only in a language that we know.
                is_dated = any(row.time for row in match.rows) or (
                    not any(r.time for r in sheet.rows) and any(r.late for r in sheet.rows)
                )
                if match.rows or not sheet.table.partial:
                    matches[handin] = replace(
                        match, as_of=sheet.table.modified if is_dated else None
                    )
        return matches

    def files(self, export: Export, rosters: list[Roster]) -> Files:
        term = export.term
        done: set[str] = set()
        for sheet in rosters:
            names = [name for name in sheet.assignments if name in term.standards]
            if names and not done.issuperset(names):
                done.update(names)
                yield from self._worksheet(export, sheet, names)
                yield from self._feedback(export, sheet, names)
        for name in [name for name in term.standards if name not in done]:
            senders = [h.sender for h in _own(list(term.directory.owners)) if h.slot == name]
            cure = (
                f"Give this assignment's own grading worksheet as --roster, with --chapter {name}."
            )
            if rosters:
                sheets = listed(list(dict.fromkeys(roster.table.source for roster in rosters)))
                why = "Moodle numbers the participants afresh in each assignment"
                what = f"No worksheet is surely this assignment's ({sheets}). {why}"
                term.flag("import", f"{what}, so no grades were written. {cure}", name)
            elif any(_looks_like_a_team(sender) for sender in senders):
                what = "Its folders may be teams', whose numbers are not participants'"
                term.flag("import", f"{what}, so nothing was written for Moodle. {cure}", name)
            elif senders:
                what = "With no worksheet, the file for Moodle has points that are not scaled"
                term.flag("import", f"{what}, and is not for teams. {cure}", name)
                yield from self._without_worksheet(export, name)
            if senders and not any(map(_looks_like_a_team, senders)):
                yield from self._feedback(export, None, [name])

    def _worksheet(self, export: Export, sheet: Roster, names: list[str]) -> Files:
        (item,), term = sheet.items, export.term
        if not item.maximum:
            what = f"The assignment of {sheet.table.source} {item.obstacle}"
            cure = "Set its grade type to Point, and download the worksheet again."
            term.flag("import", f"{what}, so no grades were written. {cure}", names[0])
            return
        after = range(item.position + 3, len(sheet.columns))
        remarks = next((i for i in after[::-1] if _COMMENTS.search(sheet.columns[i])), None)
        comma = "," in sheet.rows[0].cells[item.position + 1][-3:]
        lines, capped, replaced, absent = [], [], [], []
        for person, grades in export.by_person(names).items():
            share = export.share(grades, names)
            if share is None:
                continue
            if sheet not in person.rows:
                absent += [] if person.doubt else [person.name]
                continue
            line = list(person.rows[sheet].cells)
            before, value = line[item.position], f"{min(share, 1) * item.maximum:.2f}"
            capped += [person.name] if share > 1 else []
            if number(before) not in (None, 0, float(value)):
                replaced.append(f"{person.name}, {before} by {value}")
            line[item.position] = value.replace(".", ",") if comma else value
            if remarks is not None:
                line[remarks] = _with_comments(line[remarks], grades)
            lines.append(line)
        export.uploads[names[0]].append(name := f"moodle-{'+'.join(names)}.csv")
        yield name, csv_bytes([sheet.columns, *lines])
        if absent:
            what = f"The worksheet lacks these, so they are left out: {listed(absent)}."
            term.flag("import", f"{what} Give a fresh one as --roster.", names[0])
        if capped:
            what = f"Moodle takes no grade above its maximum, so these get that: {listed(capped)}."
            term.flag("import", what, names[0])
        if replaced:
            self.flag_replaced(term, names[0], replaced)

    def _without_worksheet(self, export: Export, name: str) -> Files:
        lines = [
            [f"Participant {sent.sender.id}", grade.person.name, points(grade.score or 0), "-"]
            for grade in export.term.of(name)
            if export.is_ready(grade)
            and (sent := grade.sent)
            and _own([sent])
            and sent.slot == name
        ]
        export.uploads[name].append(file := f"moodle-{name}.csv")
        head = ["Identifier", "Full name", "Grade", "Last modified (grade)"]
        yield file, csv_bytes([head, *lines])

    def _feedback(self, export: Export, sheet: Roster | None, names: list[str]) -> Files:
        """Give each participant a folder, since Moodle reads even a team's number as theirs."""
        uploads = [h for h in _own(list(export.term.directory.owners)) if h.slot in names]
        ending = "_" if any("_assignsubmission_file_" in h.sender.place for h in uploads) else ""
        pages = {}
        for person, grades in export.by_person(names).items():
            ready = list(filter(export.has_feedback, grades))
            ids = [h.sender.id for h in _own(person.handins) if h.slot in names and not sheet]
            ids += [person.rows[sheet].id] if sheet in person.rows else []
            if ready and ids:
                shown = re.sub(r"[^\w '-]|_", " ", person.name).strip()[:60] or "Participant"
                folder = f"{shown}_{ids[0]}_assignsubmission_file{ending}"
                pages[f"{folder}/feedback.html"] = export.page(ready)
        if pages:
            export.uploads[names[0]].append(name := f"moodle-{'+'.join(names)}-feedback.zip")
            yield name, zipped(pages.items())


def _own(handins: list[Handin]) -> list[Handin]:
    return [handin for handin in handins if handin.sender.platform == Moodle.name]


def _lines(cells: Cells) -> Cells:
    """Return the rows below the headings, without a note or a total that a person has added."""
    return [line for line in cells[1:] if sum(map(bool, line)) > 3 and line != cells[0]]


def _maximum_column(cells: Cells) -> int | None:
    """Find the maximum grade or the scale: the last column with one number or list for all."""
    columns, lines = cells[0], _lines(cells)
    for position in range(len(columns) - 3, 2, -1):
        values = {line[position] for line in lines}
        if _MAXIMUM.fullmatch(columns[position]):
            return position
        if len(values) == 1 and len(columns) > 6:
            (value,) = values
            if number(value) or (value.count("\n") and not _TIME.search(value)):
                return position
    return None


def _lateness(cells: list[str]) -> tuple[bool, timedelta | None]:
    """Read a status such as "Submitted for grading - 2 days 3 hours late"."""
    parts = [part for cell in cells for part in retyped(cell).split(" - ")[1:]]
    late = next(filter(_LATE.search, parts), "")
    seconds = [
        int(amount) * next((s for start, s in _UNITS.items() if re.match(start, unit, re.I)), 0)
        for amount, unit in re.findall(r"(\d+) (\w+)", late)
    ]
    return bool(late), timedelta(seconds=sum(seconds)) if seconds and all(seconds) else None


def _time(text: str) -> datetime | None:
    """Read "Thursday, 24 September 2026, 9:26 PM", in an English worksheet."""
    with suppress(ValueError):
        if found := _TIME.search(retyped(text).strip(" -")):
            day, month, year, hour, minute, half = found.groups()
            hours = hour_of_day(int(hour), half)
            return datetime(int(year), MONTHS.index(month) + 1, int(day), hours, int(minute))
    return None


def _with_comments(existing: str, grades: list[Grade]) -> Verbatim:
    """Add the marker's comment on the whole to what Moodle has. That field holds HTML."""
    for grade in grades:
        text = html.escape(grade.comments.get(TOTAL, ""), quote=False).replace("\n", "<br>")
        if text and squeezed(text) not in squeezed(existing):
            existing += f"<p>{text}</p>"
    return Verbatim(existing)


def _looks_like_a_team(sender: Sender) -> bool:
    one_word = " " not in sender.name and sender.name.isascii()
    return not sender.anonymous and (one_word or bool(_TEAM.search(sender.name)))


def _team(sender: Sender, sheet: Roster) -> Match | None:
    """Return the members of the team whose folder this is, if it is a team's."""
    (item,), own = sheet.items, next((r for r in sheet.rows if r.id == sender.id), None)
    if any(same_name(row.name, sender.name) for row in sheet.rows):
        return None
    titles = list(map(squeezed, sheet.columns))
    is_english = bool(_MAXIMUM.fullmatch(sheet.columns[item.position + 1]))
    for position in range(2, item.position):
        if is_english and titles[position] != "group":
            continue
        # Before version 4.1, each member had a folder, called "Team-Their Name".
        if (
            own
            and own.cells[position]
            and squeezed(own.cells[position] + own.name) == squeezed(sender.name)
        ):
            teams = {own.cells[position]}
        else:
            teams = {row.cells[position] for row in sheet.rows}
            teams = teams & {sender.name} or {
                t for t in teams if squeezed(t) == squeezed(sender.name)
            }
        if teams - {""}:
            members = [row for row in sheet.rows if row.cells[position] in teams]
            return Match(members, teams.pop() if len(teams) == 1 else "")
    return None


def _participant(sender: Sender, sheet: Roster) -> Match:
    numbered = [row for row in sheet.rows if row.id == sender.id]
    if sender.anonymous or sheet.anonymous or any(same_name(r.name, sender.name) for r in numbered):
        return Match(numbered)
    named = [row for row in sheet.rows if same_name(row.name, sender.name)]
    if any(row.group for row in sheet.rows) or _TEAM.search(sender.name):
        return Match([])  # a team that the worksheet lacks: the number is not a participant's
    return Match(numbered + named if numbered else [])


def _tie_to_assignments(rosters: list[Roster], handins: list[Handin]) -> None:
    """Say of each worksheet which assignments it is for: by its numbers, or by how it was given."""
    names = sorted({name for handin in handins for name in handin.slots})
    senders = {name: {h.sender for h in _own(handins) if h.slot == name} for name in names}
    series = list(_versions(rosters))
    open_to = {}
    for number_, versions in enumerate(series):
        votes = {name: _votes(senders[name], versions[0]) for name in names}
        sure = [name for name in names if votes[name] > 0]
        # Given with one assignment, or under its name. A team's folder does not tell which it is.
        given = [r.table.given_with for r in versions if r.table.stated]
        given.append([name for name in names if contains(versions[0].table.source, name)])
        given += [r.table.given_with for r in versions[::-1]]
        told = next(filter(None, given), [])
        possible = [name for name in names if votes[name] == 0 and (name in told or not told)]
        for sheet in versions:
            sheet.assignments = sure or (possible if told else [])
        if not sure and not told:
            open_to[number_] = possible
    taken = {name for sheet in rosters for name in sheet.assignments}
    free = {key: [name for name in own if name not in taken] for key, own in open_to.items()}
    for key, own in free.items():
        if len(own) == 1 and list(free.values()).count(own) == 1:
            for sheet in series[key]:
                sheet.assignments = own


def _join_sections(rosters: list[Roster]) -> None:
    """Add to an assignment's newest worksheet those that were downloaded for other groups."""
    for position, newest in enumerate(rosters):
        for other in rosters[position + 1 :]:
            is_alike = (other.assignments, other.columns) == (newest.assignments, newest.columns)
            in_both = {row.id for row in other.rows} & {row.id for row in newest.rows}
            if newest.assignments and is_alike and not in_both:
                newest.rows += other.rows


def _versions(rosters: list[Roster]) -> Iterator[list[Roster]]:
    """Yield the downloads of each worksheet, from the newest."""
    while rosters:
        newest = rosters[0]
        pairs = {(row.id, row.name) for row in newest.rows}
        names = {row.name for row in newest.rows}
        same = []
        for roster in rosters:
            shared = [(row.id, row.name) in pairs for row in roster.rows if row.name in names]
            if 4 * sum(shared) > 3 * len(shared):  # allowing for a namesake who has left
                same.append(roster)
        yield same
        rosters = [roster for roster in rosters if roster not in same]


def _votes(senders: set[Sender], sheet: Roster) -> int:
    """Return 1 if the folders' numbers are this worksheet's, -1 if not, and 0 if they may be."""
    by_id = {row.id: row for row in sheet.rows}
    names = {squeezed(row.name) for row in sheet.rows}
    agree, differ, related = 0, 0, not senders
    for id, name, blind in {(sender.id, sender.name, sender.anonymous) for sender in senders}:
        row = by_id.get(id)
        if row and (
            blind
            or (sheet.anonymous and not _TEAM.search(name))
            or same_name(row.name, name)
            or contains(name, row.name)
        ):
            agree += 1
        elif squeezed(name) in names:
            differ += 1
        elif _team(Sender(name, id), sheet) or (row and not _looks_like_a_team(Sender(name))):
            related = True
    if agree > 3 * differ:  # allowing for a namesake who has left
        return 1
    return 0 if related and not differ else -1
