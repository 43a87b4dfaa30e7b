"""Put a built site in its folder, replacing only what an earlier build wrote there."""

import hashlib
import json
from contextlib import suppress
from pathlib import Path

from kmeans_course.errors import CourseError
from kmeans_tools.files import write_whole
from kmeans_tools.publishing.wheels import Files

Hashes = dict[str, list[str]]

LEDGER = ".kmeans-site.json"  # for each file that a build wrote, the hashes that it may have


def files_under(folder: Path, prefix: str = "") -> Files:
    """Return all that a program has built, by its path in the site."""
    paths = (path for path in sorted(folder.rglob("*")) if path.is_file())
    return {prefix + path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def check_folder(out: Path, new: Hashes) -> tuple[Hashes, dict[str, str]]:
    """Refuse a folder in which somebody's file would be lost.

    Return the hashes that each file of the old site or the `new` may have, and those that it has.
    """
    old = _read_ledger(out)
    allowed = {name: old.get(name, []) + new.get(name, []) for name in sorted(old | new)}
    present = {name: _hash((out / name).read_bytes()) for name in allowed if (out / name).is_file()}
    if theirs := [name for name, found in present.items() if found not in allowed[name]]:
        more = f", and {len(theirs) - 5} more" if len(theirs) > 5 else ""
        raise CourseError(
            f"{out} has files that this command did not write, or that were changed since: "
            f"{', '.join(theirs[:5])}{more}. Move them away, or choose another --out. "
            "Nothing was changed."
        )
    return allowed, present


def replace_site(out: Path, files: Files) -> None:
    """Write the files, and remove those that only an earlier build had. Others are left alone."""
    new = {name: [_hash(content)] for name, content in files.items()}
    allowed, present = check_folder(out, new)
    write_whole(out / LEDGER, json.dumps(allowed))  # so that a build which stops can be repeated
    for name in present.keys() - new.keys():
        (out / name).unlink()
        with suppress(OSError):  # the first folder that is not empty
            for parent in Path(name).parents[:-1]:
                (out / parent).rmdir()
    for name, content in files.items():
        if present.get(name) not in new[name]:
            write_whole(out / name, content)
    write_whole(out / LEDGER, json.dumps(new))


def _read_ledger(out: Path) -> Hashes:
    try:
        ledger = json.loads((out / LEDGER).read_bytes())
        inside = (name for name in ledger if (out / name).resolve().is_relative_to(out.resolve()))
        return {name: list(ledger[name]) for name in inside}
    except FileNotFoundError:
        return {}
    except (ValueError, TypeError):
        raise CourseError(
            f"{out / LEDGER} is damaged, so it is unknown which files are the site's. "
            "Choose another --out."
        ) from None


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
