import numpy as np

from bank import right, right_value, wrong, wrong_value

worked_out = right_value("tipping_size", "6 * 3 / 9 * 12**2 / 4")
midpoint = wrong_value("tipping_size", "81", "centre halfway")
unsquared = wrong_value("tipping_size", "24.0", "distance for squared distance")


@right("rescale")
def column_by_column(X, reference):
    columns = []
    for new, old in zip(X.T, reference.T, strict=True):
        columns.append((new - old.mean()) / (old.std() if len(set(old)) > 1 else 1))
    return np.transpose(columns).tolist()


@right("rescale")
def with_a_relative_threshold(X, reference):
    mean, spread = reference.mean(axis=0), reference.std(axis=0)
    spread[spread <= 1e-12 * np.abs(mean)] = 1
    return (X - mean) / spread


@wrong("rescale", "scaled by its own statistics")
def only_the_axis(X, reference):
    return (X - X.mean(axis=0)) / X.std(axis=0)


@wrong("rescale", "constant column")
def no_guard(X, reference):
    return (X - reference.mean(axis=0)) / reference.std(axis=0)


@wrong("rescale", "rounding taken for spread")
def exactly_zero(X, reference):
    spread = reference.std(axis=0)
    return (X - reference.mean(axis=0)) / np.where(spread == 0, 1, spread)


@wrong("rescale", "small spread taken for none")
def close_to_zero(X, reference):
    spread = reference.std(axis=0)
    return (X - reference.mean(axis=0)) / np.where(np.isclose(spread, 0), 1, spread)


@wrong("rescale", "small spread taken for none")
def below_a_tiny_threshold(X, reference):
    spread = reference.std(axis=0)
    spread[spread < 1e-12] = 1
    return (X - reference.mean(axis=0)) / spread


@wrong("rescale", "variance for spread")
def by_the_variance(X, reference):
    return (X - reference.mean(axis=0)) / reference.var(axis=0)


@right("update_medoids")
def in_plain_python(D, labels, medoids):
    clusters = [[i for i, c in enumerate(labels) if c == k] for k in range(len(medoids))]
    return [
        min(reversed(members), key=lambda i: sum(D[i, j] for j in members), default=old)
        for members, old in zip(clusters, medoids, strict=True)
    ]


@right("update_medoids")
def with_indicators(D, labels, medoids):
    R = labels[:, None] == np.arange(len(medoids))
    return np.where(R.any(axis=0), np.where(R, D @ R, np.inf).argmin(axis=0), medoids)


@wrong("update_medoids", "position in the cluster")
def local_positions(D, labels, medoids):
    return [D[labels == k][:, labels == k].sum(axis=1).argmin() for k in range(len(medoids))]


@wrong("update_medoids", "distances to other clusters")
def whole_rows(D, labels, medoids):
    new = medoids.copy()
    for k in set(labels):
        new[k] = np.flatnonzero(labels == k)[D[labels == k].sum(axis=1).argmin()]
    return new


@wrong("update_medoids", "medoid from another cluster")
def any_row_may_win(D, labels, medoids):
    new = medoids.copy()
    for k in set(labels):
        new[k] = D[labels == k].sum(axis=0).argmin()
    return new


@wrong("update_medoids", "diagonal for block")
def both_indices_at_once(D, labels, medoids):
    clusters = [np.flatnonzero(labels == k) for k in range(len(medoids))]
    return [rows[D[rows, rows].sum(axis=1).argmin()] for rows in clusters]


@wrong("update_medoids", "squared distance for distance")
def least_squares(D, labels, medoids):
    R = labels[:, None] == np.arange(len(medoids))
    return np.where(R.any(axis=0), np.where(R, D**2 @ R, np.inf).argmin(axis=0), medoids)


@wrong("update_medoids", "empty cluster")
def every_cluster_assumed(D, labels, medoids):
    clusters = [np.flatnonzero(labels == k) for k in range(len(medoids))]
    return [rows[D[np.ix_(rows, rows)].sum(axis=0).argmin()] for rows in clusters]


@wrong("update_medoids", "changed an argument")
def written_over(D, labels, medoids):
    for k in set(labels):
        rows = np.flatnonzero(labels == k)
        medoids[k] = rows[D[np.ix_(rows, rows)].sum(axis=0).argmin()]
    return medoids


in_capitals = right_value(
    "diagnoses", "dict(E='Unequal spread', D='Units ', C='Outliers', B='Nothing', A='Unequal size')"
)
by_variance_alone = wrong_value(
    "diagnoses",
    "dict(A='unequal size', B='units', C='units', D='units', E='unequal spread')",
    "B taken for units",
)
by_sizes_alone = wrong_value(
    "diagnoses",
    "dict(A='unequal size', B='nothing', C='unequal size', D='units', E='unequal spread')",
    "C taken for unequal size",
)
own_words = wrong_value(
    "diagnoses",
    "dict(A='unequal size', B='fine', C='outliers', D='units', E='unequal spread')",
    "unknown diagnosis",
)


@right("rounding_matrix")
def by_eigenvectors(X, labels):
    E = np.vstack([X[labels == k] - X[labels == k].mean(axis=0) for k in set(labels)])
    variances, directions = np.linalg.eigh(E.T @ E / len(E))
    return directions / np.sqrt(variances)


@right("rounding_matrix")
def root_of_the_inverse(X, labels):
    from kmeans_course import update

    E = X - update(X, labels, np.zeros((max(labels) + 1, X.shape[1])))[labels]
    return np.linalg.cholesky(len(X) * np.linalg.inv(E.T @ E)).tolist()


@wrong("rounding_matrix", "total for pooled covariance")
def labels_ignored(X, labels):
    E = X - X.mean(axis=0)
    return np.linalg.inv(np.linalg.cholesky(E.T @ E / len(X))).T


@wrong("rounding_matrix", "transposed")
def for_column_vectors(X, labels):
    E = X - [X[labels == k].mean(axis=0) for k in labels]
    return np.linalg.inv(np.linalg.cholesky(E.T @ E / len(X)))


@wrong("rounding_matrix", "columns scaled separately")
def diagonal_only(X, labels):
    return np.diag(1 / (X - [X[labels == k].mean(axis=0) for k in labels]).std(axis=0))


@wrong("rounding_matrix", "no square root")
def plain_inverse(X, labels):
    E = X - [X[labels == k].mean(axis=0) for k in labels]
    return np.linalg.inv(E.T @ E / len(X))


@wrong("rounding_matrix", "groups weighted wrongly")
def mean_of_the_covariances(X, labels):
    S = np.mean([np.cov(X[labels == k].T, bias=True) for k in set(labels)], axis=0)
    return np.linalg.inv(np.linalg.cholesky(np.atleast_2d(S))).T


@wrong("rescale", "varying column taken for constant")
def ends_compared(X, reference):
    spread = np.where(reference[0] == reference[-1], 1, reference.std(axis=0))
    return (X - reference.mean(axis=0)) / spread


@wrong("rescale", "one test for all columns")
def all_or_none(X, reference):
    flat = (np.ptp(reference, axis=0) == 0).any()
    return (X - reference.mean(axis=0)) / (1 if flat else reference.std(axis=0))


@wrong("rescale", "fails on fractions")
def spread_of_at_least_one(X, reference):
    return (X - reference.mean(axis=0)) / np.maximum(reference.std(axis=0), 1)


@wrong("rescale", "fails far from zero")
def mean_square_less_squared_mean(X, reference):
    mean = reference.mean(axis=0)
    spread = np.sqrt((reference**2).mean(axis=0) - mean**2)
    return (X - mean) / np.where(np.ptp(reference, axis=0) == 0, 1, spread)


@wrong("update_medoids", "present medoid trusted")
def present_medoid_as_first_candidate(D, labels, medoids):
    new = []
    for k, old in enumerate(medoids):
        rows = np.flatnonzero(labels == k)
        totals = {i: D[i, rows].sum() for i in [old, *rows]}
        new.append(min(totals, key=totals.get))
    return new


@wrong("update_medoids", "wrong comparison")
def single_members_skipped(D, labels, medoids):
    new = medoids.copy()
    for k in range(len(new)):
        rows = np.flatnonzero(labels == k)
        if len(rows) > 1:
            new[k] = rows[D[np.ix_(rows, rows)].sum(axis=0).argmin()]
    return new


@wrong("update_medoids", "type too narrow")
def rows_in_a_byte(D, labels, medoids):
    R = labels[:, None] == np.arange(len(medoids))
    best = np.where(R, D @ R, np.inf).argmin(axis=0)
    return np.where(R.any(axis=0), best, medoids).astype(np.uint8)


@wrong("rounding_matrix", "n − K for n")
def as_in_statistics_books(X, labels):
    E = X - [X[labels == k].mean(axis=0) for k in labels]
    return np.linalg.inv(np.linalg.cholesky(E.T @ E / (len(X) - len(set(labels))))).T


@wrong("rounding_matrix", "not a matrix operation")
def entry_by_entry(X, labels):
    E = X - [X[labels == k].mean(axis=0) for k in labels]
    return 1 / np.linalg.cholesky(E.T @ E / len(X)).T


@wrong("rounding_matrix", "labels in any order")
def means_repeated_in_order(X, labels):
    means = [X[labels == k].mean(axis=0) for k in range(labels.max() + 1)]
    E = X - np.repeat(means, np.bincount(labels), axis=0)
    return np.linalg.inv(np.linalg.cholesky(E.T @ E / len(X))).T


@wrong("rounding_matrix", "fixed tolerance")
def with_a_floor(X, labels):
    E = X - [X[labels == k].mean(axis=0) for k in labels]
    variances, directions = np.linalg.eigh(E.T @ E / len(E))
    return directions / np.sqrt(variances.clip(min=1e-12))


STILL_RIGHT = {
    "rescale": {"constant = np.ptp(reference, axis=0) <= 0": "A range is never negative."},
    "update_medoids": {
        "new = medoids.copy().astype(np.float32)": "It holds any row number of a real table.",
        "new = medoids.copy().astype(int)": "They are integers already.",
        "new[k] = members[D[members][:, members].mean(axis=1).argmin()]": "The same order.",
        "new[k] = members[D[members][:, members].sum(axis=0).argmin()]": "D is symmetric.",
    },
    "rounding_matrix": {
        "means = np.array([X[labels == k].mean(axis=0) for k in range(labels.max() + 2)])": (
            "No label picks the extra row."
        ),
    },
}
