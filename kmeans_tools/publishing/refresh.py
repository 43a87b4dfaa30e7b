"""Re-run a notebook and store tidy outputs: small, repeatable and readable without a kernel."""

import base64
import hashlib
import io
from pathlib import Path

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from PIL import Image

from kmeans_course.errors import CourseError
from kmeans_tools.files import write_whole

METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}
_WIDGET = "application/vnd.jupyter.widget-view+json"
_CELL_METADATA = ("alt", "slides", "tags")


def refresh(path: Path) -> None:
    """Run the notebook in a clean kernel and save it. After an error or a warning, save nothing."""
    notebook = read(path)
    # With no kernel folders to search, "python3" is the running interpreter, whatever else is set.
    manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    manager.transport_encryption = "auto"
    client = NotebookClient(
        notebook,
        km=manager,
        timeout=300,
        coalesce_streams=True,
        record_timing=False,
        store_widget_state=False,
        resources={"metadata": {"path": str(path.parent)}},
    )
    try:
        client.execute(cleanup_kc=True)
    except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
        raise CourseError(f"{path} failed, and was left as it was.\n{error}") from None
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if output.get("name") == "stderr":
                raise CourseError(
                    f"{path} gave a warning, and was left as it was. Mend its cause, or catch and "
                    f"print it if it is the lesson.\n{cell.source}\n{output.text}"
                )
            _tidy_output(output, cell.metadata.get("alt"))
    write_whole(path, notebook_text(notebook))


def read(path: Path) -> NotebookNode:
    """Read one of the course's own notebooks."""
    try:
        return nbformat.reads(path.read_text(encoding="utf-8-sig"), as_version=4)
    except (OSError, ValueError, AttributeError, nbformat.ValidationError) as error:
        raise CourseError(f"{path} cannot be read as a notebook: {error}") from None


def notebook_text(notebook: NotebookNode) -> str:
    """Return the notebook's file, with metadata and cell ids that do not change from run to run."""
    notebook.metadata, notebook.nbformat_minor = nbformat.from_dict(METADATA), 5
    taken: set[str] = set()
    for cell in notebook.cells:
        cell.metadata = {key: cell.metadata[key] for key in _CELL_METADATA if key in cell.metadata}
        name = cell.source
        while (name := hashlib.sha256(name.encode()).hexdigest()[:8]) in taken:
            pass
        cell.id = name
        taken.add(name)
    return nbformat.writes(notebook) + "\n"


def _tidy_output(output: NotebookNode, alt: str | None) -> None:
    data = output.get("data", {})
    # A stored widget without its kernel shows an error; its static picture shows instead.
    data.pop(_WIDGET, None)
    output.get("metadata", {}).pop(_WIDGET, None)
    if "image/png" in data:
        data["image/png"] = _smaller(data["image/png"])
        if alt:
            output.metadata.setdefault("image/png", {})["alt"] = alt


def _smaller(png: str) -> str:
    """Reduce a figure to 256 colours, which takes about a third of the space."""
    image = Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB")
    if image.getcolors(20_000) is None:  # a photograph, which would show bands
        return png
    packed = io.BytesIO()
    reduced = image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    reduced.save(packed, "png", optimize=True)
    return min(png, base64.b64encode(packed.getvalue()).decode(), key=len)
