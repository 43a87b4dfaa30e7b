"""Store a page's interactives as files, and give the HTML that shows each."""

import base64
import hashlib
import json
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path

from nbformat import NotebookNode

from kmeans_tools.files import write_whole
from kmeans_tools.publishing.site.contents import Page, fill
from kmeans_tools.publishing.site.programs import run_module
from kmeans_tools.publishing.wheels import Files


@dataclass(frozen=True)
class Stored:
    """One interactive's files. Each is named after its content, so no cache can mix two builds."""

    kind: str
    paths: dict[str, str]  # of its script, style, state, recipe and still, in the site
    files: Files
    alt: str

    def html(self, root: str) -> str:
        """Return what shows it on a page, from which the site's folder is at `root`."""
        return fill("interactive.html", stored=self, root=root)


def store_interactives(page: Page, course: Files) -> dict[int, Stored]:
    """Return a page's interactives, by the numbers of their cells."""
    cells = page.notebook.cells
    shown = [number for number, cell in enumerate(cells) if _shows_an_interactive(cell)]
    if not shown:
        return {}
    needed = shown if all(_needs_no_data(cells[n]) for n in shown) else range(shown[-1] + 1)
    code = {n: cells[n].source for n in needed if cells[n].cell_type == "code"}
    with tempfile.TemporaryDirectory() as folder:
        for name, content in course.items():  # a notebook may read a file that lies beside it
            write_whole(Path(folder, name), content)
        Path(folder, page.folder).mkdir(exist_ok=True)
        result = Path(folder, "recorded.json")
        run_module(
            ["kmeans_tools.publishing.site.recording", str(result)],
            Path(folder, page.folder),
            failure=f"{page.name}.ipynb could not be run to store its interactives.",
            given=json.dumps({-1: "from kmeans_course import widgets"} | code),
        )
        recorded = json.loads(result.read_bytes())
    return {int(n): _as_files(parts, cells[int(n)]) for n, parts in recorded.items()}


def _shows_an_interactive(cell: NotebookNode) -> bool:
    texts = (output.get("data", {}).get("text/plain", "") for output in cell.get("outputs", []))
    return any(text.startswith("Interactive: ") for text in texts)


def _needs_no_data(cell: NotebookNode) -> bool:
    return bool(re.fullmatch(r"widgets\.\w+\(\)", cell.source))


def _as_files(recorded: dict, cell: NotebookNode) -> Stored:
    kind = recorded["recipe"]["class"]
    contents = {
        "script.js": recorded["script"].encode(),
        "style.css": recorded["style"].encode(),
        "state.json": json.dumps(recorded["state"], separators=(",", ":")).encode(),
        "recipe.json": json.dumps(recorded["recipe"], separators=(",", ":")).encode(),
    }
    for output in cell.outputs:
        if "image/png" in output.get("data", {}):
            contents["still.png"] = base64.b64decode(output.data["image/png"])
    paths, files = {}, {}
    for name, content in contents.items():
        path = f"interactives/{hashlib.sha256(content).hexdigest()[:12]}-{name}"
        paths[Path(name).stem], files[path] = path, content
    return Stored(kind, paths, files, cell.metadata.get("alt", ""))
