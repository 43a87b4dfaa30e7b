"""Write constraints.txt, so that every supported computer finds a wheel of every package.

    python .ci/pins.py            keep today's versions wherever they have wheels
    python .ci/pins.py --upgrade  take the newest versions that have

Each system and Python is resolved alone, and a package gets a marker only where they disagree.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from itertools import groupby, product
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
EXTRAS = ["fast", "dask", "site", "test", "lint"]
HEADER = """\
# The versions that `python run.py` installs. To change them, run `python .ci/pins.py`.
# PyTorch is optional, and what only it needs is not pinned.
torch==2.13.0
"""


class System(NamedTuple):
    target: str  # uv's name for it
    sys_platform: str
    platform_machine: str
    oldest_macos: str = ""


SYSTEMS = [
    System("x86_64-pc-windows-msvc", "win32", "AMD64"),
    System("x86_64-apple-darwin", "darwin", "x86_64", "12.0"),
    System("aarch64-apple-darwin", "darwin", "arm64", "12.0"),
    System("x86_64-manylinux_2_28", "linux", "x86_64"),
    System("aarch64-manylinux_2_28", "linux", "aarch64"),
]
PYTHONS = ["3.11", "3.12", "3.13", "3.14", "3.15"]

Versions = dict[str, str]


def resolve(system: System, python: str, extras: list[str], *options: str) -> Versions:
    """Return the versions that this computer would get from wheels alone, or raise LookupError."""
    command = [sys.executable, "-m", "uv", "pip", "compile", "pyproject.toml"]
    command += ["--only-binary=:all:", "--no-header", "--no-annotate", "--no-python-downloads"]
    command += [f"--python-platform={system.target}", f"--python-version={python}"]
    command += ["--prerelease=disallow", *(f"--extra={extra}" for extra in extras)]
    environment = os.environ | {"MACOSX_DEPLOYMENT_TARGET": system.oldest_macos}
    done = subprocess.run([*command, *options], cwd=ROOT, env=environment, capture_output=True)
    if done.returncode:
        raise LookupError(f"{system.target}, Python {python}: {done.stderr.decode()}")
    return dict(line.split("==") for line in done.stdout.decode().split())


def choose(system: System, python: str, options: list[str]) -> Versions:
    """Resolve for the first release of this Python, and without numba where it has no wheel."""
    with tempfile.TemporaryDirectory() as folder:
        # uv prefers the versions that its output file already holds.
        preferred = Path(folder, "preferred.txt")
        shutil.copy(ROOT / "constraints.txt", preferred)
        options = [*options, f"--output-file={preferred}"]
        try:
            return resolve(system, f"{python}.0", EXTRAS, *options)
        except LookupError:
            print(f"No numba for {system.target} with Python {python}.")
            extras = [extra for extra in EXTRAS if extra != "fast"]
            return resolve(system, f"{python}.0", extras, *options)


def pin_lines(name: str, chosen: dict[tuple[System, str], str]) -> list[str]:
    """Return one package's lines. A system that is not listed gets what most systems get."""

    def version(system: System, python: str) -> str:
        others = [found for (_, other), found in chosen.items() if other == python]
        usual = Counter(others or chosen.values()).most_common(1)[0][0]
        return chosen.get((system, python), usual)

    alike: dict[tuple[str, ...], list[System]] = defaultdict(list)
    for system in SYSTEMS:
        alike[tuple(version(system, python) for python in PYTHONS)].append(system)
    usual, *unusual = sorted(alike, key=lambda versions: -len(alike[versions]))
    exceptions = [(versions, system) for versions in unusual for system in alike[versions]]

    elsewhere = [
        f"(sys_platform != '{s.sys_platform}' or platform_machine != '{s.platform_machine}')"
        for _, s in exceptions
    ]
    lines = _by_python(name, usual, elsewhere)
    for versions, s in exceptions:
        here = f"sys_platform == '{s.sys_platform}' and platform_machine == '{s.platform_machine}'"
        lines += _by_python(name, versions, [here])
    return lines


def _by_python(name: str, versions: tuple[str, ...], system_markers: list[str]) -> list[str]:
    lines, first = [], 0
    for version, run in groupby(versions):
        after = first + len(list(run))
        markers = list(system_markers)
        if first > 0:
            markers.append(f"python_version >= '{PYTHONS[first]}'")
        if after < len(PYTHONS):
            markers.append(f"python_version < '{PYTHONS[after]}'")
        pin = f"{name}=={version}"
        lines.append(f"{pin}; {' and '.join(markers)}" if markers else pin)
        first = after
    return lines


def main() -> None:
    chosen: dict[str, dict[tuple[System, str], str]] = defaultdict(dict)
    for system, python in product(SYSTEMS, PYTHONS):
        for name, version in choose(system, python, sys.argv[1:]).items():
            chosen[name][system, python] = version
    lines = [line for name in sorted(chosen) for line in pin_lines(name, chosen[name])]
    (ROOT / "constraints.txt").write_text(HEADER + "\n".join(lines) + "\n", "utf-8", newline="\n")


if __name__ == "__main__":
    main()
