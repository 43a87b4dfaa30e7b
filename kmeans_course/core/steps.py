"""The objective J, and the two steps that lower it.

Each public function checks its arguments and hands over to the arithmetic in the second
half of this file, which the loop in `algorithm` calls directly.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from kmeans_course.core.inputs import (
    Labels,
    Points,
    Values,
    as_centers,
    as_labels,
    as_points,
    as_weights,
)

CHUNK = 2**16  # numbers in one temporary table: half a megabyte, which stays in the CPU's cache


def squared_distances(X: ArrayLike, centers: ArrayLike) -> Points:
    """Return the (n, K) table of ‖x_i − μ_k‖²."""
    X = as_points(X)
    return distance_table(X, as_centers(centers, X))


def assign(X: ArrayLike, centers: ArrayLike) -> Labels:
    """Return the index of each point's nearest centre; a tie goes to the lowest."""
    X = as_points(X)
    return nearest(X, as_centers(centers, X))


def update(
    X: ArrayLike, labels: ArrayLike, centers: ArrayLike, sample_weight: ArrayLike | None = None
) -> Points:
    """Return the (weighted) mean of each cluster; an empty cluster keeps its centre."""
    return means(*_checked(X, labels, centers, sample_weight))


def inertia(
    X: ArrayLike, labels: ArrayLike, centers: ArrayLike, sample_weight: ArrayLike | None = None
) -> float:
    """Return J, the (weighted) sum of squared distances from each point to its own centre."""
    return objective(*_checked(X, labels, centers, sample_weight))


def distance_table(X: Points, centers: Points) -> Points:
    """D[i, k] = Σ_j (x_ij − μ_kj)², added up one column j at a time.

    Subtracting first keeps the digits that ‖x‖² − 2 x·μ + ‖μ‖² loses far from the origin.
    """
    D = np.zeros((len(centers), len(X)))  # transposed, because NumPy is quickest along long rows
    for x, mu in zip(X.T, centers.T, strict=True):
        D += (x - mu[:, None]) ** 2
    return D.T


def nearest(X: Points, centers: Points) -> Labels:
    """c_i = argmin_k ‖x_i − μ_k‖², a chunk of rows at a time."""
    labels = np.empty(len(X), dtype=np.intp)
    for rows in chunks(len(X), width=len(centers)):
        labels[rows] = distance_table(X[rows], centers).argmin(axis=1)
    return labels


def means(X: Points, labels: Labels, centers: Points, weights: Values) -> Points:
    """μ_k = Σ w_i x_i / Σ w_i, over the points of cluster k.

    Each mean is measured from one of its own points. That keeps the sums small far from
    the origin, and makes the mean of identical points exactly that point.
    """
    k = len(centers)
    mass = np.bincount(labels, weights, minlength=k)
    used = mass > 0
    anchor = np.zeros(k, dtype=np.intp)
    anchor[labels[weights > 0]] = np.flatnonzero(weights > 0)

    new = centers.copy()
    new[used] = X[anchor[used]]
    for x, mu in zip(X.T, new.T, strict=True):
        offsets = np.bincount(labels, weights * (x - mu[labels]), minlength=k)
        mu[used] += offsets[used] / mass[used]
    return new


def errors(X: Points, labels: Labels, centers: Points) -> Values:
    """e_i = ‖x_i − μ_{c_i}‖², the squared distance from each point to its own centre."""
    total = np.zeros(len(X))
    for x, mu in zip(X.T, centers.T, strict=True):
        total += (x - mu[labels]) ** 2
    return total


def objective(X: Points, labels: Labels, centers: Points, weights: Values) -> float:
    """J = Σ_i w_i e_i."""
    return float((weights * errors(X, labels, centers)).sum())


def chunks(n: int, width: int) -> Iterator[slice]:
    """Cut n rows into slices, so that a table `width` wide holds about CHUNK numbers."""
    step = max(1, CHUNK // width)
    return (slice(start, start + step) for start in range(0, n, step))


def _checked(
    X: ArrayLike, labels: ArrayLike, centers: ArrayLike, sample_weight: ArrayLike | None
) -> tuple[Points, Labels, Points, Values]:
    X = as_points(X)
    centers = as_centers(centers, X)
    return X, as_labels(labels, len(X), len(centers)), centers, as_weights(sample_weight, len(X))
