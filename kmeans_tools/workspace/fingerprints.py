"""Digests of a file that change when a person edits it, and not when Jupyter only saves it."""

import hashlib
import json
from typing import Any


def fingerprint(name: str, content: bytes) -> str:
    """Digest what a person can type in a file.

    In a notebook that is each cell's kind, text, tags and attachments. Outputs, cell ids and other
    metadata come from running and saving, and so do empty cells: Shift+Enter adds one at the end.
    """
    try:
        text = content.decode("utf-8-sig").replace("\r\n", "\n")
        if name.endswith(".ipynb"):
            cells = map(_typed_parts, json.loads(text)["cells"])
            text = json.dumps([cell for cell in cells if cell["source"].strip()], sort_keys=True)
        return digest(text.encode())
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return digest(content)  # it is not what its name says, so every byte counts


def digest(content: bytes) -> str:
    """Digest every byte."""
    return hashlib.sha256(content).hexdigest()[:20]


def _typed_parts(cell: dict[str, Any]) -> dict[str, Any]:
    return {
        "cell_type": cell["cell_type"],
        "source": "".join(cell["source"]).replace("\r\n", "\n"),
        "tags": cell.get("metadata", {}).get("tags") or [],
        "attachments": cell.get("attachments") or {},
    }
