"""k-means on a Dask array, which may be larger than memory.

Every pass sends the centres to each block of rows, and merges small summaries. It runs on the
current `Client`, or on threads if there is none. No pass leaves anything on the workers, so
Dask can repeat whatever a lost worker was doing.
"""

from dataclasses import dataclass
from hashlib import sha256
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array
from scipy.spatial.distance import cdist

from kmeans_course.scale import needs

with needs("Dask", '"dask[array,distributed]"', "dask_engine"):
    import dask.array as da

from kmeans_course.core import best_of, inputs
from kmeans_course.core.algorithm import fill_empty_clusters, warn_of_duplicates
from kmeans_course.core.inputs import Labels, Points, Seed, Values
from kmeans_course.core.results import LloydRun
from kmeans_course.core.steps import chunks
from kmeans_course.scale.dask_blocks import Block, Blocks

__all__ = ["DaskRun", "assign", "kmeans_parallel", "lloyd"]


@dataclass(frozen=True, eq=False)
class DaskRun(LloydRun[Points, da.Array]):
    """The result of Lloyd's algorithm on a Dask array.

    Attributes
    ----------
    centers : NumPy array of shape (K, d)
    labels : Dask integer array of shape (n,)
        The index of each point's nearest centre. It is lazy: compute, slice or store it.
    inertia : float
        J, the (weighted) sum of squared distances from each point to its own centre.
    n_iter : int
        The number of updates made.
    converged : bool
        False if `max_iter` stopped the run.

    Examples
    --------
    Only the last chunk is read to find the last two labels.

    >>> import dask.array as da
    >>> from kmeans_course.scale import dask_engine
    >>> X = da.from_array([[0], [2], [10], [12]], chunks=2)
    >>> run = dask_engine.lloyd(X, [[0], [2]])
    >>> run.labels[2:].compute().tolist()
    [1, 1]
    """


def lloyd(
    X: Any, centers: ArrayLike, *, sample_weight: Any = None, max_iter: int = 300, tol: float = 0.0
) -> DaskRun:
    """Run Lloyd's algorithm as `core.lloyd` does, with one pass over X for each iteration.

    Parameters
    ----------
    X : Dask array of shape (n, d)
        The points, one in each row. An array in memory is accepted too.
    centers : array of shape (K, d)
        The starting centres.
    sample_weight : array or Dask array of shape (n,), optional
        How much each point counts. A point of weight 0 gets a label, and changes nothing else.
    max_iter : int, default 300
        The largest number of updates to make.
    tol : float, default 0
        With 0, the run goes on until no label changes. Otherwise it also stops when the squared
        moves of the centres add up to at most `tol` times the mean variance of the columns.

    Returns
    -------
    run : DaskRun
        It has `centers`, lazy `labels`, `inertia`, `n_iter` and `converged`.

    Examples
    --------
    >>> import dask.array as da
    >>> from kmeans_course.scale import dask_engine
    >>> X = da.from_array([[0], [2], [10], [12]], chunks=2)
    >>> run = dask_engine.lloyd(X, [[0], [2]])
    >>> run.centers.tolist(), run.inertia
    ([[1.0], [11.0]], 4.0)
    """
    max_iter, tol = inputs.as_count(max_iter, "max_iter"), inputs.as_tolerance(tol)
    blocks = Blocks(X, sample_weight)
    centers = inputs.as_centers(centers, blocks.X)
    k = inputs.count_centers(centers, blocks.n)

    move_threshold = tol * _mean_variance(blocks, centers[:1]) if tol else -1.0
    summary = _summarise_all(blocks, centers)
    n_iter, converged = 0, False
    while not converged and n_iter < max_iter:
        if not summary.sizes.all():
            summary = _summarise_all(blocks, centers, _repairs(blocks, centers, summary.sizes))
        old_summary, old_centers = summary, centers
        centers = summary.means(centers)
        summary = _summarise_all(blocks, centers)
        n_iter += 1
        converged = summary.fingerprint == old_summary.fingerprint or bool(
            ((centers - old_centers) ** 2).sum() <= move_threshold
        )
    if not summary.sizes.all():
        warn_of_duplicates(_distinct_rows(blocks, k), k)
    return DaskRun(centers, _lazy_labels(blocks, centers), summary.inertia, n_iter, converged)


def assign(X: Any, centers: ArrayLike) -> da.Array:
    """Return the index of each point's nearest centre; a tie goes to the lowest.

    X is read once now, to check it. It is read again when the labels are computed.

    Parameters
    ----------
    X : Dask array of shape (n, d)
        The points, one in each row. An array in memory is accepted too.
    centers : array of shape (K, d)

    Returns
    -------
    labels : Dask integer array of shape (n,)

    Examples
    --------
    >>> import dask.array as da
    >>> from kmeans_course.scale import dask_engine
    >>> X = da.from_array([[0], [2], [10], [12]], chunks=2)
    >>> dask_engine.assign(X, [[1], [11]]).compute().tolist()
    [0, 0, 1, 1]
    """
    blocks = Blocks(X)
    return _lazy_labels(blocks, inputs.as_centers(centers, blocks.X))


def kmeans_parallel(
    X: Any, k: int, rng: Seed = None, *, sample_weight: Any = None, rounds: int = 3
) -> Points:
    """Choose starting centres by k-means||, in a few passes where k-means++ would need k.

    Each round draws 2k candidates at once, without replacement and in proportion to D(x)². Each
    candidate is then weighted by the points nearest to it, and the candidates are clustered in
    memory. The same seed gives the same draws however X is cut into chunks.

    Parameters
    ----------
    X : Dask array of shape (n, d)
        The points, one in each row. An array in memory is accepted too.
    k : int
        The number of clusters.
    rng : int, numpy.random.Generator or None, default None
        The source of random numbers. The same integer gives the same result every time.
    sample_weight : array or Dask array of shape (n,), optional
        How much each point counts. A point of weight 0 is left out.
    rounds : int, default 3
        The number of rounds. More are made if there are still fewer than k different candidates.

    Returns
    -------
    centers : NumPy array of shape (k, d)
        They are means of candidates, so they need not be rows of X.

    Examples
    --------
    With so few points, every point becomes a candidate.

    >>> import dask.array as da
    >>> from kmeans_course.scale import dask_engine
    >>> X = da.from_array([[0], [2], [10], [12]], chunks=2)
    >>> sorted(dask_engine.kmeans_parallel(X, 2, rng=0).tolist())
    [[1.0], [11.0]]
    """
    k, rounds, rng = inputs.as_count(k, "k"), inputs.as_count(rounds, "rounds"), inputs.as_rng(rng)
    blocks = Blocks(X, sample_weight)
    inputs.as_k(k, blocks.n)
    candidates = _top_rows(blocks, 1, _sampling_scores, None, rng.integers(2**63)).points
    while rounds > 0 or len(candidates) < k:  # repeated rows can make a round fall short
        drawn = _top_rows(blocks, 2 * k, _sampling_scores, candidates, rng.integers(2**63)).points
        more = np.unique(np.vstack([candidates, drawn]), axis=0)
        if len(more) == len(candidates):  # there is a candidate on every point
            break
        candidates, rounds = more, rounds - 1
    if len(candidates) <= k:
        return candidates[np.arange(k) % len(candidates)]
    return best_of(
        candidates, k, 3, rng, sample_weight=_summarise_all(blocks, candidates).mass
    ).centers


def _nearest(X: Points, centers: Points) -> tuple[Values, Labels]:
    """Return each point's squared distance to its nearest centre, and that centre's index.

    SciPy subtracts first, as core does, but without core's many temporary arrays. Those are
    costly on a worker, which hands freed memory straight back to the system.
    """
    errors, labels = np.empty(len(X)), np.empty(len(X), dtype=np.intp)
    for rows in chunks(len(X), width=len(centers)):
        table = cdist(X[rows], centers, "sqeuclidean")
        labels[rows] = table.argmin(axis=1)
        errors[rows] = table[np.arange(len(table)), labels[rows]]
    return errors, labels


class _Summary(NamedTuple):
    """All that an update needs to know of some rows. As in core, sums start from a member."""

    sizes: Labels  # (K,)
    mass: Values  # (K,): Σ w
    anchors: Points  # (K, d): each cluster's last point
    offsets: Points  # (K, d): Σ w (x − anchor)
    inertia: float  # before any repair
    fingerprint: bytes  # a hash of the labels, which tells if they changed without keeping them

    def means(self, centers: Points) -> Points:
        new, used = centers.copy(), self.sizes > 0
        new[used] = self.anchors[used] + self.offsets[used] / self.mass[used, None]
        return new


def _summarise_all(
    blocks: Blocks, centers: Points, repairs: dict[int, int] | None = None
) -> _Summary:
    return blocks.reduce(_summarise_block, _merge_summaries, centers, repairs or {})


def _summarise_block(block: Block, centers: Points, repairs: dict[int, int]) -> _Summary:
    (X, weights, start), k = block, len(centers)
    errors, labels = _nearest(X, centers)
    for row, label in repairs.items():
        if start <= row < start + len(X):
            labels[row - start] = label
    last = np.zeros(k, dtype=np.intp)
    last[labels] = np.arange(len(X))
    offsets = X[last][labels]
    np.subtract(X, offsets, out=offsets)
    members = csc_array((weights.copy(), labels, np.arange(len(X) + 1)), (k, len(X)))  # w_i r_ik
    return _Summary(
        sizes=np.bincount(labels, minlength=k),
        mass=members.sum(axis=1),
        anchors=X[last],
        offsets=members @ offsets,
        inertia=float((weights * errors).sum()),
        fingerprint=sha256(labels.data).digest(),
    )


def _merge_summaries(parts: list[_Summary]) -> _Summary:
    anchors = parts[0].anchors.copy()
    for part in parts:
        anchors[part.sizes > 0] = part.anchors[part.sizes > 0]
    offsets = [part.offsets + part.mass[:, None] * (part.anchors - anchors) for part in parts]
    return _Summary(
        sizes=np.sum([part.sizes for part in parts], axis=0),
        mass=np.sum([part.mass for part in parts], axis=0),
        anchors=anchors,
        offsets=np.sum(offsets, axis=0),
        inertia=sum(part.inertia for part in parts),
        fingerprint=sha256(b"".join(part.fingerprint for part in parts)).digest(),
    )


def _mean_variance(blocks: Blocks, anywhere: Points) -> float:
    summary = _summarise_all(blocks, _summarise_all(blocks, anywhere).means(anywhere))
    return summary.inertia / (summary.mass[0] * anywhere.shape[1])


def _repairs(blocks: Blocks, centers: Points, sizes: Labels) -> dict[int, int]:
    """Return the labels that core's repair of empty clusters gives to the K farthest rows.

    It looks no further, since it takes one row for each empty cluster and passes over at most
    one for each of the others. A stand-in on each centre speaks for the rows that are not here.
    """
    far = _top_rows(blocks, len(centers), _block_errors, centers)
    _, labels = _nearest(far.points, centers)
    absent = np.flatnonzero(sizes > np.bincount(labels, minlength=len(centers)))
    points, labels = np.vstack([far.points, centers[absent]]), np.append(labels, absent)
    return dict(zip(far.rows, fill_empty_clusters(points, labels, centers), strict=False))


class _Ranking(NamedTuple):
    scores: Values
    rows: Labels
    points: Points


def _top_rows(blocks: Blocks, count: int, score: Any, *arguments: Any) -> _Ranking:
    """Return the `count` rows of highest `score(block, *arguments)`; the earlier wins a tie."""

    def best(*columns: np.ndarray) -> _Ranking:
        order = np.argsort(-columns[0], kind="stable")[:count]
        return _Ranking(*(column[order] for column in columns))

    def rank(block: Block) -> _Ranking:
        return best(score(block, *arguments), block.start + np.arange(len(block.X)), block.X)

    return blocks.reduce(rank, lambda parts: best(*map(np.concatenate, zip(*parts, strict=True))))


def _block_errors(block: Block, centers: Points) -> Values:
    return _nearest(block.X, centers)[0]


def _sampling_scores(block: Block, candidates: Points | None, seed: int) -> Values:
    """Score ln(odds / E), with E exponential: a row comes top in proportion to its odds."""
    rng = np.random.Generator(np.random.PCG64(seed).advance(block.start))  # one number a row
    odds = block.weights * (1.0 if candidates is None else _block_errors(block, candidates))
    with np.errstate(divide="ignore"):
        return np.log(odds) - np.log(-np.log(rng.random(len(odds))))


def _distinct_rows(blocks: Blocks, k: int) -> Points:
    """Return the different rows of X, but no more than k of them."""

    def merge(parts: list[Points]) -> Points:
        return np.unique(np.vstack(parts), axis=0)[:k].copy()

    return blocks.reduce(lambda block: merge([block.X]), merge)


def _lazy_labels(blocks: Blocks, centers: Points) -> da.Array:
    kept = centers.copy()  # the caller may change theirs before the labels are computed
    return blocks.X.astype(float).map_blocks(
        lambda X: _nearest(X, kept)[1], drop_axis=1, meta=np.empty(0, np.intp)
    )
