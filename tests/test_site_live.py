"""Use each interactive on its page of the site, and compare what it shows with the reference."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score

import kmeans_course as km
from cards import painted, profile, shown, upload
from kmeans_course import data, widgets
from lab import middle
from web import PHONE, Visit, needs_the_site

pytestmark = needs_the_site
SHOPS = data.shops()[0]
START = [[3, 5], [5, 3], [6, 6]]


@pytest.fixture
def visit(browser, root):
    with Visit(browser, root) as visit:
        yield visit
        assert visit.errors == []


def points(card):
    return np.reshape(card.lab.state(card.root, "_scene")["points"], (-1, 2))


def asked_for_python(visit):
    return any("pyodide" in request.url for request in visit.requests)


def test_every_interactive_is_on_a_page_and_has_a_test_here(site):
    pages = "".join(path.read_text("utf-8") for path in site.glob("notebooks/*.html"))
    assert set(re.findall(r'data-kind="(\w+)"', pages)) == set(widgets.__all__)
    with open(__file__, encoding="utf-8") as tests:
        assert set(re.findall(r'interactive\("(\w+)"', tests.read())) == set(widgets.__all__)


def test_the_front_page_plays_without_python_and_by_touch_with_it(browser, root):
    with Visit(browser, root, **PHONE) as visit:
        visit.open("")
        card = visit.interactive("Stepper")
        for step in km.lloyd(SHOPS, START, history=True).history[:2]:
            card.button("Step").tap()
            assert card.number("objective J") == shown(step.inertia)
        assert not asked_for_python(visit)

        x, y = middle(card.button("Centre 1"))
        scrolled = visit.page.evaluate("scrollY")
        finger = visit.context.new_cdp_session(visit.page)
        path = [("touchStart", 0), *(("touchMove", t) for t in (0.3, 0.6, 1)), ("touchEnd", None)]
        for kind, t in path:
            touches = [] if t is None else [{"x": x + 20 * t, "y": y - 70 * t}]
            finger.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": touches})
        visit.page.get_by_role("progressbar", name="Loading Python").wait_for()
        assert middle(card.button("Centre 1")) == pytest.approx((x + 20, y - 70), abs=1.5)
        assert visit.page.evaluate("scrollY") == scrolled
        card.control("Half-step").press("End")
        assert card.number("objective J") == shown(km.lloyd(SHOPS, card.state("start")).inertia)
        assert visit.page.locator(".km-loading").is_hidden()


def test_steppers_keep_their_own_state_and_run_the_chapters_functions(visit):
    visit.open("notebooks/01_algorithm.html")
    card = visit.interactive("Stepper")
    # All these come before Python has loaded, and none may be lost.
    card.root.get_by_label("Data").select_option("moons")
    card.root.get_by_label("K", exact=True).fill("3")
    card.root.get_by_role("button", name="New start").click()
    card.control("Half-step").press("End")
    moons = data.moons()[0]
    run = km.lloyd(moons, km.random_points(moons, 4, 1))
    assert card.number("objective J") == shown(run.inertia)

    own = visit.interactive("Stepper", 1)
    assert own.state("start").tolist() == START
    visit.drag(own.button("Centre 0"), -200, 70)  # where it is nearest to no shop
    assert 0 not in km.assign(SHOPS, own.state("start"))
    assert "A centre is NaN" in own.text(".km-error")  # which the course's `update` never gives
    assert card.state("dataset") == "moons"


def test_python_that_fails_to_load_can_be_tried_again(browser, root):
    with Visit(browser, root) as visit:
        visit.context.route("**/numpy-*.whl", lambda route: route.abort(), times=1)
        visit.open("")
        card = visit.interactive("Stepper")
        card.button("New start").click()
        visit.page.get_by_role("button", name="Try again").click()
        assert card.state("start") == pytest.approx(km.random_points(SHOPS, 3, 1))


def test_safari_does_without_what_crashes_an_ipad(visit):
    worker = f"""
        Object.defineProperty(navigator, "platform", {{ value: "MacIntel", configurable: true }});
        Object.defineProperty(navigator, "userAgent", {{ value: "(Macintosh) Safari/605.1.15" }});
        const indexURL = "{visit.root}lite/static/pyodide/";
        importScripts(indexURL + "loader.js");
        loadPyodide({{ indexURL }}).then(
            (python) => postMessage([python._module._PyEM_CountArgsPtr, python.runPython("6*7")]),
            (error) => postMessage(String(error)));"""
    run = """code => new Promise((onmessage, onerror) => Object.assign(
        new Worker(URL.createObjectURL(new Blob([code]))), { onmessage, onerror })
    ).then(event => event.data)"""
    visit.open("credits.html")
    assert visit.page.evaluate(run, worker) == [0, 42]  # the feature's function has no address


def test_voronoi(visit):
    visit.open("notebooks/02_assignment.html")
    card = visit.interactive("Voronoi")
    visit.drag(card.button("Centre 0"), 130, -70)
    X, centers = points(card), card.state("centers")
    assert (centers[0] > [2, 2]).all()
    J = km.inertia(X, km.assign(X, centers), centers)
    assert card.number("objective J") == shown(J)
    assert visit.state(card.root, "_scene")["J"] == pytest.approx(J)


def test_cost_map(visit):
    visit.open("notebooks/03_update.html")
    card = visit.interactive("CostMap")
    visit.drag(card.button("Centre 0"), -60, -20)
    card.button("Euclidean distance").click()
    assert card.number("cost") == shown(cdist(points(card), [card.state("center")]).sum())


def test_descent(visit):
    visit.open("notebooks/04_convergence.html")
    card = visit.interactive("Descent")
    visit.drag(card.button("Centre 2"), 30, -120)
    J = [step.inertia for step in km.lloyd(SHOPS, card.state("start"), history=True).history]
    for _ in range(2):
        card.button("Step").click()
    assert card.number("fell by") == shown(J[0] - J[1])


def test_sweep(visit):
    visit.open("notebooks/05_choosing_k.html")
    card = visit.interactive("SweepK")
    card.control("K").press("ArrowRight")
    card.control("Data").select_option("moons")
    choice = km.choose_k(data.moons(240)[0], range(1, 9), 0)
    assert card.number("J") == shown(choice.inertias[2])
    assert card.stat("gap") == f"{choice.gaps[2]:.3f}"


def test_seed_map_and_race(visit):
    visit.open("notebooks/06_initialisation.html")
    card = visit.interactive("SeedMap")
    card.button("Draw by D²").click()
    X, seeds = points(card), card.state("seeds")
    assert len(seeds) == 5 and seeds[4].tolist() in X.tolist()
    assert card.number("J after Lloyd") == shown(km.lloyd(X, seeds).inertia)

    card = visit.interactive("SeedRace")
    card.button("New seed").click()
    X = points(card)
    for side, rule in enumerate([km.random_points, km.kmeans_plus_plus]):
        assert card.number("J", side) == shown(km.lloyd(X, rule(X, 9, 1)).inertia)


def test_stress_test(visit):
    visit.open("notebooks/07_failure_modes.html")
    card = visit.interactive("StressTest")
    card.control("Trouble").select_option("unequal spread")
    here = widgets.StressTest(trouble="unequal spread")
    assert points(card) == pytest.approx(here.X)
    agreement = adjusted_rand_score(here.y, km.best_of(here.X, 3, rng=0).labels)
    assert card.stat("adjusted Rand index") == f"{agreement:.2f}"
    assert card.stat("adjusted Rand index", 1) == f"{here.agreement['Gaussian mixture']:.2f}"


def test_scaling_and_skips(visit):
    visit.open("notebooks/08_complexity.html")
    card = visit.interactive("Scaling")
    card.control("d").press("ArrowRight")
    card.button("Time an assignment").click()
    assert card.number("operations") == 10_000 * 10 * card.state("d") > 1_000_000
    assert card.text(".km-status").startswith("Measured")

    card = visit.interactive("Skips")
    card.button("New start").click()
    card.button("Step").click()
    X = data.uniform(10_000)[0][:2000]
    start = km.random_points(X, 10, 1)
    labels, D = km.assign(X, start), np.sort(cdist(X, start), axis=1)
    moves = np.linalg.norm(km.update(X, labels, start) - start, axis=1)
    skipped = D[:, 0] + moves[labels] < D[:, 1] - moves.max()
    assert card.number("skipped now") == pytest.approx(100 * skipped.mean(), abs=0.5)


def test_a_photograph_and_a_table_stay_in_the_browser(visit, tmp_path):
    pixels = np.random.default_rng(0).integers(0, 256, (1200, 3), dtype=np.uint8)
    Image.fromarray(pixels.reshape(30, 40, 3)).save(tmp_path / "mine.png")
    visit.open("notebooks/09_applications.html")
    card = visit.interactive("Palette")
    upload(card, "Use your own photo", tmp_path / "mine.png")
    palette = km.best_of(pixels, 4, n_init=1, rng=0).centers.round()
    np.testing.assert_array_equal(painted(card, 1), palette[cdist(pixels, palette).argmin(axis=1)])

    table = pd.DataFrame(SHOPS, columns=["östlich", "nördlich"]).round(2)
    table.to_excel(tmp_path / "mine.xlsx", index=False)
    table.to_csv(tmp_path / "mine.csv", index=False, sep=";", decimal=",", encoding="cp1252")
    labels = km.best_of((table - table.mean()) / table.std(ddof=0), 3, rng=0).labels
    card = visit.interactive("OwnTable")
    for name in ("mine.xlsx", "mine.csv"):
        upload(card, "Upload a table", tmp_path / name)
        means = table["östlich"].groupby(labels).mean()
        assert sorted(profile(card, "östlich")) == shown(sorted(means))
    assert {(request.method, request.post_data) for request in visit.requests} == {("GET", None)}
    assert not [request.url for request in visit.requests if "mine" in request.url]


def test_cell_search(visit):
    visit.open("notebooks/10_embeddings.html")
    card = visit.interactive("CellSearch")
    card.control("K").press("ArrowRight")
    visit.drag(card.button("Query 0"), 40, -30)
    X, query = points(card), card.state("query")
    run = km.best_of(X, 17, n_init=1, rng=0)
    searched = run.labels == km.assign([query], run.centers)[0]
    assert card.number("distances") == 17 + searched.sum()
    assert card.number("recall") == 10 * searched[cdist([query], X)[0].argsort()[:10]].sum()


def test_a_slide_enlarges_an_interactive_and_the_pointer_still_holds_it(browser, root, site):
    deck = (site / "slides/01_algorithm.html").read_text("utf-8")
    number = deck[: deck.index('data-kind="Stepper"')].count("<section") - 1
    with Visit(browser, root, viewport={"width": 1920, "height": 1080}) as visit:
        visit.open(f"slides/01_algorithm.html#/{number}")
        card = visit.interactive("Stepper")
        before = middle(card.button("Centre 1"))
        visit.drag(card.button("Centre 1"), 200, -90)
        assert np.subtract(middle(card.button("Centre 1")), before) == pytest.approx(
            [200, -90], abs=2
        )
        card.control("Half-step").press("End")
        assert card.number("objective J") == shown(km.lloyd(SHOPS, card.state("start")).inertia)
        card.press("PageDown")
        assert visit.page.evaluate("Reveal.getIndices().h") == number + 1
        assert visit.errors == []


def test_the_stored_state_is_the_references(site):
    page = (site / "notebooks/04_convergence.html").read_text("utf-8")
    state = json.loads((site / re.search(r'data-state="\.\./(.*?)"', page)[1]).read_bytes())
    history = km.lloyd(SHOPS, START, history=True).history
    assert [frame["J"] for frame in state["_scene"]["frames"]] == [s.inertia for s in history]
