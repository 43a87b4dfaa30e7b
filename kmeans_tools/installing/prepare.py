"""Make sure that there is an environment with the course in it, and never lose one that works."""

import hashlib
import os
from pathlib import Path

from kmeans_tools.installing.causes import InstallError, NothingChanged, NoWheel, check_path_length
from kmeans_tools.installing.environment import (
    NAMES,
    Environment,
    Stamp,
    find_environment,
    install_lock,
)
from kmeans_tools.installing.installers import LOG, Installer

BEST_EFFORT = {
    "fast": "numba cannot be had here. The course works without it, but large fits are slower.",
    "dask": "Dask cannot be had here. Only appendix B needs it.",
}


def prepare(source: Path, needed: set[str]) -> Path:
    """Return a Python that has the course, the `needed` extras, and the others if it can.

    `source` is a checkout's `pyproject.toml` or a bundle's wheel, beside `constraints.txt`.
    """
    root = source.parent
    recipe = source.read_bytes() + (root / "constraints.txt").read_bytes()
    wanted = Stamp(_digest(os.fsencode(root)), _digest(recipe), frozenset([*needed, *BEST_EFFORT]))
    environment = find_environment(root)
    if _is_current(environment, wanted) and _can_be_kept(environment, wanted):
        return environment.python
    try:
        with install_lock(root):
            environment.tidy()
            _bring_up_to_date(source, environment, wanted)
    except (InstallError, OSError) as error:
        message = _explained(error, root)
        stamp = environment.stamp
        if not (stamp and needed <= stamp.extras and environment.works()):
            raise InstallError(message) from None
        print(f"{message}\nUntil then, the course starts as it was last installed.\n")
    return environment.python


def _can_be_kept(environment: Environment, wanted: Stamp) -> bool:
    """Say whether it runs, and was made in this place. No installer can mend one that does not."""
    stamp = environment.stamp
    return stamp is not None and stamp.place == wanted.place and environment.works()


def _is_current(environment: Environment, wanted: Stamp) -> bool:
    stamp = environment.stamp
    if stamp is None or environment.unfinished.exists():
        return False
    return stamp.recipe == wanted.recipe and wanted.extras <= stamp.extras


def _bring_up_to_date(source: Path, environment: Environment, wanted: Stamp) -> None:
    name, earlier = environment.folder.name, environment.stamp
    if earlier:
        wanted = Stamp(wanted.place, wanted.recipe, wanted.extras | earlier.extras)
    installer = Installer(source, environment)
    if not _can_be_kept(environment, wanted):
        check_path_length(environment.folder)
        if name != NAMES[0]:
            print(f"{NAMES[0]} was not made by this course, so it is left as it is.")
        print(f"Installing the course into {name}. This needs the internet, and about 1 GB.")
        with environment.replaced():
            print("  Making the environment.", flush=True)
            installer.make_environment()
            _install(installer, wanted.extras)
            environment.finish(wanted)
    elif not _is_current(environment, wanted):
        print(f"Bringing {name} up to date. This may need the internet.", flush=True)
        installer.reinstall = environment.unfinished.exists()
        environment.begin()
        try:
            _install(installer, wanted.extras)
        except NothingChanged:
            if not installer.reinstall:
                environment.unfinished.unlink()
            raise
        environment.finish(wanted)
    print("  Done.")


def _install(installer: Installer, extras: frozenset[str]) -> None:
    installer.find_uv()
    how = "uv, which usually takes under a minute" if installer.uv else "pip, which takes minutes"
    print(f"  Fetching the libraries with {how}.", flush=True)
    try:
        _install_what_can_be_had(installer, extras, pinned=True)
    except NoWheel:
        print(
            "  Some of the tested versions cannot be had here. Trying the newest that can, "
            "whose results may differ a little from those in the chapters.",
            flush=True,
        )
        _install_what_can_be_had(installer, extras, pinned=False)


def _install_what_can_be_had(installer: Installer, extras: frozenset[str], *, pinned: bool) -> None:
    try:
        installer.install(extras, pinned=pinned)
    except NoWheel:
        installed = extras.difference(BEST_EFFORT)
        installer.install(installed, pinned=pinned)
        for extra, without_it in BEST_EFFORT.items():
            try:
                installer.install(installed | {extra}, pinned=pinned)
                installed |= {extra}
            except NoWheel:
                print(f"  {without_it}", flush=True)


def _explained(error: InstallError | OSError, root: Path) -> str:
    if isinstance(error, OSError):
        return (
            f"The course cannot be installed in {root} ({error}). Shut down any JupyterLab that "
            "runs from there, or move the folder to a place that you can write to, and try again."
        )
    log = root / LOG
    return f"{error}\nThe details are in {log}" if log.exists() else str(error)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
