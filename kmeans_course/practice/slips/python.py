"""Slips of plain Python, which have nothing to do with k-means."""

import ast
import builtins
import textwrap
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from types import ModuleType

from kmeans_course.practice.slips.repairs import Edits, Function, Repair, Strength, called, code


def missing_return(f: Function) -> Iterator[Repair]:
    """This one is given the function with its printing still in."""
    advice = "Printing shows a value, but the caller gets `None`. Hand it back with `return`."
    statements: list[ast.Expr | ast.Return] = [*f.all(ast.Expr), *f.all(ast.Return)]
    for statement in statements:
        value = statement.value
        if isinstance(value, ast.Call) and called(value) == "print":
            shown = [code(part) for part in value.args if not isinstance(part, ast.Constant)]
            returns = any(r.value and r is not statement for r in f.all(ast.Return))
            if shown and not returns:
                edit: Edits = {statement: f"return {', '.join(shown)}"}
                yield f.repair(edit, "print for return", advice, "sure")
    last = f.tree.body[-1]
    if not any(statement.value for statement in f.all(ast.Return)):
        advice = "The result is worked out, but the function ends without a `return`."
        results = [code(last.value)] if isinstance(last, ast.Expr) else f.variables[::-1]
        for result in results:
            text = "" if isinstance(last, ast.Return) else f"{code(last)}\n"
            yield f.repair({last: f"{text}return {result}"}, "nothing returned", advice, "sure")


def name_from_outside(f: Function) -> Iterator[Repair]:
    imported = {(a.asname or a.name).partition(".")[0] for a in f.all(ast.alias)}
    inside = {*f.variables, *imported, *(inner.name for inner in f.all(ast.FunctionDef))}
    unused = [name for name in f.parameters if all(read.id != name for read in f.reads)]
    for name in dict.fromkeys(read.id for read in f.reads if read.id not in inside):
        value = f.namespace.get(name, getattr(builtins, name, None))
        if callable(value) or isinstance(value, ModuleType):
            continue
        uses = [read for read in f.reads if read.id == name]
        slip, found = "misspelt name", f"Nothing is called `{name}`"
        if name in f.namespace:
            slip, found = "notebook variable", f"`{name}` is a variable of your notebook"
        holders = {getattr(call.func, "value", None) for call in f.calls("append", "extend")}
        lists = {code(holder) for holder in holders if holder}  # never put a list inside itself
        for own in (own for own in f.variables if own not in lists or holders & set(uses)):
            advice = f"{found}. The function should use its own `{own}` there."
            strength: Strength = "sure" if own in unused else "plain"
            yield f.repair(dict.fromkeys(uses, own), slip, advice, strength)
        if isinstance(value, int):
            advice = f"{found}, and fits only the data that you tried. Get it from the arguments."
            for size in sizes(f):
                yield f.repair(dict.fromkeys(uses, size), slip, advice, "plain")


def sizes(f: Function) -> list[str]:
    """Return the ways in which n, K and d could be read off the arguments."""
    forms = ("len({})", "{}.shape[1]", "{}.max() + 1")
    return [form.format(name) for form in forms for name in f.parameters]


def shadowed_function(f: Function) -> Iterator[Repair]:
    for name in dict.fromkeys(c.func.id for c in f.all(ast.Call) if isinstance(c.func, ast.Name)):
        uses = [call.func for call in f.calls(name) if isinstance(call.func, ast.Name)]
        if hasattr(builtins, name) and (name in f.variables or name in f.namespace):
            original, whose = f"__import__('builtins').{name}", "Python's own"
        elif name in f.variables and callable(f.namespace.get(name)):
            original, whose = f"globals()['{name}']", "the"
        else:
            continue
        place = "this function" if name in f.variables else "your notebook"
        advice = f"In {place}, something else is called `{name}` and hides {whose} function "
        advice += f"`{name}`. Give that another name"
        advice += "." if name in f.variables else ", and restart the kernel."
        strength: Strength = "plain" if callable(f.namespace.get(name)) else "sure"
        repair = f.repair(dict.fromkeys(uses, original), "shadowed function", advice, strength)
        yield repair if name in f.variables else replace(repair, builtin=name)


def return_in_loop(f: Function) -> Iterator[Repair]:
    advice = "This `return` is inside the loop, so the function ends before the loop has finished."
    for loop, _, _ in f.loops():
        for statement in f.all(ast.Return, loop):
            always = statement is loop.body[-1] and not any(f.all(ast.Continue, loop))
            if not always and len(list(f.all(ast.Return))) > 1:
                continue  # an early way out, which was meant
            rest = _with(loop, statement, "pass")
            edits: Edits = {loop: f"{rest}\n{code(statement)}"}
            strength: Strength = "sure" if always else "guess"
            yield f.repair(edits, "return inside a loop", advice, strength, statement)


def _with(loop: ast.stmt, statement: ast.stmt, text: str) -> str:
    """Return the loop's text, with one of its simple statements replaced."""
    lines = code(loop).split("\n")
    row = statement.lineno - loop.lineno
    lines[row] = " " * (statement.col_offset - loop.col_offset) + text
    return "\n".join(lines)


def overwritten_total(f: Function) -> Iterator[Repair]:
    advice = "`=` throws away what the earlier passes of the loop put there. Should it add to it?"
    for loop, _, _ in f.loops():
        for statement in f.all(ast.Assign, loop):
            target, value = code(statement.targets[0]), code(statement.value)
            yield f.repair({statement: f"{target} += {value}"}, "= for +=", advice, "plain")
    advice = "`==` only compares, and its answer is thrown away here. To store a value, use `=`."
    for bare in f.all(ast.Expr):
        if isinstance(test := bare.value, ast.Compare) and isinstance(test.ops[0], ast.Eq):
            text = f"{code(test.left)} = {code(test.comparators[0])}"
            yield f.repair({bare: text}, "== for =", advice, "sure")


def wrong_indentation(f: Function) -> Iterator[Repair]:
    slip = "wrong indentation"
    for loop, before, after in f.loops():
        head, _, body = code(loop).partition("\n")
        for start in before:
            if isinstance(start, ast.Assign):
                advice = "This runs once, before the loop. Should each pass begin with it afresh?"
                edits: Edits = {start: "pass", loop: f"{head}\n    {code(start)}\n{body}"}
                yield f.repair(edits, "not reset in the loop", advice, "plain")
        for start in loop.body:
            if isinstance(start, ast.Assign):
                advice = "This is inside the loop, so each pass wipes out the work of the last."
                edits = {loop: f"{code(start)}\n{_with(loop, start, 'pass')}"}
                yield f.repair(edits, "reset in the loop", advice, "plain", start)
        for count in range(1, min(3, len(after))):
            advice = "This runs only once, after the loop has ended. Check its indentation."
            moved = textwrap.indent("\n".join(map(code, after[:count])), "    ")
            edits = {**dict.fromkeys(after[:count], "pass"), loop: f"{code(loop)}\n{moved}"}
            yield f.repair(edits, slip, advice, "plain")


def best_not_kept(f: Function) -> Iterator[Repair]:
    for branch in f.all(ast.If):
        test = branch.test
        if isinstance(test, ast.Compare) and isinstance(best := test.comparators[0], ast.Name):
            advice = (
                f"`{best.id}` never changes here, so each one is compared with its first value."
            )
            head, _, body = code(branch).partition("\n")
            text = f"{head}\n    {best.id} = {code(test.left)}\n{body}"
            if f"{best.id} =" not in body:
                yield f.repair({branch: text}, "best so far not kept", advice, "plain")


def zero_for_false(f: Function) -> Iterator[Repair]:
    for test in f.all(ast.UnaryOp):
        if isinstance(test.op, ast.Not) and isinstance(test.operand, ast.Name):
            advice = f"`not {test.operand.id}` is true for 0 as well as for `None`."
            edits = {test: f"{test.operand.id} is None"}
            yield f.repair(edits, "zero taken for nothing", advice, "plain")


def swapped_parameters(f: Function, stated: list[str]) -> Iterator[Repair]:
    """This one is given the names that the task has for the answer's arguments."""
    header, _, body = code(f.tree).partition("\n")
    for (i, a), (j, b) in combinations(enumerate(f.parameters), 2):
        strength = _evidence_of_swap(stated, {i: a, j: b})
        if strength and header.startswith("def "):
            names = ", ".join({a: b, b: a}.get(name, name) for name in f.parameters)
            advice = f"`{a}` and `{b}` are swapped. Keep the order that the task gives."
            edits = {f.tree: f"def repaired({names}):\n{body}"}
            yield f.repair(edits, "swapped arguments", advice, strength)


def _evidence_of_swap(stated: list[str], given: dict[int, str]) -> Strength | None:
    """A swap can hide a wrong axis too, so the names must not speak against it."""
    if any(stated[position : position + 1] == [name] for position, name in given.items()):
        return None
    return "plain" if set(given.values()) & set(stated) else "guess"


def swapped(f: Function) -> Iterator[Repair]:
    for call in f.all(ast.Call):
        callee = getattr(f.namespace.get(called(call)), "__code__", None)
        stated = list(callee.co_varnames[: callee.co_argcount]) if callee else []
        for (i, x), (j, y) in combinations(enumerate(call.args[:5]), 2):
            if strength := _evidence_of_swap(stated, {i: code(x), j: code(y)}):
                advice = f"`{code(x)}` and `{code(y)}` are swapped in the call of `{called(call)}`."
                yield f.repair({x: code(y), y: code(x)}, "swapped arguments", advice, strength)
    for statement in f.all(ast.Return):
        for x, y in combinations(getattr(statement.value, "elts", [])[:4], 2):
            advice = "The right things are returned, but not in the order that the task gives."
            yield f.repair({x: code(y), y: code(x)}, "wrong order", advice, "plain")


def counted_from_one(f: Function) -> Iterator[Repair]:
    advice = "Every number in the result is 1 too high. Labels and indices are counted from 0."
    for statement in f.all(ast.Return):
        if statement.value:
            whole = f"__import__('numpy').asarray({code(statement.value)})"
            text = f"({whole} - 1 if {whole}.dtype.kind in 'iuf' and {whole}.ndim else None)"
            yield f.repair({statement.value: text}, "counted from 1", advice, "plain")


def result_thrown_away(f: Function) -> Iterator[Repair]:
    for bare in f.all(ast.Expr):
        if isinstance(call := bare.value, ast.Call):
            advice = f"`{called(call)}` returns a new value and changes nothing. Store its result."
            for place in (getattr(call.func, "value", None), *call.args[:1]):
                if isinstance(place, ast.Name) and place.id in f.variables:
                    text = f"{place.id} = {code(call)}"
                    yield f.repair({bare: text}, "result thrown away", advice, "plain")
    for statement in f.all(ast.Assign):
        if isinstance(call := statement.value, ast.Call) and called(call) in ("append", "sort"):
            advice = f"`.{called(call)}()` works in place and returns `None`, which is stored here."
            owner, target = code(getattr(call.func, "value", call)), code(statement.targets[0])
            text = f"{target} = {owner}.copy(); {target}.{code(call).removeprefix(owner + '.')}"
            yield f.repair({statement: text}, "None stored", advice, "plain")


def kept_between_calls(f: Function) -> Iterator[Repair]:
    first = f.tree.body[0]
    defaults = f.tree.args.defaults
    lists = [p for p, d in zip(f.parameters[::-1], defaults[::-1], strict=False) if code(d) == "[]"]
    lists += [read.id for read in f.reads if type(f.namespace.get(read.id)) is list]
    for name in dict.fromkeys(lists):
        advice = f"`{name}` is made only once, so it still holds what earlier calls put in it."
        use = next((read for read in f.reads if read.id == name), first)
        edits = {first: f"{name} = []\n{code(first)}"}
        yield f.repair(edits, "kept between calls", advice, "plain", use)


def wrong_operator(f: Function) -> Iterator[Repair]:
    for node in f.all(ast.BinOp):
        left, right = code(node.left), code(node.right)
        if isinstance(node.op, ast.BitXor):
            advice = "In Python `^` is not a power. That is written `**`."
            yield f.repair({node: f"{left} ** {right}"}, "^ for **", advice, "sure")
        if isinstance(node.op, ast.FloorDiv):
            advice = "`//` rounds down to a whole number, and the fraction matters here."
            yield f.repair({node: f"{left} / {right}"}, "// for /", advice, "plain")
        if isinstance(node.op, ast.Mult) and right == "2":
            advice = "`* 2` doubles. A square is written `** 2`."
            yield f.repair({node: f"{left} ** 2"}, "* for **", advice, "plain")
    functions = {call.func for call in f.all(ast.Call)}
    for method in f.all(ast.Attribute):
        if method not in functions and method.attr in _METHODS:
            advice = f"`.{method.attr}` without brackets is the method itself, and not its result."
            yield f.repair({method: f"{code(method)}()"}, "method not called", advice, "plain")


_METHODS = {"all", "any", "argmax", "argmin", "copy", "max", "mean", "min", "std", "sum", "var"}

SLIPS = [
    name_from_outside,
    shadowed_function,
    return_in_loop,
    swapped,
    wrong_operator,
    overwritten_total,
    wrong_indentation,
    best_not_kept,
    zero_for_false,
    result_thrown_away,
    kept_between_calls,
    counted_from_one,
]
