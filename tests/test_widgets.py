"""The Python side of the interactives. tests/test_widgets_browser.py drives them in JupyterLab."""

import base64
import io
import json
import re
import warnings

import matplotlib.pyplot as plt
import nbclient
import nbformat
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from IPython.core.formatters import DisplayFormatter
from PIL import Image
from scipy.optimize import minimize
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score

from kmeans_course import assign, data, lloyd, update, widgets
from kmeans_course.widgets.base import OnPoints
from kmeans_course.widgets.learner_steps import MOST_UPDATES
from kmeans_course.widgets.stress import TROUBLES

X = data.shops(60)[0]
START = [[3, 5], [5, 3], [6, 6]]
ALL = [getattr(widgets, name) for name in widgets.__all__]
ON_POINTS = [kind for kind in ALL if issubclass(kind, OnPoints)]


def picture(widget):
    png = base64.b64decode(widget._repr_mimebundle_()[0]["image/png"])
    return np.array(Image.open(io.BytesIO(png)).convert("RGB"), dtype=int)


@pytest.mark.parametrize("kind", ALL)
def test_a_cell_gets_a_widget_a_picture_and_a_sentence(kind):
    mine = plt.figure()
    before, widget = plt.get_fignums(), kind()
    bundle, _ = DisplayFormatter().format(widget)
    assert (plt.get_fignums(), plt.gcf()) == (before, mine)
    plt.close(mine)
    assert bundle["application/vnd.jupyter.widget-view+json"]["model_id"] == widget.model_id
    assert bundle["text/plain"] == f"Interactive: {kind.__doc__.splitlines()[0]}"
    image = Image.open(io.BytesIO(base64.b64decode(bundle["image/png"]))).convert("RGB")
    assert (np.ptp(np.array(image), axis=2) > 60).sum() > 100  # pixels in colour
    assert not re.search(r"https?://|^import ", widget._esm + widget._css, re.MULTILINE)


@pytest.mark.parametrize("kind", ON_POINTS)
def test_takes_a_table_and_keeps_its_own_copy(kind):
    table = pd.DataFrame(X + 1.7e9, columns=["east", "north"])
    widget = kind(table, amount=0) if kind is widgets.StressTest else kind(table)
    table.iloc[0] = 0
    np.testing.assert_array_equal(widget.X, X + 1.7e9)
    assert widget._scene["names"] == ["east", "north"]
    assert kind(names=["a", "b"])._scene["names"] == ["a", "b"]
    json.dumps(widget._scene, allow_nan=False, default=bytes.hex)


@pytest.mark.parametrize("kind", ON_POINTS)
def test_bad_data_is_refused_with_a_cure(kind):
    with pytest.raises(ValueError, match=r"NaN .* row 1"):
        kind([[0, 0], [np.nan, 1]])
    with pytest.raises(ValueError, match=r"1 column.*np\.c_"):
        kind(X[:, :1])


@pytest.mark.parametrize(
    "make, message",
    [
        (lambda: widgets.Stepper(X, 61), "only 60 points"),
        (lambda: widgets.Stepper(X, start=[[1, 2, 3]]), "3 column"),
        (lambda: widgets.Stepper(np.c_[X, X]), r"X\[:, :2\]"),
        (lambda: widgets.Stepper(X, assign=np.zeros(60)), "must be a function"),
        (lambda: setattr(widgets.Stepper(X), "k", 0), "1 or more"),
        (lambda: setattr(widgets.Stepper(X), "k", 2.5), "whole number"),
        (lambda: setattr(widgets.Stepper(X), "dataset", "spirals"), "Choose from .*moons"),
        (lambda: widgets.Voronoi(X, names="km"), "one for each axis"),
        (lambda: widgets.Voronoi(X, [[1, 2, 3]]), r"\[x, y\]"),
        (lambda: widgets.CostMap(np.ones((4, 2))), "two different points"),
        (lambda: widgets.SweepK(X, 5, max_k=4), "ends at 4"),
        (lambda: widgets.StressTest(X, np.zeros(60)), "two groups"),
        (lambda: widgets.StressTest(X, [0, 1]), "one value for each row"),
        (lambda: widgets.CellSearch(X[:5]), "only 5 different.*fewer cells"),
        (lambda: widgets.CellSearch(X, n_probe=0), "1 or more"),
    ],
)
def test_bad_arguments(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()


@pytest.mark.parametrize(
    "make",
    [
        lambda: widgets.Stepper([[1, 1]], 1),
        lambda: widgets.Descent([[0, 0], [0, 0], [5, 5]], 3),
        lambda: widgets.Skips(X, 1),
        lambda: widgets.SweepK([[0, 0], [0, 0], [5, 5]], 1),
        lambda: widgets.SeedRace([[0, 0], [1, 1]], 2),
        lambda: widgets.SeedMap(X, []),
        lambda: widgets.CostMap([[0, 0], [4, 0]], squared=False),
        lambda: widgets.Scaling([[1]]),
        lambda: widgets.CellSearch([[1, 1]], 1, n_probe=3),
    ],
)
def test_the_smallest_cases_still_make_a_scene_and_a_picture(make):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "X has only")
        warnings.simplefilter("error", RuntimeWarning)
        widget = make()
        json.dumps(widget._scene, allow_nan=False, default=bytes.hex)
        assert picture(widget).std() > 10


def test_stepper_follows_the_hand_trace_of_chapter_1():
    stepper = widgets.Stepper(np.c_[[1, 3, 5, 11, 13, 15], np.zeros(6)], start=[[1, 0], [6, 0]])
    assert [step.inertia for step in stepper.history] == [160, 58, 31, 16, 16]
    assert (stepper.labels, stepper.inertia) == (None, None)
    stepper.step = 2
    assert stepper.centers.tolist() == [[2, 0], [11, 0]]
    assert stepper.labels.tolist() == [0, 0, 1, 1, 1, 1]


def test_stepper_keeps_its_traits_in_line():
    stepper, other = widgets.Stepper(X, start=START), widgets.Stepper(X, start=START)
    stepper.step = len(stepper.history)
    stepper.k = np.int64(5)
    assert len(stepper.start) == 5 and stepper.step == len(stepper.history)
    stepper.start, stepper.added = X[:2], [[0, 0]]
    assert stepper.k == 2 and stepper.inertia == lloyd(np.r_[X, [[0, 0]]], X[:2]).inertia
    stepper.step = 1
    stepper.dataset = "moons"
    np.testing.assert_array_equal(stepper.X, data.moons()[0])
    assert stepper.step == 0
    assert (other.k, other.step, len(other.X), other.start.tolist()) == (3, 0, 60, START)


def test_own_functions_are_what_runs_and_cannot_spoil_the_run():
    def medians(X, labels, centers):
        for k in np.unique(labels):
            centers[k] = np.median(X[labels == k], axis=0)
        X[:] = labels[:] = 0
        return centers

    stepper = widgets.Stepper(X, start=START, update=medians)
    first, second = stepper.history[:2]
    assert first.centers.tolist() == START and not stepper.error
    np.testing.assert_array_equal(second.centers[2], np.median(X[first.labels == 2], axis=0))
    right = widgets.Stepper(X, start=START, assign=assign, update=update)
    expected = lloyd(X, START, history=True).history
    assert [step.inertia for step in right.history] == [step.inertia for step in expected]


@pytest.mark.parametrize(
    "own, steps, message",
    [
        ({"assign": lambda X, c: X.sum(axis=3)}, 0, r"(?s)assign raised.*axis=3.*\nAxisError"),
        ({"assign": lambda X: X}, 0, "TypeError.*1 positional"),
        ({"assign": lambda X, c: None}, 0, "returned None"),
        ({"assign": lambda X, c: np.full(len(X), 3)}, 0, "from 0 to 2"),
        ({"update": lambda X, labels, c: c[:2]}, 1, r"shape \(2, 2\), not \(3, 2\)"),
        ({"update": lambda X, labels, c: c * np.nan}, 1, "NaN.*empty cluster"),
    ],
)
def test_own_mistakes_are_shown_and_not_raised(own, steps, message):
    stepper = widgets.Descent(X, start=START, **own)
    assert re.search(message, stepper.error) and "_methods" not in stepper.error
    assert len(stepper.history) == stepper.step == steps
    assert picture(stepper).std() > 10


def test_own_code_that_never_settles_is_stopped():
    stepper = widgets.Stepper(X, start=START, update=lambda X, labels, c: np.roll(c, 1, axis=0))
    assert len(stepper.history) == 2 * MOST_UPDATES + 1 and not stepper._scene["settled"]


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(2, 8))
def test_a_skipped_point_never_changes_its_label(seed, k):
    rng = np.random.default_rng(seed)
    points = rng.integers(0, 9, (40, 2))  # ties, and starts that leave clusters empty
    skips = widgets.Skips(points, start=rng.integers(-5, 14, (k, 2)))
    for t in range(1, len(skips.measured)):
        skipped, before = ~skips.measured[t], skips.history[2 * t - 2].labels
        nearest = cdist(points, skips.history[2 * t].centers, "sqeuclidean").argmin(axis=1)
        np.testing.assert_array_equal(nearest[skipped], before[skipped])


def test_skips_by_hand():
    # The centres move by 0 and 2. Only the point at 4 has u + 0 ≥ ℓ − 2: 4 ≥ 5 − 2.
    skips = widgets.Skips([[-4, 0], [4, 0], [10, 0], [12, 0]], start=[[0, 0], [9, 0]])
    assert skips.measured.tolist() == [[True] * 4, [False, True, False, False]]


@pytest.mark.parametrize("squared", [True, False])
@pytest.mark.parametrize("points", [X, np.c_[[0, 0, 0, 0, 10], np.zeros(5)]])
def test_cost_map_finds_the_minimum_and_its_contours(points, squared):
    def cost(place):
        return (np.linalg.norm(points - place, axis=1) ** (1 + squared)).sum()

    cost_map = widgets.CostMap(points, [1, 2], squared=squared)
    lowest = minimize(cost, [5, 5], method="Nelder-Mead", tol=1e-10).fun
    assert cost_map.ratio == pytest.approx(cost([1, 2]) / lowest, rel=1e-6)
    for contour in cost_map._scene["contours"]:
        levels = [cost(place) / lowest for place in contour["outline"]]
        np.testing.assert_allclose(levels, contour["level"], rtol=0.01)


def test_seed_map_draws_by_squared_distance():
    seed_map = widgets.SeedMap([[0, 0], [1, 0], [3, 0]], [[0, 0]])
    np.testing.assert_allclose(seed_map.chances, [0, 0.1, 0.9])
    drawn = []
    for _ in range(200):
        seed_map.seeds = [[0, 0]]
        seed_map._draw_presses += 1
        drawn.append(seed_map.seeds[1, 0])
    assert drawn.count(0) == 0 and 8 <= drawn.count(1) <= 34  # by distance it would be about 50


@pytest.mark.parametrize("trouble", TROUBLES)
def test_each_trouble_defeats_k_means_and_not_its_remedy(trouble):
    test = widgets.StressTest(trouble=trouble, amount=0)
    assert min(test.agreement.values()) > 0.97
    test.amount, test.outlier = 1, [31, 3]
    k_means, remedy = (adjusted_rand_score(test.y, c[: len(test.y)]) for c in test.labels.values())
    assert k_means < 0.8 and remedy > 0.95
    assert list(test.agreement.values()) == [k_means, remedy]
    assert (list(test.labels.values())[1][: len(test.y)] == test.y).mean() > 0.95


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.integers(1, 8), st.integers(1, 9))
def test_cell_search_agrees_with_a_search_by_brute_force(seed, k, n_probe):
    def ranked(rows, places):
        return sorted(rows, key=lambda i: (((places[i] - query) ** 2).sum(), i))

    rng = np.random.default_rng(seed)
    points, query = rng.integers(0, 9, (50, 2)), rng.integers(-1, 10, 2)  # with ties
    search = widgets.CellSearch(points, 8, n_probe=n_probe, query=query)
    search.k = k
    cells = ranked(range(k), search.centers)[:n_probe]
    labels = cdist(points, search.centers, "sqeuclidean").argmin(axis=1)
    candidates = [i for i in range(50) if labels[i] in cells]
    true, returned = ranked(range(50), points)[:10], ranked(candidates, points)[:10]
    assert search.searched.tolist() == cells and search.n_probe == len(cells)
    assert search.found.tolist() == [i for i in true if i in returned]
    assert search.missed.tolist() == [i for i in true if i not in returned]
    assert search.recall == len({*true} & {*returned}) / 10
    assert search.work == k + len(candidates)


def test_large_data_is_thinned_only_for_drawing():
    many = data.blobs(12_000)[0]
    stepper = widgets.Stepper(many, start=START)
    stepper.added, stepper.step = [[50, 50]], 1
    drawn = np.frombuffer(stepper._scene["points"]["bytes"]).reshape(-1, 2)
    assert len(drawn) == 5001 and drawn[-1].tolist() == [50, 50]
    assert "5,001 of the 12,001" in stepper._scene["note"]
    assert stepper.inertia == pytest.approx(cdist(stepper.X, START, "sqeuclidean").min(1).sum())


def test_figures_still_appear_if_an_interactive_was_the_first_to_draw():
    sources = [
        "from kmeans_course import widgets\nwidgets.Voronoi()",
        "import matplotlib.pyplot as plt\nplt.plot([3, 1, 2]);",
    ]
    notebook = nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, sources)])
    nbclient.execute(notebook, kernel_name="python3")
    assert ["image/png" in output.data for output in notebook.cells[1].outputs] == [True]
