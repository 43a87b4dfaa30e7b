"""Read answers that models wrote from the exercises alone, without sight of the checks.

#### wrong assign
#cause: What the mistake is.
def helper(): ...
# %%
def assign(X, centers): ...
"""

import re

from bank import Entry


def read_answers(path):
    """Return the answers in one exercise's file."""
    found = re.findall(
        r"^#### (right|wrong) (\w+)\n(?:#cause: ([^\n]*)\n)?(.*?)(?=^#### |\Z)",
        path.read_text("utf-8"),
        re.MULTILINE | re.DOTALL,
    )
    return [
        Entry(task, source.rstrip(), label == "right", cause=cause)
        for label, task, cause, source in found
    ]
