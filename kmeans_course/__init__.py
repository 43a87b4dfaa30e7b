"""The helper package of the k-means course. The code to read first is in `core`."""

import sys
from typing import TYPE_CHECKING, Any

from kmeans_course.core import (
    assign,
    best_of,
    choose_k,
    elbow,
    farthest_first,
    gap_rule,
    gap_statistic,
    greedy_kmeans_plus_plus,
    inertia,
    kmeans_plus_plus,
    lloyd,
    random_partition,
    random_points,
    silhouette_samples,
    silhouette_score,
    squared_distances,
    update,
)
from kmeans_course.tables import read_table

if TYPE_CHECKING:
    from kmeans_course.estimator import KMeans

if sys.platform == "emscripten":
    from kmeans_course.browser import load_on_import

    load_on_import()

__all__ = [
    "KMeans",
    "assign",
    "best_of",
    "choose_k",
    "elbow",
    "farthest_first",
    "gap_rule",
    "gap_statistic",
    "greedy_kmeans_plus_plus",
    "inertia",
    "kmeans_plus_plus",
    "lloyd",
    "random_partition",
    "random_points",
    "read_table",
    "silhouette_samples",
    "silhouette_score",
    "squared_distances",
    "update",
]


def __getattr__(name: str) -> Any:
    # scikit-learn takes a second to import, so only those who ask for KMeans wait for it.
    if name == "KMeans":
        from kmeans_course.estimator import KMeans

        return KMeans
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
