"""A student's bundle with the real `run.py`, and a package index of empty stand-ins on loopback."""

import os
import socket
import subprocess
import sys
import sysconfig
import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

from support import ROOT, write, zipped

PINS = "jupyterlab==1\nnumba==1\ndask==1\npytest==1\n"
REQUIRES = """Requires-Dist: jupyterlab
Provides-Extra: fast
Requires-Dist: numba; extra == 'fast'
Provides-Extra: dask
Requires-Dist: dask; extra == 'dask'
Provides-Extra: test
Requires-Dist: pytest; extra == 'test'
"""


def wheel(name, version, files, metadata=""):
    """Return a wheel, by its file's name."""
    info = f"{name}-{version}.dist-info"
    files = files | {
        f"{info}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n{metadata}",
        f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
    }
    files[f"{info}/RECORD"] = "".join(f"{path},,\n" for path in [*files, f"{info}/RECORD"])
    return {f"{name}-{version}-py3-none-any.whl": zipped(files)}


class Bundle:
    """`installer` is "uv" to have uv on the path, or "pip" to have it nowhere."""

    def __init__(self, folder, index_url, installer):
        self.home, self.folder, self.index = folder, folder / "José", folder / "index"
        self.index_url, self.installer = index_url, installer
        write(self.folder, {"run.py": (ROOT / "run.py").read_bytes(), "tests/x": b""})
        self.pin(PINS)
        self.hand_out("first")
        for name in ("jupyterlab", "numba", "dask", "pytest"):
            for version in (1, 2):
                self.publish(name, version)

    def pin(self, text):
        (self.folder / "constraints.txt").write_text(text)

    def publish(self, name, version):
        write(self.index / name, wheel(name, version, {f"{name}.py": f"print('{name} runs')"}))

    def hand_out(self, edition, version=9):
        tools = [ROOT / "kmeans_tools/__init__.py", *ROOT.glob("kmeans_tools/installing/*.py")]
        files = {path.relative_to(ROOT).as_posix(): path.read_bytes() for path in tools}
        files["kmeans_course/__init__.py"] = ""
        files["kmeans_course/__main__.py"] = f"import sys; print('{edition} edition', sys.argv[1:])"
        write(self.folder, wheel("kmeans_course", version, files, REQUIRES))

    def installed(self, environment=".venv"):
        return {path.stem for path in (self.folder / environment).rglob("*.dist-info")}

    def variables(self, index_url):
        """Name our index in pip's file alone, and blank whatever else this computer has set."""
        settings = f"[global]\nindex-url={index_url}\nextra-index-url=\nfind-links=\nconstraint=\n"
        (self.home / "pip.ini").write_text(settings)
        kept = {k: v for k, v in os.environ.items() if not k.startswith(("PIP_", "UV_", "PYTHON"))}
        return kept | {
            "PATH": sysconfig.get_path("scripts") if self.installer == "uv" else "",
            "PIP_CONFIG_FILE": str(self.home / "pip.ini"),
            "PIP_NO_CACHE_DIR": "1",
            "UV_NO_CONFIG": "1",
            "UV_CACHE_DIR": str(self.home / "cache"),
            "UV_HTTP_RETRIES": "0",
            "NO_PROXY": "127.0.0.1",
            "PYTHONIOENCODING": "utf-8",
        }

    def run(self, *arguments, online=True):
        """Run `python run.py`. Offline, the index is a port of ours at which nobody listens."""
        with socket.socket() as silent:
            silent.bind(("127.0.0.1", 0))
            url = self.index_url if online else f"http://127.0.0.1:{silent.getsockname()[1]}"
            command = [sys.executable, self.folder / "run.py", *arguments]
            return subprocess.run(
                command,
                cwd=self.home,
                env=self.variables(url),
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                encoding="utf-8",
            )


class _Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@contextmanager
def served(folder):
    """Serve a folder, whose listings are all that an index needs, and yield its address."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(_Quiet, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()
