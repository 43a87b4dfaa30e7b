"""Inputs on which k-means libraries are known to go wrong, each with its right result."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import silhouette_score as sklearn_silhouette

from kmeans_course import KMeans, assign, data, elbow, gap_statistic, lloyd, silhouette_score
from kmeans_course.core import SEEDINGS


@pytest.fixture(params=["numpy", "fast"])
def kmeans(request):
    if request.param == "fast":
        pytest.importorskip("numba", exc_type=ImportError)
    return partial(KMeans, engine=request.param)


def column(values, dtype=float):
    return np.array(values, dtype=dtype).reshape(-1, 1)


def groups(labels):
    return sorted(np.flatnonzero(labels == k).tolist() for k in np.unique(labels))


@pytest.mark.parametrize(("offset", "dtype"), [(1.7e9, np.float64), (1e5, np.float32)])
@pytest.mark.parametrize("init", SEEDINGS)
def test_two_pairs_far_from_the_origin(kmeans, offset, dtype, init):
    X = column(offset + np.array([0, 1, 10, 11]), dtype)
    model = kmeans(2, init=init, random_state=0).fit(X)
    assert groups(model.labels_) == [[0, 1], [2, 3]]
    assert model.inertia_ == 1
    assert model.predict(X).tolist() == model.labels_.tolist()


def test_float32_that_centring_does_not_save(kmeans):
    X = column([-1e5, -1e5 + 1, 1e5, 1e5 + 1, 1e5 + 10, 1e5 + 11], np.float32)
    assert [kmeans(3, random_state=seed).fit(X).inertia_ for seed in range(10)] == [1.5] * 10


@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (1, 1e7)])
def test_units_do_not_change_the_labels(kmeans, scale, shift):
    X, _ = data.blobs(300, 4, spread=2.0)
    plain, moved = (kmeans(4, init=Y[:4]).fit(Y) for Y in (X, X * scale + shift))
    assert plain.n_iter_ > 3
    assert (moved.labels_.tolist(), moved.n_iter_) == (plain.labels_.tolist(), plain.n_iter_)


def test_uint8_does_not_wrap(kmeans):
    model = kmeans(2, random_state=0).fit(column([0, 16, 240, 255], np.uint8))
    assert sorted(model.cluster_centers_.ravel()) == [8, 247.5]


def test_a_cluster_that_empties_is_refilled(kmeans):
    X, start = column([-1, 0, 10, 11, 12, 21]), column([-1, 0, 21])
    run, model = lloyd(X, start, history=True), kmeans(3, init=start).fit(X)
    assert min(len(set(step.labels)) for step in run.history) == 2
    assert all(np.isfinite(step.centers).all() for step in run.history)
    assert groups(model.labels_) == [[0, 1], [2, 3, 4], [5]]
    assert model.inertia_ == 2.5


@pytest.mark.parametrize("values", [[0, 0, 0, 5, 5], [0.1, 0.1, 0.1, 0.7, 0.7]])
def test_fewer_distinct_points_than_clusters(kmeans, values):
    with pytest.warns(UserWarning, match="only 2 distinct points"):
        model = kmeans(3, random_state=0).fit(column(values))
    assert (model.inertia_, model.n_iter_, model.converged_) == (0, 1, True)


def test_an_outlier_does_not_end_the_run_early(kmeans):
    X = column([*range(10), 1e4])
    model = kmeans(3, init=column([0, 1, 1e4])).fit(X)
    assert model.inertia_ == 20
    assert model.cluster_centers_.ravel().tolist() == [2, 7, 1e4]


@pytest.mark.parametrize("init", SEEDINGS)
def test_weight_zero_is_as_without_the_row(kmeans, init):
    X = column([0, 1, 10, 11, 1000])
    weighted = kmeans(2, init=init, random_state=1).fit(X, sample_weight=[1, 1, 1, 1, 0])
    without = kmeans(2, init=init, random_state=1).fit(X[:4])
    assert weighted.cluster_centers_.tolist() == without.cluster_centers_.tolist()
    assert weighted.inertia_ == 1
    assert weighted.labels_.tolist() == without.predict(X).tolist()


def test_a_negative_weight_is_refused(kmeans):
    with pytest.raises(ValueError, match=r"-1 in row 4.*cannot be negative"):
        kmeans(2).fit(column([0, 1, 10, 11, 1000]), sample_weight=[1, 1, 1, 1, -1])


def test_stopped_by_max_iter(kmeans):
    X, _ = data.uniform(500)
    model = kmeans(8, init=X[:8], max_iter=2).fit(X)
    assert (model.converged_, model.n_iter_) == (False, 2)
    assert model.labels_.tolist() == assign(X, model.cluster_centers_).tolist()


@pytest.mark.parametrize(
    ("X", "k", "message"),
    [
        ([[0], [np.nan], [2]], 2, r"NaN.*row 1.*Drop that row"),
        ([[0], [1], [-np.inf]], 2, r"infinity in row 2.*Drop that row"),
        ([[0, 1], [2, "three"]], 2, r"'three' in row 1, column 1.*convert"),
        (pd.DataFrame({"a": [1, 2], "b": ["x", "y"]}), 2, r"'x' in row 0, column 1"),
        (pd.DataFrame({"a": pd.array([1, None]), "b": [1, 2]}), 2, r"row 1, column 0.*Drop"),
        (column([0, np.nan, 2], np.float32), 2, r"NaN.*row 1.*Drop that row"),
        (column([0, 1, np.inf], np.float32), 2, r"infinity in row 2.*Drop that row"),
        (np.ma.masked_equal(column([0, 9], np.float32), 9), 2, r"missing value\) in row 1"),
        (np.empty((0, 2), np.float32), 2, r"X has no rows.*at least one"),
        (np.ones(3, np.float32), 2, r"X is 1-D.*reshape"),
        ([[0], [None]], 2, r"None in row 1.*Drop that row"),
        (np.ma.masked_equal([[0], [9]], 9), 2, r"missing value\) in row 1"),
        (np.empty((0, 2)), 2, r"X has no rows.*at least one"),
        ([0, 1, 2], 2, r"X is 1-D.*reshape"),
        ([[0, 1], [2]], 2, r"differ in length"),
        ([[0], [1e200]], 2, r"Rescale"),
        ([[0], [1e-200]], 2, r"Rescale"),
        ([[0], [1]], 0, r"n_clusters is 0.*1 or more"),
        ([[0], [1]], 1.5, r"n_clusters is 1.5.*whole number"),
        ([[0], [1]], 3, r"n_clusters is 3.*only 2 points.*at most 2"),
    ],
)
def test_bad_input_names_the_cause_and_the_cure(kmeans, X, k, message):
    with pytest.raises(ValueError, match=message):
        kmeans(k).fit(X)


def test_elbow():
    assert elbow([1, 2, 3], [101, 1, 0.5]) == 2
    assert elbow([1, 2, 3, 7], [0.9, 0.8, 0.7, 0.3]) is None


def test_the_gap_statistic_finds_no_clusters_in_noise():
    picks = [gap_statistic(data.uniform(300, seed=s)[0], [1, 2, 3], s).k for s in range(20)]
    assert picks.count(1) >= 18


def test_a_sampled_silhouette_keeps_the_small_cluster():
    X = column([*np.linspace(0, 1, 998), 100, 101])
    labels = (X[:, 0] > 50).astype(int)
    for seed in range(10):
        estimate = silhouette_score(X, labels, sample_size=50, rng=seed)
        assert estimate == pytest.approx(sklearn_silhouette(X, labels), abs=5e-4)
        assert estimate == pytest.approx(0.997, abs=1e-3)
