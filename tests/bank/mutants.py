"""Change one thing at a time in a solution: an operator, constant, axis, comparison or type."""

import ast
import copy

OPERATORS = {
    ast.Add: [ast.Sub],
    ast.Sub: [ast.Add],
    ast.Mult: [ast.Div, ast.Add],
    ast.Div: [ast.Mult, ast.FloorDiv],
    ast.FloorDiv: [ast.Div, ast.Mult],
    ast.Pow: [ast.Mult],
    ast.BitAnd: [ast.BitOr],
    ast.BitOr: [ast.BitAnd],
    ast.And: [ast.Or],
    ast.Or: [ast.And],
    ast.Lt: [ast.LtE, ast.Gt],
    ast.LtE: [ast.Lt, ast.GtE],
    ast.Gt: [ast.GtE, ast.Lt],
    ast.GtE: [ast.Gt, ast.LtE],
    ast.Eq: [ast.NotEq, ast.LtE, ast.GtE],
    ast.NotEq: [ast.Eq, ast.Lt, ast.Gt],
}
PAIRS = [("min", "max"), ("argmin", "argmax"), ("minimum", "maximum"), ("any", "all")]
PAIRS += [("sum", "mean"), ("std", "var"), ("zeros", "ones"), ("nanmin", "nanmax")]
WORDS = {one: [other] for pair in PAIRS for one, other in (pair, pair[::-1])}
WORDS |= {f"nan{word}": [word] for word in ("sum", "mean", "std", "min", "max")}
WORDS |= {"array_equal": ["allclose"], "median": ["mean"]}
TYPES = {"float": ["int", "np.float32"], "int": ["np.int8", "bool"]}
MAKERS = ("zeros", "ones", "empty", "full", "array", "zeros_like")
UNWRAPPED = ("sqrt", "abs", "log", "sort", "sorted", "copy", "astype")


def mutants(source):
    """Return each mutant's source, by the line in which it differs."""
    tree, found = ast.parse(source), {}
    before = ast.unparse(tree).split("\n")
    for position, node in enumerate(ast.walk(tree)):
        for text in changes(node):
            mutant = copy.deepcopy(tree)
            target = list(ast.walk(mutant))[position]
            new = ast.parse(text).body[0]
            new = new.value if isinstance(node, ast.expr) else new
            target.__class__, target.__dict__ = new.__class__, vars(new)
            after = ast.unparse(mutant).split("\n")
            for old_line, line in zip(before, after, strict=True):
                if old_line != line:
                    found[line.strip()] = "\n".join(after)
    return found


def changes(node):
    """Yield the text of each thing that could stand in a node's place."""
    if isinstance(node, ast.BinOp | ast.BoolOp | ast.AugAssign):
        yield from (_with(node, op=other()) for other in OPERATORS.get(type(node.op), []))
    if isinstance(node, ast.AugAssign):
        yield f"{ast.unparse(node.target)} = {ast.unparse(node.value)}"
    if isinstance(node, ast.Compare):
        for i, op in enumerate(node.ops):
            for other in OPERATORS.get(type(op), []):
                yield _with(node, ops=[*node.ops[:i], other(), *node.ops[i + 1 :]])
        if isinstance(node.ops[0], ast.Gt) and ast.unparse(node.comparators[0]) == "0":
            yield _with(node, comparators=[ast.Constant(1e-12)])
    if isinstance(node, ast.UnaryOp):
        yield ast.unparse(node.operand)
    if isinstance(node, ast.Constant) and isinstance(node.value, bool):
        yield str(not node.value)
    elif isinstance(node, ast.Constant) and isinstance(node.value, int | float):
        yield from (str(node.value + 1), str(node.value - 1))
    if isinstance(node, ast.Attribute) and node.attr == "inf":
        yield from ("1e6", "1e30")
    if isinstance(node, ast.Attribute) and node.attr in WORDS:
        yield from (_with(node, attr=other) for other in WORDS[node.attr])
    if isinstance(node, ast.Call):
        yield from _call_changes(node)


def _call_changes(call):
    word = getattr(call.func, "attr", None) or getattr(call.func, "id", "")
    if isinstance(call.func, ast.Name):
        yield from (_with(call, func=ast.Name(other)) for other in WORDS.get(word, []))
    for keyword in call.keywords:
        others = [other for other in call.keywords if other is not keyword]
        yield _with(call, keywords=others)
        for other in TYPES.get(ast.unparse(keyword.value), []):
            yield _with(call, keywords=[*others, ast.keyword(keyword.arg, ast.Name(other))])
    if word == "astype":
        yield from (
            _with(call, args=[ast.Name(t)]) for t in TYPES.get(ast.unparse(call.args[0]), [])
        )
    if word in (*MAKERS, "copy"):
        yield from (f"{ast.unparse(call)}.astype({other})" for other in TYPES["float"])
    if word in UNWRAPPED:
        owner = getattr(call.func, "value", None)
        yield ast.unparse(owner if owner and ast.unparse(owner) != "np" else call.args[0])


def _with(node, **fields):
    changed = copy.copy(node)
    vars(changed).update(fields)
    return ast.unparse(changed)
