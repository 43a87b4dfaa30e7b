"""The wheel, the students' bundle and the Gradescope zip, each installed away from the checkout."""

import io
import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import time
import venv
import zipfile
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from support import NAMES, ROOT, SOLUTIONS, cells_of, needs_the_index, notebook, rows, run, write

NAME = "02_assignment"
PIP_INSTALL = ["-m", "pip", "install", "-q", "--no-deps", "--no-build-isolation", "-I"]


def contents(content, name=""):
    """Return every file in a zip, and in the zips inside it."""
    if not name.endswith((".zip", ".whl")):
        return {name: content}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        inner = (contents(archive.read(entry), f"{name}/{entry}") for entry in archive.namelist())
        return {path: data for files in inner for path, data in files.items()}


def assert_no_secrets(path):
    files = contents(path.read_bytes(), path.name)
    assert not [name for name in files if re.search(r"/(solutions|hidden)/|/test_", name)]
    everything = b"\n".join(files.values()).decode(errors="replace")
    course = b"\n".join(v for k, v in files.items() if "/course/" in k).decode(errors="replace")
    assert "BEGIN SOLUTION" not in course
    for name in NAMES:
        hidden = (SOLUTIONS / "hidden" / f"test_{name}.py").read_text("utf-8")
        for secret in re.findall(r'def test_\w+\(|(?<=    """).{40}', hidden):
            assert secret not in everything
        for cell in json.loads((SOLUTIONS / f"{name}.ipynb").read_bytes())["cells"]:
            if "solution" in cell["metadata"].get("tags", []):
                assert (
                    json.dumps(max(cell["source"], key=len), ensure_ascii=False) not in everything
                )
    return files


def borrowing_environment(folder):
    """Make an environment that borrows this one's libraries, and return its Python."""
    venv.create(folder, symlinks=os.name != "nt")
    places = sysconfig.get_paths("venv", vars={"base": folder, "platbase": folder})
    borrow = f"import sys; sys.path.append({sysconfig.get_path('purelib')!a})"
    Path(places["purelib"], "borrowed.pth").write_text(borrow)
    return Path(places["scripts"], Path(sys.executable).name)


def installed(what, folder):
    """Install into a new environment, and return its command."""
    python = borrowing_environment(folder)
    subprocess.run([python, *PIP_INSTALL, what], check=True)
    where = [python, "-c", "import kmeans_course; print(kmeans_course.__file__)"]
    assert subprocess.check_output(where, cwd=folder, text=True).startswith(str(folder))

    def command(*arguments):
        script = python.with_name("kmeans-course")
        return subprocess.run([script, *arguments], cwd=folder, capture_output=True, text=True)

    return command


@pytest.mark.parametrize("source", ["wheel", "git"])
@pytest.mark.thorough
def test_the_commands_work_when_installed(tmp_path, source):
    if source == "wheel":
        build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, ROOT]
        subprocess.run(build, check=True, capture_output=True)
        (what,) = tmp_path.glob("*.whl")
        assert_no_secrets(what)
    elif (ROOT / ".git").exists() and shutil.which("git"):
        what = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("this is not a git checkout")
    command = installed(what, tmp_path / "env")
    assert command("start", "mine", "--no-launch").returncode == 0
    assert len(list(tmp_path.glob("env/mine/exercises/*.ipynb"))) == len(NAMES)
    untouched = command("check", f"mine/exercises/{NAME}.ipynb")
    assert (untouched.returncode, "0 of 6 tasks done" in untouched.stdout) == (1, True)
    solved = shutil.copy(SOLUTIONS / f"{NAME}.ipynb", tmp_path / "someone.ipynb")
    assert command("check", solved).returncode == 0
    assert "--solutions DIR" in command("grade", solved, "--out", "out").stderr
    assert command("grade", solved, "--out", "out", "--solutions", SOLUTIONS).returncode == 0
    assert rows(tmp_path / "env/out/grades.csv")[0]["score"] == "20"
    assert (
        command("release", "--out", "r", "--chapter", "2", "--solutions", SOLUTIONS).returncode == 0
    )


@pytest.fixture
def in_cp1252(tmp_path):
    """Environment variables under which Python reads text as it does on a Western Windows."""
    variables = os.environ | {"PYTHONUTF8": "0"}
    if sys.platform == "linux" and shutil.which("localedef"):
        subprocess.run(["localedef", "-f", "CP1252", "-i", "en_US", tmp_path / "western"])
        variables |= {"LOCPATH": str(tmp_path), "LC_ALL": "western"}
    ask = [sys.executable, "-c", "import locale; print(locale.getencoding())"]
    if subprocess.check_output(ask, env=variables).strip().lower() != b"cp1252":
        pytest.skip("there is no cp1252 locale here")
    return variables


@pytest.mark.parametrize("name", ["José", "Ángel"])
def test_an_editable_install_works_in_a_folder_with_an_accent(tmp_path, in_cp1252, name):
    if sys.platform == "linux":  # where the locale also decides how a folder's name is stored
        name = os.fsdecode(name.encode("cp1252"))
    parts = [
        "pyproject.toml",
        "hatch_build.py",
        "README.md",
        "LICENSE",
        "run.py",
        "constraints.txt",
    ]
    files = {part: (ROOT / part).read_bytes() for part in parts}
    folder = write(tmp_path / name, files | {"kmeans_course/__init__.py": b"print('the copy')"})
    python = borrowing_environment(tmp_path / "env")
    subprocess.run([python, *PIP_INSTALL, "--editable", "."], cwd=folder, env=in_cp1252, check=True)
    load = [python, "-P", "-c", "import kmeans_course"]
    assert subprocess.check_output(load, env=in_cp1252).strip() == b"the copy"


def test_the_same_course_packs_to_the_same_bundle(tmp_path):
    for out in ("a", "b"):
        assert (
            run("release", "--out", tmp_path / out, "--chapter", 1, "--solutions", SOLUTIONS) == 0
        )
    first, second = (path.read_bytes() for path in tmp_path.glob("*/kmeans-course.zip"))
    assert first == second


def test_the_bundle_has_the_chosen_chapters_and_no_secrets(tmp_path):
    assert run("release", "--out", tmp_path / "all", "--solutions", SOLUTIONS) == 0
    assert_no_secrets(tmp_path / "all/kmeans-course.zip")
    assert run("release", "--out", tmp_path, "--chapter", "1,2", "--solutions", SOLUTIONS) == 0
    assert (tmp_path / "kmeans-course/run.py").read_bytes() == (ROOT / "run.py").read_bytes()
    (wheel,) = tmp_path.glob("kmeans-course/*.whl")
    assert installed(wheel, tmp_path / "env")("start", "mine", "--no-launch").returncode == 0
    for part, names in (("exercises", NAMES[:2]), ("notebooks", ["00_start_here", *NAMES[:2]])):
        assert sorted(path.stem for path in tmp_path.glob(f"env/mine/{part}/0*.ipynb")) == names


@pytest.mark.thorough
@needs_the_index
@pytest.mark.exhaustive
def test_the_gradescope_zip_sets_itself_up_and_grades_within_its_memory(tmp_path):
    assert (
        run("release", "--gradescope", "--chapter", 2, "--out", tmp_path, "--solutions", SOLUTIONS)
        == 0
    )
    root = tmp_path / "autograder"
    with zipfile.ZipFile(tmp_path / "autograder.zip") as archive:
        archive.extractall(root / "source")
        assert archive.getinfo("run_autograder").external_attr >> 16 & 0o111
    shutil.copy(root / "source/run_autograder", root)
    (root / "submission").mkdir()
    greedy = "def margins(X, centers):\n    held = []\n    while True: held.append(np.ones(10**6))"
    cells = [*cells_of(SOLUTIONS / f"{NAME}.ipynb"), "import matplotlib.pyplot", greedy]
    (root / "submission/mine.ipynb").write_bytes(notebook(*cells))

    # A scratch root: the system read-only, and the platform's folder where it expects it.
    jail = ["bwrap", "--dev", "/dev", "--proc", "/proc", "--tmpfs", "/tmp"]
    for top in set(Path("/").iterdir()) - set(map(Path, ["/dev", "/proc", "/tmp", "/autograder"])):
        jail += ["--ro-bind-try", top, top]
    jail += ["--bind", root, "/autograder", "--chdir", "/autograder"]
    # The script should find a plain Python, as on the platform, and not this environment's.
    jail += ["--setenv", "PATH", f"{sys.base_prefix}/bin:/usr/bin:/bin"]
    setup = subprocess.run([*jail, "bash", "source/setup.sh"], capture_output=True, text=True)
    assert setup.returncode == 0, setup.stderr

    peak = 0
    with psutil.Popen([*jail, "bash", "run_autograder"]) as grader:
        while grader.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(p.memory_info().rss for p in grader.children(recursive=True)))
            time.sleep(0.005)
    assert grader.returncode == 0
    print(f"peak: {peak / 1e6:.0f} MB")
    assert 200e6 < peak < 768e6
    tests = json.loads((root / "results/results.json").read_bytes())["tests"]
    assert [sum(test[key] for test in tests) for key in ("score", "max_score")] == [14, 18]
    assert {test["status"] for test in tests} == {"passed", "failed"}
    assert {(t["visibility"], t["max_score"] > 0) for t in tests} == {
        ("visible", False),
        ("after_published", True),
    }
    assert any("ran out of memory" in test["output"] for test in tests if test["max_score"])
