"""The seedings of `core.seeding`, compiled. The same generator gives the same centres.

(The odds are added up in another order, so a random number that fell within rounding error of the
line between two rows could draw the other one.)
"""

from collections.abc import Callable

import numpy as np
from numpy import ndarray
from numpy.random import Generator
from scipy.spatial.distance import cdist

from kmeans_course.core.inputs import Labels, Points, Values
from kmeans_course.core.seeding import Seeding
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
    return _grow(X, k, rng, sample_weight, lambda d2: np.array([d2.argmax()]))


def kmeans_plus_plus(
    X: ndarray, k: int, rng: Generator, *, sample_weight: Values, n_trials: int = 1
) -> Points:
    """Draw `n_trials` candidates for each centre in proportion to D(x)², and keep the best."""
    plain = (sample_weight == 1).all()

    def propose(d2: Values) -> Labels:
        odds = d2 if plain else sample_weight * d2
        return _draw(odds if d2.max() > 0 else sample_weight, n_trials, rng)

    return _grow(X, k, rng, sample_weight, propose)


def greedy_kmeans_plus_plus(X: ndarray, k: int, rng: Generator, *, sample_weight: Values) -> Points:
    """k-means++ with 2 + ⌊ln k⌋ candidates for each centre."""
    return kmeans_plus_plus(X, k, rng, sample_weight=sample_weight, n_trials=2 + int(np.log(k)))


SEEDINGS: dict[str, Seeding] = {
    "k-means++": greedy_kmeans_plus_plus,
    "plain-k-means++": kmeans_plus_plus,
    "random": random_points,
    "random-partition": random_partition,
    "farthest-first": farthest_first,
}


def _grow(
    X: ndarray, k: int, rng: Generator, weights: Values, propose: Callable[[Values], Labels]
) -> Points:
    """Start at a random point, then keep adding whichever proposed row lowers J most."""
    seeds, weights = np.empty((k, X.shape[1])), read_only(weights)
    seeds[0] = X[_draw(weights, 1, rng)[0]]
    d2 = _to_point(X, seeds[0])
    owner, wins = np.zeros(len(X), label_type(k)), np.zeros(len(X), np.uint32)
    heaviest = weights.max()
    with RowThreads(X) as threads:
        for new in range(1, k):
            candidates = X[propose(d2)].astype(np.float64)
            # No candidate can take a point that is less than halfway to it from its own seed.
            safe = 0.2499 * cdist(candidates, seeds[:new], "sqeuclidean").min(axis=0) - 1e-300
            shares = threads.run(kernels.try_seeds, weights, candidates, d2, owner, safe, wins)
            gains = np.sum(shares, axis=0)
            rivals = np.flatnonzero(gains >= gains.max() - 1e-9 * heaviest * d2.sum())
            best = rivals[0]
            if (candidates[rivals] != candidates[best]).any():  # settle it by core's own sums
                J = [(weights * np.minimum(d2, _to_point(X, candidates[c]))).sum() for c in rivals]
                best = rivals[np.argmin(J)]
            seeds[new] = candidates[best]
            threads.run(kernels.take_seed, seeds[: new + 1], d2, owner, wins, best)
    return seeds


def _to_point(X: ndarray, point: Values) -> Values:
    return errors(X, np.zeros(len(X), np.uint8), point[None])


def _draw(odds: Values, size: int, rng: Generator) -> Labels:
    """Draw rows in proportion to `odds`, from the same random numbers as `rng.choice`."""
    starts = np.arange(0, len(odds), STRETCH)
    edges = np.append(0, np.add.reduceat(odds, starts).cumsum())
    targets = rng.random(size) * edges[-1]
    rows = []
    for target, s in zip(targets, edges[1:-1].searchsorted(targets, "right"), strict=True):
        totals = edges[s] + odds[starts[s] : starts[s] + STRETCH].cumsum()
        rows.append(starts[s] + totals[:-1].searchsorted(target, "right"))
    return np.array(rows)
