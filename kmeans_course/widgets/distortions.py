"""Ways to spoil tidy groups. Each takes X, its groups y and an amount from 0 (no change) to 1."""

import numpy as np

from kmeans_course import core
from kmeans_course.core.inputs import Labels, Points
from kmeans_course.data.synthetic import GroupedPoints


def group_means(X: Points, y: Labels) -> Points:
    return core.update(X, y, np.zeros((y.max() + 1, 2)))


def stretch(X: Points, y: Labels, amount: float) -> GroupedPoints:
    """Pull every group out into a stripe."""
    along, _ = _stripe_directions(X, y)
    lengths = (X - group_means(X, y)[y]) @ along
    return X + 11 * amount * lengths[:, None] * along, y


def bend(X: Points, y: Labels, amount: float) -> GroupedPoints:
    """Draw the groups out into even bands, and curl those into rings round one another."""
    if amount == 0:
        return X, y
    along, across = _stripe_directions(X, y)
    middle, means = X.mean(axis=0), group_means(X, y)
    offsets = means[y] - middle + (1 - 0.65 * amount) * (X - means[y])
    s, t = offsets @ along, offsets @ across
    rank = np.empty(len(X))
    for k in range(len(means)):
        rank[y == k] = np.linspace(-1, 1, (y == k).sum())[s[y == k].argsort().argsort()]
    smallest = 1.3 * np.abs(t).max() or 1.0
    radius = smallest / amount
    angle = ((1 - amount) * s + amount * 3.1 * smallest * rank) / radius
    s, t = (radius + t) * np.sin(angle), (radius + t) * np.cos(angle) - radius
    return middle + s[:, None] * along + t[:, None] * across, y


def widen(X: Points, y: Labels, amount: float) -> GroupedPoints:
    """Widen the first group, and tighten the others."""
    means = group_means(X, y)[y]
    return means + (1 + amount * np.where(y == 0, 4, -0.4))[:, None] * (X - means), y


def thin_out(X: Points, y: Labels, amount: float) -> GroupedPoints:
    """Leave only a few points in every group but the first, and widen that one a little."""
    place = np.array([(y[:i] == k).sum() for i, k in enumerate(y)])
    kept = (y == 0) | (place < np.maximum(4, np.bincount(y)[y] * 0.025**amount))
    return widen(X, y, 0.4 * amount)[0][kept], y[kept]


def change_units(X: Points, y: Labels, amount: float) -> GroupedPoints:
    """Multiply the second column by up to 30."""
    return X * [1, 30**amount], y


def _stripe_directions(X: Points, y: Labels) -> Points:
    """Two directions at right angles. Stripes along the first stay as far apart as they can."""
    angles = np.radians(np.arange(0, 180, 5))
    across = np.array([-np.sin(angles), np.cos(angles)])
    gaps = np.diff(np.sort(group_means(X, y) @ across, axis=0), axis=0).min(axis=0)
    sin, cos = across[:, gaps.argmax()] * [-1, 1]
    return np.array([[cos, sin], [-sin, cos]])
