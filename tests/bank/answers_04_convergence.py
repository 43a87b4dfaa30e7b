import numpy as np

from bank import right, right_value, wrong, wrong_value
from kmeans_course import assign, inertia, squared_distances, update

worst_first = right_value("fixed_scores", "np.array([58.0, 32.0])")
as_a_set = right_value("fixed_scores", "{32, 58}")
only_the_optimum = wrong_value("fixed_scores", "[32]", "fixed point missed")
every_split = wrong_value("fixed_scores", "[32, 58, 104]", "not a fixed point")
distances_added = wrong_value("fixed_scores", "[8, 14]", "distances not squared")
one_cluster = wrong_value("fixed_scores", "[32, 58, 179]", "empty cluster")
miscounted = wrong_value("fixed_scores", "[32, 50]", "not a score")
labels_swapped = wrong_value("fixed_scores", "[32, 32, 58, 58]", "listed twice")

STILL_RIGHT = {
    "way_down": {
        "tied = np.flatnonzero(is_nearest.sum(axis=1) > 1)[-1]": "Any tied point will do.",
        "longest = np.linalg.norm(moves).max()": "No move is longer than all of them together.",
    }
}


@right("score_history")
def in_plain_numpy(X, centers):
    centers, labels, J = centers.copy(), None, []
    while True:
        D = ((X[:, None] - centers) ** 2).sum(axis=2)
        J.append(D.min(axis=1).sum())
        if labels is not None and (D.argmin(axis=1) == labels).all():
            return np.array(J)
        labels = D.argmin(axis=1)
        for k in set(labels):
            centers[k] = X[labels == k].mean(axis=0)
        J.append(((X - centers[labels]) ** 2).sum())


@right("score_history")
def states_first(X, centers):
    states = [(assign(X, centers), centers)]
    while len(states) < 3 or (states[-1][0] != states[-2][0]).any():
        labels, centers = states[-1]
        moved = update(X, labels, centers)
        states += [(labels, moved), (assign(X, moved), moved)]
    return tuple(inertia(X, *state) for state in states)


@wrong("score_history", "one value an iteration")
def the_chapters_scores(X, centers):
    scores, used = [], None
    while not np.array_equal(labels := assign(X, centers), used):
        centers, used = update(X, labels, centers), labels
        scores.append(inertia(X, labels, centers))
    return scores


@wrong("score_history", "last assignment missing")
def leaves_before_recording(X, centers):
    scores, used = [], None
    while not np.array_equal(labels := assign(X, centers), used):
        scores.append(inertia(X, labels, centers))
        centers, used = update(X, labels, centers), labels
        scores.append(inertia(X, labels, centers))
    return scores


@wrong("score_history", "stopped when J was level")
def until_level(X, centers):
    J = [inertia(X, labels := assign(X, centers), centers)]
    while len(J) < 3 or J[-1] < J[-2]:
        centers = update(X, labels, centers)
        J += [inertia(X, labels, centers), inertia(X, labels := assign(X, centers), centers)]
    return J


@wrong("score_history", "stopped on closeness")
def or_hardly_moving(X, centers):
    J = [inertia(X, labels := assign(X, centers), centers)]
    while True:
        old, used, centers = centers, labels, update(X, labels, centers)
        labels = assign(X, centers)
        J += [inertia(X, used, centers), inertia(X, labels, centers)]
        if (labels == used).all() or np.allclose(old, centers):
            return J


@wrong("score_history", "ran on too long")
def until_the_centres_rest(X, centers):
    J, old = [], None
    while not np.array_equal(old, centers):
        labels = assign(X, centers)
        old, centers = centers, update(X, labels, centers)
        J += [inertia(X, labels, old), inertia(X, labels, centers)]
    return J


@wrong("score_history", "ready-made function")
def from_the_package(X, centers):
    from kmeans_course import lloyd

    return [step.inertia for step in lloyd(X, centers, history=True).history]


@right("has_settled")
def in_squares(X, old, new, tol):
    spread = inertia(X, np.zeros(len(X), int), X.mean(axis=0, keepdims=True)) / len(X)
    return bool((((new - old) ** 2).sum(axis=1) <= tol**2 * spread).all())


@right("has_settled")
def centre_by_centre(X, old, new, tol):
    limit = tol * np.linalg.norm(X - X.mean(axis=0)) / len(X) ** 0.5
    return not any(np.linalg.norm(move) > limit for move in new - old)


@wrong("has_settled", "columns pooled")
def root_only(X, old, new, tol):
    return np.linalg.norm(new - old, axis=1).max() <= tol * X.std()


@wrong("has_settled", "the chapter's rule")
def the_chapters_rule(X, old, new, tol):
    return ((new - old) ** 2).sum() <= tol * X.var(axis=0).mean()


@wrong("has_settled", "columns averaged")
def mean_of_all_the_squares(X, old, new, tol):
    return np.linalg.norm(new - old, axis=1).max() <= tol * np.mean((X - X.mean(0)) ** 2) ** 0.5


@wrong("has_settled", "mean distance for radius")
def mean_of_the_norms(X, old, new, tol):
    radius = np.linalg.norm(X - X.mean(axis=0), axis=1).mean()
    return np.linalg.norm(new - old, axis=1).max() <= tol * radius


@wrong("has_settled", "limit of zero")
def as_a_ratio(X, old, new, tol):
    return np.linalg.norm(new - old, axis=1).max() / np.linalg.norm(X.std(axis=0)) <= tol


@wrong("has_settled", "lost digits")
def in_one_pass(X, old, new, tol):
    radius = np.sqrt(((X**2).mean(axis=0) - X.mean(axis=0) ** 2).sum())
    return np.linalg.norm(new - old, axis=1).max() <= tol * radius


three_pairs = right_value("bad_start", "[[901, 900, 0, 1, 300, 301], [0, 900, 901]]")
as_columns = right_value("bad_start", "np.c_[[0, 2, 50, 90, 999]], np.c_[[0, 1.5, 60, 1000]]")
the_warm_up = wrong_value("bad_start", "[0, 10, 14, 18], [5, 16]", "not bad enough")
the_chapters = wrong_value("bad_start", "[0, 2, 3], [1, 3]", "tied point")
parked_far_away = wrong_value("bad_start", "[0, 1, 100, 101], [50, 1000]", "run escapes")
far_point_only = wrong_value("bad_start", "[0, 1, 2, 1000], [0, 1]", "run escapes")
optimum_of_zero = wrong_value("bad_start", "[0, 0, 100, 200], [0, 1, 150]", "outside the rules")
points_only = wrong_value("bad_start", "[0, 1, 100, 200]", "wrong form")


@right("way_down")
def loser_creeps_closer(X, centers, step):
    new = centers.copy()
    for x, row in zip(X, squared_distances(X, centers), strict=True):
        first, second = np.argsort(row, kind="stable")[:2]
        if row[first] == row[second]:
            new[second] += min(step, 1e-4) * (x - centers[second]) / np.sqrt(row[second])
            return new.tolist()


@right("way_down")
def trying_every_axis(X, centers, step):
    trials = []
    for index in np.ndindex(centers.shape):
        for move in 5e-4, -5e-4:
            trials.append(centers.copy())
            trials[-1][index] += move
    return min(trials, key=lambda at: ((X[:, None] - at) ** 2).sum(axis=2).min(axis=1).sum())


@wrong("way_down", "no move")
def one_more_iteration(X, centers, step):
    return update(X, assign(X, centers), centers)


@wrong("way_down", "step ignored")
def ties_the_other_way(X, centers, step):
    return update(X, len(centers) - 1 - assign(X, centers[::-1]), centers)


@wrong("way_down", "step as a fraction")
def step_as_a_fraction(X, centers, step):
    means = update(X, len(centers) - 1 - assign(X, centers[::-1]), centers)
    return centers + min(step, 1) * (means - centers)


@wrong("way_down", "overshoot")
def the_whole_step(X, centers, step):
    moves = update(X, len(centers) - 1 - assign(X, centers[::-1]), centers) - centers
    return centers + step * moves / np.linalg.norm(moves)


@wrong("way_down", "winner moved")
def winner_creeps_closer(X, centers, step):
    D, new = squared_distances(X, centers), centers.copy()
    i = np.diff(np.sort(D))[:, 0].argmin()
    k = D[i].argmin()
    new[k] += 1e-3 * (X[i] - new[k]) / np.sqrt(D[i, k])
    return new


@wrong("way_down", "tie between far centres")
def any_equal_distances(X, centers, step):
    new = centers.copy()
    for x, row in zip(X, squared_distances(X, centers), strict=True):
        for k in range(len(row)):
            if row[k] in row[:k]:
                new[k] += 1e-3 * (x - new[k]) / np.sqrt(row[k])
                return new


@wrong("way_down", "overshoot")
def a_hundredth_is_small_enough(X, centers, step):
    moves = update(X, len(centers) - 1 - assign(X, centers[::-1]), centers) - centers
    return centers + min(step, 0.01) * moves / np.linalg.norm(moves)


@wrong("way_down", "tie of three")
def exactly_two_nearest(X, centers, step):
    D, labels = squared_distances(X, centers), assign(X, centers)
    is_nearest = np.equal(D, D.min(axis=1, keepdims=True))
    i = np.flatnonzero(is_nearest.sum(axis=1) == 2)[0]
    labels[i] = np.flatnonzero(is_nearest[i])[1]
    moves = update(X, labels, centers) - centers
    return centers + moves * min(1, step / np.linalg.norm(moves))


@right("way_down")
def every_tie_the_other_way(X, centers, step):
    moves = update(X, len(centers) - 1 - assign(X, centers[::-1]), centers) - centers
    return centers + moves * min(1, step / np.linalg.norm(moves))


@wrong("score_history", "hidden limit")
def at_most_300_iterations(X, centers):
    J = [inertia(X, labels := assign(X, centers), centers)]
    for _ in range(300):
        used, centers = labels, update(X, labels, centers)
        labels = assign(X, centers)
        J += [inertia(X, used, centers), inertia(X, labels, centers)]
        if (labels == used).all():
            break
    return J


@wrong("score_history", "emptied cluster")
def empty_clusters_sent_back(X, centers):
    J, used = [inertia(X, labels := assign(X, centers), centers)], None
    while not np.array_equal(labels, used):
        used, means = labels, update(X, labels, centers)
        labels = assign(X, means)
        J += [inertia(X, used, means), inertia(X, labels, means)]
    return J


@right("score_history")
def point_by_point(X, centers):
    centers, used, J = centers.tolist(), None, []
    points = X.tolist()

    def cost(x, center):
        return sum((a - b) ** 2 for a, b in zip(x, center, strict=True))

    while True:
        rows = [[cost(x, center) for center in centers] for x in points]
        labels = [row.index(min(row)) for row in rows]
        J.append(sum(map(min, rows)))
        if labels == used:
            return J
        used = labels
        for k in set(labels):
            centers[k] = X[np.equal(labels, k)].mean(axis=0).tolist()
        J.append(sum(cost(x, centers[k]) for x, k in zip(points, labels, strict=True)))


@wrong("has_settled", "divided by n - 1")
def sample_variance(X, old, new, tol):
    return np.linalg.norm(new - old, axis=1).max() <= tol * X.var(axis=0, ddof=1).sum() ** 0.5


@wrong("has_settled", "radius from the centres")
def measured_from_a_centre(X, old, new, tol):
    radius = np.sqrt(squared_distances(X, old).min(axis=1).mean())
    return np.linalg.norm(new - old, axis=1).max() <= tol * radius


@wrong("has_settled", "moves combined")
def one_norm_for_all_moves(X, old, new, tol):
    return np.linalg.norm(new - old) <= tol * np.linalg.norm(X.std(axis=0))
