"""Rewrite an answer as it looks in the middle of debugging."""

import ast
import textwrap

PLOT = """import matplotlib.pyplot as plt
figure, axes = plt.subplots()
axes.plot(np.ravel(np.arange(9)), "o")
plt.show()"""


def while_debugging(source, task):
    """Return cells with a print after each statement, a plot, and the answer moved to a helper."""
    tree = ast.parse(source)
    for function in [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]:
        if function.decorator_list:  # numba could compile none of this
            continue
        for node in list(ast.walk(function)):
            for field in ("body", "orelse"):
                if isinstance(block := getattr(node, field, None), list):
                    setattr(node, field, [line for s in block for line in (s, _print_after(s))])
        function.body[:0] = ast.parse(PLOT).body
    helper = f"the_helper = {task}\nprint(the_helper)"
    answer = f"def {task}(*arguments):\n    print(arguments)\n    return the_helper(*arguments)"
    return [ast.unparse(tree), helper, f"if callable({task}):\n{textwrap.indent(answer, '    ')}"]


def _print_after(statement):
    targets = getattr(statement, "targets", [])
    names = [target.id for target in targets if isinstance(target, ast.Name)]
    shown = f"{names[0]}, f'{{{names[0]}}}'" if names else "np.arange(50) / 3"
    return ast.parse(f"print('here', {shown})").body[0]
