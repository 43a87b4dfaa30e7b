"""Copies of the notebooks for Google Colab, and the wheels that their first cell installs."""

import re
from urllib.parse import quote, urlsplit

import nbformat

from kmeans_course.errors import CourseError
from kmeans_tools.publishing.site.contents import Page, fill, in_the_book, relinked, with_files_at
from kmeans_tools.publishing.wheels import Files

_BRANCH = "generated-for-colab"  # where the workflow for GitHub Pages puts the copies
_OPTIONAL = ("dask", "distributed", "torch")


def site_address(url: str) -> str:
    """Check --url, and end it with a slash. It goes into a command, so it may have only these."""
    if not re.fullmatch(r"https?://[A-Za-z0-9.-]+(:\d+)?(/[A-Za-z0-9._~%+@/-]*)?", url):
        raise CourseError(
            f"--url is {url!r}. Give the address of the site's folder, such as "
            "https://example.org/kmeans/. Write a space or a letter with an accent as a browser "
            "copies it: %20, %C3%A9."
        )
    return url.removesuffix("index.html").rstrip("/") + "/"


def colab_address(page: Page, url: str) -> str | None:
    """Return the link that opens a page in Colab. Colab opens links only from GitHub."""
    parts = urlsplit(url)
    host, folders = parts.hostname or "", parts.path.strip("/")
    if not host.endswith(".github.io") or "/" in folders:
        return None
    repository = f"{host.removesuffix('.github.io')}/{folders or host}"
    file = f"{quote(page.name)}.ipynb"
    return f"https://colab.research.google.com/github/{repository}/blob/{_BRANCH}/{file}"


def colab_files(pages: dict[str, Page], url: str, wheels: Files) -> Files:
    """Return the copies, and the wheels with a page from which pip finds them.

    A copy names that page, and no version, so a learner's copy outlives a new build of the site.
    """
    files = {f"colab/wheels/{name}": content for name, content in wheels.items()}
    files["colab/wheels/index.html"] = fill("wheels.html", wheels=sorted(wheels)).encode()
    return files | {f"colab/{name}.ipynb": _copy(page, pages, url) for name, page in pages.items()}


def _copy(page: Page, pages: dict[str, Page], url: str) -> bytes:
    def address(target: Page, heading: str) -> str:
        to_solve = target.folder == "exercises" and not heading
        return (to_solve and colab_address(target, url)) or in_the_book(url)(target, heading)

    # With no index, pip cannot replace a library of Colab's, and so never asks for a restart.
    install = [
        "# Run this cell first, each time that Colab connects. It installs the course's helper.",
        f"%pip install --quiet --no-index --find-links {url}colab/wheels/index.html kmeans-course",
    ]
    if optional := [name for name in _OPTIONAL if name in page.imports]:
        install.append(f"%pip install --quiet {' '.join(optional)}")
    notebook = relinked(page, pages, address)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = with_files_at(cell.source, f"{url}{page.folder}")
    notebook.cells[:0] = [
        nbformat.v4.new_code_cell("\n".join(install), id="install"),
        nbformat.v4.new_markdown_cell(fill("colab_note.md", page=page), id="in-colab"),
    ]
    return nbformat.writes(notebook).encode()
