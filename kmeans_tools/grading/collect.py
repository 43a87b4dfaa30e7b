"""Turn a folder, a zip or a notebook into hand-ins: who sent each file, and what it is."""

import re
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from kmeans_course.practice.catalogue import identify, stated_exercises
from kmeans_course.practice.notebook_code import Code, Unreadable, read_code
from kmeans_course.practice.tasks import load_tasks
from kmeans_tools.grading.handins import Handin, Sender
from kmeans_tools.grading.intake import File, files_in, on_disk
from kmeans_tools.grading.names import tidy
from kmeans_tools.grading.platforms import find_senders
from kmeans_tools.grading.solutions import blank_exercise, checks_by_assignment

_COPY = re.compile(r"( ?\(\d+\)|-Copy\d+|( -)? [Cc]opy( \d+)?)?\.(ipynb(\.\w+)?|zip)$", re.I)
_STUB = re.compile(r"""raise NotImplementedError\s*$|^\w+ = (\.\.\.|None|r?["'\s]*)$""")
_OTHER_FILES = 10  # listed for one sender; a repository has hundreds


@dataclass(frozen=True)
class Catalogue:
    """The assignments that a notebook could be."""

    tasks: Mapping[str, Collection[str]]
    blanks: Mapping[str, Collection[str]]  # the statements that each is handed out with
    wanted: Collection[str]

    @classmethod
    def of(cls, solutions: Path, wanted: Collection[str]) -> "Catalogue":
        known = checks_by_assignment(solutions)
        blanks = {
            name: {statement.source for statement in blank_exercise(solutions, name).statements}
            for name in wanted
        }
        return cls({name: load_tasks(file) for name, file in known.items()}, blanks, wanted)

    def is_untouched(self, code: Code, name: str) -> bool:
        answers = [
            statement.source
            for statement in code.statements
            if (defined := re.match(r"(?:def )?(\w+)", statement.source))
            and defined[1] in self.tasks[name]
        ]
        as_given = all(text in self.blanks[name] or _STUB.search(text) for text in answers)
        return bool(answers) and as_given and not code.problems and not code.modules


def collect(
    path: Path,
    catalogue: Catalogue,
    keep: Callable[[Code], str],
    *,
    skip: Collection[Path] = (),
    student: str | None = None,
    only_path: bool = True,
) -> list[Handin]:
    """Return a hand-in for each file. `keep` stores a notebook's code, and returns its digest."""
    source = tidy(path.resolve().name)
    with ExitStack() as archives:
        files = files_in(path, skip, archives)
        downloaded = path.stat().st_mtime if path.suffix.lower() == ".zip" else 0.0
        senders = _senders(files, path, catalogue.tasks, only_path)
        if student is not None:
            # Whoever names the student means these files, however old, and not an earlier run's.
            now = time.time_ns() // 1000
            senders = [Sender(student, filename=s.filename, sequence=now) for s in senders]
        neighbours = _Neighbours(files, senders, path, one_owner=student is not None)
        handins = []
        for file, sender in zip(files, senders, strict=True):
            dates = file.modified, downloaded, downloaded or file.modified
            handin = Handin(sender, source, file.label, *dates, file.is_notebook)
            handins.append(_examined(handin, file, neighbours, catalogue, keep))
    return _with_slots(_without_the_long_tail(handins), catalogue)


def _senders(
    files: list[File], path: Path, assignments: Collection[str], only_path: bool
) -> list[Sender]:
    found = find_senders(files, path)
    for position, file in enumerate(files):
        if position in found:
            continue
        name = _COPY.sub("", file.parts[0]) or file.parts[0]
        if len(file.parts) == 1 and not file.is_notebook:
            name = name.rpartition(".")[0] or name
        if name in (*assignments, "exercises", "notebooks") and not (only_path and path.is_dir()):
            # That is no student's name, so the file's folder or zip must be.
            place = path.resolve()
            name = place.parent.name if place.suffix == ".ipynb" else _COPY.sub("", place.name)
        found[position] = Sender(name)
    return [replace(found[i], name=tidy(found[i].name)) for i in range(len(files))]


class _Neighbours:
    """Finds the files that lay beside a notebook on the student's computer."""

    def __init__(self, files: list[File], senders: list[Sender], path: Path, one_owner: bool):
        self._alone_in = path.resolve().parent if path.suffix.lower() == ".ipynb" else None
        owners = {s.name for f, s in zip(files, senders, strict=True) if f.is_notebook}
        self._one_owner = one_owner or (len(owners) == 1 and not self._alone_in)
        self._files: dict[tuple[object, ...], File] = {}
        pairs = sorted(zip(files, senders, strict=True), key=lambda pair: pair[1].sequence)
        for file, sender in pairs:
            renamed = sender.filename and len(file.parts) == 1
            name = sender.filename if renamed else file.parts[-1]
            self._files[sender.id, file.parts[:-1], name] = file

    def read(self, notebook: File, sender: Sender, name: str) -> bytes | None:
        file = self._files.get((sender.id, notebook.parts[:-1], name))
        if self._alone_in and (self._alone_in / name).exists():
            file = on_disk(self._alone_in / name, self._alone_in)
        with suppress(Unreadable):
            return file.read() if file else None
        return None

    def are_shared(self, notebook: File, sender: Sender) -> bool:
        return len(notebook.parts) == 1 and not sender.id and not self._one_owner


def _examined(
    handin: Handin,
    file: File,
    neighbours: _Neighbours,
    catalogue: Catalogue,
    keep: Callable[[Code], str],
) -> Handin:
    name, sender = file.parts[-1], handin.sender
    if not file.is_notebook:
        advice = f"{name} is not a notebook. Hand in the .ipynb file."
        return replace(handin, status="no notebook", advice=advice)
    try:
        code = read_code(file.read(), lambda module: neighbours.read(file, sender, module))
        assignment = identify(code, catalogue.tasks)
    except Unreadable as error:
        named = next((known for known in catalogue.wanted if known in name), "")
        return replace(handin, assignment=named, status=error.status, advice=str(error))
    if assignment not in catalogue.wanted:
        advice = f"This notebook is {assignment}. Hand in {' or '.join(catalogue.wanted)}."
        return replace(handin, status="wrong assignment", advice=advice, work=keep(code))
    return replace(
        handin,
        assignment=assignment,
        work=keep(code),
        has_setup=assignment in stated_exercises(code),
        untouched=catalogue.is_untouched(code, assignment),
        shared_modules=tuple(code.modules) if neighbours.are_shared(file, sender) else (),
    )


def _without_the_long_tail(handins: list[Handin]) -> list[Handin]:
    """Let one row stand for a sender's many files that are not notebooks."""
    kept = [handin for handin in handins if handin.is_notebook]
    others: dict[tuple[str, str], list[Handin]] = defaultdict(list)
    for handin in handins:
        if not handin.is_notebook:
            others[handin.sender.name, handin.sender.id].append(handin)
    for own in others.values():
        kept += own[:_OTHER_FILES]
        if len(own) > _OTHER_FILES:
            more = f"{kept[-1].label} and {len(own) - _OTHER_FILES} more files"
            kept[-1] = replace(kept[-1], label=more)
    return kept


def _with_slots(handins: list[Handin], catalogue: Catalogue) -> list[Handin]:
    """Note which assignments this is a download of: the commonest, and any half as common."""
    readable = [handin for handin in handins if not handin.status and handin.has_setup]
    readable = readable or [handin for handin in handins if not handin.status]
    worked_on = [handin for handin in readable if not handin.untouched] or readable
    senders = {(h.assignment, h.sender.name, h.sender.id) for h in worked_on}
    counts = Counter(assignment for assignment, _, _ in senders)
    slots = sorted(name for name in counts if 2 * counts[name] > max(counts.values()))
    if not slots and len(catalogue.wanted) == 1:
        slots = list(catalogue.wanted)
    is_class = len({sender[1:] for sender in senders}) > 1

    def placed(handin: Handin) -> Handin:
        if handin.untouched and handin.assignment not in slots and (is_class or handin.sender.id):
            handin = replace(handin, assignment="", status="untouched", is_notebook=False)
            advice = f"{handin.label} is another exercise, with no answer in it."
            handin = replace(handin, advice=advice)
        return replace(handin, slots=tuple(slots))

    return list(map(placed, handins))
