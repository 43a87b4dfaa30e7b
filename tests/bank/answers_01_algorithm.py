import numpy as np

from bank import right, right_value, wrong, wrong_value
from kmeans_course import squared_distances as distances  # in the notebook, the one given there

STILL_RIGHT = {
    "same_clusters": {
        "a_is_whole_in_b = all((len(set(b[a == k])) <= 1 for k in set(a)))": "no set is empty",
        "b_is_whole_in_a = all((len(set(a[b == k])) <= 1 for k in set(b)))": "no set is empty",
    }
}

as_an_array = right_value("hand_trace", "np.array([177.0, 100.0, 72.0, 28.0])")
as_sums = right_value("hand_trace", "4 + 9 + 64 + 100, 2 + 64 + 34, 2 + 36 + 34, 26 + 2")
trips = wrong_value("hand_trace", "[23, 18, 16, 10]", "distance for squared distance")
switched_early = wrong_value("hand_trace", "[177, 72, 28, 28]", "two half-steps at once")
never_switched = wrong_value("hand_trace", "[177, 100, 100, 100]", "no shop changes sides")
third_one_off = wrong_value("hand_trace", "[177, 100, 70, 28]", "slip in an assignment")
last_one_off = wrong_value("hand_trace", "[177, 100, 72, 26]", "slip in an update")
only_the_end = wrong_value("hand_trace", "28", "wrong form")


@right("inertia")
def point_by_point(X, labels, centers):
    total = 0
    for i in range(len(X)):
        total += np.linalg.norm(X[i] - centers[labels[i]]) ** 2
    return total


@right("inertia")
def with_switches(X, labels, centers):
    return float((np.eye(len(centers))[labels] * distances(X, centers)).sum())


@wrong("inertia", "labels ignored")
def smallest_of_each_row(X, labels, centers):
    return distances(X, centers).min(axis=1).sum()


@wrong("inertia", "distance for squared distance")
def sum_of_norms(X, labels, centers):
    return np.linalg.norm(X - centers[labels], axis=1).sum()


@wrong("inertia", "mean for sum")
def mean_squared_error(X, labels, centers):
    return np.mean((X - centers[labels]) ** 2)


@wrong("inertia", "squared after summing")
def square_of_each_row_sum(X, labels, centers):
    return ((X - centers[labels]).sum(axis=1) ** 2).sum()


@wrong("inertia", "unused centre")
def numbered_as_found(X, labels, centers):
    return sum(((X[labels == k] - centers[k]) ** 2).sum() for k in range(len(set(labels))))


@wrong("inertia", "sum not finished")
def a_total_for_each_column(X, labels, centers):
    return sum((X[i] - centers[labels[i]]) ** 2 for i in range(len(X)))


@wrong("inertia", "whole columns picked")
def columns_of_the_table(X, labels, centers):
    return distances(X, centers)[:, labels].sum()


@wrong("inertia", "changed an argument")
def subtracted_in_place(X, labels, centers):
    X -= centers[labels]
    return (X**2).sum()


@right("same_clusters")
def every_pair(a, b):
    return ((a[:, None] == a) == (b[:, None] == b)).all()


@right("same_clusters")
def no_split_and_as_many(a, b):
    return len(set(a)) == len(set(b)) and all(len(set(b[a == k])) == 1 for k in set(a))


@wrong("same_clusters", "split not noticed")
def the_other_way_round(a, b):
    return all(len(set(a[b == k])) == 1 for k in set(b))


@wrong("same_clusters", "names compared")
def equal_arrays(a, b):
    return np.array_equal(a, b)


@wrong("same_clusters", "only sizes compared")
def equal_sizes(a, b):
    return sorted(np.unique(a, return_counts=True)[1]) == sorted(
        np.unique(b, return_counts=True)[1]
    )


@wrong("same_clusters", "only neighbours compared")
def changes_in_the_same_places(a, b):
    return np.array_equal(np.diff(a) == 0, np.diff(b) == 0)


@wrong("same_clusters", "names matched in sorted order")
def renumbered_by_value(a, b):
    return np.array_equal(*(np.unique(labels, return_inverse=True)[1] for labels in (a, b)))


@wrong("same_clusters", "directions compared")
def both_ways_agree(a, b):
    return (len(set(zip(a, b, strict=True))) == len(set(a))) == (
        len(set(zip(a, b, strict=True))) == len(set(b))
    )


@wrong("same_clusters", "pairs of names collide")
def pairs_as_one_number(a, b):
    return len(set(1000 * a + b)) == len(set(a)) == len(set(b))


@right("same_clusters")
def pairs_in_a_table(a, b):
    return len(set(a * (b.max() + 1) + b)) == len(set(a)) == len(set(b))


@right("kmeans")
def the_chapters_with_a_counter(X, centers, max_iter):
    centers, labels, count = centers.astype(float), None, 0
    while True:
        new_labels = distances(X, centers).argmin(axis=1)
        if np.array_equal(new_labels, labels) or count == max_iter:
            return centers, new_labels, count
        labels, count = new_labels, count + 1
        for k in range(len(centers)):
            if (labels == k).any():
                centers[k] = X[labels == k].mean(axis=0)


@right("kmeans")
def in_lists(X, centers, max_iter):
    def nearest():
        return np.argmin([np.linalg.norm(X - center, axis=1) for center in centers], axis=0)

    seen = [nearest().tolist()]
    while len(seen) <= max_iter and seen[-2:-1] != seen[-1:]:
        groups = [X[np.equal(seen[-1], k)] for k in range(len(centers))]
        centers = [g.mean(axis=0) if len(g) else c for g, c in zip(groups, centers, strict=True)]
        seen.append(nearest().tolist())
    return [centers, seen[-1], len(seen) - 1]


@wrong("kmeans", "labels out of date")
def assign_then_update(X, centers, max_iter):
    centers, labels = centers.astype(float), None
    for i in range(max_iter):
        new_labels = distances(X, centers).argmin(axis=1)
        if np.array_equal(new_labels, labels):
            return centers, labels, i
        labels = new_labels
        for k in set(labels):
            centers[k] = X[labels == k].mean(axis=0)
    return centers, labels, max_iter


@wrong("kmeans", "nothing returned at the limit")
def for_in_place_of_while(X, centers, max_iter):
    centers, old = centers.astype(float), None
    for i in range(max_iter):
        labels = distances(X, centers).argmin(axis=1)
        if np.array_equal(labels, old):
            return centers, labels, i
        for k in set(old := labels):
            centers[k] = X[labels == k].mean(axis=0)


@wrong("kmeans", "waits for the centres")
def until_the_centres_rest(X, centers, max_iter):
    centers, old, count = centers.astype(float), None, 0
    while count < max_iter and not np.array_equal(centers, old):
        old, labels, count = centers.copy(), distances(X, centers).argmin(axis=1), count + 1
        for k in set(labels):
            centers[k] = X[labels == k].mean(axis=0)
    return centers, distances(X, centers).argmin(axis=1), count


@wrong("kmeans", "integer array")
def on_a_plain_copy(X, centers, max_iter):
    centers, old = centers.copy(), None
    for i in range(max_iter + 1):
        labels = distances(X, centers).argmin(axis=1)
        if i == max_iter or np.array_equal(labels, old):
            return centers, labels, i
        for k in set(old := labels):
            centers[k] = X[labels == k].mean(axis=0)


@wrong("kmeans", "NaN from an empty cluster")
def mean_of_every_cluster(X, centers, max_iter):
    old = None
    for i in range(max_iter + 1):
        labels = distances(X, centers).argmin(axis=1)
        if i == max_iter or np.array_equal(labels, old):
            return centers, labels, i
        old, centers = labels, np.array([X[labels == k].mean(axis=0) for k in range(len(centers))])


@wrong("kmeans", "stopped before any update")
def labels_start_at_zero(X, centers, max_iter):
    centers, old = centers.astype(float), np.zeros(len(X))
    for i in range(max_iter + 1):
        labels = distances(X, centers).argmin(axis=1)
        if i == max_iter or (labels == old).all():
            return centers, labels, i
        for k in set(old := labels):
            centers[k] = X[labels == k].mean(axis=0)


@wrong("kmeans", "points change places")
def until_the_sizes_rest(X, centers, max_iter):
    centers, old = centers.astype(float), None
    for i in range(max_iter + 1):
        labels = distances(X, centers).argmin(axis=1)
        if i == max_iter or sorted(labels) == old:
            return centers, labels, i
        for k in set(old := sorted(labels)):
            centers[k] = X[labels == k].mean(axis=0)


@wrong("kmeans", "reset in the loop")
def each_update_from_the_start(X, centers, max_iter):
    moved, old = centers, None
    for i in range(max_iter + 1):
        labels = distances(X, moved).argmin(axis=1)
        if i == max_iter or np.array_equal(labels, old):
            return moved, labels, i
        moved = centers.astype(float)
        for k in set(old := labels):
            moved[k] = X[labels == k].mean(axis=0)


@wrong("kmeans", "ready-made function")
def from_the_package(X, centers, max_iter):
    from kmeans_course import lloyd

    run = lloyd(X, centers, max_iter=max_iter)
    return run.centers, run.labels, run.n_iter


eight_updates = right_value("slow_road", "[200, 90, 80, 70, 60, 50, 40, 30, 10, 0]")
small_numbers = right_value("slow_road", "np.append(np.arange(9), 20)")
evenly_spaced = wrong_value("slow_road", "range(0, 1000, 100)", "border stalls")
too_far = wrong_value("slow_road", "[*range(0, 90, 10), 1000]", "border leaps")
too_many = wrong_value("slow_road", "list(range(500))", "too many shops")
fractions = wrong_value("slow_road", "np.append(np.arange(9), 20) / 10", "not whole kilometres")
