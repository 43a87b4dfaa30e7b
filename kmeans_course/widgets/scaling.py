"""The work and memory of an assignment, counted and timed."""

import timeit
from typing import Any

import numpy as np
import traitlets
from numpy.typing import ArrayLike

from kmeans_course import core, data, plots
from kmeans_course.core.inputs import as_points
from kmeans_course.widgets.base import Interactive, Scene, es_module
from kmeans_course.widgets.traits import Count, scene_input

LIMITS = {"n": (100, 10**7), "k": (1, 1000), "d": (1, 1000)}


def _counts(n: Any, k: Any, d: Any) -> dict[str, Any]:
    pairs = n * (n - 1) / 2
    work = {"lloyd": n * k * d, "pairs": pairs * d}
    return {**work, "data": 8 * n * d, "broadcast": 8 * n * k * d, "table": 8 * pairs}


class Scaling(Interactive):
    """The work and memory of one assignment, against n, K and d.

    It counts both for any size, and its button times a real assignment.

    Parameters
    ----------
    X : array of shape (n, d), optional
        It gives the first `n` and `d`, and is repeated to fill any size that you time.
    k : int
        The first number of clusters.

    Attributes
    ----------
    n : int, can be set
        The number of points.
    k : int, can be set
        The number of clusters.
    d : int, can be set
        The number of columns.
    against : "n", "k" or "d", can be set
        Which of them is on the horizontal axis.
    counts : dict
        Operations: "lloyd" for one assignment, and "pairs" for the distances between all points.
        Bytes: "data" for X, "broadcast" for an (n, K, d) array, and "table" for all the pairs.
    timings : dict
        The seconds for each (n, k, d) that you have timed.

    Examples
    --------
    >>> from kmeans_course import widgets
    >>> scaling = widgets.Scaling()
    >>> scaling.n, scaling.k, scaling.d = 1000, 5, 2
    >>> scaling.counts["lloyd"]  # n × K × d
    10000
    """

    _esm = es_module("scaling.js")
    n = scene_input(Count(min=1))
    k = scene_input(Count(min=1))
    d = scene_input(Count(min=1))
    against = scene_input(traitlets.Enum(list(LIMITS), "n"))
    _timing_presses = scene_input(Count())  # the button counts its presses

    def __init__(self, X: ArrayLike | None = None, k: int = 10) -> None:
        self._X = data.uniform(10_000, 10)[0] if X is None else as_points(X)
        self.timings: dict[tuple[int, int, int], float] = {}
        super().__init__(n=len(self._X), k=k, d=self._X.shape[1])

    @property
    def counts(self) -> dict[str, float]:
        return _counts(self.n, self.k, self.d)

    @property
    def _timeable(self) -> bool:
        return self.counts["lloyd"] <= 5e8 and self.counts["data"] <= 2e8

    def _reconcile(self, changed: str) -> None:
        if changed == "_timing_presses" and self._timeable:
            rows, columns = self._X.shape
            X = self._X[np.ix_(np.arange(self.n) % rows, np.arange(self.d) % columns)]
            centers = X[np.arange(self.k) % self.n]
            repeat = 3 if self.counts["lloyd"] < 1e8 else 1
            seconds = timeit.repeat(lambda: core.assign(X, centers), number=1, repeat=repeat)
            self.timings[self.n, self.k, self.d] = min(seconds)

    def _curves(self) -> tuple[np.ndarray, dict[str, Any]]:
        here = {name: np.full(2, float(getattr(self, name))) for name in LIMITS}
        (low, high), own = LIMITS[self.against], getattr(self, self.against)
        here[self.against] = np.array([min(low, own), max(high, own)], dtype=float)
        return here[self.against], _counts(**here)

    def _compute_scene(self) -> Scene:
        sizes, curves = self._curves()
        timed = self.timings.get((self.n, self.k, self.d))
        clock = {"timeable": self._timeable, "timed": timed}
        return {"sizes": sizes, "curves": curves, "counts": self.counts, "limits": LIMITS, **clock}

    def _draw_still(self) -> None:
        sizes, curves = self._curves()
        charts = {
            "operations": {"lloyd": "one assignment", "pairs": "every pair"},
            "bytes held": {"data": "the data", "table": "every pair", "broadcast": "broadcasting"},
        }
        for (unit, lines), ax in zip(charts.items(), plots.panels(2), strict=True):
            for (name, label), dashes in zip(lines.items(), ("-", "--", ":"), strict=False):
                ax.loglog(sizes, curves[name], dashes, label=label)
            ax.set(xlabel=self.against.replace("k", "K"), ylabel=unit)
            ax.minorticks_off()
            ax.legend()
