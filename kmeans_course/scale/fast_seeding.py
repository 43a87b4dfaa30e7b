"""The seedings of `core.seeding`, compiled. The same generator gives the same centres.

(The odds are added up in another order, so a random number that fell within rounding error of the
line between two rows could draw the other one.)
"""

import numpy as np
from numpy import ndarray
from numpy.random import Generator
from scipy.spatial.distance import cdist

from kmeans_course.core.inputs import Points, Values
from kmeans_course.core.seeding import Seeder, Seeding, greedy_trials
from kmeans_course.scale import kernels
from kmeans_course.scale.fast import errors, label_type
from kmeans_course.scale.threads import RowThreads, read_only

STRETCH = 1024  # a draw finds its stretch of rows first, to spare a running total over them all


def random_points(X: ndarray, k: int, rng: Generator, *, sample_weight: Values) -> Points:
    """Take k different rows at random."""
    rows = rng.choice(len(X), size=k, replace=False, p=sample_weight / sample_weight.sum())
    return X[rows].astype(np.float64)


def random_partition(X: ndarray, k: int, rng: Generator, *, sample_weight: Values) -> Points:
    """Deal the points into k groups, and take each group's mean."""
    labels = (rng.permutation(len(X)) % k).astype(label_type(k))
    return kernels.means(read_only(X), labels, np.zeros((k, X.shape[1])), read_only(sample_weight))


def farthest_first(X: ndarray, k: int, rng: Generator, *, sample_weight: Values) -> Points:
    """Start at a random point, then keep taking the point farthest from all those taken."""
    with RowThreads(X) as threads:
        return _FastSeeder(threads, sample_weight, rng, k).farthest_first(k).astype(np.float64)


def kmeans_plus_plus(
    X: ndarray, k: int, rng: Generator, *, sample_weight: Values, n_trials: int = 1
) -> Points:
    """Draw `n_trials` candidates for each centre in proportion to D(x)², and keep the best."""
    with RowThreads(X) as threads:
        seeder = _FastSeeder(threads, sample_weight, rng, k)
        return seeder.kmeans_plus_plus(k, n_trials).astype(np.float64)


def greedy_kmeans_plus_plus(X: ndarray, k: int, rng: Generator, *, sample_weight: Values) -> Points:
    """k-means++ with 2 + ⌊ln k⌋ candidates for each centre."""
    return kmeans_plus_plus(X, k, rng, sample_weight=sample_weight, n_trials=greedy_trials(k))


SEEDINGS: dict[str, Seeding] = {
    "k-means++": greedy_kmeans_plus_plus,
    "plain-k-means++": kmeans_plus_plus,
    "random": random_points,
    "random-partition": random_partition,
    "farthest-first": farthest_first,
}


class _FastSeeder(Seeder):
    """Tries all the candidates in one compiled pass, and changes `d2` in place."""

    def __init__(self, threads: RowThreads, weights: Values, rng: Generator, k: int) -> None:
        super().__init__(threads.X, read_only(weights), rng)
        self.threads, self.heaviest, self.unweighted = threads, weights.max(), (weights == 1).all()
        self.labels = np.zeros(len(self.X), label_type(k))
        self.wins = np.zeros(len(self.X), np.uint32)

    def add_best(self, candidates: list[int]) -> None:
        points = self.X[candidates].astype(np.float64)
        centers = self.X[self.rows].astype(np.float64)
        # No candidate can take a point that is less than halfway to it from its own centre.
        safe = 0.2499 * cdist(points, centers, "sqeuclidean").min(axis=0) - 1e-300
        state = self.d2, self.labels, self.wins
        shares = self.threads.run(kernels.try_candidates, self.weights, points, safe, *state)
        gains = np.sum(shares, axis=0)
        rivals = np.flatnonzero(gains >= gains.max() - 1e-9 * self.heaviest * self.d2.sum())
        best = rivals[0]
        if (points[rivals] != points[best]).any():  # settle it by core's own sums
            best = min(rivals, key=lambda c: self.objective(self.d2_with(candidates[c])))
        self.rows.append(candidates[best])
        self.threads.run(kernels.add_center, np.vstack([centers, points[best]]), best, *state)

    def draw(self, odds: Values, size: int) -> list[int]:
        """Draw from the same random numbers as `rng.choice`."""
        starts = np.arange(0, len(odds), STRETCH)
        edges = np.append(0, np.add.reduceat(odds, starts).cumsum())
        targets = self.rng.random(size) * edges[-1]
        rows = []
        for target, s in zip(targets, edges[1:-1].searchsorted(targets, "right"), strict=True):
            totals = edges[s] + odds[starts[s] : starts[s] + STRETCH].cumsum()
            rows.append(int(starts[s] + totals[:-1].searchsorted(target, "right")))
        return rows

    def d2_to(self, row: int) -> Values:
        return errors(self.X, np.zeros(len(self.X), label_type(1)), self.X[[row]].astype(float))

    def weighted(self, d2: Values) -> Values:
        return d2 if self.unweighted else super().weighted(d2)
