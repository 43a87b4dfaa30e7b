"""A flat view of many columns: the first two principal components (PCA)."""

import numpy as np

from kmeans_course.core.inputs import Points, Values


def principal_plane(X: Points) -> tuple[Points, Points, Values]:
    """Return the points in the plane, its two directions, and each one's share of the variance."""
    X = X - X.mean(axis=0)
    _, lengths, axes = np.linalg.svd(X, full_matrices=False)
    # Either sign would do, so make each direction's largest entry positive.
    directions = np.array([axis * np.sign(axis[abs(axis).argmax()]) for axis in axes[:2]])
    shares = lengths[:2] ** 2 / ((lengths**2).sum() or 1)
    return X @ directions.T, directions, shares
