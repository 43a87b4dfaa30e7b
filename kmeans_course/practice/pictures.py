"""Pictures for a failed check. Matplotlib is imported only when one is shown."""

from collections.abc import Callable
from typing import Any

from kmeans_course import plots
from kmeans_course.plots.png import png_base64
from kmeans_course.practice.tasks import NOTHING, Wrong

Draw = Callable[[Any, Any], None]


def draw_labels(X: Any, centers: Any) -> Draw:
    """Picture an answer that is labels, as a line from each point to its centre."""
    return lambda labels, ax: plots.clusters(X, labels, centers, spokes=True, ax=ax)


def draw_centers(X: Any, labels: Any) -> Draw:
    """Picture an answer that is centres, as a line from each point to its centre."""
    return lambda centers, ax: plots.clusters(X, labels, centers, spokes=True, ax=ax)


def picture(wrong: Wrong) -> str | None:
    """Return expected beside received as a PNG in base64, if they can be drawn."""
    if wrong.draw is None:
        return None
    from matplotlib.figure import Figure

    values = {"expected": wrong.expected, "yours": wrong.received}
    shown = {title: value for title, value in values.items() if value is not NOTHING}
    figure = Figure(figsize=(3.6 * len(shown), 2.6), layout="constrained")
    try:
        for i, (title, value) in enumerate(shown.items(), 1):
            wrong.draw(value, figure.add_subplot(1, len(shown), i, title=title))
        return png_base64(figure, dpi=90)
    except (ValueError, TypeError, IndexError):
        return None  # NaN or the wrong shape has no picture, and the numbers say it better
