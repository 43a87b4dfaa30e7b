"""The instructor's policy file: deadlines, groups, and the matches that they have settled."""

import math
import tomllib
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from kmeans_course.errors import CourseError
from kmeans_tools.grading.solutions import assignments_meant

FILE = "policy.toml"


@dataclass(frozen=True)
class Penalty:
    percent_per_day: float = 0.0  # of the assignment's points, for each day begun
    grace_hours: float = 0.0
    most_percent: float = 100.0

    def percent(self, late_by: timedelta) -> float:
        if late_by <= timedelta(hours=self.grace_hours):
            return 0.0
        days = math.ceil(late_by / timedelta(days=1))
        return min(self.most_percent, days * self.percent_per_day)


@dataclass(frozen=True)
class Rules:
    """For one assignment. The keys of its tables are students or groups."""

    due: datetime | None = None
    column: str = ""  # its title in the platform's gradebook
    extensions: dict[str, datetime | timedelta] = field(default_factory=dict)
    handed_in: dict[str, datetime] = field(default_factory=dict)
    use: dict[str, str] = field(default_factory=dict)  # the file that counts
    excused: list[str] = field(default_factory=list)
    groups: dict[str, list[str]] | None = None  # in place of the term's


@dataclass(frozen=True)
class Policy:
    late: Penalty = Penalty()
    people: dict[str, str] = field(default_factory=dict)  # who a sender is
    groups: dict[str, list[str]] = field(default_factory=dict)
    ignore: list[str] = field(default_factory=list)  # files, downloads and rosters
    assignments: dict[str, Rules] = field(default_factory=dict)

    def rules(self, assignment: str) -> Rules:
        return self.assignments.get(assignment, Rules())

    def groups_in(self, assignment: str) -> dict[str, list[str]]:
        own = self.rules(assignment).groups
        return self.groups if own is None else own


def read_policy(path: Path, assignments: Collection[str]) -> Policy:
    """Read a policy. Anything that is not understood is an error, since it would change grades."""
    try:
        content = path.read_bytes()
        text = content.decode(
            "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        )
        return _policy(tomllib.loads(text), assignments)
    except UnicodeError:
        raise CourseError(f"{path} is not UTF-8. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise CourseError(
            f"{path} is not valid TOML: {error}. Put names in straight quotation marks, and write "
            "a time with its seconds, as 2026-09-24T23:59:00."
        ) from None
    except _Misread as error:
        raise CourseError(f"In {path}, {error}") from None


class _Misread(Exception):
    pass


Reader = Callable[[Any, str], Any]  # takes a value, and its place for a message


def _policy(table: dict[str, Any], assignments: Collection[str]) -> Policy:
    groups = _table_of(_list_of_names)
    rules = {"due": _time, "column": _name, "excused": _list_of_names, "groups": groups}
    rules |= {"extensions": _table_of(_extension), "handed_in": _table_of(_time)}
    rules |= {"use": _table_of(_name)}
    penalty = dict.fromkeys(["percent_per_day", "grace_hours", "most_percent"], _amount)
    parts = {"late": _fields(Penalty, penalty), "people": _table_of(_name), "groups": groups}
    parts |= {"ignore": _list_of_names, "assignments": _table_of(_fields(Rules, rules))}
    fields = _fields(dict, parts)(table, "")
    by_name = {}
    for word, own in fields.get("assignments", {}).items():
        found = assignments_meant(word, assignments)
        if len(found) != 1:
            raise _Misread(f"there is no assignment {word}. Choose from {', '.join(assignments)}.")
        if found[0] in by_name:
            raise _Misread(f"{found[0]} stands twice. Put its settings together.")
        by_name[found[0]] = own
    return Policy(**fields | {"assignments": by_name})


def _fields(kind: Callable[..., Any], readers: Mapping[str, Reader]) -> Reader:
    def read(value: Any, where: str) -> Any:
        for name in _table_of(lambda item, _: item)(value, where).keys() - readers.keys():
            choices = ", ".join(get_close_matches(name, readers) or readers)
            raise _Misread(f"{where}.{name} is not a setting. Choose from {choices}.".lstrip("."))
        return kind(**{n: readers[n](v, f"{where}.{n}".lstrip(".")) for n, v in value.items()})

    return read


def _table_of(reader: Reader) -> Reader:
    def read(value: Any, where: str) -> dict[str, Any]:
        if not isinstance(value, dict):
            raise _Misread(f"{where} must be a table, with lines of the form name = value.")
        return {key: reader(item, f"{where}.{key}") for key, item in value.items()}

    return read


def _name(value: Any, where: str) -> str:
    if type(value) not in (str, int):
        raise _Misread(
            f"{where} must be text. Put it, and any name with a dot, in quotation marks."
        )
    return str(value)


def _list_of_names(value: Any, where: str) -> list[str]:
    if not isinstance(value, list):
        raise _Misread(f'{where} must be a list, such as ["one", "two"].')
    return [_name(item, where) for item in value]


def _amount(value: Any, where: str) -> float:
    if type(value) not in (int, float) or not 0 <= value <= 10_000:
        raise _Misread(f"{where} must be a plain number from 0 to 10000.")
    return float(value)


def _time(value: Any, where: str) -> datetime:
    if not isinstance(value, date):
        raise _Misread(f"{where} must be a time without quotation marks: 2026-09-24T23:59:00.")
    return value if isinstance(value, datetime) else datetime.combine(value, time(23, 59, 59))


def _extension(value: Any, where: str) -> datetime | timedelta:
    if type(value) in (int, float):
        return timedelta(days=_amount(value, where))
    return _time(value, where)
