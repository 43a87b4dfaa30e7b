"""Use each interactive in JupyterLab, and compare what it shows with the reference code."""

import json
import re
from importlib.util import find_spec

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score

import kmeans_course as km
from cards import Card, shown
from kmeans_course import data, widgets
from kmeans_course.plots.geometry import voronoi_cells
from kmeans_course.widgets.base import es_module
from lab import CHROMIUM, middle, open_lab

pytestmark = [
    pytest.mark.skipif(
        not (CHROMIUM and find_spec("playwright")),
        reason="needs Playwright, and Chromium on PATH or in KMEANS_COURSE_CHROMIUM",
    ),
    pytest.mark.xdist_group("jupyterlab"),
]
X = data.shops()[0]
START = [[3, 5], [12, 3], [9, 12]]


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    with open_lab(tmp_path_factory.mktemp("lab")) as lab:
        lab.run(f"from kmeans_course import data, widgets\nX, START = data.shops()[0], {START}")
        yield lab


@pytest.fixture
def lab(session):
    yield session
    errors = session.errors.copy()
    session.errors.clear()
    assert not errors


@pytest.fixture
def show(lab):
    return lambda call: Card(lab, lab.show(f"w = widgets.{call}\nw"))


def test_stepper_drag_step_scrub_and_add(lab, show):
    card = show("Stepper(X, start=START)")
    assert lab.page.locator(".jp-OutputArea img").count() == 0  # the live view beats the picture
    before = middle(card.button("Centre 1"))
    lab.drag(card.button("Centre 1"), 90, -60)
    start = card.state("start")
    assert np.subtract(middle(card.button("Centre 1")), before) == pytest.approx([90, -60], abs=1)
    assert (start[1] - START[1])[0] == pytest.approx(1.5 * (start[1] - START[1])[1], rel=0.02)
    assert start[1, 0] > 12 and start[[0, 2]].tolist() == START[::2]
    history = km.lloyd(X, start, history=True).history
    for step in history[:2]:
        card.button("Step").click()
        assert card.number("objective J") == shown(step.inertia)
    card.control("Half-step").press("End")
    assert "fixed point" in card.text(".km-status")
    card.canvas().click(position={"x": 120, "y": 40})
    run = km.lloyd(np.r_[X, card.state("added")], start)
    assert len(run.labels) == 121 and card.number("objective J") == shown(run.inertia)
    lab.drag(card.button("Start 0"), 150, -200)
    assert card.state("start")[0, 1] > 12
    run = km.lloyd(card.state("X"), card.state("start"))
    assert card.number("objective J") == shown(run.inertia)

    card.control("Data").select_option("moons")
    card.control("K").fill("4")
    card.button("New start").click()
    moons = data.moons()[0]
    assert card.number("objective J") == shown(
        km.lloyd(moons, km.random_points(moons, 5, 1)).inertia
    )


def test_playback_needs_no_kernel(lab, show):
    card = show("Stepper(X, start=START)")
    run = km.lloyd(X, START, history=True)
    lab.python("globals().update(steps=[]) or w.observe(lambda c: steps.append(c.new), 'step')")
    card.control("Speed").press("End")
    card.button("Play").click()
    card.button("Replay").wait_for()
    assert card.number("objective J") == shown(run.inertia)
    assert card.state("speed") == 16 and lab.python("steps") == [len(run.history)]
    card.control("Speed").press("Home")
    # One frame makes at most one step, so this pause comes before the end on any machine.
    caption = card.button("Replay").evaluate(
        """async button => {
            button.click();
            await new Promise(requestAnimationFrame);
            const caption = button.textContent;
            button.click();
            return caption;
        }"""
    )
    assert caption == "Pause"
    assert card.state("step") < len(run.history) and card.button("Play").is_visible()


def test_stepper_shows_the_learners_error_as_text(lab):
    source = "def mine(X, labels, centers):\n    raise KeyError('<b>oops</b>')\n"
    card = Card(lab, lab.show(source + "widgets.Stepper(X, start=START, update=mine)"))
    assert re.search(r"(?s)In mine, line 2.*KeyError: '<b>oops</b>'", card.text(".km-error"))
    assert card.number("objective J") == shown(cdist(X, START, "sqeuclidean").min(1).sum())


def test_descent(lab, show):
    card = show("Descent(X, start=START)")
    J = [step.inertia for step in km.lloyd(X, START, history=True).history]
    card.button("Log").click()
    card.canvas(1).click(position={"x": 190, "y": 150})
    step = card.state("step")
    assert 1 < step < len(J) and card.state("log_scale")
    assert card.number("objective J") == shown(J[step - 1])
    assert card.number("fell by") == shown(J[step - 2] - J[step - 1])


def test_voronoi_by_pointer_and_keyboard_and_two_share_nothing(lab):
    lab.show("v, w = widgets.Voronoi(X, START), widgets.Voronoi(X, START)\ndisplay(v, w)")
    other, card = (Card(lab, lab.page.locator(".km").nth(i)) for i in (0, 1))
    untouched = other.pixels()
    lab.drag(card.button("Centre 0"), 30, -70)
    card.press("Tab", "ArrowRight", "Shift+ArrowUp", "d", "d", "Tab", "Delete")
    card.canvas().focus()
    card.press("Shift+ArrowDown", "Enter")
    centers = card.state("centers")
    assert len(centers) == 3 and (centers[:2] > START[:2]).all() and (centers[2] != START[2]).all()
    labels = km.assign(X, centers)
    assert card.number("objective J") == shown(km.inertia(X, labels, centers))
    assert card.stat("cluster sizes") == " · ".join(map(str, np.bincount(labels, minlength=3)))
    assert lab.python("v.centers") == START and other.pixels() == untouched

    lab.python("setattr(w, 'centers', [[100, 100]])")
    card.button("Centre 1").wait_for(state="detached")
    assert card.number("objective J") == shown(((X - 100) ** 2).sum())
    card.button("Centre 0").hover()  # the view has widened to take it in


def test_cost_map(lab, show):
    card = show("CostMap(X)")
    lab.drag(card.button("Centre 0"), -60, -20)
    distances = cdist(X, [card.state("center")])
    assert card.number("cost") == shown((distances**2).sum())
    assert card.number("cost ÷ minimum") == shown(
        (distances**2).sum() / ((X - X.mean(0)) ** 2).sum()
    )
    card.button("Euclidean distance").click()
    assert card.number("cost") == shown(distances.sum())
    card.button("Go to the minimum").click()
    assert card.stat("cost ÷ minimum") == "×1.000"


def test_sweep(lab, show):
    card = show("SweepK(X, max_k=5)")
    card.control("K").press("ArrowRight")
    choice = km.choose_k(X, range(1, 6), 0)
    assert card.number("J") == shown(choice.inertias[2])
    assert card.stat("mean") == f"{km.silhouette_score(X, card.state('labels')):.3f}"
    assert card.stat("gap") == f"{choice.gaps[2]:.3f}"
    card.control("Data").select_option("noise")
    card.canvas(4).click(position={"x": 70, "y": 60})
    noise = data.uniform(240)[0]
    assert card.number("J") == shown(((noise - noise.mean(0)) ** 2).sum())
    assert card.stat("mean") == "–" and "Gap rule: K = 1" in card.text(".km-panes")


def test_seed_race(lab, show):
    card = show("SeedRace(X, 4)")
    for name in ["Greedy", "New seed", "20 more"]:
        card.button(name).click()
    rules = km.random_points, km.greedy_kmeans_plus_plus
    J = np.array([[km.lloyd(X, rule(X, 4, s)).inertia for rule in rules] for s in range(22)])
    best = min(J.min(), km.best_of(X, 4, rng=0).inertia)
    for side in (0, 1):
        assert card.number("J", side) == shown(J[-1, side])
        assert card.stat("found the best", side) == f"{(J[:, side] <= 1.01 * best).sum()} of 22"
    assert f"k-means++ ended lower {(J[:, 0] > 1.01 * J[:, 1]).sum()} time" in card.text(
        ".km-status"
    )


def test_seed_map(lab, show):
    card = show("SeedMap(X)")
    card.canvas().click(position={"x": 400, "y": 100})
    card.button("Draw by D²").click()
    lab.drag(card.button("Seed 1"), 20, 10)
    seeds = card.state("seeds")
    assert len(seeds) == 3 and seeds[2].tolist() in X.tolist()
    d2 = km.squared_distances(X, seeds).min(axis=1)
    assert card.number("J of the seeds") == shown(d2.sum())
    assert card.number("J after Lloyd") == shown(km.lloyd(X, seeds).inertia)

    # Two seeds give the scale in pixels, and so the place and size of the circle at the pointer.
    first, second = (np.array(middle(card.button(f"Seed {k}"))) for k in (0, 1))
    unit = np.linalg.norm(seeds[1] - seeds[0]) / np.linalg.norm(second - first)
    pointer = np.round(second + np.array([0, 40]))
    lab.page.mouse.move(*pointer)
    inside = cdist(X, [seeds[1] + (pointer - second) * [unit, -unit]])[:, 0] <= 42 * unit
    shares = [float(share) for share in re.findall(r"([\d.]+)%", card.text(".km-status"))]
    assert inside.any()
    assert shares == pytest.approx(
        [100 * inside.mean(), 100 * d2[inside].sum() / d2.sum()], abs=0.5
    )


def test_stress_test(lab, show):
    def k_means_agreement():
        y = card.state("y")
        return adjusted_rand_score(y, km.best_of(card.state("X"), 3, rng=0).labels[: len(y)])

    card = show("StressTest(amount=0)")
    assert card.stat("adjusted Rand index") == "1.00"
    card.control("Amount").press("End")
    assert (
        card.stat("adjusted Rand index")
        == f"{k_means_agreement():.2f}"
        != card.stat("adjusted Rand index", 1)
    )
    card.control("Trouble").select_option("outlier")
    assert card.stat("adjusted Rand index") == "1.00"
    lab.drag(card.button("Outlier 0"), 240, 0)
    assert card.number("adjusted Rand index") == round(k_means_agreement(), 2) < 0.7
    assert card.stat("adjusted Rand index", 1) == "1.00"


def test_scaling(lab, show):
    card = show("Scaling(X, 3)")
    assert card.number("operations") == 120 * 3 * 2
    card.control("n").fill("6")
    card.button("Against d").click()
    card.canvas().click(position={"x": 250, "y": 200})
    d = card.state("d")
    assert 2 < d < 500 and card.number("operations") == 10_000 * 3 * d
    assert card.stat("to broadcast") == f"{np.zeros((10_000, 3, d)).nbytes / 1e6:g} MB"
    card.button("Time an assignment").click()
    assert card.text(".km-status").startswith("Measured")
    assert lab.python("list(w.timings)") == [[10_000, 3, d]]


def test_skips(lab, show):
    card = show("Skips(X, start=START)")
    card.button("Step").click()
    card.canvas().click(position={"x": 250, "y": 80})
    labels, D = km.assign(X, START), np.sort(cdist(X, START), axis=1)
    moves = np.linalg.norm(km.update(X, labels, START) - START, axis=1)
    upper, lower = D[:, 0] + moves[labels], D[:, 1] - moves.max()
    assert card.number("skipped now") == pytest.approx(100 * (upper < lower).mean(), abs=0.5)
    i = cdist(X, [card.state("probe")]).argmin()
    bounds = re.findall(r"= (-?\d+\.?\d*)", card.text(".km-status"))
    assert i != 0 and [float(bound) for bound in bounds] == shown([upper[i], lower[i]])


@pytest.mark.parametrize("n", [120, 6000])  # the browser searches the one, and Python the other
def test_cell_search_by_pointer_and_keyboard(lab, show, n):
    def recall_after_checking():
        query, centers = card.state("query"), card.state("centers")
        cells = cdist([query], centers)[0].argsort()[: card.state("n_probe")]
        searched = np.isin(km.assign(points, centers), cells)
        found = searched[cdist([query], points)[0].argsort()[:10]].sum()
        assert card.number("recall") == 10 * found
        assert card.number("distances") == len(centers) + searched.sum()
        assert card.text(".km-status").startswith(f"Found {found} of the 10 ")
        return found / 10

    points = data.shops(n)[0]
    card = show(f"CellSearch(data.shops({n})[0], 20)")
    start = card.state("query")
    lab.drag(card.button("Query 0"), 40, -30)
    dragged = card.state("query")
    recall_after_checking()
    card.press("ArrowLeft", "Shift+ArrowDown")
    assert (dragged > start).all() and (card.state("query") < dragged).all()
    recall_after_checking()
    border = "w.centers[w.searched[0]] * 0.501 + 0.499 * w.centers[w.searched[1]]"
    card.control("Cells to search").press("ArrowRight")
    lab.settle(card.root)
    lab.python(f"setattr(w, 'query', {border})")
    card.control("Cells to search").press("Home")
    assert recall_after_checking() < 1
    card.control("Cells to search").press("End")
    assert recall_after_checking() == 1 and card.number("distances") == n + 20
    card.control("K").press("Home")
    assert card.state("n_probe") == 1 and card.number("distances") == n + 1


def test_large_data_is_thinned_and_says_so(lab, show):
    card = show("Voronoi(data.shops(20_000)[0], START)")
    lab.drag(card.button("Centre 0"), 25, 0)
    assert "5,000 of the 20,000" in card.text(".km-note")
    d2 = km.squared_distances(data.shops(20_000)[0], card.state("centers"))
    assert card.number("objective J") == shown(d2.min(axis=1).sum())


def test_javascript_geometry_agrees_with_python(lab):
    rng = np.random.default_rng(0)
    # Whole numbers give ties, twins and centres in a line; the offset is a Unix time.
    cases = [
        (rng.integers(0, 6, (30, 2)) + offset, rng.integers(0, 6, (k, 2)) + offset, offset)
        for k in range(1, 11)
        for offset in (0, 0.25, 1.7e9)
    ]
    results = lab.page.evaluate(
        """async ([source, cases]) => {
            const file = new Blob([source], { type: "text/javascript" });
            const js = await import(URL.createObjectURL(file));
            return cases.map(([X, centers, at]) => {
                const { labels, d2 } = js.nearest(X, centers);
                const cells = js.voronoiCells(centers, [at - 1, at - 1], [at + 7, at + 7]);
                const costs = [true, false].map((squared) => js.costAt(X, centers[0], squared));
                return [[...labels], [...d2], cells, costs];
            });
        }""",
        [
            es_module("geometry.js"),
            [[P.ravel().tolist(), C.tolist(), at] for P, C, at in cases],
        ],
    )
    for (P, C, at), (labels, d2, cells, (squared, absolute)) in zip(cases, results, strict=True):
        assert labels == km.assign(P, C).tolist()
        assert d2 == km.squared_distances(P, C).min(axis=1).tolist()
        for cell, expected in zip(cells, voronoi_cells(C, [at - 1] * 2, [at + 7] * 2), strict=True):
            np.testing.assert_allclose(np.reshape(cell, (-1, 2)) - at, expected - at, atol=1e-5)
        away, distances = C[0] - P, cdist(P, C[:1])
        assert [squared["cost"], absolute["cost"]] == pytest.approx(
            [(away**2).sum(), distances.sum()]
        )
        assert squared["gradient"] == pytest.approx(2 * away.sum(axis=0))
        assert absolute["gradient"] == pytest.approx(
            (away / np.maximum(distances, 1e-9)).sum(axis=0)
        )


def test_all_fit_a_narrow_pane_follow_the_theme_and_leave_no_state(lab):
    lab.show(f"display(*(getattr(widgets, name)() for name in {widgets.__all__}))")
    lab.page.locator(".km").nth(len(widgets.__all__) - 1).wait_for()
    cards = [Card(lab, root) for root in lab.page.locator(".km").all()]
    light = [card.pixels() for card in cards]
    lab.theme("Dark")
    changed = [card.pixels() != before for card, before in zip(cards, light, strict=True)]
    assert changed == [name != "Palette" for name in widgets.__all__]  # a photograph must not
    lab.page.set_viewport_size({"width": 480, "height": 1100})
    lab.page.wait_for_function("document.querySelector('.km').clientWidth < 400")
    for card in cards:
        lab.settle(card.root)
        assert card.root.evaluate("root => root.scrollWidth <= root.clientWidth")
    lab.page.set_viewport_size({"width": 1100, "height": 1100})
    lab.theme("Light")

    lab.command("docmanager:save")
    saved = json.loads(lab.notebook.read_text(encoding="utf-8"))
    assert "widgets" not in saved["metadata"]
    assert ["image/png" in out["data"] for out in saved["cells"][0]["outputs"]] == [True] * len(
        cards
    )
