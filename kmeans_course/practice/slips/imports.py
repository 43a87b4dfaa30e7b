"""Trace a name that is not defined back to the import that should have defined it."""

import ast
import re

from kmeans_course.practice.tracing import Namespace

_IMPORT = re.compile(r"^(?:import|from) [\w., ]+", re.MULTILINE)


def failed_import(namespace: Namespace, name: str) -> str | None:
    """Say which import fails, if one gives this name or stands in the cell that defines it."""
    for cell in reversed(namespace.get("_ih", [])):  # IPython's list of the cells that were run
        defines_it = re.search(rf"^(def {name}\(|{name} *=)", cell, re.MULTILINE)
        for line in _IMPORT.findall(cell):
            if defines_it or name in _bound_by(line):
                try:
                    exec(line, {})
                except ImportError as error:
                    return f"`{line.strip()}` failed ({str(error).partition(' (')[0]})"
                except SyntaxError:
                    continue
        if defines_it:
            break
    return None


def _bound_by(line: str) -> list[str]:
    try:
        aliases = [node for node in ast.walk(ast.parse(line)) if isinstance(node, ast.alias)]
    except SyntaxError:
        return []
    return [(alias.asname or alias.name).partition(".")[0] for alias in aliases]
