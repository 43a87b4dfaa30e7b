"""A learner's own copy of the course."""

import os
import signal
import subprocess
import sys
from pathlib import Path

from kmeans_course.errors import CourseError
from kmeans_course.location import course_folder
from kmeans_tools.files import course_files, write_whole

START_PAGE = "notebooks/00_start_here.ipynb"


def fill(workspace: Path) -> list[Path]:
    """Copy in whatever is missing, and return it. A file that is there is never touched."""
    source, added = course_folder(), []
    try:
        for part in ("notebooks", "exercises"):
            for relative in course_files(source / part):
                target = workspace / part / relative
                if not os.path.lexists(target):
                    write_whole(target, (source / part / relative).read_bytes())
                    added.append(target)
    except OSError as error:
        raise CourseError(
            f"The course cannot be copied to {workspace} ({error}). Name a folder that you can "
            "write to."
        ) from None
    return added


def launch(workspace: Path, options: list[str]) -> int:
    """Run JupyterLab on the workspace until it is shut down, and return its exit code."""
    command = [sys.executable, "-m", "jupyterlab", "--ServerApp.root_dir=."]
    command += [f"--LabApp.default_url=/lab/tree/{START_PAGE}"]
    command += ["--LabApp.extension_manager=readonly"]  # the usual one goes online
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--allow-root")
    first = {
        "PATH": Path(sys.executable).parent,  # so that a terminal finds `kmeans-course`
        "JUPYTER_CONFIG_PATH": Path(__file__).parent / "jupyter",  # turns off news and updates
    }
    paths = {
        name: os.pathsep.join(filter(None, [str(folder), os.environ.get(name)]))
        for name, folder in first.items()
    }
    server = subprocess.Popen([*command, *options], cwd=workspace, env=os.environ | paths)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # JupyterLab hears Ctrl-C too, and asks first
    signal.signal(signal.SIGTERM, lambda *_: server.terminate())
    return server.wait()
