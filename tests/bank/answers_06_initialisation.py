import numpy as np

from bank import right, right_value, wrong, wrong_value
from kmeans_course import lloyd  # the notebook imports it

STILL_RIGHT = {
    "plus_plus_seeds": {
        "D2 = np.minimum(D2, ((X - X[rows[-1]]) ** 2).mean(axis=1))": "The shares are the same.",
    },
    "set_trap": dict.fromkeys(
        [
            "return [0] * (4 * factor) + [10] * (4 * factor) + [22]",
            "return [1] * (4 * factor) + [10] * (4 * factor) + [21]",
            "return [0] * (5 * factor) + [10] * (4 * factor) + [21]",
            "return [0] * (3 * factor) + [10] * (4 * factor) + [21]",
            "return [0] * (4 * factor) + [9] * (4 * factor) + [21]",
            "return [0] * (4 * factor) + [10] * (5 * factor) + [21]",
            "return [0] * (4 * factor) + [10] * (3 * factor) + [21]",
        ],
        "It is another trap, and works for every factor from 2 to 50.",
    ),
}

three_places = right_value("chance_of_middle", "0.469")
plain_distances = wrong_value("chance_of_middle", "0.55", "sampling by D and not D²")
second_only = wrong_value("chance_of_middle", "(1 / 10 + 4 / 13) / 3", "first seed forgotten")
just_added = wrong_value("chance_of_middle", "1 / 10 + 4 / 13", "cases not weighted")


@right("plus_plus_seeds")
def tickets_end_to_end(X, k, rng):
    seeds = [X[int(rng.random() * len(X))]]
    for _ in range(k - 1):
        ends = ((X[:, None] - seeds) ** 2).sum(axis=2).min(axis=1).cumsum()
        seeds.append(X[ends.searchsorted(rng.random() * ends[-1], side="right")])
    return [seed.tolist() for seed in reversed(seeds)]


@right("plus_plus_seeds")
def a_race_of_alarm_clocks(X, k, rng):
    seeds, rates = np.empty((k, X.shape[1])), np.ones(len(X))
    for i in range(k):
        seeds[i] = X[(rates / rng.exponential(size=len(X))).argmax()]
        d2 = ((X - seeds[i]) ** 2).sum(axis=1)
        rates = np.minimum(rates, d2) if i else d2
    return seeds


@wrong("plus_plus_seeds", "sampling by D and not D²")
def by_norms(X, k, rng):
    seeds = [X[rng.integers(len(X))]]
    while len(seeds) < k:
        D = np.linalg.norm(X[:, None] - seeds, axis=2).min(axis=1)
        seeds.append(X[rng.choice(len(X), p=D / D.sum())])
    return seeds


@wrong("plus_plus_seeds", "squared twice")
def squared_twice(X, k, rng):
    seeds = [X[rng.integers(len(X))]]
    while len(seeds) < k:
        D = ((X[:, None] - seeds) ** 2).sum(axis=2).min(axis=1)
        seeds.append(X[rng.choice(len(X), p=D**2 / (D**2).sum())])
    return seeds


@wrong("plus_plus_seeds", "newest seed only")
def newest_seed_only(X, k, rng):
    seeds = [X[rng.integers(len(X))]]
    while len(seeds) < k:
        D2 = ((X - seeds[-1]) ** 2).sum(axis=1)
        seeds.append(X[rng.choice(len(X), p=D2 / D2.sum())])
    return seeds


@wrong("plus_plus_seeds", "first seed not random")
def from_row_zero(X, k, rng):
    seeds = [X[0]]
    while len(seeds) < k:
        D2 = ((X[:, None] - seeds) ** 2).sum(axis=2).min(axis=1)
        seeds.append(X[rng.choice(len(X), p=D2 / D2.sum())])
    return seeds


@wrong("plus_plus_seeds", "generator ignored")
def own_generator(X, k, rng):
    rng = np.random.default_rng()
    seeds = [rng.choice(X)]
    while len(seeds) < k:
        D2 = ((X[:, None] - seeds) ** 2).sum(axis=2).min(axis=1)
        seeds.append(rng.choice(X, p=D2 / D2.sum()))
    return seeds


@wrong("plus_plus_seeds", "greedy form")
def greedy(X, k, rng):
    seeds, D2 = [X[rng.integers(len(X))]], np.inf
    while len(seeds) < k:
        D2 = np.minimum(D2, ((X - seeds[-1]) ** 2).sum(axis=1))
        candidates = X[rng.choice(len(X), size=2 + int(np.log(k)), p=D2 / D2.sum())]
        after = np.minimum(D2, ((candidates[:, None] - X) ** 2).sum(axis=2))
        seeds.append(candidates[after.sum(axis=1).argmin()])
    return seeds


@right("best_run")
def best_so_far(X, starts):
    lowest = np.inf
    for start in starts:
        run = lloyd(X, start)
        if run.inertia <= lowest:
            lowest, centers = run.inertia, run.centers
    return [centers[::-1].tolist(), lowest]


@right("best_run")
def costs_of_the_ends(X, starts):
    ends = [lloyd(X, start).centers for start in starts]
    costs = [((X[:, None] - end) ** 2).sum(axis=2).min(axis=1).sum() for end in ends]
    return ends[np.argmin(costs)], min(costs)


@wrong("best_run", "hidden limit")
def judged_after_two_updates(X, starts):
    costs = [lloyd(X, start, max_iter=2).inertia for start in starts]
    run = lloyd(X, starts[np.argmin(costs)])
    return run.centers, run.inertia


@wrong("best_run", "centres of another run")
def last_centres(X, starts):
    lowest = np.inf
    for start in starts:
        run = lloyd(X, start)
        lowest = min(lowest, run.inertia)
    return run.centers, lowest


@wrong("best_run", "best so far not kept")
def better_than_the_first(X, starts):
    best = lloyd(X, starts[0])
    lowest = np.inf
    for start in starts:
        run = lloyd(X, start)
        if run.inertia < lowest:
            best = run
    return best.centers, best.inertia


@wrong("best_run", "hidden limit")
def one_iteration_each(X, starts):
    run = min((lloyd(X, start, max_iter=1) for start in starts), key=lambda run: run.inertia)
    return run.centers, run.inertia


@right("set_trap")
def bait_on_the_left(factor):
    return np.repeat([-1.2, 0, 1], [1, 5 * factor - 1, 5 * factor])[:, None]


@right("set_trap")
def two_farms_and_split_towns(factor):
    return [0, 0.1, 100, 100.1] * (2 * factor) + [-104]


@wrong("set_trap", "outlier deserves a centre")
def remote_outlier(factor):
    return [0, 1] * (4 * factor) + [1000]


@wrong("set_trap", "one start escapes")
def bait_on_the_tie(factor):
    return [0, 10] * (4 * factor) + [20]


@wrong("set_trap", "trap too weak")
def one_size_for_all(factor):
    return [0, 10] * 9 + [21]


@wrong("set_trap", "trap too weak")
def bait_too_far_out(factor):
    return [0, 10] * (4 * factor) + [30]


@wrong("set_trap", "too many points")
def whole_cities(factor):
    return [0, 1] * (100 * factor) + [3]


@right("expected_best")
def by_distinct_values(J, r):
    return sum(v * ((v <= J).mean() ** r - (v < J).mean() ** r) for v in set(J))


@right("expected_best")
def in_whole_numbers(J, r):
    N = len(J)
    return sum(((N - i) ** r - (N - i - 1) ** r) / N**r * v for i, v in enumerate(sorted(J)))


@wrong("expected_best", "simulated")
def by_sampling(J, r):
    return np.random.default_rng(0).choice(J, size=(999, r)).min(axis=1).mean()


@wrong("expected_best", "without replacement")
def without_replacement(J, r):
    from itertools import combinations

    return np.mean([min(chosen) for chosen in combinations(J, r)])


@wrong("expected_best", "expected worst")
def from_the_wrong_end(J, r):
    return np.sort(J) @ np.diff(np.linspace(0, 1, len(J) + 1) ** r)


@wrong("expected_best", "large sizes")
def powers_first(J, r):
    ways = np.arange(len(J) + 1) ** r
    return np.sort(J)[::-1] @ np.diff(ways) / ways[-1]


@wrong("expected_best", "changed an argument")
def sorted_in_place(J, r):
    J.sort()
    return J[::-1] @ np.diff(np.linspace(0, 1, len(J) + 1) ** r)


@wrong("plus_plus_seeds", "draws not independent")
def one_random_number(X, k, rng):
    rows, u = [rng.integers(len(X))], rng.random()
    while len(rows) < k:
        ends = ((X[:, None] - X[rows]) ** 2).sum(axis=2).min(axis=1).cumsum()
        rows.append(ends.searchsorted(u * ends[-1], side="right"))
    return X[rows]


@wrong("plus_plus_seeds", "point at the origin")
def unfilled_rows(X, k, rng):
    seeds = np.zeros((k, X.shape[1]))
    seeds[0] = rng.choice(X)
    for i in range(1, k):
        D2 = ((X[:, None] - seeds) ** 2).sum(axis=2).min(axis=1)
        seeds[i] = rng.choice(X, p=D2 / D2.sum())
    return seeds


@wrong("plus_plus_seeds", "chances stored over distances")
def divided_in_place(X, k, rng):
    seeds, D2 = [rng.choice(X)], np.inf
    while len(seeds) < k:
        D2 = np.minimum(D2, ((X - seeds[-1]) ** 2).sum(axis=1))
        D2 /= D2.sum()
        seeds.append(rng.choice(X, p=D2))
    return seeds


@right("best_run")
def with_its_own_loop(X, starts):
    def finish(centers):
        while True:
            labels = ((X[:, None] - centers) ** 2).sum(axis=2).argmin(axis=1)
            moved = np.array([X[labels == j].mean(axis=0) for j in range(len(centers))])
            if np.array_equal(moved, centers):
                return centers, ((X - centers[labels]) ** 2).sum()
            centers = moved

    return min(map(finish, starts), key=lambda pair: pair[1])


@wrong("best_run", "hidden limit")
def heats_and_a_final(X, starts):
    run = lloyd(X, min(starts, key=lambda start: lloyd(X, start, max_iter=20).inertia))
    return run.centers, run.inertia


@wrong("expected_best", "repeats counted again")
def once_for_each_copy(J, r):
    return sum(v * ((v <= J).mean() ** r - (v < J).mean() ** r) for v in J)
