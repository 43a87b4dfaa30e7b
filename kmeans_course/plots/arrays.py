"""A picture of NumPy's broadcasting."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from kmeans_course.plots.style import COLORS, GREY, INK, Axes, panels


def broadcast(a: ArrayLike, b: ArrayLike, *, ax: Sequence[Axes] | None = None) -> None:
    """Draw how NumPy stretches two arrays to one shape, to compute `a - b`.

    The three tables are `a`, `b` and `a - b`. The cells that broadcasting adds are pale.

    Parameters
    ----------
    a : array
    b : array
        `a - b` must have two axes.
    ax : three matplotlib Axes, optional
        Where to draw. By default, on a new figure.

    Examples
    --------
    A column of three points minus a row of two centres gives every difference.

    >>> from kmeans_course import plots
    >>> plots.broadcast([[1], [4], [9]], [0, 10])
    """
    from matplotlib.patches import Rectangle

    result = np.subtract(a, b)
    if result.ndim != 2:
        raise ValueError(
            f"a - b has shape {result.shape}. Only a table, with 2 axes, can be drawn."
        )
    axes = panels(3, size=(2.3, 2.6)) if ax is None else ax
    arrays = {"a": a, "b": b, "a − b": result}
    for (name, array), shade, panel in zip(arrays.items(), COLORS, axes, strict=False):
        rows, columns = np.atleast_2d(array).shape
        for (i, j), value in np.ndenumerate(np.broadcast_to(array, result.shape)):
            stored = i < rows and j < columns
            opacity, ink = (0.5, INK) if stored else (0.08, GREY)
            panel.add_patch(Rectangle((j, i), 1, 1, fc=(shade, opacity), ec=GREY))
            panel.text(j + 0.5, i + 0.5, f"{value:g}", ha="center", va="center", c=ink)
        panel.set(xlim=(-0.1, result.shape[1] + 0.1), ylim=(result.shape[0] + 0.1, -0.1), aspect=1)
        panel.set_title(f"{name}, shape {np.shape(array)}")
        panel.set_axis_off()
