"""The PyTorch engine against core. No GPU is tried: a strict CPU stands in for one."""

import sys
import warnings

import nbformat
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.metrics import silhouette_samples as sklearn_silhouettes

from kmeans_course import core, data
from support import ROOT
from test_numbers import column, groups

torch = pytest.importorskip("torch", exc_type=ImportError)

from kmeans_course.scale import torch_engine as engine  # noqa: E402


@pytest.fixture(autouse=True)
def small_chunks_and_one_thread(monkeypatch):
    monkeypatch.setattr(engine, "CHUNK", 500)
    threads = torch.get_num_threads()
    torch.set_num_threads(1)  # on a busy machine, threads spend tiny jobs waiting for each other
    yield
    torch.set_num_threads(threads)


class StrictDevice(torch.overrides.TorchFunctionMode):
    """Has no float64, and lets only a few numbers at a time go to the host."""

    def __torch_function__(self, function, types, args=(), kwargs=None):
        if function.__name__ in {"cpu", "numpy", "__array__", "tolist"}:
            assert args[0].numel() <= 10
        result = function(*args, **kwargs or {})
        if getattr(result, "dtype", None) == torch.float64:
            raise TypeError("no float64")
        return result


def fit(X, k, **options):
    X = torch.as_tensor(X)
    return engine.lloyd(X, engine.kmeans_plus_plus(X, k, 0, **options), **options)


def assert_same(run, expected, rtol=1e-12):
    assert run.labels.tolist() == expected.labels.tolist()
    assert (run.n_iter, run.converged) == (expected.n_iter, expected.converged)
    np.testing.assert_allclose(run.centers, expected.centers, rtol=rtol)
    assert run.inertia == pytest.approx(expected.inertia, rel=rtol)


@settings(max_examples=200)
@given(
    st.integers(0, 10**6),
    st.integers(1, 6),
    st.sampled_from([1, 2, 300]),
    st.sampled_from([0, 0.37]),
)
def test_ties_weights_repairs_and_warnings_are_cores(seed, k, max_iter, tol):
    rng = np.random.default_rng(seed)
    X = torch.tensor(rng.integers(rng.integers(2, 7), size=(14, rng.integers(1, 3)))).double()
    start = torch.tensor(rng.integers(-3, 9, size=(k, X.shape[1]))).double()
    weights = torch.tensor(rng.permutation([*rng.integers(1, 4, 6), *rng.integers(0, 2, 8)]))
    before = X.tolist(), start.tolist()
    runs, messages = [], []
    for lloyd in (engine.lloyd, core.lloyd):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            runs.append(lloyd(X, start, sample_weight=weights, max_iter=max_iter, tol=tol))
        messages.append([str(w.message) for w in caught])
    assert_same(*runs)
    assert messages[0] == messages[1]
    assert (X.tolist(), start.tolist()) == before


@pytest.mark.parametrize(
    ("X", "k", "J"),
    [
        (column(1.7e9 + np.array([0, 1, 10, 11])), 2, 1),
        (column(1.7e9 + np.array([0, 1, 10, 11]), np.int64), 2, 1),
        (column(1e5 + np.array([0, 1, 10, 11]), np.float32), 2, 1),
        (column([-1e5, -1e5 + 1, 1e5, 1e5 + 1, 1e5 + 10, 1e5 + 11], np.float32), 3, 1.5),
        (column([0, 16, 240, 255], np.uint8), 2, 240.5),
        (column([0, 1, 1000, 1001], np.float16), 2, 1),
    ],
)
def test_pairs_that_careless_arithmetic_loses(X, k, J):
    X = np.repeat(X, 16, axis=0)  # above 25 rows, torch.cdist would turn to dot products
    run = fit(X, k)
    assert run.inertia == 16 * J
    assert groups(run.labels.numpy()) == np.arange(32 * k).reshape(k, 32).tolist()
    assert torch.equal(engine.assign(torch.tensor(X), run.centers), run.labels)


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-9, 0), (1, 1e7)])
def test_units_do_not_change_the_labels(scale, shift):
    X, _ = data.blobs(300, 4, spread=2.0)
    moved = X * scale + shift
    run = engine.lloyd(torch.tensor(moved), moved[:4])
    assert_same(run, core.lloyd(moved, moved[:4]))
    assert run.labels.tolist() == core.lloyd(X, X[:4]).labels.tolist()


@pytest.mark.parametrize(
    ("values", "start", "J"),
    [([-1, 0, 10, 11, 12, 21], [-1, 0, 21], 2.5), ([*range(10), 1e4], [0, 1, 1e4], 20)],
)
def test_an_emptied_cluster_and_a_far_outlier(values, start, J):
    assert engine.lloyd(torch.tensor(column(values, np.float32)), column(start)).inertia == J


@pytest.mark.parametrize("values", [[0, 0, 0, 5, 5], [0.1, 0.1, 0.1, 0.7, 0.7]])
def test_fewer_distinct_points_than_clusters(values):
    with pytest.warns(UserWarning, match="only 2 distinct points"):
        run = fit(column(values, np.float32), 3)
    assert (run.inertia, run.n_iter, run.converged) == (0, 1, True)


def test_weight_zero_is_as_without_the_row():
    X = column([1000, 0, 1, 10, 11])
    weighted = fit(X, 2, sample_weight=[0, 1, 1, 1, 1])
    assert weighted.centers.tolist() == fit(X[1:], 2).centers.tolist()
    assert (weighted.inertia, groups(weighted.labels.numpy())) == (1, [[0, 3, 4], [1, 2]])


def test_float32_sums_do_not_drift(monkeypatch):
    monkeypatch.setattr(engine, "CHUNK", 2**22)
    X = torch.full((2_000_000, 2), 0.1)
    X[-1] = 0
    run, expected = engine.lloyd(X, X[:1]), core.lloyd(X, X[:1])
    np.testing.assert_allclose(run.centers, expected.centers, rtol=1e-6)
    assert run.inertia == pytest.approx(expected.inertia, rel=1e-5)


@pytest.mark.parametrize(
    ("X", "k", "weights"),
    [
        (column([0, 1, 2, np.nan, 4, np.inf]), 2, None),
        (column([0, 1, -np.inf], np.float32), 2, None),
        (column([0, 1j], complex), 2, None),
        (np.empty((0, 2)), 2, None),
        (np.arange(3), 2, None),
        (np.zeros((2, 2, 2)), 2, None),
        (column([0, 1e200]), 2, None),
        (column([0, 1e-200]), 2, None),
        (column([0, 1, 2]), 0, None),
        (column([0, 1, 2]), 4, None),
        (column([0, 1, 2]), 3, [1, 0, 1]),
        (column([0, 1, 2]), 2, [1, 1, -1]),
        (column([0, 1, 2]), 2, [0, 0, 0]),
        (column([0, 1, 2]), 2, [1, 1]),
    ],
)
def test_bad_input_gets_cores_message(X, k, weights):
    with pytest.raises(ValueError) as expected:
        core.kmeans_plus_plus(X, k, sample_weight=weights)
    with pytest.raises(ValueError) as raised:
        fit(X, k, sample_weight=weights and torch.tensor(weights))
    assert str(raised.value) == str(expected.value)


@pytest.mark.parametrize(
    ("function", "X", "other", "message"),
    [
        (engine.lloyd, torch.eye(2) * 1e20, [[0, 0]], r"float32 cannot.*X\.double"),
        (engine.lloyd, torch.eye(2) * 1e-20, [[0, 0]], r"float32 cannot.*X\.double"),
        (engine.lloyd, torch.eye(2), [[0, 1e20]], r"in centers.*float32 cannot"),
        (engine.lloyd, torch.eye(2), [[0]], r"centers has 1 column.*\(K, 2\)"),
        (engine.lloyd, torch.eye(2).to_sparse(), [[0, 0]], r"sparse.*to_dense"),
        (engine.lloyd, [[0], ["one"]], [[0]], r"'one' in row 1"),
        (engine.silhouette_samples, torch.eye(2), torch.ones(2), r"only one cluster"),
        (engine.silhouette_samples, torch.eye(2), torch.arange(3), r"shape \(2,\)"),
        (engine.silhouette_samples, torch.eye(2), torch.tensor([0, np.nan]), r"missing"),
    ],
)
def test_other_faults_name_the_cure(function, X, other, message):
    with pytest.raises((TypeError, ValueError), match=message):
        function(X, other)


@pytest.mark.parametrize("n_trials", [1, 3])
def test_a_seed_draws_cores_centres(n_trials):
    X, _ = data.uniform(200, d=3)
    options = {"sample_weight": np.arange(200) % 4, "n_trials": n_trials}
    for seed in range(10):
        start = engine.kmeans_plus_plus(torch.tensor(X), 6, seed, **options)
        assert start.tolist() == core.kmeans_plus_plus(X, 6, seed, **options).tolist()


def test_inertia_by_k_is_cores_curve():
    X, _ = data.blobs(200, 4)
    curve = engine.inertia_by_k(torch.tensor(X), [8, *range(1, 8)], 0)
    choice = core.choose_k(X, range(1, 9), 0, n_references=2)
    assert list(curve) == choice.ks.tolist()
    assert list(curve.values()) == pytest.approx(choice.inertias, rel=1e-12)


@given(st.integers(0, 10**6))
def test_silhouettes_are_scikit_learns_with_singletons_and_repeats(seed):
    rng = np.random.default_rng(seed)
    X = rng.integers(rng.integers(1, 5), size=(30, 2))
    labels = np.append(10 * rng.integers(-1, 4, size=29), 99)
    s = engine.silhouette_samples(torch.tensor(X), torch.tensor(labels))
    np.testing.assert_allclose(s, sklearn_silhouettes(X, labels), atol=1e-12)


def test_a_sampled_silhouette_keeps_the_small_cluster():
    X = column([*np.linspace(0, 1, 998), 100, 101], np.float32)
    labels = np.where(X[:, 0] > 50, "far", "near")
    for size in (50, None):
        estimate = engine.silhouette_score(torch.tensor(X), labels, sample_size=size, rng=0)
        assert estimate == pytest.approx(0.997, abs=1e-3)
        assert estimate == pytest.approx(core.silhouette_score(X, labels, sample_size=size, rng=0))


@pytest.mark.parametrize("dtype", [torch.float32, torch.bfloat16, torch.int64])
def test_everything_stays_on_a_device_that_has_no_float64(dtype):
    points = np.round(10 * data.blobs(90, 3)[0]) + 100
    X, weights = torch.tensor(points).to(dtype), torch.arange(90) % 3
    start = X[[0, 0, 1]]  # one cluster starts empty
    random_state = torch.get_rng_state()
    # A tensor made without naming X's device lands on "meta", where it has no values.
    with torch.device("meta"), StrictDevice():
        run = engine.lloyd(X, start, sample_weight=weights, tol=1e-6)
        seeds = engine.kmeans_plus_plus(X, 3, 0)
        s = engine.silhouette_samples(X, run.labels)
        score = engine.silhouette_score(X, run.labels, sample_size=20, rng=0)
        curve = engine.inertia_by_k(X, [3], 0)
    assert {(t.device, t.dtype) for t in (run.centers, seeds, s)} == {(X.device, torch.float32)}
    assert_same(run, core.lloyd(points, start.tolist(), sample_weight=weights, tol=1e-6), 1e-5)
    assert score == pytest.approx(core.silhouette_score(points, run.labels, sample_size=20, rng=0))
    assert curve[3] == pytest.approx(core.best_of(points, 3, 3, 0).inertia)
    assert torch.equal(torch.get_rng_state(), random_state)


def test_integers_are_not_rounded_in_silence():
    with StrictDevice(), pytest.raises(ValueError, match="Subtract each column's least"):
        fit(torch.tensor([[1_700_000_000], [1_700_000_001]]), 2)


def test_weights_that_would_overflow_are_refused():
    with pytest.raises(ValueError, match="Divide sample_weight"):
        fit(1000 * torch.eye(3), 2, sample_weight=1e35)


def test_no_gradient_is_recorded():
    assert not fit(torch.eye(3, requires_grad=True), 2).centers.requires_grad


def test_without_torch_the_appendix_stops_at_its_first_cell(monkeypatch):
    cells = nbformat.read(ROOT / "notebooks" / "A_pytorch.ipynb", 4).cells
    first = next(cell.source for cell in cells if cell.cell_type == "code")
    monkeypatch.setitem(sys.modules, "torch", None)
    with pytest.raises(Exception, match=r"%pip install .*torch"):
        exec(first, {})
