"""k-means behind scikit-learn's estimator interface, on the reference or the fast engine."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import (
    BaseEstimator,
    ClassNamePrefixFeaturesOutMixin,
    ClusterMixin,
    TransformerMixin,
)
from sklearn.utils.validation import check_is_fitted, validate_data

from kmeans_course.core import SEEDINGS, Run, lloyd, steps
from kmeans_course.core.inputs import (
    Labels,
    Points,
    Values,
    as_count,
    as_k,
    as_points,
    as_rng,
    as_tolerance,
    as_weights,
)
from kmeans_course.core.seeding import Seeding
from kmeans_course.scale import needs
from kmeans_course.variants.local_search import LocalSearch

FloatTable = NDArray[np.floating]  # checked points, float32 or float64

TYPICAL_PASSES = 30  # over the data, in a typical run
WORTH_COMPILING = 1e9  # n K (d + 2) times the passes: about a second in NumPy


@dataclass(frozen=True)
class _Engine:
    name: str
    seedings: dict[str, Seeding]
    lloyd: Callable[..., Run]
    nearest: Callable[[Any, Points], Labels]
    errors: Callable[[Any, Labels, Points], Values]
    distance_table: Callable[[Any, Points], Points]


class KMeans(ClassNamePrefixFeaturesOutMixin, TransformerMixin, ClusterMixin, BaseEstimator):
    """k-means clustering by Lloyd's algorithm.

    Parameters
    ----------
    n_clusters : K, the number of clusters.
    init : "k-means++" (the greedy form), "plain-k-means++", "random", "random-partition",
        "farthest-first", a (K, d) array of centres, or a function `init(X, k, rng)`.
    n_init : the number of starts; the run of lowest J is kept. "auto" is 1 for either form of
        k-means++ and 10 for the others. An array of centres is always run once.
    max_iter : the most_updates updates in one run.
    tol : 0 runs to a fixed point; see `lloyd` for larger values.
    random_state : None, a seed, or a NumPy generator.
    refine : go on from the best run by local search (`variants.local_search`). J never rises.
    engine : "numpy" is the code in `core`. "fast" is compiled, uses every core and needs numba;
        its first use takes some seconds to compile. "auto" is "fast" for large problems if
        numba is installed. The choice changes the time taken, and not the result.

    Attributes
    ----------
    cluster_centers_ : (K, d) centres, in float64.
    labels_ : the nearest centre of each training point.
    inertia_ : J on the training data.
    n_iter_ : the updates made in the run that was kept (with `refine`, its last stretch).
    converged_ : false if `max_iter` stopped that run.
    engine_ : the engine that made the fit.
    """

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        init: str | ArrayLike | Seeding = "k-means++",
        n_init: int | str = "auto",
        max_iter: int = 300,
        tol: float = 0.0,
        random_state: Any = None,
        refine: bool = False,
        engine: str = "auto",
    ) -> None:
        self.n_clusters = n_clusters
        self.init = init
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state
        self.refine = refine
        self.engine = engine

    def fit(self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None) -> Self:
        """Find the clusters of X. `y` is ignored."""
        table = _as_table(X)
        weights = _as_weights(sample_weight, len(table))
        k = as_k(self.n_clusters, int(np.count_nonzero(weights)), "n_clusters")
        starts = self._count_starts()
        max_iter, tol = as_count(self.max_iter, "max_iter"), as_tolerance(self.tol)
        rng = as_rng(self.random_state)
        if not isinstance(self.refine, bool | np.bool_):
            raise ValueError(f"refine is {self.refine!r}. Use True or False.")
        engine = self._engine(table, k, TYPICAL_PASSES * starts)
        seeding = self._seeding(engine, table)
        points = table
        if not weights.all():
            points, weights = table[weights > 0], weights[weights > 0]
        if engine.name == "fast":  # it reads X a row at a time, and core a column at a time
            points = np.ascontiguousarray(points)
        else:
            points = np.asfortranarray(points, np.float64)

        def run_from(centers: Points, most_updates: int = max_iter) -> Run:
            limit = min(most_updates, max_iter)
            return engine.lloyd(points, centers, sample_weight=weights, max_iter=limit, tol=tol)

        runs = (run_from(seeding(points, k, rng, sample_weight=weights)) for _ in range(starts))
        run = min(runs, key=lambda run: run.inertia)
        if self.refine:
            search = LocalSearch(
                points, weights, rng, run_from, engine.errors, engine.distance_table
            )
            run = search.refine(run)
        validate_data(self, X, skip_check_array=True)  # records the columns and their names
        self.labels_ = (
            run.labels if len(points) == len(table) else engine.nearest(table, run.centers)
        )
        self.cluster_centers_, self.inertia_ = run.centers, run.inertia
        self.n_iter_, self.converged_, self.engine_ = run.n_iter, run.converged, engine.name
        self._n_features_out = k
        return self

    def predict(self, X: ArrayLike) -> Labels:
        """Return the index of each point's nearest centre."""
        points, engine = self._new_points(X)
        return engine.nearest(points, self.cluster_centers_)

    def transform(self, X: ArrayLike) -> FloatTable:
        """Return the (n, K) distances, not squared, from each point to each centre."""
        points, engine = self._new_points(X)
        squared = engine.distance_table(points, self.cluster_centers_)
        return np.sqrt(squared, out=squared).astype(points.dtype, copy=False)

    def score(self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None) -> float:
        """Return −J on X, so that higher is better, as scikit-learn's tools expect."""
        points, engine = self._new_points(X)
        centers = self.cluster_centers_
        errors = engine.errors(points, engine.nearest(points, centers), centers)
        return -float((_as_weights(sample_weight, len(points)) * errors).sum())

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    def _new_points(self, X: ArrayLike) -> tuple[FloatTable, _Engine]:
        check_is_fitted(self)
        if hasattr(X, "columns"):  # a renamed column is the likelier cause of any bad values
            validate_data(self, X, skip_check_array=True, reset=False)
            points = _as_table(X)
        else:
            points = validate_data(self, _as_table(X), skip_check_array=True, reset=False)
        # After a fast fit the wait for numba is over, so far less work makes it worth while.
        passes = TYPICAL_PASSES if self.engine_ == "fast" else 1
        return points, self._engine(points, len(self.cluster_centers_), passes)

    def _engine(self, X: FloatTable, k: int, passes: int) -> _Engine:
        if not isinstance(self.engine, str) or self.engine not in ("auto", "numpy", "fast"):
            raise ValueError(f"engine is {self.engine!r}. Use 'auto', 'numpy' or 'fast'.")
        large = len(X) * k * (X.shape[1] + 2) * passes >= WORTH_COMPILING
        if self.engine == "fast":
            return _fast_engine()
        if self.engine == "auto" and large:
            with suppress(ImportError):
                return _fast_engine()
        return _Engine("numpy", SEEDINGS, lloyd, steps.nearest, steps.errors, steps.distance_table)

    def _count_starts(self) -> int:
        automatic = isinstance(self.n_init, str) and self.n_init == "auto"
        starts = 10 if automatic else as_count(self.n_init, "n_init")
        if isinstance(self.init, str):
            return 1 if automatic and self.init.endswith("++") else starts
        return starts if callable(self.init) else 1

    def _seeding(self, engine: _Engine, X: FloatTable) -> Seeding:
        init = self.init
        if isinstance(init, str):
            if init not in SEEDINGS:
                names = ", ".join(map(repr, SEEDINGS))
                raise ValueError(f"init is {init!r}. Use one of {names}, or an array of centres.")
            return engine.seedings[init]

        def given_centers(
            _: FloatTable, k: int, rng: np.random.Generator, sample_weight: Values
        ) -> Points:
            centers = as_points(init(X, k, rng) if callable(init) else init, "init")
            if centers.shape != (k, X.shape[1]):
                raise ValueError(
                    f"init has shape {centers.shape}. With n_clusters={k} and these data, "
                    f"give it shape {(k, X.shape[1])}."
                )
            return centers

        return given_centers


def _fast_engine() -> _Engine:
    with needs("numba", "numba", "engine='fast'"):
        from kmeans_course.scale import fast, fast_seeding
    arithmetic = fast.nearest, fast.errors, fast.distance_table
    return _Engine("fast", fast_seeding.SEEDINGS, fast.lloyd, *arithmetic)


def _as_table(X: ArrayLike) -> FloatTable:
    """`as_points`, except that sound float32 data stays as it is, which halves the memory."""
    if hasattr(X, "__array__") and not np.ma.isMaskedArray(X):
        table = np.asarray(X)
        is_float32_table = table.dtype == np.float32 and table.ndim == 2 and table.size > 0
        if is_float32_table and np.isfinite([table.min(), table.max()]).all():
            return table
    return as_points(X)


def _as_weights(sample_weight: ArrayLike | None, n: int) -> Values:
    """`as_weights`, except that no weights take no memory."""
    return np.broadcast_to(1.0, n) if sample_weight is None else as_weights(sample_weight, n)
