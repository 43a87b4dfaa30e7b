"""Tell from an installer's output why it failed, and what to do about it."""

import platform
import re
import sys
import sysconfig
from pathlib import Path

WINDOWS_PATH_LIMIT = 259
LONGEST_INSIDE = 160  # characters that the deepest installed file adds to the environment's path


class InstallError(Exception):
    """The course could not be installed. The message names the cause and the cure."""


class NothingChanged(InstallError):
    """The installer gave up before it touched the environment."""


class NoWheel(NothingChanged):
    """The index answered, but has no ready-made package that fits."""


_PATH_TOO_LONG = (
    "This folder's path is too long for Windows, which allows 259 characters. Move the folder "
    r"somewhere short, such as C:\kmeans, and try again."
)
# The first that fits is the cause. pip ends with "No matching distribution" when it is offline
# too, so the network comes before the wheels.
_CAUSES: list[tuple[str, type[InstallError], str]] = [
    (r"Long Path support|WinError 206|os error 206", InstallError, _PATH_TOO_LONG),
    (
        r"No space left|not enough space|quota exceeded",
        InstallError,
        "The disk is full. Free about 2 GB, and try again.",
    ),
    (
        r"CERTIFICATE_VERIFY_FAILED|invalid peer certificate|ssl-verification-failed",
        NothingChanged,
        "The package index's certificate is not trusted, which often means that a school's or a "
        "company's network is in between. Try another network, or ask for its certificate and "
        "run `pip config set global.cert FILE`.",
    ),
    (
        r"\b40[13] (Unauthorized|Forbidden|Client Error|Error)|User for \S+:",
        NothingChanged,
        "The package index refused to let you in. Check the user name and password in the "
        "settings that `pip config list` shows.",
    ),
    (
        r"Retry\(total=0|Max retries exceeded|ReadTimeoutError|error sending request|"
        r"network was disabled|Failed to download|connection-failed|incomplete-download|"
        r"last attempt|\b50[0234] (Server Error|error responses)",
        NothingChanged,
        "The package index cannot be reached. Check your internet connection, and any proxy or "
        "index that `pip config list` shows. Then try again.",
    ),
    (
        r"Permission denied|Access is denied|used by another process|Read-only file system",
        InstallError,
        "A file could not be written. Shut down any JupyterLab that runs from this folder, or "
        "move the folder to a place that you can write to. Then try again.",
    ),
]
_UNRESOLVED = r"No solution found|No matching distribution|ResolutionImpossible|different Python"
_PACKAGE = (
    r"No matching distribution found for ([\w.-]+)|Wheels are required for `([\w.-]+)`|"
    r"no version of ([\w.-]+)|([\w.-]+) was not found in|Because (?:only )?([\w.-]+)[<>=]|"
    r"\(constraint\) ([\w.-]+)"
)


def diagnose(output: str) -> InstallError:
    """Return the error that explains the output of a failed uv or pip."""
    text = " ".join(output.split())  # both wrap their lines
    for sign, kind, advice in _CAUSES:
        if re.search(sign, text):
            return kind(advice)
    if re.search(_UNRESOLVED, text):
        named = re.search(_PACKAGE, text)
        package = next(filter(None, named.groups())) if named else "some library"
        return NoWheel(
            f"The package index has no suitable wheel (a ready-made package) of {package} for "
            f"Python {platform.python_version()} on {sysconfig.get_platform()}. Install a 64-bit "
            "Python from 3.11 to 3.15 from python.org, and run this with it. If you use a "
            "mirror of the index, it may lack the package, or want a password."
        )
    last_lines = "\n".join(output.strip().splitlines()[-8:])
    return InstallError(f"The installer failed, and said:\n{last_lines}")


def check_path_length(folder: Path) -> None:
    """Refuse, before any download, a folder in which Windows could not name every file."""
    if len(str(folder)) + LONGEST_INSIDE > WINDOWS_PATH_LIMIT and not long_paths_work():
        raise InstallError(_PATH_TOO_LONG)


def long_paths_work() -> bool:
    """Say whether this system takes paths of over 259 characters, which on Windows is a setting."""
    if sys.platform != "win32":
        return True
    import winreg

    name = r"SYSTEM\CurrentControlSet\Control\FileSystem"
    try:
        with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, name) as key:
            return winreg.QueryValueEx(key, "LongPathsEnabled")[0] == 1
    except OSError:
        return False
