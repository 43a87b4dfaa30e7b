"""Gather every repair that is worth trying on an answer."""

from itertools import islice

from kmeans_course.practice.own_code import definition, own_functions
from kmeans_course.practice.quiet import quiet_definition
from kmeans_course.practice.slips import arrays, python
from kmeans_course.practice.slips.repairs import Function, Repair
from kmeans_course.practice.tracing import Namespace

_MOST_FUNCTIONS, _MOST_OF_A_KIND = 5, 300


def propose(namespace: Namespace, name: str, stated: list[str]) -> list[Repair]:
    """Return the repairs for an answer and its helpers, in the order in which to try them.

    `stated` has the task's names for the answer's arguments.
    """
    found: list[Repair] = []
    for key, function in islice(own_functions(namespace, name).items(), _MOST_FUNCTIONS):
        whole, quiet = definition(function.__code__), quiet_definition(function)
        if whole is None or quiet is None:
            continue
        found += python.missing_return(Function(key, whole, namespace))
        parsed = Function(key, quiet, namespace)
        if key == name:
            found += python.swapped_parameters(parsed, stated)
        for slip in [*python.SLIPS, *arrays.SLIPS]:
            found += islice(slip(parsed), _MOST_OF_A_KIND)
    return sorted(found, key=lambda repair: ["sure", "plain", "guess"].index(repair.strength))
