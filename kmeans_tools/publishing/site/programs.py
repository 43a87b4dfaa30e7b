"""Run the programs that build the parts of the site."""

import os
import subprocess
import sys
from pathlib import Path

from kmeans_course.errors import CourseError


def run_module(command: list[str], folder: Path, *, failure: str, given: str = "") -> str:
    """Run a Python module in `folder`, with `given` as its input, and return its warnings."""
    settings = {"MPLBACKEND": "agg", "PYTHONUTF8": "1", "NO_COLOR": "1"}
    settings["IPYTHONDIR"] = str(folder / ".ipython")
    done = subprocess.run(
        [sys.executable, "-P", "-m", *command],
        cwd=folder,
        env=os.environ | settings,
        input=given,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if done.returncode != 0:
        raise CourseError(f"{failure}\n{(done.stderr or done.stdout)[-3000:].strip()}")
    return done.stderr
