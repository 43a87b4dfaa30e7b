"""Show what the checks found: as HTML in a notebook, and as text anywhere else."""

from collections.abc import Sequence
from typing import Any

from kmeans_course.pages import render
from kmeans_course.practice.pictures import picture
from kmeans_course.practice.tutor import ExerciseResult, Verdict


def show_verdict(verdict: Verdict, hints: Sequence[str]) -> None:
    png = picture(verdict.wrong) if verdict.wrong else None
    if verdict.status == "passed":
        hints = ()
    _display(str(verdict), "verdict.html", verdict=verdict, picture=png, hints=hints)


def show_progress(results: list[ExerciseResult], notes: list[str]) -> None:
    _display("\n".join([*map(str, results), *notes]), "progress.html", results=results, notes=notes)


def _display(text: str, template: str, **values: Any) -> None:
    from IPython.core.getipython import get_ipython
    from IPython.display import display

    if get_ipython() is None:
        print(text)
    else:
        html = render("kmeans_course.practice", template, **values)
        display({"text/plain": text, "text/html": html}, raw=True)
