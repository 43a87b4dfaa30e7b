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
    """Round Gaussian groups.

    `n` is the total, or a list of sizes. `centers` is a (K, d) array, or a number of centres to
    set on a circle with neighbours 7 apart. `spread` is one standard deviation, or one a group.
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
    """Shops in three made-up towns, in kilometres east and north."""
    return blobs(n, [[6, 7], [19, 5], [14, 16]], [1.8, 2.0, 2.3], seed)


def moons(n: int = 300, noise: float = 0.06, seed: Seed = 0) -> GroupedPoints:
    """Two half circles, hooked into each other."""
    rng, y = as_rng(seed), _equal_groups(n, 2)
    X = _circle(rng.uniform(0, np.pi, n))
    X[y == 1] = [1, 0.5] - X[y == 1]
    return X + rng.normal(0, noise, X.shape), y


def rings(n: int = 300, noise: float = 0.05, seed: Seed = 0) -> GroupedPoints:
    """A small ring inside a large one."""
    rng, y = as_rng(seed), _equal_groups(n, 2)
    X = _circle(rng.uniform(0, 2 * np.pi, n)) * np.where(y == 0, 0.4, 1.0)[:, None]
    return X + rng.normal(0, noise, X.shape), y


def stretched(n: int = 300, stretch: float = 8.0, seed: Seed = 0) -> GroupedPoints:
    """Three slanted groups side by side, each `stretch` times as long as it is wide."""
    X, y = blobs(n, [[0, -3], [0, 0], [0, 3]], 0.45, seed)
    along, across = _circle(np.array([0.5, 0.5 + np.pi / 2]))
    return stretch * X[:, :1] * along + X[:, 1:] * across, y


def unequal_spread(n: int = 300, seed: Seed = 0) -> GroupedPoints:
    """A wide group between two tight ones."""
    return blobs(n, [[-4.5, 0.0], [0.0, 0.0], [4.5, 0.0]], [0.3, 2.2, 0.3], seed)


def unequal_size(n: int = 330, seed: Seed = 0) -> GroupedPoints:
    """One large group, and two small ones with a thirtieth of the points each."""
    small = max(1, as_count(n, "n", least=3) // 30)
    return blobs([n - 2 * small, small, small], [[0, 0], [7, 3], [7, -3]], [1.3, 0.8, 0.8], seed)


def uniform(n: int = 300, d: int = 2, seed: Seed = 0) -> GroupedPoints:
    """Points spread evenly over the unit square or cube: no groups at all."""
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
