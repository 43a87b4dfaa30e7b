"""Cluster a table, and keep all that is needed to explain the result."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from kmeans_course.core import best_of, lloyd
from kmeans_course.core.inputs import Labels, Points
from kmeans_course.tables.cautions import Caution, cautions
from kmeans_course.tables.columns import choose_columns, is_total, scaled
from kmeans_course.tables.evidence import Evidence, sample_rows, weigh_evidence
from kmeans_course.tables.formats import TableError

if TYPE_CHECKING:
    import pandas as pd

MOST_CLUSTERS = 50
_RESTART_ROWS = 10_000  # the starts are compared on a sample of this size


@dataclass(frozen=True, eq=False)
class Clustering:
    """What `cluster_table` found. Clusters are numbered from 0, the largest first.

    Attributes
    ----------
    k : int
        The number of clusters.
    used : list of str
        The columns that were clustered.
    set_aside : dict
        Each of the other columns, and why it was not used.
    scale : str
        How the columns were scaled.
    labels : Series
        The cluster of each row of the table. A row that was left out has <NA>.
    sizes : Series
        The number of rows in each cluster.
    profiles : DataFrame
        The means of each cluster, in the table's own units.
    points : array of shape (n, d)
        The rows that have a cluster, after scaling.
    evidence : Evidence
        `.k` is the K that the data supports, `.verdict` says why, and `.table` compares each K.
    warnings : list of Caution
        Signs that k-means is the wrong tool. Each has a `.text`, and its `.heading` in chapter 7.
    notes : list of str
        What was skipped, guessed or left out.

    Examples
    --------
    >>> import pandas as pd
    >>> from kmeans_course.tables import cluster_table
    >>> table = pd.DataFrame({"name": list("ABCDE"), "kg": [1, 2, 3, 20, 22]})
    >>> result = cluster_table(table, k=2)
    >>> result.sizes.tolist()
    [3, 2]
    >>> result.profiles["kg"].tolist()
    [2.0, 21.0]
    """

    k: int
    used: list[str]
    set_aside: dict[str, str]
    scale: str
    labels: pd.Series = field(repr=False)
    sizes: pd.Series = field(repr=False)
    profiles: pd.DataFrame = field(repr=False)
    points: Points = field(repr=False)
    evidence: Evidence = field(repr=False)
    warnings: list[Caution] = field(repr=False)
    notes: list[str] = field(repr=False)


def cluster_table(
    table: pd.DataFrame,
    k: int | None = None,
    *,
    columns: Sequence[str] | None = None,
    ignore: Sequence[str] = (),
    scale: str = "standard",
    seed: int = 0,
    progress: Callable[[str], object] = lambda step: None,
) -> Clustering:
    """Cluster the rows of a table, using its columns of measurements.

    Parameters
    ----------
    table : DataFrame
        A row with a missing value gets no cluster. Neither does a row of totals.
    k : int, optional
        The number of clusters, from 1 to 50. By default the data decides, and 1 means no clusters.
    columns : list of str, optional
        The columns to use. By default, identifiers, dates, text and the like are set aside.
    ignore : list of str
        More columns to set aside.
    scale : "standard", "range", "log" or "none"
        "standard" gives each column a standard deviation of 1. "range" makes it run from 0 to 1.
        "log" takes its logarithm, and then does as "standard". "none" keeps its units.
    seed : int
        The same seed gives the same result.
    progress : function
        It is called with the name of each step, as that step starts. Try `print`.

    Returns
    -------
    result : Clustering
        The `.labels`, `.sizes` and `.profiles` of the clusters, and the `.evidence` for K.

    Examples
    --------
    >>> import pandas as pd
    >>> from kmeans_course.tables import cluster_table
    >>> table = pd.DataFrame({"name": list("ABCDE"), "kg": [1, 2, 3, 20, 22]})
    >>> result = cluster_table(table, k=2)
    >>> result.labels.tolist()
    [0, 0, 0, 1, 1]
    >>> result.set_aside
    {'name': 'text'}
    """
    import pandas as pd

    if k is not None and not (isinstance(k, int | np.integer) and 1 <= k <= MOST_CLUSTERS):
        raise TableError(f"--k is {k}. Use a whole number from 1 to {MOST_CLUSTERS}.")
    notes = list(table.attrs.get("notes", []))
    table = table.rename(columns=str)
    if table.columns.has_duplicates:
        raise TableError("Two columns have the same name. Rename one of them.")
    if len(table) < 3:
        raise TableError(f"Clustering needs 3 rows of data or more, and there are {len(table)}.")
    totals = is_total(table)
    used, set_aside = choose_columns(table[~totals] if totals.any() else table, columns, ignore)
    known = np.isfinite(table[used].to_numpy(float, na_value=np.nan))
    complete = known.all(axis=1) & ~totals
    notes += _notes_on_rows_left_out(used, known, totals)
    if complete.sum() < 3:
        raise TableError(f"{notes[-1]} Too few remain: fill the gaps, or --ignore their columns.")
    values = table.loc[complete, used].astype(float)
    X = scaled(values, scale)

    rng = np.random.default_rng(seed)
    evidence = weigh_evidence(X, rng, progress)
    k = int(k or evidence.k)
    progress(f"Clustering {len(X):,} rows")
    found = _fit(X, k, np.random.default_rng(seed))
    labels = pd.Series(pd.NA, index=table.index, dtype="Int64", name="cluster")
    labels[complete] = found
    groups = values.groupby(pd.Index(found, name="cluster"))
    progress("Checking the result")
    return Clustering(
        k=k,
        used=used,
        set_aside=set_aside,
        scale=scale,
        labels=labels,
        sizes=groups.size(),
        profiles=groups.mean(),
        points=X,
        evidence=evidence,
        warnings=cautions(X, found, used, np.flatnonzero(complete) + 1, rng),
        notes=notes,
    )


def _notes_on_rows_left_out(used: list[str], known: np.ndarray, totals: np.ndarray) -> list[str]:
    notes = [f"Row {i + 1:,} sums up the others, and has no cluster." for i in totals.nonzero()[0]]
    rows = np.flatnonzero(~known.all(axis=1) & ~totals) + 1
    if len(rows):
        gaps = zip(used, (~known[~totals]).sum(axis=0), strict=True)
        noun = "rows" if len(rows) > 1 else "row"
        listed = ", ".join(map(str, rows[:10]))
        if len(rows) > 10:
            listed += ", …"
        notes.append(
            f"Rows with a missing value keep their place but have no cluster: {len(rows):,} in all "
            f"({noun} {listed}). Missing by column: "
            f"{', '.join(f'{name} {count:,}' for name, count in gaps if count)}."
        )
    return notes


def _fit(X: Points, k: int, rng: np.random.Generator) -> Labels:
    """Take the best of ten starts on a sample, and finish that run on all the rows."""
    sample = X[sample_rows(len(X), _RESTART_ROWS, rng)]
    if len(np.unique(sample, axis=0)) < k:
        sample = np.unique(X, axis=0)
    if len(sample) < k:
        raise TableError(f"--k is {k}, but only {len(sample)} rows differ. Use no more than that.")
    start = best_of(sample, k, 10, rng).centers
    # With no clusters to settle into, a million rows would creep on for hundreds of iterations.
    labels = lloyd(X, start, tol=1e-4 if len(X) > len(sample) else 0).labels
    # Largest first, and of equal sizes the one that appears first.
    _, first, labels, sizes = np.unique(
        labels, return_index=True, return_inverse=True, return_counts=True
    )
    return np.lexsort((first, -sizes)).argsort()[labels]
