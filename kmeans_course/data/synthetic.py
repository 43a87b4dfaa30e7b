"""Synthetic data. Each function returns `X, y`: the points, and the group each was drawn from.

The same `seed` gives the same data.
"""

from collections.abc import Callable
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from kmeans_course.core.inputs import Labels, Points, Seed, as_count, as_points, as_rng

GroupedPoints = tuple[Points, Labels]


def blobs(
    n: int | list[int] = 300,
    centers: int | ArrayLike = 3,
    spread: float | list[float] = 1.0,
    seed: Seed = 0,
) -> GroupedPoints:
    """Make round groups of points, each from a normal distribution.

    Parameters
    ----------
    n : int or list of int
        The number of points in all, or the size of each group.
    centers : int or array of shape (K, d)
        The centres of the groups. A number K puts K centres on a circle, each 7 from the next.
    spread : float or list of float
        The standard deviation: one for all groups, or one for each.
    seed : int, NumPy generator or None
        The same seed gives the same points.

    Returns
    -------
    X : array of shape (n, d)
    y : integer array of shape (n,)
        The group of each point.

    Examples
    --------
    >>> from kmeans_course import data
    >>> X, y = data.blobs([3, 2], centers=[[0, 0], [10, 0]], spread=0.1)
    >>> y.tolist()
    [0, 0, 0, 1, 1]
    >>> [round(x) for x in X[:, 0].tolist()]
    [0, 0, 0, 10, 10]
    """
    if isinstance(centers, Integral):
        k = as_count(centers, "centers")
        radius = 3.5 / np.sin(np.pi / k) if k > 1 else 0.0
        centers = radius * _circle(2 * np.pi * np.arange(k) / k + 0.4)
    middles = as_points(centers, "centers")
    k = len(middles)
    for name, value in {"n": n, "spread": spread}.items():
        if np.ndim(value) and len(np.asarray(value)) != k:
            raise ValueError(f"{name} is {value}. Give one number, or one for each of {k} groups.")
    y = np.repeat(np.arange(k), n) if np.ndim(n) else _equal_groups(n, k)
    noise = as_rng(seed).standard_normal((len(y), middles.shape[1]))
    return middles[y] + np.broadcast_to(spread, k)[y, None] * noise, y


def shops(n: int = 120, seed: Seed = 0) -> GroupedPoints:
    """Make the positions of shops in three imaginary towns.

    Parameters
    ----------
    n : int
        The number of points.
    seed : int, NumPy generator or None
        The same seed gives the same points.

    Returns
    -------
    X : array of shape (n, 2)
        Kilometres east and north.
    y : integer array of shape (n,)
        The town of each shop: 0, 1 or 2.

    Examples
    --------
    >>> from kmeans_course import data
    >>> X, town = data.shops()
    >>> X[town == 0].mean(axis=0).round().tolist()  # the middle of the first town
    [6.0, 7.0]
    """
    return blobs(n, [[6, 7], [19, 5], [14, 16]], [1.8, 2.0, 2.3], seed)


def moons(n: int = 300, noise: float = 0.06, seed: Seed = 0) -> GroupedPoints:
    """Make two half circles that hook into each other.

    Parameters
    ----------
    n : int
        The number of points.
    noise : float
        The standard deviation of the random shift that each coordinate gets.
    seed : int, NumPy generator or None
        The same seed gives the same points.

    Returns
    -------
    X : array of shape (n, 2)
    y : integer array of shape (n,)
        0 for the upper half circle, and 1 for the lower.

    Examples
    --------
    k-means draws a straight border, so one cluster takes points from both moons.

    >>> from kmeans_course import best_of, data
    >>> X, y = data.moons(100)
    >>> labels = best_of(X, 2, rng=0).labels
    >>> set(y[labels == 0].tolist())
    {0, 1}
    """
    rng, y = as_rng(seed), _equal_groups(n, 2)
    X = _circle(rng.uniform(0, np.pi, n))
    X[y == 1] = [1, 0.5] - X[y == 1]
    return X + rng.normal(0, noise, X.shape), y


def rings(n: int = 300, noise: float = 0.05, seed: Seed = 0) -> GroupedPoints:
    """Make a small ring inside a large one.

    Parameters
    ----------
    n : int
        The number of points.
    noise : float
        The standard deviation of the random shift that each coordinate gets.
    seed : int, NumPy generator or None
        The same seed gives the same points.

    Returns
    -------
    X : array of shape (n, 2)
    y : integer array of shape (n,)
        0 for the inner ring, and 1 for the outer.

    Examples
    --------
    >>> import numpy as np
    >>> from kmeans_course import data
    >>> X, y = data.rings(4, noise=0)
    >>> np.linalg.norm(X, axis=1).round(1).tolist()  # the distance from the middle
    [0.4, 0.4, 1.0, 1.0]
    """
    rng, y = as_rng(seed), _equal_groups(n, 2)
    X = _circle(rng.uniform(0, 2 * np.pi, n)) * np.where(y == 0, 0.4, 1.0)[:, None]
    return X + rng.normal(0, noise, X.shape), y


def stretched(n: int = 300, stretch: float = 8.0, seed: Seed = 0) -> GroupedPoints:
    """Make three long, slanted groups that lie side by side.

    Parameters
    ----------
    n : int
        The number of points.
    stretch : float
        Each group is this many times as long as it is wide.
    seed : int, NumPy generator or None
        The same seed gives the same points.

    Returns
    -------
    X : array of shape (n, 2)
    y : integer array of shape (n,)
        The group of each point.

    Examples
    --------
    >>> import numpy as np
    >>> from kmeans_course import data
    >>> X, y = data.stretched()
    >>> round(float(np.corrcoef(X[y == 0].T)[0, 1]), 1)  # one group is almost a line
    1.0
    """
    X, y = blobs(n, [[0, -3], [0, 0], [0, 3]], 0.45, seed)
    along, across = _circle(np.array([0.5, 0.5 + np.pi / 2]))
    return stretch * X[:, :1] * along + X[:, 1:] * across, y


def unequal_spread(n: int = 300, seed: Seed = 0) -> GroupedPoints:
    """Make a wide group between two tight ones.

    Parameters
    ----------
    n : int
        The number of points.
    seed : int, NumPy generator or None
        The same seed gives the same points.

    Returns
    -------
    X : array of shape (n, 2)
    y : integer array of shape (n,)
        The group of each point. Group 1 is the wide one.

    Examples
    --------
    >>> from kmeans_course import data
    >>> X, y = data.unequal_spread()
    >>> [round(float(X[y == k, 0].std()), 1) for k in range(3)]
    [0.3, 2.2, 0.3]
    """
    return blobs(n, [[-4.5, 0.0], [0.0, 0.0], [4.5, 0.0]], [0.3, 2.2, 0.3], seed)


def unequal_size(n: int = 330, seed: Seed = 0) -> GroupedPoints:
    """Make one large group and two small ones.

    Parameters
    ----------
    n : int
        The number of points. Each small group gets one in 30 of them.
    seed : int, NumPy generator or None
        The same seed gives the same points.

    Returns
    -------
    X : array of shape (n, 2)
    y : integer array of shape (n,)
        The group of each point. Group 0 is the large one.

    Examples
    --------
    >>> import numpy as np
    >>> from kmeans_course import data
    >>> X, y = data.unequal_size()
    >>> np.bincount(y).tolist()
    [308, 11, 11]
    """
    small = max(1, as_count(n, "n", least=3) // 30)
    return blobs([n - 2 * small, small, small], [[0, 0], [7, 3], [7, -3]], [1.3, 0.8, 0.8], seed)


def uniform(n: int = 300, d: int = 2, seed: Seed = 0) -> GroupedPoints:
    """Make points with no groups at all, spread evenly from 0 to 1 in every column.

    Parameters
    ----------
    n : int
        The number of points.
    d : int
        The number of columns.
    seed : int, NumPy generator or None
        The same seed gives the same points.

    Returns
    -------
    X : array of shape (n, d)
    y : integer array of shape (n,)
        All 0.

    Examples
    --------
    >>> from kmeans_course import data
    >>> X, y = data.uniform(1000, d=3)
    >>> X.mean(axis=0).round(1).tolist()
    [0.5, 0.5, 0.5]
    """
    y = _equal_groups(n, 1)
    return as_rng(seed).random((n, as_count(d, "d"))), y


# Each can be called as shape(n, seed=...).
SHAPES: dict[str, Callable[..., GroupedPoints]] = {
    "blobs": blobs,
    "moons": moons,
    "rings": rings,
    "stretched": stretched,
    "unequal spread": unequal_spread,
    "unequal size": unequal_size,
    "uniform": uniform,
}


def _equal_groups(n: object, k: int) -> Labels:
    n = as_count(n, "n")
    return np.arange(n) * k // n


def _circle(angles: np.ndarray) -> Points:
    return np.column_stack([np.cos(angles), np.sin(angles)])
