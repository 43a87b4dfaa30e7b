"""The book: a page for each notebook, built by Sphinx and myst-nb from the stored outputs."""

import json
import sys
import tempfile
from importlib import metadata
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from kmeans_tools.files import write_whole
from kmeans_tools.publishing.site.colab import colab_address
from kmeans_tools.publishing.site.contents import Page, fill, in_the_book, relinked
from kmeans_tools.publishing.site.folder import files_under
from kmeans_tools.publishing.site.interactives import Stored
from kmeans_tools.publishing.site.lite import lite_address
from kmeans_tools.publishing.site.programs import run_module
from kmeans_tools.publishing.site.runtime import VERSION
from kmeans_tools.publishing.wheels import Files

FRONT = "index"
_REFERENCE = {
    "kmeans_course": "The algorithm",
    "kmeans_course.variants": "Variants",
    "kmeans_course.analysis": "Your own table",
    "kmeans_course.data": "Data",
    "kmeans_course.plots": "Plots",
    "kmeans_course.widgets": "Interactives",
    "kmeans_course.practice": "Checks",
}


def front_page() -> Page:
    """Return the notebook from which the front page's step-through is stored."""
    source = (
        "from kmeans_course import data, widgets\n"
        "widgets.Stepper(data.shops()[0], start=[[3, 5], [5, 3], [6, 6]], "
        'names=["km east", "km north"])'
    )
    shown = nbformat.v4.new_output("display_data", {"text/plain": "Interactive: "})
    cell = nbformat.v4.new_code_cell(source, outputs=[shown])
    return Page(FRONT, nbformat.v4.new_notebook(cells=[cell]))


def book_files(
    pages: dict[str, Page],
    interactives: dict[str, dict[int, Stored]],
    beside: Files,
    url: str | None,
) -> Files:
    """Build the book. Sphinx's warnings, which are about the notebooks' Markdown, are shown."""
    sources = {
        f"{name}.ipynb": nbformat.writes(_notebook(page, pages, interactives[name], url))
        for name, page in pages.items()
    }
    lectures = [page for page in pages.values() if page.has_slides]
    parts = _parts(pages, bool(lectures))
    stepper = interactives[FRONT][0].html("")
    sources["index.md"] = fill("index.md", parts=parts, pages=pages, stepper=stepper)
    sources["your-work.md"] = fill("your-work.md", colab=bool(url))
    if lectures:
        sources["slides/index.md"] = fill("slides.md", lectures=lectures)
    sources["credits.md"] = fill("credits.md", pyodide=VERSION)
    for module, title in _REFERENCE.items():
        sources[f"reference/{module}.rst"] = fill("module.rst", module=module, title=title)
    sources["conf.py"] = (
        "from kmeans_tools.publishing.site.sphinx_settings import *\n"
        f"release = {json.dumps(metadata.version('kmeans-course'))}\n"
        f"html_baseurl = {json.dumps(url or '')}\n"
    )
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name, text in sources.items():
            write_whole(folder / "source" / name, text)
        for name, content in beside.items():
            if not name.endswith((".md", ".rst")):  # which Sphinx would take for pages
                write_whole(folder / "source" / name, content)
        command = ["sphinx", "--quiet", "--doctree-dir", "trees", "source", "built"]
        warnings = run_module(command, folder, failure="The book was not built.")
        sys.stderr.write(warnings.replace(str(folder / "source"), "."))
        # The theme has its icons twice. Their font is enough, and is a fifth of this script's size.
        return beside | files_under(folder / "built") | {"_static/scripts/fontawesome.js": b""}


def _parts(pages: dict[str, Page], has_slides: bool) -> dict[str, list[str]]:
    """Return the table of contents: the names of the pages under each caption."""
    parts: dict[str, list[str]] = {"Begin": [], "Chapters": [], "Exercises": [], "Look up": []}
    for name, page in sorted(pages.items()):
        if page.folder == "exercises":
            parts["Exercises"].append(name)
        elif page.stem == "quickstart" or page.stem.startswith("00"):
            parts["Begin"].append(name)
        else:
            parts["Look up" if page.stem == "glossary" else "Chapters"].append(name)
    parts["Begin"].append("your-work")
    if has_slides:
        parts["Look up"].append("slides/index")
    parts["Look up"].append("credits")
    return parts | {"Reference": [f"reference/{module}" for module in _REFERENCE]}


def _notebook(
    page: Page, pages: dict[str, Page], interactives: dict[int, Stored], url: str | None
) -> NotebookNode:
    notebook = relinked(page, pages, in_the_book("../"))
    for number, cell in enumerate(notebook.cells):
        if number in interactives:
            html = {"text/html": interactives[number].html("../")}
            cell.outputs = [nbformat.v4.new_output("display_data", html)]
        elif "alt" in cell.metadata:
            cell.metadata["mystnb"] = {"image": {"alt": cell.metadata["alt"]}}
    links = {"lite": lite_address(page), "colab": url and colab_address(page, url)}
    ways = fill("ways.html", page=page, has_copy=bool(url), **links)
    title, _, rest = notebook.cells[0].source.partition("\n")
    notebook.cells[0].source = f"{title}\n\n{ways}\n{rest}"
    return notebook
