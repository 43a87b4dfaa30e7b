"""From a platform's download to its gradebook: names, rosters, marks, and second runs."""

import json
import os
import shutil
import subprocess
import sys
import time
import zipfile

import openpyxl
import pytest

from kmeans_course.errors import GraderFault
from kmeans_course.practice import notebook_code
from kmeans_tools.grading import batch, intake
from support import ROOT, SOLUTIONS, notebook, rows, run, write, zipped
from tiny import HIDDEN, RIGHT, answering, make_solutions, results

GOOD = notebook(*RIGHT)
POOR = answering("return ((X[:, None] - centers) ** 2).sum(axis=2).argmin(axis=0)")  # 5 of 9
OWN_WORDS = notebook(*RIGHT, 'why = "=SUM(A1) <script>is my answer</script>"')


@pytest.fixture
def grade(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    make_solutions(tmp_path / "solutions")

    def grade(*arguments, code=0):
        assert run("grade", *arguments, "--out", "out", "--workers", 1) == code
        return results(tmp_path / "out") if (tmp_path / "out/results.json").exists() else None

    return grade


@pytest.fixture
def download(tmp_path):
    return lambda files, name="download.zip": write(tmp_path, {name: zipped(files)}) / name


def scores(found):
    return {
        name: row["status"] if row["score"] is None else row["score"] for name, row in found.items()
    }


def test_canvas(grade, download, tmp_path):
    files = {
        "one_101_9002_hw-1.ipynb": GOOD,
        "one_101_9001_hw.ipynb": POOR,
        "two_LATE_102_9003_my_hw_2.ipynb": POOR,
        "three_103_9004_hw.pdf": b"%PDF",
        "four_104_text.html": b"<p>",
        "five_105_9005_work.zip": zipped({"work/hw.ipynb": GOOD, "__MACOSX/work/._hw.ipynb": b""}),
    }
    roster = (
        "Student,ID,SIS User ID,SIS Login ID,Section,01_tiny (55)\n    Points Possible,,,,,9\n"
        '"One, Student",101,007,s1,A,\n"Two, Student",102,008,s2,A,\n"Six, Student",106,009,s6,B,\n'
    )
    found = grade(
        download(files), "--roster", write(tmp_path, {"r.csv": roster.encode()}) / "r.csv"
    )
    assert scores(found) == {
        **{"one": 9, "two": 5, "three": "no notebook", "four": "no notebook", "five": 9},
        "Six, Student": "missing",
    }
    assert found["two"]["late"]
    assert "Not on the roster" in found["five"]["notes"]
    assert (tmp_path / "out/canvas.csv").read_text("utf-8-sig").splitlines() == [
        "Student,ID,SIS User ID,SIS Login ID,Section,01_tiny (55)",
        "Points Possible,,,,,9",
        "five,105,,,,9",
        '"One, Student",101,007,s1,A,9',
        '"Two, Student",102,008,s2,A,5',
    ]


def test_anonymous_canvas_and_namesakes(grade, download, tmp_path):
    names = ["anon_aB3x9_11_hw", "LATE_anon_Zq811_12_hw", "same_7_13_hw", "same_8_14_hw"]
    grade(download({f"{name}.ipynb": GOOD for name in names}))
    assert {row["id"] for row in rows(tmp_path / "out/grades.csv")} == {"aB3x9", "Zq811", "7", "8"}
    assert len(list((tmp_path / "out/feedback").iterdir())) == 4


MOODLE = {
    "Étudiant Un_31_assignsubmission_file_/hw.ipynb": GOOD,
    "Student Two_32_assignsubmission_file/hw.ipynb": POOR,
    "Student Three_33_assignsubmission_file_hw.ipynb": GOOD,
}


def test_moodle(grade, download, tmp_path):
    assert scores(grade(download(MOODLE))) == {
        "Étudiant Un": 9,
        "Student Two": 5,
        "Student Three": 9,
    }
    sheet = rows(tmp_path / "out/moodle-01_tiny.csv")
    assert {row["Identifier"]: row["Grade"] for row in sheet} == {
        f"Participant {id}": points for id, points in {31: "9", 32: "5", 33: "9"}.items()
    }


def test_a_moodle_worksheet_in_german_is_filled_in(grade, download, tmp_path):
    worksheet = (
        "ID,Vollständiger Name,Status,Bewertung,Bestwertung,Änderbar,Abgabe,Geändert,Kommentar\n"
        'Teilnehmer/in31,Other Spelling,ok,,"90,00",Ja,-,-,\n'
        'Teilnehmer/in32,Student Two,ok,,"90,00",Ja,-,-,"two\nlines"\n'
        'Teilnehmer/in40,Student Four,none,,"90,00",Ja,-,-,\n'
    )
    write(tmp_path, {"w.csv": worksheet.encode("utf-8-sig")})
    assert grade(download(MOODLE), "--roster", "w.csv")["Student Four"]["status"] == "missing"
    sheet = rows(tmp_path / "out/moodle-01_tiny.csv")
    assert {(r["ID"], r["Bewertung"], r["Geändert"], r["Kommentar"]) for r in sheet} == {
        ("Teilnehmer/in31", "90,00", "-", ""),
        ("Teilnehmer/in32", "50,00", "-", "two\nlines"),
    }


def test_blackboard(grade, download):
    files = {
        "Week_2_s_one_attempt_2026-03-02-09-00-00_hw.ipynb": GOOD,
        "Week_2_s_one_attempt_2026-03-01-23-00-00_z.ipynb": POOR,
        "Week_2_s_one_attempt_2026-03-02-09-00-00.txt": b"receipt",
        "Week_2_two_attempt_2026-03-01-10-00-00.txt": b"receipt",
    }
    assert scores(grade(download(files))) == {"s_one": 9, "two": "no notebook"}


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"download/a.ipynb": GOOD, "download/b.ipynb": POOR}, {"a": 9, "b": 5}),
        ({"all/a/x.ipynb": GOOD, "all/b/x.ipynb": POOR}, {"a": 9, "b": 5}),
        (
            {"a/exercises/x.ipynb": GOOD, "a/notebooks/y.ipynb": notebook("def assign(): 0")},
            {"a": 9},
        ),
        ({"a.ipynb": POOR, "a (1).ipynb": GOOD, "notes.txt": b""}, {"a": 9}),
        (
            {"hw_2026_3_a.ipynb": GOOD, "hw_2026_3_b.ipynb": POOR},
            {"hw_2026_3_a": 9, "hw_2026_3_b": 5},
        ),
        ({"01_tiny.ipynb": GOOD}, {"download": 9}),
        ({"a.zip": b"broken", "b.zip": zipped({"x.ipynb": GOOD})}, {"a": "damaged file", "b": 9}),
        (
            {"../../a.ipynb": GOOD, "/b.ipynb": POOR, "..\\c\\x.ipynb": GOOD},
            {"a": 9, "b": 5, "c": 9},
        ),
    ],
)
def test_other_ways_of_naming(grade, download, tmp_path, files, expected):
    assert scores(grade(download(files))) == expected
    assert {path.name for path in tmp_path.iterdir()} == {"download.zip", "solutions", "out"}


def test_several_paths_and_one_student(grade, tmp_path):
    write(tmp_path, {"a/01_tiny.ipynb": GOOD, "b/01_tiny.ipynb": POOR})
    assert scores(grade("a", "b/01_tiny.ipynb")) == {"a": 9, "b": 5}
    assert scores(grade("b", "--student", "me")) == {"me": 5}
    assert [page.name for page in (tmp_path / "out/feedback").iterdir()] == ["me.html"]


@pytest.mark.skipif(sys.platform == "win32", reason="links need special rights")
def test_a_link_to_the_solution_earns_nothing(grade, tmp_path):
    write(tmp_path, {"in/a.ipynb": POOR})
    (tmp_path / "in/b.ipynb").symlink_to(tmp_path / "solutions/01_tiny.ipynb")
    assert scores(grade("in")) == {"a": 5, "b": "not a notebook"}


@pytest.mark.parametrize(
    "roster",
    [
        "First name;Last name;E-mail\nZoë;Example;z@example.org\nNot;Here;n@example.org\n".encode(
            "cp1252"
        ),
        "Class of 2026\n\nName\tUser\nExample, Zoë\tz1\nNot Here\tn2\n".encode("utf-16"),
        "Zoë Example\nNot Here\n".encode(),
    ],
)
def test_a_roster_as_a_spreadsheet_saves_it(grade, tmp_path, roster):
    write(tmp_path, {"in/zoe_example.ipynb": GOOD, "roster.csv": roster})
    found = grade("in", "--roster", "roster.csv")
    assert scores(found) == {"zoe_example": 9, "Not Here": "missing"}
    assert "Zoë" in found["zoe_example"]["name"]


def test_an_unreadable_roster_is_named(grade, tmp_path, capsys):
    write(tmp_path, {"in/a.ipynb": GOOD, "roster.csv": b""})
    assert grade("in", "--roster", "roster.csv", code=2) is None
    assert "roster.csv cannot be read. The file is empty." in capsys.readouterr().err


def test_limits(grade, download, monkeypatch, capsys):
    archive = download({"a.ipynb": GOOD, "b.ipynb": GOOD + b" " * 5000})
    monkeypatch.setattr(notebook_code, "NOTEBOOK_LIMIT", 5000)
    assert scores(grade(archive)) == {"a": 9, "b": "too large"}
    monkeypatch.setattr(intake, "ARCHIVE_LIMIT", 5000)
    grade(archive, code=2)
    assert "would unpack to over" in capsys.readouterr().err


def test_too_many_entries_are_refused_before_they_are_listed(grade, download, monkeypatch, capsys):
    archive = download({f"{i}.txt": b"" for i in range(intake.ENTRY_LIMIT + 1)})
    monkeypatch.delattr(zipfile, "ZipFile")
    grade(archive, code=2)
    assert "over 50,000 entries" in capsys.readouterr().err


def enter(path, student, task, **values):
    """Type into the marking sheet, as an instructor would."""
    book = openpyxl.load_workbook(path)
    sheet = book["marks"]
    headings = [cell.value for cell in sheet[1]]
    found = [row for row in sheet.iter_rows() if (row[0].value, row[3].value) == (student, task)]
    if not found:
        sheet.append([student, None, "01_tiny", task])
    for name, value in values.items():
        sheet.cell(found[0][0].row if found else sheet.max_row, headings.index(name) + 1, value)
    book.save(path)


def test_marks_overrides_and_comments_survive_every_regrade(grade, tmp_path, capsys):
    sheet = tmp_path / "out/marks.xlsx"
    write(tmp_path, {"in/007.ipynb": OWN_WORDS, "in/b.ipynb": POOR, "in/c.ipynb": b""})
    found = grade("in")
    assert (found["007"]["status"], found["007"]["score"]) == ("pending", 7)
    assert "pending" in (tmp_path / "out/feedback/007.html").read_text("utf-8")
    assert [row["Student"] for row in rows(tmp_path / "out/canvas.csv")[1:]] == ["b"]
    grade("in", "--provisional")
    assert [row["01_tiny"] for row in rows(tmp_path / "out/canvas.csv")[1:]] == ["7", "5"]
    answer, rubric = openpyxl.load_workbook(sheet)["marks"][2][4:6]
    assert (answer.data_type, answer.value[:8], rubric.value) == (
        "s",
        "=SUM(A1)",
        "[2] Mentions the mean.",
    )

    enter(sheet, "007", "why", mark="1,5", comment="Nearly <right>")
    enter(sheet, "b", "assign", mark=1)
    enter(sheet, "c", "total", mark=6)
    marked = {"007": 8.5, "b": 6, "c": 6}
    assert scores(grade("in")) == marked
    grade("in/b.ipynb")
    assert "matches nothing here" in capsys.readouterr().out
    assert scores(grade("in", "--seed", 5)) == marked
    page = (tmp_path / "out/feedback/007.html").read_text("utf-8")
    assert "Nearly &lt;right&gt;" in page
    assert "<script>" not in page

    for words in ("New words.", ""):
        write(tmp_path, {"in/007.ipynb": notebook(*RIGHT, f'why = "{words}"')})
        found = grade("in")
        assert found["007"]["score"] == 8.5
        assert "changed after it was marked" in found["007"]["notes"]
        enter(sheet, "007", "why", note="")
        assert grade("in")["007"]["notes"] == ""


def test_results_stored_in_format_1_still_open(grade, tmp_path):
    shutil.copytree(ROOT / "tests/stored/format-1", tmp_path / "out")
    stored = results(tmp_path / "out")["a"]
    write(tmp_path, {"in/a.ipynb": OWN_WORDS})
    again = grade("in")["a"]
    assert (again["score"], again["tasks"][2]["comment"]) == (8.5, "Nearly.")
    for test in (test for task in again["tasks"] for test in task["tests"]):
        assert test.pop("judged")  # the one field that is newer than the stored results
    assert {key: again[key] for key in stored} == stored


@pytest.mark.parametrize("mark", ["good", 2.5, -1, "nan", "=1+1"])
def test_a_bad_mark_is_named_and_nothing_is_lost(grade, tmp_path, capsys, mark):
    write(tmp_path, {"in/a.ipynb": OWN_WORDS})
    grade("in")
    enter(tmp_path / "out/marks.xlsx", "a", "why", mark=mark)
    before = (tmp_path / "out/marks.xlsx").read_bytes()
    grade("in", code=2)
    assert "Cell H2" in capsys.readouterr().err
    assert (tmp_path / "out/marks.xlsx").read_bytes() == before


def test_only_what_changed_is_graded_again(grade, tmp_path, capsys):
    def ran(*options):
        grade("in", *options)
        return int(capsys.readouterr().out.split("Ran ")[1].split()[0])

    write(tmp_path, {"in/a.ipynb": GOOD, "in/b.ipynb": POOR})
    assert [ran(), ran()] == [2, 0]
    write(tmp_path, {"in/b.ipynb": OWN_WORDS})
    assert [ran(), ran("--seed", 1), ran("--timeout", 4)] == [1, 2, 2]
    write(
        tmp_path,
        {"solutions/hidden/test_01_tiny.py": HIDDEN.replace('"sizes", 3', '"sizes", 5').encode()},
    )
    assert ran() == 2
    assert results(tmp_path / "out")["a"]["score"] == 11


def test_a_killed_run_resumes_and_leaves_no_process(grade, tmp_path, capsys):
    psutil = pytest.importorskip("psutil")
    slow = "import time; time.sleep(0.1)"
    write(tmp_path, {f"in/{i}.ipynb": notebook(*RIGHT, f"{slow} # {i}") for i in range(12)})
    command = [
        sys.executable,
        "-m",
        "kmeans_course",
        "grade",
        "in",
        "--out",
        "out",
        "--workers",
        "2",
    ]
    with subprocess.Popen(command, env=os.environ | {"TMPDIR": str(tmp_path)}) as first:
        while len(list(tmp_path.glob("out/.cache/*.json"))) < 2:
            assert first.poll() is None
            time.sleep(0.02)
        children = psutil.Process(first.pid).children(recursive=True)
        first.kill()
    kept = len(list(tmp_path.glob("out/.cache/*.json")))
    assert 2 <= kept < 12
    assert scores(grade("in")) == {str(i): 9 for i in range(12)}
    assert f"Ran {12 - kept} notebook" in capsys.readouterr().out
    assert len(children) >= 4
    assert [c for c in children if c.is_running() and c.status() != psutil.STATUS_ZOMBIE] == []


def test_a_fault_of_the_grader_is_not_a_zero(grade, tmp_path, monkeypatch):
    def failing(code, *rest):
        if "axis=0" in "".join(code.cells):
            raise GraderFault("no more processes")
        return score(code, *rest)

    score = batch.score
    write(tmp_path, {"in/a.ipynb": GOOD, "in/b.ipynb": POOR})
    with monkeypatch.context() as patch:
        patch.setattr(batch, "score", failing)
        assert scores(grade("in", code=3)) == {"a": 9, "b": "grader error"}
    assert scores(grade("in")) == {"a": 9, "b": 5}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("minlength=4", "minlength=5"), "fails its own tests"),
        (("import pytest", "import pytes"), "are faulty"),
        (('    """Counts each cluster."""\n', ""), "Give test_sizes a docstring"),
        (('"sizes", 3', '"size", 3'), "gives points to size"),
    ],
)
def test_faulty_hidden_tests_stop_everything(grade, tmp_path, capsys, change, message):
    tests = HIDDEN.replace(*change).encode()
    write(tmp_path, {"in/a.ipynb": GOOD, "solutions/hidden/test_01_tiny.py": tests})
    assert grade("in", code=2) is None
    assert message in capsys.readouterr().err


def test_other_peoples_results_are_not_overwritten(grade, tmp_path):
    write(tmp_path, {"in/a.ipynb": GOOD, "out/grades.csv": b"mine"})
    grade("in", code=2)
    write(
        tmp_path,
        {"out/results.json": json.dumps({"format": 2, "files": [], "grades": []}).encode()},
    )
    grade("in", code=2)
    assert (tmp_path / "out/grades.csv").read_bytes() == b"mine"


def test_every_solution_scores_full_marks(tmp_path):
    notebooks = sorted(SOLUTIONS.glob("*.ipynb"))
    assert (
        run("grade", *notebooks, "--out", tmp_path, "--solutions", SOLUTIONS, "--workers", 1) == 0
    )
    found = rows(tmp_path / "grades.csv")
    assert [(row["assignment"], row["score"], row["status"]) for row in found] == [
        (path.stem, row["max_score"], "graded") for path, row in zip(notebooks, found, strict=True)
    ]


def test_the_sample_class(tmp_path):
    sample = ROOT / "docs/sample-class"
    options = [
        "--roster",
        sample / "roster.csv",
        "--solutions",
        SOLUTIONS,
        "--timeout",
        2,
        "--workers",
        1,
    ]
    assert run("grade", sample / "submissions", "--out", tmp_path, *options) == 0
    assert scores(results(tmp_path)) == {
        **{"onestudent": 18, "twostudent": 4, "threestudent": 5.5, "fourstudent": 15},
        **{"fivestudent": 9.5, "sixstudent": "no notebook", "Seven, Student": "missing"},
    }
    page = (tmp_path / "class.html").read_text("utf-8")
    assert '<td>wrong axis</td><td><code>assign</code></td><td class="number">2</td>' in page
