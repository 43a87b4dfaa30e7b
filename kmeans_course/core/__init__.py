"""k-means in plain NumPy, written to be read.

Read in this order: `steps`, `algorithm`, `seeding`, `silhouette`, `selection`.
`inputs` only checks arguments and `results` only names what a run returns, so you can skip them.

X holds n points in d dimensions, one a row. `centers` holds K centres, one a row.
No function changes its arguments or touches NumPy's global random state.
"""

from kmeans_course.core.algorithm import best_of, lloyd
from kmeans_course.core.results import HalfStep, Run
from kmeans_course.core.seeding import (
    SEEDINGS,
    farthest_first,
    greedy_kmeans_plus_plus,
    kmeans_plus_plus,
    random_partition,
    random_points,
)
from kmeans_course.core.selection import Choice, Gap, choose_k, elbow, gap_rule, gap_statistic
from kmeans_course.core.silhouette import silhouette_samples, silhouette_score
from kmeans_course.core.steps import assign, inertia, squared_distances, update

__all__ = [
    "SEEDINGS",
    "Choice",
    "Gap",
    "HalfStep",
    "Run",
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
    "silhouette_samples",
    "silhouette_score",
    "squared_distances",
    "update",
]
