"""Lloyd's algorithm: assign, update, and repeat until no label changes."""

import warnings
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from kmeans_course.core.inputs import (
    Labels,
    Points,
    Seed,
    Values,
    as_centers,
    as_count,
    as_points,
    as_rng,
    as_tolerance,
    as_weights,
    count_centers,
)
from kmeans_course.core.results import HalfStep, Run
from kmeans_course.core.seeding import Seeding, greedy_kmeans_plus_plus
from kmeans_course.core.steps import errors, means, nearest, objective


def lloyd(
    X: ArrayLike,
    centers: ArrayLike,
    *,
    sample_weight: ArrayLike | None = None,
    max_iter: int = 300,
    tol: float = 0.0,
    history: bool = False,
) -> Run:
    """Run Lloyd's algorithm from the given centres.

    Parameters
    ----------
    X : (n, d) points.
    centers : (K, d) starting centres.
    sample_weight : (n,) weights. A row of weight 0 gets a label and affects nothing.
    max_iter : the most updates to make.
    tol : also stop once the centres' squared moves add up to at most `tol` times the mean
        variance of the columns. With 0 the run goes on to a fixed point.
    history : keep every half-step: assign, update, assign, ..., assign.
    """
    X = as_points(X)
    centers = as_centers(centers, X)
    weights = as_weights(sample_weight, len(X))
    counted = weights > 0
    k = count_centers(centers, int(counted.sum()))
    max_iter, tol = as_count(max_iter, "max_iter"), as_tolerance(tol)

    rows = slice(None) if counted.all() else counted  # a slice makes no copy of X
    run = _iterate(X[rows], centers, weights[rows], max_iter, tol, history)
    if not np.bincount(run.labels, minlength=k).all():
        warn_of_duplicates(X[rows], k)
    return run if counted.all() else _label_every_row(run, X, counted)


def best_of(
    X: ArrayLike,
    k: int,
    n_init: int = 10,
    rng: Seed = None,
    *,
    seeding: Seeding = greedy_kmeans_plus_plus,
    sample_weight: ArrayLike | None = None,
    max_iter: int = 300,
    tol: float = 0.0,
) -> Run:
    """Run Lloyd's algorithm from `n_init` fresh starts, and return the run of lowest J."""
    X, rng = as_points(X), as_rng(rng)
    starts = (
        seeding(X, k, rng, sample_weight=sample_weight) for _ in range(as_count(n_init, "n_init"))
    )
    runs = (
        lloyd(X, start, sample_weight=sample_weight, max_iter=max_iter, tol=tol) for start in starts
    )
    return min(runs, key=lambda run: run.inertia)


def _iterate(
    X: Points, centers: Points, weights: Values, max_iter: int, tol: float, history: bool
) -> Run:
    half_steps: list[HalfStep] = []

    def record(kind: Literal["assign", "update"]) -> None:
        if history:
            J = objective(X, labels, centers, weights)
            half_steps.append(HalfStep(kind, centers.copy(), labels.copy(), J))

    move_threshold = tol * _mean_variance(X, weights) if tol else -1.0
    labels = nearest(X, centers)
    record("assign")
    n_iter, converged = 0, False
    while not converged and n_iter < max_iter:
        labels = fill_empty_clusters(X, labels, centers)
        old_labels, old_centers = labels, centers
        centers = means(X, labels, centers, weights)
        record("update")
        labels = nearest(X, centers)
        record("assign")
        n_iter += 1
        # Labels are whole numbers, so comparing them needs no tolerance and has no units.
        converged = np.array_equal(labels, old_labels) or bool(
            ((centers - old_centers) ** 2).sum() <= move_threshold
        )
    J = objective(X, labels, centers, weights)
    return Run(centers, labels, J, n_iter, converged, tuple(half_steps))


def fill_empty_clusters(X: Points, labels: Labels, centers: Points) -> Labels:
    """Give each empty cluster the point that is farthest from its own centre.

    The next update puts a centre on that point, so its error drops to 0 and J falls.
    """
    sizes = np.bincount(labels, minlength=len(centers))
    if sizes.all():
        return labels
    labels, error = labels.copy(), errors(X, labels, centers)
    for empty in np.flatnonzero(sizes == 0):
        error[sizes[labels] < 2] = 0  # taking a cluster's only point would just move the hole
        worst = error.argmax()
        if error[worst] == 0:
            break
        sizes[labels[worst]] -= 1
        labels[worst], sizes[empty] = empty, 1
    return labels


def _mean_variance(X: Points, weights: Values) -> float:
    together = np.zeros(len(X), dtype=np.intp)
    mean = means(X, together, X[:1], weights)
    return objective(X, together, mean, weights) / (weights.sum() * X.shape[1])


def warn_of_duplicates(X: Points, k: int) -> None:
    """Warn if X has too few different points to fill k clusters. This sorts X, so it is slow."""
    distinct = len(np.unique(X, axis=0))
    if distinct < k:
        points = "point" if distinct == 1 else "points"
        warnings.warn(
            f"X has only {distinct} distinct {points}, so some of the {k} clusters stay empty. "
            f"Ask for at most {distinct}.",
            stacklevel=3,
        )


def _label_every_row(run: Run, X: Points, counted: np.ndarray) -> Run:
    """Bring back the rows of weight 0, each with its nearest centre."""

    def with_every_row(step: HalfStep) -> HalfStep:
        labels = nearest(X, step.centers)
        labels[counted] = step.labels
        return replace(step, labels=labels)

    return replace(
        run, labels=nearest(X, run.centers), history=tuple(map(with_every_row, run.history))
    )
