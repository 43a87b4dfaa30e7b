"""Three opinions on the number of clusters: the elbow, the silhouette and the gap statistic."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kmeans_course.core.algorithm import best_of
from kmeans_course.core.inputs import (
    Points,
    Seed,
    Values,
    as_count,
    as_curve,
    as_ks,
    as_points,
    as_rng,
)
from kmeans_course.core.results import Run
from kmeans_course.core.silhouette import silhouette_score


@dataclass(frozen=True, eq=False)
class Gap:
    """The gap statistic at each of `ks`, and the K that its rule picks."""

    k: int | None
    ks: NDArray[np.intp] = field(repr=False)
    gaps: Values = field(repr=False)
    errors: Values = field(repr=False)


@dataclass(frozen=True, eq=False)
class Choice:
    """Each method's K (None where it has no opinion), and the curves over `ks` behind them."""

    elbow: int | None
    silhouette: int | None
    gap: int | None
    ks: NDArray[np.intp] = field(repr=False)
    inertias: Values = field(repr=False)
    silhouettes: Values = field(repr=False)  # NaN where there is only one cluster
    gaps: Values = field(repr=False)
    gap_errors: Values = field(repr=False)
    runs: tuple[Run, ...] = field(repr=False)


def elbow(ks: ArrayLike, inertias: ArrayLike) -> int | None:
    """Return the K at which J lies farthest below the line from its first value to its last.

    A curve that never dips below that line has no elbow.
    """
    J, ks = as_curve(inertias, ks, "inertias")
    if len(J) < 3:
        return None
    below_line = np.interp(ks, ks[[0, -1]], J[[0, -1]]) - J
    if below_line.max() > 1e-12 * np.abs(J).max():  # any less is only rounding
        return int(ks[below_line.argmax()])
    return None


def gap_rule(ks: ArrayLike, gaps: ArrayLike, errors: ArrayLike) -> int | None:
    """Return the smallest K with Gap(K) ≥ Gap(next K) − s(next K), or None if there is none."""
    gap, ks = as_curve(gaps, ks, "gaps")
    s, _ = as_curve(errors, ks, "errors")
    good_enough = np.flatnonzero(gap[:-1] >= gap[1:] - s[1:])
    return int(ks[good_enough[0]]) if len(good_enough) else None


def gap_statistic(
    X: ArrayLike, ks: Iterable[int], rng: Seed = None, *, n_references: int = 10, n_init: int = 3
) -> Gap:
    """Compare J on the data with J on uniform noise in the data's bounding box.

    Gap(K) = mean over the B references of ln J*_K, minus ln J_K.
    s(K) = the standard deviation of those logarithms, times √(1 + 1/B).
    """
    X, rng = as_points(X), as_rng(rng)
    tried = as_ks(ks, len(X))
    inertias = np.array([best_of(X, k, n_init, rng).inertia for k in tried])
    return _gap(X, tried, inertias, rng, n_references, n_init)


def choose_k(
    X: ArrayLike,
    ks: Iterable[int],
    random_state: Seed = None,
    *,
    n_init: int = 3,
    n_references: int = 10,
    sample_size: int | None = 2000,
) -> Choice:
    """Cluster X for each K in `ks`, and ask all three methods.

    Include 1 in `ks`, so that the gap statistic can answer "no clusters". Silhouettes are
    estimated from `sample_size` points when there are more than that.
    """
    X, rng = as_points(X), as_rng(random_state)
    tried = as_ks(ks, len(X))
    runs = tuple(best_of(X, k, n_init, rng) for k in tried)
    inertias = np.array([run.inertia for run in runs])
    scores = np.full(len(runs), np.nan)
    for i, run in enumerate(runs):
        if np.ptp(run.labels) > 0:
            scores[i] = silhouette_score(X, run.labels, sample_size=sample_size, rng=rng)
    gap = _gap(X, tried, inertias, rng, n_references, n_init)
    return Choice(
        elbow=elbow(tried, inertias),
        silhouette=None if np.isnan(scores).all() else int(tried[np.nanargmax(scores)]),
        gap=gap.k,
        ks=tried,
        inertias=inertias,
        silhouettes=scores,
        gaps=gap.gaps,
        gap_errors=gap.errors,
        runs=runs,
    )


def _gap(
    X: Points,
    ks: NDArray[np.intp],
    inertias: Values,
    rng: np.random.Generator,
    n_references: int,
    n_init: int,
) -> Gap:
    B = as_count(n_references, "n_references", least=2)
    sides = np.ptp(X, axis=0)
    # At K = n, or with all points alike, the noise has J = 0 too, and ln 0 − ln 0 means nothing.
    known = (ks < len(X)) & sides.any()
    references = (rng.uniform(0, sides, size=X.shape) for _ in range(B))
    logs = np.log([[best_of(R, k, n_init, rng).inertia for k in ks[known]] for R in references])
    gaps, errors = np.full((2, len(ks)), np.nan)
    with np.errstate(divide="ignore"):  # a perfect fit has an infinite gap
        gaps[known] = logs.mean(axis=0) - np.log(inertias[known])
    errors[known] = logs.std(axis=0) * np.sqrt(1 + 1 / B)
    return Gap(gap_rule(ks[known], gaps[known], errors[known]), ks, gaps, errors)
