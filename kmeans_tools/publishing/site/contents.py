"""The notebooks that a site shows, and the links between them."""

import copy
import posixpath
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote, unquote

import nbformat
from docutils.nodes import make_id
from nbformat import NotebookNode

from kmeans_course.errors import CourseError
from kmeans_course.pages import render
from kmeans_tools.publishing.wheels import Files

# Code is matched so that what looks like a link inside it is passed over.
_LINK = re.compile(
    r"(?P<ticks>`+)(?s:.*?)(?P=ticks)"
    r"|\[(?P<words>[^\[\]]*)\]\((?P<file>[^():#]*\.ipynb|(?=#))(?:#(?P<heading>[^)]*))?\)"
)
_FILE_BESIDE = re.compile(  # a picture or a table, by a relative address
    r"(?P<ticks>`+)(?s:.*?)(?P=ticks)"
    r"|(?P<opening>\]\(|<img [^>]*?src=[\"'])"
    r"(?![/#])(?P<file>[^\s():\"']+\.(?!ipynb)\w+)(?=[)\"' ])"
)
_NOT_IN_A_BROWSER = {"torch": "PyTorch", "dask": "Dask", "distributed": "Dask"}


@dataclass(frozen=True)
class Page:
    """One notebook. Its name is its path in the course with no suffix: `notebooks/03_update`."""

    name: str
    notebook: NotebookNode

    @property
    def folder(self) -> str:
        return posixpath.dirname(self.name)

    @property
    def stem(self) -> str:
        return posixpath.basename(self.name)

    @property
    def title(self) -> str:
        first = self.notebook.cells[0] if self.notebook.cells else None
        if first and first.cell_type == "markdown" and first.source.startswith("# "):
            return first.source.splitlines()[0].removeprefix("# ").strip()
        raise CourseError(f"{self.name}.ipynb has no title. Begin its first cell with '# Title'.")

    @property
    def imports(self) -> set[str]:
        """The libraries that the notebook imports."""
        code = "\n".join(cell.source for cell in self.notebook.cells if cell.cell_type == "code")
        return set(re.findall(r"^ *(?:from|import) (\w+)", code, re.MULTILINE))

    @property
    def browser_lacks(self) -> str:
        """The name of a library that it needs and that cannot run in a browser, or nothing."""
        lacking = (name for module, name in _NOT_IN_A_BROWSER.items() if module in self.imports)
        return next(lacking, "")

    @property
    def has_slides(self) -> bool:
        return any("slides" in cell.metadata for cell in self.notebook.cells)


Address = Callable[[Page, str], str]  # of a page, and of a heading in it unless that is ""


def read_pages(course: Files) -> dict[str, Page]:
    """Return the chapters and exercises among a student's files, by name."""
    pages = {}
    for path, content in course.items():
        if path.endswith(".ipynb") and path.count("/") == 1:
            try:
                notebook = nbformat.reads(content.decode("utf-8-sig"), as_version=4)
            except (ValueError, AttributeError, nbformat.ValidationError) as error:
                raise CourseError(f"{path} cannot be read as a notebook: {error}") from None
            for cell in notebook.cells:
                _make_fit_to_publish(cell)
            page = Page(path.removesuffix(".ipynb"), notebook)
            page.title  # noqa: B018 - a missing title is found before the long work starts
            pages[page.name] = page
    return pages


def _make_fit_to_publish(cell: NotebookNode) -> None:
    if cell.cell_type == "code" and re.search(r"^progress\(", cell.source, re.MULTILINE):
        cell.outputs = []  # the author's progress, which names held-back tasks and the solutions
    for name, bundle in cell.pop("attachments", {}).items():
        kind, content = next(iter(bundle.items()))
        for written in (quote(name), name):
            address = f"data:{kind};base64,{''.join(content.split())}"
            cell.source = cell.source.replace(f"attachment:{written}", address)


def files_beside(course: Files) -> Files:
    """Return what lies beside the notebooks, such as pictures and tables."""
    return {
        name: content
        for name, content in course.items()
        if not name.endswith(".ipynb") and "/checks/" not in name
    }


def with_files_at(markdown: str, folder: str) -> str:
    """Point each link to a file beside the notebook at `folder`, for a page that lies elsewhere."""
    return _FILE_BESIDE.sub(
        lambda link: link[0] if link["ticks"] else f"{link['opening']}{folder}/{link['file']}",
        markdown,
    )


def relink(markdown: str, page: Page, pages: dict[str, Page], address: Address) -> str:
    """Point each link to a notebook at its `address`. One to an absent notebook becomes text."""

    def new_link(link: re.Match[str]) -> str:
        if link["ticks"]:
            return link[0]
        file = unquote(link["file"]) or f"{page.stem}.ipynb"
        name = posixpath.normpath(f"{page.folder}/{file}").removesuffix(".ipynb")
        if name not in pages:
            return link["words"]
        return f"[{link['words']}]({address(pages[name], link['heading'] or '')})"

    return _LINK.sub(new_link, markdown)


def relinked(page: Page, pages: dict[str, Page], address: Address) -> NotebookNode:
    """Return a copy of a page's notebook with new links, and without the marks for slides."""
    notebook = copy.deepcopy(page.notebook)
    for cell in notebook.cells:
        cell.metadata.pop("slides", None)
        if cell.cell_type == "markdown":
            cell.source = relink(cell.source, page, pages, address)
    return notebook


def in_the_book(root: str) -> Address:
    """Return the addresses in the book, whose folder is at `root`."""

    def address(page: Page, heading: str) -> str:
        section = f"#{make_id(unquote(heading))}" if heading else ""
        return f"{root}{quote(page.name)}.html{section}"

    return address


def fill(template: str, **values: Any) -> str:
    """Fill one of the site's templates."""
    return render("kmeans_tools.publishing.site", template, **values)
