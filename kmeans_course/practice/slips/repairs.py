"""A proposed change to one of a learner's functions, and what to say if it mends the answer."""

import ast
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

from kmeans_course.practice.tracing import Namespace

Node = TypeVar("Node", bound=ast.AST)
Edits = Mapping[Any, str]  # new text for statements or expressions

# "sure": the code is at fault whatever else is, so it is enough that the answer gets further.
# "plain": if the answer then passes, this explains more than anything that the task's check knows.
# "guess": that, but the task's check is believed first when it has evidence of its own.
Strength = Literal["sure", "plain", "guess"]


@dataclass(frozen=True)
class Repair:
    function: str  # its global name
    source: str  # with the change made
    line: str  # the one at fault, as it is
    slip: str
    advice: str
    strength: Strength
    builtin: str = ""  # one that a global hides, and that is brought back too


class Function:
    """A learner's function, laid out afresh so that each statement has a line of its own."""

    def __init__(self, name: str, definition: ast.FunctionDef, namespace: Namespace) -> None:
        self.name, self.namespace = name, namespace
        self._lines = ast.unparse(definition).encode().splitlines(keepends=True)
        self.tree: Any = ast.parse(b"".join(self._lines)).body[0]
        self.parameters = [argument.arg for argument in definition.args.args]
        names = list(self.all(ast.Name))
        self.reads = [name for name in names if isinstance(name.ctx, ast.Load)]
        stored = [name.id for name in names if isinstance(name.ctx, ast.Store)]
        arguments = [argument.arg for argument in self.all(ast.arg)]
        self.variables = list(dict.fromkeys([*arguments, *stored]))

    def all(self, kind: type[Node], inside: ast.AST | None = None) -> Iterator[Node]:
        """Yield every node of one kind."""
        return (node for node in ast.walk(inside or self.tree) if isinstance(node, kind))

    def calls(self, *names: str) -> Iterator[ast.Call]:
        """Yield every call of a function or method with one of these names."""
        return (call for call in self.all(ast.Call) if called(call) in names)

    def loops(self) -> Iterator[tuple[ast.For | ast.While, list[ast.stmt], list[ast.stmt]]]:
        """Yield each loop, with the statements before it and after it in its block."""
        for parent in ast.walk(self.tree):
            for block in (getattr(parent, "body", None), getattr(parent, "orelse", None)):
                statements = block if isinstance(block, list) else []
                for i, node in enumerate(statements):
                    if isinstance(node, ast.For | ast.While):
                        yield node, statements[:i], statements[i + 1 :]

    def repair(
        self, edits: Edits, slip: str, advice: str, strength: Strength, blamed: Any = None
    ) -> Repair:
        """Replace each node with new text. The first is at fault, unless another is `blamed`."""
        source = b"".join(self._lines)
        for node in sorted(edits, key=lambda node: (node.lineno, node.col_offset), reverse=True):
            if isinstance(node, ast.expr):
                text = f"({edits[node]})"
            else:
                text = edits[node].replace("\n", "\n" + " " * node.col_offset)
            start = self._offset(node.lineno, node.col_offset)
            end = self._offset(node.end_lineno or 0, node.end_col_offset or 0)
            source = source[:start] + text.encode() + source[end:]
        line = self._lines[(blamed or next(iter(edits))).lineno - 1].decode().strip()
        return Repair(self.name, source.decode(errors="replace"), line, slip, advice, strength)

    def _offset(self, line: int, column: int) -> int:
        return sum(map(len, self._lines[: line - 1])) + column


def code(node: ast.AST) -> str:
    """Return a node's text, in brackets if it could otherwise mix with its neighbours."""
    loose = isinstance(node, ast.BinOp | ast.BoolOp | ast.Compare | ast.UnaryOp | ast.IfExp)
    return f"({ast.unparse(node)})" if loose else ast.unparse(node)


def called(call: ast.Call) -> str:
    """Return the last name of what is called: "sum" for `sum(x)`, `np.sum(x)` and `x.sum()`."""
    return str(getattr(call.func, "attr", None) or getattr(call.func, "id", ""))


def number(node: ast.AST) -> float | None:
    """Return the value of a number that is written out, such as `1e6` or `10**9`."""
    if isinstance(node, ast.Constant) and isinstance(node.value, int | float):
        return None if isinstance(node.value, bool) else node.value
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Pow):
        base, power = number(node.left), number(node.right)
        if base and power and abs(power) < 100 and 1 < base <= 10:
            return base**power
    return None
