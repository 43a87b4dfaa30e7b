"""Time the first `python run.py` in a fresh clone with empty caches, beside version 0.1.0.

The clock runs until JupyterLab answers and a kernel has drawn the start page's first figure, so
that an installer gains nothing by leaving bytecode to be compiled later. The peer is this
repository at the commit named on the command line.

    python benchmarks/first_start.py [COMMIT] [REPEATS]
"""

import json
import os
import socket
import statistics
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FIRST_CELL = """
import nbclient, nbformat
page = nbformat.read("kmeans-workspace/notebooks/00_start_here.ipynb", 4)
page.cells = page.cells[:2]
nbclient.execute(page, kernel_name="python3")
assert "image/png" in page.cells[1].outputs[0].data
"""


def first_start(commit: str) -> dict[str, float]:
    """Return the seconds to JupyterLab and to the first figure, and the lines that were printed."""
    with tempfile.TemporaryDirectory() as name:
        clone, log = Path(name, "clone"), Path(name, "log")
        subprocess.run(["git", "clone", "-q", ROOT, clone], check=True)
        subprocess.run(["git", "checkout", "-q", commit], cwd=clone, check=True)
        caches = ("PIP_CACHE_DIR", "UV_CACHE_DIR", "MPLCONFIGDIR", "JUPYTER_DATA_DIR", "IPYTHONDIR")
        variables = os.environ | {cache: str(Path(name, cache)) for cache in caches}
        variables |= {"PYTHONDONTWRITEBYTECODE": "", "PATH": os.defpath}  # no uv to begin with
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        command = [sys.executable, "run.py", "--no-browser", "--ip=127.0.0.1", f"--port={port}"]

        began = time.perf_counter()
        with log.open("w") as output:
            server = subprocess.Popen(
                command, cwd=clone, env=variables, stdout=output, stderr=output
            )
        try:
            while not answers(port):
                assert server.poll() is None, log.read_text()
                time.sleep(0.1)
            opened = time.perf_counter() - began
            python = clone / ".venv/bin/python"
            subprocess.run([python, "-P", "-c", FIRST_CELL], cwd=clone, env=variables, check=True)
            drawn = time.perf_counter() - began
        finally:
            server.terminate()
            server.wait()
        return {"opened": opened, "drawn": drawn, "lines": len(log.read_text().splitlines())}


def answers(port: int) -> bool:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with direct.open(f"http://127.0.0.1:{port}/api") as reply:
            return "version" in json.load(reply)
    except OSError:
        return False


def main(peer: str = "2d4f2a8", repeats: str = "2") -> None:
    runs: dict[str, list[dict[str, float]]] = {peer: [], "HEAD": []}
    for _ in range(int(repeats)):
        for commit, own in runs.items():
            own.append(first_start(commit))
            print(commit, {name: round(value, 1) for name, value in own[-1].items()}, flush=True)
    for name in ("opened", "drawn"):
        theirs, ours = (statistics.mean(run[name] for run in own) for own in runs.values())
        print(f"{name}: {ours:.0f} s against {theirs:.0f} s, {theirs / ours:.1f} times as fast")


if __name__ == "__main__":
    main(*sys.argv[1:])
