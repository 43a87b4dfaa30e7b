import numpy as np

from bank import right, right_value, wrong, wrong_value

worked_out = right_value("cost_elsewhere", "290 - 8 * 25 + 8 * np.hypot(2, 1) ** 2")
one_shop_pays = wrong_value("cost_elsewhere", "290 - 25 + 5", "size left out")
half_way = wrong_value("cost_elsewhere", "90", "stopped at the mean")
place_to_place = wrong_value("cost_elsewhere", "290 + 8 * 34", "not measured from the mean")
nothing_taken_off = wrong_value("cost_elsewhere", "290 + 8 * 5", "290 taken for the spread")
penalty_only = wrong_value("cost_elsewhere", "8 * 5", "spread left out")

STILL_RIGHT = {
    "update": {"used = counts > 1e-12": "A count is a whole number."},
    "weighted_update": {
        "if w.mean() > 0:": "It is NaN for no points, and else has the sum's sign."
    },
    "best_sites": {
        "means = update(X, labels, np.ones((labels.max() + 1, X.shape[1])))": (
            "No cluster is empty, so the old centres are not used."
        ),
        "return ((means[:, None, :] - sites[None, :, :]) ** 2).mean(axis=2).argmin(axis=1)": (
            "Dividing every cost by d keeps their order."
        ),
    },
}


@right("update")
def one_hot(X, labels, centers):
    R = np.eye(len(centers))[labels]
    counts = R.sum(axis=0)[:, None]
    return np.where(counts > 0, R.T @ X / counts, centers)


@right("update")
def scattered_offsets(X, labels, centers):
    pull = np.zeros_like(centers)
    np.add.at(pull, labels, X - centers[labels])
    return (centers + pull / np.bincount(labels, minlength=len(centers)).clip(1)[:, None]).tolist()


@wrong("update", "loop over the clusters")
def by_masks(X, labels, centers):
    return [X[labels == k].mean(axis=0) if k in labels else c for k, c in enumerate(centers)]


@wrong("update", "loop over the points")
def like_a_clerk(X, labels, centers):
    totals, counts = np.zeros_like(centers), np.zeros((len(centers), 1))
    for x, k in zip(X, labels, strict=True):
        totals[k] += x
        counts[k] += 1
    return np.where(counts > 0, totals / counts, centers)


@wrong("update", "NaN from an empty cluster")
def unguarded(X, labels, centers):
    R = np.eye(len(centers))[labels]
    return R.T @ X / R.sum(axis=0)[:, None]


@wrong("update", "empty cluster sent to the origin")
def at_least_one(X, labels, centers):
    R = np.eye(len(centers))[labels]
    return R.T @ X / np.maximum(R.sum(axis=0), 1)[:, None]


@wrong("update", "counts along the wrong axis")
def no_new_axis(X, labels, centers):
    R = np.eye(len(centers))[labels]
    return np.where(R.any(axis=0)[:, None], R.T @ X / R.sum(axis=0), centers)


@wrong("update", "mask along the wrong axis")
def flat_mask(X, labels, centers):
    R = np.eye(len(centers))[labels]
    counts = R.sum(axis=0)
    return np.where(counts > 0, R.T @ X / counts[:, None], centers)


@wrong("update", "empty cluster")
def no_minlength(X, labels, centers):
    counts = np.bincount(labels)[:, None]
    totals = np.array([np.bincount(labels, column) for column in X.T]).T
    return np.where(counts > 0, totals / counts, centers)


@wrong("update", "changed an argument")
def written_over_the_old(X, labels, centers):
    R = np.eye(len(centers))[labels]
    used = R.any(axis=0)
    centers[used] = (R.T @ X / R.sum(axis=0)[:, None])[used]
    return centers


@right("weighted_update")
def with_average(X, labels, centers, weights):
    new = centers.copy()
    for k in set(labels[weights > 0]):
        new[k] = np.average(X[labels == k], axis=0, weights=weights[labels == k])
    return new


@right("weighted_update")
def weighted_one_hot(X, labels, centers, weights):
    W = (labels == np.arange(len(centers))[:, None]) * weights
    mass = W.sum(axis=1, keepdims=True)
    return np.divide(W @ X, mass, out=centers.copy(), where=mass > 0)


@wrong("weighted_update", "cluster of no weight")
def only_the_division(X, labels, centers, weights):
    new = centers.copy()
    for k in set(labels):
        new[k] = weights[labels == k] @ X[labels == k] / weights[labels == k].sum()
    return new


@wrong("weighted_update", "fixed tolerance")
def plus_a_little(X, labels, centers, weights):
    W = np.eye(len(centers))[labels].T * weights
    mass = W.sum(axis=1, keepdims=True)
    return np.where(mass > 0, W @ X / (mass + 1e-9), centers)


@wrong("weighted_update", "divided by all the weight")
def normalised_once(X, labels, centers, weights):
    W = np.eye(len(centers))[labels].T * weights / weights.sum()
    return np.where(W.sum(axis=1, keepdims=True) > 0, W @ X, centers)


@wrong("weighted_update", "divided by all the weight")
def weights_for_w(X, labels, centers, weights):
    new = centers.copy()
    for k in set(labels):
        new[k] = weights[labels == k] @ X[labels == k] / weights.sum()
    return new


@wrong("weighted_update", "ready-made function")
def from_the_package(X, labels, centers, weights):
    import kmeans_course

    return kmeans_course.update(X, labels, centers, weights)


@right("median_update")
def old_centre_casts_a_vote(X, labels, centers):
    new = []
    for k, center in enumerate(centers):
        members = X[labels == k]
        new.append(np.median(members if len(members) % 2 else [*members, center], axis=0))
    return new


@right("median_update")
def pairs_peeled_off(X, labels, centers):
    new = centers.copy()
    for k, j in np.ndindex(new.shape):
        values = sorted(X[labels == k, j])
        while len(values) > 2:
            values = values[1:-1]
        if values:
            new[k, j] = min(max(new[k, j], values[0]), values[-1])
    return new


@wrong("median_update", "moved more than needed")
def plain_median(X, labels, centers):
    return [np.median(X[labels == k], axis=0) if k in labels else c for k, c in enumerate(centers)]


@wrong("median_update", "columns pooled")
def no_axis(X, labels, centers):
    new = centers.copy()
    for k in set(labels):
        new[k] = np.median(X[labels == k])
    return new


@wrong("median_update", "not the middle value")
def as_if_always_even(X, labels, centers):
    new = centers.copy()
    for k in set(labels):
        P = np.sort(X[labels == k], axis=0)
        new[k] = new[k].clip(P[len(P) // 2 - 1], P[len(P) // 2])
    return new


@wrong("median_update", "not sorted")
def sorted_within_rows(X, labels, centers):
    new = centers.copy()
    for k in set(labels):
        P = np.sort(X[labels == k])
        new[k] = new[k].clip(P[(len(P) - 1) // 2], P[len(P) // 2])
    return new


@wrong("median_update", "not a best place")
def anywhere_among_the_points(X, labels, centers):
    new = centers.copy()
    for k in set(labels):
        P = X[labels == k]
        new[k] = np.median(P, axis=0) if len(P) % 2 else new[k].clip(P.min(0), P.max(0))
    return new


@wrong("median_update", "columns decided together")
def stay_or_go_to_a_corner(X, labels, centers):
    new = centers.copy()
    for k in set(labels):
        P = np.sort(X[labels == k], axis=0)
        low, high = P[(len(P) - 1) // 2], P[len(P) // 2]
        if (new[k] < low).any():
            new[k] = low
        elif (new[k] > high).any():
            new[k] = high
    return new


@right("best_sites")
def a_cluster_at_a_time(X, labels, sites):
    means = [X[labels == k].mean(axis=0) for k in range(max(labels) + 1)]
    return [int(np.linalg.norm(sites - mean, axis=1).argmin()) for mean in means]


@right("best_sites")
def square_multiplied_out(X, labels, sites):
    R = np.eye(labels.max() + 1)[labels]
    return (np.outer(R.sum(axis=0), (sites**2).sum(axis=1)) - 2 * R.T @ X @ sites.T).argmin(axis=1)


@wrong("best_sites", "too much memory")
def whole_table(X, labels, sites):
    groups = [X[labels == k] for k in np.unique(labels)]
    return [
        sum((P[:, [j]] - s) ** 2 for j, s in enumerate(sites.T)).sum(0).argmin() for P in groups
    ]


@wrong("best_sites", "loop over the sites")
def site_by_site(X, labels, sites):
    return np.argmin([np.bincount(labels, ((X - site) ** 2).sum(axis=1)) for site in sites], axis=0)


@wrong("best_sites", "median for mean")
def nearest_to_the_median(X, labels, sites):
    middles = np.array([np.median(X[labels == k], axis=0) for k in np.unique(labels)])
    return ((middles[:, None] - sites) ** 2).sum(axis=2).argmin(axis=1)


@wrong("best_sites", "wrong axis")
def a_cluster_for_each_site(X, labels, sites):
    means = np.array([X[labels == k].mean(axis=0) for k in np.unique(labels)])
    return ((sites[:, None] - means) ** 2).sum(axis=2).argmin(axis=1)


@wrong("best_sites", "plain distances")
def distances_not_squared(X, labels, sites):
    D = np.linalg.norm(X[:, None] - sites, axis=2)
    return [D[labels == k].sum(axis=0).argmin() for k in np.unique(labels)]


@wrong("best_sites", "nearest for most points")
def by_a_vote(X, labels, sites):
    votes = ((X[:, None] - sites) ** 2).sum(axis=2).argmin(axis=1)
    return [np.bincount(votes[labels == k]).argmax() for k in np.unique(labels)]


@wrong("best_sites", "labels out of order")
def in_order_of_appearance(X, labels, sites):
    means = [X[labels == k].mean(axis=0) for k in dict.fromkeys(labels.tolist())]
    return [((sites - mean) ** 2).sum(axis=1).argmin() for mean in means]


@wrong("best_sites", None)
def indices_in_a_byte(X, labels, sites):
    means = np.array([X[labels == k].mean(axis=0) for k in np.unique(labels)])
    return ((means[:, None] - sites) ** 2).sum(axis=2).argmin(axis=1).astype(np.uint8)


@right("best_sites")
def last_of_equal_sites(X, labels, sites):
    means = np.array([X[labels == k].mean(axis=0) for k in np.unique(labels)])
    return len(sites) - 1 - ((means[:, None] - sites[::-1]) ** 2).sum(axis=2).argmin(axis=1)


@wrong("update", "loop over the empty clusters")
def empty_ones_put_back(X, labels, centers):
    R = np.eye(len(centers))[labels]
    new = R.T @ X / R.sum(axis=0)[:, None]
    for k in np.flatnonzero(R.sum(axis=0) == 0):
        new[k] = centers[k]
    return new


@wrong("update", "type too narrow")
def counts_in_a_byte(X, labels, centers):
    R = np.eye(len(centers), dtype=np.uint8)[labels]
    counts = (R.T @ R).diagonal()[:, None]
    return np.where(counts > 0, R.T @ X / counts, centers)


@wrong("weighted_update", "weights squared")
def weights_inside_the_square(X, labels, centers, weights):
    W = np.eye(len(centers))[labels].T * np.square(weights)
    mass = W.sum(axis=1, keepdims=True)
    return np.where(mass > 0, W @ X / mass, centers)


@right("median_update")
def every_place_priced(X, labels, centers):
    new = centers.copy()
    for k, j in np.ndindex(new.shape):
        values, old = X[labels == k, j], centers[k, j]
        new[k, j] = min([old, *values], key=lambda at: (abs(values - at).sum(), abs(at - old)))
    return new
