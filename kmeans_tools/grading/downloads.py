"""Look at all the downloads together: which assignment each is of, and which are to be ignored."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from kmeans_course.errors import CourseError
from kmeans_tools.grading.handins import Handin
from kmeans_tools.grading.names import listed
from kmeans_tools.grading.policy import FILE


class Download(NamedTuple):
    name: str
    title: str  # what the platform calls the assignment
    slots: tuple[str, ...]  # the assignments that it is a download of


def with_settled_slots(handins: list[Handin]) -> list[Handin]:
    """Correct what each download suggested alone.

    A few late files belong where most files with their title do. And last week's notebook, if it
    has a download of its own, is only being carried along in this week's.
    """
    senders: dict[Download, set[tuple[str, str]]] = defaultdict(set)
    for handin in handins:
        if handin.sender.platform:
            senders[_download(handin)].add((handin.sender.name, handin.sender.id))

    def largest_like(download: Download) -> Download:
        alike = [other for other in senders if other.title == download.title and other.slots]
        if not download.title or not alike:
            return download
        return max(alike, key=lambda other: (len(senders[other]), other))

    def slots_of(download: Download) -> tuple[str, ...]:
        download = largest_like(download)
        title, slots = download.title, download.slots
        elsewhere = {
            other.slots[-1]
            for other in senders
            if other.slots and other == largest_like(other) and other.slots[-1:] < slots[-1:]
            if other.title != title or 2 * len(senders[other]) >= len(senders[download])
        }
        return tuple(name for name in slots if name not in elsewhere)

    settled = {download: slots_of(download) for download in senders}

    def placed(handin: Handin) -> Handin:
        slots = settled[_download(handin)] if handin.sender.platform else handin.slots
        is_placed_by_slot = handin.status and not handin.assignment and len(slots) == 1
        assignment = slots[0] if is_placed_by_slot else handin.assignment
        return replace(handin, slots=slots, assignment=assignment)

    return list(map(placed, handins))


def _download(handin: Handin) -> Download:
    return Download(handin.download, handin.sender.title, handin.slots)


def ignored(
    handins: list[Handin], entries: Collection[str], rosters: Collection[str]
) -> set[Handin]:
    """Return the files that the policy's `ignore` names. Each entry must mean one thing."""
    found = set()
    for entry in entries:
        own = [h for h in handins if entry in (h.source, h.download, h.label, h.version)]
        downloads = sorted({handin.download for handin in own if handin.source == entry})
        if len(downloads) > 1:
            raise CourseError(
                f"In {FILE}, {entry!r} under ignore could be "
                f"{listed(downloads, 20)}. Use one of those."
            )
        if not own and entry not in rosters:
            raise CourseError(
                f"In {FILE}, {entry!r} under ignore is nothing that was given. "
                "files.csv has the names."
            )
        found.update(own)
    return found
