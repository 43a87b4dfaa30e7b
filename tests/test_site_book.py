"""The built site's files, and its pages and slides as a reader meets them."""

import json
import re
from html.parser import HTMLParser
from urllib.parse import unquote, urlsplit

import pytest

import released
from reading import NOTEBOOKS, cells
from support import NAMES, SOLUTIONS
from test_release import assert_no_secrets
from web import PHONE, URL, Visit, needs_the_site

pytestmark = needs_the_site
SAMPLE = ["", "notebooks/03_update.html", "notebooks/09_applications.html", "your-work.html"]
SAMPLE += ["exercises/02_assignment.html", "reference/kmeans_course.html", "search.html?q=elbow"]


class Html(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags = []
        self.feed(path.read_text("utf-8"))
        self.ids = {attributes.get("id") for _, attributes in self.tags}

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))


@pytest.fixture(scope="module")
def pages(site):
    paths = (path for path in site.rglob("*.html") if not {"lite", "_static"} & set(path.parts))
    return {path: Html(path) for path in paths}


def serious_faults(page):
    from axe_playwright_python.sync_playwright import Axe

    found = Axe().run(page, options={"preload": False}).response["violations"]
    serious = (fault for fault in found if fault["impact"] in ("serious", "critical"))
    return {fault["id"]: [node["html"][:200] for node in fault["nodes"][:3]] for fault in serious}


def test_every_link_arrives_and_only_links_lead_outside(pages):
    faults = []
    for path, page in pages.items():
        for tag, attributes in page.tags:
            address = urlsplit(attributes.get("href") or attributes.get("src") or "")
            target = (path.parent / unquote(address.path)).resolve() if address.path else path
            if address.netloc:
                good = tag == "a" or attributes.get("rel") == "canonical"
            else:
                has_section = target in pages and address.fragment in pages[target].ids
                good = target.is_file() and (has_section or not address.fragment)
            if not good:
                faults.append((path.name, address.geturl()))
    assert faults == []


def test_every_figure_has_its_alt_text(site, pages):
    for path in NOTEBOOKS:
        stored = json.loads(path.read_bytes())["cells"]
        wanted = {cell["metadata"]["alt"] for cell in stored if "alt" in cell["metadata"]}
        tags = pages[site / f"notebooks/{path.stem}.html"].tags
        assert {attributes["alt"] for tag, attributes in tags if tag == "img"} == wanted


def test_the_reference_has_every_public_name(site, pages):
    ids = set().union(*(page.ids for path, page in pages.items() if "reference" in path.parts))
    listed = {name.rpartition(".")[2] for name in ids if name}
    for module in released.MODULES:
        if module.count(".") < 2 and module != "kmeans_course.core":
            public = [name for name, item in released.public(module).items() if callable(item)]
            assert {name.rpartition(".")[2] for name in public} <= listed


def test_nothing_holds_a_solution_or_a_path_of_this_computer(site):
    for wheel in site.rglob("kmeans_course-*.whl"):
        assert_no_secrets(wheel)
    ours = [p for p in site.rglob("*") if p.suffix in (".html", ".ipynb", ".json", ".js", ".inv")]
    everything = "".join(path.read_text("utf-8", "replace") for path in ours)
    assert "BEGIN SOLUTION" not in everything and str(SOLUTIONS.parent) not in everything
    assert "The worked solutions are there" not in everything
    for name in NAMES:
        blank = json.loads((SOLUTIONS.parent / f"exercises/{name}.ipynb").read_bytes())["cells"]
        blank = ["".join(cell["source"]) for cell in blank if cell["cell_type"] == "code"]
        for folder, added in [("lite/files", 0), ("colab", 1)]:
            copy = json.loads((site / folder / f"exercises/{name}.ipynb").read_bytes())["cells"]
            code = ["".join(cell["source"]) for cell in copy if cell["cell_type"] == "code"]
            assert code[added:] == blank


def test_the_links_of_the_colab_copies_lead_to_the_site(site, pages):
    in_colab = "https://colab.research.google.com/github/a-teacher/course/blob/generated-for-colab"
    followed = 0
    for path in site.glob("colab/*/*.ipynb"):
        prose = "\n".join(cell.source for cell in cells(path, "markdown"))
        for link in re.findall(r"\]\((\S*?\.(?:ipynb|html)(?:#[^)]*)?|#[^)]*)\)", prose):
            assert link.startswith("http"), (path.name, link)
            if link.startswith((URL, in_colab)):
                file, _, section = link.removeprefix(URL).replace(in_colab, "colab").partition("#")
                assert (site / file).is_file() and (
                    not section or section in pages[site / file].ids
                )
                followed += 1
    assert followed > 300


def test_search_folds_and_mathematics(browser, root):
    with Visit(browser, root) as visit:
        visit.open("")
        visit.page.get_by_role("button", name="Search").first.click()
        visit.page.keyboard.type("silhouette\n")
        visit.page.locator("ul.search").get_by_role("link", name="5. Choosing K").first.click()
        visit.page.wait_for_url("**/05_choosing_k.html*")
        visit.open("notebooks/01_algorithm.html")
        fold = visit.page.locator("details", has_text="The whole run")
        formula = fold.locator("td mjx-container").first
        formula.wait_for(state="attached")
        assert formula.is_hidden()
        fold.locator("summary").click()
        assert formula.is_visible() and visit.errors == []


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_page_fits_a_phone_and_all_its_formulas_are_set(browser, root, path):
    with Visit(browser, root, **PHONE) as visit:
        visit.open(f"notebooks/{path.stem}.html")
        visit.draw_everything()
        assert visit.page.evaluate("document.documentElement.scrollWidth") == 360
        assert visit.page.locator("mjx-merror, .math:not(:has(mjx-container))").count() == 0
        prose = visit.page.locator("article :is(p, li, td, summary):not(.cell *, :has(code))")
        assert [text for text in prose.all_text_contents() if re.search(r"\$|\*\*", text)] == []
        assert visit.errors == []


@pytest.mark.parametrize(
    "screen",
    [
        pytest.param({"color_scheme": "light"}, marks=pytest.mark.exhaustive),
        {"color_scheme": "dark", **PHONE},
    ],
)
def test_axe_finds_nothing_serious(browser, root, screen):
    with Visit(browser, root, **screen) as visit:
        for name in [*SAMPLE, "slides/01_algorithm.html#/5"]:
            visit.open(name)
            visit.draw_everything()
            if name.startswith("search"):
                visit.page.locator("ul.search .context .highlighted").first.wait_for()
            assert serious_faults(visit.page) == {}, name


def test_an_interactive_follows_the_theme(browser, root):
    with Visit(browser, root, color_scheme="dark") as visit:
        visit.open("")
        card = visit.interactive("Stepper")
        assert "km-dark" in card.root.get_attribute("class")
        visit.page.emulate_media(color_scheme="light")
        visit.page.locator(".km:not(.km-dark)").wait_for()


@pytest.mark.parametrize("name", NAMES)
def test_every_slide_fits_the_wall_and_can_be_read(browser, root, name):
    measure = """async () => {
        const small = [];
        for (const [number, slide] of Reveal.getSlides().entries()) {
            Reveal.slide(number);
            await Promise.all([...slide.querySelectorAll("img")].map((image) => image.decode()));
            for (const _ of [1, 2]) await new Promise(requestAnimationFrame);
            const title = slide.firstElementChild;
            const { scale } = slide.querySelector(".body").style;
            if (title.scrollWidth > title.clientWidth || scale < 0.6) small.push(title.textContent);
        }
        return small;
    }"""
    with Visit(browser, root, viewport={"width": 1280, "height": 720}) as visit:
        visit.context.route("**/worker.js", lambda route: route.fulfill(body=""))
        visit.open(f"slides/{name}.html")
        visit.page.locator(".reveal.ready").wait_for()
        assert visit.page.evaluate(measure) == []
        assert visit.page.locator("mjx-merror").count() == 0


def test_the_speakers_window_has_the_notes_and_their_times(browser, root):
    with Visit(browser, root) as visit:
        visit.open("slides/01_algorithm.html#/1")
        visit.page.locator(".reveal.ready").wait_for()
        with visit.page.expect_popup() as opened:
            visit.page.keyboard.press("s")
        notes = opened.value.locator(".speaker-controls-notes")
        notes.get_by_text("2 min: from minute 1 to 3 of").wait_for()
        assert "A bakery delivers" in notes.inner_text() and notes.locator("math").count() == 2
