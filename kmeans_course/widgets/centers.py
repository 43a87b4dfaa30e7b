"""Centres to drag by hand: the cells that they make, and what one of them costs."""

import numpy as np
import traitlets
from numpy.typing import ArrayLike

from kmeans_course import core, data, plots
from kmeans_course.core.inputs import Labels, Points, Values
from kmeans_course.core.steps import distance_table
from kmeans_course.plots.style import format_number
from kmeans_course.widgets.base import Names, OnPoints, Scene, es_module
from kmeans_course.widgets.traits import Positions, scene_input


class Voronoi(OnPoints):
    """Centres to drag, and the cells that follow them.

    The Voronoi cell of a centre is the part of the plane that is nearest to that centre.

    Parameters
    ----------
    X : array of shape (n, 2), optional
        Your own points. By default, sample data.
    centers : array of shape (K, 2), optional
        Where the centres start. By default, k-means++ chooses four.
    names : list of str, optional
        The labels of the axes. By default, the column names of a DataFrame.

    Attributes
    ----------
    centers : array of shape (K, 2), can be set
        Where the centres are now.
    labels : integer array of shape (n,)
        The nearest centre of each point.
    inertia : float
        The objective J.
    X : array of shape (n, 2)
        The points on show.

    Examples
    --------
    >>> from kmeans_course import widgets
    >>> voronoi = widgets.Voronoi([[0, 0], [2, 0], [9, 0]], centers=[[0, 0], [3, 0]])
    >>> voronoi.labels.tolist(), voronoi.inertia
    ([0, 1, 1], 37.0)
    >>> voronoi.centers = [[1, 0], [9, 0]]  # the same as dragging them
    >>> voronoi.labels.tolist(), voronoi.inertia
    ([0, 0, 1], 2.0)
    """

    _esm = es_module("voronoi.js")
    centers = scene_input(Positions())

    def __init__(
        self, X: ArrayLike | None = None, centers: ArrayLike | None = None, *, names: Names = None
    ) -> None:
        points = self._offer_datasets(X, names, {"shops": data.shops()[0]})
        if centers is None:
            centers = core.greedy_kmeans_plus_plus(points, min(4, len(points)), 0)
        super().__init__(centers=centers)

    @property
    def labels(self) -> Labels:
        return core.assign(self.X, self.centers)

    @property
    def inertia(self) -> float:
        return core.inertia(self.X, self.labels, self.centers)

    def _compute_scene(self) -> Scene:
        sizes = np.bincount(self.labels, minlength=len(self.centers))
        return {**self._points_scene(), "J": self.inertia, "sizes": sizes}

    def _draw_still(self) -> None:
        title = f"J = {format_number(self.inertia)}"
        self._scatter(self.labels, self.centers, cells=True, title=title)


class CostMap(OnPoints):
    """One centre to drag over the contours of its cost.

    A contour joins the positions at which the centre has the same cost.

    Parameters
    ----------
    X : array of shape (n, 2), optional
        Your own points. By default, sample data.
    center : array of shape (2,), optional
        Where the centre starts.
    squared : bool
        If true, the cost is the total squared distance. If false, it is the total distance.
    names : list of str, optional
        The labels of the axes. By default, the column names of a DataFrame.

    Attributes
    ----------
    center : array of shape (2,), can be set
        Where the centre is now.
    squared : bool, can be set
        Which cost is shown.
    added : array of shape (m, 2), can be set
        The points that you added by clicking. They are the last rows of `X`.
    cost : float
        The cost at `center`.
    best : array of shape (2,)
        Where the cost is lowest: the mean, or the geometric median if `squared` is false.
    ratio : float
        `cost` divided by the lowest cost.
    X : array of shape (n, 2)
        The points on show.

    Examples
    --------
    >>> from kmeans_course import widgets
    >>> cost_map = widgets.CostMap([[0, 0], [1, 0], [8, 0]])
    >>> cost_map.best.tolist()  # the mean
    [3.0, 0.0]
    >>> cost_map.squared = False
    >>> cost_map.best.round(2).tolist()  # the median
    [1.0, 0.0]
    """

    _esm = es_module("costmap.js")
    center = scene_input(Positions(single=True))
    squared = scene_input(traitlets.Bool())
    added = scene_input(Positions(may_be_empty=True))

    def __init__(
        self,
        X: ArrayLike | None = None,
        center: ArrayLike | None = None,
        *,
        squared: bool = True,
        names: Names = None,
    ) -> None:
        lopsided = data.blobs([20, 5], [[0, 0], [7, 3]], [1, 0.8])[0]
        points = self._offer_datasets(X, names, {"lopsided": lopsided})
        if not np.ptp(points, axis=0).any():
            raise ValueError("Every point of X is the same. Pass at least two different points.")
        if center is None:
            center = points.min(axis=0) + [0.8, 0.2] * np.ptp(points, axis=0)
        self._landscape_key: tuple = ()
        super().__init__(center=center, squared=squared)

    @property
    def cost(self) -> float:
        return float(self._costs(self.X, self.center[None])[0])

    @property
    def best(self) -> Values:
        return self._landscape["best"]

    @property
    def ratio(self) -> float:
        return self.cost / self._landscape["lowest"]

    def _costs(self, X: Points, places: Points) -> Values:
        return (distance_table(X, places) ** (1 if self.squared else 0.5)).sum(axis=0)

    def _compute_scene(self) -> Scene:
        key = (self.dataset, self.squared, self.added.tobytes())
        if key != self._landscape_key:  # a drag changes none of this
            X = self.X
            mean, median = X.mean(axis=0), _geometric_median(X)
            best = mean if self.squared else median
            marks = {"mean": mean, "median": median, "best": best}
            lowest = self._costs(X, best[None])[0]
            contours = self._contours(X[self._drawn_rows], best)
            self._landscape: Scene = {**marks, "lowest": lowest, "contours": contours}
            self._landscape_key = key
        return {**self._points_scene(), **self._landscape, "cost": self.cost}

    def _contours(self, X: Points, best: Values) -> list[Scene]:
        """Both costs are convex, so every ray from the minimum crosses each contour once."""
        levels = [1.05, 1.25, 1.5, 2, 3, 5]
        angles = np.linspace(0, 2 * np.pi, 72, endpoint=False)
        radii = np.r_[0, np.geomspace(0.003, 7, 50)] * np.sqrt(((X - best) ** 2).sum(axis=1).mean())
        outlines = []
        for ray in np.c_[np.cos(angles), np.sin(angles)]:
            costs = self._costs(X, best + radii[:, None] * ray)
            crossings = np.interp(np.multiply(levels, costs[0]), costs, radii)
            outlines.append(best + crossings[:, None] * ray)
        by_level = zip(levels, np.stack(outlines, axis=1), strict=True)
        return [{"level": level, "outline": outline} for level, outline in by_level]

    def _draw_still(self) -> None:
        (ax,) = plots.panels()
        for contour in self._landscape["contours"][:4]:
            ax.fill(*contour["outline"].T, fc=(plots.COLORS[0], 0.07), ec=plots.COLORS[0], lw=0.8)
            ax.annotate(f"×{contour['level']}", contour["outline"][18], fontsize=8, ha="center")
        ax.plot(*self.best, "D", color=plots.style.INK, ms=5, label="the minimum", zorder=3)
        ax.legend()
        title = f"The centre costs {self.ratio:.2f} times the minimum"
        self._scatter(None, self.center[None], title=title, ax=ax)


def _geometric_median(X: Points) -> Values:
    """Weiszfeld's iteration: a mean in which each point weighs one over its distance."""
    mean = X.mean(axis=0)
    offsets, place = X - mean, np.zeros(2)
    tiny = 1e-9 * np.abs(offsets).max()
    for _ in range(1000):
        weights = 1 / np.maximum(np.hypot(*(offsets - place).T), tiny / 1000)
        before, place = place, weights @ offsets / weights.sum()
        if np.abs(place - before).max() < tiny:
            break
    return mean + place
