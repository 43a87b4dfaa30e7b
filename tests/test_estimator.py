"""KMeans beside scikit-learn's, and inside scikit-learn's tools."""

import pickle
import subprocess
import sys
from functools import partial
from importlib import import_module

import numpy as np
import pytest
from sklearn import cluster, datasets
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from kmeans_course import KMeans, best_of, data, estimator, scale

SETS = {
    "blobs": data.blobs(600, 5, spread=2.0)[0],
    "iris": datasets.load_iris().data,
    "wine": datasets.load_wine().data,
}


@pytest.fixture(params=["numpy", "fast"])
def kmeans(request):
    if request.param == "fast":
        pytest.importorskip("numba", exc_type=ImportError)
    return partial(KMeans, engine=request.param)


@pytest.mark.parametrize("name", SETS)
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("tol", [0, 1e-2])
def test_same_start_same_answer_as_scikit_learn(kmeans, name, weighted, tol):
    X, rng = SETS[name], np.random.default_rng(0)
    for k in (2, 3, 5, 8):
        # Iris is measured to 0.1, so starting exactly on its points would leave ties to rounding.
        start = X[rng.choice(len(X), k, replace=False)] + rng.normal(0, 1e-3, (k, X.shape[1]))
        weights = rng.uniform(0.1, 3, len(X)) if weighted and not tol else None
        ours = kmeans(k, init=start, tol=tol).fit(X, sample_weight=weights)
        theirs = cluster.KMeans(k, init=start, n_init=1, tol=tol).fit(X, sample_weight=weights)
        assert ours.labels_.tolist() == theirs.labels_.tolist()
        assert ours.inertia_ == pytest.approx(theirs.inertia_, rel=1e-10)
        np.testing.assert_allclose(ours.cluster_centers_, theirs.cluster_centers_, rtol=1e-9)
        np.testing.assert_allclose(ours.transform(X), theirs.transform(X), atol=1e-4)
        assert ours.score(X[::3]) == pytest.approx(theirs.score(X[::3]))


@pytest.mark.filterwarnings("ignore")
def test_check_estimator(kmeans):
    # scikit-learn excuses its own KMeans from this one: repeating a row changes the random draws.
    excused = {"check_sample_weight_equivalence_on_dense_data": "the seeding is random"}
    results = check_estimator(kmeans(), expected_failed_checks=excused, on_fail=None)
    assert len(results) > 50
    assert [(r["check_name"], r["exception"]) for r in results if r["status"] == "failed"] == []


def test_dataframes_pipelines_and_pickling(kmeans):
    table = data.penguins().drop(columns="species")
    pipeline = make_pipeline(StandardScaler(), kmeans(3, n_init=10, random_state=0))
    distances = pipeline.set_output(transform="pandas").fit_transform(table)
    assert list(distances.columns) == ["kmeans0", "kmeans1", "kmeans2"]
    assert list(pipeline[-1].feature_names_in_) == list(table.columns)
    revived = pickle.loads(pickle.dumps(pipeline))
    assert revived.predict(table).tolist() == distances.to_numpy().argmin(axis=1).tolist()
    with pytest.raises(ValueError, match="same order"):
        kmeans(3).fit(table).predict(table.iloc[:, ::-1])


def test_grid_search_prefers_the_lower_objective(kmeans):
    search = GridSearchCV(kmeans(random_state=0), {"n_clusters": [1, 4]}, cv=2).fit(SETS["iris"])
    assert search.best_params_ == {"n_clusters": 4}


def test_restarts_keep_the_best_and_leave_global_state_alone(kmeans):
    X, _ = data.blobs(400, 8)
    before = pickle.dumps(np.random.get_state())  # noqa: NPY002
    once = [kmeans(8, init="random", n_init=1, random_state=s).fit(X).inertia_ for s in range(8)]
    many = [kmeans(8, init="random", n_init=20, random_state=s).fit(X).inertia_ for s in range(8)]
    kmeans(8).fit(X)
    assert all(best <= first for best, first in zip(many, once, strict=True))
    assert np.mean(many) < 0.8 * np.mean(once)
    assert pickle.dumps(np.random.get_state()) == before  # noqa: NPY002


def test_init_may_be_a_function(kmeans):
    X = SETS["blobs"]
    by_function = kmeans(3, init=lambda X, k, rng: X[:k]).fit(X)
    assert by_function.inertia_ == kmeans(3, init=X[:3]).fit(X).inertia_


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"init": "kmeans++"}, "Use one of 'k-means"),
        ({"init": [[0, 0]]}, r"give it shape \(2, 2\)"),
        ({"n_init": 0}, "n_init is 0"),
        ({"max_iter": 0}, "max_iter is 0"),
        ({"tol": -1}, "tol is -1"),
        ({"random_state": "x"}, "random seed"),
        ({"engine": "numba"}, "engine is 'numba'. Use 'auto'"),
        ({"refine": "no"}, "refine is 'no'. Use True or False"),
    ],
)
def test_bad_options(kmeans, options, message):
    with pytest.raises(ValueError, match=message):
        kmeans(2, **options).fit(SETS["blobs"])


def test_the_estimator_is_best_of(kmeans):
    X, weights = SETS["blobs"], np.arange(600) % 3
    model = kmeans(7, n_init=3, random_state=0).fit(X, sample_weight=weights)
    run = best_of(X, 7, 3, 0, sample_weight=weights)
    assert (model.inertia_, model.labels_.tolist()) == (run.inertia, run.labels.tolist())


def test_auto_spares_small_fits_the_compiler():
    script = """
import sys
import numpy as np
from kmeans_course import KMeans
X = np.random.default_rng(0).random((5000, 2))
KMeans(15, refine=True, random_state=0).fit(X).predict(X)
print("numba" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["False"]


@pytest.fixture(params=["ModuleNotFoundError", "ImportError", "OSError", "AttributeError"])
def broken_libraries(request, tmp_path, monkeypatch):
    """Make numba, Dask and PyTorch fail on import, whether or not they are installed."""
    libraries = ("numba", "dask", "torch")
    for library in libraries:
        (tmp_path / f"{library}.py").write_text(f"raise {request.param}('it does not suit NumPy')")
    monkeypatch.syspath_prepend(tmp_path)
    for name in list(sys.modules):
        package, _, module = name.rpartition(".")
        if package == scale.__name__:
            monkeypatch.delattr(scale, module)
        if package == scale.__name__ or name.partition(".")[0] in libraries:
            monkeypatch.delitem(sys.modules, name)


def test_without_numba_auto_goes_on_and_fast_says_what_to_install(broken_libraries, monkeypatch):
    monkeypatch.setattr(estimator, "WORTH_COMPILING", 0)
    assert KMeans(2).fit(SETS["iris"]).engine_ == "numpy"
    with pytest.raises(ImportError, match=r"suit NumPy.*`%pip install --only-binary :all: numba`"):
        KMeans(2, engine="fast").fit(SETS["iris"])


@pytest.mark.parametrize(
    ("module", "requirement"),
    [("dask_engine", '"dask[array,distributed]"'), ("torch_engine", "torch")],
)
def test_an_engine_without_its_library_says_what_to_install(broken_libraries, module, requirement):
    with pytest.raises(ImportError) as raised:
        import_module(f"kmeans_course.scale.{module}")
    assert f"`%pip install --only-binary :all: {requirement}`" in str(raised.value)
