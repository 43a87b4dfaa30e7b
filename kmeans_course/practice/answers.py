"""A learner's answer, as a check or a hidden test sees it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from kmeans_course.practice.calls import fulfil, replaced
from kmeans_course.practice.failures import REASONS, reason
from kmeans_course.practice.serialization import decode, encode
from kmeans_course.practice.tasks import Mistake, Task, Wrong
from kmeans_course.practice.tracing import Message

Ask = Callable[[Message], Message]  # `calls.fulfil` on a namespace, or `Session.ask`


@dataclass(frozen=True)
class Outcome:
    value: Any
    changed: tuple[int, ...]  # the positions of the arguments that the call changed
    steps: int  # lines of Python run, if they were counted
    peak: int  # most bytes allocated at once, if they were measured


class CheckFault(Exception):
    """Our own code failed in the process that holds the answer."""


class Raised(Wrong):
    """What a call raises when the learner's code gives no value.

    Parameters
    ----------
    name : str
        The task.
    reply : dict
        What came back in place of a value.

    Attributes
    ----------
    kind : str
        Why there is no value, such as "error", "timeout" or "blank".
    error : str
        The name of the exception, if there was one.
    summary : str
        Safe to show after a hidden test, because the learner's code chose none of it.

    Examples
    --------
    >>> from kmeans_course.practice import Answer
    >>> try:
    ...     Answer.of(max)([])
    ... except Raised as raised:
    ...     print(raised.error)
    ValueError
    """

    def __init__(self, name: str, reply: Message) -> None:
        self.kind, self.error = reply["failure"], str(reply.get("error", ""))[:60]
        self.detail = detail = str(reply.get("detail", ""))[:400]
        at = f" at `{reply['text']}`" if reply.get("text") else ""
        self.summary = {
            "blank": "Not answered yet.",
            "missing": f"Nothing is called `{name}` yet.",
            "uncallable": f"`{name}` is not a function when the notebook ends.",
            "borrowed": f"`{name}` hands its work to a ready-made function, and earns no credit.",
        }.get(self.kind, f"`{name}` {reason(reply)}{at}.")
        mistakes = {
            "blank": Mistake("", "Write your answer, run its cell, then check again.", True),
            "missing": Mistake("", f"{self.summary} Keep that name, and run its cell.", True),
            "uncallable": Mistake("name reused", f"{self.summary} Did you reuse its name?"),
            "borrowed": Mistake(
                "ready-made function",
                f"Your answer calls {detail}, which does the work that this task asks of you. "
                "That earns no credit: build it from NumPy and from what the task allows.",
            ),
            "timeout": Mistake(
                "endless loop",
                f"{self.summary} Can the condition that ends your loop ever come true?",
                tentative=True,
            ),
            "memory": Mistake(
                "runaway memory",
                f"{self.summary} Does something grow in a loop that never ends?",
                tentative=True,
            ),
        }
        general = f"`{name}` raised {self.error}{at}: {detail}"
        if self.kind in REASONS:
            general = self.summary
        super().__init__(mistakes.get(self.kind, general))


class Answer:
    """Call it as you would the learner's function, or read `.value` for a variable.

    Arguments and results are copied as plain data, so each call has fresh inputs. A check or a
    hidden test is handed its `Answer`. To try a check by hand, make one with `Answer.of`.

    Parameters
    ----------
    task : Task
    ask : function (request) -> reply
        Reaches the notebook that holds the answer.
    stand_ins : bool
        Whether working functions replace the earlier answers that the task builds on.

    Examples
    --------
    >>> Answer.of(sorted)([3, 1, 2])
    [1, 2, 3]
    """

    def __init__(self, task: Task, ask: Ask, stand_ins: bool = False) -> None:
        self.name = task.name
        self._ask = ask
        self._rules = {
            "may_call": list(task.may_call),
            "stand_ins": dict(task.builds_on) if stand_ins else {},
        }

    @classmethod
    def of(cls, function: Callable[..., Any]) -> "Answer":
        """Wrap a function of your own, as if a learner had written it.

        Parameters
        ----------
        function : function

        Returns
        -------
        Answer

        Examples
        --------
        >>> from kmeans_course.practice import Answer
        >>> Answer.of(abs)(-2)
        2
        """
        namespace = getattr(function, "__globals__", {})

        def ask(request: Message) -> Message:
            with replaced(namespace, request["name"], function):
                return fulfil(namespace, request)

        return cls(Task("answer", print), ask)

    @property
    def value(self) -> Any:
        """The variable's value."""
        value = self._request({}).value
        if isinstance(value, str) and not value.strip():
            raise Raised(self.name, {"failure": "blank"})
        return value

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self.watch(*args, **kwargs).value

    def watch(self, *args: Any, **kwargs: Any) -> Outcome:
        """Call it, and also learn which arguments it changed.

        Parameters
        ----------
        *args, **kwargs : plain data

        Returns
        -------
        Outcome
            `.value` is the result, and `.changed` has the positions of the changed arguments.

        Examples
        --------
        >>> from kmeans_course.practice import Answer
        >>> Answer.of(list.sort).watch([2, 1]).changed
        (0,)
        """
        return self._call(args, kwargs)

    def count_steps(self, *args: Any, **kwargs: Any) -> Outcome:
        """Call it, and count the lines of Python that run: in a loop they grow with the input.

        Parameters
        ----------
        *args, **kwargs : plain data

        Returns
        -------
        Outcome
            With `.steps` beside `.value`.

        Examples
        --------
        >>> from kmeans_course.practice import Answer
        >>> total = Answer.of(lambda n: sum(i for i in range(n)))
        >>> total.count_steps(100).steps > total.count_steps(10).steps + 80
        True
        """
        return self._call(args, kwargs, measure="steps")

    def measure_memory(self, *args: Any, **kwargs: Any) -> Outcome:
        """Call it, and measure the most bytes that it has allocated at once.

        Parameters
        ----------
        *args, **kwargs : plain data

        Returns
        -------
        Outcome
            With `.peak` beside `.value`.

        Examples
        --------
        >>> from kmeans_course.practice import Answer
        >>> Answer.of(lambda n: len(bytes(n))).measure_memory(10**6).peak // 10**6
        1
        """
        return self._call(args, kwargs, measure="memory")

    def repeat(self, times: int, *args: Any, **kwargs: Any) -> list[Any]:
        """Call it many times in one go. A random generator among the arguments carries on.

        Parameters
        ----------
        times : int
        *args, **kwargs : plain data

        Returns
        -------
        list
            One result for each call.

        Examples
        --------
        >>> from kmeans_course.practice import Answer
        >>> Answer.of(abs).repeat(3, -1)
        [1, 1, 1]
        """
        values = self._call(args, kwargs, times=times).value
        if not isinstance(values, list) or len(values) != times:
            raise Raised(self.name, {"failure": "garbled"})
        return values

    def _call(
        self, args: Any, kwargs: Any, measure: str | None = None, times: int | None = None
    ) -> Outcome:
        call = {"args": encode(args), "kwargs": encode(kwargs), "measure": measure, "times": times}
        return self._request(call)

    def _request(self, call: Message) -> Outcome:
        reply = self._ask({"name": self.name, **self._rules, **call})
        if reply.get("failure") == "fault":
            raise CheckFault(str(reply.get("error"))[:60])
        if "failure" not in reply:
            try:
                changed = tuple(map(int, reply.get("changed", ())))
                counts = int(reply.get("steps", 0)), int(reply.get("peak", 0))
                return Outcome(decode(reply["value"]), changed, *counts)
            except Exception:
                reply = {"failure": "garbled"}
        raise Raised(self.name, reply)
