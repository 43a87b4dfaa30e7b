"""The parts that build the site, each by itself: these need neither Pyodide nor a browser."""

import base64
import hashlib
import json
import posixpath
import re
import shutil
import socket
import subprocess
import sys
import zipfile
from io import BytesIO

import nbformat
import pytest
import yaml
from PIL import Image

pytest.importorskip("myst_nb")

from kmeans_course.errors import CourseError
from kmeans_tools.publishing.release import student_files
from kmeans_tools.publishing.site import colab, folder, runtime, slides
from kmeans_tools.publishing.site.book import book_files
from kmeans_tools.publishing.site.contents import (
    Page,
    files_beside,
    in_the_book,
    read_pages,
    relink,
)
from kmeans_tools.publishing.site.interactives import Stored, store_interactives
from kmeans_tools.publishing.wheels import pure_wheel
from reading import notebook
from support import NAMES, ROOT, SOLUTIONS, run, write
from web import serving


def page(*cells, name="notebooks/01_a"):
    cells = [nbformat.v4.new_markdown_cell("# A <title>"), *cells]
    return Page(name, nbformat.v4.new_notebook(cells=cells))


def marked(source, **mark):
    slide = {"title": "T", "minutes": 2, "notes": "Say $x$."} | mark
    return nbformat.v4.new_markdown_cell(source, metadata={"slides": [slide]})


def deck(*cells):
    return slides.slide_files(page(*cells), {}, {})["slides/01_a.html"].decode()


@pytest.fixture
def release(tmp_path, monkeypatch):
    """A folder that stands for Pyodide's release, with one file that is pinned."""
    (tmp_path / "release").mkdir()
    (tmp_path / "release/pyodide.js").write_bytes(b"official")
    pins = {"runtime": {"pyodide.js": hashlib.sha256(b"official").hexdigest()}, "packages": {}}
    monkeypatch.setattr(runtime, "PINS", pins)
    monkeypatch.setattr(runtime, "user_cache_path", lambda name: tmp_path / "cache")
    return tmp_path / "release"


def test_a_download_is_checked_and_kept(release, monkeypatch):
    with serving(release) as address:
        monkeypatch.setattr(runtime, "RELEASE", address.rstrip("/"))
        (release / "pyodide.js").write_bytes(b"altered")
        with pytest.raises(CourseError, match="wrong SHA-256"):
            runtime.official_files(None)
        (release / "pyodide.js").unlink()
        with pytest.raises(CourseError, match=r"could not be downloaded.*404.*--wheels"):
            runtime.official_files(None)
        (release / "pyodide.js").write_bytes(b"official")
        assert runtime.official_files(None) == {"pyodide.js": b"official"}
    assert runtime.official_files(None) == {"pyodide.js": b"official"}  # with the server gone
    next(release.parent.glob("cache/*/pyodide.js")).write_bytes(b"damaged")
    with pytest.raises(CourseError, match="could not be downloaded"):
        runtime.official_files(None)


def test_a_folder_of_wheels_is_checked(release):
    assert runtime.official_files(release.parent) == {"pyodide.js": b"official"}
    (release / "pyodide.js").write_bytes(b"altered")
    with pytest.raises(CourseError, match=r"pyodide\.js is not the official file"):
        runtime.official_files(release)
    (release / "pyodide.js").unlink()
    with pytest.raises(CourseError, match=r"lacks pyodide\.js"):
        runtime.official_files(release)


def test_pyodides_version_stands_in_one_file():
    tracked = [*ROOT.glob("kmeans_*/**/*"), *ROOT.glob("docs/*.md"), *ROOT.glob(".*/**/*.yml")]
    texts = [p for p in tracked if p.suffix in (".py", ".js", ".json", ".md", ".html", ".yml")]
    texts = [p for p in texts if ".venv" not in str(p.relative_to(ROOT))]
    assert [p.name for p in texts if runtime.VERSION in p.read_text("utf-8")] == ["pyodide.json"]


def test_a_packed_library_works_without_its_compiled_part(tmp_path):
    ((name, content),) = pure_wheel("markupsafe").items()
    assert name.endswith("py3-none-any.whl")
    assert not [n for n in zipfile.ZipFile(BytesIO(content)).namelist() if n.endswith(".so")]
    (tmp_path / name).write_bytes(content)
    code = f"import sys; sys.path[:0] = [{str(tmp_path / name)!r}]; import markupsafe as m"
    command = [sys.executable, "-S", "-c", f"{code}; print(m.escape('<'))"]
    assert subprocess.check_output(command, text=True) == "&lt;\n"


def test_a_new_build_removes_its_own_old_files_and_no_others(tmp_path):
    folder.replace_site(tmp_path, {"index.html": b"1", "held/back/03.html": b"3"})
    (tmp_path / "CNAME").write_bytes(b"mine")
    folder.replace_site(tmp_path, {"index.html": b"2"})
    assert {path.name for path in tmp_path.iterdir()} == {"index.html", "CNAME", folder.LEDGER}
    assert (tmp_path / "index.html").read_bytes() == b"2"


@pytest.mark.parametrize("theirs", ["index.html", "old.html", "new.html"])
def test_a_file_that_somebody_changed_stops_the_build(tmp_path, theirs):
    folder.replace_site(tmp_path, {"index.html": b"1", "old.html": b"1"})
    (tmp_path / theirs).write_bytes(b"mine")
    before = folder.files_under(tmp_path)
    with pytest.raises(CourseError, match=f"{theirs}. Move them away"):
        folder.replace_site(tmp_path, {"index.html": b"2", "new.html": b"2"})
    assert folder.files_under(tmp_path) == before


def test_a_build_that_was_stopped_can_be_followed_by_another(tmp_path, monkeypatch):
    def fail_at_b(path, content, write=folder.write_whole):
        if path.name == "b":
            raise KeyboardInterrupt
        write(path, content)

    folder.replace_site(tmp_path, {"a": b"1", "b": b"1"})
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(folder, "write_whole", fail_at_b)
        folder.replace_site(tmp_path, {"a": b"2", "b": b"2"})
    folder.replace_site(tmp_path, {"a": b"3", "b": b"3"})
    assert [(tmp_path / name).read_bytes() for name in "ab"] == [b"3", b"3"]


@pytest.mark.parametrize(
    ("link", "expected"),
    [
        ("[b](02%20b.ipynb#Is-it-K?)", "[b](../notebooks/02%20b.html#is-it-k)"),
        ("[e](../exercises/01_a.ipynb)", "[e](../exercises/01_a.html)"),
        ("[up](#Recap)", "[up](../notebooks/01_a.html#recap)"),
        ("[held back](03_c.ipynb#Recap)", "held back"),
        ("[`code`](01_a.ipynb)", "[`code`](../notebooks/01_a.html)"),
        ("`f[0](x.ipynb)`", "`f[0](x.ipynb)`"),
        ("[o](https://example.org/o.ipynb#x)", "[o](https://example.org/o.ipynb#x)"),
    ],
)
def test_links(link, expected):
    pages = {n: page(name=n) for n in ["notebooks/01_a", "notebooks/02 b", "exercises/01_a"]}
    assert relink(link, pages["notebooks/01_a"], pages, in_the_book("../")) == expected


@pytest.mark.parametrize(
    ("url", "repository"),
    [
        ("https://me.github.io/course", "me/course"),
        ("https://me.github.io/", "me/me.github.io"),
        ("https://me.github.io/course/autumn/", None),
        ("https://example.org/course/index.html", None),
    ],
)
def test_colab_opens_only_what_github_holds(url, repository):
    workflow = yaml.safe_load((ROOT / ".github/workflows/pages.yml").read_text("utf-8"))
    branch = workflow["jobs"]["publish"]["steps"][-1]["run"].split("/")[-1].strip()
    link = f"https://colab.research.google.com/github/{repository}/blob/{branch}"
    expected = repository and f"{link}/notebooks/01_a.ipynb"
    assert colab.colab_address(page(), colab.site_address(url)) == expected


@pytest.mark.parametrize("url", ["", "example.org", "https://a.org/$(ls)", "https://a.org/b c"])
def test_an_address_that_could_not_go_into_a_command_is_refused(url, tmp_path, capsys):
    assert run("site", "--out", tmp_path / "site", "--url", url, "--wheels", tmp_path) == 2
    assert "--url is" in capsys.readouterr().err and not (tmp_path / "site").exists()


@pytest.mark.parametrize("out", ["", "..", "notebooks/site", "solutions"])
def test_a_site_among_the_solutions_is_refused(out, tmp_path, capsys):
    assert run("site", "--out", ROOT / out, "--solutions", SOLUTIONS, "--wheels", tmp_path) == 2
    assert "could publish the solutions" in capsys.readouterr().err


def test_a_copy_of_a_held_back_chapter_is_held_back(tmp_path):
    solutions = shutil.copytree(SOLUTIONS, tmp_path / "solutions")
    names = ["03_update-Copy1.ipynb", "03_update_answers.txt", "01_algorithm.ipynb", "map.png"]
    write(tmp_path / "notebooks", dict.fromkeys(names, b""))
    published = [name for name in student_files(solutions, ["01_algorithm"]) if name[0] == "n"]
    assert published == ["notebooks/01_algorithm.ipynb", "notebooks/map.png"]


def test_an_instructors_pictures_reach_the_book_the_slides_and_colab():
    picture = BytesIO()
    Image.new("RGB", (3, 2)).save(picture, "png")
    cell = marked('![a](img/a.png) <img alt="b" src="b.png"> ![c](attachment:c.png) [d](d.csv)')
    cell.attachments = {"c.png": {"image/png": base64.b64encode(picture.getvalue()).decode()}}
    course = dict.fromkeys(["notebooks/img/a.png", "notebooks/b.png"], picture.getvalue())
    course |= {
        "notebooks/d.csv": b"1",
        "notebooks/01_a.ipynb": nbformat.writes(page(cell).notebook).encode(),
    }
    pages, beside = read_pages(course), files_beside(course)
    front = {0: Stored("Stepper", {}, {}, "")}
    files = book_files(pages, {"index": front, "notebooks/01_a": {}}, beside, None)
    files |= slides.slide_files(pages["notebooks/01_a"], pages, {})
    for name in ("notebooks/01_a.html", "slides/01_a.html"):
        found = re.findall(
            r'(?:<img [^>]*src|href)="([^"]+\.(?:png|csv)|data:)', files[name].decode()
        )
        paths = [
            posixpath.normpath(f"{posixpath.dirname(name)}/{f}") for f in found if f != "data:"
        ]
        assert len(found) == 4 and set(paths) <= set(files), name
    copy = colab.colab_files(pages, "https://a.org/", {})["colab/notebooks/01_a.ipynb"].decode()
    assert copy.count("https://a.org/notebooks/") == 3


def test_a_busy_port_is_named_before_the_build(tmp_path, capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert run("site", "--out", tmp_path, "--serve", "--port", port, "--wheels", tmp_path) == 2
    assert f"Port {port} cannot be used" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("content", "fault"),
    [(b"{", "cannot be read"), (nbformat.writes(nbformat.v4.new_notebook()).encode(), "no title")],
)
def test_a_notebook_that_cannot_be_a_page_is_named(content, fault):
    with pytest.raises(CourseError, match=f"notebooks/mine.ipynb.*{fault}"):
        read_pages({"notebooks/mine.ipynb": content})


def test_a_slide_shows_the_chosen_blocks_and_keeps_text_as_text():
    quiz = "**1. Why?**\n\n<details><summary>A</summary>\n\nNo.\n\n</details>\n\nLater."
    html = deck(
        marked("Left out.\n\n**Predict.** Is $a<b$?", show=["**Pre"], title="<b>"),
        marked(quiz, show=["**1."]),
    )
    assert "Left out" not in html and "Later" not in html and "<p>No.</p>" in html
    assert r"\(a&lt;b\)" in html and "&lt;b&gt;</h2>" in html and "A &lt;title&gt;" in html
    assert html.count('class="question"') == 2 and "from minute 3 to 5 of 5" in html


@pytest.mark.parametrize(
    ("mark", "fault"),
    [
        ({"show": ["Three"]}, "0 of its blocks begin with 'Three'"),
        ({"show": ["O"]}, "2 of its blocks"),
        ({"minutes": "two"}, 'a number of "minutes"'),
        ({"note": "misspelt"}, '"notes" as text'),
    ],
)
def test_a_wrong_mark_names_its_cell(mark, fault):
    with pytest.raises(CourseError, match=f"01_a.ipynb.*'One.*{fault}"):
        deck(marked("One.\n\nOther.", **mark))


@pytest.mark.parametrize("name", NAMES)
def test_a_lecture_has_the_chapters_interactives_and_fills_a_class(name):
    chapter = Page(f"notebooks/{name}", notebook(ROOT / f"notebooks/{name}.ipynb"))
    html = slides.slide_files(chapter, {}, {})[f"slides/{name}.html"].decode()
    assert 40 * 60 <= sum(map(int, re.findall(r'data-timing="(\d+)"', html))) <= 50 * 60
    assert html.count("<strong>Predict.</strong>") >= 2
    shows = [c for c in chapter.notebook.cells if re.match(r"(?s).*widgets\.\w+\(", c.source)]
    assert any("slides" in cell.metadata for cell in shows if cell.cell_type == "code")
    assert f"/slides/{name}.html)" in (ROOT / "docs/teaching.md").read_text("utf-8")


def with_an_interactive(source):
    shown = nbformat.v4.new_output("display_data", {"text/plain": "Interactive: "})
    return page(nbformat.v4.new_code_cell(source, outputs=[shown]))


def test_a_stored_interactive_is_made_again_with_its_functions_and_settings():
    source = """
import numpy as np
import pandas as pd
from kmeans_course import squared_distances as table
SHIFT = np.array([0.5, 0])
def nearest(D): return D.argmin(axis=1)
def assign(X, centers): return nearest(table(X, centers + SHIFT))
w = widgets.Stepper(pd.read_csv("points.csv"), start=[[0, 0], [5, 0]], assign=assign)
w.added = [[9, 0]]
w"""
    files = {"notebooks/points.csv": b"a,b\n0,0\n2.7,0\n5,0"}
    (stored,) = store_interactives(with_an_interactive(source), files).values()
    again = """
from kmeans_tools.publishing.site.static.stand_in import Session
session = Session(input())
print(session.change("{}"), session.widget.history[0].labels, sep="\\n")"""
    printed = subprocess.check_output(
        [sys.executable, "-c", again], input=stored.files[stored.paths["recipe"]]
    )
    reply, labels = printed.splitlines()
    assert json.loads(reply)["state"] == json.loads(stored.files[stored.paths["state"]])
    assert labels == b"[0 0 1 1]"  # without the shift, the second would be 1


@pytest.mark.parametrize(
    ("source", "fault"),
    [("1 / 0", "ZeroDivisionError"), ("widgets.Stepper(assign=lambda X, C: 0)", "plain `def`")],
)
def test_an_interactive_that_cannot_be_stored_names_its_cell(source, fault):
    with pytest.raises(CourseError, match=f"(?s)01_a.ipynb.*{fault}.*{re.escape(source)}"):
        store_interactives(with_an_interactive(source), {})
