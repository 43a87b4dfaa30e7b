"""Compare an answer with what it should be: generously as to form, strictly as to value."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from kmeans_course.practice.answers import Answer, Raised
from kmeans_course.practice.tasks import Mistake, Wrong

_STOPPED = ("error", "timeout", "memory", "too many steps")  # the answer was called, and failed
NO_RETURN = Mistake(
    "nothing returned",
    "Your function returned `None`. Does every way through it end by returning the result?",
    tentative=True,
)


def same(got: Any, expected: Any, *, rtol: float = 1e-7, atol: float = 1e-9) -> bool:
    """Say whether two values agree in shape and, to rounding, in content.

    Lists, tuples and arrays of any number type are alike. An expected tuple is compared part by
    part, so its parts may differ in shape. Text is compared without case or outer spaces.

    Parameters
    ----------
    got : anything
        What the answer gave.
    expected : number, array, text, dict, tuple or None
    rtol, atol : float
        A number may be off by `atol`, plus `rtol` times the size of the expected one.

    Returns
    -------
    bool

    Examples
    --------
    >>> same([0.1 + 0.2, 1], [0.3, 1.0]), same([[0.3], [1]], [0.3, 1.0])
    (True, False)
    """
    if expected is None or got is None:
        return got is expected
    if isinstance(expected, str):
        return isinstance(got, str) and got.strip().lower() == expected.lower()
    if isinstance(expected, dict):
        if not isinstance(got, dict) or got.keys() != expected.keys():
            return False
        got, expected = [got[key] for key in expected], tuple(expected.values())
    if isinstance(expected, tuple):
        return (
            (isinstance(got, list | tuple) or (isinstance(got, np.ndarray) and got.ndim > 0))
            and len(got) == len(expected)
            and all(same(*pair, rtol=rtol, atol=atol) for pair in zip(got, expected, strict=True))
        )
    ours, theirs = np.asarray(expected, dtype=float), numbers(got)
    return (
        theirs is not None
        and theirs.shape == ours.shape
        and bool(np.allclose(theirs, ours, rtol=rtol, atol=atol, equal_nan=True))
    )


def same_partition(got: Any, expected: Any) -> bool:
    """Say whether two lists of labels make the same clusters, whatever their numbers.

    Parameters
    ----------
    got : anything
        What the answer gave.
    expected : array of shape (n,)

    Returns
    -------
    bool

    Examples
    --------
    >>> same_partition([5, 5, 2], [0, 0, 1]), same_partition([5, 2, 2], [0, 0, 1])
    (True, False)
    """
    ours, theirs = np.asarray(expected), numbers(got)
    if theirs is None or theirs.shape != ours.shape:
        return False
    return len(set(zip(ours, theirs, strict=True))) == len(set(ours)) == len(set(theirs))


def numbers(value: Any) -> np.ndarray | None:
    """Return the value as an array of floats, or None if it is not a regular block of numbers.

    Parameters
    ----------
    value : anything

    Returns
    -------
    float array or None

    Examples
    --------
    >>> numbers((1, 2)).tolist(), numbers([1, [2]]), numbers("12")
    ([1.0, 2.0], None, None)
    """
    try:
        array = np.asarray(value)
    except ValueError:
        return None
    return array.astype(float) if array.dtype.kind in "biuf" else None


def expect(
    answer: Answer,
    inputs: Mapping[str, Any],
    expected: Any,
    *,
    known: Mapping[Mistake, Any] | None = None,
    otherwise: Mistake | None = None,
    equal: Callable[[Any, Any], bool] = same,
    draw: Callable[[Any, Any], None] | None = None,
) -> None:
    """Call the answer on `inputs`, in order, and raise Wrong unless it gives `expected`.

    Parameters
    ----------
    answer : Answer
    inputs : dict
        The arguments, under the names by which the learner knows them.
    expected : anything that `equal` takes
    known : dict, optional
        Maps a `Mistake` to its sign on this case: the value that it gives, a test of that value,
        or the class of the exception that it raises. The first sign that fits is reported.
    otherwise : Mistake, optional
        What to say when no sign fits, and no slip is found in the code. It follows the
        error too, if the answer raises one.
    equal : function (got, expected) -> bool
    draw : function (value, ax), optional
        Pictures a result. See `draw_labels` and `draw_centers`.

    Examples
    --------
    >>> from kmeans_course.practice import Answer, Mistake
    >>> total = Mistake("sum for mean", "That is the total.")
    >>> expect(Answer.of(sum), {"values": [1, 3]}, 2, known={total: 4})
    Traceback (most recent call last):
    kmeans_course.practice.tasks.Wrong: That is the total.
    """
    signs = dict(known or {})
    try:
        outcome = answer.watch(*inputs.values())
    except Raised as raised:
        if not raised.mistake.unstarted:
            raised.inputs = inputs
        fitting = (
            m for m, s in signs.items() if isinstance(s, type) and s.__name__ == raised.error
        )
        if raised.kind in _STOPPED and (mistake := next(fitting, otherwise)):
            what = raised.mistake.advice if raised.kind == "error" else raised.summary
            raised.mistake = replace(mistake, advice=f"{what}\n{mistake.advice}", tentative=True)
        raise
    got = outcome.value
    if not equal(got, expected):
        fitting = (mistake for mistake, sign in signs.items() if _fits(got, sign, equal))
        mistake = next(fitting, None) or _general(got, expected, otherwise)
        raise Wrong(mistake, inputs=inputs, expected=expected, received=got, draw=draw)
    for position, name in enumerate(inputs):
        if position in outcome.changed:
            advice = (
                f"The result is right, but your function changed its argument `{name}`, and the "
                "caller still needs the old values. Assigning into an array, or `-=` on it, "
                "changes the original, and `a = b` makes no copy."
            )
            raise Wrong(Mistake("changed an argument", advice), inputs=inputs)


def gives(answer: Answer, arguments: Sequence[Any], sign: Any) -> bool:
    """Say whether the answer shows a sign on one more input, to confirm a diagnosis.

    Parameters
    ----------
    answer : Answer
    arguments : tuple
    sign : a value, or a test of the value

    Returns
    -------
    bool
        False if the call fails.

    Examples
    --------
    >>> from kmeans_course.practice import Answer
    >>> gives(Answer.of(sum), ([1, 5],), 6), gives(Answer.of(sum), (None,), 6)
    (True, False)
    """
    try:
        return _fits(answer(*arguments), sign, same)
    except Raised:
        return False


def _fits(got: Any, sign: Any, equal: Callable[[Any, Any], bool]) -> bool:
    if isinstance(sign, type):
        return False
    try:
        return bool(sign(got) if callable(sign) else equal(got, sign))
    except (TypeError, ValueError, IndexError, KeyError, AttributeError):
        return False  # the value has a form that this test was not written for


def _general(got: Any, expected: Any, otherwise: Mistake | None) -> Mistake:
    if got is None and otherwise:
        return replace(NO_RETURN, advice=f"{NO_RETURN.advice}\n{otherwise.advice}")
    if got is None:
        return NO_RETURN
    if isinstance(expected, tuple):
        if not isinstance(got, list | tuple) or len(got) != len(expected):
            return Mistake("wrong form", f"Return {len(expected)} things, in the order stated.")
    elif otherwise is None:
        ours, theirs = numbers(expected), numbers(got)
        if ours is not None and theirs is not None and ours.shape != theirs.shape:
            wanted = f"have shape {ours.shape}" if ours.ndim else "be a single number"
            advice = f"The result should {wanted}, and yours has shape {theirs.shape}."
            return Mistake("wrong shape", f"{advice} Print the shape after each of your steps.")
    if otherwise:
        return replace(otherwise, tentative=True)
    return Mistake(
        "", "Work this case out by hand, then print the values inside your function and compare."
    )
