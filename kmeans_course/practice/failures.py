"""The ways in which running a learner's code can fail, in words."""

import builtins

from kmeans_course.practice.tracing import Message

# What each kind of failure means, to follow "Your function" or "Code cell 3".
REASONS = {
    "timeout": "did not finish in time, so it was stopped",
    "too many steps": "did not finish in time, so it was stopped",
    "budget": "was not run, because the notebook had used up its time",
    "memory": "ran out of memory",
    "crash": "crashed Python",
    "exit": "called exit()",
    "input": "waited for input(), and nobody is there to type",
    "garbled": "gave back more data than can be checked",
}


def reason(reply: Message) -> str:
    """Say why a request failed. An error's message is left out: it may quote a hidden input."""
    name = str(reply.get("error"))
    known = isinstance(getattr(builtins, name, None), type) or name in ("AxisError", "LinAlgError")
    return REASONS.get(reply["failure"], f"raised {name if known else 'an error'}")
