"""The `grade` command: add what is given to the term's record, and write the gradebook from it."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from kmeans_course.errors import CourseError
from kmeans_tools.grading import pages, results, sheet
from kmeans_tools.grading import record as records
from kmeans_tools.grading.batch import Store
from kmeans_tools.grading.changes import flag_changes
from kmeans_tools.grading.choice import arrange
from kmeans_tools.grading.deadlines import apply_deadlines
from kmeans_tools.grading.downloads import ignored, with_settled_slots
from kmeans_tools.grading.grades import FAULT, GRADED, PENDING, Grade, Standard, Term
from kmeans_tools.grading.handins import Handin
from kmeans_tools.grading.inputs import add_handins, add_rosters
from kmeans_tools.grading.outputs import Outputs
from kmeans_tools.grading.people import Directory, Match
from kmeans_tools.grading.platforms import PLATFORMS, read_roster
from kmeans_tools.grading.platforms.base import Export
from kmeans_tools.grading.policy import Policy, read_policy
from kmeans_tools.grading.record import Record
from kmeans_tools.grading.roster import Table, mark_replaced
from kmeans_tools.grading.scoring import score_term, set_standards
from kmeans_tools.grading.settings import FOR_EACH_ASSIGNMENT, Options, with_remembered
from kmeans_tools.grading.solutions import assignment_names, choose_assignments
from kmeans_tools.grading.upgrade import earlier_results, upgrade
from kmeans_tools.sandbox.session import confinement_notes
from kmeans_tools.spreadsheet import csv_bytes


def grade_class(paths: list[Path], out: Path, options: Options) -> list[Grade]:
    """Add everything under `paths` to the gradebook in `out`, and print a summary."""
    old = earlier_results(out)
    if not paths and not old and not (out / records.FILE).exists():
        raise CourseError(
            f"{out} is no gradebook yet. Name the notebooks, folders or zips to grade."
        )
    with records.open_record(out) as record:
        if old:
            upgrade(out, old, record)
        options = with_remembered(options, out, record)
        wanted = choose_assignments(options.solutions, options.chapters)
        notes = confinement_notes([options.solutions, out, *paths], options.require_sandbox)
        print(
            *notes or ["Submissions run confined: no outside files, network or processes."],
            sep="\n",
        )

        versions = add_handins(paths, out, wanted, options, record)
        recorded = record.handins()
        added = [handin for handin in with_settled_slots(recorded) if handin.version in versions]
        add_rosters(added, recorded, wanted, options, record)
        active = {name for handin in added for name in (handin.assignment, *handin.slots)} - {""}
        if not paths:
            active = set(wanted if options.chapters else record.all("standard"))
        term = _arrange(recorded, active, options, record)

        store = Store(out / ".cache")
        set_standards(term, active, options.solutions, not notes, record, store)
        record.commit()
        print(score_term(term, options.solutions, record, store, options.workers, options.retry))
        for platform in PLATFORMS:
            platform.excuse(term)
        apply_deadlines(term)
        flag_changes(term, record)
        sheet.exchange_marks(out, term, record)
        outputs = Outputs(out, record, options.rosters)
        uploads = _write(term, outputs, store, options, notes)
    print(*_summary(term, active, uploads, out, outputs, options), sep="\n")
    return term.grades


def _arrange(recorded: list[Handin], active: set[str], options: Options, record: Record) -> Term:
    """Work out from the whole record whose each file is, and which ones count."""
    standards = {name: Standard(**fields) for name, fields in record.all("standard").items()}
    known = sorted({*assignment_names(options.solutions), *standards})
    policy = read_policy(options.policy, known) if options.policy else Policy()
    tables = [Table(**fields) for fields in record.all("roster").values()]
    left_out = ignored(recorded, policy.ignore, [table.source for table in tables])
    # An ignored download must have no say in where the others belong.
    handins = with_settled_slots([handin for handin in recorded if handin not in left_out])
    tables.sort(key=lambda table: table.modified, reverse=True)
    rosters = [read_roster(table) for table in tables if table.source not in policy.ignore]
    mark_replaced(rosters)
    matches: dict[Handin, Match] = {}
    for platform in PLATFORMS:
        own = [roster for roster in rosters if roster.platform == platform.name]
        matches |= platform.match(handins, own)

    for name in sorted({handin.assignment for handin in handins} - {""} | active & set(known)):
        settings = {setting: getattr(options, setting) for setting in FOR_EACH_ASSIGNMENT}
        standard = standards.setdefault(name, Standard(**settings))
        if name in active:
            changed = {key: value for key, value in settings.items() if key in options.given}
            chosen = standard.set_for_all or bool(options.chapters)
            standards[name] = replace(standard, **changed, set_for_all=chosen)
    chosen_ones = [name for name, standard in standards.items() if standard.set_for_all]
    term = arrange(Directory(rosters, handins, matches, policy), policy, chosen_ones)
    used = {grade.assignment for grade in term.grades}
    term.standards = {name: standards[name] for name in sorted(used - {""})}
    term.fates |= dict.fromkeys(left_out, "ignored")
    for roster in (roster for roster in rosters if roster.current):
        for note in roster.table.notes:
            term.flag("roster", f"{roster.table.source}: {note}")
    return term


def _write(
    term: Term, outputs: Outputs, store: Store, options: Options, notes: list[str]
) -> dict[str, list[str]]:
    """Write everything but the marking sheet. Return the files to upload, by assignment."""
    page = partial(pages.feedback_page, term=term, store=store)
    export = Export(term, options.provisional, page)
    for platform in (platform for platform in PLATFORMS if platform.is_used(term)):
        rosters = [roster for roster in term.directory.rosters if roster.platform == platform.name]
        for name, content in platform.files(export, rosters):
            outputs.write(name, content)
    uploads = {name: list(map(outputs.place, files)) for name, files in export.uploads.items()}
    by_person = term.by_person()
    links = {
        person: outputs.write(name, page(by_person[person]))
        for person, name in pages.page_names(term).items()
    }
    files = outputs.names
    outputs.write("grades.csv", csv_bytes(results.grades_table(term)))
    outputs.write("totals.csv", csv_bytes(results.totals_table(term)))
    outputs.write("files.csv", csv_bytes(results.files_table(term)))
    outputs.write("class.html", pages.class_page(term, links, uploads, notes))
    settings = {name: getattr(options, name) for name in FOR_EACH_ASSIGNMENT}
    settings["confined"] = not notes
    outputs.write("results.json", results.results_json(term, store, files, settings))
    outputs.finish()
    return uploads


def _summary(
    term: Term,
    active: set[str],
    uploads: dict[str, list[str]],
    out: Path,
    outputs: Outputs,
    options: Options,
) -> Iterator[str]:
    flags = pages.needs_a_look(term)
    for flag in term.flags:
        if flag.kind == "changed" or (flag.kind != "alike" and flag.assignment in ("", *active)):
            yield f"{flag.assignment}: {flag.text}" if flag.assignment else flag.text
    for usual, place in outputs.diverted.items():
        yield f"{out / usual} is yours, or you changed it, so it was kept. The new one is {place}."
    for grade in term.grades:
        if grade.student == options.student:
            score = "" if grade.score is None else f"{grade.score:g} of {grade.max_score:g}, "
            yield f"{grade.assignment}: {score}{grade.status}"
    counts = Counter(grade.status for grade in term.grades)
    yield (
        ", ".join(f"{count} {status}" for status, count in counts.most_common()) + "."
        if counts
        else "There are no grades."
    )
    if any(grade.unmarked for grade in term.grades):
        yield f"Mark the written answers in {out / sheet.FILE}, then run this command again."
    if counts[PENDING] and not options.provisional:
        yield "Pending scores stay out of the import files."
    if counts[FAULT]:
        yield "The grader itself failed on some notebooks, which have no score. Run this again."
    begun = {g.assignment for g in term.grades if options.provisional or g.status == GRADED}
    ready = [file for name in sorted(begun) for file in uploads.get(name, [])]
    ready = [file for file in ready if file in outputs.changed]
    if ready and not options.student:
        yield f"New or changed, to upload: {', '.join(ready)}"
    look = f", where {len(flags)} thing(s) need a look" if flags else ""
    yield f"Open {out / outputs.place('class.html')}{look}"
