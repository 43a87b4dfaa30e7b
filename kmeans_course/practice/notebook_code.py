"""Read the code out of a saved notebook, however it was saved, as top-level statements."""

import ast
import json
import re
import sys
import warnings
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

from kmeans_course.errors import CourseError

NOTEBOOK_LIMIT = 100 * 2**20
CODE_LIMIT = 2**20

_WRAPPING_MAGIC = re.compile(r"^([ \t]*)(%%(time|capture|prun)\b.*|%time[ \t]+)", re.MULTILINE)
# IPython 7 cannot read `files = !ls` on Python 3.12 or later. `files = %sx ls` means the same.
_SHELL_ASSIGNMENT = re.compile(r"^([\w., \t]+=[ \t]*)!", re.MULTILINE)
_WRITEFILE = re.compile(r"\s*%%(?:writefile|file) +(-a +|--append +)?[\"']?(\w[\w.-]*)[\"']? *\n")
_IMPORTED = re.compile(r"^[ \t]*(?:from +(\w+)|import +([\w, .]+))", re.MULTILINE)
_DEFINITION = re.compile(r"^(?:def (\w+)\(|(\w+) = )", re.MULTILINE)
# What a line looks like if only a later Python can read it.
_NEWER_SYNTAX = {
    (3, 12): re.compile(
        r"^\s*(type \w+(\[.*\])? *=|(def|class) \w+\[)"
        r"""|\b[rR]?[fF][rR]?(["'])((?!\4).)*\{[^{}]*(\4[^{}]*\4|\\)[^{}]*\}"""
    ),
    (3, 14): re.compile(r"""^\s*except\*? [\w.]+(, *[\w.]+)+:|[ (=]t["']"""),
}
_NOT_NOTEBOOKS = {
    b"%PDF": "a PDF",
    b"PK\x03\x04": "a zip archive or an Office document",
    b"<": "a web page",
    b"\x00\x05\x16\x07": "a macOS resource file",
}


class Unreadable(CourseError):
    """A file that is not a notebook. `status` names the cause in a few words."""

    def __init__(self, status: str, advice: str) -> None:
        super().__init__(advice)
        self.status = status


@dataclass(frozen=True)
class Statement:
    cell: int  # code cells are counted from 1; 0 is what comes before them
    line: int
    source: str


@dataclass(frozen=True)
class Code:
    """A notebook's code, ready to run."""

    cells: tuple[str, ...]
    statements: tuple[Statement, ...]
    names: frozenset[str]  # those that it defines
    problems: tuple[str, ...]  # one for each cell that is not Python
    too_new: tuple[str, ...] = ()  # those of the problems that a later Python would not have
    in_prose: tuple[str, ...] = ()  # names that a Markdown or raw cell would define, if it ran
    modules: Mapping[str, str] = field(default_factory=dict)  # its own, by name

    def line(self, cell: int, line: int) -> str:
        """Return the text of a line, or nothing if there is no such line."""
        lines = self.cells[cell - 1].split("\n") if 1 <= cell <= len(self.cells) else []
        return lines[line - 1].strip()[:200] if 1 <= line <= len(lines) else ""


def read_code(content: bytes, beside: Callable[[str], bytes | None] = lambda name: None) -> Code:
    """Return the code of a notebook file, or raise Unreadable.

    `beside` returns the content of a file in the notebook's folder, if there is one of that name.
    """
    sources = _sources(content)
    cells = [_tidy(text) for is_code, text in sources if is_code]
    _check_length(cells)
    prose = (re.sub("(?s)```.*?```", "", text) for is_code, text in sources if not is_code)
    in_prose = {"".join(match) for text in prose for match in _DEFINITION.findall(text)}
    modules: dict[str, str] = {}
    waiting = list(cells)
    while waiting:
        for name in sorted(_imported(waiting.pop()) - modules.keys()):
            if (source := beside(f"{name}.py")) is not None:
                modules[name] = _tidy(source.decode("utf-8-sig", errors="replace"))
                waiting.append(modules[name])
                _check_length([*cells, *modules.values()])
    return parse_code(cells, in_prose, modules)


def parse_code(cells: Sequence[str], in_prose: Collection[str], modules: Mapping[str, str]) -> Code:
    """Split code cells into statements. The first ones write the notebook's own modules."""
    statements = [Statement(0, 1, _writing(f"{name}.py", text)) for name, text in modules.items()]
    names: set[str] = set()
    problems, too_new = [], []
    for number, cell in enumerate(cells, 1):
        if magic := _WRITEFILE.match(cell):
            source = _writing(magic[2], cell[magic.end() :] + "\n", append=bool(magic[1]))
            statements.append(Statement(number, 1, source))
            continue
        try:
            python, tree = _parse(cell)
            lines = python.encode().split(b"\n")
            statements += [_statement(number, node, lines) for node in tree.body]
            names.update(filter(None, map(_defined_name, ast.walk(tree))))
        except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
            where = f", line {error.lineno}" if isinstance(error, SyntaxError) else ""
            reason = getattr(error, "msg", "it cannot be parsed")
            problems.append(f"Code cell {number}{where} has a syntax error ({reason}).")
            if needed := _python_needed(cell, getattr(error, "lineno", None) or 0):
                running = ".".join(map(str, sys.version_info[:2]))
                problems[-1] += f" It looks like syntax of Python {needed}, and this is {running}."
                too_new.append(problems[-1])
            names.update(re.findall(r"^def (\w+)", cell, re.MULTILINE))
    parts = (tuple(statements), frozenset(names), tuple(problems), tuple(too_new))
    return Code(tuple(cells), *parts, tuple(sorted(in_prose)), dict(modules))


def check_size(size: int) -> None:
    """Refuse a file that is larger than any real notebook."""
    if size > NOTEBOOK_LIMIT:
        raise Unreadable("too large", "It is over 100 MB. Clear its outputs, and save it again.")


def _check_length(texts: list[str]) -> None:
    if sum(map(len, texts)) > CODE_LIMIT:
        raise Unreadable("too large", "It has over 1 MB of code. Remove any pasted data.")


def _tidy(text: str) -> str:
    return re.sub("\r\n?", "\n", text.encode(errors="replace").decode())


def _imported(source: str) -> set[str]:
    lists = ("".join(match).split(",") for match in _IMPORTED.findall(source))
    return {name for items in lists for item in items for name in re.findall(r"\w+", item)[:1]}


def _writing(name: str, text: str, append: bool = False) -> str:
    """Return a statement that writes a file where an import will find it."""
    return (
        f"with open({name!r}, {'a' if append else 'w'!r}, encoding='utf-8') as _file: "
        f"_file.write({text!r}); __import__('importlib').invalidate_caches()"
    )


def _python_needed(cell: str, number: int) -> str | None:
    """Name the later Python that could read this line of the cell, if there is one."""
    line = "".join(cell.split("\n")[number - 1 : number])[:300]
    for version, pattern in _NEWER_SYNTAX.items():
        if sys.version_info < version and pattern.search(line):
            return ".".join(map(str, version))
    return None


def _sources(content: bytes) -> list[tuple[bool, str]]:
    """Return, for each cell, whether it is code, and its text."""
    again = "Save the notebook in JupyterLab, and use the .ipynb file itself."
    check_size(len(content))
    text = content.decode(json.detect_encoding(content), errors="replace").strip()
    if not text:
        raise Unreadable("empty file", f"The file is empty. {again}")
    if not text.startswith("{"):
        start = content.lstrip()
        kind = next((v for k, v in _NOT_NOTEBOOKS.items() if start.startswith(k)), "something else")
        raise Unreadable("not a notebook", f"The file is not a notebook but {kind}. {again}")
    try:
        notebook = json.loads(text, strict=False)
    except (ValueError, RecursionError):
        raise Unreadable("damaged file", f"The file is cut short or damaged. {again}") from None
    try:
        sheets = notebook.get("worksheets", [notebook])  # nbformat 3 had worksheets
        cells = [cell for sheet in sheets for cell in sheet["cells"]]
        return [
            (c.get("cell_type") == "code", "".join(c.get("source", c.get("input")) or ""))
            for c in cells
        ]
    except (AttributeError, KeyError, TypeError):
        raise Unreadable("not a notebook", f"The file is JSON but has no cells. {again}") from None


def _parse(cell: str) -> tuple[str, ast.Module]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return cell, ast.parse(cell)
        except SyntaxError:
            # Only notebooks that use magics or `!` wait for IPython to be imported.
            from IPython.core.inputtransformer2 import TransformerManager

            bare = _SHELL_ASSIGNMENT.sub(r"\1%sx ", _WRAPPING_MAGIC.sub(r"\1", cell))
            skipped = len(bare) - len(bare.lstrip("\n"))  # IPython drops leading blank lines
            python = "\n" * skipped + TransformerManager().transform_cell(bare)
            return python, ast.parse(python)


def _statement(cell: int, node: ast.stmt, lines: list[bytes]) -> Statement:
    first = min(part.lineno for part in [node, *getattr(node, "decorator_list", [])])
    own = lines[first - 1 : node.end_lineno]
    own[-1] = own[-1][: node.end_col_offset]
    own[0] = own[0][node.col_offset :]
    return Statement(cell, first, b"\n".join(own).decode())


def _defined_name(node: ast.AST) -> str | None:
    if isinstance(node, ast.FunctionDef):
        return node.name
    return node.id if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store) else None
