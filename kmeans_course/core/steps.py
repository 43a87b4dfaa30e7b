"""The objective J, and the two steps that lower it.

Each public function checks its arguments and hands over to the arithmetic in the second
half of this file, which the loop in `algorithm` calls directly.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from kmeans_course.core import inputs
from kmeans_course.core.inputs import Labels, Points, Values

CHUNK = 2**16  # numbers in one temporary table: half a megabyte, which stays in the CPU's cache


def squared_distances(X: ArrayLike, centers: ArrayLike) -> Points:
    """Return the squared distance ‖x_i − μ_k‖² from every point to every centre.

    Parameters
    ----------
    X : array of shape (n, d)
        The points, one in each row.
    centers : array of shape (K, d)

    Returns
    -------
    D : array of shape (n, K)
        One row for each point, and one column for each centre.

    Examples
    --------
    >>> from kmeans_course import squared_distances
    >>> squared_distances([[0, 0], [3, 4]], [[0, 0], [3, 0]]).tolist()
    [[0.0, 9.0], [25.0, 16.0]]
    """
    X = inputs.as_points(X)
    return distance_table(X, inputs.as_centers(centers, X))


def assign(X: ArrayLike, centers: ArrayLike) -> Labels:
    """Return the index of each point's nearest centre; a tie goes to the lowest.

    Parameters
    ----------
    X : array of shape (n, d)
        The points, one in each row.
    centers : array of shape (K, d)

    Returns
    -------
    labels : integer array of shape (n,)

    Examples
    --------
    The point 5 is equally far from both centres, so it goes to centre 0.

    >>> from kmeans_course import assign
    >>> assign([[1], [5], [9]], [[0], [10]]).tolist()
    [0, 0, 1]
    """
    X = inputs.as_points(X)
    return nearest(X, inputs.as_centers(centers, X))


def update(
    X: ArrayLike, labels: ArrayLike, centers: ArrayLike, sample_weight: ArrayLike | None = None
) -> Points:
    """Return the (weighted) mean of each cluster; an empty cluster keeps its centre.

    Parameters
    ----------
    X : array of shape (n, d)
        The points, one in each row.
    labels : integer array of shape (n,)
        The cluster of each point, from 0 to K − 1.
    centers : array of shape (K, d)
        The present centres. Only those of empty clusters are used in the result.
    sample_weight : array of shape (n,), optional
        How much each point counts. By default every point has weight 1.

    Returns
    -------
    new_centers : array of shape (K, d)

    Examples
    --------
    Cluster 2 has no points, so its centre stays at 99.

    >>> from kmeans_course import update
    >>> X, labels, centers = [[0], [4], [10]], [0, 0, 1], [[1], [8], [99]]
    >>> update(X, labels, centers).tolist()
    [[2.0], [10.0], [99.0]]

    A weight of 3 counts like three copies of the point: (0 + 3 × 4) / 4 = 3.

    >>> update(X, labels, centers, sample_weight=[1, 3, 1]).tolist()
    [[3.0], [10.0], [99.0]]
    """
    return means(*_checked(X, labels, centers, sample_weight))


def inertia(
    X: ArrayLike, labels: ArrayLike, centers: ArrayLike, sample_weight: ArrayLike | None = None
) -> float:
    """Return J, the (weighted) sum of squared distances from each point to its own centre.

    Parameters
    ----------
    X : array of shape (n, d)
        The points, one in each row.
    labels : integer array of shape (n,)
        The cluster of each point, from 0 to K − 1.
    centers : array of shape (K, d)
    sample_weight : array of shape (n,), optional
        How much each point counts. By default every point has weight 1.

    Returns
    -------
    J : float

    Examples
    --------
    The distances are 1, 3 and 2, so J = 1 + 9 + 4.

    >>> from kmeans_course import inertia
    >>> inertia([[0], [4], [10]], [0, 0, 1], [[1], [8]])
    14.0
    """
    return objective(*_checked(X, labels, centers, sample_weight))


def distance_table(X: Points, centers: Points) -> Points:
    """D[i, k] = Σ_j (x_ij − μ_kj)², added up one column j at a time.

    Examples
    --------
    The textbook form gives the same table, but first builds an array of n × K × d differences.

    >>> import numpy as np
    >>> from kmeans_course.core.steps import distance_table
    >>> X, centers = np.array([[0.0, 0], [3, 4]]), np.array([[0.0, 0], [3, 0]])
    >>> textbook = ((X[:, None, :] - centers[None, :, :]) ** 2).sum(axis=2)
    >>> np.array_equal(distance_table(X, centers), textbook)
    True

    The quicker form ‖x‖² − 2 x·μ + ‖μ‖² loses its digits far from the origin.

    >>> x, mu = 1e9 + 1, 1e9
    >>> x * x - 2 * x * mu + mu * mu
    0.0
    >>> distance_table(np.array([[x]]), np.array([[mu]])).tolist()
    [[1.0]]
    """
    D = np.zeros((len(centers), len(X)))  # transposed, because NumPy is quickest along long rows
    for x, mu in zip(X.T, centers.T, strict=True):
        D += (x - mu[:, None]) ** 2
    return D.T


def nearest(X: Points, centers: Points) -> Labels:
    """c_i = argmin_k ‖x_i − μ_k‖², a chunk of rows at a time.

    Examples
    --------
    The textbook form gives the same labels, but holds all n × K distances at once.

    >>> import numpy as np
    >>> from kmeans_course.core.steps import distance_table, nearest
    >>> X, centers = np.array([[1.0], [5], [9]]), np.array([[0.0], [10]])
    >>> textbook = distance_table(X, centers).argmin(axis=1)
    >>> np.array_equal(nearest(X, centers), textbook)
    True
    """
    labels = np.empty(len(X), dtype=np.intp)
    for rows in chunks(len(X), width=len(centers)):
        labels[rows] = distance_table(X[rows], centers).argmin(axis=1)
    return labels


def means(X: Points, labels: Labels, centers: Points, weights: Values) -> Points:
    """μ_k = Σ w_i x_i / Σ w_i, over the points of cluster k.

    Each mean is measured from one of its own points, the anchor a. That keeps the sums small
    far from the origin: μ_k = a + Σ w_i (x_i − a) / Σ w_i.

    Examples
    --------
    The textbook form gives the same means.

    >>> import numpy as np
    >>> from kmeans_course.core.steps import means
    >>> X, labels = np.array([[0.0], [4], [10]]), np.array([0, 0, 1])
    >>> textbook = [X[labels == k].mean(axis=0) for k in range(2)]
    >>> np.array_equal(means(X, labels, centers=X[:2], weights=np.ones(3)), textbook)
    True

    But by the textbook form, the mean of three equal points need not be that point.

    >>> X, labels = np.array([[0.1], [0.1], [0.1]]), np.array([0, 0, 0])
    >>> X.mean(axis=0).tolist()
    [0.10000000000000002]
    >>> means(X, labels, centers=X[:1], weights=np.ones(3)).tolist()
    [[0.1]]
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
    """e_i = ‖x_i − μ_{c_i}‖², the squared distance from each point to its own centre.

    Examples
    --------
    The textbook form gives the same errors, but first builds an array as large as X.

    >>> import numpy as np
    >>> from kmeans_course.core.steps import errors
    >>> X, labels = np.array([[0.0, 0], [3, 4], [9, 9]]), np.array([0, 0, 1])
    >>> centers = np.array([[0.0, 0], [9, 8]])
    >>> ((X - centers[labels]) ** 2).sum(axis=1).tolist()
    [0.0, 25.0, 1.0]
    >>> errors(X, labels, centers).tolist()
    [0.0, 25.0, 1.0]
    """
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
    X = inputs.as_points(X)
    centers = inputs.as_centers(centers, X)
    labels = inputs.as_labels(labels, len(X), len(centers))
    return X, labels, centers, inputs.as_weights(sample_weight, len(X))
