"""Leave the printing and plotting out of a learner's function, for the checks' many calls.

So a loop that only prints is no loop, a plot that fails on one column fails no test, and a check
that calls an answer 300 times draws no 300 figures.
"""

import ast
from functools import lru_cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

from kmeans_course.practice.own_code import compile_function, definition
from kmeans_course.practice.tracing import SHOWING

_CHANGING = {"pop", "popleft", "popitem", "setdefault", "next"}


def quiet_code(function: FunctionType) -> CodeType:
    """Return the function's code without the statements that only show something."""
    code = function.__code__
    return _quiet_code(code, code.co_filename, _showing_names(function))


def quiet_definition(function: FunctionType) -> ast.FunctionDef | None:
    """Return the tree of that code, if the function's source can be had."""
    return _without_output(function.__code__, _showing_names(function)) or definition(
        function.__code__
    )


@lru_cache(maxsize=256)
def _quiet_code(code: CodeType, file: str, showing: frozenset[str]) -> CodeType:
    tree = _without_output(code, showing)
    return compile_function(tree, file) if tree else code


def _showing_names(function: FunctionType) -> frozenset[str]:
    """Return the global names that stand for a way of showing things, such as `print` and `plt`."""
    namespace = function.__globals__
    found = {name for name, value in namespace.items() if _shows(value)}
    found |= {"print", "display"} - namespace.keys()
    return frozenset(found.difference(function.__code__.co_varnames))


def _shows(value: Any) -> bool:
    if isinstance(value, ModuleType):
        return value.__name__.startswith(SHOWING)
    home = value if isinstance(value, FunctionType) else type(value)
    return str(home.__module__).startswith(SHOWING) or home.__name__ == "Inert"


def _without_output(code: CodeType, showing: frozenset[str]) -> ast.FunctionDef | None:
    """Return None if there is nothing to leave out, or the rest of the function needs it."""
    tree = definition(code)
    if tree is None:
        return None
    remover = _OutputRemover(set(showing))
    remover.visit(tree)
    names = [node for node in ast.walk(tree) if isinstance(node, ast.Name)]
    read = {name.id for name in names if isinstance(name.ctx, ast.Load)}
    set_elsewhere = {name.id for name in names if isinstance(name.ctx, ast.Store)}
    needed = read & (remover.figures | (remover.loop_variables - set_elsewhere))
    return tree if remover.removed and not needed else None


class _OutputRemover(ast.NodeTransformer):
    """Replaces each statement that only shows something with `pass`."""

    def __init__(self, showing: set[str]) -> None:
        self.showing, self.removed = showing, False
        self.figures: set[str] = set()  # variables such as `fig` and `ax`
        self.loop_variables: set[str] = set()

    def visit_Import(self, node: ast.Import | ast.ImportFrom) -> ast.AST:
        for alias in node.names:
            full = f"{node.module}.{alias.name}" if isinstance(node, ast.ImportFrom) else alias.name
            if full.startswith(SHOWING):
                self.showing.add(alias.asname or alias.name.partition(".")[0])
        return node

    visit_ImportFrom = visit_Import

    def visit_Expr(self, node: ast.Expr) -> ast.AST:
        return self._remove(node) if self._only_shows(node.value) else node

    def visit_Assign(self, node: ast.Assign) -> ast.AST:
        targets = [part for target in node.targets for part in ast.walk(target)]
        if any(isinstance(part, ast.Subscript | ast.Attribute) for part in targets):
            return node
        if not self._only_shows(node.value):
            return node
        self.figures |= _variables(*node.targets)
        return self._remove(node)

    def visit_For(self, node: ast.For) -> ast.AST:
        showing = set(self.showing)
        if _variables(node.iter) & self.figures:  # as in `for ax, k in zip(axes, ks)`
            self.showing |= _variables(node.target)
        was_empty = _is_empty(node)
        self.generic_visit(node)
        self.showing = showing
        if was_empty or not _is_empty(node):
            return node
        self.loop_variables |= _variables(node.target)
        return self._remove(node)

    def _only_shows(self, value: ast.expr) -> bool:
        for part in ast.walk(value):
            called = getattr(part, "func", None)
            name = getattr(called, "attr", None) or getattr(called, "id", None)
            if name in _CHANGING or isinstance(part, ast.NamedExpr | ast.Yield | ast.YieldFrom):
                return False
        while isinstance(value, ast.Call | ast.Attribute | ast.Subscript):
            value = value.func if isinstance(value, ast.Call) else value.value
        return isinstance(value, ast.Name) and value.id in self.showing | self.figures

    def _remove(self, node: ast.stmt) -> ast.AST:
        self.removed = True
        return ast.copy_location(ast.Pass(), node)


def _is_empty(node: ast.stmt) -> bool:
    if isinstance(node, ast.For | ast.If):
        return all(map(_is_empty, [*node.body, *node.orelse]))
    return isinstance(node, ast.Pass)


def _variables(*nodes: ast.expr) -> set[str]:
    return {part.id for node in nodes for part in ast.walk(node) if isinstance(part, ast.Name)}
