"""Run a saved notebook's statements with nobody there to look or to type."""

import codeop
import linecache
import os
import sys
import types
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, NoReturn

import kmeans_course
from kmeans_course.practice.calls import replaced
from kmeans_course.practice.notebook_code import Statement
from kmeans_course.practice.tracing import Message, Tracer

UNATTENDED = "KMEANS_COURSE_UNATTENDED"  # while this is set, `exercise.check` does nothing


class Inert:
    """Stands in for figures, interactives and IPython: anything can be asked, nothing happens."""

    def __call__(self, *args: Any, **kwargs: Any) -> "Inert":
        return self

    def __getattr__(self, name: str) -> "Inert":
        if name.startswith("__"):
            raise AttributeError(name)
        return self

    def panels(self, count: int = 1, **options: Any) -> list["Inert"]:
        return [self] * count


class UnattendedNotebook:
    """An empty notebook. Use it inside `active()`."""

    def __init__(self) -> None:
        self._module = types.ModuleType("__main__")
        self._compile = codeop.Compile()  # remembers `from __future__` imports, as a kernel does
        self.namespace = vars(self._module)
        self.namespace.update(display=Inert(), get_ipython=Inert(), input=_nobody_types)
        self.namespace.update(exit=sys.exit, quit=sys.exit, _ih=[])
        self._cells: dict[str, list[str]] = {}

    @contextmanager
    def active(self) -> Iterator[None]:
        """Make this the main module, and let the course's checks and figures do nothing."""
        with ExitStack() as stack:
            stack.enter_context(replaced(os.environ, UNATTENDED, "1"))
            stack.enter_context(replaced(sys.modules, "__main__", self._module))
            for name in ("plots", "widgets"):
                stack.enter_context(replaced(sys.modules, f"kmeans_course.{name}", Inert()))
                stack.enter_context(replaced(vars(kmeans_course), name, Inert()))
            yield

    def execute(self, statement: Statement, tracer: Tracer) -> Message:
        """Run one statement, under the line numbers that it has in its cell."""
        source = "\n" * (statement.line - 1) + statement.source + "\n"
        file = f"cell {statement.cell}"
        self._remember(statement, file)
        return tracer.run(lambda: exec(self._compile(source, file, "exec"), self.namespace))

    def _remember(self, statement: Statement, file: str) -> None:
        """Keep the source where IPython keeps it, so that the checks can read an answer."""
        lines = self._cells.setdefault(file, [])
        lines[statement.line - 1 :] = []
        lines += ["\n"] * (statement.line - 1 - len(lines))
        lines += [f"{line}\n" for line in statement.source.split("\n")]
        linecache.cache[file] = (0, None, lines, file)
        self.namespace.setdefault("_ih", []).append(statement.source)


def _nobody_types(prompt: object = "") -> NoReturn:
    raise EOFError
