"""k-means on PyTorch tensors, with the arguments and the rules of `core`.

The work and its results stay on the device of X, and float32 is never widened, because some
devices have no float64. No gradient is recorded. Only the CPU has been tried.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from kmeans_course.scale import needs

with needs("PyTorch", "torch", "torch_engine"):
    import torch
    from torch import Tensor

from kmeans_course.core.algorithm import warn_of_duplicates
from kmeans_course.core.inputs import (
    Seed,
    as_count,
    as_k,
    as_ks,
    as_rng,
    as_tolerance,
    count_centers,
)
from kmeans_course.core.results import LloydRun
from kmeans_course.core.seeding import Seeder, greedy_trials
from kmeans_course.core.silhouette import sample_each_cluster
from kmeans_course.scale.torch_inputs import as_centers, as_groups, as_points, counted_rows

__all__ = [
    "TorchRun",
    "assign",
    "inertia_by_k",
    "kmeans_plus_plus",
    "lloyd",
    "silhouette_samples",
    "silhouette_score",
]

CHUNK = 2**21  # numbers in one temporary table of differences


@dataclass(frozen=True, eq=False)
class TorchRun(LloydRun[Tensor, Tensor]):
    """Like `core.Run`, with tensors."""


def assign(X: Tensor, centers: Any) -> Tensor:
    """Return the index of each point's nearest centre; a tie goes to the lowest."""
    X = as_points(X)
    return _nearest(X, as_centers(centers, X))[1]


def lloyd(
    X: Tensor, centers: Any, *, sample_weight: Any = None, max_iter: int = 300, tol: float = 0.0
) -> TorchRun:
    """Run Lloyd's algorithm from the given centres; see `core.lloyd`."""
    every_row = as_points(X)
    X, weights = counted_rows(every_row, sample_weight)
    centers = as_centers(centers, X)
    k = count_centers(centers, len(X))
    max_iter, tol = as_count(max_iter, "max_iter"), as_tolerance(tol)

    move_threshold = tol * _mean_variance(X, weights) if tol else -1.0
    errors, labels = _nearest(X, centers)
    n_iter, converged = 0, False
    while not converged and n_iter < max_iter:
        _fill_empty_clusters(labels, errors, k)
        old_labels, old_centers = labels, centers
        centers = _means(X, labels, centers, weights)
        errors, labels = _nearest(X, centers)
        n_iter += 1
        move = float((centers - old_centers).square().sum())
        converged = torch.equal(labels, old_labels) or move <= move_threshold
    J = float((weights * errors).sum())
    if not labels.bincount(minlength=k).all():
        warn_of_duplicates(X.cpu().numpy(), k)
    labels = labels if X is every_row else _nearest(every_row, centers)[1]
    return TorchRun(centers, labels, J, n_iter, converged)


def kmeans_plus_plus(
    X: Tensor, k: int, rng: Seed = None, *, sample_weight: Any = None, n_trials: int = 1
) -> Tensor:
    """Draw starting centres; see `core.kmeans_plus_plus`. `rng` is NumPy's, on every device."""
    X, weights = counted_rows(as_points(X), sample_weight)
    k, rng, n_trials = as_k(k, len(X)), as_rng(rng), as_count(n_trials, "n_trials")
    return _TorchSeeder(X, weights, rng).kmeans_plus_plus(k, n_trials)


def inertia_by_k(
    X: Tensor, ks: Iterable[int], rng: Seed = None, *, n_init: int = 3
) -> dict[int, float]:
    """Return {K: J} in rising K, each the best of `n_init` runs from greedy k-means++."""
    X, rng, n_init = as_points(X), as_rng(rng), as_count(n_init, "n_init")

    def one_run(k: int) -> float:
        return lloyd(X, kmeans_plus_plus(X, k, rng, n_trials=greedy_trials(k))).inertia

    return {k: min(one_run(k) for _ in range(n_init)) for k in as_ks(ks, len(X)).tolist()}


def silhouette_samples(X: Tensor, labels: Any) -> Tensor:
    """Return every point's silhouette; see `core.silhouette_samples`."""
    X = as_points(X)
    return _silhouettes(X, as_groups(labels, X), slice(None))


def silhouette_score(
    X: Tensor, labels: Any, *, sample_size: int | None = None, rng: Seed = None
) -> float:
    """Return the mean silhouette, or estimate it from a sample drawn within each cluster."""
    X = as_points(X)
    if sample_size is None or as_count(sample_size, "sample_size") >= len(X):
        return float(silhouette_samples(X, labels).mean())
    labels, rng = as_groups(labels, X), as_rng(rng)
    sizes = labels.bincount().tolist()
    places = sample_each_cluster(sizes, sample_size, rng)
    sample = [rows[at.tolist()] for rows, at in zip(_members(labels), places, strict=True)]
    scores = _silhouettes(X, labels, torch.cat(sample)).split([len(rows) for rows in sample])
    return float(np.average([float(s.mean()) for s in scores], weights=sizes))


def _distance_tables(X: Tensor, others: Tensor) -> Iterator[tuple[slice, Tensor]]:
    """Yield ‖x − y‖² for a chunk of X at a time. `torch.cdist` would lose digits by default."""
    columns = others.T.contiguous()
    step = max(1, CHUNK // others.numel())
    for start in range(0, len(X), step):
        rows = slice(start, start + step)
        yield rows, (X[rows, :, None] - columns).square_().sum(dim=1)


def _nearest(X: Tensor, centers: Tensor) -> tuple[Tensor, Tensor]:
    """Return each point's squared distance to its nearest centre, and that centre's index."""
    errors, labels = X.new_empty(len(X)), X.new_empty(len(X), dtype=torch.long)
    for rows, table in _distance_tables(X, centers):
        errors[rows], labels[rows] = table.min(dim=1)
    return errors, labels


def _members(labels: Tensor) -> tuple[Tensor, ...]:
    """Return the rows of cluster 0, those of cluster 1, and so on."""
    return labels.argsort(stable=True).split(labels.bincount().tolist())


def _means(X: Tensor, labels: Tensor, centers: Tensor, weights: Tensor) -> Tensor:
    # `index_add_` would keep running totals, which drift in float32. `sum` adds in a tree.
    new = centers.clone()
    for k, rows in enumerate(_members(labels)):
        if len(rows):
            anchor, w = X[rows[-1]], weights[rows, None]
            new[k] = anchor + X[rows].sub_(anchor).mul_(w).sum(dim=0) / w.sum()
    return new


def _fill_empty_clusters(labels: Tensor, errors: Tensor, k: int) -> None:
    """Give each empty cluster the point that is farthest from its own centre, in place."""
    sizes = labels.bincount(minlength=k)
    for empty in (sizes == 0).nonzero()[:, 0]:
        error, worst = errors.masked_fill(sizes[labels] < 2, 0).max(dim=0)
        if error == 0:
            break
        sizes[labels[worst]] -= 1
        labels[worst], sizes[empty] = empty, 1


def _mean_variance(X: Tensor, weights: Tensor) -> float:
    mean = _means(X, X.new_zeros(len(X), dtype=torch.long), X[:1], weights)
    return float((weights * _nearest(X, mean)[0]).sum() / (weights.sum() * X.shape[1]))


class _TorchSeeder(Seeder):
    def draw(self, odds: Tensor, size: int) -> list[int]:
        # `torch.multinomial` refuses more than 2²⁴ rows, and its draws differ between devices.
        totals = odds.cumsum(dim=0)
        targets = totals[-1] * odds.new_tensor(self.rng.random(size).tolist())
        return torch.searchsorted(totals, targets).tolist()

    def d2_to(self, row: int) -> Tensor:
        return _nearest(self.X, self.X[row, None])[0]


def _silhouettes(X: Tensor, labels: Tensor, chosen: Tensor | slice) -> Tensor:
    sizes, own = labels.bincount(), labels[chosen, None]
    s, cuts = X.new_empty(len(own)), sizes.tolist()
    for rows, table in _distance_tables(X[chosen], X[labels.argsort(stable=True)]):
        totals = torch.stack([part.sum(dim=1) for part in table.sqrt_().split(cuts, dim=1)], dim=1)
        a = totals.gather(1, own[rows]) / (sizes[own[rows]] - 1)
        b = (totals / sizes).scatter(1, own[rows], math.inf).amin(dim=1, keepdim=True)
        # 0 / 0 means a point alone in its cluster, or a = b = 0. Both score 0.
        s[rows] = ((b - a) / a.maximum(b)).nan_to_num(0)[:, 0]
    return s
