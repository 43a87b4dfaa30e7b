"""Mini-batch k-means: each step looks at a small random sample in place of all n points."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kmeans_course.core.inputs import (
    Labels,
    Points,
    Seed,
    as_centers,
    as_count,
    as_points,
    as_rng,
    count_centers,
)
from kmeans_course.core.results import Clustering
from kmeans_course.core.steps import means, nearest, objective


@dataclass(frozen=True, eq=False)
class MiniBatchRun(Clustering[Points, Labels]):
    """Where the steps ended, which is seldom a fixed point. `labels` and J cover all of X."""

    inertia: float


def mini_batch(
    X: ArrayLike,
    centers: ArrayLike,
    *,
    batch_size: int = 256,
    n_steps: int = 100,
    rng: Seed = None,
) -> MiniBatchRun:
    """Keep each centre at the mean of all the sampled points that it has ever won.

    A centre that wins b points of a batch, and has now won v in all, moves b / v of the way
    to their mean. One that never wins a point stays where it began. A batch holds no row twice,
    so a `batch_size` of n or more means all of X.
    """
    X, rng = as_points(X), as_rng(rng)
    centers = as_centers(centers, X)
    k = count_centers(centers, len(X))
    size = min(as_count(batch_size, "batch_size"), len(X))

    seen = np.zeros(k)
    for _ in range(as_count(n_steps, "n_steps")):
        batch = X[rng.choice(len(X), size, replace=False)]
        labels = nearest(batch, centers)
        won = np.bincount(labels, minlength=k)
        seen += won
        rate = won / np.maximum(seen, 1)
        centers = centers + rate[:, None] * (means(batch, labels, centers, np.ones(size)) - centers)
    labels = nearest(X, centers)
    return MiniBatchRun(centers, labels, objective(X, labels, centers, np.ones(len(X))))
