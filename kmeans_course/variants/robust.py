"""k-medians and k-medoids: Lloyd's loop for distances that are not squared.

A far point pulls on a mean in proportion to its distance. Here it pulls no harder than a near one.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kmeans_course.core.inputs import (
    Labels,
    Points,
    Values,
    as_centers,
    as_count,
    as_points,
    count_centers,
)
from kmeans_course.core.results import Clustering
from kmeans_course.core.steps import chunks, distance_table

Distance = Callable[[Points, Points], Points]  # points and centres to an (n, K) table


@dataclass(frozen=True, eq=False)
class RobustRun(Clustering[Points, Labels]):
    """Where a run ended. `labels` names the nearest of `centers`, by the method's own distance."""

    cost: float
    n_iter: int
    converged: bool


def k_medians(X: ArrayLike, centers: ArrayLike, *, max_iter: int = 300) -> RobustRun:
    """Lower Σ_i ‖x_i − μ_{c_i}‖₁, the total Manhattan distance, from the given centres.

    The best centre for a cluster is the median of each column. An empty cluster keeps its centre.
    """
    X = as_points(X)
    centers = as_centers(centers, X)
    return _alternate(X, centers, _manhattan, lambda points: np.median(points, axis=0), max_iter)


def k_medoids(X: ArrayLike, centers: ArrayLike, *, max_iter: int = 300) -> RobustRun:
    """Lower Σ_i ‖x_i − μ_{c_i}‖, the total Euclidean distance, with each centre a row of X.

    Each starting centre first moves to the nearest point that is still free. A medoid is then
    only ever replaced from within its own cluster. That is quicker than PAM, which tries every
    swap, but it stops sooner: try several starts. A cluster of m points takes m² distances.
    """
    X = as_points(X)
    centers = as_centers(centers, X).copy()
    taken = np.zeros(len(X), dtype=bool)
    for center in centers:
        center[:] = X[np.where(taken, np.inf, distance_table(X, center[None])[:, 0]).argmin()]
        taken |= (center == X).all(axis=1)
    return _alternate(X, centers, _euclidean, _medoid, max_iter)


def _alternate(
    X: Points,
    centers: Points,
    distance: Distance,
    best_center: Callable[[Points], Values],
    max_iter: int,
) -> RobustRun:
    count_centers(centers, len(X))
    max_iter, centers = as_count(max_iter, "max_iter"), centers.copy()
    labels, cost = _assign(X, centers, distance)
    n_iter, converged = 0, False
    while not converged and n_iter < max_iter:
        for k in np.unique(labels):
            centers[k] = best_center(X[labels == k])
        old_labels = labels
        labels, cost = _assign(X, centers, distance)
        n_iter += 1
        converged = np.array_equal(labels, old_labels)
    return RobustRun(centers, labels, cost, n_iter, converged)


def _assign(X: Points, centers: Points, distance: Distance) -> tuple[Labels, float]:
    labels, cost = np.empty(len(X), dtype=np.intp), 0.0
    for rows in chunks(len(X), width=len(centers)):
        D = distance(X[rows], centers)
        labels[rows] = D.argmin(axis=1)
        cost += float(D.min(axis=1).sum())
    return labels, cost


def _medoid(points: Points) -> Values:
    """The point with the least total distance to the others."""
    m = len(points)
    totals = [_euclidean(points, points[rows]).sum(axis=0) for rows in chunks(m, width=m)]
    return points[np.concatenate(totals).argmin()]


def _manhattan(X: Points, centers: Points) -> Points:
    D = np.zeros((len(centers), len(X)))
    for x, mu in zip(X.T, centers.T, strict=True):
        D += np.abs(x - mu[:, None])
    return D.T


def _euclidean(X: Points, centers: Points) -> Points:
    return np.sqrt(distance_table(X, centers))
