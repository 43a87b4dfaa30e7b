"""The Dask engine against core, on awkward chunks and on a cluster of two worker processes."""

import os
import tracemalloc
import warnings
from collections import Counter
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import chisquare

from kmeans_course import core, data
from test_numbers import column, groups

dask = pytest.importorskip("dask", exc_type=ImportError)
da = pytest.importorskip("dask.array", exc_type=ImportError)
distributed = pytest.importorskip("distributed", exc_type=ImportError)

from dask.callbacks import Callback  # noqa: E402

from kmeans_course.scale import dask_engine as engine  # noqa: E402
from kmeans_course.scale.dask_blocks import Blocks  # noqa: E402


@pytest.fixture(autouse=True)
def one_thread_unless_on_a_cluster(request):
    with dask.config.set({} if "client" in request.fixturenames else {"scheduler": "sync"}):
        yield


def fit(X, k, **options):
    X = da.from_array(X, chunks=2)
    return engine.lloyd(X, engine.kmeans_parallel(X, k, 0, **options), **options)


def assert_same(run, expected):
    assert run.labels.compute().tolist() == expected.labels.tolist()
    assert (run.n_iter, run.converged) == (expected.n_iter, expected.converged)
    np.testing.assert_allclose(run.centers, expected.centers, rtol=1e-12)
    assert run.inertia == pytest.approx(expected.inertia, rel=1e-12)


@settings(max_examples=80)
@given(
    st.integers(0, 10**6),
    st.integers(1, 6),
    st.sampled_from([1, 2, 300]),
    st.sampled_from([0, 0.37]),
)
def test_ties_weights_repairs_and_warnings_are_cores(seed, k, max_iter, tol):
    rng = np.random.default_rng(seed)
    X = rng.integers(rng.integers(2, 7), size=(14, rng.integers(1, 3)))
    weights = rng.permutation([*rng.integers(1, 4, 6), *rng.integers(0, 2, 8)])
    start = rng.integers(-3, 9, size=(k, X.shape[1]))
    heights = tuple(np.diff([0, *np.sort(rng.integers(15, size=2)), 14]).tolist())  # some are 0
    options = {"max_iter": max_iter, "tol": tol}
    with warnings.catch_warnings(record=True) as ours:
        warnings.simplefilter("always")
        lazy = da.from_array(X, chunks=(heights, 1))
        run = engine.lloyd(lazy, start, sample_weight=da.from_array(weights, chunks=9), **options)
    with warnings.catch_warnings(record=True) as cores:
        warnings.simplefilter("always")
        assert_same(run, core.lloyd(X, start, sample_weight=weights, **options))
    assert [str(w.message) for w in ours] == [str(w.message) for w in cores]


@pytest.mark.parametrize(
    ("X", "k", "J"),
    [
        (column(1.7e9 + np.array([0, 1, 10, 11])), 2, 1),
        (column(1e5 + np.array([0, 1, 10, 11]), np.float32), 2, 1),
        (column([-1e5, -1e5 + 1, 1e5, 1e5 + 1, 1e5 + 10, 1e5 + 11], np.float32), 3, 1.5),
        (column([0, 16, 240, 255], np.uint8), 2, 240.5),
        (column([1e-200, 1e-200, 10, 11]), 2, 0.5),  # one chunk is tiny, but X is not
    ],
)
def test_pairs_that_careless_arithmetic_loses(X, k, J):
    run = fit(X, k)
    assert run.inertia == J
    assert groups(run.labels.compute()) == np.arange(2 * k).reshape(k, 2).tolist()
    assert engine.assign(X, run.centers).compute().tolist() == run.labels.compute().tolist()


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-9, 0), (1, 1e7)])
def test_units_do_not_change_the_labels(scale, shift):
    X, _ = data.blobs(300, 4, spread=2.0)
    moved = X * scale + shift
    run = engine.lloyd(da.from_array(moved, chunks=17), moved[:4])  # two levels of merging
    assert_same(run, core.lloyd(moved, moved[:4]))
    assert run.labels.compute().tolist() == core.lloyd(X, X[:4]).labels.tolist()


@pytest.mark.parametrize(
    ("values", "start", "J"),
    [([-1, 0, 10, 11, 12, 21], [-1, 0, 21], 2.5), ([*range(10), 1e4], [0, 1, 1e4], 20)],
)
def test_an_emptied_cluster_and_a_far_outlier(values, start, J):
    assert engine.lloyd(da.from_array(column(values), chunks=2), column(start)).inertia == J


@pytest.mark.parametrize("values", [[0, 0, 0, 5, 5], [0.1, 0.1, 0.1, 0.7, 0.7]])
def test_fewer_distinct_points_than_clusters(values):
    with pytest.warns(UserWarning, match="only 2 distinct points"):
        run = fit(column(values), 3)
    assert (run.inertia, run.n_iter, run.converged) == (0, 1, True)


def test_weight_zero_is_as_without_the_row():
    X = column([1000, 0, 1, 10, 11])
    weighted = fit(X, 2, sample_weight=[0, 1, 1, 1, 1])
    assert weighted.centers.tolist() == fit(X[1:], 2).centers.tolist()
    assert (weighted.inertia, groups(weighted.labels.compute())) == (1, [[0, 3, 4], [1, 2]])


@pytest.mark.parametrize(
    ("X", "k", "weights"),
    [
        (column([0, 1, 2, np.nan, 4, np.inf]), 2, None),
        (column([0, 1, 2, 3, -np.inf]), 2, None),
        (np.array([[0, 1], [2, 3], [4, "five"]], dtype=object), 2, None),
        (np.ma.masked_equal(column([0, 1, 2, 9]), 9), 2, None),
        (np.empty((0, 2)), 2, None),
        (np.empty((3, 0)), 2, None),
        (np.arange(3), 2, None),
        (column([0, 1, 1e200]), 2, None),
        (column([0, 0, 1e-200]), 2, None),
        (column([0, 1, 2]), 0, None),
        (column([0, 1, 2]), 4, None),
        (column([0, 1, 2]), 3, [1, 0, 1]),
        (column([0, 1, 2]), 2, [1, 1, -1]),
        (column([0, 1, 2]), 2, [0, 0, 0]),
        (column([0, 1, 2]), 2, [1, 1]),
    ],
)
def test_bad_input_gets_cores_message_with_the_row_of_the_whole_array(X, k, weights):
    with pytest.raises(ValueError) as expected:
        core.kmeans_plus_plus(X, k, sample_weight=weights)
    with pytest.raises(ValueError) as raised:
        fit(X, k, sample_weight=weights and da.from_array(weights, chunks=1))
    assert str(raised.value) == str(expected.value)


def test_unknown_chunk_sizes_are_found_and_the_argument_is_left_alone():
    X, _ = data.blobs(200, 3)
    lazy, keep = da.from_array(X, chunks=(25, 1)), X[:, 0] > 0
    kept = lazy[lazy[:, 0] > 0]
    run = engine.lloyd(kept, X[:2], sample_weight=kept[:, 0])
    assert_same(run, core.lloyd(X[keep], X[:2], sample_weight=X[keep, 0]))
    assert np.isnan(kept.shape[0])


def test_an_iteration_is_one_pass_and_labels_wait_to_be_asked_for():
    X, reads = data.blobs(300, 4, spread=2.0)[0], []
    lazy = da.from_array(X, chunks=100).map_blocks(lambda x: reads.append(1) or x, meta=X[:0])
    run = engine.lloyd(lazy, X[::75])
    assert len(reads) == 3 * (run.n_iter + 2)  # one to check, and one for the first assignment
    expected = core.assign(X[:5], run.centers)
    run.centers[:] = 0
    assert run.labels[:5].compute().tolist() == expected.tolist()
    assert len(reads) == 3 * (run.n_iter + 2) + 1


@pytest.mark.parametrize("pure", [False, True])
def test_tasks_that_differ_never_share_a_key(pure):
    X, _ = data.blobs(180, 4, spread=2.0)
    lazy, start = da.from_array(X, chunks=10), X[:4]  # two levels of merging
    drawn = engine.kmeans_parallel(X, 4, 0)
    results = {}

    def remembering(graph, keys, **options):
        """Like a cluster that has not yet released a key, reuse the result that it names."""
        tasks = dict(graph.__dask_graph__() if hasattr(graph, "__dask_graph__") else graph)
        known = {key: (partial(results.get, key),) for key in tasks if key in results}
        with Callback(posttask=lambda key, result, *_: results.update({key: result})):
            return dask.get(tasks | known, keys)

    with dask.config.set(delayed_pure=pure, scheduler=remembering):
        assert_same(engine.lloyd(lazy, start, tol=1e-9), core.lloyd(X, start, tol=1e-9))
        assert engine.kmeans_parallel(lazy, 4, 0).tolist() == drawn.tolist()
        for centers in start, drawn:
            labels = engine.assign(lazy, centers).compute()
            assert labels.tolist() == core.assign(X, centers).tolist()


def test_memory_is_bounded_by_the_chunks():
    X = da.random.default_rng(0).random((400_000, 16), chunks=(20_000, 16))
    tracemalloc.start()
    engine.lloyd(X, engine.kmeans_parallel(X, 2, 0, rounds=1), max_iter=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < X.nbytes / 4


def test_candidates_are_drawn_in_proportion_to_weight_times_squared_distance():
    blocks = Blocks(da.from_array(column([0, 1, 2, 3]), chunks=2), [5, 4, 2, 1])
    draws = (
        engine._top_rows(blocks, 1, engine._sampling_scores, column([0]), seed)
        for seed in range(210)
    )
    counts = Counter(draw.points.item() for draw in draws)
    assert chisquare([counts[1], counts[2], counts[3]], [40, 80, 90]).pvalue > 1e-3


def test_seeding_finds_small_far_clusters_however_the_rows_are_chunked():
    X, y = data.blobs([1000, *[10] * 7], 8, spread=0.1)
    for seed in range(5):
        start = engine.kmeans_parallel(da.from_array(X, chunks=400), 8, seed)
        assert groups(core.assign(X, start)) == groups(y)
        assert start.tolist() == engine.kmeans_parallel(X, 8, seed).tolist()


def test_seeding_goes_on_while_repeated_rows_leave_it_short():
    X = column(np.repeat([0, 1, 1e3, 1e6, 1e9], 50))
    start = engine.kmeans_parallel(X, 5, 0, rounds=1)
    assert start.tolist() == np.unique(X, axis=0).tolist()


@pytest.fixture
def client(tmp_path):
    # Without stealing, a task runs on the worker that holds its chunk.
    with (
        dask.config.set({"distributed.scheduler.work-stealing": False}),
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=tmp_path,
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def test_two_worker_processes_give_cores_fit_even_if_one_is_killed_midway(client, tmp_path):
    psutil = pytest.importorskip("psutil")
    X, _ = data.blobs(4000, 5, spread=2.0)
    start = engine.kmeans_parallel(X, 5, 0)
    expected, workers = core.lloyd(X, start), client.run(os.getpid)
    halves = [
        client.submit(np.copy, half, workers=[address], allow_other_workers=True)
        for half, address in zip(np.split(X, 2), workers, strict=True)
    ]
    distributed.wait(halves)
    stored = da.concatenate([da.from_delayed(half, (2000, 2), float) for half in halves])

    def readers(log):
        return [int(pid) for pid in log.read_text().split()]

    def read(chunk, name, fatal_read, block_id=None):
        """Log the process that reads each chunk, and end it at one read of the first chunk."""
        log = tmp_path / f"{name}-{block_id[0]}"
        with log.open("a") as file:
            print(os.getpid(), file=file)
        if block_id[0] == 0 and len(readers(log)) == fatal_read:
            psutil.Process().kill()
        return chunk

    calm = engine.lloyd(stored.map_blocks(read, "calm", None, meta=X[:0]), start)
    assert_same(calm, expected)
    assert {*readers(tmp_path / "calm-0"), *readers(tmp_path / "calm-1")} == {*workers.values()}
    assert engine.kmeans_parallel(stored, 5, 0).tolist() == start.tolist()

    shaken = engine.lloyd(stored.map_blocks(read, "shaken", 4, meta=X[:0]), start)
    killed, *later = readers(tmp_path / "shaken-0")[3:]
    assert killed in workers.values()
    assert later and killed not in later
    assert shaken.centers.tolist() == calm.centers.tolist()
    assert_same(shaken, expected)
