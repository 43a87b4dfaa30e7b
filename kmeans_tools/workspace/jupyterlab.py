"""Open JupyterLab on a workspace."""

import os
import signal
import subprocess
import sys
from pathlib import Path

START_PAGE = "notebooks/00_start_here.ipynb"


def launch(workspace: Path, options: list[str]) -> int:
    """Run JupyterLab on the workspace until it is shut down, and return its exit code."""
    command = [sys.executable, "-m", "jupyterlab", "--ServerApp.root_dir=."]
    command += [f"--LabApp.default_url=/lab/tree/{START_PAGE}"]
    command += ["--LabApp.extension_manager=readonly"]  # the usual one goes online
    command += ["--ServerApp.log_level=WARN"]  # so that what `start` said stays in view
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
