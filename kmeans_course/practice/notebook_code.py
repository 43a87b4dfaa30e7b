"""Read the code out of a saved notebook, however it was saved, as top-level statements."""

import ast
import json
import re
import warnings
from dataclasses import dataclass

from kmeans_course.errors import CourseError

NOTEBOOK_LIMIT = 100 * 2**20
CODE_LIMIT = 2**20

_WRAPPING_MAGIC = re.compile(r"^([ \t]*)(%%(time|capture|prun)\b.*|%time[ \t]+)", re.MULTILINE)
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
    cell: int  # code cells are counted from 1
    line: int
    source: str


@dataclass(frozen=True)
class Code:
    """A notebook's code, ready to run."""

    cells: tuple[str, ...]
    statements: tuple[Statement, ...]
    names: frozenset[str]  # those that it defines
    problems: tuple[str, ...]  # one for each cell that is not Python

    def line(self, cell: int, line: int) -> str:
        """Return the text of a line, or nothing if there is no such line."""
        lines = self.cells[cell - 1].split("\n") if 1 <= cell <= len(self.cells) else []
        return lines[line - 1].strip()[:200] if 1 <= line <= len(lines) else ""


def read_code(content: bytes) -> Code:
    """Return the code of a notebook file, or raise Unreadable."""
    texts = (cell.encode(errors="replace").decode() for cell in _code_cells(content))
    cells = tuple(re.sub("\r\n?", "\n", text) for text in texts)
    if sum(map(len, cells)) > CODE_LIMIT:
        raise Unreadable("too large", "It has over 1 MB of code. Remove any pasted data.")
    statements: list[Statement] = []
    names: set[str] = set()
    problems = []
    for number, cell in enumerate(cells, 1):
        try:
            python, tree = _parse(cell)
            lines = python.encode().split(b"\n")
            statements += [_statement(number, node, lines) for node in tree.body]
            names.update(filter(None, map(_defined_name, ast.walk(tree))))
        except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
            where = f", line {error.lineno}" if isinstance(error, SyntaxError) else ""
            reason = getattr(error, "msg", "it cannot be parsed")
            problems.append(f"Code cell {number}{where} has a syntax error ({reason}).")
            names.update(re.findall(r"^def (\w+)", cell, re.MULTILINE))
    return Code(cells, tuple(statements), frozenset(names), tuple(problems))


def check_size(size: int) -> None:
    """Refuse a file that is larger than any real notebook."""
    if size > NOTEBOOK_LIMIT:
        raise Unreadable("too large", "It is over 100 MB. Clear its outputs, and save it again.")


def _code_cells(content: bytes) -> list[str]:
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
        sources = [c.get("source", c.get("input")) for c in cells if c.get("cell_type") == "code"]
        return ["".join(source or "") for source in sources]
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

            bare = _WRAPPING_MAGIC.sub(r"\1", cell)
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
