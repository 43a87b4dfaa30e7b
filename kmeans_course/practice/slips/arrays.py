"""Slips with numbers and arrays."""

import ast
import re
from collections.abc import Iterator

from kmeans_course.practice.slips.python import sizes
from kmeans_course.practice.slips.repairs import Function, Repair, called, code, number

_NARROW = re.compile(r"float(16|32)|u?int(8|16)|uint(32|64)")
_ASARRAY = "__import__('numpy').asarray"
_MAKERS = ("zeros", "ones", "empty", "full", "zeros_like", "ones_like", "empty_like", "full_like")
_ALONG_AN_AXIS = ["sum", "mean", "median", "std", "var", "norm", "sort", "any", "all"]
_ALONG_AN_AXIS += ["min", "max", "argmin", "argmax"]
_OPPOSITES = [("argmin", "argmax"), ("min", "max"), ("minimum", "maximum"), ("any", "all")]
_OPPOSITES += [("sum", "mean"), ("min", "argmin"), ("max", "argmax"), ("sort", "argsort")]
_SIGNS: dict[type, list[str]] = {
    ast.Lt: ["<=", ">"],
    ast.LtE: ["<", ">="],
    ast.Gt: [">=", "<"],
    ast.GtE: [">", "<="],
    ast.Eq: ["!="],
    ast.NotEq: ["=="],
    ast.Add: ["-"],
    ast.Sub: ["+"],
    ast.Mult: ["/"],
    ast.Div: ["*"],
}


def fractions_lost(f: Function) -> Iterator[Repair]:
    advice = "This array holds whole numbers, so a fraction that is put into it is cut off."
    for call in f.calls(*_MAKERS, "array", "copy"):
        if not _NARROW.search(code(call)):
            widened = f"{_ASARRAY}({code(call)}).astype(float)"
            yield f.repair({call: widened}, "integer array", advice, "plain")
    for call in f.calls("astype", "int", "round", "rint"):
        owner = getattr(call.func, "value", None)
        value = owner if owner and code(owner) != "np" else next(iter(call.args), call)
        if called(call) in ("round", "rint"):
            advice = "This rounds, and the digits that it drops matter here."
            yield f.repair({call: code(value)}, "rounded", advice, "plain")
        elif called(call) == "int" or re.search(r"astype\((int|np\.int(p|32|64))\)$", code(call)):
            advice = "This makes whole numbers, and the fractions matter here."
            yield f.repair({call: code(value)}, "fractions lost", advice, "plain")


def narrow_type(f: Function) -> Iterator[Repair]:
    for attribute in f.all(ast.Attribute):
        if not _NARROW.fullmatch(attribute.attr):
            continue
        if attribute.attr.startswith("float"):
            advice = f"`{attribute.attr}` keeps too few digits for some inputs."
            yield f.repair({attribute: "float"}, "too few digits", advice, "plain")
        else:
            advice = f"`{attribute.attr}` cannot hold every value that occurs, and wraps round."
            yield f.repair({attribute: "'int64'"}, "type too narrow", advice, "plain")


def fixed_number(f: Function) -> Iterator[Repair]:
    counts = {argument for call in f.calls("range") for argument in call.args}
    limits = counts | {test.comparators[0] for test in f.all(ast.Compare)}
    limits |= {statement.value for statement in f.all(ast.Assign)}
    options = {keyword.value: keyword.arg for keyword in f.all(ast.keyword)}
    for node in f.all(ast.expr):
        value = number(node)
        if value is not None and options.get(node) == "max_iter":
            advice = f"`max_iter={code(node)}` ends some runs before they have finished."
            yield f.repair({node: "5000"}, "hidden limit", advice, "plain")
        if value is not None and value >= 5 and node not in counts:
            advice = f"`{code(node)}` stands for infinity, but real values can be larger still."
            yield f.repair({node: "float('inf')"}, "finite infinity", advice, "plain")
        if value is not None and 5 <= value < 5000 and node in limits:
            advice = (
                f"`{code(node)}` is a limit that the task does not have, and some runs need more."
            )
            yield f.repair({node: "5000"}, "hidden limit", advice, "plain")
        if value is not None and 0 < value < 0.01:
            advice = f"`{code(node)}` is not small beside every input. Can you do without it?"
            yield f.repair({node: "0"}, "fixed tolerance", advice, "guess")
        if value in (2, 3) and _is_size(f, node, options.get(node)):
            advice = f"`{code(node)}` fits only some inputs. Get that size from the arguments."
            for size in sizes(f):
                yield f.repair({node: size}, "fixed size", advice, "guess")
    for statement in f.all(ast.Assign):
        if number(statement.value) == 0:
            advice = "A search for the best begins at 0 here. Can every real value beat that?"
            for start in ("float('inf')", "-float('inf')"):
                yield f.repair({statement.value: start}, "wrong starting value", advice, "plain")
    for call in f.calls("isclose", "allclose"):
        advice = f"`{called(call)}` has a fixed tolerance, so it calls small differences equal."
        exact = f"{code(call.func)}({', '.join(map(code, call.args[:2]))}, rtol=0, atol=0)"
        yield f.repair({call: exact}, "fixed tolerance", advice, "guess")


def _is_size(f: Function, node: ast.expr, option: str | None) -> bool:
    """Say whether a number could be a count of points, centres or columns."""
    if option:
        return option in ("minlength", "size", "shape")
    return not any(node in (op.left, op.right) for op in f.all(ast.BinOp))


def no_copy(f: Function) -> Iterator[Repair]:
    for statement in f.all(ast.Assign):
        if isinstance(statement.value, ast.Name):
            names = f"`{code(statement.targets[0])}` and `{statement.value.id}`"
            advice = (
                f"This makes no copy: {names} are one array, and a change to either is to both."
            )
            copy = f"__import__('copy').copy({statement.value.id})"
            yield f.repair({statement.value: copy}, "no copy", advice, "plain")


def wrong_axis(f: Function) -> Iterator[Repair]:
    slip, advice = "wrong axis", "The axis that you name is the one that disappears or is sorted."
    for call in f.calls(*_ALONG_AN_AXIS):
        named = [keyword.value for keyword in call.keywords if keyword.arg == "axis"]
        for axis in ("0", "1", "-1", "None"):
            if named:
                yield f.repair({named[0]: axis}, slip, f"Check its `axis`. {advice}", "guess")
            else:
                comma = ", " if call.args or call.keywords else ""
                text = f"{code(call)[:-1]}{comma}axis={axis}"
                said = f"`{called(call)}` has no `axis` here. Which way should it run?"
                yield f.repair({call: f"{text})"}, slip, said, "guess")


def wrong_word(f: Function) -> Iterator[Repair]:
    for one, other in [*_OPPOSITES, *(pair[::-1] for pair in _OPPOSITES)]:
        for call in f.calls(one):
            text = code(call.func).removesuffix(one) + other
            advice = f"`{one}` is not the operation that this step needs."
            yield f.repair({call.func: text}, "wrong operation", advice, "guess")
    for test in f.all(ast.Compare):
        for sign in _SIGNS.get(type(test.ops[0]), []) if len(test.ops) == 1 else []:
            advice = "Check this comparison: its direction, and what it says of two equal values."
            text = f"{code(test.left)} {sign} {code(test.comparators[0])}"
            yield f.repair({test: text}, "wrong comparison", advice, "guess")
    for node in f.all(ast.BinOp):
        for sign in _SIGNS.get(type(node.op), []):
            advice = f"Check the operator between `{code(node.left)}` and `{code(node.right)}`."
            text = f"{code(node.left)} {sign} {code(node.right)}"
            slip = "wrong sign" if sign in "+-" else "wrong operation"
            yield f.repair({node: text}, slip, advice, "guess")


def off_by_one(f: Function) -> Iterator[Repair]:
    for call in f.calls("range", "arange"):
        for end in call.args[:2]:
            advice = "This range is off by one. It includes its start, and stops before its end."
            for step in ("+ 1", "- 1"):
                yield f.repair({end: f"{code(end)} {step}"}, "off by one", advice, "guess")
    for node in f.all(ast.BinOp):
        if isinstance(node.op, ast.Add | ast.Sub) and number(node.right) == 1:
            advice = f"`{ast.unparse(node)}` is off by one. Python counts from 0."
            yield f.repair({node: code(node.left)}, "off by one", advice, "guess")


def wrong_index(f: Function) -> Iterator[Repair]:
    """Only counters are exchanged. Any variable for any other could put a list inside itself."""
    targets = [loop.target for loop in f.all(ast.For) if code(loop.iter).startswith("range(")]
    counters = list(dict.fromkeys(map(code, targets)))
    for subscript in f.all(ast.Subscript):
        for read in f.all(ast.Name, subscript.slice):
            for other in counters if read.id in counters else []:
                if other != read.id:
                    advice = f"One `{read.id}` in this line should be another loop's counter."
                    yield f.repair({read: other}, "wrong index", advice, "guess")


SLIPS = [
    narrow_type,
    fractions_lost,
    fixed_number,
    no_copy,
    wrong_axis,
    wrong_word,
    off_by_one,
    wrong_index,
]
