"""What an interactive needs to take a file from the browser."""

from __future__ import annotations

from typing import Any

import traitlets

from kmeans_course.widgets.base import Interactive, static_text
from kmeans_course.widgets.traits import scene_input

MOST_UPLOAD_BYTES = 25_000_000


class Uploading(Interactive):
    """An interactive with a button that replaces its data by a file's. Nothing is put on disk.

    Jupyter drops a message of more than 10 MB, so the file comes in parts, and then `_upload` says
    that it is complete. A file that is refused leaves the data as it was.
    """

    _css = Interactive._css + static_text("upload.css")
    _most_bytes = traitlets.Int(MOST_UPLOAD_BYTES).tag(sync=True)
    # A serial number, the file's name, and its size.
    _upload: traitlets.List[Any] = scene_input(traitlets.List())
    _if_too_large: str

    def __init__(self, **state: Any) -> None:
        self._received, self._refusal = bytearray(), ""
        super().__init__(**state)
        self.on_msg(self._receive)

    def _receive(self, _widget: Any, content: dict[str, int], buffers: list[memoryview]) -> None:
        self._received[content["offset"] :] = buffers[0]

    def _load_file(self, content: bytes, name: str) -> None:
        """Take up a file, or raise a ValueError and change nothing."""
        raise NotImplementedError

    def _reconcile(self, changed: str) -> None:
        self._refusal = ""
        if changed != "_upload":
            return
        (_, name, size), content = self._upload, bytes(self._received)
        self._received.clear()
        try:
            if size > MOST_UPLOAD_BYTES:
                raise ValueError(
                    f"It has {size / 1e6:,.1f} MB, and an upload may have "
                    f"{MOST_UPLOAD_BYTES / 1e6:.0f} MB. {self._if_too_large}"
                )
            if len(content) != size:
                raise ValueError("The browser could not read it all. Choose the file again.")
            self._load_file(content, name)
        except ValueError as error:
            self._refusal = f"{name} was not loaded. {error}"
