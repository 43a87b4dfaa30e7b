"""Work in JupyterLite as a learner would, and run the course there."""

import json
import re
import shutil

import pytest

from support import NAMES, ROOT, SOLUTIONS, run
from tiny import results
from web import Visit, build, needs_the_site, serving

pytestmark = needs_the_site
NAME = "02_assignment"
CANNOT_RUN = {"A_pytorch": "PyTorch", "B_dask": "Dask"}
CHAPTERS = [p for p in sorted(ROOT.glob("notebooks/*.ipynb")) if p.stem not in CANNOT_RUN]
# Drawing is slow in a browser. So .ci/run has time for only some of the chapters.
SAMPLE = ["00_start_here", "01_algorithm"]
TIMING = re.compile(r"[\d.]+ m?s\b|(?<=on the )\w+(?= engine)")


def code_cells(cells):
    cells = [c for c in cells if "solution" not in c["metadata"].get("tags", [])]
    return [cell for cell in cells if cell["cell_type"] == "code"]


def cells_in(path):
    return code_cells(json.loads(path.read_bytes())["cells"])


def said(cell):
    """Return the text of a cell's outputs."""
    texts = (o.get("text") or o.get("data", {}).get("text/plain", o) for o in cell["outputs"])
    return "".join("".join(text) if isinstance(text, list) else str(text) for text in texts)


def printed(outputs):
    return TIMING.sub("", "".join("".join(output.get("text", "")) for output in outputs))


def execute(visit, source):
    """Run code in the open notebook's kernel, and return its outputs."""
    script = """async code => {
        const { kernel } = jupyterapp.shell.currentWidget.sessionContext.session;
        const [running, outputs] = [kernel.requestExecute({ code }), []];
        running.onIOPub = ({ content }) => outputs.push(content);
        const { status } = (await running.done).content;
        return [status, outputs];
    }"""
    status, outputs = visit.page.evaluate(script, "".join(source))
    warnings = [output for output in outputs if output.get("name") == "stderr"]
    assert (status, warnings) == ("ok", []), (source, outputs)
    return outputs


def test_work_outlives_a_reload_and_a_new_build_and_gets_full_marks(browser, site, tmp_path):
    own = shutil.copytree(site, tmp_path / "www/course")
    with serving(own) as root, Visit(browser, root) as visit:
        visit.open(f"exercises/{NAME}.html")
        visit.page.get_by_role("link", name="Solve it in your browser").click()
        note = visit.page.locator("strong", has_text="kept in this browser only")
        note.wait_for()
        assert NAME in visit.page.url  # so that even a reload before Python starts comes back here
        visit.wait_for_notebook()
        numbers = [i for i, cell in enumerate(visit.cells()) if cell["cell_type"] == "code"]
        solved = ["".join(cell["source"]) for cell in cells_in(SOLUTIONS / f"{NAME}.ipynb")]
        visit.set_source(numbers[3], "def assign(X, centers):\n    while True:\n        pass")
        assert "did not finish in time" in said(visit.run_all()[4])
        for number, source in zip(numbers, solved, strict=True):
            visit.set_source(number, source)
        assert "6 of 6 tasks done" in said(visit.run_all()[-1])
        visit.page.wait_for_function("!jupyterapp.shell.currentWidget.context.model.dirty")

        # Nobody pressed Save. The instructor now corrects the exercise, and holds back the rest.
        solutions = shutil.copytree(SOLUTIONS, tmp_path / "solutions")
        text = (solutions / f"{NAME}.ipynb").read_text("utf-8")
        (solutions / f"{NAME}.ipynb").write_text(text.replace("Task 1.", "First task."), "utf-8")
        build(own, "--solutions", solutions, "--chapter", "01", "--chapter", "2")
        assert "First task." in (own / f"lite/files/exercises/{NAME}.ipynb").read_text("utf-8")
        assert not [*own.rglob("03_update*"), *own.glob("colab")]
        assert "03_update" not in (own / "notebooks/glossary.html").read_text("utf-8")
        visit.page.reload()
        note.wait_for()
        assert [cell["source"] for cell in code_cells(visit.cells())] == solved

        visit.set_source(numbers[0], solved[0] + "\n# typed just before the download")
        with visit.page.expect_download() as download:
            visit.page.get_by_role("button", name="Download").click()
        handed_in = tmp_path / "handed in" / download.value.suggested_filename
        download.value.save_as(handed_in)
        assert "typed just before" in handed_in.read_text("utf-8")

        visit.wait_for_notebook()
        progress = str(execute(visit, "from kmeans_course.practice import progress\nprogress()"))
        assert f"{NAME}: 6 of 6 tasks done" in progress and "01_algorithm: 0 of 6" in progress
        visit.page.evaluate("history.back()")
        visit.page.wait_for_url(f"{root}exercises/{NAME}.html")

    assert (
        run("grade", handed_in, "--student", "me", "--chapter", 2, "--out", tmp_path / "out") == 0
    )
    assert results(tmp_path / "out")["me"]["score"] == 20


@pytest.mark.parametrize(("name", "library"), CANNOT_RUN.items())
def test_an_appendix_that_cannot_run_says_so(site, name, library):
    page = (site / f"notebooks/{name}.html").read_text("utf-8")
    assert f"needs {library}, which cannot run in a browser" in page and "lite/lab" not in page
    copy = json.loads((site / f"lite/files/notebooks/{name}.ipynb").read_bytes())
    assert "cannot run in a browser" in copy["cells"][0]["source"]


@pytest.fixture(scope="class")
def visit(browser, root):
    with Visit(browser, root) as visit:
        visit.open_notebook("exercises/01_algorithm")
        yield visit


class TestInOneKernel:
    """Starting a kernel and loading its libraries take longer than most notebooks."""

    def test_an_exercise_opens_beside_its_chapter(self, visit, site):
        visit.page.get_by_role("link", name="chapter 1").first.click()  # which has the same name
        visit.page.wait_for_url("**path=notebooks*")
        visit.wait_for_notebook()
        # Nothing was saved by merely opening them, so a new build would still correct both.
        assert not visit.page.evaluate("jupyterapp.shell.currentWidget.context.model.dirty")
        for folder in ("exercises", "notebooks"):
            served = json.loads((site / f"lite/api/contents/{folder}/all.json").read_bytes())
            (built,) = (file for file in served["content"] if file["name"] == "01_algorithm.ipynb")
            read = "path => jupyterapp.serviceManager.contents.get(path)"
            here = visit.page.evaluate(read, built["path"])
            assert here["last_modified"] == built["last_modified"]

    def test_a_library_loads_when_a_function_imports_it_and_a_widget_answers(self, visit):
        visit.command("docmanager:open", path="exercises/01_algorithm.ipynb")
        visit.command("notebook:select-all")
        visit.command("notebook:delete-cell")  # which leaves one that is empty
        card = visit.show(
            "from kmeans_course import KMeans, data, widgets\n"
            "print(KMeans(3).fit(data.penguins().iloc[:, 1:]).labels_.shape)\n"
            "widgets.Voronoi([[0, 0], [2, 0], [9, 0]], [[1, 0], [9, 0]])"
        )
        assert said(visit.cells()[0]).startswith("(342,)")
        assert card.locator("[data-stat='objective J']").inner_text() == "2"
        card.get_by_role("button", name="Centre 1").press("Delete")
        visit.settle(card)
        assert card.locator("[data-stat='objective J']").inner_text() == "66"

    @pytest.mark.parametrize(
        "path",
        [
            pytest.param(p, marks=() if p.stem in SAMPLE else pytest.mark.exhaustive)
            for p in CHAPTERS
        ],
        ids=lambda path: path.stem,
    )
    def test_a_chapter_prints_what_is_stored(self, visit, path):
        execute(visit, "%reset -f\n__import__('os').chdir('/drive/notebooks')")
        for cell in cells_in(path):
            outputs = execute(visit, cell["source"])
            assert printed(outputs) == printed(cell["outputs"]), cell["source"]

    @pytest.mark.parametrize("name", NAMES)
    def test_a_solution_passes_its_checks(self, visit, name):
        execute(visit, "%reset -f\n__import__('os').chdir('/drive/exercises')")
        *_, summary = (execute(visit, c["source"]) for c in cells_in(SOLUTIONS / f"{name}.ipynb"))
        assert "6 of 6 tasks done" in str(summary)
