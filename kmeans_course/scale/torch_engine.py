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
    """The result of Lloyd's algorithm on a tensor. Its tensors are on the device of X.

    Attributes
    ----------
    centers : tensor of shape (K, d)
    labels : integer tensor of shape (n,)
        The index of each point's nearest centre.
    inertia : float
        J, the (weighted) sum of squared distances from each point to its own centre.
    n_iter : int
        The number of updates made.
    converged : bool
        False if `max_iter` stopped the run.

    Examples
    --------
    Points in float32 give centres in float32.

    >>> import torch
    >>> from kmeans_course.scale import torch_engine
    >>> X = torch.tensor([[0.0], [2.0], [10.0], [12.0]])
    >>> run = torch_engine.lloyd(X, X[:2])
    >>> run.centers.dtype, run.centers.device == X.device
    (torch.float32, True)
    """


def assign(X: Tensor, centers: Any) -> Tensor:
    """Return the index of each point's nearest centre; a tie goes to the lowest.

    Parameters
    ----------
    X : tensor of shape (n, d)
        The points, one in each row. The work is done on this tensor's device.
    centers : tensor or array of shape (K, d)

    Returns
    -------
    labels : integer tensor of shape (n,)

    Examples
    --------
    >>> import torch
    >>> from kmeans_course.scale import torch_engine
    >>> X = torch.tensor([[0.0], [2.0], [10.0], [12.0]])
    >>> torch_engine.assign(X, [[1], [11]]).tolist()
    [0, 0, 1, 1]
    """
    X = as_points(X)
    return _nearest(X, as_centers(centers, X))[1]


def lloyd(
    X: Tensor, centers: Any, *, sample_weight: Any = None, max_iter: int = 300, tol: float = 0.0
) -> TorchRun:
    """Run Lloyd's algorithm from the given centres, as `core.lloyd` does.

    Parameters
    ----------
    X : tensor of shape (n, d)
        The points, one in each row. The work is done on this tensor's device.
    centers : tensor or array of shape (K, d)
        The starting centres.
    sample_weight : tensor or array of shape (n,), optional
        How much each point counts. A point of weight 0 gets a label, and changes nothing else.
    max_iter : int, default 300
        The largest number of updates to make.
    tol : float, default 0
        With 0, the run goes on until no label changes. Otherwise it also stops when the squared
        moves of the centres add up to at most `tol` times the mean variance of the columns.

    Returns
    -------
    run : TorchRun
        It has `centers`, `labels`, `inertia`, `n_iter` and `converged`.

    Examples
    --------
    >>> import torch
    >>> from kmeans_course.scale import torch_engine
    >>> X = torch.tensor([[0.0], [2.0], [10.0], [12.0]])
    >>> run = torch_engine.lloyd(X, X[:2])
    >>> run.centers.tolist(), run.inertia
    ([[1.0], [11.0]], 4.0)
    """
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
    """Start at a random point, then draw each centre with probability D(x)² / Σ D².

    D(x) is the distance from x to the nearest centre so far. The random numbers come from NumPy
    on every device, so PyTorch's own seed has no effect.

    Parameters
    ----------
    X : tensor of shape (n, d)
        The points, one in each row. The work is done on this tensor's device.
    k : int
        The number of clusters.
    rng : int, numpy.random.Generator or None, default None
        The source of random numbers. The same integer gives the same result every time.
    sample_weight : tensor or array of shape (n,), optional
        Multiplies each point's chance of being drawn. A point of weight 0 is left out.
    n_trials : int, default 1
        The number of candidates drawn for each centre after the first. The one that lowers J
        most is kept.

    Returns
    -------
    centers : tensor of shape (k, d)
        Rows of X, in the order in which they were drawn.

    Examples
    --------
    A point that lies on a centre has D(x) = 0, so only one of the zeros is drawn.

    >>> import torch
    >>> from kmeans_course.scale import torch_engine
    >>> X = torch.tensor([[0.0], [0.0], [0.0], [7.0]])
    >>> sorted(torch_engine.kmeans_plus_plus(X, 2, rng=0).tolist())
    [[0.0], [7.0]]
    """
    X, weights = counted_rows(as_points(X), sample_weight)
    k, rng, n_trials = as_k(k, len(X)), as_rng(rng), as_count(n_trials, "n_trials")
    return _TorchSeeder(X, weights, rng).kmeans_plus_plus(k, n_trials)


def inertia_by_k(
    X: Tensor, ks: Iterable[int], rng: Seed = None, *, n_init: int = 3
) -> dict[int, float]:
    """Return J for each K, from runs that start with greedy k-means++.

    Parameters
    ----------
    X : tensor of shape (n, d)
        The points, one in each row. The work is done on this tensor's device.
    ks : iterable of int
        The values of K to try, such as `range(1, 9)`.
    rng : int, numpy.random.Generator or None, default None
        The source of random numbers. The same integer gives the same result every time.
    n_init : int, default 3
        The number of runs for each K. The run of lowest J is kept.

    Returns
    -------
    curve : dict
        {K: J}, in rising order of K.

    Examples
    --------
    J falls steeply until K = 2, and slowly after that.

    >>> import torch
    >>> from kmeans_course.scale import torch_engine
    >>> X = torch.tensor([[0.0], [2.0], [10.0], [12.0]])
    >>> torch_engine.inertia_by_k(X, [1, 2, 3], rng=0)
    {1: 104.0, 2: 4.0, 3: 2.0}
    """
    X, rng, n_init = as_points(X), as_rng(rng), as_count(n_init, "n_init")

    def one_run(k: int) -> float:
        return lloyd(X, kmeans_plus_plus(X, k, rng, n_trials=greedy_trials(k))).inertia

    return {k: min(one_run(k) for _ in range(n_init)) for k in as_ks(ks, len(X)).tolist()}


def silhouette_samples(X: Tensor, labels: Any) -> Tensor:
    """Return the silhouette of every point, as `core.silhouette_samples` defines it.

    Parameters
    ----------
    X : tensor of shape (n, d)
        The points, one in each row. The work is done on this tensor's device.
    labels : tensor or array of shape (n,)
        The cluster of each point. There must be at least two clusters.

    Returns
    -------
    s : tensor of shape (n,)
        Each value is from −1 to 1, and higher is better. A point alone in its cluster scores 0.

    Examples
    --------
    The point 0 has a = 2 and b = (10 + 12) / 2 = 11, so s = 9 / 11.

    >>> import torch
    >>> from kmeans_course.scale import torch_engine
    >>> X = torch.tensor([[0.0], [2.0], [10.0], [12.0]])
    >>> [round(s, 2) for s in torch_engine.silhouette_samples(X, [0, 0, 1, 1]).tolist()]
    [0.82, 0.78, 0.78, 0.82]
    """
    X = as_points(X)
    return _silhouettes(X, as_groups(labels, X), slice(None))


def silhouette_score(
    X: Tensor, labels: Any, *, sample_size: int | None = None, rng: Seed = None
) -> float:
    """Return the mean silhouette, or estimate it from a sample drawn within each cluster.

    Parameters
    ----------
    X : tensor of shape (n, d)
        The points, one in each row. The work is done on this tensor's device.
    labels : tensor or array of shape (n,)
        The cluster of each point. There must be at least two clusters.
    sample_size : int, optional
        About how many points to score. By default all of them are scored.
    rng : int, numpy.random.Generator or None, default None
        The source of random numbers. The same integer gives the same result every time.

    Returns
    -------
    score : float
        From −1 to 1, and higher is better.

    Examples
    --------
    The silhouettes are 9/11, 7/9, 7/9 and 9/11.

    >>> import torch
    >>> from kmeans_course.scale import torch_engine
    >>> X = torch.tensor([[0.0], [2.0], [10.0], [12.0]])
    >>> round(torch_engine.silhouette_score(X, [0, 0, 1, 1]), 2)
    0.8
    """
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
