"""Run an interactive with no Jupyter: in a page's worker, and when the site is built.

The real anywidget would bring IPython, which is a third of the download. Importing this module
puts the little that an interactive needs of it in its place.
"""

import base64
import io
import json
import sys
from contextlib import AbstractContextManager, nullcontext
from types import ModuleType
from typing import Any

import numpy as np
import traitlets


class AnyWidget(traitlets.HasTraits):
    """The traits of a widget, without its link to a kernel. It remembers how it was made."""

    made_with: tuple[tuple[Any, ...], dict[str, Any]]

    def __new__(cls, *arguments: Any, **options: Any) -> Any:
        widget = super().__new__(cls, *arguments, **options)
        widget.made_with = (arguments, options)
        return widget

    def hold_sync(self) -> AbstractContextManager[None]:
        return nullcontext()

    def on_msg(self, receive: Any) -> None:
        self.receive = receive


sys.modules["anywidget"] = ModuleType("anywidget")
vars(sys.modules["anywidget"])["AnyWidget"] = AnyWidget


def state_of(widget: Any) -> dict[str, Any]:
    """Return the traits that the page needs, fit for JSON."""
    from kmeans_course.widgets.traits import to_json

    text = json.dumps(to_json(widget.trait_values(sync=True)), default=as_base64)
    return json.loads(text)


def as_base64(content: bytes) -> dict[str, str]:
    return {"base64": base64.b64encode(content).decode()}


class Session:
    """One interactive, made again from the recipe that `recording` wrote."""

    def __init__(self, recipe_json: str) -> None:
        from kmeans_course import widgets

        recipe = json.loads(recipe_json)
        arguments = [_argument(value) for value in recipe["arguments"]]
        options = {name: _argument(value) for name, value in recipe["options"].items()}
        self.widget = getattr(widgets, recipe["class"])(*arguments, **options)
        for name, value in recipe["settings"].items():  # what the notebook set afterwards
            if state_of(self.widget)[name] != value:
                setattr(self.widget, name, value)
        self._on_the_page: dict[str, Any] = {}

    def receive(self, content_json: str, buffer: Any) -> None:
        """Take a part of an uploaded file."""
        self.widget.receive(self.widget, json.loads(content_json), [buffer.to_bytes()])

    def change(self, changes_json: str) -> str:
        """Set traits as ipywidgets would. Return those that now differ from the page's."""
        changes = json.loads(changes_json)
        self._on_the_page |= changes
        refusal = ""
        try:
            with self.widget.hold_trait_notifications():
                for name, value in changes.items():
                    self.widget.set_trait(name, value)
        except (ValueError, traitlets.TraitError) as error:
            refusal = str(error)
        before, self._on_the_page = self._on_the_page, state_of(self.widget)
        state = {
            name: value
            for name, value in self._on_the_page.items()
            if name not in before or before[name] != value
        }
        return json.dumps({"state": state, "refusal": refusal})


def _argument(packed: dict[str, Any]) -> Any:
    if "array" in packed:
        return np.load(io.BytesIO(base64.b64decode(packed["array"]["base64"])))
    if "columns" in packed:
        import pandas as pd

        return pd.DataFrame(packed["columns"])
    if "function" in packed:
        return _function(packed)
    return packed["value"]


def _function(packed: dict[str, Any]) -> Any:
    import linecache

    namespace = {name: _argument(value) for name, value in packed["values"].items()}
    file, source = f"<{packed['function']}>", packed["source"]
    linecache.cache[file] = (len(source), None, source.splitlines(keepends=True), file)
    exec(compile(source, file, "exec"), namespace)
    return namespace[packed["function"]]
