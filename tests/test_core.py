"""The reference implementation against brute force, scikit-learn and its own invariants."""

import itertools
import tracemalloc
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.spatial.distance import cdist
from scipy.stats import chisquare, ortho_group
from sklearn import datasets, metrics

import kmeans_course as kc
from kmeans_course import data
from kmeans_course.core import SEEDINGS, steps

pytestmark = pytest.mark.filterwarnings("ignore:X has only")


@st.composite
def awkward_problems(draw):
    """Small whole numbers, so that ties, duplicates and empty clusters are common."""
    n, d = draw(st.integers(1, 14)), draw(st.integers(1, 3))
    X = draw(arrays(float, (n, d), elements=st.integers(-4, 4)))
    centers = draw(arrays(float, (draw(st.integers(1, n)), d), elements=st.integers(-9, 9)))
    weights = draw(arrays(float, n, elements=st.integers(1, 4)))
    return X, centers, weights


def peak_megabytes(work):
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


@given(awkward_problems())
def test_the_steps_match_brute_force(problem):
    X, centers, w = problem
    D = cdist(X, centers, "sqeuclidean")
    labels = kc.assign(X, centers)
    assert labels.tolist() == [list(row).index(min(row)) for row in D]
    assert kc.inertia(X, labels, centers, w) == w @ D.min(axis=1)
    for k, new in enumerate(kc.update(X, labels, centers, w)):
        own = labels == k
        expected = np.average(X[own], axis=0, weights=w[own]) if own.any() else centers[k]
        np.testing.assert_allclose(new, expected, atol=1e-12)


@given(awkward_problems())
def test_j_never_rises_and_the_end_is_a_fixed_point(problem):
    X, centers, w = problem
    for array in problem:
        array.flags.writeable = False
    run = kc.lloyd(X, centers, sample_weight=w, history=True)
    assert [step.kind for step in run.history] == ["assign"] + ["update", "assign"] * run.n_iter
    assert (np.diff([step.inertia for step in run.history]) <= 1e-9).all()
    assert run.converged
    assert run.inertia == run.history[-1].inertia
    assert kc.assign(X, run.centers).tolist() == run.labels.tolist()
    assert kc.update(X, run.labels, run.centers, w).tolist() == run.centers.tolist()
    assert len(set(run.labels)) == min(len(centers), len(np.unique(X, axis=0)))


@given(st.integers(0, 10**6), st.floats(-1e6, 1e6), st.integers(-9, 9))
def test_shifting_scaling_and_rotating_keep_the_partition(seed, shift, power):
    X = np.random.default_rng(seed).normal(size=(40, 3))
    expected = kc.lloyd(X, X[:4]).labels.tolist()
    for moved in (X + shift, X * 10.0**power, X @ ortho_group.rvs(3, random_state=seed)):
        assert kc.lloyd(moved, moved[:4]).labels.tolist() == expected


@given(st.integers(0, 10**6))
def test_a_whole_weight_is_a_repeated_row(seed):
    rng = np.random.default_rng(seed)
    X, w = rng.normal(size=(30, 2)), np.append([1, 1], rng.integers(0, 4, 28))
    weighted = kc.lloyd(X, X[:2], sample_weight=w, history=True)
    repeated = kc.lloyd(np.repeat(X, w, axis=0), X[:2])
    np.testing.assert_allclose(weighted.centers, repeated.centers, atol=1e-12)
    assert weighted.inertia == pytest.approx(repeated.inertia)
    assert {len(step.labels) for step in weighted.history} == {30}


def test_assign_needs_little_memory():
    rng = np.random.default_rng(0)
    X, centers = rng.random((40_000, 20)), rng.random((100, 20))  # n·K·d would be 640 MB
    labels, peak = peak_megabytes(lambda: kc.assign(X, centers))
    assert labels.tolist() == cdist(X, centers).argmin(axis=1).tolist()
    assert peak < 5


@pytest.mark.parametrize("labels", [[0, 2], [0, -1], [0, 0.5], [0]])
def test_labels_that_name_no_centre_are_refused(labels):
    with pytest.raises(ValueError, match="labels has"):
        kc.update([[0], [1]], labels, [[0], [1]])


@pytest.mark.parametrize("weights", [[1, 1, 1, 1], [3, 1, 0.5, 2]])
def test_kmeans_plus_plus_draws_by_squared_distance(weights):
    x, w, rng = np.array([0.0, 1, 3, 5]), np.array(weights), np.random.default_rng(0)
    draws = (kc.kmeans_plus_plus(x[:, None], 3, rng, sample_weight=w) for _ in range(4000))
    seen = Counter(tuple(draw.ravel()) for draw in draws)
    chances = {}
    for order in itertools.permutations(range(4), 3):
        chance = w[order[0]] / w.sum()
        for step in (1, 2):
            odds = w * np.min([(x - x[i]) ** 2 for i in order[:step]], axis=0)
            chance *= odds[order[step]] / odds.sum()
        chances[tuple(x[list(order)])] = chance
    assert chisquare([seen[key] for key in chances], 4000 * np.array([*chances.values()]))[1] > 1e-3


def test_greedy_seeding_is_as_good_as_scikit_learns_and_better_than_plain():
    from sklearn.cluster import kmeans_plusplus

    X, _ = data.blobs(400, 10)

    def mean_cost(seeding):
        return np.mean([cdist(X, seeding(s), "sqeuclidean").min(1).sum() for s in range(150)])

    greedy = mean_cost(lambda s: kc.greedy_kmeans_plus_plus(X, 10, s))
    theirs = mean_cost(lambda s: kmeans_plusplus(X, 10, random_state=s)[0])
    assert greedy == pytest.approx(theirs, rel=0.08)
    assert greedy < 0.8 * mean_cost(lambda s: kc.kmeans_plus_plus(X, 10, s))


def test_the_other_seedings():
    X = np.array([[0.0], [1], [4], [10]])
    orders = {tuple(kc.farthest_first(X, 3, seed).ravel()) for seed in range(40)}
    assert orders == {(0, 10, 4), (1, 10, 4), (4, 10, 0), (10, 0, 4)}
    assert sorted(kc.random_points(X, 4, 0).ravel()) == [0, 1, 4, 10]
    halves = {tuple(sorted(kc.random_partition(X, 2, seed).ravel())) for seed in range(40)}
    assert halves == {(0.5, 7), (2, 5.5), (2.5, 5)}


@pytest.mark.parametrize("seeding", SEEDINGS.values())
def test_a_seeding_repeats_with_its_seed(seeding):
    X, _ = data.blobs()
    assert seeding(X, 3, 7).tolist() == seeding(X, 3, np.random.default_rng(7)).tolist()
    assert seeding(X, 3, 7).tolist() != seeding(X, 3, 8).tolist()


@pytest.mark.parametrize("load", [datasets.load_iris, datasets.load_wine, datasets.load_digits])
def test_silhouettes_match_scikit_learn(load):
    X, y = load(return_X_y=True)
    ours = kc.silhouette_samples(X, y)
    np.testing.assert_allclose(ours, metrics.silhouette_samples(X, y), rtol=0, atol=1e-9)
    assert kc.silhouette_score(X, [f"group {k}" for k in y]) == pytest.approx(ours.mean())


@given(awkward_problems())
def test_silhouettes_with_duplicates_and_lone_points(problem):
    X, _, labels = problem
    if 1 < len(set(labels)) < len(X):
        expected = metrics.silhouette_samples(cdist(X, X), labels, metric="precomputed")
        np.testing.assert_allclose(kc.silhouette_samples(X, labels), expected, atol=1e-9)


def test_silhouettes_need_memory_for_a_few_rows_of_distances_only(monkeypatch):
    monkeypatch.setattr(steps, "CHUNK", 2000)
    X, y = data.blobs(2000, 2)
    kc.silhouette_samples(X[::100], y[::100])  # a first call may import modules
    s, peak = peak_megabytes(lambda: kc.silhouette_samples(X, y))
    np.testing.assert_allclose(s, metrics.silhouette_samples(X, y), rtol=0, atol=1e-9)
    assert peak < 600 * len(X) / 1e6  # bytes for each point; all its distances would take 16,000


def test_one_cluster_has_no_silhouette():
    with pytest.raises(ValueError, match="only one cluster"):
        kc.silhouette_samples([[0], [1]], [4, 4])


def test_all_three_methods_find_four_clear_blobs():
    choice = kc.choose_k(data.blobs(200, 4, spread=0.7)[0], range(1, 9), random_state=0)
    assert (choice.elbow, choice.silhouette, choice.gap) == (4, 4, 4)
    assert choice.inertias.tolist() == [run.inertia for run in choice.runs]


def test_the_gap_at_one_cluster_matches_a_hand_calculation():
    # Uniform noise on [0, 1] has variance 1/12, and these points have variance 1/4.
    gap = kc.gap_statistic([[0], [1]] * 1000, [1], 0, n_references=50)
    assert gap.gaps[0] == pytest.approx(np.log(1 / 3), abs=0.01)
    assert gap.errors[0] == pytest.approx(np.sqrt(0.8 / 2000), rel=0.3)


def test_the_gap_rule_uses_the_next_error():
    assert kc.gap_rule([1, 2, 3], [0.0, 0.5, 0.6], [0.9, 0.0, 0.2]) == 2
    assert kc.gap_rule([1, 2, 3], [0.0, 0.5, 0.9], [0.1, 0.1, 0.1]) is None


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_choose_k_on_degenerate_data():
    same = kc.choose_k([[1.0]] * 5, [1, 2, 3], 0)
    assert (same.elbow, same.silhouette, same.gap) == (None, None, None)
    two = kc.choose_k([[0]] * 4 + [[9]] * 4, range(1, 9), 0)
    assert (two.elbow, two.silhouette, two.gap) == (2, 2, 2)
