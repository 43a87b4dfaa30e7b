"""Run a notebook up to its last interactive, and store each: its state, and how to make it again.

This is a program, so that the notebook runs in a process of its own. It reads the cells, by their
numbers, from standard input, and writes JSON to the file that its argument names.
"""

import inspect
import io
import json
import sys
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from kmeans_tools.publishing.site.static.stand_in import AnyWidget, as_base64, state_of


def record(cells: dict[str, str]) -> dict[str, Any]:
    """Run the cells, and return what is stored of each that ends in an interactive."""
    shell: Any = InteractiveShell.instance(config=Config({"HistoryManager": {"enabled": False}}))
    shell.display_formatter.mimebundle_formatter.enabled = False  # no still picture is needed
    stored = {}
    for number, source in cells.items():
        run = shell.run_cell(source, store_history=True)
        try:
            run.raise_error()
            if isinstance(run.result, AnyWidget):
                stored[number] = _stored(run.result)
        except Exception as error:
            sys.exit(f"This cell gave {type(error).__name__}: {error}\n{source}")
    return stored


def _stored(widget: Any) -> dict[str, Any]:
    (arguments, options), state = widget.made_with, state_of(widget)
    recipe = {
        "class": type(widget).__name__,
        "arguments": [_packed(value) for value in arguments],
        "options": {name: _packed(value) for name, value in options.items()},
        "settings": {name: value for name, value in state.items() if not name.startswith("_")},
    }
    return {"recipe": recipe, "state": state, "script": widget._esm, "style": widget._css}


def _packed(value: Any) -> dict[str, Any]:
    """Describe an argument without pickle, as the browser's libraries are of other versions."""
    if isinstance(value, np.ndarray) and value.dtype != object:
        file = io.BytesIO()
        np.save(file, value)
        return {"array": as_base64(file.getvalue())}
    if isinstance(value, FunctionType):
        return _packed_function(value)
    try:
        packed = (
            {"columns": value.to_dict("list")} if hasattr(value, "columns") else {"value": value}
        )
        return json.loads(json.dumps(packed, default=lambda array: array.tolist()))
    except (AttributeError, TypeError):
        raise TypeError(
            f"the site cannot store an interactive's argument of type {type(value).__name__}. "
            "Pass an array, a DataFrame of numbers and text, a function or a plain value."
        ) from None


def _packed_function(function: FunctionType) -> dict[str, Any]:
    """Return a function's source, with that of the notebook's functions which it calls."""
    sources: dict[str, str] = {}
    values = {}

    def include(name: str, value: Any) -> None:
        if name in sources:
            return
        if isinstance(value, ModuleType):
            sources[name] = f"import {value.__name__} as {name}"
        elif callable(value) and value.__module__ != "__main__":
            sources[name] = f"from {value.__module__} import {value.__name__} as {name}"
        elif not isinstance(value, FunctionType):
            values[name] = _packed(value)
        elif value.__closure__ or value.__name__ == "<lambda>":
            raise TypeError("the site can store only a function that a plain `def` defines.")
        else:
            sources[name] = ""  # so that a function which calls itself is included once
            for used in sorted(_names(value.__code__) & set(value.__globals__)):
                include(used, value.__globals__[used])
            del sources[name]
            sources[name] = f"{inspect.getsource(value)}\n{name} = {value.__name__}"

    include(function.__name__, function)
    return {"function": function.__name__, "source": "\n".join(sources.values()), "values": values}


def _names(code: CodeType) -> set[str]:
    inner = [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    return set(code.co_names).union(*map(_names, inner))


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(json.dumps(record(json.load(sys.stdin))), encoding="utf-8")
