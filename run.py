"""Set up the course and run it.

    python run.py            open the course in JupyterLab
    python run.py test       run the tests
    python run.py COMMAND    run `kmeans-course COMMAND`, such as check, grade or site

This file uses only the standard library, and syntax that old Pythons can read, so that it can
tell them that they are too old.
"""

import io
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent


def main(arguments: "list[str]") -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("This course needs Python 3.11 or newer. Get it from python.org, and try again.")
    if isinstance(sys.stdout, io.TextIOWrapper):  # a console may lack the letters of a folder
        sys.stdout.reconfigure(errors="replace")
    if arguments[:1] == ["test"]:
        if not (ROOT / "tests").is_dir():
            sys.exit("This folder has no tests. To check your answers, use a notebook's checks.")
        python = install({"site", "test"})
        os.chdir(ROOT)
        return hand_over(python, ["pytest", "-n", "auto", "--dist", "loadscope", *arguments[1:]])
    if not arguments or (arguments[0].startswith("-") and arguments != ["--help"]):
        arguments = ["start", str(ROOT / "kmeans-workspace"), "--", *arguments]
    extras = {"site"} if arguments[0] == "site" else set()
    return hand_over(install(extras), ["kmeans_course", *arguments])


def install(extras: "set[str]") -> Path:
    """Return the Python of an environment that holds the course and these extras."""
    # A student's bundle has a wheel where the repository has its source. Python imports from both.
    source = ROOT / "pyproject.toml"
    if not source.exists():
        source = max(ROOT.glob("kmeans_course-*.whl"), key=version, default=source)
    sys.path.insert(0, str(source if source.suffix == ".whl" else ROOT))
    incomplete = "Some of the course's files are missing. Unpack the whole folder, and try again."
    if not source.exists() or not (ROOT / "constraints.txt").exists():
        sys.exit(incomplete)
    try:
        from kmeans_tools.installing.causes import InstallError
        from kmeans_tools.installing.prepare import prepare
    except ImportError:
        sys.exit(incomplete)
    try:
        return prepare(source, extras)
    except InstallError as error:
        sys.exit(str(error))


def version(wheel: Path) -> "list[int]":
    return [int(number) for number in re.findall(r"\d+", wheel.name.split("-")[1])]


def hand_over(python: Path, module: "list[str]") -> int:
    """Run a module in the environment, which then takes every signal, Ctrl-C included."""
    command = [str(python), "-P", "-m", *module]
    sys.stdout.flush()
    if os.name != "nt":
        os.execv(python, command)
    process = subprocess.Popen(command)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    return process.wait()


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit("\nStopped. Run the same command to finish the install.")
