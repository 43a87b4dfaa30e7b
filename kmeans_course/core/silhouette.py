"""The silhouette: is each point nearer to its own cluster than to the next one?"""

import math

import numpy as np
from numpy.typing import ArrayLike

from kmeans_course.core.inputs import (
    Labels,
    Points,
    Seed,
    Values,
    as_count,
    as_groups,
    as_points,
    as_rng,
    check_several_clusters,
)
from kmeans_course.core.steps import chunks, distance_table


def silhouette_samples(X: ArrayLike, labels: ArrayLike) -> Values:
    """Return s_i = (b_i − a_i) / max(a_i, b_i) for every point.

    a_i is the mean distance to the *other* points of its cluster, and b_i the mean distance
    to the points of the nearest other cluster. A point alone in its cluster scores 0.
    Time grows as n², memory as n.
    """
    X, labels = _checked(X, labels)
    return _silhouettes(X, labels, np.arange(len(X)))


def silhouette_score(
    X: ArrayLike, labels: ArrayLike, *, sample_size: int | None = None, rng: Seed = None
) -> float:
    """Return the mean silhouette, or an unbiased estimate from about `sample_size` points.

    The sample is drawn within each cluster, so none is missed however small, and each
    cluster's mean is weighted by its size. Sampled points are compared with all the data.
    """
    X, labels = _checked(X, labels)
    n = len(X)
    if sample_size is None or as_count(sample_size, "sample_size") >= n:
        return float(_silhouettes(X, labels, np.arange(n)).mean())
    sizes = np.bincount(labels)
    places = sample_each_cluster(sizes.tolist(), sample_size, as_rng(rng))
    rows = np.concatenate([np.flatnonzero(labels == k)[at] for k, at in enumerate(places)])
    stands_for = (sizes / np.bincount(labels[rows]))[labels[rows]]
    return float(np.average(_silhouettes(X, labels, rows), weights=stands_for))


def sample_each_cluster(
    sizes: list[int], sample_size: int, rng: np.random.Generator
) -> list[Labels]:
    """Draw places within each cluster: its share of `sample_size`, rounded up."""
    n = sum(sizes)
    return [
        rng.choice(size, math.ceil(int(sample_size) * size / n), replace=False) for size in sizes
    ]


def _silhouettes(X: Points, labels: Labels, rows: Labels) -> Values:
    sizes = np.bincount(labels)
    grouped = np.asfortranarray(X[np.argsort(labels, kind="stable")])  # cluster after cluster
    starts = np.cumsum(sizes) - sizes
    s = np.zeros(len(rows))
    for chunk in chunks(len(rows), width=len(X)):
        own = labels[rows[chunk]]
        each = np.arange(len(own))
        distances = np.sqrt(distance_table(grouped, X[rows[chunk]]).T)  # (chunk, n)
        totals = np.add.reduceat(distances, starts, axis=1)  # (chunk, K)
        a = totals[each, own] / np.maximum(sizes[own] - 1, 1)
        totals[each, own] = np.inf
        b = (totals / sizes).min(axis=1)
        larger = np.maximum(a, b)
        np.divide(b - a, larger, out=s[chunk], where=(sizes[own] > 1) & (larger > 0))
    return s


def _checked(X: ArrayLike, labels: ArrayLike) -> tuple[Points, Labels]:
    X = as_points(X)
    groups = as_groups(labels, len(X))
    check_several_clusters(groups.max() + 1)
    return X, groups
