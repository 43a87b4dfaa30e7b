import numpy as np

from bank import right, right_value, wrong, wrong_value

STILL_RIGHT = {
    "silhouettes": {
        "return np.where(companions > 1e-12, (b - a) / np.maximum(a, b), 0)": "A count is whole.",
        "a = totals[R] / np.maximum(companions, 0)": "A lone point's `a` is not used.",
    },
    "pinned_elbow": {
        "return ((np.interp(ks, ks[corners], J[corners]) - J) ** 2).mean()": (
            "Every misfit is divided by the same number."
        ),
    },
}

as_a_quotient = right_value("silhouette_of_six", "(5 - 2) / 5")
itself_too = wrong_value("silhouette_of_six", "11 / 15", "point counted in its own silhouette")
squares = wrong_value("silhouette_of_six", "0.808", "squared distance for distance")
other_side = wrong_value("silhouette_of_six", "5 / 7", "not the nearest cluster")


@right("silhouettes")
def point_by_point(X, labels):
    result = []
    for i, x in enumerate(X):
        groups = {k: [] for k in labels}
        for j, distance in enumerate(np.sqrt(((X - x) ** 2).sum(axis=1))):
            if j != i:
                groups[labels[j]].append(distance)
        own = groups.pop(labels[i])
        b = min(sum(group) / len(group) for group in groups.values())
        result.append((b - np.mean(own)) / max(b, np.mean(own)) if own else 0)
    return result


@right("silhouettes")
def cluster_by_cluster(X, labels):
    norms, s = (X**2).sum(axis=1), np.zeros(len(X))
    D = np.sqrt(np.maximum(norms[:, None] + norms - 2 * X @ X.T, 0))
    np.fill_diagonal(D, 0)
    for k in set(labels):
        own = labels == k
        if own.sum() > 1:
            a = D[own][:, own].sum(axis=1) / (own.sum() - 1)
            b = np.min([D[own][:, labels == j].mean(axis=1) for j in set(labels) - {k}], axis=0)
            s[own] = (b - a) / np.maximum(a, b)
    return s


@wrong("silhouettes", "point counted in its own silhouette")
def plain_means(X, labels):
    D, R = np.linalg.norm(X[:, None] - X, axis=2), labels[:, None] == np.unique(labels)
    means = D @ R / R.sum(axis=0)
    a, b = means[R], np.where(R, np.inf, means).min(axis=1)
    return (b - a) / np.maximum(a, b)


@wrong("silhouettes", "squared distance for distance")
def no_root(X, labels):
    s = []
    for x, own in zip(X, labels, strict=True):
        d = ((X - x) ** 2).sum(axis=1)
        a = d[labels == own].sum() / (sum(labels == own) - 1)
        b = min(d[labels == k].mean() for k in set(labels) - {own})
        s.append((b - a) / max(a, b))
    return np.nan_to_num(s)


@wrong("silhouettes", "other clusters pooled")
def us_and_them(X, labels):
    D, us = np.linalg.norm(X[:, None] - X, axis=2), labels[:, None] == labels
    a, b = (D * us).sum(axis=1) / (us.sum(axis=1) - 1), D.mean(axis=1, where=~us)
    return np.nan_to_num((b - a) / np.maximum(a, b))


@wrong("silhouettes", "lone point")
def always_has_company(X, labels):
    def one(i):
        distance, own = np.linalg.norm(X - X[i], axis=1), labels == labels[i]
        a = distance[own].sum() / (own.sum() - 1)
        b = min(distance[labels == k].mean() for k in set(labels[~own]))
        return (b - a) / max(a, b)

    return [one(i) for i in range(len(X))]


@wrong("silhouettes", "twin left out")
def zeros_dropped(X, labels):
    s = np.zeros(len(X))
    for i, d in enumerate(np.linalg.norm(X[:, None] - X, axis=2)):
        mates = d[(labels == labels[i]) & (d > 0)]
        b = min(d[labels == k].mean() for k in set(labels) if k != labels[i])
        if len(mates):
            s[i] = (b - mates.mean()) / max(b, mates.mean())
    return s


@wrong("silhouettes", "unused cluster numbers")
def counted_by_bincount(X, labels):
    sizes, rows = np.bincount(labels), np.arange(len(X))
    totals = np.array([np.bincount(labels, np.linalg.norm(X - x, axis=1)) for x in X])
    a = totals[rows, labels] / (sizes[labels] - 1)
    totals[rows, labels] = np.inf
    b = (totals / sizes).min(axis=1)
    return np.where(sizes[labels] > 1, (b - a) / np.maximum(a, b), 0)


@right("pinned_elbow")
def by_slopes(ks, J):
    misfits = {}
    for pin, height in zip(ks[1:-1], J[1:-1], strict=True):
        left, right = (J[0] - height) / (ks[0] - pin), (J[-1] - height) / (ks[-1] - pin)
        arm = height + np.where(ks < pin, left, right) * (ks - pin)
        misfits[int(pin)] = sum((arm - J) ** 2)
    return min(misfits, key=misfits.get)


@right("pinned_elbow")
def by_norms(ks, J):
    arms = [np.interp(ks, ks[[0, i, -1]], J[[0, i, -1]]) for i in range(1, len(ks) - 1)]
    return ks[1:-1][np.linalg.norm(arms - J, axis=1).argmin()]


@wrong("pinned_elbow", "farthest below the string")
def one_string(ks, J):
    return ks[np.argmax(np.interp(ks, ks[[0, -1]], J[[0, -1]]) - J)]


@wrong("pinned_elbow", "position for K")
def counting_from_two(ks, J):
    arms = [np.interp(ks, ks[[0, i, -1]], J[[0, i, -1]]) for i in range(1, len(ks) - 1)]
    return ((arms - J) ** 2).sum(axis=1).argmin() + 2


@wrong("pinned_elbow", "one place early")
def one_place_early(ks, J):
    arms = [np.interp(ks, ks[[0, i, -1]], J[[0, i, -1]]) for i in range(1, len(ks) - 1)]
    return ks[((arms - J) ** 2).sum(axis=1).argmin()]


@wrong("pinned_elbow", "equal steps assumed")
def with_linspace(ks, J):
    def misfit(i):
        arm = [*np.linspace(J[0], J[i], i + 1), *np.linspace(J[i], J[-1], len(J) - i)[1:]]
        return ((arm - J) ** 2).sum()

    return ks[min(range(1, len(ks) - 1), key=misfit)]


@wrong("pinned_elbow", "misses not squared")
def absolute_misses(ks, J):
    arms = [np.interp(ks, ks[[0, i, -1]], J[[0, i, -1]]) for i in range(1, len(ks) - 1)]
    return ks[1 + np.abs(arms - J).sum(axis=1).argmin()]


@right("judge_gap")
def without_a_loop(ks, J, reference_J):
    ratios = np.log(reference_J / J)
    gaps, s = ratios.mean(axis=0), np.sqrt(ratios.var(axis=0) * (1 + 1 / len(ratios)))
    good = ks[:-1][np.diff(gaps) <= s[1:]]
    return gaps, good[0] if len(good) else None


@right("judge_gap")
def in_lists(ks, J, reference_J):
    logs, B = np.log(reference_J).T, len(reference_J)
    gaps = [np.mean(row) - np.log(cost) for row, cost in zip(logs, J, strict=True)]
    floors = [gap - np.std(row) * ((B + 1) / B) ** 0.5 for gap, row in zip(gaps, logs, strict=True)]
    return [gaps, next((int(k) for i, k in enumerate(ks[:-1]) if gaps[i] >= floors[i + 1]), None)]


@wrong("judge_gap", "logarithm of the mean")
def two_faults_of_three(ks, J, reference_J):
    gaps = np.log(reference_J.mean(axis=0)) - np.log(J)
    s = np.log(reference_J).std(axis=0) * np.sqrt(1 + 1 / len(reference_J))
    return gaps, next(iter(ks[:-1][np.diff(gaps) <= s[1:]]), None)


@wrong("judge_gap", "gaps dropped")
def none_alone(ks, J, reference_J):
    gaps = np.log(reference_J).mean(axis=0) - np.log(J)
    s = np.log(reference_J).std(axis=0) * np.sqrt(1 + 1 / len(reference_J))
    return next(((gaps, k) for k in ks[:-1][np.diff(gaps) <= s[1:]]), None)


@wrong("judge_gap", "wrong standard error")
def own_error(ks, J, reference_J):
    gaps = np.log(reference_J).mean(axis=0) - np.log(J)
    s = np.log(reference_J).std(axis=0) * np.sqrt(1 + 1 / len(reference_J))
    return gaps, next((ks[i] for i in range(len(ks) - 1) if gaps[i] >= gaps[i + 1] - s[i]), None)


@wrong("judge_gap", "last K for no answer")
def falls_back_on_the_last(ks, J, reference_J):
    gaps = np.log(reference_J).mean(axis=0) - np.log(J)
    s = np.log(reference_J).std(axis=0) * np.sqrt(1 + 1 / len(reference_J))
    return gaps, next(iter(ks[:-1][np.diff(gaps) <= s[1:]]), ks[-1])


@wrong("judge_gap", "standard error mis-sized")
def error_of_the_mean(ks, J, reference_J):
    gaps = np.log(reference_J).mean(axis=0) - np.log(J)
    s = np.log(reference_J).std(axis=0) / np.sqrt(len(reference_J))
    return gaps, next(iter(ks[:-1][np.diff(gaps) <= s[1:]]), None)


@wrong("judge_gap", "largest gap")
def the_peak(ks, J, reference_J):
    gaps = np.log(reference_J).mean(axis=0) - np.log(J)
    return gaps, ks[gaps.round(6).argmax()]


just_enough = right_value("awkward", "[9, 4, 0, 0, 0, 0]")
mirrored_column = right_value("awkward", "-np.array([*np.linspace(0, 0.1, 9), 10, 23])[:, None]")
from_the_chapter = wrong_value("awkward", "[2, 3, 5, 7, 11]", "fits too well")
outlier = wrong_value("awkward", "[0, 0, 0, 1, 100]", "point cut off")
small_crowd = wrong_value("awkward", "[0, 0, 0, 10, 22]", "halfway there")
large_crowd = wrong_value("awkward", "[0] * 50 + [10, 23]", "wrong size")


@wrong("silhouettes", "a = 0 taken for a lone point")
def zero_means_alone(X, labels):
    D, R = np.linalg.norm(X[:, None] - X, axis=2), labels[:, None] == np.unique(labels)
    a = (D @ R)[R] / np.maximum(R @ R.sum(axis=0) - 1, 1)
    b = np.where(R, np.inf, D @ R / R.sum(axis=0)).min(axis=1)
    return np.where(a == 0, 0, (b - a) / np.maximum(a, b))


@wrong("silhouettes", "neighbour chosen by its centre")
def nearest_centre_first(X, labels):
    s = np.zeros(len(X))
    for i, x in enumerate(X):
        d, own = np.linalg.norm(X - x, axis=1), labels == labels[i]
        away = {k: np.linalg.norm(X[labels == k].mean(axis=0) - x) for k in labels[~own]}
        if own.sum() > 1:
            a, b = d[own].sum() / (own.sum() - 1), d[labels == min(away, key=away.get)].mean()
            s[i] = (b - a) / max(a, b)
    return s


@wrong("pinned_elbow", "fitted lines")
def two_regressions(ks, J):
    def error(x, y):
        slope = ((x - x.mean()) * y).sum() / ((x - x.mean()) ** 2).sum()
        return ((y.mean() + slope * (x - x.mean()) - y) ** 2).sum()

    errors = [error(ks[: i + 1], J[: i + 1]) + error(ks[i:], J[i:]) for i in range(1, len(ks) - 1)]
    return ks[1 + np.argmin(errors)]


@wrong("pinned_elbow", "an end for the pin")
def ends_compete(ks, J):
    arms = [np.interp(ks, ks[[0, i, -1]], J[[0, i, -1]]) for i in range(len(ks))]
    return ks[((arms - J) ** 2).sum(axis=1).argmin()]


@wrong("pinned_elbow", "largest miss only")
def worst_miss(ks, J):
    arms = [np.interp(ks, ks[[0, i, -1]], J[[0, i, -1]]) for i in range(1, len(ks) - 1)]
    return ks[1 + ((arms - J) ** 2).max(axis=1).argmin()]


@wrong("judge_gap", "B from the columns")
def columns_counted(ks, J, reference_J):
    gaps = np.log(reference_J).mean(axis=0) - np.log(J)
    s = np.log(reference_J).std(axis=0) * np.sqrt(1 + 1 / len(ks))
    return gaps, next(iter(ks[:-1][np.diff(gaps) <= s[1:]]), None)


@wrong("judge_gap", "first K missed")
def position_zero_is_false(ks, J, reference_J):
    gaps = np.log(reference_J).mean(axis=0) - np.log(J)
    s = np.log(reference_J).std(axis=0) * np.sqrt(1 + 1 / len(reference_J))
    hits = np.flatnonzero(np.diff(gaps) <= s[1:])
    return gaps, ks[hits[0]] if hits.any() else None


@wrong("judge_gap", "looked past the first stop")
def last_stop(ks, J, reference_J):
    gaps = np.log(reference_J).mean(axis=0) - np.log(J)
    s = np.log(reference_J).std(axis=0) * np.sqrt(1 + 1 / len(reference_J))
    return gaps, max(ks[:-1][np.diff(gaps) <= s[1:]], default=None)
