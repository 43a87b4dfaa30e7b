"""Run uv, or pip where uv cannot be had. Both take only wheels, so no compiler ever starts."""

import ast
import os
import shutil
import subprocess
import sys
from collections.abc import Collection, Mapping
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from kmeans_tools.installing.causes import InstallError, NoWheel, diagnose
from kmeans_tools.installing.environment import Environment

LOG = ".venv-install.log"
_WHEELS_ONLY = "--only-binary=:all:"
_PINS = "--constraint=constraints.txt"


class Installer:
    """Installs the course from `source`, which is a wheel or a checkout's `pyproject.toml`."""

    def __init__(self, source: Path, environment: Environment) -> None:
        self.source, self.environment = source, environment
        self.root, self.python = source.parent, str(environment.python)
        self.uv: str | None = None
        self.reinstall = False  # whether to distrust what is installed already
        self._pip_settings: dict[str, str] = {}
        (self.root / LOG).write_bytes(b"")

    def make_environment(self) -> None:
        """Make it with pip in it, which `%pip` in a notebook needs too."""
        self._run([sys.executable, "-m", "venv", "--without-pip", str(self.environment.folder)])
        # Debian and Ubuntu leave ensurepip out, but another pip or uv can do its job.
        if find_spec("ensurepip"):
            self._run([self.python, "-m", "ensurepip", "--default-pip"])
        elif uv := shutil.which("uv"):
            self._run([uv, "pip", "install", "--python", self.python, _WHEELS_ONLY, "pip"])
        elif find_spec("pip"):
            pip = [sys.executable, "-m", "pip", "--python", self.python]
            self._run([*pip, "install", _WHEELS_ONLY, "pip"])
        else:
            raise InstallError(
                "This Python comes without pip. On Debian or Ubuntu, run `sudo apt install "
                f"python3.{sys.version_info.minor}-venv`, and try again."
            )

    def find_uv(self) -> None:
        """Use the uv that is here already, or fetch one. Without it, pip does the work."""
        self._pip_settings = self._read_pip_settings()
        scripts = str(self.environment.scripts)
        self.uv = shutil.which("uv", path=scripts) or shutil.which("uv")
        if self.uv is None:
            with suppress(InstallError):
                self._pip(_PINS, "uv")
            self.uv = shutil.which("uv", path=scripts)

    def install(self, extras: Collection[str], *, pinned: bool) -> None:
        """Install the course and these extras, or raise InstallError."""
        is_wheel = self.source.suffix == ".whl"
        wanted = f"[{','.join(sorted(extras))}]" if extras else ""
        arguments = [f"./{self.source.name}{wanted}"] if is_wheel else ["--editable", f".{wanted}"]
        if pinned:
            arguments.append(_PINS)
        if self.uv:
            try:
                self._uv(self.uv, *arguments)
                return
            except NoWheel:
                raise
            except InstallError:
                self.uv = None  # pip may know a certificate or a password that uv does not
                print("  uv did not get through. Trying pip, which is slower.", flush=True)
        if self.reinstall:
            arguments.append("--force-reinstall")
        self._pip(*arguments)
        if is_wheel:  # a new bundle has new chapters under the same version number
            self._pip("--force-reinstall", "--no-deps", self.source.name)

    def _uv(self, uv: str, *arguments: str) -> None:
        command = [uv, "pip", "install", "--python", self.python, _WHEELS_ONLY]
        command.append("--reinstall" if self.reinstall else "--reinstall-package=kmeans-course")
        command.append("--color=never")
        if self._pip_settings.get("no-index", "").lower() in ("1", "true", "yes", "on"):
            command.append("--no-index")
        variables = uv_variables(self._pip_settings)
        if sys.platform == "win32":
            variables["UV_LINK_MODE"] = "copy"  # OneDrive refuses hard links
        self._run([*command, *arguments], variables)

    def _pip(self, *arguments: str) -> None:
        command = [self.python, "-m", "pip", "install", _WHEELS_ONLY, "--no-user", "--no-input"]
        command += ["--disable-pip-version-check", "--progress-bar=off"]
        command.append("--retries=3")  # only a retry makes pip say that the network failed
        variables = {}
        index = os.environ.get("UV_DEFAULT_INDEX") or os.environ.get("UV_INDEX_URL")
        if index and "index-url" not in self._pip_settings:
            variables["PIP_INDEX_URL"] = index
        self._run([*command, *arguments], variables)

    def _read_pip_settings(self) -> dict[str, str]:
        """Ask pip, which knows where its files are. The answer may hold passwords: no log."""
        command = [self.python, "-m", "pip", "config", "list"]
        variables = os.environ | {"PYTHONIOENCODING": "utf-8"}
        listing = subprocess.run(command, cwd=self.root, env=variables, capture_output=True).stdout
        return pip_settings(listing.decode(errors="replace"))

    def _run(self, command: list[str], defaults: Mapping[str, str] | None = None) -> None:
        """Run a command quietly. `defaults` are environment variables, and the user's own win."""
        try:
            done = subprocess.run(
                command,
                cwd=self.root,
                env={**(defaults or {}), **os.environ, "PYTHONIOENCODING": "utf-8"},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
            )
        except OSError as error:
            raise InstallError(f"{command[0]} cannot be started ({error}).") from None
        with (self.root / LOG).open("ab") as log:
            log.write(f"\n$ {' '.join(command)}\n".encode(errors="replace") + done.stdout)
        if done.returncode != 0:
            raise diagnose(done.stdout.decode(errors="replace"))


def pip_settings(listing: str) -> dict[str, str]:
    """Return what `pip install` would use, from the output of `pip config list`."""
    settings = {}
    for section in ("global.", "install.", ":env:."):  # each overrules those before it
        for line in listing.splitlines():
            if line.startswith(section):
                name, _, value = line.removeprefix(section).partition("=")
                with suppress(ValueError, SyntaxError):
                    settings[name] = str(ast.literal_eval(value))
    return settings


def uv_variables(settings: Mapping[str, str]) -> dict[str, str]:
    """Return pip's settings as environment variables for uv, which does not read pip's files."""

    def words(name: str) -> list[str]:
        return settings.get(name, "").split()

    variables = {
        "UV_INDEX_URL": settings.get("index-url"),
        "UV_EXTRA_INDEX_URL": " ".join(words("extra-index-url")),
        "UV_FIND_LINKS": ",".join(words("find-links")),
        "UV_INSECURE_HOST": " ".join(words("trusted-host")),
        "SSL_CERT_FILE": settings.get("cert"),
        "SSL_CLIENT_CERT": settings.get("client-cert"),
        "HTTP_PROXY": settings.get("proxy"),
        "HTTPS_PROXY": settings.get("proxy"),
    }
    if words("extra-index-url"):  # pip looks in every index, and uv only in the first with a hit
        variables["UV_INDEX_STRATEGY"] = "unsafe-best-match"
    return {name: value for name, value in variables.items() if value}
