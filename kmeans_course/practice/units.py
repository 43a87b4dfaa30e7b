"""Try one case at many scales, so that no fixed "large" or "small" number can pass."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from kmeans_course.practice.answers import Answer
from kmeans_course.practice.compare import expect, same
from kmeans_course.practice.tasks import Mistake

# Multiplying by a power of two changes no digit, so a right answer rounds as it did, ties and all.
UNITS = (2.0**-6, 2.0**12, 2.0**-30, 2.0**40, 2.0**-170, 2.0**170)
_RELATIVELY_SAME = partial(same, atol=0)


def expect_in_any_unit(
    answer: Answer,
    case: Callable[[float], tuple[Mapping[str, Any], Any]],
    *,
    units: Sequence[float] = UNITS,
    equal: Callable[[Any, Any], bool] = _RELATIVELY_SAME,
) -> None:
    """Raise Wrong unless the answer gets one case right as it is, and in each of the other units.

    Parameters
    ----------
    answer : Answer
    case : function (unit) -> (inputs, expected)
        The case, with every length multiplied by `unit`.
    units : list of float
        By default they run from 1e-51 to 1e51.
    equal : function (got, expected) -> bool
        By default it allows only a relative error, so expect no 0 that rounding could miss.

    Examples
    --------
    >>> from kmeans_course.practice import Answer, Wrong
    >>> def case(unit):
    ...     return {"values": [3 * unit, 2 * unit]}, 2 * unit
    >>> expect_in_any_unit(Answer.of(min), case)
    >>> try:
    ...     expect_in_any_unit(Answer.of(lambda values: min(1000, *values)), case)
    ... except Wrong as wrong:
    ...     print(wrong.mistake.name)
    fails on large numbers
    """
    expect(answer, *case(1.0), equal=equal)
    for unit in units:
        expect(answer, *case(unit), equal=equal, otherwise=_failure_at(unit))


def _failure_at(unit: float) -> Mistake:
    if unit > 1:
        name = "fails on large numbers"
        causes = "a large number that stands for infinity, a fixed tolerance, or a narrow type"
    elif unit > 1e-3:
        name = "fails on fractions"
        causes = "an integer array, rounding, or a fixed number that is compared with a length"
    else:
        name = "fails on small numbers"
        causes = "a fixed tolerance, a small number added as a guard, rounding, or a narrow type"
    return Mistake(
        name,
        f"You get this same case right when its lengths are not multiplied by {unit:.2g}. So "
        f"something in your code depends on the unit, such as {causes}.",
    )
